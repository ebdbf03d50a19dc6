"""A rerun compares the figures of a past run with those that its inputs give today."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from alm.reporting.page import FIGURES
from alm.reporting.pages.document import TERMINAL, Columns, Document, Section, Table, Text
from alm.reporting.pages.language import ENGLISH
from alm.valuation.closing import Results


@dataclass(frozen=True, eq=False, repr=False)
class Rerun:
    """A repeated run, compared with the stored one.

    The figures are the `same` if none, in results.json or of any scenario, moves by more than 1e-9 of the
    assets. `changed_inputs` maps keys to files, and `changed_versions` packages to their two versions.
    `inputs` is the folder from which the study's files were read."""

    same: bool
    largest_difference: float
    changed_inputs: Mapping[str, str]
    changed_versions: Mapping[str, tuple[str, str]]
    comparison: pd.DataFrame
    results: Results
    inputs: Path | None = None

    def __repr__(self) -> str:
        return self.comparison.to_string(float_format="{:,.2f}".format)


def document(result: Rerun) -> Document:
    """Build the summary of a rerun. It is in English, and is shown in the terminal alone."""
    names = [ENGLISH(FIGURES.get(name, name)) for name in result.comparison.index]
    columns: Columns = {"row": ("EUR", "text")}
    columns |= {name: (name.capitalize(), "number") for name in ("stored", "rerun", "difference")}
    table = Table("Figures", result.comparison.assign(row=names), columns, places=TERMINAL)
    largest = result.largest_difference
    gap = f"the largest gap is EUR {largest:,.2f}" if math.isfinite(largest) else "some have no counterpart"
    lines = [
        *(
            f"Version of {name}: {old} then, {new} now."
            for name, (old, new) in result.changed_versions.items()
        ),
        f"Inputs were read from {result.inputs}",
        f"Inputs that have changed: {', '.join(result.changed_inputs) or 'none'}.",
        f"The figures are {'the same' if result.same else 'NOT the same'}; {gap}.",
    ]
    return Document("Rerun", "", [Section("", [table, *(Text(line, places=TERMINAL) for line in lines)])])
