"""Effective durations measure how the assets and the best estimate respond to the same move of rates."""

from dataclasses import replace

import pandas as pd

from alm.assembly import shocks
from alm.assembly.moved_scenarios import side_scenarios
from alm.assembly.study import Study
from alm.errors import InputError, ModelError
from alm.running.allocator import return_freed_memory
from alm.running.workers import Workers
from alm.valuation.case import Case
from alm.valuation.cash_flows import expected_flows, liability_flows
from alm.valuation.closing import Results
from assets.market import Market

SHIFT = 0.01  # either way, as in the usual sensitivities
_FEWEST_SCENARIOS, _MOST_SCENARIOS = 64, 512  # few are enough, since the two runs share their draws


def _assets(case: Case) -> dict[str, float]:
    funds, market = case.funds.values(), Market.at(case.central, 0)
    others: dict[str, float] = {}
    for held in (held for fund in funds for held in fund.assets.other_classes):
        name = held.kind.name
        others[name] = others.get(name, 0.0) + float(held.position(market).market_value[0])
    return {
        "bonds": sum(float(fund.assets.bonds.position(market).market_value[0]) for fund in funds),
        **others,
        "euro_assets": sum(fund.market_value - fund.unit_linked_reserves for fund in funds),
        "assets": case.insurer.market_value,
    }


def _liabilities(flows: pd.DataFrame, surplus_funds: float) -> dict[str, float]:
    """Surplus funds are taken off the best estimate, but not off its guaranteed benefits."""
    return {
        name: part["present_value"].sum() - (0.0 if name == "euro_guaranteed" else surplus_funds)
        for name, part in liability_flows(flows).items()
    }


def _after_shift(study: Study, case: Case, shift: float, workers: Workers) -> pd.Series:
    return_freed_memory()  # The shock groups the policies again, beside the cohorts of the closing.
    moved = shocks.with_rates(case, study.basis.moved(shift))
    flows = expected_flows(moved, moved.run(workers)[1])
    return pd.Series(_assets(moved) | _liabilities(flows, moved.insurer.surplus_funds))


def with_durations(study: Study, results: Results, workers: Workers) -> Results:
    """Add to the closing's `durations` the assets, and each line's fall in value for a rise in rates."""
    # An eighth of the scenarios, in whole antithetic pairs and rounds of Sobol's scramblings.
    count = min(max(results.scenario_count // 64 * 8, _FEWEST_SCENARIOS), _MOST_SCENARIOS)
    case = replace(Case.of(study, side_scenarios(study, count)), estimator=results.estimator)
    value = pd.Series(
        _assets(case) | _liabilities(results.cash_flows, results.surplus_funds), dtype="Float64"
    )
    warnings = results.warnings
    try:
        down, up = workers.runs(
            lambda shift: _after_shift(study, case, shift, workers), (-SHIFT, SHIFT), case.load()
        )
        # A relative change means nothing for a value that changes sign, as that of a swap may.
        duration = (down - up) / (2 * SHIFT) / value.where((value > 0) & (down >= 0) & (up >= 0))
    except (InputError, ModelError, ValueError) as error:
        duration = value * pd.NA
        warnings += (
            f"the durations are left out, since the fund cannot be valued on a shifted curve: {error}",
        )
    table = pd.DataFrame({"value": value, "duration": duration}, dtype="Float64").rename_axis("item")
    return replace(results, durations=table.join(results.durations["mean_term"]), warnings=warnings)
