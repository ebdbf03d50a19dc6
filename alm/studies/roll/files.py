"""A rolled study's keys and tables become the files of a folder."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from alm.errors import InputError, Problem
from alm.inputs.study_file import STUDY_FILE
from alm.reporting.csv_files import starts_like_a_formula
from alm.reporting.toml_text import exact_study_text
from alm.schema.keys import COLUMN_KEYS, FILE_KEYS

_LONGEST_CSV = 100_000  # rows
_LARGEST_COPY = 50 * 2**20  # bytes; a larger file, such as a table of scenarios, is named where it is


def _table_file(table: pd.DataFrame) -> tuple[str, bytes]:
    """Return a file's suffix and content. Parquet is quicker for a long table, and keeps from a spreadsheet any text
    that it would run as a formula."""
    if len(table) <= _LONGEST_CSV and not starts_like_a_formula(table):
        return ".csv", table.to_csv(index=False, lineterminator="\n").encode()
    mixed = [name for name in table if pd.api.types.infer_dtype(table[name]).startswith("mixed")]
    return ".parquet", table.astype(dict.fromkeys(mixed, "string")).to_parquet(index=False)


class _Files:
    """Gathers the tables that the keys hold or name, each under a name of its own."""

    def __init__(self, source: Path) -> None:
        self._source = source
        self._copies: dict[Path, str] = {}
        self.contents: dict[str, bytes] = {}

    def named(self, value: Any, where: tuple[str, ...] = ()) -> Any:
        """Return the keys as plain data, with the name of a file of the new folder in place of each table."""
        if isinstance(value, pd.DataFrame):
            stem = "_".join(key for key in where if key not in ("funds", "file", "liabilities"))
            return self._add(re.sub(r"[^\w-]+", "_", stem)[:100], *_table_file(value))
        if isinstance(value, Mapping):
            return {
                str(key): self.named(item, (*where, str(key)))
                for key, item in value.items()
                if item is not None
            }
        if isinstance(value, list | tuple | np.ndarray):
            return [self.named(item, where) for item in value]
        if isinstance(value, str) and where[-1] in FILE_KEYS and not {*where[-3:-1]} & {*COLUMN_KEYS}:
            return self._copied(value)
        return value.item() if isinstance(value, np.generic) else value

    def _copied(self, name: str) -> str:
        path = (self._source / name.replace("\\", "/")).resolve()
        if not path.exists():  # such as the name of a statutory mortality table
            return name
        if path.is_dir() or path.stat().st_size > _LARGEST_COPY:
            return path.as_posix()
        if path not in self._copies:
            try:
                self._copies[path] = self._add(path.stem, path.suffix, path.read_bytes())
            except OSError as error:
                raise InputError(Problem(name, f"it cannot be copied ({error.strerror})")) from error
        return self._copies[path]

    def _add(self, stem: str, suffix: str, content: bytes) -> str:
        taken = {name.casefold() for name in (STUDY_FILE, *self.contents)}
        name, number = f"{stem}{suffix}", 1
        while name.casefold() in taken:
            number += 1
            name = f"{stem}_{number}{suffix}"
        self.contents[name] = content
        return name


def study_files(keys: Mapping[str, Any], source: Path, heading: Sequence[str]) -> dict[str, bytes]:
    """Return the content of each file, by name. The unchanged tables are copied from the folder `source`."""
    files = _Files(source)
    comment = "\n".join(textwrap.fill(sentence, 108) for sentence in heading)
    text = exact_study_text(comment, {"format": 1} | files.named(keys))
    return files.contents | {STUDY_FILE: text.encode()}
