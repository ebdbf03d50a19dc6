"""The projection of all an insurer's ring-fenced funds, and the sum of their outcomes.

The funds are projected on the same scenarios. Nothing passes between them, not even tax losses.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

import numpy as np

from alm.projection.accounts import sections
from alm.projection.block import project
from alm.projection.fund import Fund
from alm.projection.outcome import Outcome, ScenarioSums
from alm.projection.records import stacked, summed
from esg.arrays import Floats, Integers
from esg.controls import control_moments, folds_of
from esg.scenarios import Scenarios
from liabilities.annuity_book import AnnuityCohorts


def joint_maturities(by_fund: Sequence[Sequence[int]]) -> list[int]:
    """Return, for each year, the most zero-coupon maturities that any of the funds needs."""
    return [max(counts) for counts in zip_longest(*by_fund, fillvalue=0)]


def holds_savings(fund: Fund) -> bool:
    """A fund of annuities alone has one empty row of savings, which is not to be counted or shown."""
    return not fund.other_contracts or fund.policies + fund.reserves + fund.unit_linked_reserves > 0


def annuity_cohorts(fund: Fund) -> list[AnnuityCohorts]:
    """Return the fund's annuities with profits and those without, where it has them."""
    return [each for each in fund.other_contracts.values() if isinstance(each, AnnuityCohorts)]


@dataclass(frozen=True, eq=False)
class Insurer:
    """A study's funds, by name. A lone fund that the study does not name is under "".

    A `controlled` insurer also records what control variates need to adjust its yearly cash flows.
    """

    funds: Mapping[str, Fund]
    controlled: bool = False

    @property
    def maturities(self) -> list[int]:
        return joint_maturities([fund.maturities for fund in self.funds.values()])

    @property
    def years(self) -> int:
        return len(self.maturities) - 1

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
        """The opening reserves, in euros and in units."""
        return sum(self.product_reserves.values())

    @property
    def ppb(self) -> float:
        return sum(sum(fund.ppb) for fund in self.funds.values())

    @property
    def cohorts(self) -> int:
        """The cohorts of savings and of annuities. A tranche of savers who retire costs as much, so it counts too."""
        return sum(
            len(fund.cohorts) * holds_savings(fund) + sum(each.cohort.size for each in annuity_cohorts(fund))
            for fund in self.funds.values()
        )

    @property
    def product_reserves(self) -> dict[str, float]:
        return {
            f"{name}: {product}" if name else product: float(reserve)
            for name, fund in self.funds.items()
            for product, reserve in zip(
                fund.cohorts.products,
                fund.product_reserves,
                strict=True,
            )
        }

    def changed(self, **fields: Any) -> "Insurer":
        """Return the insurer with these fields replaced in every fund."""
        return replace(self, funds={name: replace(fund, **fields) for name, fund in self.funds.items()})

    def project(self, scenarios: Scenarios, independent_units: Integers | None = None) -> Outcome:
        """Project every fund, and add them up.

        `independent_units` gives each scenario the number of its independent draw, such as its antithetic pair.
        Only control variates use it.
        """
        outcomes = [project(fund, scenarios, self.controlled) for fund in self.funds.values()]
        gains = summed([outcome.gains for outcome in outcomes])
        sums = self._sums(
            outcomes,
            gains,
            np.zeros_like(scenarios.numbers) if independent_units is None else independent_units,
        )
        if len(outcomes) == 1:
            return replace(outcomes[0], sums=sums)
        dates, lines = self.years + 1, outcomes[0].lines
        if lines:
            rows = [row for section in sections(self.funds.values()).values() for row in section]
            rates = {row.name for row in rows if row.unit == "rate"}
            lines = _joint_lines([outcome.lines for outcome in outcomes], rates, dates)
            lines.pop("bond_duration", None)  # which only each fund's own accounts have
            lines["deflator"] = scenarios.deflator[:dates]
            if "weight" in lines:
                lines["weight"] = scenarios.weights()[:dates]
        products = [outcome.products for outcome in outcomes]
        return Outcome(
            paths=summed([outcome.paths for outcome in outcomes]),
            flows=summed([outcome.flows for outcome in outcomes]),
            products=stacked(
                [replace(part, fund=part.fund + number) for number, part in enumerate(products)]
            ),
            lines=lines,
            payout=summed([outcome.payout for outcome in outcomes]),
            funds=stacked([outcome.funds for outcome in outcomes]),
            gains=gains,
            sums=sums,
        )

    def _sums(
        self, outcomes: Sequence[Outcome], gains: Mapping[str, Floats], independent_units: Integers
    ) -> ScenarioSums:
        """Sum the funds' cash flows over the scenarios, and put each fund's prices under its name."""
        by_fund = {name: outcome.sums for name, outcome in zip(self.funds, outcomes, strict=True)}
        all_flows = [sums.cash_flows for sums in by_fund.values() if sums.cash_flows is not None]
        if not all_flows:
            return ScenarioSums()
        flows, *others = sorted(all_flows, key=np.size, reverse=True)
        for shorter in others:
            flows[..., : shorter.shape[-2], :] += shorter
        moments = None
        if self.controlled:
            moments = control_moments(flows, np.array(list(gains.values())), folds_of(independent_units))
        return ScenarioSums(
            cash_flows=flows.sum(axis=-1),
            cash_flow_moments=moments,
            prices={name: sums.prices[""] for name, sums in by_fund.items() if sums.prices},
            floor_prices={name: sums.floor_prices[""] for name, sums in by_fund.items() if sums.prices},
        )


def _joint_lines(funds: Sequence[Mapping[str, Floats]], rates: set[str], dates: int) -> dict[str, Floats]:
    """Add up the funds' accounts. A fund that has ended counts for nothing. Rates are weighted by the funds' opening
    euro reserves of each year, or equally where there are none. Annuities do not lapse, and those without profits
    are not credited, so they have no weight in these rates."""

    def padded(values: Floats) -> Floats:
        return np.pad(values, ((0, dates - len(values)), (0, 0)))

    if rates.isdisjoint(funds[0]):  # The run-off may be recorded without the accounts.
        return summed([{name: padded(values) for name, values in fund.items()} for fund in funds])
    running = np.array([padded(np.ones_like(fund["reserves"])) for fund in funds])

    def shares(by_fund: list[Floats]) -> Floats:
        opening = np.array([padded(np.vstack([reserves[:1], reserves[:-1]])) for reserves in by_fund])
        weights = np.where(opening.sum(axis=0) > 0, opening, running)
        return weights / weights.sum(axis=0)

    credited = shares([fund["reserves"] + fund.get("annuity_reserves", 0.0) for fund in funds])
    weights = dict.fromkeys(rates, credited) | {"lapse_rate": shares([fund["reserves"] for fund in funds])}
    # One line at a time, so that no fund's accounts are copied whole.
    joint: dict[str, Floats] = {}
    for number, fund in enumerate(funds):
        for name, values in fund.items():
            total, held = joint.setdefault(name, np.zeros((dates, values.shape[1]))), slice(len(values))
            total[held] += values * weights[name][number, held] if name in rates else values
    return joint
