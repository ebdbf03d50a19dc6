"""These example studies ship with the package. Their funds are invented."""

from pathlib import Path

from alm.reporting.new_study import write_new_study

EXAMPLE = Path(__file__).parent / "closing"
PLAIN = Path(__file__).parent / "plain"  # the same euro fund, with no option switched on


def copy_example(directory: Path, plain: bool = False) -> Path:
    source = PLAIN if plain else EXAMPLE
    return write_new_study(directory, {file.name: file.read_bytes() for file in sorted(source.iterdir())})
