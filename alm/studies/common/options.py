"""The contracts' options are switched off in turn, to split the TVOG among them. docs/tvog.md defines each."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from alm.assembly.funds import FundInputs, regrouped
from alm.assembly.study import Study
from alm.projection.fund import Fund
from alm.running.workers import Workers
from alm.studies.common.allocation import Coalition, coalitions, shapley
from alm.studies.common.conversion import without_conversion_guarantee
from alm.studies.common.option_names import ALL_OPTIONS, OPTIONS, Option
from alm.valuation.case import Case, Valued
from alm.valuation.tables import figure, table
from esg.scenarios import Scenarios
from liabilities.lapses import DYNAMIC_LAWS

# These options shape the cohorts, which must be grouped again without them. The others only change the crediting.
_IN_COHORTS: tuple[Option, ...] = ("dynamic_lapses", "conversion")
# The funds, by the set of those options that is off.
Regrouped = Mapping[tuple[Option, ...], Mapping[str, Fund]]


def options_of(funds: Mapping[str, Fund]) -> tuple[Option, ...]:
    """Return the options that these funds' contracts have, in their usual order."""
    retires = any(product.retirement for fund in funds.values() for product in fund.products)
    return ALL_OPTIONS if retires else OPTIONS


def without_dynamic_lapses(fund: Fund, parts: FundInputs, central: Scenarios) -> Fund:
    none = DYNAMIC_LAWS["none"]
    products = tuple(
        replace(product, dynamic=none, unit_linked=replace(product.unit_linked, dynamic_switch=none))
        for product in fund.products
    )
    static_lapses = replace(fund, products=products, rules=replace(fund.rules, lapse_law=None))
    return regrouped(static_lapses, parts, central)


def crediting_only(fund: Fund, options: Collection[str]) -> Fund:
    """Return the fund with only these options of its crediting switched on."""
    policy = fund.crediting
    if "profit_sharing" not in options:
        # The guaranteed rate is then a fixed rate, with nothing under it to floor.
        policy = replace(policy, shares_profits=False, terminal_gain_share=0.0)
    elif "guarantee" not in options:
        policy = replace(policy, guarantees=False)
    if "target_rate" not in options:
        policy = replace(policy, smooths=False, margin_waiver=0.0, max_rise=None, max_fall=None)
        policy = replace(policy, ppb_minimum=0.0, ppb_maximum=None, ppb_release_cap=1.0)
    return replace(fund, crediting=policy)


def regrouped_funds(study: Study) -> Regrouped:
    """Return the study's funds without dynamic lapses, and with retirement savings, without the conversion guarantee
    and without both."""
    funds, inputs, central = study.insurer.funds, study.fund_inputs, study.central
    found: dict[tuple[Option, ...], dict[str, Fund]] = {
        ("dynamic_lapses",): {
            name: without_dynamic_lapses(funds[name], inputs[name], central) for name in funds
        }
    }
    if "conversion" in options_of(funds):
        plain = {name: without_conversion_guarantee(funds[name], inputs[name]) for name in funds}
        found["conversion",] = {name: regrouped(*plain[name], central) for name in funds}
        found[_IN_COHORTS] = {name: without_dynamic_lapses(*plain[name], central) for name in funds}
    return found


def option_jobs(whole: Case, without: Regrouped, workers: Workers) -> dict[Coalition, Callable[[], Valued]]:
    """Return a run for each coalition of the options that needs its own. `without` are the `regrouped_funds` of
    the `whole` case."""
    options = options_of(whole.funds)

    def value(on: Coalition) -> Valued:
        off = tuple(option for option in _IN_COHORTS if option in options and option not in on)
        funds = without[off] if off else whole.funds
        return replace(whole, funds={name: crediting_only(fund, on) for name, fund in funds.items()}).value(
            workers
        )

    some = coalitions(options)[:-1]
    return {on: partial(value, on) for on in some if "profit_sharing" in on or "guarantee" not in on}


def option_runs(
    valued: Mapping[Coalition, Valued], base: Valued, options: Sequence[Option]
) -> dict[Coalition, Valued]:
    """Give every coalition its run. That of all the `options` is the `base`, and the guarantee changes nothing
    without profit sharing."""
    known = {**valued, frozenset[str](options): base}
    return {on: known[on if on in known else on - {"guarantee"}] for on in coalitions(options)}


def by_option(runs: Mapping[Coalition, Valued], order: Sequence[Option]) -> pd.DataFrame:
    """Split the TVOG by switching the options on in this order, and by Shapley's rule."""
    independent_units = runs[frozenset()].independent_units
    time_value = {on: run.paths.tvog for on, run in runs.items()}
    none, every, rows = runs[frozenset()], runs[frozenset(order)], {}
    shares = shapley(time_value, order)

    def row(ordered: np.ndarray, share: np.ndarray, intrinsic: float) -> dict[str, float]:
        return (
            figure(ordered, independent_units)
            | figure(share, independent_units, "shapley")
            | {"intrinsic_value": intrinsic}
        )

    rows["all_off"] = row(none.paths.tvog, none.paths.tvog, 0.0)
    for rank, option in enumerate(order):
        before, after = runs[frozenset(order[:rank])], runs[frozenset(order[: rank + 1])]
        intrinsic = after.certainty_equivalent - before.certainty_equivalent
        rows[option] = row(after.paths.tvog - before.paths.tvog, shares[option], intrinsic)
    rows["total"] = row(
        every.paths.tvog, every.paths.tvog, every.certainty_equivalent - none.certainty_equivalent
    )
    return table(rows, "option")
