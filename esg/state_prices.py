"""State prices give the value at date 0 of any amount that depends on the curve, or on one index, at one date.

Hull-White and G2++ give them on a fine grid. Other models give them on a sample of their own, and a table of
scenarios on its paths. Source for the forward measure: Brigo and Mercurio (2006), Interest Rate Models.
"""

import pickle
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from esg.arrays import Floats, Integers
from esg.curve import Curve
from esg.generator import Generator
from esg.rates.g2 import G2
from esg.rates.hull_white import HullWhite
from esg.sampling import Sampling
from esg.scenarios import Scenarios, forward_prices
from esg.stored import StoredScenarios

# The sample is not the study's, so that no price moves with the study's count or seed.
PRICING_SAMPLE = Sampling(8192, 1_000_003)
_BLOCK = 1024  # scenarios drawn at a time, since the steps within a year take much memory
_GRID_POINTS = 1024
_GRID_WIDTH = 7.0  # standard deviations on each side of the mean
_ACROSS, _ACROSS_WEIGHTS = np.polynomial.hermite_e.hermegauss(5)


@dataclass(frozen=True, eq=False)
class States:
    """These are the states of the market at `date`: `prices[term - 1, state]`, and the level of one total-return index.

    An amount is worth the mean over the states of its product with `deflator`. The means of the `units` differ by
    the error of the sample or of the grid.
    """

    date: int
    deflator: Floats
    prices: Floats
    index: Floats
    units: Integers

    def rebased(self, old: Curve, new: Curve) -> Self:
        """Move the states from one curve to another by a deterministic factor, as a shock moves the scenarios."""
        dates = self.date + np.arange(len(self.prices) + 1)
        ratio = new.price(dates) / old.price(dates)
        return replace(
            self,
            deflator=self.deflator * ratio[0],
            prices=self.prices * (ratio[1:] / ratio[0])[:, None],
            index=self.index / ratio[0],
        )

    def matched(self, curve: Curve) -> Self:
        """Rescale the states so that they reprice `curve` and the index exactly."""
        prices = curve.price(self.date + np.arange(len(self.prices) + 1))
        deflator = self.deflator * prices[0] / self.deflator.mean()
        return replace(
            self,
            deflator=deflator,
            prices=self.prices * (prices[1:] / (self.prices * deflator).mean(axis=1))[:, None],
            index=self.index / (self.index * deflator).mean(),
        )


def _grid(spread: float) -> tuple[Floats, Floats]:
    """Return evenly spaced values of a standard normal, and weights of mean 1.

    Gauss's rule would converge slowly at an option's kink. The grid widens with the `spread` of the logarithms
    that are integrated, since their exponentials weigh most away from the mean.
    """
    points = np.linspace(-1, 1, _GRID_POINTS) * (_GRID_WIDTH + spread)
    density = np.exp(-(points**2) / 2)
    return points, density / density.mean()


def _gaussian_curves(model: HullWhite | G2, curve: Curve, date: int, tenor: int) -> States:
    """Bonds are lognormal under the measure of the bond that matures at `date`."""
    forwards, loadings = forward_prices(curve, date, tenor), model.bond_loadings(date, tenor)
    variances = (loadings**2).sum(axis=0)
    along, weights = _grid(np.sqrt(variances.max()))
    units = np.arange(_GRID_POINTS) % 2  # Two interleaved grids, whose gap measures the error.
    if len(loadings) == 1:
        shocks = np.outer(loadings[0], along)
    else:
        # The fine grid runs along the slope of the swap rate. Across it, a payoff is smooth.
        swap_rate = (1 - forwards[-1]) / forwards.sum()
        slope = loadings[:, -1] * forwards[-1] + swap_rate * (loadings * forwards).sum(axis=1)
        angle = np.arctan2(slope[1], slope[0])
        first = np.cos(angle) * loadings[0] + np.sin(angle) * loadings[1]
        second = np.cos(angle) * loadings[1] - np.sin(angle) * loadings[0]
        shocks = (np.outer(first, along)[:, None] + np.outer(second, _ACROSS)[:, :, None]).reshape(tenor, -1)
        weights = np.outer(_ACROSS_WEIGHTS / _ACROSS_WEIGHTS.mean(), weights).ravel()
        units = np.tile(units, _ACROSS.size)
    prices = forwards[:, None] * np.exp(-variances[:, None] / 2 - shocks)
    discount = curve.price(date)
    return States(date, discount * weights, prices, np.full(weights.size, 1 / discount), units)


def _lognormal_index(curve: Curve, date: int, variance: float) -> States:
    points, weights = _grid(np.sqrt(variance))
    discount, units = curve.price(date), np.arange(_GRID_POINTS) % 2
    index = np.exp(np.sqrt(variance) * points - variance / 2) / discount
    return States(date, discount * weights, np.empty((0, _GRID_POINTS)), index, units)


def _index_variance(generator: Generator, name: str, date: int, stochastic_rates: bool) -> float:
    """Return the variance of the log of an index, which is its deflated value over the deflator."""
    volatilities, correlation = generator.index_volatilities(name)
    volatilities = volatilities[:date]
    variance = float(volatilities @ volatilities)
    if not stochastic_rates:
        return variance
    # A Gaussian model's log deflator is linear in the normals, so one path for each normal gives its loadings.
    size = generator.rates.factors * date
    normals = np.eye(size, size + 1).reshape(-1, date, size + 1)
    paths = generator.rates.simulate(generator.curve, normals, [0] * (date + 1))
    loadings = np.log(paths.deflator[-1, :-1] / paths.deflator[-1, -1])
    covariance = correlation * volatilities @ paths.innovation[:, :-1] @ loadings
    return max(variance + float(loadings @ loadings - 2 * covariance), 0.0)


@lru_cache(maxsize=2)
def _drawn(generator: bytes, terms: tuple[int, ...]) -> Scenarios:
    """Draw the sample of a pickled generator, which all shocks then share, even in another process."""
    source: Generator = pickle.loads(generator)
    blocks = [source.block(start, start + _BLOCK, terms) for start in range(0, PRICING_SAMPLE.count, _BLOCK)]
    return Scenarios(
        np.hstack([block.numbers for block in blocks]),
        np.hstack([block.deflator for block in blocks]),
        [np.hstack([block.prices[date] for block in blocks]) for date in range(len(terms))],
        np.hstack([block.equity for block in blocks]),
        np.hstack([block.property for block in blocks]),
        {name: np.hstack([block.indices[name] for block in blocks]) for name in blocks[0].indices},
    )


@dataclass(frozen=True, eq=False)
class StatePrices:
    """These are the states of the scenarios of `origin`, once moved to `curve`.

    `terms[t]` is the longest maturity that is read at date t. `reads_equity` says whether the equity index is, and
    `matched` whether a table's moments are matched.
    """

    origin: Generator | StoredScenarios
    curve: Curve
    terms: Sequence[int]
    reads_equity: bool = True
    matched: bool = False

    @cached_property
    def _generator(self) -> Generator | None:
        if not isinstance(self.origin, Generator):
            return None
        generator = self.origin.for_pricing(PRICING_SAMPLE, max(len(self.terms) - 1, 1))
        generator.heston = generator.heston if self.reads_equity else None  # Its steps take long.
        return generator

    @cached_property
    def _sample(self) -> Scenarios:
        if self._generator:
            return _drawn(pickle.dumps(self._generator), tuple(self.terms))
        return self.origin.block(0, self.origin.units.size, self.terms)

    def _sampled(self, date: int, tenor: int, name: str, stochastic_rates: bool = True) -> States:
        sample, curve = self._sample, self.origin.curve
        deflator, index = sample.deflator[date], sample.index(name)[date]
        units = (self._generator or self.origin).units
        states = States(date, deflator, sample.prices[date][:tenor], index, units)
        if self._generator or self.matched:
            states = states.matched(curve)
        if not stochastic_rates:
            discount = np.full(units.size, curve.price(date))
            states = replace(states, deflator=discount, index=states.index * states.deflator / discount)
        return states.rebased(curve, self.curve)

    def of_curve(self, date: int, tenor: int) -> States:
        """Return the states at `date` for an amount that depends on the swap rate of `tenor` years."""
        if self._generator and isinstance(model := self._generator.rates, HullWhite | G2):
            return _gaussian_curves(model, self.curve, date, tenor)
        return self._sampled(date, tenor, "equity")

    def of_index(self, date: int, name: str, stochastic_rates: bool = True) -> States:
        """Return the states at `date` for an amount that depends on one index. Without `stochastic_rates`, they
        are those of the reduced scenarios, in which the index keeps its deflated value."""
        generator = self._generator
        if generator and isinstance(generator.rates, HullWhite | G2) and generator.is_lognormal(name):
            variance = _index_variance(generator, name, date, stochastic_rates)
            return _lognormal_index(self.curve, date, variance)
        return self._sampled(date, 0, name, stochastic_rates)
