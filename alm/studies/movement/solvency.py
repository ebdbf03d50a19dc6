"""Eligible own funds and the SCR at each stage of the analysis of change."""

from dataclasses import replace

from alm.assembly import shocks
from alm.assembly.study import Study
from alm.running.fingerprint import fingerprint
from alm.running.workers import Workers
from alm.studies.common.closing import Closing
from alm.studies.movement.amounts import Amounts
from alm.studies.movement.stages import Stage
from alm.studies.scr.assessment import Assessment
from alm.studies.scr.keys import RulesName, ScrKeys
from alm.studies.scr.regime import assess_case
from alm.studies.scr.rules import in_force
from alm.studies.scr.study import assess_study, rules_and_curves, solvency_inputs
from alm.studies.scr.volatility_adjustment import with_own_adjustment
from alm.studies.sensitivities.restating import with_bonds_restated
from alm.tables.reading import Reading

SOLVENCY_AMOUNTS = ("eligible_own_funds", "scr")


def rules_of(study: Study) -> RulesName:
    """Return the rules in force, unless the study applies only the others."""
    current, names = in_force(study.settings.valuation.date), study.settings.of(ScrKeys).rules
    return names[0] if names and current not in names else current


def check_solvency_inputs(study: Study) -> None:
    """Raise InputError for what the SCR refuses, before any scenario is projected."""
    solvency_inputs(study, Reading(study.path))


def _amounts(found: Assessment) -> Amounts:
    figures = found.linearised()
    paths = {name: each for name in SOLVENCY_AMOUNTS if (each := figures.paths[name]) is not None}
    values = {name: float(figures.values[name] or 0.0) for name in SOLVENCY_AMOUNTS}
    return replace(Amounts.of(paths, figures.independent_units), values=values)


class Positions:
    """Measures each closing under its own set of rules, and every stage between them under the new closing's."""

    main = "scr"

    def __init__(self, old: Study, new: Study, count: int, workers: Workers) -> None:
        self._rules, self._workers, self.count = rules_of(new), workers, count
        self.old, self.new = (_amounts(assess_study(study, workers, rules_of(study))) for study in (old, new))
        self._known = {new: self.new} | ({old: self.old} if rules_of(old) == self._rules else {})

    def identity(self, stage: Stage) -> str | None:
        """The SCR also reads what no projection does, such as issuers, so actual assets always count as a change."""
        study, case = stage.study, stage.case()
        keys = study.settings.of(ScrKeys).model_copy(update={"rules": None}), study.settings.valuation
        return fingerprint(
            (list(case.funds.values()), case.source, study.basis, keys, stage.has_actual_assets)
        )

    def of(self, stage: Stage, count: int | None = None) -> Amounts:
        study = self._under_rules(stage.study)
        if count is not None or stage.revalue:
            return _amounts(self._side_position(replace(stage, study=study), count))
        if stage.study not in self._known:
            self._known[stage.study] = _amounts(assess_study(study, self._workers, self._rules))
        return self._known[stage.study]

    def _under_rules(self, study: Study) -> Study:
        keys = study.settings.of(ScrKeys).model_copy(update={"rules": [self._rules]})
        return replace(study, settings=study.settings.model_copy(update={"scr": keys}))

    def _side_position(self, stage: Stage, count: int | None) -> Assessment:
        study, case, rules = stage.study, stage.case(count), self._rules
        formulas, bases = rules_and_curves(study, Reading(study.path))
        basis = with_own_adjustment(Closing(study, self._workers), bases, formulas, self._workers)[0][rules]
        if stage.stated_in:
            case = with_bonds_restated(case, stage.stated_in.curve)
        if basis is not study.basis:
            case = shocks.with_discounting(case, basis.curve)
        return assess_case(study, case, basis, formulas[rules], self._workers)
