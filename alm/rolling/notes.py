"""Structured notes are restated with their term sheets, in the euro fund and behind units."""

import datetime
import math
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from alm.assembly.funds import FundInputs
from alm.assembly.note_schedules import call_dates, years_by_months
from alm.projection.fund import Fund
from alm.projection.state import State
from alm.projection.year import Year
from alm.rolling.holdings import amounts_by_line
from alm.rolling.keys import years_later
from alm.rolling.listed_contracts import restate_listed
from alm.rolling.part import Part
from alm.schema.notes import TermSheet
from alm.schema.settings import Settings
from assets.market import Market, MarketYear
from assets.notes.split import SplitValue
from assets.notes.terms import Note

_OF_DATE_0 = ("quote", "market_value", "book_value", "impairment")


class NotesPart(Part):
    """The structured notes. One that the projection has redeemed is left out, and becomes cash in a unit-linked mix."""

    def __init__(self, settings: Settings, inputs: FundInputs, fund: Fund, state: State) -> None:
        super().__init__(settings, inputs, fund, state)
        self._splits = {split.name: SplitValue(split, 1) for split in fund.assets.notes}
        self._index = [1.0]  # the total-return index of equity, by date

    def after_year(self, state: State, year: Year, market: MarketYear) -> None:
        self._index.append(float(market.closing.indices["equity"][0]))
        for split in self._splits.values():
            split.age(market)

    def restate(self, state: State, market: Market, keys: dict[str, Any]) -> None:
        book, opening_date = self.inputs.assets.notes, self.inputs.assets.date
        if book is None or opening_date is None:
            return
        redeemed = {name for name, each in self._splits.items() if each.split.term <= market.date}
        today, held = years_later(opening_date, market.date), self._held(state)
        rows = [
            self._row(sheet.term_sheet, note, opening_date, today) | held.get(sheet.term_sheet.id, {})
            for sheet, note in zip(book.term_sheets, book.notes, strict=True)
            if sheet.term_sheet.id not in redeemed and sheet.term_sheet.maturity_date > today
        ]
        values = {row["id"]: (row["market_value"], row["book_value"]) for row in rows if row["id"] in held}
        restate_listed(self.inputs.assets.inventory, "notes", values, keys)
        self._redeem_in_mixes(redeemed, keys)
        if rows:
            keys["notes"] = {"file": pd.DataFrame([{key: _cell(row[key]) for key in row} for row in rows])}
        else:
            del keys["notes"]

    def _held(self, state: State) -> dict[str, dict[str, float]]:
        """Return the amounts of each note that the euro fund holds, by its id."""
        if not (notes := self.fund.assets.held_notes):
            return {}
        amounts = amounts_by_line(state.portfolio.positions["notes"])
        return {
            note.name: {key: float(values[line]) for key, values in amounts.items()}
            for line, note in enumerate(notes)
        }

    def _row(
        self, sheet: TermSheet, note: Note, opening_date: datetime.date, today: datetime.date
    ) -> dict[str, Any]:
        """Return the term sheet as it stands today, without the amounts held."""
        row = {key: value for key, value in sheet if value is not None and key not in _OF_DATE_0}

        def level(years: float) -> float:
            """Return the price index, whose logarithm is taken as a straight line between two year ends."""
            growth = np.interp(years, np.arange(len(self._index)), np.log(self._index))
            return sheet.spot * math.exp(growth - note.dividend_yield * years)

        row["spot"] = level(len(self._index) - 1)
        if fixed := [date for date in sheet.fixing_dates or () if opening_date < date <= today]:
            levels = [level(years_by_months(opening_date, date)) for date in fixed]
            row["past_fixings"] = [*(sheet.past_fixings or ()), *levels]
        if sheet.kind == "autocall" and today in (dates := call_dates(sheet)):
            # The projection holds a note to its maturity, so today's call is put in the past.
            row = {
                key: value for key, value in row.items() if key not in ("first_call_date", "calls_per_year")
            }
            yesterday = today - datetime.timedelta(days=1)
            row["call_dates"] = sorted({yesterday if date == today else date for date in dates})
        if "fee" in row:
            row["fee_schedule"] = row.pop("fee")
        if split := self._splits.get(sheet.id):
            row["beta"], row["duration"] = split.beta_and_duration(0)
        return row

    def _redeem_in_mixes(self, redeemed: Collection[str], keys: dict[str, Any]) -> None:
        sections = [(self.settings.unit_linked, keys)] + [
            (product.unit_linked, keys.get("products", {}).get(name, {}))
            for name, product in self.settings.products.items()
        ]
        for section, owner in sections:
            if section and "unit_linked" in owner and any(name in redeemed for name in section.mix):
                cash = math.fsum(
                    weight for name, weight in section.mix.items() if name in (*redeemed, "cash")
                )
                kept = {name: weight for name, weight in section.mix.items() if name not in redeemed}
                owner["unit_linked"]["mix"] = kept | {"cash": min(cash, 1.0)}  # a sum may round to above 1


def _cell(value: Any) -> Any:
    """Write a date or a list as the table of term sheets takes it."""
    if isinstance(value, list):
        return " ".join(
            np.format_float_positional(each, trim="-") if isinstance(each, float) else str(each)
            for each in value
        )
    return value.isoformat() if isinstance(value, datetime.date) else value


PARTS = (NotesPart,)
