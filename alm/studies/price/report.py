"""Build the document of the prices of structured notes. It is in English."""

from collections.abc import Iterator, Mapping

import numpy as np

from alm.assembly.note_book import NoteBook
from alm.assembly.study import Study
from alm.reporting.pages import charts
from alm.reporting.pages.cells import shown
from alm.reporting.pages.document import (
    EVERYWHERE,
    FILES,
    Block,
    Chart,
    Columns,
    Document,
    Section,
    Table,
    Text,
    Verdict,
    sentence,
)
from alm.reporting.pages.marks import Line, Rule
from alm.reporting.pages.plot import Plot
from alm.studies.price.study import GREEKS, Prices
from assets.notes.terms import Note

_NOTE: Columns = {"note": ("Note", "text")}
_MOST_CHARTED = 40


def _percent(headings: Mapping[str, str]) -> Columns:
    return {name: (heading, "percent") for name, heading in headings.items()}


def _payoff(note: Note) -> Plot:
    levels = np.linspace(0, max(2.0, 1.2 * note.level), 2001)
    paid = note.payoff.redemption(levels)
    # A gap in the line, where the redemption jumps.
    paid = np.where(np.abs(np.diff(paid, prepend=paid[0])) > 0.015, np.nan, paid)
    marks = [
        Line("Redemption", paid, charts.COLOURS[0]),
        Line("The index", levels, charts.COLOURS[-1], width=0.6),
        Rule("Today", np.empty(0), charts.COLOURS[1], width=1.2, dashed=True, at=note.level),
    ]
    xlabel = "Final level, of the initial one"
    return charts.plot(levels, marks, xlabel, "Of the nominal", "percent", xformat="percent", x_margin=0)


def _summary(result: Prices) -> Iterator[Block]:
    for name, row in result.prices[result.prices["within_tolerance"].fillna(False)].iterrows():
        yield Verdict("pass", f"The price of {name} is {row['gap']:+.2%} from its quote.")
    for warning in result.warnings:
        yield Verdict("fail" if warning.startswith("the price of") else "warn", sentence(warning))
    headings = {
        "level": "Index",
        "price": "Price",
        "price_standard_error": "s.e.",
        "quote": "Quote",
        "gap": "Gap",
    }
    headings |= {"called": "Called", "without_call": "Without call", "replication": "Replication"}
    columns = _NOTE | {"kind": ("Kind", "text"), **_percent(headings), "value": ("Value, EUR", "euros")}
    note = (
        "Prices are shares of the nominal, and the gap is a share of the quote. The replication has no call, and "
        "takes rates as certain."
    )
    yield Table("Prices", result.prices.reset_index(), columns, note, places=EVERYWHERE)
    greeks = {
        key: text
        for name in GREEKS
        for key, text in ((name, name.replace("_", " ").capitalize()), (f"{name}_standard_error", "s.e."))
    }
    risks: Columns = {"beta": ("Beta", "percent"), "duration": ("Duration", "number")}
    note = (
        "Each is for one unit of its factor: a delta of 30% gains 0.3% of the nominal for 1% of the index, and "
        "a rho of -500% loses 5% for 100 bp. Vegas are in the mean at-the-money volatility, Black's for equity "
        "and normal for rates."
    )
    yield Table(
        "Greeks",
        result.greeks.reset_index(),
        _NOTE | _percent(greeks) | {k: v for k, v in risks.items() if k in result.greeks},
        note,
        places=EVERYWHERE,
    )


def _details(book: NoteBook, result: Prices) -> Iterator[Block]:
    for sheet, note in list(zip(book.term_sheets, book.notes, strict=True))[:_MOST_CHARTED]:
        term_sheet = sheet.term_sheet
        about = ", ".join(
            filter(None, (term_sheet.issuer, term_sheet.underlying, f"to {term_sheet.maturity_date}"))
        )
        yield Chart(f"{term_sheet.id}: at maturity, if not called", _payoff(note), about)
        if result.prices["called"][term_sheet.id]:
            calls = result.calls.loc[term_sheet.id]
            errors = {"": 2 * calls["share_standard_error"]}
            draw = charts.bars(
                [f"{date:%Y-%m}" for date in calls.index],
                {"": calls["share"]},
                errors=errors,
                format="percent",
            )
            if len(calls) > 12:
                draw = charts.lines(
                    [call.years for call in note.calls],
                    {"": calls["share"]},
                    xlabel="Years",
                    format="percent",
                )
            yield Chart(
                f"{term_sheet.id}: share called", draw, f"{shown(calls['share'].sum(), 'percent')} in all."
            )
    if len(book.notes) > _MOST_CHARTED:
        yield Text(f"Only the first {_MOST_CHARTED} notes are drawn.")
    if len(result.calls):
        columns = _NOTE | {
            "date": ("Date", "text"),
            **_percent({"pays": "Pays", "share": "Share called", "share_standard_error": "s.e."}),
        }
        yield Table(
            "Calls by date",
            result.calls.reset_index(),
            columns,
            folded=len(result.calls) > 30,
            places=EVERYWHERE if len(result.calls) <= 20 else FILES,
        )
    if len(result.replication):
        columns = _NOTE | {
            "kind": ("Leg", "text"),
            "strike": ("Strike", "percent"),
            "quantity": ("Quantity", "precise"),
            "value": ("Value", "percent"),
        }
        note_text = "Strikes are shares of the initial level. A tight put spread stands for a barrier's jump."
        yield Table(
            "Static replication",
            result.replication.reset_index(),
            columns,
            note_text,
            len(result.replication) > 30,
        )


def _backtest(result: Prices) -> Iterator[Block]:
    effects = {"delta": "Index", "rho": "Rates", "vega": "Volatility", "rate_vega": "Rate volatility"}
    headings = {
        "start": "Start",
        **effects,
        "predicted": "Predicted",
        "end": "End",
        "unexplained": "Unexplained",
        "later_price": "Later model price",
    }
    note = "First-order effects alone: what is unexplained holds time, convexity and the issuer's spread."
    frame = result.backtest.reset_index()
    yield Table(
        "Back-test",
        frame,
        _NOTE | {"basis": ("Basis", "text"), **_percent(headings)},
        note,
        places=EVERYWHERE,
    )
    yield Table(
        "Market moves", frame, _NOTE | _percent({f"{name}_move": text for name, text in effects.items()})
    )


def document(study: Study, result: Prices, book: NoteBook) -> Document:
    assert study.generation
    heston, keys = study.generation.heston, study.settings
    equity = (
        f"Heston ({', '.join(f'{k} {v:.4g}' for k, v in vars(heston.model).items())})"
        if heston
        else "Black-Scholes"
    )
    rates = study.generation.model_name if keys.pricing.stochastic_rates else "certain"
    sections = [
        Section("Prices and Greeks", list(_summary(result))),
        Section("Payoffs and calls", list(_details(book, result))),
    ]
    sections += [Section("Back-test", list(_backtest(result)))] if len(result.backtest) else []
    return Document(
        f"Structured notes at {keys.valuation.date}",
        f"{equity}, {rates} rates; {result.paths:,} paths",
        sections,
    )
