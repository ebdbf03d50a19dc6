"""The models of inflation and of credit are built, and the credit premium is fitted to its spreads."""

from collections.abc import Iterator

import numpy as np

from alm.inputs.market.credit import CreditTables
from alm.inputs.market.spreads import SpreadTable
from alm.schema.drivers import Credit
from alm.schema.settings import Settings
from alm.tables.reading import Reading
from esg.credit import CreditModel, Premium
from esg.credit.fit import SpreadFit, Spreads, fit_premium
from esg.credit.model import ForwardCredit
from esg.credit.premium import BOUNDS
from esg.curve import Curve
from esg.drivers import Drivers
from esg.inflation import InflationModel

_NOTABLE = 1e-4  # of a negative forward probability


def build_drivers(
    settings: Settings, tables: CreditTables | None, curve: Curve | None, reading: Reading
) -> Drivers:
    """Build the drivers whose keys and tables are right. The problems of the others are left in `reading`."""
    inflation, credit = None, None
    if (keys := settings.inflation) and reading.sound("inflation"):
        rates = tuple(keys.rate) if isinstance(keys.rate, list) else (keys.rate,)
        inflation = InflationModel(rates, keys.volatility or 0.0, keys.mean_reversion or 0.0)
    if settings.credit and tables and curve:
        horizon = settings.valuation.horizon if reading.sound("valuation") else 1
        credit = reading.attempt(_credit_model, settings.credit, tables, curve, horizon, reading)
    return Drivers(tuple(settings.indices or ()), inflation, *(credit or (None, None)))


def spreads_over(curve: Curve, quotes: SpreadTable) -> Spreads:
    """Return the quoted spreads. That of a yield is its continuous excess over the curve."""
    term, spread = quotes.term, quotes.figures
    if quotes.are_yields:
        expected = f"expected at most {curve.last_maturity:g} years, where the curve ends"
        quotes.table.flag(term > curve.last_maturity, "term", expected)
        quotes.table.faults.raise_any()
        spread = np.log1p(quotes.figures) + np.log(curve.price(term)) / term
    quoted = ~np.isnan(spread)
    return Spreads(quotes.rating[quoted], term[quoted], spread[quoted])


def _credit_model(
    keys: Credit, tables: CreditTables, curve: Curve, horizon: int, reading: Reading
) -> tuple[CreditModel, SpreadFit | None]:
    migration, fit = tables.migration, None
    if tables.spreads:
        fit = fit_premium(migration, keys.recovery, spreads_over(curve, tables.spreads), keys.fixed)
        reading.warnings += _fit_warnings(fit)
    model = (
        fit.model
        if fit
        else CreditModel(migration, Premium(**keys.parameters or {}), keys.recovery, keys.elapsed_years)
    )
    forward = ForwardCredit(model)
    least, year = min((forward.transition(year).min(), year) for year in range(1, horizon + 1))
    if least < -_NOTABLE:
        reading.warnings.append(
            f"credit: the certainty-equivalent scenario has a migration probability of {least:.2%} in year "
            f"{year}. It still reprices every bond; a lower sigma avoids this"
        )
    return model, fit


def _fit_warnings(fit: SpreadFit) -> Iterator[str]:
    if not fit.converged:
        yield "the fit of the credit premium did not converge"
    if fit.on_bound:
        bounds = ", ".join(f"{name} at {bound:g}" for name, bound in fit.on_bound.items())
        yield f"the fit of the credit premium ends on a bound: {bounds}; credit.fixed holds a parameter"
    terms, free = len(set(fit.quotes.term.tolist())), len(BOUNDS) - len(fit.fixed)
    if terms < free:
        yield (
            f"spreads of {terms} term{'s' * (terms > 1)} say little of {free} parameters of the credit "
            "premium; credit.fixed holds some"
        )
