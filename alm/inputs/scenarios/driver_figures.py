"""A table's price index, migration and risky prices are checked, and converted to yearly figures."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from alm.errors import InputError, Problem
from alm.inputs.scenarios.conventions import YEARLY_MOVE, Cube, continuous_rates
from alm.inputs.scenarios.cube import RawDrivers
from alm.inputs.scenarios.driver_names import DEFAULT, PRICE_INDEX, RISKY_ZC, SPREAD, TRANSITION, Variable
from alm.tables.grid import Mask
from alm.tables.names import listing
from esg.arrays import Floats, Integers

ROW_ROUNDING = 5e-4  # of a row of eight probabilities, each written to four decimals
_ZERO = 1e-9  # a computed probability of zero may fall this far below it
_LOWEST_SPREAD = -0.05
_OPENING_ROUNDING = 1e-4  # of a risky over a risk-free price


@dataclass(frozen=True, eq=False)
class DriverFigures:
    """These are the first `count` scenarios of `raw` over `years`. A fault gives one message, about its first place."""

    label: str
    raw: RawDrivers
    steps_per_year: int
    count: int
    years: int

    def _of_kind(self, kind: str) -> list[Variable]:
        return [variable for variable in self.raw.variables if variable.kind == kind]

    def price_index(self) -> Floats | None:
        """Return the index as [year, scenario], rebased to 1 at date 0, or None if the table has none."""
        if not self._of_kind(PRICE_INDEX):
            return None
        wanted, steps = [Variable(PRICE_INDEX)], self._year_ends
        levels = self._figures(wanted, steps)
        self._refuse(levels <= 0, levels, wanted, steps, "expected the level of a price index, above 0")
        jumps = np.abs(np.diff(np.log(levels), axis=0)) > np.log(YEARLY_MOVE)
        expected = (
            f"expected the level of a price index, which moves less than {YEARLY_MOVE:g} times in a year"
        )
        self._refuse(jumps, levels[1:], wanted, steps[1:], expected)
        return levels[:, 0] / levels[0, 0]

    def migration(self, ratings: tuple[str, ...]) -> tuple[Floats, float] | None:
        """Return the migration[year - 1, from, to, scenario] and the largest gap between a row's sum and 1, or None if
        the table has none. The gap is rounding, and goes to the probability of keeping the rating."""
        if not (given := self._of_kind(TRANSITION)):
            return None
        self._check_ratings("migration", {state for v in given for state in (v.start, v.end)}, ratings)
        wanted = [Variable(TRANSITION, start, end) for start in ratings for end in (*ratings, DEFAULT)]
        steps, size = np.arange(1, self.years * self.steps_per_year + 1), len(ratings)
        figures = self._figures(wanted, steps)
        outside = (figures < -_ZERO) | (figures > 1 + _ZERO)
        self._refuse(outside, figures, wanted, steps, "expected a probability from 0 to 1")
        moves = figures.reshape(steps.size, size, size + 1, self.count)
        sums = moves.sum(axis=2)
        self._refuse(
            np.abs(sums - 1) > ROW_ROUNDING,
            sums,
            [Variable(TRANSITION, rating, rating) for rating in ratings],
            steps,
            lambda v: f"expected the probabilities from {v.start}, default included, to add up to 1",
        )
        gap = float(np.abs(sums - 1).max())
        if gap > 1e-14:
            moves[:, range(size), range(size)] += 1 - sums
        return _compounded(moves, self.steps_per_year), gap

    def risky_prices(
        self, ratings: tuple[str, ...], recovery: float, cube: Cube, convention: str
    ) -> tuple[Integers, Floats] | None:
        """Return the terms, and risky over risk-free prices as [year, rating, term, scenario], or None if the table
        has none. `convention` is that of its risk-free zero-coupons."""
        spreads, prices = self._of_kind(SPREAD), self._of_kind(RISKY_ZC)
        if spreads and prices:
            message = "it has both spreads and risky zero-coupons; expected one or the other"
            raise InputError(Problem(self.label, message))
        if not (given := spreads or prices):
            return None
        self._check_ratings("spreads" if spreads else "risky zero-coupons", {v.start for v in given}, ratings)
        terms, steps = np.unique([variable.term for variable in given]), self._year_ends
        wanted = [Variable(given[0].kind, rating, "", int(term)) for rating in ratings for term in terms]
        figures, years = self._figures(wanted, steps), np.tile(terms, len(ratings))[:, None]
        spread = figures
        if prices:
            if (absent := np.setdiff1d(terms, cube.maturities)).size:
                message = f"expected a risk-free zero-coupon beside each risky one; it lacks maturity {listing(absent)}"
                raise InputError(Problem(self.label, message))
            risk_free = cube.prices[:, np.searchsorted(cube.maturities, years[:, 0])]
            with np.errstate(all="ignore"):
                spread = continuous_rates(figures, years, convention) + np.log(risk_free) / years
        expected = f"expected a spread above {_LOWEST_SPREAD:.0%}" + f", from {convention}" * bool(prices)
        self._refuse(~(spread > _LOWEST_SPREAD), figures, wanted, steps, expected)
        payout = np.exp(-spread * years)
        expected = (
            f"expected a risky price above credit.recovery, {recovery:g}, times the risk-free one"
            + "; a spread is a decimal, as 0.01 for 100 bp" * bool(spreads)
        )
        self._refuse(payout <= recovery, figures, wanted, steps, expected)
        apart = np.abs(payout[:1] - payout[:1, :, :1]) > _OPENING_ROUNDING
        self._refuse(apart, figures, wanted, steps, "expected the same figure as in scenario 1")
        payout[0] = payout[0, :, :1]
        return terms, payout.reshape(steps.size, len(ratings), terms.size, self.count)

    @property
    def _year_ends(self) -> Integers:
        return np.arange(self.years + 1) * self.steps_per_year

    def _check_ratings(self, what: str, found: set[str], ratings: tuple[str, ...]) -> None:
        if (found := found - {DEFAULT}) != set(ratings):
            named = [*(rating for rating in ratings if rating in found), *sorted(found - set(ratings))]
            message = (
                f"the ratings of its {what} are {', '.join(named)}; "
                f"expected those of credit.matrix: {', '.join(ratings)}"
            )
            raise InputError(Problem(self.label, message))

    def _figures(self, wanted: Sequence[Variable], steps: Integers) -> Floats:
        """Return a copy of the figures, as [step, variable, scenario]. None may be missing."""
        counts = Counter(self.raw.variables)
        if absent := [_words(variable) for variable in wanted if not counts[variable]]:
            raise InputError(Problem(self.label, f"it lacks {listing(absent, 3)}"))
        for variable in wanted:
            if counts[variable] > 1:
                names = [n for n, v in zip(self.raw.names, self.raw.variables, strict=True) if v == variable]
                raise InputError(
                    Problem(self.label, f"{listing(names)} all give {_words(variable)}; expected one")
                )
        places = [self.raw.variables.index(variable) for variable in wanted]
        figures = self.raw.values[:, :, : self.count][np.ix_(steps, np.array(places))]
        self._refuse(~np.isfinite(figures), figures, wanted, steps, lambda v: f"expected {_words(v)}")
        return figures

    def _refuse(
        self,
        wrong: Mask,
        shown: Floats,
        wanted: Sequence[Variable],
        steps: Integers,
        expected: str | Callable[[Variable], str],
    ) -> None:
        if not wrong.any():
            return
        by_scenario = wrong.transpose(2, 0, 1)
        scenario, date, k = map(int, np.unravel_index(by_scenario.argmax(), by_scenario.shape))
        place, value = self.raw.variables.index(wanted[k]), shown[date, k, scenario]
        row = int(np.broadcast_to(self.raw.rows, self.raw.values.shape)[steps[date], place, scenario])
        message = f"in scenario {scenario + 1}, year {steps[date] / self.steps_per_year:g}, "
        message += expected if isinstance(expected, str) else expected(wanted[k])
        message += ", which is missing" * bool(np.isnan(value))
        if others := int(wrong.sum()) - 1:
            message += f" (and likewise in {others:,} more place{'s' * (others > 1)})"
        text = None if np.isnan(value) else f"{value:g}"
        raise InputError(Problem(self.label, message, row or None, self.raw.names[place], value=text))


def _words(variable: Variable) -> str:
    if variable.kind == TRANSITION:
        return f"the migration from {variable.start} to {variable.end}"
    if variable.kind == PRICE_INDEX:
        return "the price index"
    return f"the {variable.term}-year {'spread' if variable.kind == SPREAD else 'zero-coupon'} of {variable.start}"


def _compounded(moves: Floats, steps_per_year: int) -> Floats:
    """Chain the migration of each year's steps. A bond that has defaulted stays so."""
    yearly = moves[::steps_per_year]
    for step in range(1, steps_per_year):
        defaulted = yearly[:, :, -1]
        yearly = np.einsum("yijs,yjks->yiks", yearly[:, :, :-1], moves[step::steps_per_year])
        yearly[:, :, -1] += defaulted
    return yearly
