"""This analysis finds where the leakage arises, and whether it is noise, a bias or a fault."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd

from alm.assembly.study import Study
from alm.projection.identities import TOLERANCE
from alm.running.workers import Workers
from alm.studies.common.allocation import stand_alone
from alm.studies.common.factors import BlockIdentityError, FactorRuns, run_coalitions
from alm.studies.leakage import effects
from alm.studies.leakage.bias import LEVEL, bias_tests
from alm.studies.leakage.fault import Fault, locate
from alm.studies.leakage.keys import LeakageKeys
from alm.studies.leakage.tables import allocations, by_coalition, estimates
from alm.valuation.case import Case
from alm.valuation.cautions import generator_warnings, moment_matching_warnings
from alm.valuation.closing import at_final_count, large_leakage_warnings
from alm.valuation.estimator import estimator_for
from alm.valuation.estimator_choice import choose_estimator
from alm.valuation.horizon import horizon_warnings
from alm.valuation.runner import Progress
from alm.valuation.scenario_tests import failed_families, quick_validation
from esg.arrays import Floats, Integers
from esg.moment_matching import MomentMatched
from esg.scenarios import ScenarioSource

Verdict = Literal["sampling noise", "scenario bias", "accounting fault", "undetermined"]


@dataclass(frozen=True, eq=False, repr=False)
class Leakage:
    """The result of `alm.leakage`, in euros. docs/leakage.md describes each column.

    A table is empty if it was not asked for. All are empty after a `fault`, since no figure can then be trusted.

    Attributes:
        verdict, explanation: Whether the leakage is noise, a bias or a fault, and why.
        market_value: The assets at date 0.
        fault, accounting_residual: Where an identity broke, if one did; and otherwise its largest gap.
        biased_factors, tests: The risk factors that leak on their own, the largest first; and the tests of bias.
        summary: The plain means of the BE, the VIF and the leakage.
        by_class, by_year: The leakage by asset class, and by class and year.
        prudent: The figures once a positive leakage is added to the BE, or a negative one to the VIF.
        coalitions, allocation: The leakage of each coalition of risk factors, and each factor's part by method.
        by_volume, moment_matching, by_rating: The allocation per euro, after moment matching, and by bond rating.
        estimator, closing: The closing's estimator, and the table that leads from the plain means to its figures.
        count: The number of scenarios, which a tolerance may have raised. It is None after a fault.
        notes, warnings: Remarks on the allocations, and what the reader of these figures should know.
    """

    verdict: Verdict
    explanation: str
    market_value: float
    fault: Fault | None = None
    accounting_residual: float | None = None
    biased_factors: tuple[str, ...] = ()
    summary: pd.DataFrame = field(default_factory=pd.DataFrame)
    tests: pd.DataFrame = field(default_factory=pd.DataFrame)
    by_class: pd.DataFrame = field(default_factory=pd.DataFrame)
    by_year: pd.DataFrame = field(default_factory=pd.DataFrame)
    prudent: pd.DataFrame = field(default_factory=pd.DataFrame)
    coalitions: pd.DataFrame = field(default_factory=pd.DataFrame)
    allocation: pd.DataFrame = field(default_factory=pd.DataFrame)
    by_volume: pd.DataFrame = field(default_factory=pd.DataFrame)
    moment_matching: pd.DataFrame = field(default_factory=pd.DataFrame)
    by_rating: pd.DataFrame = field(default_factory=pd.DataFrame)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    estimator: str = "plain"
    closing: pd.DataFrame = field(default_factory=pd.DataFrame)
    count: int | None = None

    def __repr__(self) -> str:
        return f"{self.verdict.capitalize()}. {self.explanation}"


def _verdict(tests: pd.DataFrame, market_value: float) -> tuple[Verdict, str, tuple[str, ...]]:
    total = tests["value"].iloc[0]
    size = f"The leakage is {total:z,.0f} EUR, or {1e4 * total / market_value:z.1f} bp of the assets"
    if tests["limit"].isna().any():
        why = "A single independent unit of scenarios cannot tell noise from bias."
        return "undetermined", f"{size}. {why}", ()
    repeated = "next_seed_value" in tests
    found = tests[tests["biased"]].sort_values("value", key=abs, ascending=False).index
    if found.empty:
        why = (
            f"No test of bias, in total or by part, rejects zero; together they are at the {LEVEL:.0%} level."
        )
        if repeated:
            once = ", ".join(f"{name} ({by})" for by, name in tests["next_seed_value"].dropna().index)
            why = f"A bias showed on this seed, but not on the next nor on both together: {once}."
        return "sampling noise", f"{size}. {why}", ()
    classes, factors = (tuple(name for by, name in found if by == kind) for kind in ("class", "factor"))
    text = f"{size}. The accounts explain it, but the scenarios do not reprice the assets."
    for what, names in (("Asset classes that leak", classes), ("Factors that leak on their own", factors)):
        text += f" {what}: {', '.join(names)}." if names else ""
    text += (
        f" Together, the tests are at the {LEVEL:.0%} level{', and the next seed confirms them' * repeated}."
    )
    return "scenario bias", text, factors


def _booked(raw: pd.Series, to_best_estimate: float, to_vif: float) -> pd.DataFrame:
    """Tabulate the plain means, before and after these parts of the leakage are given to the BE and to the VIF."""
    table = pd.DataFrame({"raw": raw, "adjustment": [to_best_estimate, to_vif, -to_best_estimate - to_vif]})
    return table.assign(booked=table["raw"] + table["adjustment"])


def _by_year(by_class: Mapping[str, Floats], independent_units: Integers) -> pd.DataFrame:
    paths = {(name, year): row for name, rows in by_class.items() for year, row in enumerate(rows, 1)}
    return estimates(paths, independent_units, "class", "year")


def _explained(study: Study, runs: FactorRuns, workers: Workers) -> Leakage:
    market_value, independent_units = study.insurer.market_value, runs.independent_units
    full = frozenset(runs.factors)
    figures = {name: getattr(runs, name)[full] for name in ("best_estimate", "vif", "leakage")}
    classes = {name: values.sum(axis=0) for name, values in runs.by_class.items()}
    tested = {("total", "leakage"): figures["leakage"]} | {("class", k): v for k, v in classes.items()}
    if study.settings.of(LeakageKeys).by_factor:
        # Alone, a factor answers for its own scenarios; its Shapley part also holds the others' bias.
        tested |= {("factor", k): v for k, v in stand_alone(runs.leakage, runs.factors).items()}
    tests = bias_tests(study, tested, workers)
    verdict, explanation, biased = _verdict(tests, market_value)
    validation = quick_validation(study)
    failed = failed_families(validation) if validation.independent_units > 1 else ()
    if verdict == "sampling noise" and study.settings.scenarios.moment_matching and failed:
        verdict = "scenario bias"
        explanation = (
            f"Moment matching hides it: the raw scenarios fail the martingale tests ({', '.join(failed)})."
        )
    summary = estimates(figures, independent_units, "figure")
    sample = runs.samples[full]
    choice = choose_estimator(study, validation, sample)
    estimator = estimator_for(choice.name, sample)
    added = (
        estimator.outflows(sample.outflows) - sample.outflows,
        estimator.results(figures["vif"]) - figures["vif"],
    )
    summary["over_market_value"] = summary["value"] / market_value
    summary["over_best_estimate"] = summary["value"] / (summary["value"].iloc[0] or pd.NA)
    yearly = runs.by_class | {"total": np.sum(list(runs.by_class.values()), axis=0)}
    by_year = _by_year(yearly, independent_units)
    cumulative = _by_year({name: rows.cumsum(axis=0) for name, rows in yearly.items()}, independent_units)
    leakage = float(figures["leakage"].mean())
    return Leakage(
        verdict,
        explanation,
        market_value,
        accounting_residual=runs.accounting_residual,
        biased_factors=biased,
        count=independent_units.size,
        summary=summary,
        tests=tests,
        by_class=estimates(classes, independent_units, "class"),
        by_year=by_year.join(cumulative[["value", "half_width_95"]].add_prefix("cumulative_")),
        prudent=_booked(summary["value"], max(leakage, 0), min(leakage, 0)),
        estimator=choice.name,
        closing=_booked(summary["value"], *(float(paths.mean()) for paths in added)),
        warnings=(
            *generator_warnings(study),
            *([] if verdict == "sampling noise" else [f"{verdict}. {explanation}"]),
            *large_leakage_warnings(leakage, market_value),
            *moment_matching_warnings(study),
            *validation.warnings,
            *choice.warnings,
            *horizon_warnings(study),
        ),
    )


def _run(study: Study, ratings: list[str], workers: Workers, progress: Progress | None) -> Leakage:
    keys, insurer, count = study.settings.of(LeakageKeys), study.insurer, study.scenarios.units.size
    rounding = TOLERANCE * insurer.market_value
    first = effects.FirstScenarios(study.raw_scenarios, keys.effect_scenarios)
    bonds = effects.bonds_by_fund(study) if keys.by_factor else {}
    rated = {rating: effects.in_one_rating(study, bonds, rating) for rating in ratings}
    jobs: dict[str, tuple[Study, ScenarioSource]] = {
        name: (variant, first) for name, (variant, _) in rated.items()
    }
    if keys.by_factor and keys.moment_matching:
        jobs["matched"] = study, MomentMatched(first, study.curve, insurer.maturities)
        if study.settings.scenarios.moment_matching:
            jobs["raw"] = study, first
    total = count + len(jobs) * first.units.size

    def report(done: int, _: int = 0) -> None:
        if progress:
            progress(done, total)

    runs = run_coalitions(study, workers, report, with_gains=True, reduced=keys.by_factor)
    found = _explained(study, runs, workers)
    if not keys.by_factor:
        return found

    done = {}
    load = Case.of(study, first).load(len(runs.vif) - 1)
    results = workers.runs(lambda job: run_coalitions(job[0], workers, source=job[1]), jobs.values(), load)
    for name, result in zip(jobs, results, strict=True):
        done[name] = result
        report(count + len(done) * first.units.size)
    allocation, remarks = allocations(runs, rounding)
    by_rating = {
        name: effects.by_volume(done[name], effects.volumes(*rated[name]), rounding) for name in rated
    }
    return replace(
        found,
        coalitions=by_coalition(runs),
        allocation=allocation,
        by_volume=effects.by_volume(runs, effects.volumes(study, bonds), rounding),
        moment_matching=(
            effects.by_matching(done.get("raw", runs), done["matched"])
            if "matched" in done
            else pd.DataFrame()
        ),
        by_rating=pd.concat(by_rating, names=["rating"]) if by_rating else pd.DataFrame(),
        notes=tuple(remarks),
    )


def study_leakage(study: Study, workers: Workers, progress: Progress | None = None) -> Leakage:
    """Analyse the study's leakage. `progress` counts the scenarios of all runs."""
    try:
        return _run(at_final_count(study, workers), effects.chosen_ratings(study), workers, progress)
    except BlockIdentityError as error:
        fault = locate(error)
        text = f"{fault.message} This is a defect of the engine and not noise; no figure can be trusted."
        warnings = (f"accounting fault. {text}",)
        return Leakage("accounting fault", text, study.insurer.market_value, fault, warnings=warnings)
