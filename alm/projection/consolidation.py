"""Several ring-fenced funds on the same scenarios. Nothing passes between them, tax losses included."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

import numpy as np

from alm.projection.accounts import SECTIONS
from alm.projection.block import project
from alm.projection.fund import Fund
from alm.projection.outcome import Outcome
from esg.arrays import Floats, Integers
from esg.controls import control_moments, folds_of
from esg.scenarios import Scenarios
from model_points.layers import UNITS

_RATES = {line.name for lines in SECTIONS.values() for line in lines if line.unit == "rate"}


def joint_terms(terms: Sequence[Sequence[int]]) -> list[int]:
    return [max(counts) for counts in zip_longest(*terms, fillvalue=0)]


@dataclass(frozen=True, eq=False)
class Insurer:
    """A study's funds, by name. A lone fund that the study does not name is under "".

    A `controlled` insurer also records what control variates need to adjust its yearly cash flows.
    """

    funds: Mapping[str, Fund]
    controlled: bool = False

    @property
    def terms(self) -> list[int]:
        return joint_terms([fund.terms for fund in self.funds.values()])

    @property
    def years(self) -> int:
        return len(self.terms) - 1

    @property
    def market_value(self) -> float:
        return sum(fund.market_value for fund in self.funds.values())

    @property
    def own_funds(self) -> float:
        return sum(fund.own_funds for fund in self.funds.values())

    @property
    def surplus_funds(self) -> float:
        return sum(fund.surplus_funds for fund in self.funds.values())

    @property
    def reserves(self) -> float:
        """On both supports."""
        return sum(self.product_reserves.values())

    @property
    def ppb(self) -> float:
        return sum(sum(fund.ppb) for fund in self.funds.values())

    @property
    def cohorts(self) -> int:
        return sum(len(fund.cohorts) for fund in self.funds.values())

    @property
    def product_reserves(self) -> dict[str, float]:
        return {
            f"{name}: {product}" if name else product: float(reserve)
            for name, fund in self.funds.items()
            for product, reserve in zip(
                fund.cohorts.products,
                fund.cohorts.opening_reserves() + fund.cohorts.opening_reserves(UNITS),
                strict=True,
            )
        }

    def changed(self, **fields: Any) -> "Insurer":
        """With these fields of every fund replaced."""
        return replace(self, funds={name: replace(fund, **fields) for name, fund in self.funds.items()})

    def project(self, scenarios: Scenarios, units: Integers | None = None) -> Outcome:
        """`units` are the scenarios' independent units, by which control variates are fitted."""
        outcomes = [project(fund, scenarios) for fund in self.funds.values()]
        by_fund = {
            name: np.array([outcome.paths[name] for outcome in outcomes])
            for name in ("best_estimate", "vif", "leakage")
        }
        gains = summed([outcome.gains for outcome in outcomes])
        flows, *shorter = sorted((own.sums.pop("cash_flows") for own in outcomes), key=np.size, reverse=True)
        for own in shorter:
            flows[..., : own.shape[-2], :] += own
        sums = {"cash_flows": flows.sum(axis=-1)}
        if self.controlled:
            folds = folds_of(np.zeros_like(scenarios.numbers) if units is None else units)
            sums["cash_flow_moments"] = control_moments(flows, np.array(list(gains.values())), folds)
        for place, (name, outcome) in enumerate(zip(self.funds, outcomes, strict=True)):
            outcome.products["fund"] = np.full_like(outcome.products["direct"], place)
            sums |= {f"{key} of {name}": values for key, values in outcome.sums.items()}
        if len(outcomes) == 1:
            return outcomes[0]._replace(funds=by_fund, sums=sums)
        dates = self.years + 1
        return Outcome(
            paths=summed([outcome.paths for outcome in outcomes]),
            flows=summed([outcome.flows for outcome in outcomes]),
            products={
                key: np.vstack([outcome.products[key] for outcome in outcomes])
                for key in outcomes[0].products
            },
            lines=outcomes[0].lines
            and _joint_lines([outcome.lines for outcome in outcomes], dates)
            | {"deflator": scenarios.deflator[:dates]}
            | ({"weight": scenarios.weights()[:dates]} if "weight" in outcomes[0].lines else {}),
            payout=summed([outcome.payout for outcome in outcomes]),
            funds=by_fund,
            gains=gains,
            sums=sums,
        )


def summed(parts: Sequence[Mapping[str, Floats]]) -> dict[str, Floats]:
    names = dict.fromkeys(name for part in parts for name in part)
    return {name: np.sum([part[name] for part in parts if name in part], axis=0) for name in names}


def _joint_lines(parts: Sequence[Mapping[str, Floats]], dates: int) -> dict[str, Floats]:
    """A fund that has ended counts for nothing. Rates are weighted by the funds' opening euro reserves of
    each year, or equally where there are none."""

    def padded(values: Floats) -> Floats:
        return np.pad(values, ((0, dates - len(values)), (0, 0)))

    reserves = np.array([padded(np.vstack([part["reserves"][:1], part["reserves"][:-1]])) for part in parts])
    running = np.array([padded(np.ones_like(part["reserves"])) for part in parts])
    weights = np.where(reserves.sum(axis=0) > 0, reserves, running)
    weights /= weights.sum(axis=0)
    return summed(
        [
            {name: padded(values) * (weight if name in _RATES else 1) for name, values in part.items()}
            for part, weight in zip(parts, weights, strict=True)
        ]
    )
