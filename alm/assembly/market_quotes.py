"""The quotes of swaptions and caps are priced on the study's curve, and chosen for the calibration."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from alm.assembly.fund_weights import FundVegas, weighted
from alm.errors import InputError
from alm.inputs.market.equity_quotes import EquityQuotes
from alm.inputs.market.quote_tables import QuoteTable
from alm.schema.rates import Rates
from alm.tables.reading import Reading
from esg.curve import Curve
from esg.quotes import Quotes
from esg.rates import MODELS

KINDS = ("swaptions", "caps")


@dataclass(frozen=True, eq=False)
class MarketQuotes:
    """These are the priced quotes, by kind of instrument.

    Those of [compare] are no input of a closing, so their faults stop only the commands that ask for them.
    """

    rates: Mapping[str, Quotes]
    equity: EquityQuotes | None
    _compare: Mapping[str, Quotes]
    compare_reading: Reading
    vegas: FundVegas | None = None  # by which the quotes are weighted, under rates.weights = "fund"

    def weighted_by(self, vegas: FundVegas) -> "MarketQuotes":
        rates, compare = (
            {kind: weighted(quotes, vegas) for kind, quotes in tables.items()}
            for tables in (self.rates, self._compare)
        )
        return replace(self, rates=rates, _compare=compare, vegas=vegas)

    @property
    def compare(self) -> Mapping[str, Quotes]:
        """Return the quotes of [compare], with those of [rates] in place of any that it lacks."""
        if self.compare_reading.problems:
            raise InputError(self.compare_reading.problems)
        return {**self.rates, **self._compare}


def price_quote_tables(
    tables: Mapping[str, QuoteTable], section: str, curve: Curve | None, reading: Reading
) -> dict[str, Quotes]:
    """Price the tables of [rates] or [compare]. The key of one that cannot be priced is marked as faulty."""
    priced = {}
    for kind, table in tables.items():
        if curve and (quotes := reading.attempt(price_quotes, table, curve, reading)):
            priced[kind] = quotes
        else:
            reading.faulty.add(f"{section}.{kind}")
    return priced


def price_quotes(quoted: QuoteTable, curve: Curve, reading: Reading) -> Quotes:
    """Turn a table's volatilities or prices into the prices of payers or caps on `curve`."""
    cells, table = quoted.cells, quoted.table
    quoted.refuse(
        quoted.expiry + cells.tenor > curve.last_maturity,
        f"expected it to end within the curve's {curve.last_maturity:g} years; see {table.key}.max_expiry",
    )
    if quoted.instruments == "caps":
        quotes = Quotes.caps(curve, quoted.expiry, cells.strike, quoted.strike_offset, quoted.period)
    else:
        quotes = Quotes.swaptions(curve, quoted.expiry, cells.tenor, cells.strike, quoted.strike_offset)
    if cells.kind == "black_vol":
        quoted.refuse(
            quotes.lowest_rate() + quoted.shift <= 0,
            "expected a forward rate and a strike above minus the shift, on the study's curve; "
            "give the shift, or normal volatilities",
        )
        quotes = quotes.with_black_vols(cells.value, quoted.shift)
    elif cells.kind == "normal_vol":
        quotes = quotes.with_normal_vols(cells.value)
    else:
        # By parity, a receiver or a floor gives the price of the payer or the cap.
        swap = quotes.total(quotes.options.annuity * (quotes.options.forward - quotes.options.strike))
        quotes = replace(quotes, price=cells.value + quoted.is_put * swap)
    quoted.refuse(
        ~((quotes.normal_vol > 0) & (quotes.normal_vol < 0.1)),
        f"expected a {cells.kind} that means a normal volatility above 0 and below 1,000 bp",
    )
    low, high = quotes.normal_vol.min() * 1e4, quotes.normal_vol.max() * 1e4
    remark = f"{len(quotes):,} {quoted.instruments} by {cells.kind}: {low:.1f} to {high:.1f} bp of normal volatility"
    # The table's report is shared with the restated studies, whose curves differ, so it is copied.
    noted = replace(table.report, remarks=[*table.report.remarks, remark])
    reading.tables = [noted if report is table.report else report for report in reading.tables]
    return replace(quotes, weight=quoted.weight)


def chosen_quotes(
    quotes: Mapping[str, Quotes], instruments: str | None, shift: float | None, convention: str
) -> Quotes:
    """Join the quotes of the chosen instruments. Raise ValueError if they cannot be repriced at that shift."""
    chosen = Quotes.joined([found for kind, found in quotes.items() if instruments in (None, "both", kind)])
    return chosen.at_same_vol(shift) if convention == "same_vol" and shift is not None else chosen


def with_shift(model: str, parameters: Mapping[str, float], shift: float | None) -> dict[str, float]:
    """A model that has a shift takes the study's, unless it is given its own."""
    return ({"shift": shift} if shift is not None and "shift" in MODELS[model].bounds else {}) | dict(
        parameters
    )


def rate_quotes(rates: Rates, quotes: MarketQuotes, reading: Reading) -> Quotes | None:
    """Return the quotes that [rates] chooses."""
    given = [kind for kind in KINDS if getattr(rates, kind)]
    if not given or not reading.sound("rates"):
        return None
    if rates.instruments is None and len(given) > 1:
        raise InputError(
            reading.about("rates.instruments", 'it is missing; expected "swaptions", "caps" or "both"')
        )
    if absent := [kind for kind in KINDS if rates.instruments in (kind, "both") and kind not in given]:
        raise InputError(reading.about("rates.instruments", f"it needs rates.{absent[0]}", rates.instruments))
    if rates.shift_convention == "same_vol" and rates.shift is None:
        raise InputError(reading.about("rates.shift", "it is missing; same_vol needs it"))
    try:
        return chosen_quotes(quotes.rates, rates.instruments, rates.shift, rates.shift_convention)
    except ValueError as error:
        raise InputError(reading.about("rates.shift_convention", str(error), "same_vol")) from error
