"""Build the document of the TVOG, which gives tvog.html, tvog.xlsx and the summary of `alm tvog`."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from alm.assembly.study import Study
from alm.reporting.page import Names, Page
from alm.reporting.pages import charts
from alm.reporting.pages.document import (
    EVERYWHERE,
    TERMINAL,
    Block,
    Chart,
    Document,
    Format,
    Section,
    Table,
    Text,
)
from alm.reporting.pages.language import translatable
from alm.reporting.pages.marks import Mark
from alm.studies.common.inputs_section import describe, inputs_section
from alm.studies.tvog.rate_report import rate_sections
from alm.studies.tvog.report_checks import cross_checks
from alm.studies.tvog.report_summary import summary
from alm.studies.tvog.report_tables import (
    NAMES,
    amounts,
    bars,
    indexed_table,
    is_nil,
    measured_on,
    named_table,
    names,
    to_closing,
)
from alm.studies.tvog.study import TimeValue

# For each input: the title of its chart, that of its table, and the heading and format of its values.
_INPUTS: dict[str, tuple[str, str, str, Format]] = {
    "rate_level": (
        translatable("TVOG against the level of rates"),
        translatable("Against rate level"),
        translatable("Move of the curve"),
        "percent",
    ),
    "rate_volatility": (
        translatable("TVOG against the volatility of rates"),
        translatable("Against rate volatility"),
        translatable("Factor on the volatility"),
        "number",
    ),
    "index_volatility": (
        translatable("TVOG against the volatility of equity and property"),
        translatable("Against index volatility"),
        translatable("Factor on the volatility"),
        "number",
    ),
    "guaranteed_rate": (
        translatable("TVOG against the guaranteed rates"),
        translatable("Against guaranteed rate"),
        translatable("Move of the guaranteed rates"),
        "percent",
    ),
}
_HEDGES: Names = {
    "policyholders": translatable("Policyholders: best estimate"),
    "shareholders": translatable("Shareholders: VIF and own funds at book value"),
    "leakage": translatable("Leakage left unallocated"),
    "tvog": translatable("of which TVOG"),
}


def _splits(t: Page, result: TimeValue) -> Iterator[Block]:
    options, factors = result.by_option, result.by_factor
    if is_nil(result, options["value"]["all_off"]):
        options = options.drop("all_off")
    yield Text(
        t(
            "The TVOG is shared out twice: between the options of the contracts, and between the market "
            "risks that give them value. A negative part lowers the TVOG."
        )
    )
    headings = {
        "shapley": t("Part of the TVOG"),
        "value": t("Added in this order"),
        "intrinsic_value": t("Intrinsic value, in this order"),
    }
    note = t(
        "An option's cost depends on those already counted. Its part, which the bridge shows, is the "
        "mean over every order (Shapley). The next columns add the options from the top down."
    )
    if "all_off" in options.index:
        note += " " + t(
            "Other effects are what remains with every option off, such as death floors on units."
        )
    sample = measured_on(t, result)
    yield named_table(
        t, t("By option"), to_closing(result, options), headings, f"{note} {sample}", places=EVERYWHERE
    )
    drawn = factors.drop(["interaction", "total"])
    yield replace(bars(t, t("TVOG by risk factor"), names(t, drawn.index), drawn), wide=True)
    factors = factors.copy()
    factors.loc["interaction", ["value", "half_width_95"]] = float("nan")  # the parts already share it out
    headings = {"value": t("Part of the TVOG"), "alone": t("This risk alone")}
    yield named_table(
        t, t("By risk factor"), to_closing(result, factors), headings, sample, places=EVERYWHERE
    )
    yield Text(sample, places=TERMINAL)


def _by_contract(t: Page, title: str, frame: pd.DataFrame, first: tuple[str, Format]) -> Table:
    total = frame[["reserve", "certainty_equivalent", "value"]].sum().to_frame(t("Total")).T
    frame = pd.concat([frame, total])
    frame["share"] = frame["value"] / frame["reserve"].where(frame["reserve"] > 0)
    columns = amounts(
        t,
        {
            "reserve": t("Reserves"),
            "certainty_equivalent": t.name("certainty_equivalent", NAMES),
            "value": t("TVOG"),
        },
    )
    columns["share"] = (t("TVOG as a share of reserves"), "percent")
    note = t("Flows of the whole fund are shared by mean reserves.")
    return indexed_table(t, title, frame, first, columns, note, styles=[""] * (len(frame) - 1) + ["total"])


def _contracts(t: Page, result: TimeValue) -> Iterator[Block]:
    products, levels = result.by_product, result.by_guarantee
    yield bars(t, t("TVOG by product"), products.index, products)
    yield bars(
        t, t("TVOG by net guaranteed rate"), [t.number(rate, "percent") for rate in levels.index], levels
    )
    yield _by_contract(t, t("By product"), products, (t("Product"), "text"))
    yield _by_contract(t, t("By guarantee level"), levels, (t("Net guaranteed rate"), "percent"))


def _hedges(t: Page, result: TimeValue) -> Iterator[Block]:
    if result.hedges.empty:
        return
    frame = result.hedges.loc[["policyholders", "tvog", "shareholders", "leakage"]]
    if is_nil(result, frame[["with_hedges", "with_cash"]].loc["leakage"].abs().max()):
        frame = frame.drop("leakage")
    columns = amounts(
        t, {"with_hedges": t("With hedges"), "with_cash": t("With cash"), "value": t("Worth of the hedges")}
    )
    note = t(
        "The fund is valued again with the hedges' market value in cash. The assets are worth the "
        "same, so what one side gains the other loses, but for the leakage."
    )
    if result.side_count < result.count:
        note += " " + t(
            "The levels differ from the closing's, since they take only its first {count} scenarios.",
            count=t.number(result.side_count),
        )
    rows, styles = (
        [t.name(key, _HEDGES) for key in frame.index],
        ["part" if key == "tvog" else "" for key in frame.index],
    )
    yield t.table(t("Hedges against cash"), frame, rows, columns, note, styles=styles, places=EVERYWHERE)


def _sensitivities(t: Page, result: TimeValue) -> list[Block]:
    frames = {name: pd.DataFrame(result.sensitivities.loc[name]) for name in _INPUTS}
    frames = {name: frame for name, frame in frames.items() if len(frame) > 1}
    if not frames:
        return []
    every = result.sensitivities
    widths, base = every["half_width_95"].fillna(0), float(result.summary["value"]["tvog"])
    span = ((every["value"] - widths).min(), (every["value"] + widths).max())
    columns = amounts(
        t,
        {
            "value": t("TVOG"),
            "difference": t("Change in the TVOG"),
            "certainty_equivalent": t.name("certainty_equivalent", NAMES),
            "best_estimate": t("BE"),
        },
    )
    drawn: list[Block] = []
    tables: list[Block] = []
    for name, frame in frames.items():
        chart_title, title, heading, style = _INPUTS[name]
        draw = charts.curve(
            frame.index,
            frame["value"],
            frame["half_width_95"].fillna(0),
            base,
            xlabel=t(heading),
            xformat=style,
            ylabel=t.unit,
            format=t.money,
        )
        # Undrawn points at both ends of the common span give the charts one scale.
        scale = Mark("", np.array(span), "none")
        drawn.append(
            Chart(t(chart_title), replace(draw, marks=[*draw.marks, scale], language=t.language), height=2.6)
        )
        tables.append(indexed_table(t, t(title), frame, (t(heading), style), columns))
    text = t(
        "Each chart moves one input, on the same scale; the dashed line is the closing's TVOG, and "
        "the bars are 95% intervals. A move of the curve changes the assets too, so a lower BE is not"
        " in itself a gain."
    )
    return [Text(text), *drawn, *tables]


def _run_off(t: Page, result: TimeValue) -> Iterator[Block]:
    frame = result.run_off
    headings = {
        "value": t("In the results still to come"),
        "by_driver": t("In proportion to the BE"),
        "emerging": t("In the year's result"),
        "in_flows": t("In the year's BE flows"),
        "certainty_equivalent": t.name("certainty_equivalent", NAMES),
    }
    draw = charts.lines(
        frame.index, {headings[name]: frame[name] for name in ("value", "by_driver")}, **t.yearly_axes()
    )
    note = t(
        "Two measures of the TVOG that remains at each date, in euros of that date. Both are seen "
        "from the closing, and neither values the fund again."
    )
    yield Chart(t("Run-off of the TVOG"), draw, note, wide=True, height=2.6)
    note = t(
        "The two yearly columns are present values. That of results adds up to the TVOG seen from the"
        " VIF, and that of BE flows to the TVOG; the second also holds reserves paid sooner or later."
    )
    yield indexed_table(
        t, t("Run-off"), frame, (t("Year"), "integer"), amounts(t, headings), note, folded=True
    )


def _method(t: Page, result: TimeValue) -> Iterator[Block]:
    yield Text(
        t(
            "The TVOG is the BE, a mean over risk-neutral scenarios, less the certainty-equivalent BE. "
            "That one takes the central scenario alone, in which every asset earns the forward rates. A "
            "column headed ± 95% gives half the width of the confidence interval of the figure on its "
            "left."
        )
    )
    yield Text(
        t(
            "The splits by option and by risk, and the sensitivities, value the fund again on the first "
            "{count} scenarios of the closing. A sensitivity is the closing's figure plus the difference "
            "so measured. When the curve moves, bonds keep their risk-neutralised flows and are priced "
            "again. Book values, the values of equity, property and units, target weights and "
            "volatilities stay.",
            count=t.number(result.side_count),
        )
    )
    for note in result.notes:
        yield Text(t.message(note), places=EVERYWHERE)
    runs = result.option_runs
    rows = [" + ".join(names(t, options.split(", "))) for options in runs.index]
    columns = amounts(t, {"value": t("TVOG"), "certainty_equivalent": t.name("certainty_equivalent", NAMES)})
    yield t.table(t("Every set of options"), runs, rows, columns, measured_on(t, result), folded=True)


def document(study: Study, result: TimeValue) -> Document:
    t = Page(study, count=result.side_count)  # the only standard errors shown are measured on these
    sections = [
        Section(t("Summary"), summary(t, result)),
        Section(t("Options and risk factors"), list(_splits(t, result))),
        Section(t("Products and guarantees"), list(_contracts(t, result))),
        Section(t("Hedges"), list(_hedges(t, result))),
        Section(t("Sensitivities"), _sensitivities(t, result)),
        *rate_sections(t, result),
        Section(t("Run-off"), list(_run_off(t, result))),
        Section(t("Cross-checks"), list(cross_checks(t, result))),
        Section(t("Appendix: method"), list(_method(t, result))),
        inputs_section(t, folded=True),
    ]
    title = t("Time value of options and guarantees at {date}", date=t.date)
    return t.document(title, describe(t, result.count), sections)
