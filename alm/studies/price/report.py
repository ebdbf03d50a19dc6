"""Build the document of the prices of structured notes, which gives price.html and the summary of `alm price`."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from alm.assembly.note_book import NoteBook
from alm.assembly.study import Study
from alm.reporting.page import Names, Page
from alm.reporting.pages import charts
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
)
from alm.reporting.pages.language import translatable
from alm.reporting.pages.marks import Line, Rule
from alm.reporting.pages.plot import Plot
from alm.studies.price.study import GREEKS, Prices
from assets.notes.terms import Note
from esg.estimates import Estimate
from esg.sampling import independent_units

_MOST_CHARTED = 40
_KINDS: Names = {
    "protected": translatable("Capital-protected"),
    "twin-win": translatable("Twin-win"),
    "autocall": translatable("Autocall"),
}
_LEGS: Names = {
    "bond": translatable("Zero-coupon bond"),
    "call": translatable("Call option"),
    "put": translatable("Put option"),
    "fees less spread": translatable("Fees, less the issuer's spread"),
}
_GREEKS: Names = {
    "delta": translatable("Delta"),
    "gamma": translatable("Gamma"),
    "vega": translatable("Vega"),
    "rho": translatable("Rho"),
    "rate_vega": translatable("Rate vega"),
}
_BASES: Names = {"quotes": translatable("Quotes"), "model": translatable("Model prices")}


def _by_note(t: Page, headings: Mapping[str, str], **texts: str) -> Columns:
    """Return the columns of a table of notes: the name, any `texts`, and then percentages."""
    columns: Columns = {name: (heading, "text") for name, heading in {"note": t("Note"), **texts}.items()}
    return columns | {name: (heading, "percent") for name, heading in headings.items()}


def _named(t: Page, frame: pd.DataFrame, column: str, names: Names) -> pd.DataFrame:
    return frame.reset_index().assign(**{column: [t.name(key, names) for key in frame[column]]})


def _verdicts(t: Page, result: Prices) -> Iterator[Block]:
    """Each price that is far from its quote has a verdict, and those that are near share one."""
    tolerance = t.number(t.study.settings.pricing.quote_tolerance, "percent")
    quoted = result.prices[result.prices["within_tolerance"].notna()]
    near = quoted["within_tolerance"].astype(bool)
    for name, gap in quoted["gap"][~near].items():
        signed = t.language.digits(f"{gap:+.2%}")
        yield Verdict(
            "fail",
            t(
                "The price of {name} is {gap} from its quote, beyond {tolerance}.",
                name=name,
                gap=signed,
                tolerance=tolerance,
            ),
        )
    if near.any():
        yield Verdict(
            "pass",
            t(
                "Prices within {tolerance} of their quote: {count} of {quoted}.",
                tolerance=tolerance,
                count=int(near.sum()),
                quoted=len(quoted),
            ),
        )
    yield from t.warnings([text for text in result.warnings if not text.startswith("the price of")])


def _answer(t: Page, result: Prices) -> Iterator[str]:
    prices, values = result.prices["price"], result.prices["value"]
    low, high = t.number(prices.min(), "percent"), t.number(prices.max(), "percent")
    if len(prices) == 1:
        yield t("The model prices {name} at {price} of its nominal.", name=prices.index[0], price=low)
    else:
        yield t(
            "The model prices these {count} notes at {low} to {high} of their nominal.",
            count=t.number(len(prices)),
            low=low,
            high=high,
        )
    if values.notna().all():
        yield t("The value is {amount} euros in all.", amount=t.number(values.sum()))
    if result.prices["quote"].isna().all():
        yield t("No quote is given to check the model against.")


def _summary(t: Page, result: Prices) -> Iterator[Block]:
    yield Text(" ".join(_answer(t, result)), places=EVERYWHERE)
    yield from _verdicts(t, result)
    headings = {
        "level": t("Level of the index"),
        "price": t("Price"),
        "price_standard_error": t("Standard error"),
        "quote": t("Quote"),
        "gap": t("Gap to the quote"),
        "called": t("Chance of a call"),
        "without_call": t("Without call"),
        "replication": t("By replication"),
    }
    frame = _named(t, result.prices, "kind", _KINDS)
    columns = _by_note(t, headings, kind=t("Kind of note"))
    columns["value"] = (t("Value, EUR"), "euros")
    note = t(
        "Prices are shares of the nominal, the index is a share of its initial level, and the gap is "
        "a share of the quote. The replication by options has no call, and takes rates as certain. "
        "Chances are risk-neutral."
    )
    yield Table(t("Prices"), frame, columns, note, places=EVERYWHERE)


def _greeks(t: Page, result: Prices) -> Table:
    headings: dict[str, str] = {}
    for name in GREEKS:
        headings |= {name: t.name(name, _GREEKS), f"{name}_standard_error": t("Standard error")}
    columns = _by_note(t, headings)
    if "beta" in result.greeks:
        columns |= {"beta": (t("Beta"), "percent"), "duration": (t("Duration"), "number")}
    note = t(
        "Each is for one unit of its factor: a delta of 30% gains 0.3% of the nominal for 1% of the "
        "index, and a rho of -500% loses 5% for 100 bp. Vegas are in the mean at-the-money "
        "volatility, Black's for equity and normal for rates."
    )
    return Table(t("Greeks"), result.greeks.reset_index(), columns, note, places=EVERYWHERE)


def _payoff(t: Page, note: Note) -> Plot:
    levels = np.linspace(0, max(2.0, 1.2 * note.level), 2001)
    paid = note.payoff.redemption(levels)
    # A gap in the line, where the redemption jumps.
    paid = np.where(np.abs(np.diff(paid, prepend=paid[0])) > 0.015, np.nan, paid)
    marks = [
        Line(t("Redemption"), paid, charts.COLOURS[0]),
        Line(t("The index"), levels, charts.COLOURS[-1], width=0.6),
        Rule(t("Today"), np.empty(0), charts.COLOURS[1], width=1.2, dashed=True, at=note.level),
    ]
    across, up = t("Final level of the index, over its initial level"), t("Share of the nominal")
    return charts.plot(levels, marks, across, up, "percent", t.language, xformat="percent", x_margin=0)


def _calls(t: Page, name: str, note: Note, calls: pd.DataFrame) -> Chart:
    shares = {"": calls["share"]}
    if len(calls) > 12:
        years = [call.years for call in note.calls]
        draw = charts.lines(years, shares, xlabel=t("Years from today"), format="percent")
    else:
        errors = {"": t.interval_factor * calls["share_standard_error"]}
        draw = charts.bars([f"{date:%m/%Y}" for date in calls.index], shares, errors=errors, format="percent")
    total = t("{share} over all dates.", share=t.number(calls["share"].sum(), "percent"))
    return Chart(t("{name}: chance of a call", name=name), replace(draw, language=t.language), total)


def _details(t: Page, book: NoteBook, result: Prices) -> Iterator[Block]:
    for sheet, note in list(zip(book.term_sheets, book.notes, strict=True))[:_MOST_CHARTED]:
        terms = sheet.term_sheet
        maturity = t("maturing on {date}", date=t.language.date(terms.maturity_date))
        about = ", ".join(filter(None, (terms.issuer, terms.underlying, maturity)))
        yield Chart(t("{name}: at maturity, if not called", name=terms.id), _payoff(t, note), about)
        if result.prices["called"][terms.id]:
            yield _calls(t, terms.id, note, pd.DataFrame(result.calls.loc[terms.id]))
    if len(book.notes) > _MOST_CHARTED:
        yield Text(t("Only the first {count} notes are drawn.", count=_MOST_CHARTED))
    if count := len(result.calls):
        headings = {
            "pays": t("Redemption"),
            "share": t("Chance of a call"),
            "share_standard_error": t("Standard error"),
        }
        frame = result.calls.reset_index()
        frame["date"] = frame["date"].map(t.language.date)
        yield Table(
            t("Calls by date"),
            frame,
            _by_note(t, headings, date=t("Date")),
            folded=count > 30,
            places=EVERYWHERE if count <= 20 else FILES,
        )
    if count := len(result.replication):
        columns = _by_note(t, {"strike": t("Strike")}, kind=t("Leg"))
        columns |= {"quantity": (t("Quantity"), "precise"), "value": (t("Value"), "percent")}
        text = t("Strikes are shares of the initial level. A tight put spread stands for a barrier's jump.")
        yield Table(
            t("Static replication"), _named(t, result.replication, "kind", _LEGS), columns, text, count > 30
        )


def _backtest(t: Page, result: Prices) -> Iterator[Block]:
    if result.backtest.empty:
        return
    effects = {
        "delta": t("The index"),
        "rho": t("Rates"),
        "vega": t("Volatility"),
        "rate_vega": t("Rate volatility"),
    }
    headings = {
        "start": t("First price"),
        **effects,
        "predicted": t("Predicted price"),
        "unexplained": t("Unexplained"),
        "end": t("Later price"),
        "later_price": t("Later model price"),
    }
    note = t(
        "The Greeks predict the later price from the market's moves, to the first order. What is "
        "unexplained holds time, convexity and the issuer's spread."
    )
    frame = _named(t, result.backtest, "basis", _BASES)
    yield Table(
        t("Back-test"), frame, _by_note(t, headings, basis=t("Prices compared")), note, places=EVERYWHERE
    )
    yield Table(
        t("Market moves"), frame, _by_note(t, {f"{name}_move": text for name, text in effects.items()})
    )


def _models(t: Page, paths: int) -> str:
    generation = t.study.generation
    assert generation
    equity = "Black-Scholes"
    if generation.heston:
        parameters = (
            f"{name} {t.language.digits(f'{value:.4f}')}"
            for name, value in vars(generation.heston.model).items()
        )
        equity = f"Heston ({'; '.join(parameters)})"
    if t.study.settings.pricing.stochastic_rates:
        return t(
            "{equity} for the index and {rates} for rates; {paths} paths",
            equity=equity,
            rates=generation.model_name,
            paths=t.number(paths),
        )
    return t(
        "{equity} for the index, with certain rates; {paths} paths", equity=equity, paths=t.number(paths)
    )


def document(study: Study, result: Prices, book: NoteBook) -> Document:
    t = Page(study)
    # Notes are priced on paths of their own, and not on the study's scenarios.
    units = independent_units(study.settings.scenarios.sampling, result.paths)
    t.interval_factor = Estimate(0.0, 1.0, max(int(units.max()), 1)).half_width() or 0.0
    sections = [
        Section(t("Summary"), list(_summary(t, result))),
        Section(t("Sensitivities"), [_greeks(t, result)]),
        Section(t("Payoffs and calls"), list(_details(t, book, result))),
        Section(t("Back-test"), list(_backtest(t, result))),
    ]
    title = t("Structured notes at {date}", date=t.date)
    return t.document(title, _models(t, result.paths), sections, study_warnings=False)
