"""The losses under the shocks are aggregated into the SCR, whose cost of capital is the risk margin."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from alm.studies.scr.rules import Formula, RiskMarginRules
from esg.arrays import Floats

MARKET = ("rates", "equity", "property", "spread")
LIFE = ("mortality", "longevity", "lapse", "expenses", "revision", "catastrophe")
ALTERNATIVES = {"rates": ("rates_down", "rates_up"), "lapse": ("lapse_up", "lapse_down", "mass_lapse")}
# Each module, sub-module and shock, with the module into which it is aggregated.
TREE = {
    "market": None,
    "rates": "market",
    "rates_up": "rates",
    "rates_down": "rates",
    "equity": "market",
    "equity_type_1": "equity",
    "equity_type_2": "equity",
    "equity_infrastructure_project": "equity",
    "equity_infrastructure_company": "equity",
    "property": "market",
    "spread": "market",
    "concentration": "market",
    "currency": "market",
    "default": None,
    "default_type_1": "default",
    "default_type_2": "default",
    "life": None,
    "mortality": "life",
    "longevity": "life",
    "lapse": "life",
    "lapse_up": "lapse",
    "lapse_down": "lapse",
    "mass_lapse": "lapse",
    "expenses": "life",
    "revision": "life",
    "catastrophe": "life",
    "intangibles": None,
    "basic": None,
}


class Requirement(NamedTuple):
    """The capital requirement of each name in TREE, gross and net of the loss absorption by future discretionary
    benefits. `retained` names the scenario that counts for rates, and for lapses."""

    gross: dict[str, float]
    net: dict[str, float]
    retained: dict[str, str]
    absorption: float

    @property
    def scr(self) -> float:
        return self.gross["basic"] - self.absorption


def _combined(amounts: list[float], correlations: Floats) -> float:
    vector = np.array(amounts)
    return max(float(vector @ correlations @ vector), 0.0) ** 0.5


def _pair(first: float, second: float, correlation: float) -> float:
    return _combined([first, second], np.array([[1, correlation], [correlation, 1]]))


def _modules(losses: Mapping[str, float], retained: Mapping[str, str], rules: Formula) -> dict[str, float]:
    capital = {name: max(losses.get(name, 0.0), 0.0) for name in TREE}
    capital |= {module: capital[scenario] for module, scenario in retained.items()}
    capital["equity"] = _pair(capital["equity_type_1"], capital["equity_type_2"], rules.equity.correlation)
    market = rules.market.matrix(MARKET)
    if retained["rates"] == "rates_up":
        market[0, 1:] = market[1:, 0] = 0
    capital["market"] = _combined([capital[name] for name in MARKET], market)
    capital["life"] = _combined([capital[name] for name in LIFE], rules.life.correlations.matrix(LIFE))
    capital["basic"] = _pair(capital["market"], capital["life"], rules.market_life)
    return capital


def aggregate(
    gross: Mapping[str, float],
    net: Mapping[str, float],
    discretionary: float,
    rules: Formula,
    retained: Mapping[str, str] | None = None,
) -> Requirement:
    """Aggregate the losses by shock; one that is absent is nil. Unless `retained` is given, the largest net loss
    picks the scenario of rates and of lapses, for the gross figure too."""

    def size(name: str) -> tuple[float, float]:
        return max(net.get(name, 0.0), 0.0), gross.get(name, 0.0)

    retained = dict(retained or {module: max(names, key=size) for module, names in ALTERNATIVES.items()})
    before, after = _modules(gross, retained, rules), _modules(net, retained, rules)
    absorption = max(min(before["basic"] - after["basic"], rules.absorption_cap * discretionary), 0.0)
    return Requirement(before, after, retained, absorption)


def margin_by_year(requirements: Floats, prices: Floats, rules: RiskMarginRules) -> Floats:
    """Return the cost of holding `requirements[t]` from date t, discounted by `prices[t]` from date t + 1."""
    weights = np.maximum(rules.decay ** np.arange(requirements.size), rules.least_weight)
    return rules.cost_of_capital * weights * requirements * prices
