"""A user's own rules, as Python functions of the fund's state."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from alm.errors import InputError, Problem
from alm.projection.references import zero_rate
from esg.arrays import Floats


@dataclass(frozen=True, eq=False)
class FundState:
    """The euro fund, as a user's rule finds it. Each array has one value for each scenario of a block.

    A lapse law sees the fund at the start of the year. The allocation rule sees it at year end, before trades, and
    the target rate after them. Both come before the year's exits and interest reach `reserves` and `ppb`.

    Attributes:
        year: The year being projected, from 1. A rolled study counts on from the study that it came from.
        expected_rate: The rate that policyholders expect: the ten-year rate or `lapses.references`, blended by
            `lapses.memory` with the average rate.
        average_rate: The last rate credited, averaged over the reserves.
        reserves: The euro reserves at the start of the year.
        ppb: The PPB at the start of the year.
        market_value: The market value of the euro fund's assets, cash included.
        unrealised_gains: Market less book value of the assets that the PRE covers: equity, property and
            structured notes.

    Example:
        >>> def target_rate(fund):
        ...     return np.maximum(fund.zero_rate(5), fund.average_rate - 0.005)
    """

    year: int
    expected_rate: Floats
    average_rate: Floats
    reserves: Floats
    ppb: Floats
    market_value: Floats
    unrealised_gains: Floats
    _prices: Floats

    def zero_rate(self, term: int) -> Floats:
        """Return the annually compounded zero-coupon rate in each scenario, at the date when the rule is called.

        Args:
            term: In whole years, from 1 to ten, or to the term of the bonds that the fund buys if that is longer.
        """
        if not 1 <= term <= len(self._prices):
            raise InputError(
                Problem("zero_rate", f"expected a term from 1 to {len(self._prices)}", value=str(term))
            )
        return zero_rate(self._prices, term)


@dataclass(frozen=True, eq=False)
class CohortState:
    """The contracts, as a lapse law finds them. Each row is a group of contracts with the same crediting terms;
    in year 1, it is a row of the policy table.

    Attributes:
        product: The product's name, as a column [cohort, 1].
        guaranteed_rate: The lifetime guarantee, net of loading, as a column.
        loading: The yearly loading on the reserve, as a column.
        credited_rate: The last rate credited, as [cohort, scenario].

    Example:
        >>> def lapse_law(fund, cohorts):
        ...     return np.where(cohorts.credited_rate < fund.expected_rate - 0.02, 0.1, 0.0)
    """

    product: np.ndarray
    guaranteed_rate: Floats
    loading: Floats
    credited_rate: Floats


@dataclass(frozen=True)
class Rules:
    """Python functions that replace the study's own rules. Any may be left out.

    They are called from several threads, on one block of scenarios at a time, so they must keep no state.

    Args:
        target_rate: Takes a `FundState`, and returns the target rate in each scenario, from -1 to 1.
        lapse_law: Takes a `FundState` and a `CohortState`, and returns the rate that is added to the structural
            lapse rate, from -1 to 1, as [cohort, scenario]. It replaces the dynamic law of every product,
            but spares the retirement savings that have none.
        allocation: Takes a `FundState`, and returns a dictionary of the weights of "bonds", "equity" and
            "property" at market value. They add up to 1 at most, and cash takes the rest.

    Example:
        >>> rules = alm.Rules(target_rate=lambda fund: fund.zero_rate(5) - 0.005)
        >>> results = alm.run(alm.load_study("my-study", rules=rules))
    """

    target_rate: Callable[[FundState], ArrayLike] | None = None
    lapse_law: Callable[[FundState, CohortState], ArrayLike] | None = None
    allocation: Callable[[FundState], Mapping[str, ArrayLike]] | None = None

    @property
    def names(self) -> dict[str, str]:
        """The name of each function that is given, as the manifest records it."""
        return {
            key: getattr(rule, "__qualname__", type(rule).__name__)
            for key, rule in vars(self).items()
            if rule
        }

    def target(self, fund: FundState) -> Floats:
        """Call `target_rate`, and check what it returns."""
        assert self.target_rate
        return _checked("target_rate", self.target_rate(fund), fund.ppb.shape, -1, fund.year)

    def lapses(self, fund: FundState, cohorts: CohortState) -> Floats:
        """Call `lapse_law`, and check what it returns."""
        assert self.lapse_law
        return _checked(
            "lapse_law", self.lapse_law(fund, cohorts), cohorts.credited_rate.shape, -1, fund.year
        )

    def weights(self, fund: FundState, undescribed: tuple[str, ...]) -> dict[str, Floats]:
        """Call `allocation`, and check what it returns. It may not buy the `undescribed` classes."""
        assert self.allocation
        given, classes, shape = self.allocation(fund), ("bonds", "equity", "property"), fund.ppb.shape
        if not isinstance(given, Mapping) or set(given) != set(classes):
            raise InputError(
                Problem("rules.allocation", "expected a dictionary of bonds, equity and property")
            )
        weights = {name: _checked("allocation", given[name], shape, 0, fund.year) for name in classes}
        total = np.round(np.sum(list(weights.values()), axis=0), 9)
        _checked("allocation, in all", total, shape, 0, fund.year)
        for name in undescribed:
            if weights[name].any():
                message = f"it buys {name}, which needs a section [{name}] in the study"
                raise InputError(Problem("rules.allocation", message))
        return weights


def _checked(rule: str, given: ArrayLike, shape: tuple[int, ...], least: float, year: int) -> Floats:
    """Return a rule's answer as an array of that shape, and refuse it unless it lies from `least` to 1."""
    try:
        values = np.array(np.broadcast_to(np.asarray(given, dtype=float), shape), order="C")
    except (TypeError, ValueError) as error:
        raise InputError(
            Problem(f"rules.{rule}", f"expected numbers that broadcast to the shape {shape}")
        ) from error
    if (wrong := values[~((values >= least) & (values <= 1))]).size:
        raise InputError(
            Problem(f"rules.{rule}", f"in year {year}, expected {least:g} to 1", value=f"{wrong[0]:g}")
        )
    return values
