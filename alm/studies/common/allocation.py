"""Sharing the value of a game among its players.

A game maps each coalition to a number, or to an array of them by scenario. The empty coalition is worth 0 if
it is left out, and each method's parts add up to v(all) - v(empty).
"""

from collections.abc import Mapping, Sequence
from itertools import combinations
from math import comb

import numpy as np

from esg.arrays import Floats

Coalition = frozenset[str]
Game = Mapping[Coalition, float] | Mapping[Coalition, Floats]

_CANCELLATION = 1e-9  # of the weights' sizes, below which their sum is rounding


class AllocationError(ValueError):
    """A coalition is missing, or the weights of a method add up to nothing."""


def coalitions(players: Sequence[str]) -> list[Coalition]:
    """Return every coalition of the players by size, the empty one first."""
    return [frozenset(some) for size in range(len(players) + 1) for some in combinations(players, size)]


def _worth(game: Game, coalition: Coalition) -> Floats:
    if coalition and coalition not in game:
        raise AllocationError(f"the coalition of {', '.join(sorted(coalition))} is missing")
    return np.asarray(game.get(coalition, 0.0), dtype=float)


def shapley(game: Game, players: Sequence[str]) -> dict[str, Floats]:
    """Give each player its increment, averaged over every order of arrival. This is linear, and so exact by
    scenario."""
    count, parts = len(players), {}
    for player in players:
        total = np.zeros(())
        for others in coalitions([other for other in players if other != player]):
            increment = _worth(game, others | {player}) - _worth(game, others)
            total = total + increment / (count * comb(count - 1, len(others)))
        parts[player] = total
    return parts


def stand_alone(game: Game, players: Sequence[str]) -> dict[str, Floats]:
    """Return what each player adds by coming first."""
    return {player: _worth(game, frozenset([player])) - _worth(game, frozenset()) for player in players}


def increments(game: Game, players: Sequence[str]) -> dict[str, Floats]:
    """Return what each player adds by coming last."""
    everyone = frozenset(players)
    return {player: _worth(game, everyone) - _worth(game, everyone - {player}) for player in players}


def proportional(game: Game, players: Sequence[str]) -> dict[str, Floats]:
    """Share the total in proportion to the players' stand-alone values."""
    return _in_proportion(game, stand_alone(game, players))


def marginal(game: Game, players: Sequence[str]) -> dict[str, Floats]:
    """Share the total in proportion to what each player adds by coming last."""
    return _in_proportion(game, increments(game, players))


def _in_proportion(game: Game, weights: Mapping[str, Floats]) -> dict[str, Floats]:
    """A ratio by scenario would have no mean. So the arrays are the ratio of means, linearised: their mean is
    the allocation of the mean game, and their standard error is that of the delta method."""
    total = _worth(game, frozenset(weights)) - _worth(game, frozenset())
    summed = sum(weights.values(), np.zeros(()))
    if abs(summed.mean()) <= _CANCELLATION * sum(abs(weight.mean()) for weight in weights.values()):
        raise AllocationError("its weights add up to zero")
    scale, parts = total.mean() / summed.mean(), {}
    for player, weight in weights.items():
        share = weight.mean() / summed.mean()
        parts[player] = share * total + scale * (weight - share * summed)
    return parts


METHODS = {"proportional": proportional, "marginal": marginal, "shapley": shapley}
