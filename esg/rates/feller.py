"""CIR factors are calibrated in coordinates that make Feller's condition, 2 k theta >= sigma^2, a bound.

`suffix` tells a model's factors apart, as in k1 and k2.
"""

import math
from collections.abc import Mapping
from typing import Any

from esg.rates.protocol import Search
from esg.rates.square_root import SquareRoot

BOUNDS = {"k": (1e-6, 10.0), "theta": (1e-6, 10.0), "sigma": (1e-9, 15.0)}
START_BOUNDS = (0.0, 2.0)


def coordinates(search: Mapping[str, Search], fixed: Mapping[str, float], suffix: str) -> dict[str, Search]:
    """Return the coordinates of one factor that are left to fit, given the `fixed` parameters.

    A free sigma is searched as `feller` = sigma / sqrt(2 k theta). A fixed one puts a floor under k theta
    instead. If no point of the search reaches that floor, it is ignored, and the model has its caution.
    """
    k, theta, sigma, ratio, drift = (name + suffix for name in ("k", "theta", "sigma", "feller", "drift"))
    floor = fixed.get(sigma, 0.0) ** 2 / 2
    if k in fixed and theta in fixed:
        space = {}
    elif k in fixed or theta in fixed:
        free, given = (theta, k) if k in fixed else (k, theta)
        space = {free: _above(search[free], floor / fixed[given])}
    else:
        # Quotes tell k theta well and a slow k hardly at all: along ln k and ln theta, the search crawls.
        space = {
            drift: _above(search[drift], floor),
            "k_margin" + suffix: Search(0.0, search[k].high, search[k].typical),
        }
    return space if sigma in fixed else space | {ratio: search[ratio]}


def _above(search: Search, floor: float) -> Search:
    return (
        Search(floor, search.high, max(search.typical, floor)) if search.low < floor < search.high else search
    )


def coordinates_of(search: Mapping[str, Search], root: SquareRoot, suffix: str) -> dict[str, float]:
    """Return the value at `root` of every coordinate in which a factor may be searched."""
    drift = root.k * root.theta
    found = {
        "k": root.k,
        "theta": root.theta,
        "drift": drift,
        "k_margin": root.k - drift / search["theta" + suffix].high,
        "feller": root.sigma / math.sqrt(2 * drift),
    }
    return {name + suffix: value for name, value in found.items()}


def parameters(search: Mapping[str, Search], values: Mapping[str, Any], suffix: str) -> dict[str, Any]:
    """Return `values`, with one factor's coordinates turned back into parameters.

    `drift` is k theta, and `k_margin` is what k has above the speed that puts theta at its ceiling.
    """
    k, theta, sigma, ratio = (name + suffix for name in ("k", "theta", "sigma", "feller"))
    found = dict(values)
    if (drift := found.pop("drift" + suffix, None)) is not None:
        found[k] = drift / search[theta].high + found.pop("k_margin" + suffix)
        found[theta] = drift / found[k]
    if ratio in found:
        found[sigma] = found.pop(ratio) * math.sqrt(2 * found[k] * found[theta])
    return found
