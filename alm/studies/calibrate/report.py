"""Build the document of a calibration. It is in English, and is shown in the terminal alone."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from alm.assembly.study import Study
from alm.reporting.pages.document import TERMINAL, Block, Columns, Document, Format, Section, Table, Text
from alm.studies.calibrate.history_report import history_blocks, price_of_risk_blocks
from alm.valuation.calibration import CreditFit, Fit, SmileFit


def _years(years: float) -> str:
    return f"{years:g}Y" if years == round(years) else f"{years * 12:.3g}M"


def _converged(fit: Fit | CreditFit | SmileFit) -> str:
    return "converged" if fit.converged else "did NOT converge"


def _table(title: str, first: str, frame: pd.DataFrame, formats: Mapping[str, Format]) -> Table:
    """The frame's index fills the first column, and `formats` has the headings of its columns, in order."""
    columns: Columns = {"row": (first, "text")}
    columns |= {name: (name, format) for name, format in formats.items()}
    return Table(title, frame.set_axis(list(formats), axis=1).assign(row=frame.index), columns)


def _parameters(title: str, fit: Fit | CreditFit | SmileFit) -> Table:
    remarks = dict.fromkeys(fit.on_bound, "on a bound") | dict.fromkeys(fit.fixed, "fixed")
    frame = fit.parameters.to_frame().assign(remark=[remarks.get(name) for name in fit.parameters.index])
    return _table(title, "Parameter", frame, {"Value": "precise", "": "text"})


def _rates(kind: str, quotes: pd.DataFrame) -> Table:
    if kind == "swaption" and not quotes.duplicated(["expiry", "tenor"]).any():
        errors = quotes.pivot(index="expiry", columns="tenor", values="error_bp").rename(index=_years) / 1e4
        title = "Swaptions: model less market, in bp of normal volatility, by expiry and tenor"
        return _table(title, "", errors, dict.fromkeys(map(_years, errors.columns), "bp"))
    frame = quotes[["strike", "market_vol", "model_vol"]].assign(error=quotes["error_bp"] / 1e4)
    frame.index = [
        _years(tenor) if kind == "cap" else f"{_years(expiry)} x {_years(tenor)}"
        for expiry, tenor in zip(quotes["expiry"], quotes["tenor"], strict=True)
    ]
    return _table(
        f"{kind.capitalize()}s, bp",
        "",
        frame,
        {"Strike": "percent", "Market": "bp", "Model": "bp", "Error": "bp"},
    )


def _heston(fit: SmileFit) -> Iterator[Block]:
    yield _parameters("Heston", fit)
    quotes = fit.instruments[fit.instruments["weight"] > 0]
    errors = (100 * (quotes["model_vol"] - quotes["market_vol"])).groupby(quotes["expiry"])
    frame = errors.agg(
        ["size", "mean", lambda error: (error**2).mean() ** 0.5, lambda error: error.abs().max()]
    )
    formats: dict[str, Format] = {
        "Quotes": "integer",
        "Mean error": "number",
        "RMS error": "number",
        "Worst": "number",
    }
    yield _table("Errors, in volatility points", "Expiry", frame.rename(index=_years), formats)
    yield Text(
        f"Heston {_converged(fit)}, to {100 * fit.rmse:.2f} points. Its Feller "
        f"ratio is {fit.feller_ratio:.3g}{', at its constraint' * ('feller' in fit.on_bound)}."
    )


def _blocks(fit: Fit) -> Iterator[Block]:
    if fit.model:
        yield _parameters(fit.model, fit)
    for kind, quotes in fit.instruments.groupby("instrument"):
        yield _rates(str(kind), quotes)
    if fit.equity_volatility:
        calls = fit.equity.set_index(fit.equity.columns[0]).rename(index=_years)
        yield _table("Equity calls", "Expiry", calls, {"Market": "percent", "Model": "percent"})
        yield Text("Equity volatility, by year: " + ", ".join(f"{vol:.2%}" for vol in fit.equity_volatility))
    if fit.rmse_bp is not None:
        yield Text(
            f"The fit {_converged(fit)} on {len(fit.instruments):,} quotes: root mean square error "
            f"{fit.rmse_bp:.2f} bp of normal volatility, {fit.instruments.error_bp.abs().max():.1f} bp at worst."
        )
    if fit.heston:
        yield from _heston(fit.heston)
    if fit.credit:
        yield _parameters("Credit premium", fit.credit)
        formats: dict[str, Format] = {
            "Quotes": "integer",
            "Market": "number",
            "Mean error": "number",
            "RMS error": "number",
        }
        yield _table("Spreads, bp", "Rating", fit.credit.by_rating, formats)
        yield Text(f"The credit fit {_converged(fit.credit)}; errors are model less market.")
    if fit.price_of_risk:
        yield from price_of_risk_blocks(fit.price_of_risk)
    if fit.history:
        yield from history_blocks(fit.history)


def document(study: Study, fit: Fit) -> Document:
    blocks = [replace(block, places=TERMINAL) for block in _blocks(fit)]
    return Document("Calibration", study.path.name, [Section("Fit", blocks)])
