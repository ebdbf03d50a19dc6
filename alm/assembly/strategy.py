"""The study's keys become the investment strategy: the target allocation, and the bonds that are bought."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from alm.errors import InputError, Problem
from alm.schema.assets import Allocation, Corridors, StrategySettings
from alm.schema.ratings import NOT_RATED, rating_class
from alm.schema.settings import Settings
from alm.tables.reading import Reading
from assets.bond_book import OpeningBonds, Purchase
from assets.market import Market
from assets.strategy import Strategy
from assets.target_duration import TargetDuration

_REINVESTMENT_KEYS = (
    "strategy.reinvestment_term",
    "strategy.reinvestment",
    "strategy.target_duration",
    "strategy.longest_term",
)
_INVESTMENT_FUNDS = "funds"  # the class of assets, which has no section of its own
_MISSING_WEIGHT = "it is missing, but the fund holds {}; 0 sells it all"


def strategy_problems(settings: Settings, reading: Reading) -> Iterator[Problem]:
    """Yield the faults of the strategy's keys that need no table to be seen."""
    strategy = settings.strategy
    yield from _allocation_problems(settings, reading)
    if reading.sound("strategy") and strategy.corridor is None and strategy.rebalance_to is not None:
        yield reading.about("strategy.rebalance_to", "it needs strategy.corridor", strategy.rebalance_to)
    if reading.sound("strategy") and strategy.overdraft and strategy.allocation is None:
        yield reading.about("strategy.overdraft", "it needs strategy.allocation", strategy.overdraft)
    if reading.sound(*_REINVESTMENT_KEYS):
        yield from _reinvestment_problems(settings, reading)
        yield from _term_problems(strategy, reading)


def longest_purchase(settings: Settings, reading: Reading) -> int:
    """Return the longest term of the bonds that are bought, or 1 if its keys are faulty."""
    if not reading.sound(*_REINVESTMENT_KEYS):
        return 1
    strategy = settings.strategy
    stated = [bought.term for bought in strategy.reinvestment or ()] or [strategy.reinvestment_term]
    return max(_term(strategy, term) for term in stated)


def longest_rated_purchase(strategy: StrategySettings) -> int:
    """Return the longest term of the bonds with credit risk that are bought, or 0 if there is none."""
    rated = (bought for bought in strategy.reinvestment or () if bought.rating)
    return max((_term(strategy, bought.term) for bought in rated), default=0)


def _term(strategy: StrategySettings, stated: int | None) -> int:
    """Return the `stated` term of a purchase, or the longest that a target duration may choose in its place."""
    return (stated if strategy.target_duration is None else strategy.longest_term) or 1


def target_duration(strategy: StrategySettings) -> TargetDuration | None:
    """Return the duration that purchases aim at, if the study gives one."""
    if (target := strategy.target_duration) is None:
        return None
    return TargetDuration(tuple(target) if isinstance(target, list) else (target,), _term(strategy, None))


def _rating(label: str, settings: Settings) -> str | None:
    rating = rating_class(label)
    return settings.credit.not_rated if rating == NOT_RATED and settings.credit else rating


def purchases(settings: Settings, ratings: tuple[str, ...], reading: Reading) -> list[Purchase]:
    """Return the bonds that each year's purchases go to. `ratings` are those of the scenarios."""
    strategy = settings.strategy
    if strategy.reinvestment is None:
        return [Purchase(_term(strategy, strategy.reinvestment_term))]
    mix, total = [], sum(bought.weight for bought in strategy.reinvestment)
    for number, bought in enumerate(strategy.reinvestment, 1):
        rating = None if bought.rating is None else _rating(bought.rating, settings)
        if rating is not None and rating not in ratings:
            expected = f"expected a rating of the transition matrix: {', '.join(ratings)}"
            raise InputError(
                reading.about(f"strategy.reinvestment[{number}].rating", expected, bought.rating)
            )
        if bought.weight:
            place = ratings.index(rating) if rating else None
            mix.append(Purchase(_term(strategy, bought.term), place, bought.weight / total))
    return mix


def _reinvestment_problems(settings: Settings, reading: Reading) -> Iterator[Problem]:
    mix, term = settings.strategy.reinvestment, settings.strategy.reinvestment_term
    if mix is None:
        return
    if term is not None and "reinvestment_term" in settings.strategy.model_fields_set:
        message = "strategy.reinvestment gives the terms; expected one or the other"
        yield reading.about("strategy.reinvestment_term", message, term)
    if abs((total := sum(bought.weight for bought in mix)) - 1) > 1e-9:
        yield reading.about("strategy.reinvestment", f"the weights add up to {total:.10g}; expected 1")
    for number, bought in enumerate(mix, 1):
        key = f"strategy.reinvestment[{number}].rating"
        if bought.rating is None or not reading.sound("credit"):
            continue
        if settings.credit is None:
            yield reading.about(key, "it needs a section [credit]", bought.rating)
        elif rating_class(bought.rating) is None:
            yield reading.about(
                key, "expected an agency's letters, or a credit quality step from 0 to 6", bought.rating
            )
        elif _rating(bought.rating, settings) is None:
            yield reading.about(key, "it needs credit.not_rated", bought.rating)


def _term_problems(strategy: StrategySettings, reading: Reading) -> Iterator[Problem]:
    """Purchases need stated terms, or a target duration that the longest bonds on offer can reach."""
    if (target := target_duration(strategy)) is None:
        if strategy.longest_term is not None and "longest_term" in strategy.model_fields_set:
            yield reading.about(
                "strategy.longest_term", "it needs strategy.target_duration", strategy.longest_term
            )
        for number, bought in enumerate(strategy.reinvestment or (), 1):
            if bought.term is None:
                message = (
                    "it is missing; expected the years to run, unless strategy.target_duration chooses them"
                )
                yield reading.about(f"strategy.reinvestment[{number}].term", message)
    elif max(target.by_year) > target.longest_term:
        message = f"expected at most strategy.longest_term, which is {target.longest_term} years"
        yield reading.about("strategy.target_duration", message, strategy.target_duration)


def describe_target_duration(strategy: StrategySettings, bonds: OpeningBonds, market: Market) -> str:
    """Say how far the bonds start from their target duration, and which stated terms it overrides."""
    assert bonds.target_duration
    targets = ", then ".join(f"{years:g}" for years, _ in groupby(bonds.target_duration.by_year))
    remark = (
        f"The bonds' modified duration is {bonds.position(market).modified_duration[0]:.2f} years. Purchases aim "
        f"at {targets}, with terms of 1 to {bonds.target_duration.longest_term} years"
    )
    if strategy.reinvestment_term is not None:
        return f"{remark}; strategy.reinvestment_term is not used"
    if any(bought.term for bought in strategy.reinvestment or ()):
        return f"{remark}; the terms of strategy.reinvestment are not used"
    return remark


def _allocation_problems(settings: Settings, reading: Reading) -> Iterator[Problem]:
    """A class that is held needs a weight, and one that has a weight needs a description.

    Whether the classes of an inventory are held is known only once it is read: `_stated_weights` checks them.
    """
    for name, weight in (settings.strategy and settings.strategy.allocation) or ():
        if name == _INVESTMENT_FUNDS:
            continue
        key, section = f"strategy.allocation.{name}", getattr(settings, name)
        states_holding = getattr(section, "market_value", None) or getattr(section, "file", None)
        if weight is None and states_holding:
            yield reading.about(key, _MISSING_WEIGHT.format(name))
        if np.any(weight) and name != "bonds" and section is None and reading.sound(name):
            yield reading.about(key, f"expected 0, or a section [{name}] to describe it", weight)


def build_strategy(settings: Settings, opening: dict[str, float], reading: Reading) -> Strategy:
    """Return the strategy. Without an allocation in the study, it aims at the `opening` weights."""
    strategy, corridor = settings.strategy, settings.strategy.corridor
    weights: dict[str, tuple[float, ...]] = {name: (weight,) for name, weight in opening.items()}
    if strategy.allocation is None:
        shown = ", ".join(f"{name} {weight:.1%}" for name, weight in opening.items())
        reading.remarks.append(f"The target allocation is the opening one: {shown}")
    else:
        stated = _stated_weights(strategy.allocation, opening, reading)
        weights = {
            name: tuple((1 + strategy.overdraft) * weight for weight in by_year)
            for name, by_year in stated.items()
        }
    widths = {
        name: getattr(corridor, name, 0.0) if isinstance(corridor, Corridors) else corridor or 0.0
        for name in weights
    }
    return Strategy(weights, strategy.turnover, widths, strategy.rebalance_to == "edge")


def _stated_weights(
    allocation: Allocation, opening: dict[str, float], reading: Reading
) -> dict[str, tuple[float, ...]]:
    """Return the weights of the classes in `opening`.

    Investment funds, or any further class, keep their opening weight if the allocation leaves them out.
    """
    if np.any(allocation.funds) and _INVESTMENT_FUNDS not in opening:
        message = "expected 0, since the assets include no investment fund (CIC 4 in the inventory)"
        raise InputError(reading.about("strategy.allocation.funds", message, allocation.funds))
    left_out = {
        name: weight for name, weight in opening.items() if weight and getattr(allocation, name, None) is None
    }
    if missing := [name for name in ("bonds", "equity", "property") if name in left_out]:
        raise InputError(
            reading.about(f"strategy.allocation.{name}", _MISSING_WEIGHT.format(name)) for name in missing
        )
    rest, stated = 1 - sum(left_out.values()), allocation.by_year()
    for name, weight in left_out.items():
        if rest < 0:
            message = (
                f"it is missing, and {name} cannot keep an opening weight of {weight:.1%}; expected at most 1"
            )
            raise InputError(reading.about(f"strategy.allocation.{name}", message))
        reading.remarks.append(
            f"strategy.allocation gives no weight to {name}, so they keep their opening weight of {weight:.1%}, "
            f"and the stated weights apply to the other {rest:.1%} of the assets"
        )
    shared = {name: tuple(rest * weight for weight in stated.get(name, (0.0,))) for name in opening}
    return shared | {name: (weight,) for name, weight in left_out.items()}
