"""Every sensitivity of a study, on the same random numbers."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from alm.assembly.moved_scenarios import side_scenarios
from alm.assembly.shocks import has_notes
from alm.assembly.study import Study
from alm.errors import InputError
from alm.running.workers import Workers
from alm.studies.common.closing import Closing
from alm.studies.sensitivities.keys import SensitivityKeys
from alm.studies.sensitivities.own import plan_own
from alm.studies.sensitivities.planned import Planned, treatment
from alm.studies.sensitivities.solvency import SolvencyEffects, check_solvency_inputs
from alm.studies.sensitivities.usual import NotApplicableError, Shock, shocked, usual_set
from alm.tables.names import suggestion
from alm.tables.reading import Reading
from alm.valuation.case import Case, Valued
from alm.valuation.runner import Progress
from alm.valuation.tables import figure, table
from esg.rates.protocol import ExplosionError

FIGURES = ("market_value", "best_estimate", "vif", "tvog", "net_assets", "leakage")


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivities:
    """The result of `alm.sensitivities`, in euros.

    Attributes:
        count: The number of scenarios on which the differences are measured.
        base: The figures of the closing itself.
        table: A row for each sensitivity, with each figure's difference from the closing.
        shocks: The shock that each sensitivity applies.
        left_out: Why a usual sensitivity is not in the table, by name.
        warnings: What the reader of these figures should know.
        solvency: Each sensitivity's effect on own funds, the SCR and coverage; empty unless the study asks for it.
        solvency_base: The closing's own funds, SCR and coverage.
        solvency_rules, solvency_count: The rules of those two tables, and the scenarios that measure the effects.
    """

    count: int
    base: pd.DataFrame
    table: pd.DataFrame
    shocks: Mapping[str, Shock]
    left_out: Mapping[str, str]
    warnings: tuple[str, ...]
    solvency: pd.DataFrame = field(default_factory=pd.DataFrame)
    solvency_base: pd.DataFrame = field(default_factory=pd.DataFrame)
    solvency_rules: str | None = None
    solvency_count: int = 0

    def __repr__(self) -> str:
        return self.table[list(FIGURES)].to_string(float_format="{:,.0f}".format)


def _chosen(study: Study, reading: Reading) -> dict[str, Shock]:
    keys, usual = study.settings.of(SensitivityKeys), usual_set(study)
    names = keys.usual if isinstance(keys.usual, list) else list(usual) * keys.usual
    for name in names:
        if name not in usual:
            message = f"no such sensitivity for this study; {suggestion(name, usual)}"
            reading.problems.append(reading.about("sensitivities.usual", message, name))
    for name in keys.own.keys() & usual.keys():
        reading.problems.append(reading.about(f"sensitivities.own.{name}", "a usual one has this name"))
    if not names and not keys.own:
        reading.problems.append(reading.about("sensitivities.usual", "expected some, or sensitivities.own"))
    return {name: usual[name] for name in names if name in usual}


def plan_sensitivities(study: Study) -> tuple[Case, dict[str, Shock], dict[str, Planned | None]]:
    """Return the base case, the usual shocks and the cases that the study defines. Raise InputError for all that is
    refused."""
    keys, reading = study.settings.of(SensitivityKeys), Reading(study.path)
    base, usual = Case.of(study, side_scenarios(study, keys.count)), _chosen(study, reading)
    own = {name: reading.attempt(plan_own, study, base, name) for name in keys.own}
    if reading.problems:
        raise InputError(reading.problems)
    if keys.solvency:
        overridden = {name: each.unshocked[0] for name, each in own.items() if each and each.unshocked}
        check_solvency_inputs(study, {name: each for name, each in overridden.items() if each is not study})
    return base, usual, own


def _with_solvency(
    result: Sensitivities, closing: Closing, workers: Workers, progress: Progress | None, done: int
) -> Sensitivities:
    """Add the effects on solvency. Progress goes on from the `done` runs, with as many again."""
    effects, rows = SolvencyEffects(closing, workers), {}
    for number, (name, shock) in enumerate(result.shocks.items(), 1):
        rows[name] = effects.row(name, shock)
        if progress:
            progress(2 * done - len(result.shocks) + number, 2 * done)
    return replace(
        result,
        solvency=table(rows, "sensitivity"),
        solvency_base=effects.base,
        solvency_rules=effects.rules,
        solvency_count=effects.count,
    )


def study_sensitivities(study: Study, workers: Workers, progress: Progress | None) -> Sensitivities:
    closing = Closing(study, workers)
    study, reading = closing.study, Reading(study.path)
    base, usual, own = plan_sensitivities(study)
    whole, base = closing.run()[0], replace(base, estimator=closing.estimator.name)
    reference = closing.value(base)
    independent_units = reference.independent_units
    rounding = 1e-13 * base.insurer.market_value
    rows, shocks, left_out = {}, {}, {}

    def run(name: str) -> tuple[Shock, tuple[str, ...], dict[str, object], Valued] | str:
        try:
            shock = usual.get(name, Shock())
            planned = own.get(name) or Planned(
                shocked(study, base, shock), "", treatment(study, shock), shock
            )
            row: dict[str, object] = {
                "change": planned.change or _described(planned.shock),
                "volatilities": planned.volatilities,
            }
            valued = replace(planned.case, estimator=base.estimator).value(workers)
            return planned.shock, planned.warnings, row, valued
        except (NotApplicableError, ExplosionError) as error:
            return str(error)

    names, with_solvency = [*usual, *own], study.settings.of(SensitivityKeys).solvency
    for done, (name, found) in enumerate(zip(names, workers.runs(run, names, base.load()), strict=True), 1):
        if isinstance(found, str):
            left_out[name] = found
        else:
            shocks[name], warnings, rows[name], valued = found
            changes = vars(valued.change_from(reference))
            reading.warnings += warnings
            if name in own and not any((abs(changes[key]) > rounding).any() for key in FIGURES):
                reading.warnings.append(
                    f"the sensitivity {name} changes nothing in any scenario. Its keys may be those of a generator "
                    "that is not used, or ones that a fund or a product replaces"
                )
            for key in FIGURES:
                rows[name] |= figure(changes[key], independent_units, key)
            del rows[name]["market_value_standard_error"]
        if progress:
            progress(done, 2 * len(names) if with_solvency else len(names))
    if not rows:
        raise InputError(reading.about("sensitivities", f"{name}: {why}") for name, why in left_out.items())
    if has_notes(base) and any(shock.index_volatility or shock.rate_volatility for shock in shocks.values()):
        reading.warnings.append(
            "a shock to volatilities leaves the notes' values as they are; `alm price` gives their vegas"
        )
    result = Sensitivities(
        count=independent_units.size,
        base=table(
            {key: figure(getattr(whole.paths, key), whole.independent_units) for key in FIGURES}, "figure"
        ),
        table=table(rows, "sensitivity"),
        shocks=shocks,
        left_out=left_out,
        warnings=(*reading.warnings, *closing.warnings(independent_units)),
    )
    return _with_solvency(result, closing, workers, progress, len(names)) if with_solvency else result


def _described(shock: Shock) -> str:
    return ", ".join(f"shock.{key} = {value}" for key, value in shock if value)
