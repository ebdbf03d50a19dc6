"""The generator draws risk-neutral scenarios of rates, and then of equity and property given those rates."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats, Integers
from esg.curve import Curve
from esg.heston.schemes import HestonScheme
from esg.heston.yearly import YearlyHeston
from esg.rates.protocol import ExplosionError, RateModel, RatePaths
from esg.sampling import FIRST_INDEX_SLOT, FurtherNormals, Normals, Sampling, independent_units
from esg.scenarios import Scenarios

if TYPE_CHECKING:
    import xarray as xr


_FIRST_MINOR_STREAM = 1000
_SMALLEST = 1e-200  # of a price, and the inverse of the largest; products of them must stay in range


@dataclass(frozen=True)
class Correlations:
    """These correlate the yearly shock to the one-year rate and the excess log-returns of the two indices.

    Args:
        rates_equity: The correlation of rates with equity.
        rates_property: The correlation of rates with property.
        equity_property: The correlation of equity with property. Three values that cannot hold together are refused.

    Example:
        >>> esg.Correlations(rates_equity=0.6).cholesky()[1].round(2).tolist()
        [0.6, 0.8, 0.0]
    """

    rates_equity: float = 0.0
    rates_property: float = 0.0
    equity_property: float = 0.0

    def __post_init__(self) -> None:
        a, b, c = self.rates_equity, self.rates_property, self.equity_property
        if not (max(abs(a), abs(b), abs(c)) <= 1 and 1 + 2 * a * b * c - a * a - b * b - c * c >= -1e-12):
            raise ValueError(f"correlations {a:g}, {b:g} and {c:g} cannot hold together")

    def cholesky(self) -> Floats:
        """Return the lower Cholesky factor for (rates, equity, property). It is written out, as it may be singular."""
        a, b, c = self.rates_equity, self.rates_property, self.equity_property
        equity_specific = np.sqrt(1 - a * a)
        shared = (c - a * b) / equity_specific if equity_specific > 0 else 0.0
        return np.array(
            [[1, 0, 0], [a, equity_specific, 0], [b, shared, np.sqrt(max(1 - b * b - shared**2, 0.0))]]
        )


@dataclass(frozen=True, eq=False)
class FurtherIndex:
    """This is an index beyond equity and property. Its `correlations` are with rates, equity and property."""

    volatility: ArrayLike
    correlations: tuple[float, float, float] = (0.0, 0.0, 0.0)

    def loadings(self, others: Correlations) -> Floats:
        """Return the index's loadings on the three independent shocks of `others`, then on its specific shock."""
        factor = others.cholesky()
        shared = np.linalg.lstsq(factor, np.array(self.correlations), rcond=1e-7)[0]
        specific_variance = 1 - shared @ shared
        if specific_variance < -1e-12 or np.abs(factor @ shared - self.correlations).max() > 1e-7:
            raise ValueError(
                "correlations {:g}, {:g} and {:g} cannot hold together".format(*self.correlations)
            )
        return np.r_[shared, np.sqrt(max(specific_variance, 0.0))]


def streams(rates: RateModel) -> tuple[range, range]:
    """Return the numbers of the major and minor streams of normals. Equity and property take streams 1 and 2
    whatever the rate model, so that models share their random numbers."""
    return range(rates.factors + 2), range(_FIRST_MINOR_STREAM, _FIRST_MINOR_STREAM + rates.minor_factors)


def rate_normals(normals: Floats) -> Floats:
    return np.delete(normals, [1, 2], axis=0)


def _by_year(volatility: ArrayLike, years: int) -> Floats:
    """Return a volatility for each year. The last one given applies to all later years."""
    values = np.array(volatility, dtype=float, ndmin=1)
    if not np.all((values >= 0) & (values < np.inf)):
        raise ValueError(f"volatilities must be 0 or more, got {values}")
    return values[np.minimum(np.arange(years), values.size - 1)]


def _lognormal_logs(volatility: Floats, shocks: Floats) -> Floats:
    """Return the log of a lognormal martingale from date 0, given its `shocks[..., year - 1, scenario]`."""
    logs = np.zeros((*shocks.shape[:-2], shocks.shape[-2] + 1, shocks.shape[-1]))
    np.cumsum(volatility * shocks - volatility**2 / 2, axis=-2, out=logs[..., 1:, :])
    return logs


def _check_finite(scenarios: Scenarios) -> None:
    for year, prices in enumerate(scenarios.prices):
        figures = np.vstack(
            [prices, scenarios.deflator[year], scenarios.equity[year], scenarios.property[year]]
        )
        if not (figures.min() > _SMALLEST and figures.max() < 1 / _SMALLEST):
            at = np.flatnonzero(~np.all((figures > _SMALLEST) & (figures < 1 / _SMALLEST), axis=0))[0]
            raise ExplosionError(
                f"the rates of scenario {scenarios.numbers[at]} explode by year {year}. They are never capped: "
                "take a larger shift, lower volatilities or a shorter horizon"
            )


class Generator:
    """A generator draws risk-neutral scenarios of rates, equity and property.

    An index follows S(t+1) = S(t) D(t) / D(t+1) exp(v e - v^2 / 2), where D is the deflator, v the volatility and
    e a standard normal shock. Its deflated value is thus a martingale whatever the rate model.

    Args:
        curve: The curve at date 0. It must reach the horizon plus the longest maturity that is asked for.
        rates: The rate model, such as `HullWhite` or another of `MODELS`.
        horizon: The number of years.
        equity_volatility: One volatility, a list by year whose last value applies to all later years, or a
            `HestonScheme`, which the deflated index then follows.
        property_volatility: One volatility, or a list by year.
        correlations: The correlations of the three shocks, which are 0 by default.
        sampling: How many scenarios are drawn, and how. The default is `Sampling()`.
        indices: Further indices, by name.

    Example:
        >>> curve = esg.Curve.from_rates([1, 60], [0.03, 0.03], compounding="annual")
        >>> generator = esg.Generator(
        ...     curve, esg.HullWhite(a=0.05, sigma=0.01), horizon=10, equity_volatility=0.2, property_volatility=0.1
        ... )
        >>> deflator = generator.cube(terms=5)["deflator"].sel(year=10)
        >>> print(f"{float(deflator.mean()):.3f} against {curve.price(10):.3f}")
        0.744 against 0.744
    """

    def __init__(
        self,
        curve: Curve,
        rates: RateModel,
        *,
        horizon: int,
        equity_volatility: ArrayLike | HestonScheme,
        property_volatility: ArrayLike,
        correlations: Correlations | None = None,
        sampling: Sampling | None = None,
        indices: Mapping[str, FurtherIndex] | None = None,
    ) -> None:
        if horizon < 1:
            raise ValueError(f"the horizon must be at least 1 year, got {horizon}")
        self.curve, self.rates, self.horizon = curve, rates, horizon
        self.heston = equity_volatility if isinstance(equity_volatility, HestonScheme) else None
        equity = 0.0 if isinstance(equity_volatility, HestonScheme) else equity_volatility
        self.volatilities = np.array([_by_year(given, horizon) for given in (equity, property_volatility)])
        self.correlations = correlations or Correlations()
        self.sampling = sampling or Sampling()
        self._further = {
            name: (_by_year(index.volatility, horizon), index.loadings(self.correlations))
            for name, index in (indices or {}).items()
        }

    @property
    def units(self) -> Integers:
        return independent_units(self.sampling.method, self.sampling.count)

    def with_count(self, count: int) -> "Generator":
        """Return the same generator with `count` scenarios. Those that both have are identical."""
        other = copy(self)
        other.sampling = replace(self.sampling, count=count)
        return other

    def for_pricing(self, sampling: Sampling, horizon: int) -> Self:
        """Return the same model under the risk-neutral measure, on other draws and over another horizon."""
        other = copy(self)
        for draws in ("_normals", "_heston", "_index_normals"):
            vars(other).pop(draws, None)
        other.sampling, other.horizon = sampling, horizon
        other.volatilities = np.array([_by_year(given, horizon) for given in self.volatilities])
        other._further = {
            name: (_by_year(given, horizon), loadings) for name, (given, loadings) in self._further.items()
        }
        return other

    def is_lognormal(self, index: str) -> bool:
        """Say whether the deflated value of this index is lognormal, with the volatilities that are given."""
        return not (self.heston and index == "equity")

    def index_volatilities(self, index: str) -> tuple[Floats, float]:
        """Return a lognormal index's volatility in each year, and its correlation with rates."""
        if index in self._further:
            volatilities, loadings = self._further[index]
            return volatilities, float(loadings[0])
        place = ("equity", "property").index(index)
        return self.volatilities[place], float(self.correlations.cholesky()[1 + place, 0])

    @cached_property
    def _normals(self) -> Normals:
        return Normals(self.sampling, self.horizon, *streams(self.rates))

    @cached_property
    def _heston(self) -> YearlyHeston | None:
        return YearlyHeston(self.heston, self.sampling, self.horizon) if self.heston else None

    @cached_property
    def _index_normals(self) -> dict[str, FurtherNormals]:
        slots = enumerate(self._further, FIRST_INDEX_SLOT)
        return {name: FurtherNormals(self.sampling, self.horizon, slot) for slot, name in slots}

    def _deflated_index(self, name: str, independent: Floats, start: int, stop: int) -> Floats:
        years, (volatilities, loadings) = independent.shape[1], self._further[name]
        specific = self._index_normals[name].draw(start, stop)[:, :years]
        shocks = np.einsum("k,kys->ys", loadings, np.concatenate([independent, specific]))
        return np.exp(_lognormal_logs(volatilities[:years, None], shocks))

    def block(self, start: int, stop: int, terms: Sequence[int]) -> Scenarios:
        """Return the scenarios of index `start` to `stop - 1`, counted from 0.

        `terms[t]` is the number of zero-coupon prices that year t holds, from year 0.
        """
        years = len(terms) - 1
        if not 0 <= start < stop <= self.sampling.count or years > self.horizon:
            raise ValueError(
                f"scenarios {start + 1} to {stop} over {years} years were asked of "
                f"{self.sampling.count} over {self.horizon}"
            )
        with np.errstate(all="ignore"):
            scenarios = self._paths(self._draw(start, stop)[:, :years], start, stop, terms)
        _check_finite(scenarios)
        return scenarios

    def _draw(self, start: int, stop: int) -> Floats:
        """Return the normals of the whole horizon. A rate model may offer `rotated_for_sobol`, as LMM+ does."""
        normals = self._normals.draw(start, stop)
        if self.sampling.method == "sobol" and hasattr(self.rates, "rotated_for_sobol"):
            rotated = self.rates.rotated_for_sobol(rate_normals(normals))
            normals[0], normals[3:] = rotated[0], rotated[1:]
        return normals

    def _paths(self, normals: Floats, start: int, stop: int, terms: Sequence[int]) -> Scenarios:
        rates = self.rates.simulate(self.curve, rate_normals(normals), terms)
        return self._with_indices(rates, normals[1:3], start, stop)

    def _with_indices(self, rates: RatePaths, specific: Floats, start: int, stop: int) -> Scenarios:
        """Add the indices to the rates. `specific` holds the two shocks that are independent of rates."""
        years, independent = specific.shape[1], np.array([rates.innovation, *specific])
        shocks = np.einsum("ik,kys->iys", self.correlations.cholesky()[1:], independent)
        logs, variance = _lognormal_logs(self.volatilities[:, :years, None], shocks), None
        if self._heston:
            logs[0], variance = self._heston.paths(shocks[0], start, stop)
        equity, property_ = np.exp(logs) / rates.deflator
        further = {
            name: self._deflated_index(name, independent, start, stop) / rates.deflator
            for name in self._further
        }
        numbers = np.arange(start, stop) + 1
        return Scenarios(
            numbers,
            rates.deflator,
            rates.prices,
            equity,
            property_,
            further,
            variance=variance,
            rate_state=rates.state,
        )

    def cube(self, terms: int = 30) -> "xr.Dataset":
        """Return every scenario as an xarray Dataset, with zero-coupon prices for 1 to `terms` years.

        `deflator`, `equity` and `property` are by scenario and year, and `zc` is also by term.
        """
        cube = self.block(0, self.sampling.count, [terms] * (self.horizon + 1)).to_dataset()
        return cube.assign_attrs(sampling=self.sampling.method, seed=self.sampling.seed)
