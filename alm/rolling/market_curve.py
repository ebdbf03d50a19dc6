"""The keys of [curve] at a later date of a path."""

from typing import Any

import numpy as np
import pandas as pd

from alm.assembly.curve_basis import CurveBasis
from alm.assembly.study import Study
from assets.market import Market
from esg.arrays import Floats
from esg.extrapolation import AlternativeTail, Tail


def curve_keys(study: Study, market: Market, remarks: list[str]) -> dict[str, Any]:
    """State the path's own curve. The volatility adjustment keeps its size, and the extrapolation its parameters."""
    basis, rates = study.basis, _spot_rates(study, market)
    if basis.adjustment is None:
        remarks.append(
            "The curve holds a volatility adjustment that its file does not tell apart. The rolled curve holds it "
            "too, and `alm scr` would take it for a basic curve."
        )
        return {"file": _table(rates)}
    if basis.tail:
        return {"file": _table(rates), **_extrapolation_keys(basis, basis.tail)}
    keys: dict[str, Any] = {"file": _table(rates - basis.adjustment)}
    if study.settings.curve.extrapolation == "flat-forward":
        keys["extrapolation"] = "flat-forward"
    return keys | ({"adjustment": basis.adjustment} if basis.adjustment else {})


def _table(rates: Floats) -> pd.DataFrame:
    return pd.DataFrame({"maturity": np.arange(1, rates.size + 1), "rate": rates})


def _spot_rates(study: Study, market: Market) -> Floats:
    """Return the path's annual spot rates. Beyond its longest maturity, the study's own forward rates take over."""
    prices, curve = market.prices[:, 0], study.curve
    if (start := market.date + prices.size) < int(curve.last_maturity):
        later = curve.price(np.arange(start, int(curve.last_maturity) + 1))
        prices = np.r_[prices, prices[-1] * later[1:] / later[0]]
    return np.expm1(-np.log(prices) / np.arange(1, prices.size + 1))


def _extrapolation_keys(basis: CurveBasis, tail: Tail) -> dict[str, Any]:
    built: dict[str, Any] = {"extrapolation": "smith-wilson", "ufr": tail.ufr}
    if isinstance(tail, AlternativeTail):
        method = "compounded" if tail.compounded else "added"
        built |= {"extrapolation": "alternative", "alpha": tail.speed, "adjustment_method": method}
        others: dict[str, Any] = {
            "last_liquid_point": max(tail.point, *tail.weights),
            "first_smoothing_point": tail.point,
            "llfr_weights": {str(year): weight for year, weight in tail.weights.items()},
            "llfr_start": tail.llfr_start,
        }
    else:
        built["alpha"] = tail.alpha
        others = {
            "last_liquid_point": tail.point,
            "convergence_point": None if tail.alpha else tail.convergence_point,
        }
    built["adjustment"] = basis.adjustment or None
    built, others = (
        {key: value for key, value in keys.items() if value is not None} for keys in (built, others)
    )
    return built | others | {"built_with": built}
