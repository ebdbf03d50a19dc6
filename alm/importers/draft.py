"""A draft is a study being put together from another engine's files, with the list of what it lacks."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal, NamedTuple, get_args

import pandas as pd

from alm.assembly.study import Study, build_study_from_file
from alm.errors import InputError, Problem
from alm.reporting.toml_text import Sections, study_text
from alm.schema.settings import Settings

LIST_FILE = "not_carried_over.csv"
Status = Literal["not modelled", "assumed", "approximated", "dropped"]  # gravest first


class Omission(NamedTuple):
    status: Status
    file: str
    item: str
    value: str
    reason: str
    reserve_left_out: float | None = None


@dataclass
class Draft:
    """This holds the keys, tables and omissions of an imported study. A table whose rows come from the source's
    rows is indexed by their file and row."""

    source: Path
    heading: str
    sections: Sections = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    omissions: list[Omission] = field(default_factory=list)
    # These list the omissions that are known only once the study has loaded.
    reviews: list[Callable[["Draft", Study], None]] = field(default_factory=list)

    def set(self, section: str | tuple[str, ...], key: str, value: Any, comment: str = "") -> None:
        name = (section,) if isinstance(section, str) else section
        self.sections.setdefault(name, {})[key] = (value, comment)

    def omit(self, status: Status, file: str, item: str, value: str, reason: str) -> None:
        self.omissions.append(Omission(status, file, item, value, reason))

    def assume(self, section: str, key: str, value: Any, reason: str) -> None:
        """Set a key that the source does not give."""
        self.set(section, key, value, f"ASSUMED: {reason}")
        shown = str(value).lower() if isinstance(value, bool) else str(value)
        self.omit("assumed", "study.toml", f"{section}.{key}", shown, reason)

    def not_carried_over(self) -> pd.DataFrame:
        rows = sorted(dict.fromkeys(self.omissions), key=lambda row: get_args(Status).index(row.status))
        return pd.DataFrame(rows, columns=Omission._fields).astype({"reserve_left_out": float})

    def checked_files(
        self, write_csv: Callable[[Path, pd.DataFrame], None]
    ) -> tuple[dict[str, bytes], tuple[str, ...]]:
        """Return each file's content and the study's warnings, after loading it from a temporary folder."""
        order = list(Settings.model_fields)
        sections = dict(sorted(self.sections.items(), key=lambda item: order.index(item[0][0])))
        with TemporaryDirectory() as scratch:
            folder = Path(scratch)
            (folder / "study.toml").write_bytes(study_text(self.heading, sections).encode())
            for name, table in self.tables.items():
                write_csv(folder / name, table)
            try:
                study = build_study_from_file(folder, {})
            except InputError as error:
                raise InputError(map(self._at_source, error.problems)) from error
            for review in self.reviews:
                review(self, study)
            write_csv(folder / LIST_FILE, self.not_carried_over())
            return {path.name: path.read_bytes() for path in sorted(folder.iterdir())}, study.warnings

    def _at_source(self, problem: Problem) -> Problem:
        """Point a problem at the source file and row, since the user never sees the converted files."""
        table = self.tables.get(problem.file)
        if table is None or table.index.nlevels == 1:
            return Problem(str(self.source), f"the converted study is refused: {problem}")
        file, row = table.index[(problem.row or 2) - 2]
        message = f"once converted, {problem.message}"
        return replace(problem, file=file, row=problem.row and int(row), message=message)
