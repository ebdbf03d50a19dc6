"""The credit model gives risky prices and yearly migration, in simulated and certainty-equivalent scenarios."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats
from esg.credit.migration import Migration, Modes
from esg.credit.premium import Premium


@dataclass(frozen=True)
class CreditModel:
    """The risk-neutral generator of migration is pi(t) times the historical one, where pi is the risk `premium`.
    A defaulted bond pays the share `recovery` of each flow. Source: Jarrow, Lando and Turnbull (1997).

    If the premium's `pi0` is that of `elapsed` years ago, date 0 has the forward spreads of that time. The premium
    then starts from its expected value, and a deterministic factor on each eigenvalue keeps those spreads.
    """

    migration: Migration
    premium: Premium
    recovery: float
    elapsed: int = 0

    def __post_init__(self) -> None:
        if not 0 <= self.recovery < 1:
            raise ValueError(f"expected a recovery of 0 or more and below 1, got {self.recovery}")

    def payout(self, modes: Modes) -> Floats:
        """Return the expected share of a flow that is paid, given the eigenvalues of the migration until it is due."""
        payout = self.migration.survival(modes)
        payout *= 1 - self.recovery
        payout += self.recovery
        return payout

    def payout_at(self, premium: Floats, terms: int, year: int = 0) -> Floats:
        """Return risky over risk-free prices at date `year` and each scenario's `premium`, as [rating, term - 1,
        scenario]."""
        a, b = _exponents(self, 1, terms)
        modes = b[:, :, None] * -premium
        modes += a[:, :, None]
        np.exp(modes, out=modes)
        if self.elapsed:
            modes *= self.forward_factors(year, terms)[:, :, None]
        return self.payout(modes)

    def starting_at(self, premium: float) -> "CreditModel":
        return replace(self, premium=replace(self.premium, pi0=premium), elapsed=0)

    @property
    def opening_premium(self) -> Premium:
        """The premium as it is drawn from date 0."""
        past = self.premium
        if not self.elapsed:
            return past
        return replace(past, pi0=past.mu + (past.pi0 - past.mu) * math.exp(-past.alpha * self.elapsed))

    def forward_factors(self, year: int, terms: int) -> Modes:
        """Return the factors[eigenvalue, term - 1] by which the forward migration from date `year` differs from
        that of the opening premium."""
        a, b = _exponents(self, self.elapsed + year, self.elapsed + year + terms)
        opening_a, opening_b = _exponents(self, year, year + terms)
        logs = a - b * self.premium.pi0 - (opening_a - opening_b * self.opening_premium.pi0)
        return np.exp(logs[:, 1:] - logs[:, :1])

    def spreads(self, years: ArrayLike) -> Floats:
        """Return the zero-coupon spreads at date 0, continuously compounded, as [rating, term]."""
        a, b = self.premium.exponents(self.migration.eigenvalues, np.r_[0, years] + self.elapsed)
        logs = a - b * self.premium.pi0
        return -np.log(self.payout(np.exp(logs[:, 1:] - logs[:, :1]))) / np.asarray(years)


@dataclass(frozen=True, eq=False)
class _Paths:
    model: CreditModel

    @property
    def ratings(self) -> tuple[str, ...]:
        return self.model.migration.ratings

    @property
    def recovery(self) -> float:
        return self.model.recovery


@dataclass(frozen=True, eq=False)
class SimulatedCredit(_Paths):
    """This is credit over a block of scenarios. `normals` draws [year, scenario], and only if credit is read."""

    normals: Callable[[], Floats]
    # The eigenvalues of each year's migration are kept for the block's later runs. The matrices would be too large.
    _realised: dict[int, Modes] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def premium(self) -> Floats:
        return self.model.opening_premium.paths(self.normals())

    def transition(self, year: int) -> Floats:
        _check_year(year)
        migration = self.model.migration
        if year not in self._realised:
            start, end = self.premium[year - 1 : year + 1]
            modes = self.model.premium.realised(migration.eigenvalues, start, end)
            if self.model.elapsed:
                modes = modes * self.model.forward_factors(year - 1, 1)
            self._realised[year] = np.ascontiguousarray(modes)
        return migration.matrix(self._realised[year])

    def payout(self, year: int, terms: int) -> Floats:
        return self.model.payout_at(self.premium[year], terms, year)

    def forward_from(self, year: int) -> "ForwardCredit":
        """Return the certainty equivalent of the first scenario's market at date `year`, which is its date 0."""
        if self.model.elapsed and not year:
            return ForwardCredit(self.model)
        return ForwardCredit(self.model.starting_at(float(self.premium[year, 0])))


@dataclass(frozen=True, eq=False)
class ForwardCredit(_Paths):
    """This is credit in the certainty-equivalent scenario, where every bond earns the risk-free rate. Migration
    follows its forward matrices, since a constant premium would not give that return. Its date 0 is the model's
    date `start`."""

    start: int = 0

    def _modes(self, year: int, terms: int) -> Modes:
        first = self.model.elapsed + self.start + year
        a, b = _exponents(self.model, first, first + terms)
        logs = a - b * self.model.premium.pi0
        return np.exp(logs[:, 1:] - logs[:, :1])

    def transition(self, year: int) -> Floats:
        _check_year(year)
        return self.model.migration.matrix(self._modes(year - 1, 1))

    def payout(self, year: int, terms: int) -> Floats:
        return self.model.payout(self._modes(year, terms)[:, :, None])


@lru_cache(maxsize=256)
def _exponents(model: CreditModel, first: int, last: int) -> tuple[Modes, Modes]:
    """Return the premium's exponents for the whole terms from `first` to `last`. They are shared: never change them."""
    return model.premium.exponents(model.migration.eigenvalues, np.arange(first, last + 1))


def _check_year(year: int) -> None:
    if year < 1:
        raise ValueError(f"the first migration is that of year 1, got {year}")
