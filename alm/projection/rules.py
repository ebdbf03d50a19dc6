"""A user's own rules, as Python functions of the fund's state."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from alm.errors import InputError, Problem
from esg.arrays import Floats


@dataclass(frozen=True, eq=False)
class FundState:
    """The euro fund as a rule finds it in `year`. Arrays run over a block of scenarios."""

    year: int
    expected_rate: Floats
    average_rate: Floats
    reserves: Floats
    ppb: Floats
    market_value: Floats
    unrealised_gains: Floats
    _prices: Floats

    def zero_rate(self, term: int) -> Floats:
        """Compounded annually, at the latest date that the rule may know."""
        if not 1 <= term <= len(self._prices):
            raise InputError(
                Problem("zero_rate", f"expected a term from 1 to {len(self._prices)}", value=str(term))
            )
        return self._prices[term - 1] ** (-1 / term) - 1


@dataclass(frozen=True, eq=False)
class CohortState:
    """`credited_rate` is [cohort, scenario], and the others are columns that broadcast against it."""

    product: np.ndarray
    guaranteed_rate: Floats
    loading: Floats
    credited_rate: Floats


@dataclass(frozen=True)
class Rules:
    """Functions that replace the study's own rules. Any may be left out."""

    target_rate: Callable[[FundState], ArrayLike] | None = None
    lapse_law: Callable[[FundState, CohortState], ArrayLike] | None = None
    allocation: Callable[[FundState], Mapping[str, ArrayLike]] | None = None

    @property
    def names(self) -> dict[str, str]:
        return {
            key: getattr(rule, "__qualname__", type(rule).__name__)
            for key, rule in vars(self).items()
            if rule
        }

    def target(self, fund: FundState) -> Floats:
        assert self.target_rate
        return _checked("target_rate", self.target_rate(fund), fund.ppb.shape, -1, fund.year)

    def lapses(self, fund: FundState, cohorts: CohortState) -> Floats:
        assert self.lapse_law
        return _checked(
            "lapse_law", self.lapse_law(fund, cohorts), cohorts.credited_rate.shape, -1, fund.year
        )

    def weights(self, fund: FundState, undescribed: tuple[str, ...]) -> dict[str, Floats]:
        assert self.allocation
        given, classes = self.allocation(fund), ("bonds", "equity", "property")
        if not isinstance(given, Mapping) or set(given) != set(classes):
            raise InputError(
                Problem("rules.allocation", "expected a dictionary of bonds, equity and property")
            )
        weights = {
            name: _checked("allocation", given[name], fund.ppb.shape, 0, fund.year) for name in classes
        }
        _checked(
            "allocation, in all",
            np.round(np.sum(list(weights.values()), axis=0), 9),
            fund.ppb.shape,
            0,
            fund.year,
        )
        for name in undescribed:
            if weights[name].any():
                raise InputError(
                    Problem(
                        "rules.allocation", f"it buys {name}, which needs a section [{name}] in the study"
                    )
                )
        return weights


def _checked(rule: str, given: ArrayLike, shape: tuple[int, ...], least: float, year: int) -> Floats:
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
