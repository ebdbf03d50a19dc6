"""These example studies ship with the package. Their funds are invented."""

import re
import tomllib
from pathlib import Path

from alm.reporting.new_study import write_new_study

EXAMPLE = Path(__file__).parent / "closing"
PLAIN = Path(__file__).parent / "plain"  # the same euro fund, with no option switched on


def copy_example(directory: Path, plain: bool = False, excel: bool = False, language: str = "en") -> Path:
    """Write the example's files, and return its study file. `language` is that of its workbook and its reports."""
    source = PLAIN if plain else EXAMPLE
    files = {file.name: file.read_bytes() for file in sorted(source.iterdir())}
    if excel:
        from alm.reporting.key_labels import wordings
        from alm.reporting.study_workbook import study_workbook

        keys = tomllib.loads(files.pop("study.toml").decode())
        keys["report"]["language"] = language
        title = wordings("key_help.txt", language)["workbook.title"]
        files["study.xlsx"] = study_workbook(keys, title, language)
    elif language != "en":
        text = re.sub(r"(?m)^language = .*\n", "", files["study.toml"].decode())
        files["study.toml"] = re.sub(r"(?m)^\[report].*", rf'\g<0>\nlanguage = "{language}"', text).encode()
    return write_new_study(directory, files)
