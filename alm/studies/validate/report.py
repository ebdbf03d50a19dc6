"""Build the document of the validation, which gives validation.html, its workbook and the terminal's summary."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from alm.assembly.study import Study
from alm.reporting.page import Page
from alm.reporting.pages import charts
from alm.reporting.pages.document import Block, Chart, Columns, Document, Section, Table, Text
from alm.reporting.pages.marks import Mark
from alm.studies.common.inputs_section import inputs_section
from alm.studies.validate.families import family_blocks
from alm.studies.validate.report_names import family_title, series_title
from alm.studies.validate.report_points import floats, return_table
from alm.studies.validate.report_summary import family_table, level, matching, power, summary
from esg.validation import Validation
from esg.validation.paths import KEPT

_FAN = (0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995)


def _reach(t: Page, validation: Validation) -> Iterator[Block]:
    """Say what a pass proves, and what was left untested."""
    yield from map(Text, power(t, validation))
    returns = validation.tests["one_year_returns"]
    note = t(
        "The deflated return of one euro over a year should be zero. A drift of the deflator shows in the bonds."
    )
    yield return_table(t, t("Mean one-year return"), returns[returns["pooled"]], note)
    yield from (Text(t.message(note)) for note in validation.notes)


def _index_fan(t: Page, title: str, rows: pd.DataFrame) -> Chart:
    """Draw an index on a log scale, unless a value has overflowed or fallen to zero."""
    paths = np.array([floats(rows[f"{100 * level:g}%"]) for level in _FAN])
    if not (np.isfinite(paths) & (paths > 0)).all():
        return Chart(
            title,
            charts.fan(range(len(rows)), dict(zip(_FAN, paths, strict=True)), **t.yearly_axes("number")),
        )
    powers = np.log2(paths)
    draw = charts.fan(range(len(rows)), dict(zip(_FAN, powers, strict=True)), **t.yearly_axes("number"))
    low, high = int(np.ceil(powers.min())), int(np.floor(powers.max()))
    ticks: dict[float, str] = {
        power: t.number(2.0**power) if power >= 0 else "1/" + t.number(2.0**-power)
        for power in range(low, high + 1, 1 + (high - low) // 7)
    }
    if len(ticks) < 3:
        values = np.linspace(paths.min(), paths.max(), 5)
        ticks = {np.log2(value): t.number(value, "number") for value in values}
    return Chart(title, replace(draw, y_ticks=ticks), t("The scale is logarithmic."))


def _paths(t: Page, validation: Validation) -> Iterator[Block]:
    quantiles = validation.quantiles
    rates = quantiles[quantiles.index.get_level_values("series").str.endswith("rate")]
    shared_scale = Mark("", np.concatenate([floats(rates["0.5%"]), floats(rates["99.5%"])]), "")
    for name, rows in quantiles.groupby("series", sort=False):
        if name.endswith("rate"):
            fan = {level: rows[f"{100 * level:g}%"] for level in _FAN}
            draw = charts.fan(range(len(rows)), fan, **t.yearly_axes("percent"))
            yield Chart(series_title(t, name), replace(draw, marks=[*draw.marks, shared_scale]))
        else:
            yield _index_fan(t, series_title(t, name), rows)
    table = quantiles.reset_index()
    table = table[table["series"].str.endswith("rate") & table["year"].isin([1, 10, 30, table["year"].max()])]
    table = table.assign(series=[series_title(t, name) for name in table["series"]])
    headings = {name: t.language.digits(name) for name in ("0.1%", "0.5%", "50%", "99.5%", "99.9%")}
    headings = {"min": t("Minimum"), **headings, "50%": t("Median"), "max": t("Maximum")}
    columns: Columns = {"series": (t("Series"), "text"), "year": (t("Year"), "integer")}
    columns |= {name: (heading, "percent") for name, heading in headings.items()}
    note = t("The quantiles are those of the first {count} scenarios.", count=t.number(KEPT))
    yield Table(t("Extreme rates"), table, columns, note * (validation.scenarios > KEPT))


def _after_matching(t: Page, validation: Validation, matched: Validation) -> Iterator[Section]:
    title = t("After moment matching")
    blocks: list[Block] = [Text(matching(t, validation)), family_table(t, matched, title)]
    for name, table in matched.tests.items():
        if name != "zero_coupons":
            family = family_title(t, name)
            blocks += [
                replace(block, title=f"{family} – {block.title}", places=("page",))
                for block in family_blocks(t, name, table)
                if isinstance(block, Chart | Table) and "page" in block.places
            ]
    yield Section(title, blocks)


def _method(t: Page, validation: Validation) -> Iterator[Block]:
    yield Text(
        t(
            "Each point compares a mean over the scenarios with the value that it should have. Its acceptance "
            "band allows for the simulation error and for the number of points, so that valid scenarios pass "
            "all the tests together at least {level} of the time.",
            level=level(t, validation),
        )
    )
    if validation.independent_units > 1:
        yield Text(
            t(
                "A mean over all years may lie {pooled} standard errors from its target, which are measured over "
                "{units} independent groups of scenarios. A single year or option may lie {single} standard "
                "errors from it, and further on the side of a long tail. The 95% intervals of the charts are 1.96 "
                "standard errors of independent scenarios, or of antithetic pairs.",
                pooled=t.number(validation.critical_value, "number"),
                units=t.number(validation.independent_units),
                single=t.number(validation.single_critical_value, "number"),
            )
        )
    yield Text(
        t(
            "Generated scenarios are tested against their own model’s option prices. A pass therefore does "
            "not say that the model fits the market: the calibration error, shown with each option, does. "
            "Imported scenarios are tested against the quotes."
        )
    )


def document(study: Study, validation: Validation) -> Document:
    t = Page(study, count=validation.scenarios)
    sections = [
        Section(t("Summary"), list(summary(t, validation))),
        Section(t("Power and limits of the tests"), list(_reach(t, validation)), new_page=True),
        Section(t("Distributions"), list(_paths(t, validation))),
        *(
            Section(family_title(t, name), family_blocks(t, name, table))
            for name, table in validation.tests.items()
        ),
        *(_after_matching(t, validation, validation.matched) if validation.matched else ()),
        Section(t("Appendix: method"), list(_method(t, validation))),
        inputs_section(t, folded=True),
    ]
    count = t.number(validation.scenarios)
    if study.generation:
        subtitle = t("{count} scenarios of the {model} model", count=count, model=study.generation.model_name)
    else:
        subtitle = t("{count} imported scenarios", count=count)
    return t.document(t("Validation of the economic scenarios at {date}", date=t.date), subtitle, sections)
