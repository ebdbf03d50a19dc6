"""How the scenarios' present values become the figures that are published: `valuation.estimator`.

Every estimator is linear in the figure that it adjusts, so tables that add up before it add up after it.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from alm.projection.consolidation import Insurer
from alm.projection.identities import TOLERANCE
from alm.projection.outcome import Outcome, ScenarioSums
from alm.projection.records import summed
from alm.schema.settings import EstimatorName
from esg.arrays import Floats, Integers
from esg.controls import ControlVariates

FEWEST_SCENARIOS = 64  # to fit the coefficients of the control variates


@dataclass(frozen=True, eq=False)
class Sample:
    """A sample is what an estimator reads of a run, by scenario. `outflows` are the BE before surplus funds, and
    `leakage_by_fund` is [fund, scenario]."""

    gains: Mapping[str, Floats]
    leakage_by_fund: Floats
    outflows: Floats
    independent_units: Integers
    market_value: float

    @classmethod
    def of(cls, outcomes: Sequence[Outcome], independent_units: Integers, market_value: float) -> "Sample":
        """Read one outcome, or add up those of several funds on the same scenarios."""
        best_estimate = summed([outcome.paths.best_estimate for outcome in outcomes])
        surplus_funds = sum(outcome.flows.get("surplus_funds", 0.0) for outcome in outcomes)
        gains = summed([outcome.gains for outcome in outcomes])
        leakage = np.vstack([outcome.funds.leakage for outcome in outcomes])
        return cls(gains, leakage, best_estimate - surplus_funds, independent_units, market_value)

    @property
    def leakage(self) -> Floats:
        return self.leakage_by_fund.sum(axis=0)

    def first(self, count: int) -> "Sample":
        gains = {name: values[:count] for name, values in self.gains.items()}
        return Sample(
            gains,
            self.leakage_by_fund[:, :count],
            self.outflows[:count],
            self.independent_units[:count],
            self.market_value,
        )


class Estimator:
    """The base estimator is the plain mean over the scenarios, which adjusts nothing."""

    def outflows(self, values: Floats) -> Floats:
        """Adjust `values[..., scenario]`, which are a part of the BE before surplus funds."""
        return values

    def results(self, values: Floats) -> Floats:
        """Adjust `values[..., scenario]`, which are a part of the VIF."""
        return values

    def on(self, outcome: Outcome, insurer: Insurer) -> Outcome:
        """Adjust every present value of `outcome`. Its accounts, gains and leakage stay as they were."""
        return outcome


class _Adjusting(Estimator, ABC):
    """This is what the other estimators share: which figures are outflows, and which are results."""

    @abstractmethod
    def _sums(self, sums: ScenarioSums) -> ScenarioSums:
        """Adjust the yearly cash flows, which are already summed over the scenarios."""

    def on(self, outcome: Outcome, insurer: Insurer) -> Outcome:
        surplus_funds = np.array([[fund.surplus_funds] for fund in insurer.funds.values()])
        paths, products, funds = outcome.paths, outcome.products, outcome.funds
        by_product = self._net(products.best_estimate, products.surplus_funds)
        return replace(
            outcome,
            paths=replace(
                paths,
                best_estimate=self._net(paths.best_estimate, surplus_funds.sum()),
                guaranteed=self.outflows(paths.guaranteed),
                unit_linked_best_estimate=self.outflows(paths.unit_linked_best_estimate),
                vif=self.results(paths.vif),
                tax=self.results(paths.tax),
                tax_on_own_funds=self.results(paths.tax_on_own_funds),
                own_funds_fees=self.results(paths.own_funds_fees),
                unit_linked_vif=self.results(paths.unit_linked_vif),
            ),
            flows={
                name: values if name == "surplus_funds" else self.outflows(values)
                for name, values in outcome.flows.items()
            },
            # A product's adjustment is pooled, so that each policy's own flows stay exact.
            products=replace(products, pooled=by_product - products.direct),
            funds=replace(
                funds,
                best_estimate=self._net(funds.best_estimate, surplus_funds),
                vif=self.results(funds.vif),
            ),
            sums=self._sums(outcome.sums),
        )

    def _net(self, best_estimate: Floats, surplus_funds: Floats) -> Floats:
        """Surplus funds are a fixed amount, which no estimator moves."""
        return self.outflows(best_estimate + surplus_funds) - surplus_funds


class _Controlled(_Adjusting):
    """Each asset class's deflated gain, whose mean is nil on sound scenarios, is a control variate."""

    def __init__(self, sample: Sample) -> None:
        # One control for each class: splitting them by period, or fitting on sub-samples' means, gained nothing.
        gains = np.array(list(sample.gains.values()))
        self._variates = ControlVariates(gains, sample.independent_units, TOLERANCE * sample.market_value)

    def outflows(self, values: Floats) -> Floats:
        return self._variates.adjusted(values)

    def results(self, values: Floats) -> Floats:
        return self._variates.adjusted(values)

    def _sums(self, sums: ScenarioSums) -> ScenarioSums:
        """Cash flows that cannot be adjusted are dropped, so that no table can take them as they were."""
        moments = sums.cash_flow_moments
        return replace(sums, cash_flows=None if moments is None else self._variates.total(moments))


def _positive(leakage_by_fund: Floats) -> Floats:
    """Keep the leakage of the funds whose mean leakage is positive. Nothing passes between funds."""
    return leakage_by_fund * (leakage_by_fund.mean(axis=1, keepdims=True) > 0)


class _Prudent(_Adjusting):
    """A fund's positive leakage is added to its BE, and shared among the parts in proportion to their values."""

    def __init__(self, sample: Sample) -> None:
        self._leakage_per_euro = _positive(sample.leakage_by_fund).sum(axis=0) / sample.outflows.mean()

    def on(self, outcome: Outcome, insurer: Insurer) -> Outcome:
        added, products = _positive(outcome.funds.leakage), outcome.products
        fund = products.fund[:, 0].astype(int)
        outflows = (products.best_estimate + products.surplus_funds).mean(axis=1)
        share = outflows / np.bincount(fund, outflows)[fund]
        return replace(
            super().on(outcome, insurer),
            products=replace(products, pooled=products.pooled + share[:, None] * added[fund]),
            funds=replace(outcome.funds, best_estimate=outcome.funds.best_estimate + added),
        )

    def outflows(self, values: Floats) -> Floats:
        return values + values.mean(axis=-1, keepdims=True) * self._leakage_per_euro

    def _sums(self, sums: ScenarioSums) -> ScenarioSums:
        if sums.cash_flows is None:
            return sums
        return replace(sums, cash_flows=sums.cash_flows * (1 + self._leakage_per_euro.mean()))


def estimator_for(name: EstimatorName, sample: Sample) -> Estimator:
    """Fit the estimator of that name. The plain mean stands in where the scenarios are too few for control variates,
    or where there is no positive leakage to add."""
    if (
        name == "controlled"
        and sample.independent_units.size >= FEWEST_SCENARIOS
        and sample.independent_units.max() > 0
    ):
        return _Controlled(sample)
    if name == "prudent" and _positive(sample.leakage_by_fund).any() and sample.outflows.mean() != 0:
        return _Prudent(sample)
    return Estimator()
