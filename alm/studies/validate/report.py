"""Build the document of the validation of the scenarios. It is in English."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from alm.assembly.study import Study
from alm.reporting.pages import charts
from alm.reporting.pages.document import (
    TERMINAL,
    Block,
    Chart,
    Columns,
    Document,
    Format,
    Section,
    Table,
    Text,
    Verdict,
    sentence,
)
from alm.studies.validate.families import RETURN_COLUMNS, family_blocks, family_title, in_bp, point_table
from esg.validation import Validation
from esg.validation.paths import KEPT

_FAN = (0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995)


def _summary(validation: Validation) -> Table:
    summary = validation.summary.rename(index=family_title).reset_index()
    headings = {"points": "Points", "judged": "Judged", "outside_band": "Outside the band"}
    columns: Columns = {"family": ("Tests", "text")}
    columns |= {name: (text, "integer") for name, text in (headings | {"outside_95": "Outside 95%"}).items()}
    note = "Sound scenarios leave a point's own 95% interval once in twenty, often at many points together."
    return Table("By family", summary, columns, note)


def _power(validation: Validation) -> Iterator[str]:
    if drifts := validation.smallest_drifts:
        sizes = [f"{_rounded_up(1e4 * drift)} bp in {_holding(asset)}" for asset, drift in drifts.items()]
        yield f"The smallest yearly drift that these tests would catch 95 times in 100 is about {', '.join(sizes)}."


def _holding(asset: str) -> str:
    return (
        "the deflator"
        if asset == "1-year bond"
        else f"the {asset}"
        if asset.endswith("-year bond")
        else asset
    )


def _rounded_up(size: float) -> str:
    return f"{np.ceil(size):,.0f}" if size > 10 else f"{np.ceil(10 * size) / 10:.1f}"


def _verdict(validation: Validation) -> Iterator[Block]:
    if validation.passed:
        yield Verdict("pass", "Every judged point lies inside the band.")
    for failure in validation.failures:
        yield Verdict("fail", sentence(failure))
    for warning in validation.warnings:
        yield Verdict("warn", warning + ".")
    yield from map(Text, _power(validation))
    returns = validation.tests["one_year_returns"]
    note = "The deflated return of one euro over a year should be zero. A drift of the deflator shows in the bonds."
    yield point_table(
        "Mean one-year return over all years, bp a year",
        in_bp(returns[returns["pooled"]]),
        RETURN_COLUMNS,
        note,
    )
    yield Text(
        f"Sound scenarios pass all the tests together at least {100 * validation.level:g}% of the time. A pooled mean, "
        f"such as those above, may lie {validation.critical_value:.1f} standard errors from its target, over "
        f"{validation.independent_units:,} independent units. A single year or option may lie "
        f"{validation.single_critical_value:.1f} of the usual standard errors from it, and more towards a long tail."
    )
    yield from (Text(note + ".") for note in validation.notes)
    yield _summary(validation)


def _terminal(validation: Validation) -> Iterator[Block]:
    table, texts = _summary(validation), [f"{note}." for note in validation.notes]
    if validation.matched:
        outside = validation.matched.summary["outside_band"].reindex(validation.summary.index, fill_value=0)
        columns: Columns = {**table.columns, "matched": ("Outside after matching", "integer")}
        table = replace(table, frame=table.frame.assign(matched=outside.to_numpy()), columns=columns)
        texts.append(
            f"Moment matching rescales by up to {validation.largest_adjustment:.2%}; the verdict is before it."
        )
    texts.append(
        f"{'Passed' if validation.passed else 'FAILED'} at the {100 * validation.level:g}% level: "
        f"{validation.scenarios:,} scenarios in {validation.independent_units:,} independent units."
    )
    texts += _power(validation)
    yield replace(table, places=TERMINAL)
    for text in (*texts, *(f"- {failure}" for failure in validation.failures)):
        yield Text(text, places=TERMINAL)


def _paths(validation: Validation) -> Iterator[Block]:
    quantiles = validation.quantiles
    for name, rows in quantiles.groupby("series", sort=False):
        fan = {level: rows[f"{100 * level:g}%"] for level in _FAN}
        unit: Format = "percent" if name.endswith("rate") else "number"
        yield Chart(family_title(name), charts.fan(range(len(rows)), fan, xlabel="Year", format=unit))
    table = quantiles.reset_index()
    table = table[table["series"].str.endswith("rate") & table["year"].isin([1, 10, 30, table["year"].max()])]
    columns: Columns = {"series": ("Rate", "text"), "year": ("Year", "integer")}
    columns |= {name: (name, "percent") for name in ("min", "0.1%", "0.5%", "50%", "99.5%", "99.9%", "max")}
    note = f"Quantiles are those of the first {KEPT:,} scenarios." * (validation.scenarios > KEPT)
    yield Table("Extreme rates", table, columns, note)


def _after_matching(validation: Validation, matched: Validation) -> Iterator[Block]:
    yield Text(
        f"Moment matching rescales the scenarios by up to {validation.largest_adjustment:.2%}. Deflators, "
        "zero-coupons and indices then pass by construction, so the verdict is that of the raw scenarios."
    )
    yield _summary(matched)
    for name, table in matched.tests.items():
        if name != "zero_coupons":
            yield from (Text(family_title(name) + ", after matching."), *family_blocks(name, table))


def document(study: Study, validation: Validation) -> Document:
    sections = [
        Section("Verdict", [*_verdict(validation), *_terminal(validation)]),
        Section("Paths", list(_paths(validation))),
    ]
    sections += [
        Section(family_title(name), family_blocks(name, table)) for name, table in validation.tests.items()
    ]
    if validation.matched:
        sections.append(
            Section("After moment matching", list(_after_matching(validation, validation.matched)))
        )
    origin = study.generation.model_name if study.generation else "an imported table"
    keys = study.settings
    subtitle = (
        f"{validation.scenarios:,} {keys.scenarios.sampling} scenarios of {origin}, at {keys.valuation.date}"
    )
    return Document("Scenario validation", subtitle, sections)
