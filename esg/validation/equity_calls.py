"""Calls on the equity total-return index, struck at the forward, are repriced on the scenarios."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from esg.arrays import Floats, Integers
from esg.curve import Curve
from esg.equity_calls import CallsGivenRates
from esg.estimates import estimate
from esg.formulas import black, implied_black
from esg.generator import Generator
from esg.sampling import Sampling, independent_units
from esg.scenarios import Scenarios
from esg.validation.family import Family
from esg.validation.rate_options import TABLE_ALLOWANCE, with_errors

_EXPIRIES = (1, 2, 3, 5, 7, 10)
_PATHS = 1024


def model_prices(generator: Generator, years: Integers) -> tuple[Floats, Floats]:
    """Return the calls' prices and their standard errors, on paths of rates drawn apart from those under test."""
    sampling, rho = Sampling(_PATHS, generator.sampling.seed + 1), generator.correlations.rates_equity
    calls = CallsGivenRates(generator.curve, generator.rates, rho, int(years.max()), sampling)
    found = []
    for year in years:
        forward, strike, deviation = calls.black_inputs(generator.volatilities[0], year)
        strike = np.maximum(strike, np.finfo(float).tiny)
        # Forward and strike have the same mean: half their gap takes most of the noise out.
        prices = black(forward, strike, deviation) - (forward - strike) / 2
        found.append(estimate(prices, independent_units("sobol", _PATHS)))
    return np.array([price.value for price in found]), np.array([price.standard_error for price in found])


def equity_calls(
    curve: Curve, horizon: int, quoted: Mapping[int, float], generator: Generator | None
) -> Family:
    """Test the prices of the calls. `quoted` maps whole-year expiries to Black volatilities."""
    expiries = [year for year in quoted if year <= horizon] or [y for y in _EXPIRIES if y <= horizon]
    years = np.array(expiries)
    vols, root = np.array([quoted.get(year, np.nan) for year in expiries]), np.sqrt(years)
    market, strike = black(1.0, 1.0, vols * root), 1 / curve.price(years)
    target, error = model_prices(generator, years) if generator else (market, 0.0)
    points = pd.DataFrame({"series": "equity call", "year": years, "strike": strike, "market_price": market})

    def values(block: Scenarios) -> Floats:
        return block.deflator[years] * np.maximum(block.equity[years] - strike[:, None], 0)

    def describe(table: pd.DataFrame) -> pd.DataFrame:
        simulated = implied_black(1.0, 1.0, table["estimate"].to_numpy()) / root
        model = implied_black(1.0, 1.0, target) / root if generator else np.nan
        return with_errors(table, vols, model, simulated)

    points = points.assign(target=target, target_error=error, judged=~np.isnan(target))
    if generator is None:
        points["allowance"] = np.nan_to_num(black(1.0, 1.0, vols * root * (1 + TABLE_ALLOWANCE)) - market)
    late = sum(year > horizon for year in quoted)
    remarks = (f"{late} equity calls expire after the horizon, and are not repriced",) * (late > 0)
    return Family("equity_calls", points, values, describe, "", remarks, pooled=False, follows_deflator=True)
