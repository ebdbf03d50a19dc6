"""A rerun compares the figures of a past run with those that its inputs give today."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from alm.reporting.page import FIGURES
from alm.reporting.pages.document import TERMINAL, Columns, Document, Section, Table, Text
from alm.reporting.pages.language import Language
from alm.valuation.closing import Results


@dataclass(frozen=True, eq=False, repr=False)
class Rerun:
    """A repeated run, compared with the stored one.

    The figures are the `same` if none, in results.json or of any scenario, moves by more than 1e-9 of the
    assets. `changed_inputs` maps keys to files, and `changed_versions` packages to their two versions.
    `inputs` is the folder from which the study's files were read, and `language` is that of its reports."""

    same: bool
    largest_difference: float
    changed_inputs: Mapping[str, str]
    changed_versions: Mapping[str, tuple[str, str]]
    comparison: pd.DataFrame
    results: Results
    inputs: Path | None = None
    language: str = "en"

    def __repr__(self) -> str:
        return self.comparison.to_string(float_format="{:,.2f}".format)


def _verdict(t: Language, result: Rerun) -> str:
    if not math.isfinite(result.largest_difference):
        return t("The figures are NOT the same; some have no counterpart.")
    gap = t.digits(f"{result.largest_difference:,.2f}")
    if result.same:
        return t("The figures are the same; the largest gap is EUR {gap}.", gap=gap)
    return t("The figures are NOT the same; the largest gap is EUR {gap}.", gap=gap)


def document(result: Rerun) -> Document:
    """Build the summary of a rerun, which is shown in the terminal alone."""
    t = Language(result.language)
    names = [t(FIGURES.get(name, name)) for name in result.comparison.index]
    columns: Columns = {
        "row": (t("EUR"), "text"),
        "stored": (t("Stored"), "number"),
        "rerun": (t("Rerun"), "number"),
        "difference": (t("Difference"), "number"),
    }
    table = Table(t("Figures"), result.comparison.assign(row=names), columns, places=TERMINAL)
    changed = ", ".join(result.changed_inputs)
    lines = [
        *(
            t("Version of {name}: {old} then, {new} now.", name=name, old=old, new=new)
            for name, (old, new) in result.changed_versions.items()
        ),
        t("Inputs were read from {folder}", folder=result.inputs),
        t("Inputs that have changed: {keys}.", keys=changed)
        if changed
        else t("Inputs that have changed: none."),
        _verdict(t, result),
    ]
    blocks = [table, *(Text(line, places=TERMINAL) for line in lines)]
    return Document(t("Rerun"), "", [Section("", blocks)], t)
