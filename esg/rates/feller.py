"""Calibration coordinates in which Feller's condition, 2 k theta >= sigma^2, is a bound.

`suffix` tells a model's factors apart, as in k1 and k2.
"""

import math
from collections.abc import Mapping
from typing import Any

from esg.rates.protocol import Search
from esg.rates.square_root import SquareRoot

BOUNDS = {"k": (1e-6, 10.0), "theta": (1e-6, 10.0), "sigma": (1e-9, 15.0)}
START_BOUNDS = (0.0, 2.0)


def coordinates(
    search: Mapping[str, Search], fixed: Mapping[str, float], suffix: str = ""
) -> dict[str, Search]:
    """What is left to fit of one factor.

    A free sigma is searched as `feller` = sigma / sqrt(2 k theta). A fixed one puts a floor under k theta
    instead. If no point of the search reaches that floor, it is ignored, and the model has its caution.
    """
    k, theta, sigma, ratio = (name + suffix for name in ("k", "theta", "sigma", "feller"))
    space = {name: search[name] for name in (k, theta) if name not in fixed}
    if sigma not in fixed:
        return space | {ratio: search[ratio]}
    floor = fixed[sigma] ** 2 / 2
    highest = {name: fixed.get(name, search[name].high) for name in (k, theta)}
    if highest[k] * highest[theta] <= floor:
        return space
    for name, other in ((k, theta), (theta, k)):
        if name in space:
            low = max(space[name].low, floor / highest[other])
            space[name] = Search(low, highest[name], max(space[name].typical, low))
    if len(space) == 2:
        # Theta's floor moves with k: search the way from that floor (0) to theta's ceiling (1).
        return {k: space[k], "theta_margin" + suffix: Search(0.0, 1.0, 0.3)}
    return space


def parameters(search: Mapping[str, Search], values: Mapping[str, Any], suffix: str = "") -> dict[str, Any]:
    """`values`, with one factor's coordinates turned back into parameters."""
    k, theta, sigma, ratio, margin = (n + suffix for n in ("k", "theta", "sigma", "feller", "theta_margin"))
    found = dict(values)
    if ratio in found:
        found[sigma] = found.pop(ratio) * math.sqrt(2 * found[k] * found[theta])
    if margin in found:
        floor = max(found[sigma] ** 2 / (2 * found[k]), search[theta].low)
        found[theta] = floor * (search[theta].high / floor) ** found.pop(margin)
    return found


def cautions(factor: SquareRoot, suffix: str = "") -> list[str]:
    if factor.meets_feller:
        return []
    return [
        f"the Feller condition fails, so the factor can reach 0: 2 k{suffix} theta{suffix} = "
        f"{2 * factor.k * factor.theta:.4g} is below sigma{suffix}^2 = {factor.sigma**2:.4g}"
    ]
