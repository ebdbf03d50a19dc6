"""These blocks show the estimates from history, and the prices of risk of the historical measure."""

from collections.abc import Iterator

import pandas as pd

from alm.reporting.page import Page
from alm.reporting.pages.document import Block, Columns, Format, Table, Text
from alm.reporting.pages.language import translatable
from alm.valuation.history import PROPERTY_VOLATILITY, HistoryFit
from alm.valuation.price_of_risk import DRIFT_YEARS, PriceOfRisk

_STEPS = {
    "month": translatable("monthly"),
    "quarter": translatable("quarterly"),
    "year": translatable("yearly"),
}


def history_blocks(t: Page, fit: HistoryFit) -> Iterator[Block]:
    frame = fit.estimates.reset_index()
    outside = (frame["stated"] < frame["low"]) | (frame["stated"] > frame["high"])
    frame["remark"] = outside.map({True: t("outside the interval"), False: ""})
    columns: Columns = {
        "key": (t("Key"), "text"),
        "periods": (t("Number of returns"), "text"),
        "estimate": (t("Estimate"), "number"),
        "low": (t("95% from"), "number"),
        "high": (t("95% to"), "number"),
        "stated": (t("In the study"), "number"),
        "remark": ("", "text"),
    }
    in_per_cent: dict[int, Format] = {
        row: "percent" for row, key in enumerate(frame["key"]) if key == PROPERTY_VOLATILITY
    }
    title = t(
        "Estimates from the {step} returns of {file}, from {first} to {last}",
        step=t.name(fit.step, _STEPS),
        file=fit.file,
        first=t.language.date(fit.first_date),
        last=t.language.date(fit.last_date),
    )
    yield Table(title, frame.astype({"periods": str}), columns, row_formats=in_per_cent)
    if fit.rate_shift is not None:
        yield Text(
            t(
                "For the LMM, the rate’s shocks are those of the logarithm of the rate plus {shift}.",
                shift=t.number(fit.rate_shift, "percent"),
            )
        )
    if fit.property_smoothing:
        yield Text(
            t(
                "Property was unsmoothed: each return held {weight} of the one before.",
                weight=t.number(fit.property_smoothing, "number"),
            )
        )
    elif fit.property_smoothing == 0:
        yield Text(t("Property’s returns show no smoothing, so they are used as they are."))
    if fit.cautions:
        yield Text(
            t(
                "The study keeps its own values. To use the estimates, read the warnings, then put these keys in "
                "their sections:"
            )
        )
    else:
        yield Text(
            t("The study keeps its own values. To use the estimates, put these keys in their sections:")
        )
    yield from map(Text, fit.lines)


def price_of_risk_blocks(t: Page, prices: PriceOfRisk) -> Iterator[Block]:
    rates = t("Price of rate risk, fitted") if prices.fit else t("Price of rate risk, as stated")
    if prices.fit == "long-run":
        asked = t("Excess return asked for, in the long run")
    else:
        asked = t("Excess return asked for, over the horizon")
    rows: list[tuple[str, float | None, Format]] = [
        (rates, prices.rates, "precise"),
        (asked, prices.excess_return, "percent"),
        (t("Excess return obtained, over the horizon"), prices.mean_excess_return, "percent"),
        (
            t("Mean short rate in {years} years, less risk-neutral", years=DRIFT_YEARS),
            prices.rate_drift,
            "percent",
        ),
        (t("Price of equity’s own risk"), prices.equity, "precise"),
        (t("Price of property’s own risk"), prices.property, "precise"),
    ]
    rows = [row for row in rows if row[1] is not None]
    yield Table(
        t("Historical measure"),
        pd.DataFrame(rows, columns=["figure", "value", "format"]),
        {"figure": ("", "text"), "value": (t("Value"), "precise")},
        row_formats={at: format for at, (_, _, format) in enumerate(rows)},
    )
