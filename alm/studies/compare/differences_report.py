"""This part of the document says why two runs differ: their rates, their smiles and their options."""

import numpy as np
import pandas as pd

from alm.reporting.page import Page
from alm.reporting.pages import charts
from alm.reporting.pages.document import EVERYWHERE, WORKBOOK, Block, Chart, Columns, Table, Text
from alm.reporting.pages.language import translatable
from alm.reporting.pages.marks import INK, Line, Mark
from alm.studies.compare.report_names import label, labelled, run_columns, with_numbered_labels
from alm.studies.compare.run import PERCENTILES
from alm.studies.compare.screening import counted_once
from alm.studies.compare.study import Comparison

_OPTIONS = {
    "profit_sharing": translatable("Profit sharing"),
    "guarantee": translatable("Guarantee"),
    "target_rate": translatable("Target rate and PPB"),
    "dynamic_lapses": translatable("Dynamic lapses"),
    "conversion": translatable("Conversion guarantee"),
    "all_off": translatable("With all options off"),
}
_YEAR = 10  # at which the distributions of the ten-year rate are compared, if the horizon allows


def _charted(comparison: Comparison) -> dict[int, str]:
    """Name the runs that the charts draw. If there are more runs than colours, each model is drawn once, by a
    retained run if it has one, on swaptions if it can be, and then by its best fit."""
    runs = counted_once(comparison.runs)
    if len(runs) > len(charts.COLOURS):
        ranked = runs.assign(is_out=~runs["retained"], is_caps=runs["instruments"] == "caps")
        ranked = ranked.sort_values(["is_out", "is_caps", "market_error_bp"], kind="stable")
        runs = ranked.drop_duplicates("model").sort_index()
    return {
        number: f"{number}. {run['model'] if pd.isna(run['parameter_set']) else run['parameter_set']}"
        for number, run in runs.iterrows()
    }


def _lines(comparison: Comparison, values: pd.DataFrame) -> list[Mark]:
    """Draw each charted run that has a column in `values`. A run has one colour throughout."""
    return [
        Line(name, _floats(values[number]), colour, dashed=not comparison.runs["retained"][number])
        for (number, name), colour in zip(_charted(comparison).items(), charts.COLOURS, strict=False)
        if number in values
    ]


def _floats(values: pd.Series | pd.Index) -> np.ndarray:
    return values.to_numpy(dtype=float, na_value=np.nan)


def _rates_at_one_year(comparison: Comparison) -> tuple[int, pd.DataFrame]:
    rates = comparison.ten_year_rate
    year = min(_YEAR, rates["year"].max())
    return year, rates[rates["year"] == year].set_index("run")


def _ten_year_rate(t: Page, comparison: Comparison) -> list[Block]:
    if not len(rates := comparison.ten_year_rate):
        return [Text(t("No run’s validation reached the ten-year rate, so its distribution is not shown."))]
    year, at_year = _rates_at_one_year(comparison)
    drawn = rates[rates["run"].isin(list(_charted(comparison)))]
    shared_scale = Mark("", np.concatenate([_floats(drawn["5%"]), _floats(drawn["95%"])]), "")
    note = "" if comparison.runs["retained"].all() else t("A dashed run is not retained.")
    blocks: list[Block] = []
    for level, title in (
        ("5%", t("Ten-year rate: 5th percentile")),
        ("95%", t("Ten-year rate: 95th percentile")),
    ):
        values = rates.pivot(index="year", columns="run", values=level)
        marks = [*_lines(comparison, values), shared_scale]
        blocks.append(
            Chart(title, charts.plot(_floats(values.index), marks, **t.yearly_axes("percent")), note)
        )
    columns: Columns = {
        level: (t("Median") if level == "50%" else t.language.digits(level), "percent")
        for level in PERCENTILES
    }
    note = t(
        "These are percentiles of the ten-year zero-coupon rate. Low rates bring the guarantees into play."
    )
    yearly: Columns = {**run_columns(t), "year": (t("Year"), "integer"), **columns}
    title = t("Ten-year rate in year {year}", year=year)
    return [
        *blocks,
        Table(title, labelled(t, comparison.runs, at_year.reset_index()), run_columns(t) | columns, note),
        Table(t("Ten-year rate by year"), labelled(t, comparison.runs, rates), yearly, places=WORKBOOK),
    ]


def _volatilities(t: Page, comparison: Comparison, title: str, rows: pd.DataFrame, across: str) -> Chart:
    """Draw the runs' volatilities as lines, and the market's as dots, by strike offset or by expiry."""
    values = rows.pivot_table(index=across, columns="run", values="model_vol")
    market = _floats(rows.groupby(across)["market_vol"].first().reindex(values.index))
    marks = _lines(comparison, values)
    if np.isfinite(market).any():
        marks.append(Line(t("Market"), market, INK, width=0, markers=True))
    x, xlabel = _floats(values.index), t("Expiry, years")
    if across == "strike_offset":
        x, xlabel = 1e4 * x, t("Strike less forward, bp")
    return Chart(title, charts.plot(x, marks, xlabel, t("Normal volatility, bp"), "bp", t.language))


def _smiles(t: Page, comparison: Comparison) -> list[Block]:
    if not len(smile := comparison.rate_smile):
        return []
    expiry, tenor = smile[["expiry", "tenor"]].iloc[0]
    years = {"expiry": t.number(expiry, "precise"), "tenor": t.number(tenor, "precise")}
    title = t("Smile of the {expiry}-year into {tenor}-year swaption", **years)
    blocks: list[Block] = [_volatilities(t, comparison, title, smile, "strike_offset")]
    quotes = comparison.fitted_quotes
    at_the_money = quotes[((quotes["tenor"] == tenor) & (quotes["strike_offset"] == 0)).fillna(False)]
    if at_the_money["expiry"].nunique() > 1:
        heading = t("At the money, {tenor}-year swaps", tenor=years["tenor"])
        blocks.append(_volatilities(t, comparison, heading, at_the_money, "expiry"))
    terms: Columns = {
        "expiry": (t("Expiry, years"), "number"),
        "tenor": (t("Tenor, years"), "number"),
        "strike_offset": (t("Strike less forward, bp"), "bp"),
        "market_vol": (t("Market, bp"), "bp"),
        "model_vol": (t("Model, bp"), "bp"),
    }
    blocks.append(
        Table(title, labelled(t, comparison.runs, smile), run_columns(t) | terms, folded=True, sheet="Smile")
    )
    if len(quotes):
        kind: Columns = {"instrument": (t("Instrument"), "text"), "strike": (t("Strike"), "percent")}
        blocks.append(
            Table(
                t("Fitted quotes"),
                labelled(t, comparison.runs, quotes),
                run_columns(t) | kind | terms,
                places=WORKBOOK,
            )
        )
    return blocks


def _by_option(t: Page, comparison: Comparison) -> list[Block]:
    if not len(split := comparison.by_option):
        return [Text(t("To split each run’s TVOG by option, set compare.tvog_by_option = true."))]
    values, errors = (
        split.pivot(index="run", columns="option", values=c) for c in ("value", "standard_error")
    )
    frame = labelled(t, comparison.runs, values.join(errors.add_suffix("_standard_error")).reset_index())
    note = t(
        "Amounts in {unit}. Each option has its mean effect over every order of switching the options on "
        "(its Shapley value), so the parts add up to the TVOG.",
        unit=t.unit,
    )
    held = {name: t(heading) for name, heading in _OPTIONS.items() if name in values}
    return with_numbered_labels(
        Table(
            t("TVOG by option"),
            frame,
            {**run_columns(t), **t.with_errors(frame, held | {"total": t("TVOG")})},
            note,
        )
    )


def _extremes(t: Page, comparison: Comparison) -> list[Block]:
    """Say what separates the lowest retained run from the highest."""
    runs = counted_once(comparison.runs)
    if len(retained := runs[runs["retained"]]) < 2:
        return []
    low, high = retained["best_estimate"].idxmin(), retained["best_estimate"].idxmax()
    if low == high:
        return []
    sentences = [
        t(message, run=run, label=label(t, runs["label"][run]), tvog=t.amount(runs["tvog"][run]))
        for run, message in (
            (
                high,
                translatable(
                    "Of the retained runs, run {run} ({label}) has the highest BE, with a TVOG of {tvog}."
                ),
            ),
            (low, translatable("Run {run} ({label}) has the lowest, with a TVOG of {tvog}.")),
        )
    ]
    if {low, high} <= set(comparison.ten_year_rate["run"]):
        year, rates = _rates_at_one_year(comparison)
        first, second = (
            t(
                "between {low} and {high} in run {run}",
                low=t.number(rates["5%"][run], "percent"),
                high=t.number(rates["95%"][run], "percent"),
                run=run,
            )
            for run in (high, low)
        )
        sentences.append(
            t(
                "In year {year}, nine scenarios in ten have a ten-year rate {first}, and {second}.",
                year=year,
                first=first,
                second=second,
            )
        )
    if {low, high} <= set(comparison.by_option["run"]):
        values = comparison.by_option.pivot(index="option", columns="run", values="value").drop("total")
        gaps = values[high] - values[low]
        option = gaps.abs().idxmax()
        sentences.append(
            t(
                "The part of the TVOG that differs most is “{option}”, by {amount}.",
                option=t(_OPTIONS[option]),
                amount=t.amount(gaps[option]),
            )
        )
    return [Text(" ".join(sentences), places=EVERYWHERE)]


def why_runs_differ(t: Page, comparison: Comparison) -> list[Block]:
    return [
        *_extremes(t, comparison),
        *_ten_year_rate(t, comparison),
        *_smiles(t, comparison),
        *_by_option(t, comparison),
    ]
