"""The shipped example study. Its fund is invented."""

from pathlib import Path

from alm.errors import InputError, Problem

EXAMPLE = Path(__file__).parent / "closing"


def copy_example(directory: Path) -> Path:
    sources, written = sorted(EXAMPLE.iterdir()), []
    try:
        if taken := [directory / file.name for file in sources if (directory / file.name).exists()]:
            message = "it already exists, and is never overwritten; expected a new or empty folder"
            raise InputError(Problem(str(path), message) for path in taken)
        directory.mkdir(parents=True, exist_ok=True)
        for file in sources:
            with (directory / file.name).open("xb") as copy:
                written.append(directory / file.name)
                copy.write(file.read_bytes())
    except OSError as error:
        for path in written:
            path.unlink(missing_ok=True)
        message = f"expected a folder that can be written to ({error.strerror})"
        raise InputError(Problem(str(directory), message)) from error
    return directory / "study.toml"
