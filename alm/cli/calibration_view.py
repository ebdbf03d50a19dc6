"""What `calibrate` shows."""

import pandas as pd

from alm.cli.layout import show_table
from alm.cli.terminal import console, say
from alm.valuation.calibration import CreditFit, Fit, SmileFit


def _years(years: float) -> str:
    return f"{years:g}Y" if years == round(years) else f"{years * 12:.3g}M"


def _show_parameters(title: str, fit: Fit | CreditFit | SmileFit) -> None:
    def remark(name: str) -> str:
        return "fixed" if name in fit.fixed else "on a bound" if name in fit.on_bound else ""

    show_table([title, "Value", ""], [[name, f"{v:.6g}", remark(name)] for name, v in fit.parameters.items()])


def _show_credit(fit: CreditFit) -> None:
    _show_parameters("Credit premium", fit)
    rows = [
        [str(rating), f"{count:,.0f}", *(f"{value:z.1f}" for value in figures)]
        for rating, (count, *figures) in fit.by_rating.iterrows()
    ]
    show_table(["Spreads, bp", "Quotes", "Market", "Mean error", "RMS error"], rows)
    say(
        f"The credit fit {'converged' if fit.converged else 'did NOT converge'}; errors are model less market."
    )


def _show_heston(fit: SmileFit) -> None:
    _show_parameters("Heston", fit)
    rows = []
    for expiry, quotes in fit.instruments[fit.instruments["weight"] > 0].groupby("expiry"):
        error = 100 * (quotes["model_vol"] - quotes["market_vol"])
        figures = (error.mean(), (error**2).mean() ** 0.5, error.abs().max())
        rows.append([_years(expiry), f"{len(quotes):,}", *(f"{value:z.2f}" for value in figures)])
    show_table(["Expiry; volatility points", "Quotes", "Mean error", "RMS error", "Worst"], rows)
    say(
        f"Heston {'converged' if fit.converged else 'did NOT converge'}, to {100 * fit.rmse:.2f} points. Its Feller "
        f"ratio is {fit.feller_ratio:.3g}{', at its constraint' * ('feller' in fit.on_bound)}."
    )


def show_fit(fit: Fit) -> None:
    if fit.model:
        _show_parameters(fit.model, fit)
    for kind, quotes in fit.instruments.groupby("instrument"):
        if kind == "swaption" and not quotes.duplicated(["expiry", "tenor"]).any():
            _show_matrix(quotes)
        else:
            _show_list(str(kind), quotes)
    if fit.equity_volatility:
        rows = [[_years(e), f"{market:.2%}", f"{model:.2%}"] for e, market, model in fit.equity.to_numpy()]
        show_table(["Equity calls", "Market", "Model"], rows)
        say("Equity volatility, by year: " + ", ".join(f"{vol:.2%}" for vol in fit.equity_volatility))
    if fit.rmse_bp is not None:
        worst = fit.instruments.error_bp.abs().max()
        say(
            f"{'Converged' if fit.converged else 'Did NOT converge'} on {len(fit.instruments):,} quotes: "
            f"root mean square error {fit.rmse_bp:.2f} bp of normal volatility, {worst:.1f} bp at worst."
        )
    if fit.heston:
        _show_heston(fit.heston)
    if fit.credit:
        _show_credit(fit.credit)


def _show_matrix(quotes: pd.DataFrame) -> None:
    errors = quotes.pivot(index="expiry", columns="tenor", values="error_bp")
    per_page = max(1, (console().width - 12) // 7)
    say("Swaptions: model less market, in bp of normal volatility, by expiry and tenor")
    for start in range(0, errors.shape[1], per_page):
        page = errors.iloc[:, start : start + per_page]
        rows = [[_years(e), *("" if pd.isna(v) else f"{v:z.1f}" for v in row)] for e, row in page.iterrows()]
        show_table(["", *map(_years, page.columns)], rows)


def _show_list(kind: str, quotes: pd.DataFrame) -> None:
    rows = [
        [
            _years(q.tenor) if kind == "cap" else f"{_years(q.expiry)} x {_years(q.tenor)}",
            f"{q.strike:.3%}",
            *(f"{value:z.1f}" for value in (q.market_vol * 1e4, q.model_vol * 1e4, q.error_bp)),
        ]
        for q in quotes.itertuples()
    ]
    show_table([f"{kind.capitalize()}s, bp", "Strike", "Market", "Model", "Error"], rows)
