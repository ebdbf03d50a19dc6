"""The market at a later date of a path: its curve, and the models with their parameters and their state."""

from typing import Any

import numpy as np
import pandas as pd

from alm.assembly.study import Study
from alm.rolling.keys import copied, shortened, years_later
from assets.market import Market
from esg.scenarios import Scenarios


def path_terms(study: Study) -> list[int]:
    """Return how many zero-coupon prices a path should hold at each date: as many as the study's curve allows."""
    last = int(study.curve.last_maturity)
    return [last - date for date in range(study.insurer.years + 1)]


def path_of(study: Study, scenario: int = 0) -> Scenarios:
    """Return one of the study's scenarios as a path to roll along. Scenario 0 is the certainty-equivalent one."""
    if scenario == 0:
        return study.drivers.central(study.curve, path_terms(study))
    return study.scenarios.block(scenario - 1, scenario, path_terms(study))


def market_keys(study: Study, path: Scenarios, market: Market) -> dict[str, Any]:
    """Return the study's keys at the date of `market`, with the funds' own keys still as they were."""
    keys, settings, years = copied(study.data), study.settings, market.date
    keys["valuation"] |= {
        "date": years_later(settings.valuation.date, years),
        "horizon": settings.valuation.horizon - years,
    }
    prices = market.prices[:, 0]
    keys["curve"] = {"file": pd.DataFrame({"maturity": np.arange(1, prices.size + 1), "price": prices})}
    for section in (keys.get("equity", {}), keys.get("property", {}), *keys.get("indices", {}).values()):
        if "volatility" in section:
            section["volatility"] = shortened(section["volatility"], years)
    if "inflation" in keys:
        keys["inflation"]["rate"] = shortened(keys["inflation"]["rate"], years)
    return keys
