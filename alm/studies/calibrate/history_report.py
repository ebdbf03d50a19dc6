"""These blocks show the estimates from history, and the prices of risk of the historical measure."""

from collections.abc import Iterator

import pandas as pd

from alm.reporting.pages.document import Block, Columns, Format, Table, Text
from alm.valuation.history import PROPERTY_VOLATILITY, HistoryFit
from alm.valuation.price_of_risk import DRIFT_YEARS, PriceOfRisk


def history_blocks(fit: HistoryFit) -> Iterator[Block]:
    frame = fit.estimates.reset_index()
    outside = (frame["stated"] < frame["low"]) | (frame["stated"] > frame["high"])
    frame["remark"] = outside.map({True: "outside", False: ""})
    columns: Columns = {
        "key": ("Key", "text"),
        "periods": ("Returns", "text"),
        "estimate": ("Estimate", "number"),
        "standard_error": ("Std error", "number"),
        "low": ("95% from", "number"),
        "high": ("to", "number"),
        "stated": ("Study", "number"),
        "remark": ("", "text"),
    }
    in_per_cent: dict[int, Format] = {
        row: "percent" for row, key in enumerate(frame["key"]) if key == PROPERTY_VOLATILITY
    }
    title = f"Estimates from {fit.file}, by {fit.step} from {fit.first_date} to {fit.last_date}"
    yield Table(title, frame.astype({"periods": str}), columns, row_formats=in_per_cent)
    if outside.any():
        yield Text('"outside" marks a value of the study that is outside the 95% interval.')
    if fit.rate_shift is not None:
        yield Text(
            f"For the LMM, the rate's shocks are those of the logarithm of the rate plus {fit.rate_shift:.2%}."
        )
    if fit.property_smoothing:
        yield Text(
            f"Property was unsmoothed: each return held {fit.property_smoothing:.2f} of the one before."
        )
    elif fit.property_smoothing == 0:
        yield Text("Property's returns show no smoothing, so they are used as they are.")
    first = "read the warnings, then " * bool(fit.cautions)
    yield Text(
        f"The study keeps its own values. To use the estimates, {first}put these keys in their sections:"
    )
    yield from map(Text, fit.lines)


def price_of_risk_blocks(prices: PriceOfRisk) -> Iterator[Block]:
    target = "in the long run" if prices.fit == "long-run" else "over the horizon"
    rows: list[tuple[str, float | None, Format]] = [
        (f"Price of rate risk, {'fitted' if prices.fit else 'as stated'}", prices.rates, "precise"),
        (f"Excess return asked for, {target}", prices.excess_return, "percent"),
        ("Excess return obtained, over the horizon", prices.mean_excess_return, "percent"),
        (f"Mean short rate in {DRIFT_YEARS} years, less risk-neutral", prices.rate_drift, "percent"),
        ("Price of equity's own risk", prices.equity, "precise"),
        ("Price of property's own risk", prices.property, "precise"),
    ]
    rows = [row for row in rows if row[1] is not None]
    yield Table(
        "Historical measure",
        pd.DataFrame(rows, columns=["figure", "value", "format"]),
        {"figure": ("", "text"), "value": ("Value", "precise")},
        row_formats={at: format for at, (_, _, format) in enumerate(rows)},
    )
