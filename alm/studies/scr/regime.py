"""The SCR under one set of rules."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from alm.inputs.curves.basis import CurveBasis
from alm.inputs.study import Study
from alm.running.workers import Workers
from alm.studies import shocks
from alm.studies.markets import side_scenarios
from alm.studies.scr.aggregation import TREE, Requirement, aggregate, margin_by_year
from alm.studies.scr.curves import shocked_curve
from alm.studies.scr.life import LifeShocks, Selected
from alm.studies.scr.market import market_shocks, note_changes
from alm.studies.scr.rules import Formula
from alm.studies.tables import figure, table
from alm.valuation.case import Case, Valued
from alm.valuation.cash_flows import expected_flows
from esg.arrays import Floats

SHOCKS = tuple(name for name in TREE if name not in {*TREE.values(), "basic"})
STEPS = 2 + len(SHOCKS)


@dataclass(frozen=True, eq=False)
class Regime:
    """The closing's own figures take all the study's scenarios, and the shocks its first ones."""

    summary: pd.DataFrame
    modules: pd.DataFrame
    shocks: pd.DataFrame
    risk_margin: pd.DataFrame
    curves: pd.DataFrame
    notes: pd.DataFrame
    cash_flows: pd.DataFrame
    death_floors: float


def value_regime(
    study: Study, other: CurveBasis | None, rules: Formula, workers: Workers, step: Callable[[], None]
) -> Regime:
    """`other` is the rules' curve, if it is not the study's."""
    basis = other or study.basis

    def on_basis(case: Case) -> Case:
        return shocks.with_discounting(case, other.curve) if other else case

    keys, life = study.settings.scr, rules.life
    whole, case = on_basis(Case.of(study)), on_basis(Case.of(study, side_scenarios(study, keys.count)))
    closing, outcome = whole.run(workers)
    flows = expected_flows(whole, outcome)
    floors = float(np.mean(outcome.flows.get("death_floors", 0.0)))
    step()
    del outcome
    policies = LifeShocks(case, life, workers)
    base, cases = policies.base, market_shocks(case, basis, keys, rules)
    cases["expenses"] = partial(
        shocks.with_expenses, case, 1 + life.expenses, life.inflation, life.commissions_shocked
    )
    step()
    changes = {}
    selections: dict[str, Selected] = {}

    def value(name: str) -> Valued:
        if name in policies.stresses:
            selections[name] = policies.value(name)
            return selections[name].run
        return cases[name]().value(workers) if name in cases else base

    for name, run in zip(SHOCKS, workers.runs(value, SHOCKS), strict=True):
        changes[name] = {key: values - base.paths[key] for key, values in run.paths.items()}
        step()

    losses = {("net", name): -own["net_assets"] for name, own in changes.items()}
    losses |= {("gross", name): -own["net_assets"] - own["discretionary"] for name, own in changes.items()}
    discretionary = float(closing.paths["discretionary"].mean())
    requirement, paths = _linearised(losses, discretionary, rules, case.insurer.market_value)
    assert basis.basic
    run_off = _run_off(flows, whole)
    cost = margin_by_year(run_off, basis.basic.price(np.arange(1, run_off.size + 1)), rules.risk_margin)
    margin = {
        "run_off": run_off,
        "scr": requirement.life_alone * run_off,
        "cost": requirement.life_alone * cost,
    }
    paths["risk_margin"] = paths["life_alone"] * cost.sum()
    return Regime(
        summary=_summary(closing, Valued(paths, base.units)),
        modules=_modules(requirement, Valued(paths, base.units)),
        shocks=_shocks(changes, base, selections),
        risk_margin=pd.DataFrame(margin).rename_axis("year"),
        curves=_curves(basis, rules),
        notes=note_changes(case, basis, keys, rules),
        cash_flows=flows,
        death_floors=floors,
    )


def _linearised(
    losses: Mapping[tuple[str, str], Floats], discretionary: float, rules: Formula, size: float
) -> tuple[Requirement, dict[str, Floats]]:
    """The requirement, and for each of its figures paths with its value and, to first order, its error."""
    means = {key: float(values.mean()) for key, values in losses.items()}

    def at(values: Mapping[tuple[str, str], float], retained: Mapping[str, str] | None = None) -> Requirement:
        gross, net = ({name: values[side, name] for name in SHOCKS} for side in ("gross", "net"))
        return aggregate(gross, net, discretionary, rules, retained)

    def figures(of: Requirement) -> dict[str, float]:
        lines = {f"{side} {name}": getattr(of, side)[name] for side in ("gross", "net") for name in TREE}
        return lines | {"absorption": of.absorption, "life_alone": of.life_alone, "scr": of.scr}

    requirement, step = at(means), 1e-8 * size
    centre = figures(requirement)
    paths = {name: np.full_like(next(iter(losses.values())), value) for name, value in centre.items()}
    for key, values in losses.items():
        for name, value in figures(at(means | {key: means[key] + step}, requirement.retained)).items():
            paths[name] += (value - centre[name]) / step * (values - means[key])
    return requirement, paths


def _run_off(flows: pd.DataFrame, case: Case) -> Floats:
    """The value of the benefits and expenses still to come at each date from 0, as a share of today's."""
    years, paid = case.insurer.years, flows[flows["kind"] != "premiums"]
    by_year = np.bincount(paid["year"] - 1, paid["present_value"], years)
    left = np.cumsum(by_year[::-1])[::-1] / case.curve.price(np.arange(years))
    return left / left[0] if left[0] > 0 else np.zeros(years)


def _summary(closing: Valued, shocked: Valued) -> pd.DataFrame:
    paths, margin = closing.paths, float(shocked.paths["risk_margin"].mean())

    def of_shocks(name: str, sign: int = 1) -> dict[str, Any]:
        return figure(0.0 + sign * shocked.paths[name], shocked.units)

    rows = {
        "market_value": figure(paths["market_value"][0], closing.units),
        "best_estimate": figure(paths["best_estimate"], closing.units),
        "discretionary": figure(paths["discretionary"], closing.units),
        "risk_margin": of_shocks("risk_margin"),
        "own_funds": figure(paths["net_assets"] - margin, closing.units),
        "leakage": figure(paths["leakage"], closing.units),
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


def _modules(requirement: Requirement, shocked: Valued) -> pd.DataFrame:
    rows = {
        name: figure(shocked.paths[f"gross {name}"], shocked.units, "gross")
        | figure(shocked.paths[f"net {name}"], shocked.units, "net")
        | {"retained": requirement.retained.get(name, "")}
        for name in TREE
    }
    return table(rows, "module")


def _shocks(
    changes: Mapping[str, Mapping[str, Floats]], base: Valued, selections: Mapping[str, Selected]
) -> pd.DataFrame:
    rows: dict[str, dict[str, Any]] = {}
    for name, own in changes.items():
        rows[name] = {"market_value": float(own["market_value"][0])}
        for key in ("best_estimate", "discretionary", "net_assets", "leakage"):
            rows[name] |= figure(own[key], base.units, key)
        _, count, reserves = selections.get(name, (None, None, None))
        rows[name] |= {"rows_shocked": count, "reserves_shocked": reserves}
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
