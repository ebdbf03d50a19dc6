"""The losses under the shocks are aggregated into the SCR, whose cost of capital is the risk margin."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from alm.studies.scr.rules import Formula, RiskMarginRules
from esg.arrays import Floats

MARKET = ("rates", "equity", "property", "spread", "concentration", "currency")
EQUITY = ("equity_type_1", "equity_type_2", "equity_infrastructure_project", "equity_infrastructure_company")
DEFAULT = ("default_type_1", "default_type_2")
BASIC = ("market", "default", "life")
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
        """The basic SCR less the absorption by provisions. It is before operational risk and taxes."""
        return self.gross["basic"] - self.absorption


def _combined(amounts: list[float], matrix: Floats) -> float:
    vector = np.array(amounts)
    return max(float(vector @ matrix @ vector), 0.0) ** 0.5


def correlations(retained: Mapping[str, str], rules: Formula) -> dict[str, tuple[tuple[str, ...], Floats]]:
    """Return the risks of each module that is a square root, with their correlations. A module follows its parts."""
    # Type 2 and infrastructure add up, and their sum is correlated with type 1 (article 168).
    equity = np.ones((len(EQUITY), len(EQUITY)))
    equity[0, 1:] = equity[1:, 0] = rules.equity.correlation
    market = rules.market.matrix(MARKET)
    if retained["rates"] == "rates_up":
        others = [MARKET.index(name) for name in ("equity", "property", "spread")]
        market[0, others] = market[others, 0] = 0
    basic = [
        [1, rules.market_default, rules.market_life],
        [rules.market_default, 1, rules.default_life],
        [rules.market_life, rules.default_life, 1],
    ]
    return {
        "equity": (EQUITY, equity),
        "market": (MARKET, market),
        "default": (DEFAULT, np.array([[1, rules.default_types], [rules.default_types, 1]])),
        "life": (LIFE, rules.life.correlations.matrix(LIFE)),
        "basic": (BASIC, np.array(basic)),
    }


def _modules(losses: Mapping[str, float], retained: Mapping[str, str], rules: Formula) -> dict[str, float]:
    capital = {name: max(losses.get(name, 0.0), 0.0) for name in TREE}
    capital |= {module: capital[scenario] for module, scenario in retained.items()}
    for module, (risks, matrix) in correlations(retained, rules).items():
        capital[module] = _combined([capital[name] for name in risks], matrix)
    capital["basic"] += capital["intangibles"]
    return capital


def contributions(
    capital: Mapping[str, float], retained: Mapping[str, str], rules: Formula
) -> dict[str, float]:
    """Return each risk's Euler contribution to the basic SCR: its amount times the basic SCR's derivative in it.

    `capital` is the gross or the net side of a requirement. The contributions of a module's risks add up to its own.
    """
    parts = dict.fromkeys(TREE, 0.0) | {"basic": capital["basic"] - capital["intangibles"]}
    for module, (risks, matrix) in reversed(correlations(retained, rules).items()):
        amounts = np.array([capital[name] for name in risks])
        weights = amounts * (matrix @ amounts)
        if weights.sum() > 0:
            parts |= zip(risks, (parts[module] * weights / weights.sum()).tolist(), strict=True)
    parts |= {scenario: parts[module] for module, scenario in retained.items()}
    return parts | {name: capital[name] for name in ("intangibles", "basic")}


def inconsistent_modules(requirement: Requirement, rules: Formula) -> list[str]:
    """Name the modules whose correlations cannot hold together, among the risks that the insurer bears."""
    found = []
    for module, (risks, matrix) in correlations(requirement.retained, rules).items():
        borne = [requirement.gross[name] > 0 or requirement.net[name] > 0 for name in risks]
        if any(borne) and np.linalg.eigvalsh(matrix[np.ix_(borne, borne)]).min() < -1e-12:
            found.append(module)
    return found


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
