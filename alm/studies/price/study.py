"""The prices and Greeks of a file's notes, and their back-test."""

import datetime
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from alm.assembly.note_book import NoteBook
from alm.assembly.note_schedules import call_dates
from alm.errors import InputError, Problem
from alm.inputs.assets.term_sheets import Sheet
from alm.valuation.runner import Progress
from alm.valuation.tables import figure, table
from assets.notes.greeks import Bumps, mean_swaption_volatility
from assets.notes.market import NoteMarket, mean_volatility
from assets.notes.pricing import price, replicate
from assets.notes.terms import Note

GREEKS = ("delta", "gamma", "vega", "rho", "rate_vega")
TABLES = ("prices", "greeks", "calls", "replication", "backtest")


@dataclass(frozen=True, eq=False, repr=False)
class Prices:
    """The result of `alm.price`. Figures are shares of the nominal, and docs/notes.md describes each column.

    Attributes:
        paths: The number of simulated paths.
        prices: Each note's price, and its gap from any quote.
        greeks: Each note's Greeks, for one unit of their factor.
        calls: The share of the paths on which a note is called, by date.
        replication: The value of each leg, for the notes that options replicate.
        backtest: The move to a later date that the Greeks predict, beside the actual one.
        warnings: What the reader of these figures should know.
    """

    paths: int
    prices: pd.DataFrame
    greeks: pd.DataFrame
    calls: pd.DataFrame
    replication: pd.DataFrame
    backtest: pd.DataFrame
    warnings: tuple[str, ...]

    @property
    def passed(self) -> bool:
        """Whether every price that has a quote is within its tolerance."""
        return bool(self.prices["within_tolerance"].fillna(True).all())

    def __repr__(self) -> str:
        return self.prices[["price", "price_standard_error", "quote", "gap"]].to_string()


@dataclass(eq=False)
class _Rows:
    prices: dict[str, dict[str, Any]] = field(default_factory=dict)
    greeks: dict[str, dict[str, Any]] = field(default_factory=dict)
    calls: dict[tuple[str, datetime.date], dict[str, Any]] = field(default_factory=dict)
    replication: dict[tuple[str, int], dict[str, Any]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def add(self, book: NoteBook, sheet: Sheet, note: Note) -> None:
        assert book.generation
        term_sheet, market, keys = sheet.term_sheet, book.market(note), book.generation.settings.pricing
        name, independent_units = term_sheet.id, market.units
        values, ended, uncalled = price(note, market.paths, book.rule)
        value = float(values.mean())
        gap = value / term_sheet.quote - 1 if term_sheet.quote else None
        self.prices[name] = {
            "kind": term_sheet.kind,
            "level": note.level,
            **figure(values, independent_units, "price"),
            "value": term_sheet.nominal and term_sheet.nominal * value,
            "quote": term_sheet.quote,
            "gap": gap,
            "within_tolerance": None if gap is None else abs(gap) <= keys.quote_tolerance,
            "called": float((ended < len(note.calls)).mean()),
            **figure(uncalled, independent_units, "without_call"),
            "replication": self._replicate(name, note, market),
        }
        dates = call_dates(term_sheet)
        to_come = dates[len(dates) - len(note.calls) :]
        for number, (date, call) in enumerate(zip(to_come, note.calls, strict=True)):
            share = figure(1.0 * (ended == number), independent_units, "share")
            self.calls[name, date] = {"pays": 1 + call.amount} | share
        greeks = Bumps(market, keys.rate_volatility_bump).greeks(note, book.rule, values)
        row: dict[str, Any] = {}
        for greek, paths in greeks.items():
            row |= (
                dict.fromkeys((greek, f"{greek}_standard_error"))
                if paths is None
                else figure(paths, independent_units, greek)
            )
            if paths is None and (greek == "vega" or keys.stochastic_rates):
                self.warnings.append(f"there is no {greek.replace('_', ' ')}: the model cannot take its bump")
        self.greeks[name] = (
            row | {"beta": row["delta"] / value, "duration": -row["rho"] / value} if value > 0 else row
        )
        self.warnings += book.cautions(sheet, note)
        if gap is not None and abs(gap) > keys.quote_tolerance:
            self.warnings.append(
                f"the price of {name} is {gap:+.2%} from its quote, beyond {keys.quote_tolerance:.2%}"
            )

    def _replicate(self, name: str, note: Note, market: NoteMarket) -> float | None:
        if (found := replicate(note, market.curve, market.model)) is None:
            return None
        assert note.legs
        prices, fees = found
        rows = [
            {"kind": leg.kind, "strike": leg.strike, "quantity": leg.quantity, "value": leg.quantity * each}
            for leg, each in zip(note.legs, prices, strict=True)
        ]
        if fees:
            rows.append({"kind": "fees less spread", "strike": None, "quantity": None, "value": fees})
        self.replication |= {(name, number): row for number, row in enumerate(rows, 1)}
        return float(sum(row["value"] for row in rows))


def _factors(book: NoteBook, note: Note, years: float) -> dict[str, float]:
    """Return the levels of the factors of rho, vega and the rate vega."""
    market = book.market(note)
    return {
        "rho": float(market.curve.with_flat_forward(years).rate(years, compounding="annual")),
        "vega": mean_volatility(market.model),
        "rate_vega": mean_swaption_volatility(market.rates, market.curve) if market.rates else 0.0,
    }


def _by_id(book: NoteBook) -> dict[str, tuple[Sheet, Note]]:
    pairs = zip(book.term_sheets, book.notes, strict=True)
    return {sheet.term_sheet.id: (sheet, note) for sheet, note in pairs}


def _backtest(book: NoteBook, later: NoteBook, rows: _Rows) -> dict[str, dict[str, Any]]:
    """Predict each note's later price from its Greeks. Quotes are compared if both dates have one, and otherwise the
    model's prices."""
    found, before, after = {}, _by_id(book), _by_id(later)
    for name in [name for name in before if name in after]:
        (sheet, note), (later_sheet, aged) = before[name], after[name]
        quotes = sheet.term_sheet.quote, later_sheet.term_sheet.quote
        first, second = _factors(book, note, note.maturity), _factors(later, aged, note.maturity)
        moves = {"delta": aged.level / note.level - 1} | {key: second[key] - first[key] for key in first}
        greeks = rows.greeks[name]
        effects = {key: None if greeks[key] is None else greeks[key] * move for key, move in moves.items()}
        model = float(price(aged, later.market(aged).paths, later.rule).values.mean())
        start, end = quotes if all(quotes) else (rows.prices[name]["price"], model)
        assert start is not None and end is not None
        predicted = start + sum(filter(None, effects.values()))
        found[name] = {
            "basis": "quotes" if all(quotes) else "model",
            "start": start,
            **effects,
            "predicted": predicted,
            "end": end,
            "unexplained": end - predicted,
            "later_price": model,
            **{f"{key}_move": move for key, move in moves.items()},
        }
    if alone := sorted(before.keys() ^ after.keys()):
        rows.warnings.append(f"the back-test leaves out the notes that only one date has: {', '.join(alone)}")
    return found


def price_notes(book: NoteBook, later: NoteBook | None, progress: Progress | None) -> Prices:
    assert book.generation
    if later and _by_id(book).keys().isdisjoint(_by_id(later)):
        message = f"it has no note of {book.term_sheets[0].file}; expected the same id"
        raise InputError(Problem(later.term_sheets[0].file, message))
    rows = _Rows(warnings=list(book.generation.warnings))
    for done, (sheet, note) in enumerate(zip(book.term_sheets, book.notes, strict=True), 1):
        rows.add(book, sheet, note)
        if progress:
            progress(done, len(book.notes))
    backtest = table(_backtest(book, later, rows) if later else {}, "note")
    return Prices(
        paths=book.generation.settings.pricing.paths,
        prices=table(rows.prices, "note").astype({"within_tolerance": "boolean"}),
        greeks=table(rows.greeks, "note"),
        calls=table(rows.calls, "note", "date"),
        replication=table(rows.replication, "note", "leg"),
        backtest=backtest,
        warnings=tuple(dict.fromkeys(rows.warnings)),
    )
