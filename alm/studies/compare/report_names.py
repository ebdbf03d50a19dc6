"""Put the words of a comparison's tables into the page's language. The CSV files keep them in English."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import pandas as pd

from alm.reporting.messages import translated
from alm.reporting.page import Page
from alm.reporting.pages.document import WORKBOOK, Block, Columns, Table, sentence
from alm.reporting.pages.language import InContext, translatable

_CHOICES = {
    "given parameters": translatable("given parameters"),
    "risk-neutral": translatable("risk-neutral"),
    "historical": translatable("historical"),
}
_WORDS = {
    "valued": translatable("Valued"),
    "exploded": translatable("Rates explode"),
    "calibration failed": translatable("Calibration failed"),
    "simulation failed": translatable("Simulation failed"),
    "identity failed": translatable("Accounts do not balance"),
    "pass": translatable("Compliant"),
    "fail": translatable("NOT COMPLIANT"),
    "model": translatable("Rate model"),
    "quotes": translatable("Calibration instruments"),
    "shift": translatable("Shift"),
    "equity model": translatable("Equity model"),
    "parameter set": translatable("Parameter set"),
    "Gaussian": translatable("Gaussian"),
    "all": translatable("All valued runs"),
    "validated": translatable("Validated runs"),
    "retained": translatable("Retained runs (the headline)"),
}
# The clauses of which screening.py makes a run's `reason`.
_REASONS = {
    "it explodes": translatable("its rates explode"),
    r"it explodes: a rate passes 100% in (?P<share>\S+) of its scenarios": translatable(
        "its rates explode, passing 100% in {share} of its scenarios"
    ),
    "its calibration failed": translatable("its calibration failed"),
    "its simulation failed": translatable("its simulation failed"),
    "its identity failed": translatable("its accounts do not balance"),
    "its scenarios fail their validation": translatable("its scenarios fail their validation"),
    r"it misses the market by (?P<error>\S+) bp, above the limit of (?P<limit>\S+) bp": translatable(
        "it misses the market by {error} bp, above the limit of {limit} bp"
    ),
    r"it misses the market by (?P<error>\S+) bp, more than (?P<limit>\S+) bp "
    r".*\((?P<best>\S+) bp, run (?P<run>\d+)\)": translatable(
        "it misses the market by {error} bp, more than {limit} bp above the best fit of the same quotes "
        "({best} bp, run {run})"
    ),
}
_SEMICOLON = InContext("between the items of a list", "; ")
_BY_SHIFT = "its shift moves the prices to fit, so "


def run_columns(t: Page) -> Columns:
    return {"run": (t("Run"), "integer"), "label": (t("Model, quotes, shift"), "text")}


def label(t: Page, text: str) -> str:
    """Translate a run's list of choices. The names of models and of parameter sets stay as the study writes them."""
    choices = [t(_CHOICES[each]) if each in _CHOICES else each for each in text.split(", ")]
    return ", ".join(t.language.digits(each) if re.fullmatch(r"[\d.]+%", each) else each for each in choices)


def labels(t: Page, texts: Iterable[str]) -> list[str]:
    return [label(t, text) for text in texts]


def numbered(t: Page, runs: pd.DataFrame) -> list[str]:
    return [f"{number}. {label(t, text)}" for number, text in runs["label"].items()]


def labelled(t: Page, runs: pd.DataFrame, frame: pd.DataFrame) -> pd.DataFrame:
    """Add its run's label to each row of `frame`."""
    return frame.assign(label=labels(t, runs["label"][list(frame["run"])]))


def with_numbered_labels(table: Table) -> list[Block]:
    """On the page, put a run's number and label in one column, which the line of precision can then share."""
    frame = table.frame.assign(label=[f"{row.run}. {row.label}" for row in table.frame.itertuples()])
    columns = {name: column for name, column in table.columns.items() if name != "run"}
    return [replace(table, frame=frame, columns=columns, places=("page",)), replace(table, places=WORKBOOK)]


def words(t: Page, values: Iterable[Any]) -> list[str | None]:
    """Translate a column of statuses, sources or groups."""
    return [None if pd.isna(value) else t.name(value, _WORDS) for value in values]


def yes_or_no(t: Page, values: Iterable[Any]) -> list[str | None]:
    return [None if pd.isna(value) else t("yes") if value else t("no") for value in values]


def _clause(t: Page, text: str) -> str:
    if text.startswith(_BY_SHIFT):
        return t(
            "its shift moves the prices to fit, so {consequence}",
            consequence=_clause(t, text.removeprefix(_BY_SHIFT)),
        )
    for pattern, message in _REASONS.items():
        if found := re.fullmatch(pattern, text):
            return t(message, **{name: t.language.digits(value) for name, value in found.groupdict().items()})
    return text


def reason(t: Page, text: str) -> str:
    """Say why a run is kept out of the range."""
    return sentence(t(_SEMICOLON).join(_clause(t, clause) for clause in text.split("; ")))


def messages(t: Page, joined: str) -> str:
    """Translate a run's messages. Semicolons join them, and one message may hold a semicolon too."""
    parts, found = joined.split("; "), []
    while parts:
        texts = ["; ".join(parts[:count]) for count in (1, 2, 3)]
        count = next((at for at, text in enumerate(texts) if translated(text, t.language.code) != text), 0)
        found.append(translated(texts[count], t.language.code))
        parts = parts[count + 1 :]
    return sentence(t(_SEMICOLON).join(found))
