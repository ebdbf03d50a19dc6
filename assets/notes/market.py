"""Paths of the index and of rates at the dates that notes read, and the same under each bump."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from esg.arrays import Floats, Integers
from esg.bridge import bridged
from esg.curve import Curve
from esg.formulas import black
from esg.generator import rate_normals, streams
from esg.heston.schemes import HestonScheme
from esg.rates.protocol import ExplosionError, RateModel
from esg.sampling import VARIANCE_SLOT, FurtherNormals, Normals, Sampling, independent_units

_FILLING_STREAM = 3000
_MONTHS = 12


@dataclass(frozen=True, eq=False)
class Lognormal:
    """The Black-Scholes model, with a volatility for each year. The last one applies to all later years."""

    volatilities: Floats

    def at(self, years: Floats) -> Floats:
        return self.volatilities[np.minimum(np.floor(years).astype(int), self.volatilities.size - 1)]

    def variance(self, expiry: float) -> float:
        starts = np.arange(math.ceil(expiry), dtype=float)
        return float(self.at(starts) ** 2 @ np.minimum(expiry - starts, 1))

    def scaled(self, factor: float) -> "Lognormal":
        return Lognormal(factor * self.volatilities)


IndexModel = HestonScheme | Lognormal


def calls(model: IndexModel, expiry: float, strikes: Floats) -> Floats:
    """Return the prices of calls as shares of the forward, with rates taken as certain."""
    if isinstance(model, Lognormal):
        return black(1.0, strikes, np.sqrt(model.variance(expiry)))
    return model.model.calls(expiry, strikes)


def mean_volatility(model: IndexModel) -> float:
    """Return the mean implied volatility at the money, over expiries of 1 to 10 years."""
    years = np.arange(1.0, 11)
    if isinstance(model, Lognormal):
        return float(np.mean([np.sqrt(model.variance(year) / year) for year in years]))
    return float(model.model.implied_vols(years, 1.0).mean())


@dataclass(frozen=True, eq=False)
class Discounting:
    """Rates as [date, path]. `annuity` is the value of one euro a year, paid monthly up to each date."""

    deflator: Floats
    annuity: Floats
    short_rate: Floats


@dataclass(frozen=True, eq=False)
class IndexPaths:
    """The index and its variance, as [date, path]. The index is deflated, includes its dividends, and starts at 1."""

    index: Floats
    variance: Floats


@dataclass(frozen=True, eq=False)
class Paths:
    """All that a note is priced on, at each of its `dates`."""

    dates: tuple[float, ...]
    curve: Curve
    rates: Discounting
    equity: IndexPaths


@dataclass(frozen=True, eq=False)
class NoteMarket:
    """The models and the draws on which a note is priced.

    Without a rate model, rates are the curve's. With one, its yearly deflators are interpolated in their logarithm,
    and scaled so that their mean is the curve's price at every step.
    """

    curve: Curve
    rates: RateModel | None
    model: IndexModel
    correlation: float
    sampling: Sampling
    dates: tuple[float, ...]  # increasing, after 0

    @property
    def units(self) -> Integers:
        return independent_units(self.sampling.method, self.sampling.count)

    @property
    def _years(self) -> int:
        return math.ceil(self.dates[-1] - 1e-9)

    def _grid(self, year: int, each: int) -> Floats:
        """Return the ends of the year's steps. They include every date in it, and none is longer than 1 / `each`."""
        knots = np.unique([year, year + 1, *(date for date in self.dates if year < date < year + 1)])
        parts = [np.linspace(a, b, math.ceil((b - a) * each - 1e-9) + 1)[1:] for a, b in pairwise(knots)]
        return np.concatenate(parts)

    @cached_property
    def _normals(self) -> Floats:
        wanted = streams(self.rates) if self.rates else (range(3), range(0))
        return Normals(self.sampling, self._years, *wanted).draw(0, self.sampling.count)

    def _yearly(self, rates: RateModel | None) -> tuple[Floats, Floats]:
        """Return the logarithm of the deflator over the curve's price, and the shocks of rates."""
        if rates is None:
            return np.zeros((self._years + 1, 1)), self._normals[0]
        with np.errstate(all="ignore"):
            paths = rates.simulate(self.curve, rate_normals(self._normals), [1] * (self._years + 1))
            logs = np.log(paths.deflator / self.curve.price(np.arange(self._years + 1))[:, None])
        if not np.isfinite(logs).all():
            raise ExplosionError(
                "the rates explode within the notes' life; take a larger shift or lower volatilities"
            )
        return logs, paths.innovation

    @cached_property
    def _unbumped_yearly(self) -> tuple[Floats, Floats]:
        return self._yearly(self.rates)

    def discounting(self, curve: Curve, rates: RateModel | None = None) -> Discounting:
        """Return the paths of rates on `curve`, with unchanged volatilities. `rates` replaces the market's model."""
        logs = (self._yearly(rates) if rates else self._unbumped_yearly)[0]
        deflators, annuities, short_rates = np.empty((3, len(self.dates), self.sampling.count))
        annuity = np.zeros(logs.shape[1])
        for year in range(self._years):
            ends, slope = self._grid(year, _MONTHS), logs[year + 1] - logs[year]
            # Within a year, the short rate is that of the year before, since this one's is not yet known.
            past = logs[year - 1] - logs[year] if year else 0.0
            for end, step in zip(ends, np.diff(ends, prepend=year), strict=True):
                deflator = np.exp(logs[year] + (end - year) * slope)
                deflator *= curve.price(end) / deflator.mean()
                annuity = annuity + step * deflator
                if end in self.dates:
                    at = self.dates.index(end)
                    deflators[at], annuities[at] = deflator, annuity
                    short_rates[at] = -slope if end == year + 1 else past
        return Discounting(deflators, annuities, short_rates)

    def index_paths(self, models: Sequence[IndexModel]) -> list[IndexPaths]:
        """Return the paths of each model on the same draws. The models must be of the same kind as the market's."""
        count, scheme = self.sampling.count, self.model if isinstance(self.model, HestonScheme) else None
        innovation = self._unbumped_yearly[1]
        shocks = self.correlation * innovation + math.sqrt(1 - self.correlation**2) * self._normals[1]
        others = (
            FurtherNormals(self.sampling, self._years, VARIANCE_SLOT).draw(0, count)[0] if scheme else shocks
        )
        random = np.random.default_rng(
            np.random.SeedSequence(self.sampling.seed, spawn_key=(_FILLING_STREAM,))
        )
        states = [
            model.start(count) if isinstance(model, HestonScheme) else np.zeros((2, count))
            for model in models
        ]
        found = np.empty((len(models), 2, len(self.dates), count))
        for year in range(self._years):
            ends = self._grid(year, scheme.steps_per_year if scheme else 1)
            steps, fine = np.diff(ends, prepend=year), scheme.normals_per_step - 2 if scheme else 0
            of_index, other = (
                bridged(whole[year], random.standard_normal((ends.size, count)), steps)
                for whole in (shocks, others)
            )
            filling, start = random.standard_normal((ends.size * fine, count)), 0
            for stop in [n for n, end in enumerate(ends, 1) if end in self.dates or n == ends.size]:
                at = slice(start, stop)
                for model, state, kept in zip(models, states, found, strict=True):
                    if isinstance(model, HestonScheme):
                        model.advance(
                            state, steps[at], of_index[at], other[at], filling[start * fine : stop * fine]
                        )
                    else:
                        state[1] = variance = model.at(np.array(year)) ** 2
                        state[0] += (
                            np.sqrt(variance * steps[at]) @ of_index[at] - variance * steps[at].sum() / 2
                        )
                    if ends[stop - 1] in self.dates:
                        kept[:, self.dates.index(ends[stop - 1])] = np.exp(state[0]), np.maximum(state[1], 0)
                start = stop
        return [IndexPaths(index, variance) for index, variance in found]

    @cached_property
    def paths(self) -> Paths:
        return Paths(self.dates, self.curve, self.discounting(self.curve), self.index_paths([self.model])[0])

    def on_curve(self, curve: Curve) -> Paths:
        return replace(self.paths, curve=curve, rates=self.discounting(curve))
