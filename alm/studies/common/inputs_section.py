"""Describe what a run was given: its scenarios, its assumptions, the defaults that it took and its files."""

from collections.abc import Iterable, Iterator
from importlib.metadata import version
from pathlib import PurePath
from typing import Any

import pandas as pd

from alm.projection.consolidation import holds_savings
from alm.reporting.key_labels import label, subject
from alm.reporting.messages import translated_label
from alm.reporting.page import Page
from alm.reporting.pages.cells import in_full, readable
from alm.reporting.pages.document import WORKBOOK, Block, Columns, RowStyle, Section, Table
from alm.reporting.pages.language import InContext
from alm.schema.restating import leaves, own_sections
from alm.schema.settings import STUDY_SECTIONS, Settings
from alm.studies.common.bond_approximations import bond_tables
from alm.tables.reading import InputFile
from alm.valuation.annuities import annuity_rows


def _origin(t: Page) -> str:
    """Say where the scenarios come from."""
    keys, origin = t.study.settings.scenarios, t("imported")
    if t.study.generation:
        model = t.study.generation.model_name
        origin = t("{model}, {sampling}, seed {seed}", model=model, sampling=keys.sampling, seed=keys.seed)
    return t("{origin}, historical measure", origin=origin) if t.study.is_historical else origin


def _rows(t: Page) -> tuple[int, int]:
    """Count the rows of the policy tables, and those of the annuity tables."""
    inputs = t.study.fund_inputs
    policies = sum(len(inputs[name].points) for name, fund in t.study.funds.items() if holds_savings(fund))
    return policies, sum(map(annuity_rows, inputs.values()))


def describe(t: Page, count: int) -> str:
    """Return the subtitle of a report on `count` scenarios."""
    policies, annuities = _rows(t)
    if annuities:
        return t(
            "{rows} rows of policies and {annuities} of annuities; {scenarios} scenarios ({origin}); {years} years",
            rows=t.number(policies),
            annuities=t.number(annuities),
            scenarios=t.number(count),
            origin=_origin(t),
            years=t.study.insurer.years,
        )
    return t(
        "{rows} rows of policies; {scenarios} scenarios ({origin}); {years} years",
        rows=t.number(policies),
        scenarios=t.number(count),
        origin=_origin(t),
        years=t.study.insurer.years,
    )


def run_lines(t: Page, count: int | None = None) -> list[str]:
    """Describe a run for the terminal. `count` is how many scenarios it took, or None before it runs."""
    study, keys = t.study, t.study.settings.scenarios
    rows, cohorts, years = t.number(sum(_rows(t))), t.number(study.insurer.cohorts), study.insurer.years
    scenarios, origin = t.number(count or keys.count), _origin(t)
    lines = [
        t(
            "Closing at {date}: {rows} rows in {cohorts} cohorts, {years} years",
            date=t.date,
            rows=rows,
            cohorts=cohorts,
            years=years,
        ),
        t("{scenarios} scenarios ({origin})", scenarios=scenarios, origin=origin),
    ]
    if not study.generation:
        file = keys.file if isinstance(keys.file, str) else "DataFrame"
        lines.append(t("The scenarios come from {file}.", file=file))
    if keys.moment_matching:
        lines.append(t("The scenarios are moment-matched."))
    if keys.tolerance is not None:
        tolerance = t.number(keys.tolerance * 1e4, "precise")
        lines.append(
            t("Their number is doubled as needed, for a tolerance of {tolerance} bp.", tolerance=tolerance)
        )
    return lines


def _text_table(
    title: str, headings: list[str], rows: Iterable[Iterable[object]], note: str = "", **options: Any
) -> Table:
    cells = [[readable(cell) if isinstance(cell, str) else cell for cell in row] for row in rows]
    frame = pd.DataFrame(cells, columns=headings, dtype=str)
    return Table(title, frame, {heading: (heading, "text") for heading in headings}, note, **options)


def _stated(settings: Settings) -> dict[str, Any]:
    return settings.model_dump(
        mode="json",
        exclude={*STUDY_SECTIONS, "format"},
        exclude_unset=True,
        exclude_none=True,
        warnings=False,
    )


def written(t: Page, value: Any) -> str:
    separator = t(InContext("between the items of a list", ", "))
    if isinstance(value, list):
        return separator.join(written(t, item) for item in value)
    if isinstance(value, dict):
        return "(" + separator.join(f"{key} {written(t, item)}" for key, item in value.items()) + ")"
    if isinstance(value, bool):
        return t("yes") if value else t("no")
    if isinstance(value, float):
        return t.language.digits(f"{value:,.15g}" if abs(value) >= 1 else in_full(value, 15))
    return str(value)


def _assumptions(t: Page) -> Iterator[tuple[str, str]]:
    study = t.study
    stated = _stated(study.settings)
    stated["funds"] = {
        name: own_sections(_stated(keys)) for name, keys in study.fund_settings.items() if name
    }
    for key, value in leaves(stated):
        overridden = any(f"{key}.".startswith(f"{given}.") for given in study.overrides)
        if key not in study.defaults:
            text = written(t, value)
            yield key, t("{value} (overridden)", value=text) if overridden else text
    for key, name in study.rules.names.items():
        yield key, t("Python function {name}", name=name)


def labelled(
    t: Page, title: str, values: Iterable[tuple[str, str]], note: str, folded: bool
) -> Iterator[Table]:
    """Tabulate keys under their labels: by subject on the page, and one to a row in the workbook."""
    code, pairs = t.language.code, list(values)
    subjects: dict[str, list[tuple[str, str, str]]] = {}
    for key, value in pairs:
        subjects.setdefault(subject(key, code), []).append((label(key, code), value, key))
    rows: list[tuple[str, str, str]] = []
    styles: list[RowStyle] = []
    for name, lines in subjects.items():
        rows += [(name, "", ""), *lines]
        styles.append("heading")
        styles += ["part" for _ in lines]
    columns: Columns = {
        "label": (t("Assumption"), "text"),
        "value": (t("Value"), "text"),
        "key": (t("Key"), "text"),
    }
    frame = pd.DataFrame(rows, columns=list(columns), dtype=object)
    yield Table(title, frame, columns, note, folded, styles, small=["key"], places=("page",))
    flat = [(key, value, subject(key, code), label(key, code)) for key, value in pairs]
    yield _text_table(
        title, [t("Key"), t("Value"), t("Subject"), t("Assumption")], flat, note, places=WORKBOOK
    )


def _columns(t: Page) -> Iterator[tuple[str, str, str]]:
    for table in t.study.tables:
        for column in table.columns:
            if column.source == "(default)":
                default = translated_label(column.summary, t.language.code)
                yield table.file, column.name, t("absent; default: {value}", value=default)
        for name in table.unused:
            yield table.file, name, t("not used")


def hashes(t: Page, files: Iterable[InputFile], title: str = "") -> Table:
    return _text_table(
        title or t("Input files"),
        [t("Key"), t("File"), "SHA-256"],
        [(file.key, PurePath(file.path).name if file.path else "DataFrame", file.sha256) for file in files],
        t("Engine version {version}.", version=version("alm-engine")),
        small=[t("Key"), "SHA-256"],
    )


def inputs_section(t: Page, further: Iterable[InputFile] = (), folded: bool = False) -> Section:
    defaults = [(name, written(t, given)) for name, given in t.study.defaults.items()]
    blocks: list[Block] = [
        *labelled(t, t("Assumptions"), _assumptions(t), t("Amounts are euros, and rates decimals."), folded),
        *labelled(t, t("Defaults taken"), defaults, "", folded),
    ]
    if columns := list(_columns(t)):
        headings = [t("File"), t("Column"), t("Treatment")]
        title = t("Columns absent or not used")
        blocks.append(_text_table(title, headings, columns, folded=folded))
    return Section(
        t("Inputs"),
        [*blocks, *(bond_tables(t, folded) if t.study.funds else ()), hashes(t, [*t.study.files, *further])],
    )
