"""Build the document of a calibration, which is shown in the terminal alone."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from alm.assembly.study import Study
from alm.reporting.page import Page
from alm.reporting.pages.document import TERMINAL, Block, Columns, Document, Format, Section, Table, Text
from alm.reporting.pages.language import InContext
from alm.studies.calibrate.history_report import history_blocks, price_of_risk_blocks
from alm.valuation.calibration import CreditFit, Fit, SmileFit


def _years(t: Page, years: float) -> str:
    if years == round(years):
        return t("{years}Y", years=round(years))
    return t("{months}M", months=t.number(round(years * 12, 1), "precise"))


def _by_years(t: Page, frame: pd.DataFrame) -> pd.DataFrame:
    return frame.rename(index=lambda years: _years(t, years))


def _convergence(t: Page, fit: Fit | CreditFit | SmileFit) -> str:
    return t("The fit converged.") if fit.converged else t("The fit did NOT converge.")


def _table(title: str, first: str, frame: pd.DataFrame, columns: Sequence[tuple[str, Format]]) -> Table:
    """The frame's index fills the first column, and `columns` has the heading and format of each of its own."""
    names = [str(place) for place in range(len(columns))]
    shown: Columns = {"row": (first, "text"), **dict(zip(names, columns, strict=True))}
    return Table(title, frame.set_axis(names, axis=1).assign(row=frame.index), shown)


def _parameters(t: Page, title: str, fit: Fit | CreditFit | SmileFit) -> Table:
    remarks = dict.fromkeys(fit.on_bound, t("on a bound")) | dict.fromkeys(fit.fixed, t("fixed by the study"))
    frame = fit.parameters.to_frame().assign(remark=[remarks.get(name) for name in fit.parameters.index])
    return _table(title, t("Parameter"), frame, [(t("Value"), "precise"), ("", "text")])


def _rates(t: Page, kind: str, quotes: pd.DataFrame) -> Table:
    if kind == "swaption" and not quotes.duplicated(["expiry", "tenor"]).any():
        errors = _by_years(t, quotes.pivot(index="expiry", columns="tenor", values="error_bp")) / 1e4
        title = t("Swaptions: model less market, in bp of normal volatility, by expiry and tenor")
        return _table(title, "", errors, [(_years(t, tenor), "bp") for tenor in errors.columns])
    frame = quotes[["strike", "market_vol", "model_vol"]].assign(error=quotes["error_bp"] / 1e4)
    frame.index = [
        _years(t, tenor) if kind == "cap" else f"{_years(t, expiry)} x {_years(t, tenor)}"
        for expiry, tenor in zip(quotes["expiry"], quotes["tenor"], strict=True)
    ]
    title = t(
        "{instruments}, in normal volatility", instruments=t("Caps") if kind == "cap" else t("Swaptions")
    )
    columns: list[tuple[str, Format]] = [
        (t("Strike"), "percent"),
        (t("Market, bp"), "bp"),
        (t("Model, bp"), "bp"),
        (t("Error, bp"), "bp"),
    ]
    return _table(title, "", frame, columns)


def _heston(t: Page, fit: SmileFit) -> Iterator[Block]:
    yield _parameters(t, t("Equity: the Heston model"), fit)
    quotes = fit.instruments[fit.instruments["weight"] > 0]
    errors = (100 * (quotes["model_vol"] - quotes["market_vol"])).groupby(quotes["expiry"])
    frame = errors.agg(
        ["size", "mean", lambda error: (error**2).mean() ** 0.5, lambda error: error.abs().max()]
    )
    columns: list[tuple[str, Format]] = [
        (t("Number of quotes"), "integer"),
        (t("Mean error"), "number"),
        (t("RMS error"), "number"),
        (t("Largest error"), "number"),
    ]
    yield _table(t("Model less market, in points of volatility"), t("Expiry"), _by_years(t, frame), columns)
    sentences = [
        _convergence(t, fit),
        t(
            "Its root mean square error is {error} points of volatility, and its Feller ratio is {ratio}.",
            error=t.number(100 * fit.rmse, "number"),
            ratio=t.number(fit.feller_ratio, "number"),
        ),
    ]
    if "feller" in fit.on_bound:
        sentences.append(t("That ratio is at its constraint."))
    yield Text(" ".join(sentences))


def _credit(t: Page, fit: CreditFit) -> Iterator[Block]:
    yield _parameters(t, t("Credit premium"), fit)
    columns: list[tuple[str, Format]] = [
        (t("Number of quotes"), "integer"),
        (t("Market"), "number"),
        (t("Mean error"), "number"),
        (t("RMS error"), "number"),
    ]
    yield _table(
        t("Spreads in bp; an error is the model less the market"), t("Rating"), fit.by_rating, columns
    )
    yield Text(_convergence(t, fit))


def _blocks(t: Page, fit: Fit) -> Iterator[Block]:
    if fit.model:
        yield _parameters(t, t("Rates: the {model} model", model=fit.model), fit)
    for kind, quotes in fit.instruments.groupby("instrument"):
        yield _rates(t, str(kind), quotes)
    if fit.rmse_bp is not None:
        errors = t(
            "Over {count} quotes, its root mean square error is {error} bp of normal volatility, and its "
            "largest is {worst} bp.",
            count=t.number(len(fit.instruments)),
            error=t.number(fit.rmse_bp, "number"),
            worst=t.number(fit.instruments["error_bp"].abs().max() / 1e4, "bp"),
        )
        yield Text(f"{_convergence(t, fit)} {errors}")
    if fit.equity_volatility:
        calls = _by_years(t, fit.equity.set_index(fit.equity.columns[0]))
        yield _table(
            t("Equity calls"), t("Expiry"), calls, [(t("Market"), "percent"), (t("Model"), "percent")]
        )
        volatilities = t(InContext("between the items of a list", ", ")).join(
            t.number(vol, "percent") for vol in fit.equity_volatility
        )
        yield Text(t("Equity volatility, by year: {volatilities}", volatilities=volatilities))
    if fit.heston:
        yield from _heston(t, fit.heston)
    if fit.credit:
        yield from _credit(t, fit.credit)
    if fit.price_of_risk:
        yield from price_of_risk_blocks(t, fit.price_of_risk)
    if fit.history:
        yield from history_blocks(t, fit.history)


def document(study: Study, fit: Fit) -> Document:
    t = Page(study)
    blocks = [replace(block, places=TERMINAL) for block in _blocks(t, fit)]
    return Document(t("Calibration"), study.path.name, [Section(t("Summary"), blocks)], t.language)
