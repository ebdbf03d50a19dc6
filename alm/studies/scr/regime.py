"""The solvency position under one set of rules."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from alm.assembly import shocks
from alm.assembly.curve_basis import CurveBasis
from alm.assembly.study import Study
from alm.running.workers import Workers
from alm.studies.common.closing import Closing
from alm.studies.scr.aggregation import TREE, Requirement, contributions
from alm.studies.scr.assessment import Assessment, assess, margin_of
from alm.studies.scr.balance.other_items import OtherItems, read_other_items
from alm.studies.scr.counterparties.module import DefaultRisk
from alm.studies.scr.curves import shocked_curve, without_adjustment
from alm.studies.scr.future_premiums import ExpectedProfit, expected_profit
from alm.studies.scr.keys import ScrKeys
from alm.studies.scr.market import note_changes
from alm.studies.scr.market_detail import MarketDetail
from alm.studies.scr.position import Position
from alm.studies.scr.rules import Formula
from alm.studies.scr.runs import Context, Runs, Unshocked, run_shocks
from alm.studies.scr.ties import ties_table
from alm.tables.reading import Reading
from alm.valuation.annuity_rows import has_annuity_rows
from alm.valuation.case import Case, Valued
from alm.valuation.tables import figure, table
from esg.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Regime:
    """The tables of `Solvency` for one set of rules. The closing's figures take all the study's scenarios, and the
    shocks take the first ones."""

    summary: pd.DataFrame
    modules: pd.DataFrame
    shocks: pd.DataFrame
    ties: pd.DataFrame
    risk_margin: pd.DataFrame
    reference_undertaking: pd.DataFrame
    curves: pd.DataFrame
    notes: pd.DataFrame
    cash_flows: pd.DataFrame
    death_floors: float
    position: Position
    position_without_va: Position
    figures: pd.DataFrame
    """The headline figures of `position`, with their errors."""
    contributions: pd.DataFrame
    market: MarketDetail
    counterparties: DefaultRisk
    expected_profit: ExpectedProfit
    assessment: Assessment
    assessment_without_va: Assessment


def closing_runs(
    closing: Closing,
    basis: CurveBasis,
    context: Context,
    *,
    life_only: bool = False,
    advance: Callable[[float], None] = lambda share: None,
) -> Runs:
    """Value the closing and its shocks on the curve of `basis`, with the assets at their stated market values."""
    whole, case = closing.case(), closing.case(context.keys.count)
    if basis is closing.study.basis:
        unshocked = Unshocked.of(whole, *closing.run())
    else:
        whole, case = (shocks.with_discounting(each, basis.curve) for each in (whole, case))
        unshocked = Unshocked.of(whole, *whole.run(context.workers))
    return run_shocks(case, basis, unshocked, context, life_only=life_only, advance=advance)


def assess_case(
    study: Study,
    case: Case,
    basis: CurveBasis,
    rules: Formula,
    workers: Workers,
    items: OtherItems | None = None,
) -> Assessment:
    """Compute the position of a case that may differ from the study's, on that case's own scenarios.

    `basis` is that of the case's curve. The study gives the keys, and the other `items` unless they are given.
    """
    keys = study.settings.of(ScrKeys)
    context = Context(keys, items or read_other_items(study, keys, Reading(study.path)), rules, workers)
    runs = reference = run_shocks(case, basis, None, context)
    if basis.adjustment:
        basic = without_adjustment(basis)
        on_basic = shocks.with_discounting(case, basic.curve)
        reference = run_shocks(on_basic, basic, None, context, life_only=True)
    return assess(runs, margin_of(reference, context), context)


def position_of(study: Study, case: Case, basis: CurveBasis, rules: Formula, workers: Workers) -> Position:
    """Return the position alone of `assess_case`."""
    return assess_case(study, case, basis, rules, workers).position


def curve_count(basis: CurveBasis) -> int:
    """Return on how many curves `value_regime` runs the shocks. Its progress adds up to that."""
    return 2 if basis.adjustment else 1


def value_regime(
    closing: Closing, basis: CurveBasis, context: Context, advance: Callable[[float], None]
) -> Regime:
    """Value the closing and every shock under one set of rules, with and without any volatility adjustment."""
    keys, rules = context.keys, context.rules
    runs = reference = closing_runs(closing, basis, context, advance=advance)
    if basis.adjustment:
        reference = closing_runs(closing, without_adjustment(basis), context, advance=advance)
    margin = margin_of(reference, context)
    found = assess(runs, margin, context)
    without_va = assess(reference, margin, context) if basis.adjustment else found

    units, retained = runs.base.independent_units, found.choice.retained
    requirements = found.losses.linearised(_figures, retained) | {"risk_margin": margin.paths}
    summary = _summary(runs.closing.valued, requirements, units)
    has_annuities = any(map(has_annuity_rows, runs.case.fund_inputs.values()))
    absent = [] if has_annuities or keys.revision_best_estimate else ["revision"]
    assert runs.market
    return Regime(
        summary=summary,
        modules=_modules(retained, requirements, units).drop(absent),
        shocks=_shocks(found).drop(absent),
        ties=_ties(found, summary["value"]["own_funds"]),
        risk_margin=margin.by_year,
        reference_undertaking=margin.reference_undertaking,
        curves=_curves(basis, rules),
        notes=note_changes(runs.case, basis, keys, rules),
        cash_flows=runs.closing.flows,
        death_floors=runs.closing.death_floors,
        position=found.position,
        position_without_va=without_va.position,
        figures=found.linearised().table(),
        contributions=_contributions(found.position.requirement, rules).drop(absent),
        market=runs.market,
        counterparties=found.counterparties,
        expected_profit=expected_profit(runs.case, runs.base, rules, context.workers),
        assessment=found,
        assessment_without_va=without_va,
    )


def _ties(found: Assessment, own_funds: float) -> pd.DataFrame:
    ties = ties_table(found.losses, found.choice, own_funds)
    positions = [found.retaining(module, scenario) for module, scenario in ties.index]
    return ties.assign(
        whole_scr=np.array([each.scr for each in positions], dtype=float),
        whole_coverage=pd.array([each.coverage for each in positions], dtype="Float64"),
    )


def _contributions(requirement: Requirement, rules: Formula) -> pd.DataFrame:
    sides = {"gross": requirement.gross, "net": requirement.net}
    parts = {side: contributions(capital, requirement.retained, rules) for side, capital in sides.items()}
    return pd.DataFrame(parts).rename_axis("module")


def _figures(requirement: Requirement) -> dict[str, float]:
    lines = {f"{side} {name}": getattr(requirement, side)[name] for side in ("gross", "net") for name in TREE}
    return lines | {"absorption": requirement.absorption, "scr": requirement.scr}


def _summary(
    closing: Valued, requirements: Mapping[str, Floats], independent_units: Integers
) -> pd.DataFrame:
    paths, margin = closing.paths, float(requirements["risk_margin"].mean())

    def of_shocks(name: str, sign: int = 1) -> dict[str, Any]:
        return figure(0.0 + sign * requirements[name], independent_units)

    rows = {
        "market_value": figure(paths.market_value[0], closing.independent_units),
        "best_estimate": figure(paths.best_estimate, closing.independent_units),
        "discretionary": figure(paths.discretionary, closing.independent_units),
        "risk_margin": of_shocks("risk_margin"),
        "own_funds": figure(paths.net_assets - margin, closing.independent_units),
        "unallocated_leakage": figure(paths.unallocated_leakage, closing.independent_units),
        "leakage": figure(paths.leakage, closing.independent_units),
        "basic_scr": of_shocks("gross basic"),
        "net_basic_scr": of_shocks("net basic"),
        "absorption": of_shocks("absorption", -1),
        "scr": of_shocks("scr"),
    }
    # The two parts come from overlapping samples, so the sum of their errors is the only safe figure.
    for key in ("standard_error", "half_width_95"):
        errors = (rows["own_funds"][key], rows["risk_margin"][key])
        rows["own_funds"][key] = None if None in errors else sum(errors)
    scr = rows["scr"]["value"]
    coverage = rows["own_funds"]["value"] / scr if scr > 0 else None
    return table(
        rows | {"coverage": {"value": coverage, "standard_error": None, "half_width_95": None}}, "figure"
    )


def _modules(
    retained: Mapping[str, str], requirements: Mapping[str, Floats], independent_units: Integers
) -> pd.DataFrame:
    rows = {
        name: figure(requirements[f"gross {name}"], independent_units, "gross")
        | figure(requirements[f"net {name}"], independent_units, "net")
        | {"retained": retained.get(name, "")}
        for name in TREE
    }
    return table(rows, "module")


def _shocks(found: Assessment) -> pd.DataFrame:
    """Tabulate the market and life shocks, with what they change outside the projection."""
    rows: dict[str, dict[str, Any]] = {}
    for name in found.runs.changes:
        change, shocked = found.losses.changes[name], found.runs.shocked.get(name)
        rows[name] = {"market_value": float(change.market_value[0])}
        for key in ("best_estimate", "discretionary", "net_assets", "leakage"):
            rows[name] |= figure(getattr(change, key), found.losses.independent_units, key)
        rows[name] |= {
            "rows_shocked": shocked and shocked.rows,
            "reserves_shocked": shocked and shocked.reserves,
        }
    return table(rows, "shock")


def _curves(basis: CurveBasis, rules: Formula) -> pd.DataFrame:
    curves = {
        "base": basis.curve,
        "up": shocked_curve(basis, rules, True),
        "down": shocked_curve(basis, rules, False),
    }
    years = np.arange(1, int(curves["up"].last_maturity) + 1)[:150]
    rates = {name: curve.rate(years, compounding="annual") for name, curve in curves.items()}
    return pd.DataFrame(rates, pd.Index(years, name="maturity"))
