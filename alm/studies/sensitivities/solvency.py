"""The effect of each sensitivity on Solvency II own funds, the SCR and its coverage."""

from dataclasses import replace
from typing import Any

import pandas as pd

from alm.assembly import shocks
from alm.assembly.curve_basis import CurveBasis
from alm.assembly.study import Study
from alm.errors import InputError
from alm.running.workers import Workers
from alm.studies.common.closing import Closing
from alm.studies.scr.assessment import Assessment, assess, margin_of
from alm.studies.scr.balance.other_items import read_other_items
from alm.studies.scr.by_line import symmetric_adjustment
from alm.studies.scr.curves import without_adjustment
from alm.studies.scr.keys import RulesName, ScrKeys
from alm.studies.scr.regime import closing_runs
from alm.studies.scr.rules import in_force
from alm.studies.scr.runs import Context, Unshocked, run_shocks
from alm.studies.scr.study import rules_and_curves, solvency_inputs
from alm.studies.scr.volatility_adjustment import with_own_adjustment
from alm.studies.sensitivities.keys import SensitivityKeys
from alm.studies.sensitivities.own import plan_own
from alm.studies.sensitivities.restating import (
    moved_basis,
    moved_items,
    moved_symmetric_adjustment,
    with_bonds_restated,
)
from alm.studies.sensitivities.usual import Shock, shocked
from alm.tables.reading import Reading
from alm.valuation.case import Case
from alm.valuation.tables import figure, table

_AMOUNTS = ("eligible_own_funds", "scr")
# These shocks act on the cohorts, which each of the SCR's shocks groups anew, so the two cannot be combined.
_ON_COHORTS = {"lapses": 0.0, "mortality": 0.0, "annuity_mortality": 0.0, "expenses": 0.0}


def _rules_name(study: Study) -> RulesName:
    """Return the rules in force, unless the study applies only the others."""
    current, names = in_force(study.settings.valuation.date), study.settings.of(ScrKeys).rules
    return names[0] if names and current not in names else current


def check_solvency_inputs(study: Study, overridden: dict[str, Study]) -> None:
    """Raise InputError for what the SCR refuses, in the study or after the keys of one of its own sensitivities."""
    reading, keys = Reading(study.path), study.settings.of(ScrKeys)
    solvency_inputs(study, reading)
    for name, changed in overridden.items():
        has_own_curve = _rules_name(study) == "2027" and (keys.curve_2027 or keys.volatility_adjustment_2027)
        if has_own_curve and changed.settings.curve != study.settings.curve:
            message = (
                "scr.curve_2027 or scr.volatility_adjustment_2027 sets the SCR's curve, which would not follow; "
                "expected a shock to rates, the UFR or the adjustment in place of keys of [curve]"
            )
            raise InputError(reading.about(f"sensitivities.own.{name}.curve", message))
        solvency_inputs(changed, reading)


class SolvencyEffects:
    """Measures the position after each sensitivity on a few scenarios, against the closing's on the same ones.

    `base` has the figures of the closing itself, as `alm scr` gives them.
    """

    def __init__(self, closing: Closing, workers: Workers) -> None:
        self._study = study = closing.study
        self._keys, self.rules = study.settings.of(SensitivityKeys), _rules_name(study)
        keys, reading = study.settings.of(ScrKeys), Reading(study.path)
        formulas, bases = rules_and_curves(study, reading)
        bases, _ = with_own_adjustment(closing, {self.rules: bases[self.rules]}, formulas, workers)
        self._basis = bases[self.rules]
        self._context = Context(keys, read_other_items(study, keys, reading), formulas[self.rules], workers)
        self.base = self._of_closing(closing)

        self._case = closing.case(self._keys.solvency_count)
        self.count = self._case.source.units.size
        self._unchanged = self._assessed(study, self._case, Shock())
        self._before = self._unchanged.linearised()

    def _of_closing(self, closing: Closing) -> pd.DataFrame:
        context = self._context
        runs = reference = closing_runs(closing, self._basis, context)
        if self._basis.adjustment:
            reference = closing_runs(closing, without_adjustment(self._basis), context, life_only=True)
        figures = assess(runs, margin_of(reference, context), context).linearised().table()
        rows = figures.loc[[*_AMOUNTS, "coverage"]].to_dict("index")
        adjustment = symmetric_adjustment(context.keys, context.rules)
        return table(rows | {"symmetric_adjustment": {"value": adjustment}}, "figure")

    def _basis_of(self, study: Study) -> CurveBasis:
        """Return the curve of a study under the rules. That of its own keys is returned as the same object."""
        if study.settings.curve != self._study.settings.curve:
            return rules_and_curves(study, Reading(study.path))[1][self.rules]
        return study.basis if self._basis is self._study.basis else self._basis

    def _context_after(self, study: Study, shock: Shock) -> Context:
        keys, old = self._context.keys, self._study.basis
        if self._keys.moves_symmetric_adjustment and keys.symmetric_adjustment is not None:
            adjustment = moved_symmetric_adjustment(keys.symmetric_adjustment, shock.equity)
            keys = keys.model_copy(update={"symmetric_adjustment": adjustment})
        # Neither the volatility adjustment nor the extrapolation moves a market value.
        market = study.basis.on_market_of(old)
        if shock.rates:
            market = CurveBasis(market, market, 0.0, old.tail).moved(shock.rates)
        items = read_other_items(study, keys, Reading(study.path))
        return replace(self._context, keys=keys, items=moved_items(items, shock, old.curve, market))

    def _assessed(self, study: Study, case: Case, shock: Shock) -> Assessment:
        """Build the whole position of `case`, which is that of `study`, after the shock."""
        context, unshocked = self._context_after(study, shock), self._basis_of(study)
        basis = moved_basis(unshocked, shock)
        case = with_bonds_restated(case, self._study.curve)
        case = with_bonds_restated(shocked(study, case, shock), study.curve)
        if unshocked is not study.basis:
            case = shocks.with_discounting(case, basis.curve)
        runs = reference = run_shocks(case, basis, None, context)
        if basis.adjustment:
            basic = without_adjustment(basis)
            on_basic = shocks.with_discounting(case, basic.curve)
            reference = run_shocks(on_basic, basic, None, context, life_only=True)
        return assess(runs, margin_of(reference, context), context)

    def row(self, name: str, shock: Shock) -> dict[str, Any]:
        """Return the effects of the sensitivity that has this name and this shock."""
        study, case = self._study, self._case
        if name in self._keys.own:
            planned = plan_own(study, case, name)
            assert planned.unshocked
            study, case = planned.unshocked[0], replace(planned.unshocked[1], estimator=case.estimator)
        others = shock.model_copy(update=_ON_COHORTS)
        is_unchanged = study is self._study and not any(value for _, value in others)
        found = self._unchanged if is_unchanged else self._assessed(study, case, others)
        on_cohorts = {key: value for key in _ON_COHORTS if (value := getattr(shock, key))}
        if on_cohorts:
            case = shocked(study, found.runs.case, Shock.model_validate(on_cohorts))
            closing = Unshocked.of(case, *case.run(self._context.workers))
            found = assess(replace(found.runs, closing=closing), found.margin, found.context)
        return self._differences(found) | {
            "symmetric_adjustment": symmetric_adjustment(found.context.keys, found.context.rules),
            "losses": "held" if on_cohorts else "measured",
        }

    def _differences(self, found: Assessment) -> dict[str, Any]:
        """Return the changes in own funds and in the SCR, and the coverage that they give the closing."""
        after, changes = found.linearised(), {}
        for name in _AMOUNTS:
            new, old = after.paths[name], self._before.paths[name]
            assert new is not None and old is not None
            changes[name] = new - old
        base = self.base["value"]
        funds, scr = (float(base[name] + changes[name].mean()) for name in _AMOUNTS)
        coverage = funds / scr if scr > 0 else None
        if coverage is not None and pd.notna(base["coverage"]):
            deviations = (changes["eligible_own_funds"] - coverage * changes["scr"]) / scr
            changes["coverage"] = coverage - base["coverage"] + deviations - deviations.mean()
        row: dict[str, Any] = {}
        for name in (*_AMOUNTS, "coverage"):
            measured = figure(changes[name], after.independent_units) if name in changes else {}
            row |= {name: measured.get("value"), f"{name}_half_width_95": measured.get("half_width_95")}
        return row | {"coverage_after": coverage}
