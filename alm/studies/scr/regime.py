"""The SCR under one set of rules."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from alm.assembly import shocks
from alm.assembly.curve_basis import CurveBasis
from alm.running.workers import Workers
from alm.studies.common.closing import Closing
from alm.studies.scr.aggregation import TREE, Requirement
from alm.studies.scr.curves import shocked_curve
from alm.studies.scr.keys import ScrKeys
from alm.studies.scr.life import LIFE_SHOCKS, LifeShocks, ShockedRun
from alm.studies.scr.losses import Changes, Losses
from alm.studies.scr.market import market_shocks, note_changes
from alm.studies.scr.risk_margin import risk_margin
from alm.studies.scr.rules import Formula
from alm.studies.scr.ties import choose_scenarios, ties_table
from alm.valuation.annuity_rows import has_annuity_rows
from alm.valuation.case import Case, Valued
from alm.valuation.cash_flows import expected_flows
from alm.valuation.tables import figure, table
from esg.arrays import Floats, Integers
from esg.curve import Curve

SHOCKS = ("rates_up", "rates_down", "equity_type_1", "equity_type_2", "property", "spread", *LIFE_SHOCKS)
_NOT_YET = [name for name in TREE if name.startswith(("equity_infra", "conc", "curr", "default", "intang"))]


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


@dataclass(frozen=True, eq=False)
class _Runs:
    """The closing on one curve, and what the shocks change in its first scenarios."""

    case: Case
    closing: Valued
    flows: pd.DataFrame
    death_floors: float
    shocked: Mapping[str, ShockedRun]
    changes: Changes


def steps(basis: CurveBasis) -> int:
    """Return how many times `value_regime` reports progress."""
    return 2 + len(SHOCKS) + (2 + len(LIFE_SHOCKS) if basis.adjustment else 0)


def value_regime(
    closing: Closing, other: CurveBasis | None, rules: Formula, workers: Workers, step: Callable[[], None]
) -> Regime:
    """Value the closing and every shock under one set of rules. `other` is their curve, if it is not the study's."""
    basis, keys = other or closing.study.basis, closing.study.settings.of(ScrKeys)
    assert basis.basic

    def run(curve: Curve | None, names: tuple[str, ...]) -> _Runs:
        """Value the closing and the named shocks on `curve`, or on the study's curve if it is None."""
        whole, case = (
            shocks.with_discounting(on_study_curve, curve) if curve else on_study_curve
            for on_study_curve in (closing.case(), closing.case(keys.count))
        )
        valued, outcome = whole.run(workers) if curve else closing.run()
        flows, floors = expected_flows(whole, outcome), float(np.mean(outcome.flows.get("death_floors", 0.0)))
        del outcome
        step()
        life = LifeShocks(case, rules.life, workers, keys.mass_lapse_fixed_costs)
        market = {} if names == LIFE_SHOCKS else market_shocks(case, basis, keys, rules)
        step()

        def value(name: str) -> ShockedRun:
            if name in LIFE_SHOCKS:
                return life.value(name)
            return ShockedRun(market[name]().value(workers) if name in market else life.base)

        shocked, changes = {}, {}
        for name, found in zip(names, workers.runs(value, names, case.load()), strict=True):
            shocked[name], changes[name] = found, found.run.change_from(life.base)
            step()
        return _Runs(case, valued, flows, floors, shocked, changes)

    runs = run(other.curve if other else None, SHOCKS)
    # The reference undertaking has no volatility adjustment (EIOPA's Q&A 2350).
    reference = run(basis.basic, LIFE_SHOCKS) if basis.adjustment else runs
    independent_units = runs.case.source.units
    other_life = {name: shocked.other_life for name, shocked in reference.shocked.items()}
    margin = risk_margin(
        reference.case,
        reference.flows,
        reference.changes,
        independent_units,
        keys.operational,
        rules,
        other_life=other_life,
    )

    discretionary = float(runs.closing.paths.discretionary.mean())
    losses = Losses(runs.changes, independent_units, discretionary, rules, runs.case.insurer.market_value)
    choice = choose_scenarios(losses)
    requirements = losses.linearised(_figures, choice.retained) | {"risk_margin": margin.paths}
    summary = _summary(runs.closing, requirements, independent_units)
    absent = [] if any(map(has_annuity_rows, runs.case.fund_inputs.values())) else ["revision"]
    return Regime(
        summary=summary,
        modules=_modules(choice.retained, requirements, independent_units).drop([*absent, *_NOT_YET]),
        shocks=_shocks(runs).drop(absent),
        ties=ties_table(losses, choice, summary["value"]["own_funds"]),
        risk_margin=margin.by_year,
        reference_undertaking=margin.reference_undertaking,
        curves=_curves(basis, rules),
        notes=note_changes(runs.case, basis, keys, rules),
        cash_flows=runs.flows,
        death_floors=runs.death_floors,
    )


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


def _shocks(runs: _Runs) -> pd.DataFrame:
    rows: dict[str, dict[str, Any]] = {}
    for name, change in runs.changes.items():
        shocked = runs.shocked[name]
        rows[name] = {"market_value": float(change.market_value[0])}
        for key in ("best_estimate", "discretionary", "net_assets", "leakage"):
            rows[name] |= figure(getattr(change, key), shocked.run.independent_units, key)
        rows[name] |= {"rows_shocked": shocked.rows, "reserves_shocked": shocked.reserves}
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
