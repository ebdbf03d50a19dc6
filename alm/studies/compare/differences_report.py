"""This part of the document says why two runs differ: their rates, their smiles and their options."""

import numpy as np
import pandas as pd

from alm.reporting.page import Page
from alm.reporting.pages import charts
from alm.reporting.pages.document import EVERYWHERE, WORKBOOK, Block, Chart, Columns, Table, Text
from alm.reporting.pages.marks import INK, Line, Mark
from alm.studies.compare.run import PERCENTILES
from alm.studies.compare.screening import counted_once
from alm.studies.compare.study import Comparison

RUN: Columns = {"run": ("Run", "integer"), "label": ("Model, quotes, shift", "text")}
_OPTIONS = {
    "profit_sharing": "Profit sharing",
    "guarantee": "Guarantee",
    "target_rate": "Target rate and PPB",
    "dynamic_lapses": "Dynamic lapses",
    "conversion": "Conversion guarantee",
    "all_off": "With all options off",
}
_YEAR = 10  # at which the distributions of the ten-year rate are compared, if the horizon allows


def _labelled(comparison: Comparison, frame: pd.DataFrame) -> pd.DataFrame:
    return frame.join(comparison.runs["label"], on="run")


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


def _ten_year_rate(comparison: Comparison) -> list[Block]:
    if not len(rates := comparison.ten_year_rate):
        return [Text("No run's validation reached the ten-year rate, so its distribution is not shown.")]
    year, at_year = _rates_at_one_year(comparison)
    blocks: list[Block] = []
    for level, name in (("5%", "5th"), ("95%", "95th")):
        values = rates.pivot(index="year", columns="run", values=level)
        draw = charts.plot(_floats(values.index), _lines(comparison, values), "Year", "", "percent")
        blocks.append(Chart(f"Ten-year rate: {name} percentile", draw, "A dashed run is not retained."))
    columns: Columns = {level: ("Median" if level == "50%" else level, "percent") for level in PERCENTILES}
    note = "Percentiles of the ten-year zero-coupon rate. Low rates bring the guarantees into play."
    yearly: Columns = {**RUN, "year": ("Year", "integer"), **columns}
    return [
        *blocks,
        Table(
            f"Ten-year rate in year {year}", _labelled(comparison, at_year.reset_index()), RUN | columns, note
        ),
        Table("Ten-year rate by year", _labelled(comparison, rates), yearly, places=WORKBOOK),
    ]


def _volatilities(comparison: Comparison, title: str, rows: pd.DataFrame, across: str) -> Chart:
    """Draw the runs' volatilities as lines, and the market's as dots, by strike offset or by expiry."""
    values = rows.pivot_table(index=across, columns="run", values="model_vol")
    market = _floats(rows.groupby(across)["market_vol"].first().reindex(values.index))
    marks = _lines(comparison, values)
    if np.isfinite(market).any():
        marks.append(Line("Market", market, INK, width=0, markers=True))
    x, xlabel = _floats(values.index), "Expiry, years"
    if across == "strike_offset":
        x, xlabel = 1e4 * x, "Strike less forward rate, bp"
    return Chart(title, charts.plot(x, marks, xlabel, "Normal volatility, bp", "bp"))


def _smiles(comparison: Comparison) -> list[Block]:
    if not len(smile := comparison.rate_smile):
        return []
    expiry, tenor = smile[["expiry", "tenor"]].iloc[0]
    title = f"Smile of the {expiry:g}-year into {tenor:g}-year swaption"
    blocks: list[Block] = [_volatilities(comparison, title, smile, "strike_offset")]
    quotes = comparison.fitted_quotes
    at_the_money = quotes[((quotes["tenor"] == tenor) & (quotes["strike_offset"] == 0)).fillna(False)]
    if at_the_money["expiry"].nunique() > 1:
        blocks.append(
            _volatilities(comparison, f"At the money, {tenor:g}-year swaps", at_the_money, "expiry")
        )
    terms: Columns = {"expiry": ("Expiry", "number"), "tenor": ("Tenor", "number")}
    terms |= {"strike_offset": ("Strike less forward, bp", "bp")}
    terms |= {"market_vol": ("Market, bp", "bp"), "model_vol": ("Model, bp", "bp")}
    blocks.append(Table(title, _labelled(comparison, smile), RUN | terms, folded=True, sheet="Smile"))
    if len(quotes):
        kind: Columns = {"instrument": ("Instrument", "text"), "strike": ("Strike", "percent")}
        blocks.append(
            Table("Fitted quotes", _labelled(comparison, quotes), RUN | kind | terms, places=WORKBOOK)
        )
    return blocks


def _by_option(t: Page, comparison: Comparison) -> list[Block]:
    if not len(split := comparison.by_option):
        return [Text("Set compare.tvog_by_option = true to split each run's TVOG by option.")]
    values, errors = (
        split.pivot(index="run", columns="option", values=c) for c in ("value", "standard_error")
    )
    frame = _labelled(comparison, values.join(errors.add_suffix("_standard_error")).reset_index())
    note = f"In {t.unit}. Each option has its Shapley value: its mean effect over every order of switching them on."
    held = {name: heading for name, heading in _OPTIONS.items() if name in values}
    return [Table("TVOG by option", frame, {**RUN, **t.with_errors(frame, held | {"total": "TVOG"})}, note)]


def _extremes(t: Page, comparison: Comparison) -> list[Block]:
    """Say what separates the lowest retained run from the highest."""
    runs = counted_once(comparison.runs)
    if len(retained := runs[runs["retained"]]) < 2:
        return []
    low, high = retained["best_estimate"].idxmin(), retained["best_estimate"].idxmax()
    if low == high:
        return []
    sentences = [
        f"Of the retained runs, run {high} ({runs['label'][high]}) has the highest BE and run {low} "
        f"({runs['label'][low]}) the lowest. Their TVOGs are {t.amount(runs['tvog'][high])} and "
        f"{t.amount(runs['tvog'][low])}."
    ]
    if {low, high} <= set(comparison.ten_year_rate["run"]):
        year, rates = _rates_at_one_year(comparison)
        first, second = (f"{rates['5%'][run]:.2%} and {rates['95%'][run]:.2%}" for run in (high, low))
        sentences.append(
            f"In year {year}, nine scenarios in ten have a ten-year rate between {first} in run {high}, and "
            f"between {second} in run {low}."
        )
    if {low, high} <= set(comparison.by_option["run"]):
        values = comparison.by_option.pivot(index="option", columns="run", values="value").drop("total")
        gaps = values[high] - values[low]
        option = gaps.abs().idxmax()
        sentences.append(
            f"The part of the TVOG that differs most is “{_OPTIONS[option]}”, by {t.amount(gaps[option])}."
        )
    return [Text(" ".join(sentences), places=EVERYWHERE)]


def why_runs_differ(t: Page, comparison: Comparison) -> list[Block]:
    return [
        *_extremes(t, comparison),
        *_ten_year_rate(comparison),
        *_smiles(comparison),
        *_by_option(t, comparison),
    ]
