"""The outcome of a projection: present values and accounts, scenario by scenario."""

from dataclasses import dataclass, field, replace

import numpy as np

from alm.projection.records import flattened, map_arrays
from alm.running.spill import release, spilled
from esg.arrays import Floats

# With more scenarios than this, what `fill` copies is a whole earlier outcome, which may be in a temporary file.
_LONG = 4096


@dataclass(frozen=True, eq=False)
class PathValues:
    """The present values at date 0, as [scenario]. The unit-linked figures are parts of the BE and of the VIF."""

    best_estimate: Floats
    vif: Floats
    guaranteed: Floats  # the guaranteed benefits, net of premiums and other inflows
    tax: Floats
    tax_on_own_funds: Floats
    leakage: Floats
    own_funds_fees: Floats  # the investment fees that are left out of the best estimate
    unit_linked_best_estimate: Floats
    unit_linked_vif: Floats
    accounting_residual: Floats
    # The with-profit best estimate, and its part that is the annuity table's. No estimator adjusts these two, which
    # serve only as a proportion. The second is 0 unless the fund records its breakdowns.
    with_profits: Floats
    with_profit_annuities: Floats


@dataclass(frozen=True, eq=False)
class ProductValues:
    """The best estimate by product, as [product, scenario]."""

    direct: Floats  # the flows of the product's policies
    pooled: Floats  # its share of the flows that belong to no policy, less its surplus funds
    surplus_funds: Floats
    fund: Floats  # the number of the product's fund, from 0

    @property
    def best_estimate(self) -> Floats:
        return self.direct + self.pooled


@dataclass(frozen=True, eq=False)
class FundValues:
    """The present values by fund, as [fund, scenario]."""

    best_estimate: Floats
    vif: Floats
    leakage: Floats


@dataclass(frozen=True, eq=False)
class FinalPayments:
    """What is paid at the horizon, before deflation, as [scenario]."""

    final_reserves: Floats
    final_ppb: Floats
    final_gains: Floats
    final_shareholders: Floats


@dataclass(frozen=True, eq=False)
class ScenarioSums:
    """Arrays that are summed over the scenarios as they are projected, because they are too large to keep."""

    cash_flows: Floats | None = None  # those of `PresentValues`; None if they are not recorded or adjusted
    cash_flow_moments: Floats | None = None  # what control variates need to adjust the cash flows
    prices: dict[str, Floats] = field(default_factory=dict)  # those of `WeightPrices`, by fund
    floor_prices: dict[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Outcome:
    """All that a projection records. The last axis of every array is the scenario, except in `sums`."""

    paths: PathValues
    flows: dict[str, Floats]  # the best estimate by kind of flow
    products: ProductValues
    lines: dict[str, Floats]  # the lines of the accounts, as [date, scenario]
    payout: FinalPayments
    funds: FundValues
    gains: dict[str, Floats]  # each asset class's deflated gain, over all years
    sums: ScenarioSums

    @property
    def scenario_count(self) -> int:
        return self.paths.best_estimate.size

    def _by_scenario(self) -> dict[str, Floats]:
        """Return the arrays that have a scenario axis."""
        return flattened(replace(self, sums=ScenarioSums()))

    def empty(self, scenarios: int) -> "Outcome":
        """Allocate the same arrays for another number of scenarios. Large accounts go to a temporary file."""
        in_memory = replace(self, lines={}, sums=ScenarioSums())
        return replace(
            map_arrays(lambda array: np.empty((*array.shape[:-1], scenarios)), in_memory),
            lines=spilled({name: (len(line), scenarios) for name, line in self.lines.items()}),
            sums=map_arrays(np.zeros_like, self.sums),
        )

    def fill(self, start: int, block: "Outcome") -> None:
        """Copy in the block that begins at scenario `start`. Blocks must come in order, so that the sums are
        always rounded alike."""
        arrays, sums = self._by_scenario(), flattened(self.sums)
        for name, values in block._by_scenario().items():
            arrays[name][..., start : start + block.scenario_count] = values
            if block.scenario_count > _LONG:
                release(values)
                release(arrays[name])
        release(self.lines.get("deflator"))
        for name, values in flattened(block.sums).items():
            sums[name] += values

    def account_bytes(self, scenarios: int) -> int:
        """Return the size that the accounts would have for that number of scenarios."""
        return 8 * scenarios * sum(map(len, self.lines.values()))

    def nbytes(self, scenarios: int) -> int:
        """Return the size that the whole outcome would have for that number of scenarios."""
        each = sum(array[..., 0].nbytes for array in self._by_scenario().values())
        return each * scenarios + sum(array.nbytes for array in flattened(self.sums).values())
