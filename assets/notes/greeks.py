"""Greeks by central differences on common random numbers, each for one unit of its factor."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from assets.notes.market import NoteMarket, Paths, mean_volatility
from assets.notes.pricing import CallRule, price
from assets.notes.terms import Note
from esg.arrays import Floats
from esg.curve import Curve
from esg.extrapolation import shifted
from esg.quotes import Quotes
from esg.rates.protocol import RateModel

INDEX_BUMP = VOLATILITY_BUMP = RATE_BUMP = 0.01
_SWAP_YEARS = 15

Bump = tuple[Paths, Paths, float]  # up, down, and the move of the factor between them


def mean_swaption_volatility(model: RateModel, curve: Curve) -> float:
    """Return the mean normal volatility at the money, over expiries and tenors of 1 to 15 years."""
    expiry, tenor = (axis.ravel() for axis in np.mgrid[1 : _SWAP_YEARS + 1, 1 : _SWAP_YEARS + 1])
    quotes = Quotes.swaptions(curve.with_flat_forward(2 * _SWAP_YEARS), expiry, tenor)
    return float(quotes.normal_vols(model.swaption_prices(quotes.options)).mean())


def delta_and_gamma(note: Note, paths: Paths, rule: CallRule, values: Floats) -> tuple[Floats, Floats]:
    up, down = (price(note, paths, rule, move).values for move in (INDEX_BUMP, -INDEX_BUMP))
    return (up - down) / (2 * INDEX_BUMP), (up - 2 * values + down) / INDEX_BUMP**2


def slope(note: Note, bump: Bump, rule: CallRule) -> Floats:
    """Return the change in the note's value, by path, for one unit of the bumped factor."""
    up, down, move = bump
    return (price(note, up, rule).values - price(note, down, rule).values) / move


def rate_bump(market: NoteMarket, curve: Curve) -> Bump:
    return (
        market.on_curve(shifted(curve, RATE_BUMP)),
        market.on_curve(shifted(curve, -RATE_BUMP)),
        2 * RATE_BUMP,
    )


@dataclass(frozen=True, eq=False)
class Bumps:
    """A market's paths with each factor moved up and down.

    A volatility is scaled, and its Greek is divided by the move that this achieves. A bump is None where the
    volatility is too low to take it, or the model refuses the parameters.
    """

    market: NoteMarket
    rate_volatility: float

    @cached_property
    def vega(self) -> Bump | None:
        market = self.market
        if (mean := mean_volatility(market.model)) <= VOLATILITY_BUMP:
            return None
        try:
            models = [market.model.scaled(1 + side * VOLATILITY_BUMP / mean) for side in (1, -1)]
        except ValueError:
            return None
        up, down = (replace(market.paths, equity=paths) for paths in market.index_paths(models))
        return up, down, mean_volatility(models[0]) - mean_volatility(models[1])

    @cached_property
    def rho(self) -> Bump:
        return rate_bump(self.market, self.market.curve)

    @cached_property
    def rate_vega(self) -> Bump | None:
        market, rates = self.market, self.market.rates
        try:
            if (
                rates is None
                or (mean := mean_swaption_volatility(rates, market.curve)) <= self.rate_volatility
            ):
                return None
            models = [rates.scaled(1 + side * self.rate_volatility / mean) for side in (1, -1)]
            high, low = (mean_swaption_volatility(model, market.curve) for model in models)
        except ValueError:
            return None
        up, down = (replace(market.paths, rates=market.discounting(market.curve, model)) for model in models)
        return up, down, high - low

    def greeks(self, note: Note, rule: CallRule, values: Floats) -> dict[str, Floats | None]:
        """Return each Greek by path, so that it has a standard error."""
        delta, gamma = delta_and_gamma(note, self.market.paths, rule, values)
        bumps = {"vega": self.vega, "rho": self.rho, "rate_vega": self.rate_vega}
        return {"delta": delta, "gamma": gamma} | {
            name: slope(note, bump, rule) if bump else None for name, bump in bumps.items()
        }
