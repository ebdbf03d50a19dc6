"""The annuity table, and what its rows pay and reserve before any revaluation, as in docs/annuities.md.

A row is the weighted sum of four *legs*: the years that are certain, the first life, the second life, and both
lives. None of this depends on the scenario, so it is summed once, into *weights* by group and year.
"""

from dataclasses import dataclass, fields
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from model_points.compiled import kernel
from model_points.grouping import distinct_rows
from model_points.table import Floats, Integers


class Lives(NamedTuple):
    """People, with what a mortality table needs to know of them. `product` says which table they follow."""

    product: Integers
    sex: Integers
    age: Integers
    generation: Integers


@dataclass(frozen=True, eq=False)
class AnnuityRows:
    """The annuity table, as columns of equal length. Amounts are those of the whole row.

    A row with one life has that life in the columns of both, whether it is the first or a survivor.
    """

    product: Integers
    sex: Integers
    age: Integers
    generation: Integers
    second_sex: Integers
    second_age: Integers
    second_generation: Integers
    is_survivor: NDArray[np.bool_]  # whether the first life has died
    policies: Floats
    annuity: Floats  # A
    technical_rate: Floats  # i
    paid_at_start: Floats  # alpha, the share of a year's instalments that is due at its start
    instalment_loading: Floats  # a
    deferral: Integers  # d
    guaranteed_years: Integers  # h
    reversion: Floats  # rho
    profit_share: Floats
    loading: Floats
    commission: Floats
    unit_cost: Floats

    @classmethod
    def empty(cls) -> Self:
        """Return a table with no row."""
        kinds: dict[object, type] = {Floats: np.float64, Integers: np.int64}
        return cls(*(np.zeros(0, kinds.get(column.type, bool)) for column in fields(cls)))

    def __len__(self) -> int:
        return self.annuity.size

    @property
    def lives(self) -> Lives:
        """The first lives of all rows, and then their second lives."""
        return Lives(
            np.tile(self.product, 2),
            np.concatenate([self.sex, self.second_sex]),
            np.concatenate([self.age, self.second_age]),
            np.concatenate([self.generation, self.second_generation]),
        )

    @property
    def is_estate(self) -> NDArray[np.bool_]:
        """Whether each row has no life left, and pays its guaranteed years alone."""
        return self.is_survivor & (self.reversion == 0)

    def cohorts(self) -> tuple[Integers, Integers]:
        """Group the rows that are credited alike, as `distinct_rows` does."""
        return distinct_rows(self.product, self.technical_rate, self.loading, self.profit_share)

    def take(self, rows: NDArray[np.bool_] | Integers) -> Self:
        """Return the table of these rows."""
        return type(self)(*(getattr(self, column.name)[rows] for column in fields(self)))


def share_paid_at_start(frequency: Floats | float, in_advance: NDArray[np.bool_] | bool) -> Floats:
    """Return alpha: (m - 1) / 2m in arrears, and (m + 1) / 2m in advance, for m instalments a year."""
    return np.asarray((frequency + np.where(in_advance, 1.0, -1.0)) / (2 * frequency))


class DeathRates(NamedTuple):
    """The yearly death rates of `AnnuityRows.lives`: those of a life are `rates[path[life], year - 1]`.

    `last_year[path]` is the year in which the table's own rate reaches 1. The rates run for at least one year
    more than that, and than any row's deferral and guaranteed years.
    """

    path: Integers
    rates: Floats
    last_year: Integers


class AnnuityWeights(NamedTuple):
    """One year's amounts with `A` never revalued, as [year - 1, group]."""

    start: Floats  # the instalments due at the year's start
    end: Floats  # and at its end
    mean_reserve: Floats  # B
    staying: Floats  # S
    instalment_loadings: Floats
    mortality_result: Floats
    commission: Floats  # B x the commission rate
    policies: Floats
    unit_costs: Floats  # the policies x their unit cost


class _Terms(NamedTuple):
    """The columns that the kernels read. `booked_ratio` is k, the booked reserve over the computed one."""

    is_survivor: NDArray[np.bool_]
    policies: Floats
    annuity: Floats
    technical_rate: Floats
    paid_at_start: Floats
    instalment_loading: Floats
    deferral: Integers
    guaranteed_years: Integers
    reversion: Floats
    commission: Floats
    unit_cost: Floats
    booked_ratio: Floats


class _Space(NamedTuple):
    """Working space for one row. `flat_weights` is the memory of `weights`, as numbers."""

    f: np.ndarray
    weights: np.ndarray
    flat_weights: Floats


class _Legs(NamedTuple):
    certain: float
    first: float
    second: float
    both: float


# The kernels keep the legs of a date, and the weights of a year, side by side in memory.
_ONE_DATE = np.dtype([(name, float) for name in _Legs._fields])
_ONE_YEAR = np.dtype([(name, float) for name in AnnuityWeights._fields])


def _terms(rows: AnnuityRows, booked_ratio: Floats) -> _Terms:
    columns = vars(rows) | {"booked_ratio": booked_ratio}
    return _Terms._make(np.require(columns[name], requirements=["C", "W"]) for name in _Terms._fields)


def annuity_factors(rows: AnnuityRows, table: DeathRates) -> Floats:
    """Return each row's value for one euro of `A`, on `table` and at its technical rate, before the loading."""
    factors = np.empty(len(rows))
    _annuity_factors(_terms(rows, factors), table, np.empty(table.rates.shape[1] + 1, _ONE_DATE), factors)
    return factors


def last_years(rows: AnnuityRows, deaths: DeathRates) -> Integers:
    """Return the year in which each row ends: that of its last life, or of its last guaranteed instalment."""
    of_lives = deaths.last_year[deaths.path].reshape(2, -1).max(axis=0)
    return np.maximum(of_lives, rows.deferral + rows.guaranteed_years)


def sum_annuities(
    rows: AnnuityRows,
    booked_ratio: Floats,
    deaths: DeathRates,
    reserving: DeathRates,
    *,
    group: Integers,
    groups: int,
    first_date: Integers,
    years: int,
) -> AnnuityWeights:
    """Sum the rows' weights by `group`, over `years`. A row's own date 0 is the fund's `first_date`."""
    sums, f = np.zeros((groups, years), _ONE_YEAR), np.empty(reserving.rates.shape[1] + 1, _ONE_DATE)
    _sum_annuities(_terms(rows, booked_ratio), deaths, reserving, group, first_date, f, sums)
    by_field = sums.view(float).reshape(groups, years, len(AnnuityWeights._fields)).T
    return AnnuityWeights(*np.ascontiguousarray(by_field))


def price_annuities(
    rows: AnnuityRows,
    booked_ratio: Floats,
    deaths: DeathRates,
    reserving: DeathRates,
    *,
    group: Integers,
    first_date: Integers,
    prices: Floats,
) -> Floats:
    """Value each row's weights at `prices[figure, group, year - 1, field of AnnuityWeights]`, as [figure, row]."""
    values, weights = np.zeros((len(prices), len(rows))), np.empty(prices.shape[2], _ONE_YEAR)
    flat_prices = np.ascontiguousarray(prices).reshape(*prices.shape[:2], -1)
    space = _Space(np.empty(reserving.rates.shape[1] + 1, _ONE_DATE), weights, weights.view(float))
    terms = _terms(rows, booked_ratio)
    _price_annuities(terms, deaths, reserving, group, first_date, space, flat_prices, values)
    return values


@kernel
def _price_annuities(
    terms: _Terms,
    deaths: DeathRates,
    reserving: DeathRates,
    group: Integers,
    first_date: Integers,
    space: _Space,
    flat_prices: Floats,
    values: Floats,
) -> None:
    for row in range(group.size):
        space.flat_weights.fill(0.0)
        _add_annuity(row, terms, deaths, reserving, space.f, space.weights[first_date[row] :])
        for figure in range(len(flat_prices)):
            prices, value = flat_prices[figure, group[row]], 0.0
            for i in range(prices.size):
                value += space.flat_weights[i] * prices[i]
            values[figure, row] = value


@kernel
def _annuity_factors(terms: _Terms, table: DeathRates, f: np.ndarray, factors: Floats) -> None:
    for row in range(factors.size):
        _fill_factors(row, terms, table, _last_year(row, terms, table), f)
        factors[row] = _value(_leg_weights(row, terms), f[0])


@kernel
def _sum_annuities(
    terms: _Terms,
    deaths: DeathRates,
    reserving: DeathRates,
    group: Integers,
    first_date: Integers,
    f: np.ndarray,
    sums: np.ndarray,
) -> None:
    for row in range(group.size):
        _add_annuity(row, terms, deaths, reserving, f, sums[group[row], first_date[row] :])


@kernel(inline="always")
def _last_year(row: int, terms: _Terms, table: DeathRates) -> int:
    first, second = table.path[row], table.path[terms.annuity.size + row]
    certain = terms.deferral[row] + terms.guaranteed_years[row]
    return int(max(table.last_year[first], table.last_year[second], certain))


@kernel(inline="always")
def _leg_weights(row: int, terms: _Terms) -> _Legs:
    first_is_alive, reversion = 0.0 if terms.is_survivor[row] else 1.0, terms.reversion[row]
    return _Legs(1.0, first_is_alive, reversion, -reversion * first_is_alive)


@kernel(inline="always")
def _survivals(first_death: float, second_death: float, is_deferred: bool) -> _Legs:
    """Return each leg's chance of lasting one more year. The first life's death in the deferral ends them all."""
    s1, s2 = 1 - first_death, 1 - second_death
    return _Legs(s1, s1, s1 * s2, s1 * s2) if is_deferred else _Legs(1.0, s1, s2, s1 * s2)


@kernel(inline="always")
def _times(one: _Legs, other: _Legs) -> _Legs:
    return _Legs(
        one.certain * other.certain, one.first * other.first, one.second * other.second, one.both * other.both
    )


@kernel(inline="always")
def _value(in_force: _Legs, f: _Legs) -> float:
    return (
        in_force.certain * f.certain
        + in_force.first * f.first
        + in_force.second * f.second
        + in_force.both * f.both
    )


@kernel(inline="always")
def _paying(t: int, deferral: int, guaranteed_years: int) -> _Legs:
    """Return on(t): 1 for the legs that pay in year t, and 0 for the others."""
    is_certain = 1.0 if deferral < t <= deferral + guaranteed_years else 0.0
    is_for_life = 1.0 if t > deferral + guaranteed_years else 0.0
    return _Legs(is_certain, is_for_life, is_for_life, is_for_life)


@kernel(inline="always")
def _fill_factors(row: int, terms: _Terms, table: DeathRates, last_year: int, f: np.ndarray) -> None:
    """Set each leg's f(t - 1) = on(t) alpha + s(t) (on(t) (1 - alpha) + f(t)) / (1 + i), up to `last_year`."""
    first, second = table.rates[table.path[row]], table.rates[table.path[terms.annuity.size + row]]
    alpha, discount = terms.paid_at_start[row], 1 / (1 + terms.technical_rate[row])
    deferral, guaranteed_years = terms.deferral[row], terms.guaranteed_years[row]
    certain = one = two = both = 0.0
    for t in range(last_year + 1, 0, -1):
        on, s = _paying(t, deferral, guaranteed_years), _survivals(first[t - 1], second[t - 1], t <= deferral)
        certain = on.certain * alpha + s.certain * discount * (on.certain * (1 - alpha) + certain)
        one = on.first * alpha + s.first * discount * (on.first * (1 - alpha) + one)
        two = on.second * alpha + s.second * discount * (on.second * (1 - alpha) + two)
        both = on.both * alpha + s.both * discount * (on.both * (1 - alpha) + both)
        date = f[t - 1]
        date.certain, date.first, date.second, date.both = certain, one, two, both


@kernel(inline="always")
def _add_annuity(
    row: int, terms: _Terms, deaths: DeathRates, reserving: DeathRates, f: np.ndarray, sums: np.ndarray
) -> None:
    """Run one row off, and add its weights to those of each year in `sums`. `f` is working space."""
    last_year = _last_year(row, terms, deaths)
    _fill_factors(row, terms, reserving, max(last_year, _last_year(row, terms, reserving)), f)
    first, second = deaths.rates[deaths.path[row]], deaths.rates[deaths.path[terms.annuity.size + row]]
    annuity, alpha, i = terms.annuity[row], terms.paid_at_start[row], terms.technical_rate[row]
    a, k = terms.instalment_loading[row], terms.booked_ratio[row]
    deferral, guaranteed_years = terms.deferral[row], terms.guaranteed_years[row]
    weight = _leg_weights(row, terms)
    sign = _Legs(1.0, weight.first, np.sign(weight.second), np.sign(weight.both))

    alive = _Legs(1.0, 1.0, 1.0, 1.0)  # p(t - 1)
    opening = annuity * (1 + a) * _value(weight, f[0])  # A W(t - 1)
    for t in range(1, min(last_year, sums.size) + 1):
        on = _paying(t, deferral, guaranteed_years)
        start = annuity * alpha * _value(_times(weight, alive), on)
        is_for_life = t > deferral + guaranteed_years
        policies = terms.policies[row] * (_value(_times(sign, alive), on) if is_for_life else alive.certain)
        alive = _times(alive, _survivals(first[t - 1], second[t - 1], t <= deferral))
        end = annuity * (1 - alpha) * _value(_times(weight, alive), on)
        closing = annuity * (1 + a) * _value(_times(weight, alive), f[t])  # A W(t)
        invested = opening - (1 + a) * start

        year = sums[t - 1]
        year.start += start
        year.end += end
        year.mean_reserve += k * invested
        year.staying += k * closing / (1 + i)
        year.instalment_loadings += a * (start + end)
        year.mortality_result += invested * (1 + i) - (1 + a) * end - closing
        year.commission += k * invested * terms.commission[row]
        year.policies += policies
        year.unit_costs += policies * terms.unit_cost[row]
        opening = closing
