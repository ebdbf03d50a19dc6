"""Swaptions and caps are repriced on the scenarios."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtr

from esg.arrays import Floats
from esg.curve import Curve
from esg.quotes import Quotes
from esg.rates.protocol import RateModel
from esg.scenarios import Scenarios
from esg.swaptions import Swaptions
from esg.validation.family import Family

# A table has no formula, so its calibration error cannot be set apart. It may miss a quoted volatility by
# this share, which is the project's own threshold.
TABLE_ALLOWANCE = 0.25
_FEWEST_EXERCISES = 30  # a mean of fewer payoffs has no Student interval
_EXPIRIES = (1, 2, 3, 5, 7, 10, 15, 20, 30)
_TENORS = (1, 2, 5, 10, 20, 30)


def default_grid(curve: Curve, terms: Sequence[int]) -> Quotes:
    """Return the at-the-money swaptions and caps, without prices, that are tested when no quote can be."""
    expiries = [expiry for expiry in _EXPIRIES if expiry < len(terms)]
    grid = np.array([(expiry, tenor) for expiry in expiries for tenor in _TENORS if tenor <= terms[expiry]])
    caps = Quotes.caps(curve, [maturity for maturity in _EXPIRIES[1:] if maturity <= len(terms)])
    return Quotes.joined([Quotes.swaptions(curve, grid[:, 0], grid[:, 1]), caps])


def with_terms_for(quotes: Quotes | None, terms: Sequence[int], longest: float = np.inf) -> list[int]:
    """Return the number of maturities of each year, raised where a quote needs more, up to `longest`."""
    needed = np.array(terms)
    if quotes is not None:
        options = quotes.options
        usable = options.is_yearly & (options.expiry < len(terms) - 0.5) & (options.payments <= longest)
        np.maximum.at(needed, np.round(options.expiry[usable]).astype(int), options.payments[usable])
    return needed.tolist()


def _on_grid(quotes: Quotes, terms: Sequence[int]) -> np.ndarray:
    options = quotes.options
    held = np.r_[terms, 0][np.minimum(np.round(options.expiry).astype(int), len(terms))]
    return np.logical_and.reduceat(options.is_yearly & (options.payments <= held), quotes.first[:-1])


def _payoffs(options: Swaptions, block: Scenarios) -> Floats:
    payoffs, expiry = np.empty((len(options), block.numbers.size)), np.round(options.expiry).astype(int)
    for year in np.unique(expiry):
        due = expiry == year
        longest = options.payments[due].max()
        legs = options.flows[due, :longest] @ block.prices[year][:longest]
        payoffs[due] = block.deflator[year] * np.maximum(1 - legs, 0)
    return payoffs


def _expected_exercises(quotes: Quotes, vols: Floats, count: int) -> Floats:
    """Return how many scenarios should exercise each quote. It comes from the formula and not from the sample, or
    scenarios without volatility would escape the test."""
    options = quotes.options
    deviation = np.repeat(vols, np.diff(quotes.first)) * np.sqrt(options.expiry)
    chance = ndtr((options.forward - options.strike) / np.maximum(deviation, 1e-12))
    return count * np.maximum.reduceat(chance, quotes.first[:-1])


def _family(name: str, quotes: Quotes, model: RateModel | None, count: int) -> Family:
    target = quotes.total(model.swaption_prices(quotes.options)) if model else quotes.price
    vols, remarks = quotes.normal_vols(target), []
    points = pd.DataFrame(
        {
            "series": name.removesuffix("s"),
            "year": np.round(quotes.tenor if name == "caps" else quotes.expiry).astype(int),
            **({} if name == "caps" else {"term": np.round(quotes.tenor).astype(int)}),
            "strike": quotes.strike,
            "market_price": quotes.price,
            "target": target,
            "judged": _expected_exercises(quotes, vols, count) >= _FEWEST_EXERCISES,
        }
    )
    if np.isnan(target).all():
        remarks.append(f"the {name} are not judged, since the study has no quotes for them")
    else:
        wider = quotes.with_normal_vols(
            vols * (1 + (model.approximation if model else TABLE_ALLOWANCE))
        ).price
        # Formulas integrate or solve numerically, to about this share of the notional.
        points["allowance"] = np.abs(wider - target) + 1e-8
        if rare := int((~points["judged"]).sum()):
            remarks.append(f"{rare} {name} are exercised in too few scenarios to be judged")

    def describe(table: pd.DataFrame) -> pd.DataFrame:
        simulated, formula = quotes.normal_vols(table["estimate"].to_numpy()), vols if model else np.nan
        return with_errors(table, quotes.normal_vol, formula, simulated)

    def values(block: Scenarios) -> Floats:
        return quotes.total(_payoffs(quotes.options, block))

    return Family(name, points, values, describe, "", tuple(remarks), pooled=False, follows_deflator=True)


def with_errors(
    table: pd.DataFrame, market: Floats, model: Floats | float, simulated: Floats
) -> pd.DataFrame:
    """Add the implied volatilities and their differences. Only the simulation error shrinks with more scenarios."""
    return table.assign(
        market_vol=market,
        model_vol=model,
        simulated_vol=simulated,
        calibration_error=model - market,
        simulation_error=simulated - model,
        total_error=simulated - market,
    )


def rate_option_families(
    curve: Curve, terms: Sequence[int], quotes: Quotes | None, model: RateModel | None, count: int
) -> tuple[list[Family], int]:
    """Return the tests of swaptions and caps, and the number of quotes that this cube cannot reprice."""
    usable = np.zeros(0, dtype=bool) if quotes is None else _on_grid(quotes, terms)
    chosen = quotes.take(usable) if quotes is not None and usable.any() else default_grid(curve, terms)
    kinds = {"swaptions": ~chosen.is_cap, "caps": chosen.is_cap}
    families = [
        _family(name, chosen.take(of_kind), model, count) for name, of_kind in kinds.items() if of_kind.any()
    ]
    return families, int((~usable).sum())
