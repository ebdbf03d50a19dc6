"""A path that the user states becomes a block of one scenario, along which a study can be rolled."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from alm.assembly.curve_basis import CurveBasis
from alm.assembly.study import Study
from alm.errors import InputError
from alm.rolling.market import path_of
from alm.schema.paths import PathKeys
from alm.tables.reading import Reading
from esg.arrays import Floats
from esg.credit.model import CreditModel, SimulatedCredit
from esg.credit.premium import BOUNDS
from esg.curve import Curve
from esg.extrapolation import AlternativeTail, Tail
from esg.scenarios import CreditPaths, Scenarios, rolled

SPREAD_TERM = 5  # years, of the spread that a path states
# In scenario 0, hedges pay their forwards whatever the market does, so a stated path has another number.
_NUMBER = 1


def by_year(given: float | Sequence[float], years: int) -> Floats:
    """Return a figure for each year from 1. The last one of a list runs on."""
    values = np.array(given, dtype=float, ndmin=1)
    return values[np.minimum(np.arange(years), values.size - 1)]


@dataclass(frozen=True, eq=False)
class StatedCredit(SimulatedCredit):
    """Credit along one path, whose risk premium at each date is given in `levels`, and is not drawn."""

    levels: tuple[float, ...] = ()
    is_historical: bool = False

    @cached_property
    def premium(self) -> Floats:
        return np.array(self.levels)[:, None]

    def transition(self, year: int) -> Floats:
        """The risk premium moves in a straight line through the year. Historical migration has a premium of 1."""
        migration = self.model.migration
        premium = 1.0 if self.is_historical else (self.levels[year - 1] + self.levels[year]) / 2
        return migration.matrix(np.exp(migration.eigenvalues[:, None] * premium))


def stated_path(study: Study, keys: PathKeys, key: str) -> Scenarios:
    """Return the path that `keys` state, over the study's whole projection. Messages call their section `key`."""
    central, reading = path_of(study), Reading(study.path)
    if all(value == getattr(PathKeys(), name) for name, value in keys if name in PathKeys.model_fields):
        return central
    for name in keys.index_returns.keys() - central.indices.keys():
        message = (
            f"expected one of the study's further indices: {', '.join(central.indices) or 'it has none'}"
        )
        raise InputError(reading.about(f"{key}.index_returns.{name}", message))
    later = (_prices(study, keys, date, forward[:, 0]) for date, forward in enumerate(central.prices) if date)
    prices = [central.prices[0], *(each[:, None] for each in later)]
    rates = np.array([1 / each[0, 0] - 1 for each in prices[:-1]])
    equity = _starting_with(keys.equity_returns, rates + by_year(keys.equity_premium, rates.size))
    real_estate = _starting_with(keys.property_returns, rates + by_year(keys.property_premium, rates.size))
    return replace(
        central,
        numbers=np.array([_NUMBER]),
        deflator=rolled(prices),
        prices=prices,
        equity=_index(equity),
        property=_index(real_estate),
        indices={
            name: _index(_starting_with(keys.index_returns.get(name, []), equity)) for name in central.indices
        },
        credit=_credit(study, keys, rates.size, key, reading) or central.credit,
    )


def rest_of_path(path: Scenarios, date: int, later: Study) -> Scenarios:
    """Return what is left of a stated path from `date`, for the study `later` that has been rolled to that date."""
    central = path_of(later)
    if path.numbers[0] == 0:
        return central

    def rebased(index: Floats) -> Floats:
        return index[date:] / index[date]

    credit = path.credit
    return replace(
        central,
        numbers=path.numbers,
        deflator=rebased(path.deflator),
        prices=path.prices[date:],
        equity=rebased(path.equity),
        property=rebased(path.property),
        indices={name: rebased(index) for name, index in path.indices.items()},
        credit=replace(credit, levels=credit.levels[date:])
        if isinstance(credit, StatedCredit)
        else central.credit,
    )


def _starting_with(first: Sequence[float], returns: Floats) -> Floats:
    return np.r_[first, returns[len(first) :]][: returns.size]


def _index(returns: Floats) -> Floats:
    return np.cumprod(np.r_[1.0, 1 + returns], dtype=float)[:, None]


def _tail_on(study: Study, curve: Curve) -> Tail | None:
    """Return the study's extrapolation, for a later curve. Its last liquid forward rate is then that curve's own."""
    tail = study.basis.tail
    if not isinstance(tail, AlternativeTail):
        return tail
    forward = float(np.log(curve.price(tail.point - 5) / curve.price(tail.point))) / 5
    return replace(tail, llfr=forward, market=None)


def _prices(study: Study, keys: PathKeys, date: int, forward: Floats) -> Floats:
    """Return the zero-coupon prices at a date after 0. Beyond the liquid rates, they lead to the study's UFR."""
    terms = np.arange(1.0, forward.size + 1)
    is_extrapolated = study.basis.tail is not None and forward.size > study.basis.tail.point
    if keys.curves:
        stated = sorted(
            (int(term), rate) for term, rate in keys.curves[min(date, len(keys.curves)) - 1].items()
        )
        maturities, rates = np.array(stated).T
        curve = Curve(terms, (1 + np.interp(terms, maturities, rates)) ** -terms)
        tail = _tail_on(study, curve) if is_extrapolated else None
        return (tail.extend(curve, terms.size, 0.0, 0.0) if tail else curve).price(terms)
    if not (shift := by_year(keys.rate_shift or 0.0, date)[-1]):
        return forward
    curve = Curve(terms, forward)
    return (
        CurveBasis(curve, curve, 0.0, _tail_on(study, curve) if is_extrapolated else None)
        .moved(shift)
        .price(terms)
    )


def _credit(study: Study, keys: PathKeys, years: int, key: str, reading: Reading) -> CreditPaths | None:
    """Return the credit that the keys state, or None if they leave it on its forwards."""
    if keys.spread_shift is None and keys.migration == "market":
        return None
    if (model := study.drivers.credit) is None:
        stated = "migration" if keys.spread_shift is None else "spread_shift"
        raise InputError(
            reading.about(f"{key}.{stated}", "it needs a credit model; expected a section [credit]")
        )
    shifts, levels = by_year(keys.spread_shift or 0.0, years), {0.0: model.premium.pi0}
    for shift in set(shifts) - {0.0}:
        levels[shift] = _premium_after(model, keys.spread_rating, float(shift), key, reading)
    stated_levels = tuple(levels[shift] for shift in (0.0, *shifts))
    return StatedCredit(model, lambda: np.zeros((years, 1)), stated_levels, keys.migration == "historical")


def _premium_after(model: CreditModel, rating: str, shift: float, key: str, reading: Reading) -> float:
    """Return the risk premium at which the rating's spread is today's plus `shift`."""
    ratings = model.migration.ratings
    if rating not in ratings:
        raise InputError(
            reading.about(f"{key}.spread_rating", f"expected one of {', '.join(ratings)}", rating)
        )

    def spread(premium: float) -> float:
        return float(model.starting_at(premium).spreads([SPREAD_TERM])[ratings.index(rating), 0])

    today = spread(model.premium.pi0)
    lowest, highest = (spread(bound) - today for bound in BOUNDS["pi0"])
    if not lowest <= shift <= highest:
        message = (
            f"the credit model cannot give this {rating} spread; expected from {lowest:.4f} to {highest:.4f}"
        )
        raise InputError(reading.about(f"{key}.spread_shift", message, shift))
    return float(brentq(lambda premium: spread(premium) - today - shift, *BOUNDS["pi0"], xtol=1e-13))
