"""The SCR under each set of rules that a study asks for."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from operator import attrgetter

import pandas as pd

from alm.assembly import shocks
from alm.assembly.curve_basis import CurveBasis
from alm.assembly.curves import build_curve, check_length
from alm.assembly.funds import annuity_book
from alm.assembly.study import Study
from alm.errors import InputError
from alm.inputs.curves.curve_file import read_curve_file
from alm.running.workers import Workers
from alm.studies.common.closing import Closing
from alm.studies.scr import volatility_adjustment
from alm.studies.scr.assessment import Assessment, assess, margin_of
from alm.studies.scr.balance.checks import balance_omissions, balance_problems, position_warnings
from alm.studies.scr.balance.other_items import OtherItems, read_other_items
from alm.studies.scr.by_line import symmetric_adjustment
from alm.studies.scr.counterparties.exposures import OtherCredit, gather_exposures
from alm.studies.scr.counterparties.missing import counterparty_omissions, counterparty_warnings
from alm.studies.scr.curves import extrapolated_under, without_adjustment
from alm.studies.scr.keys import RulesName, ScrKeys
from alm.studies.scr.market import check_bond_tables, class_warnings, input_problems
from alm.studies.scr.omissions import Omission
from alm.studies.scr.regime import Regime, closing_runs, curve_count, value_regime
from alm.studies.scr.rules import Formula, formula, in_force
from alm.studies.scr.runs import SHOCKS, Context
from alm.studies.scr.steps import coverage_steps
from alm.studies.scr.templates.filing import Filing, cell_table, check_warnings, fill_templates
from alm.studies.scr.ties import tie_warnings
from alm.studies.scr.volatility_adjustment import OwnAdjustment
from alm.tables.reading import InputFile, Reading
from alm.valuation.case import Case
from alm.valuation.closing import LARGE_LEAKAGE
from alm.valuation.runner import Progress
from esg.extrapolation import AlternativeTail

_OF_EACH_REGIME = (
    "summary",
    "modules",
    "contributions",
    "shocks",
    "ties",
    "risk_margin",
    "reference_undertaking",
    "curves",
    "notes",
)
TABLES = ("position", *_OF_EACH_REGIME, "expected_profit", "steps")
_TICKS = len(SHOCKS)  # of progress on one curve, although some shocks take several runs and others none


@dataclass(frozen=True, eq=False, repr=False)
class Solvency:
    """The result of `alm.scr`. Its tables are in euros and indexed first by set of rules; docs/scr.md has the
    columns.

    Attributes:
        count: The number of scenarios on which the shocks are valued.
        in_force: The rules in force at the valuation date.
        position: The provisions, the SCR, the MCR, the eligible own funds and both ratios, with their errors.
        omissions: The inputs that the study does not give, each with what is left out and the effect.
        summary: The projected funds alone. Its SCR is before operational risk and taxes.
        contributions: Each risk's Euler contribution to the gross and the net basic SCR.
        expected_profit: The expected profit in future premiums, by product.
        steps: What moves coverage from the 2016 rules to 2027's, indexed by step. It is empty without both.
        modules: The gross and net requirement of each module, and the scenario that it retains.
        shocks: What each shock changes in the assets, the BE and the own funds.
        ties: The SCR under each of the scenarios whose losses the Monte Carlo error cannot tell apart.
        risk_margin, reference_undertaking: The margin's cost by year, and the SCR on which it is charged.
        curves, notes: The base and shocked curves, and the change in each structured note.
        templates, templates_other_rules: The `template`, `row`, `column` and `value` of each cell of the reporting
            templates, under the `filed_rules` and under the others. These two tables have no index.
        template_checks: The two sides of each check of the templates, and whether it `passed`.
        warnings: What the reader of these figures should know. The fields after it serve the report alone.
    """

    count: int
    in_force: str
    summary: pd.DataFrame
    modules: pd.DataFrame
    shocks: pd.DataFrame
    ties: pd.DataFrame
    risk_margin: pd.DataFrame
    reference_undertaking: pd.DataFrame
    curves: pd.DataFrame
    notes: pd.DataFrame
    warnings: tuple[str, ...]
    closing_count: int
    regimes: Mapping[RulesName, Regime]
    formulas: Mapping[RulesName, Formula]
    bases: Mapping[RulesName, CurveBasis]
    files: tuple[InputFile, ...]
    position: pd.DataFrame
    omissions: tuple[Omission, ...]
    contributions: pd.DataFrame
    expected_profit: pd.DataFrame
    volatility_adjustment: OwnAdjustment | None
    steps: pd.DataFrame
    filings: Mapping[str, Filing]

    @property
    def filed_rules(self) -> str:
        """The rules of `templates`: those in force, or else the first that the study names."""
        return self.in_force if self.in_force in self.filings else next(iter(self.filings))

    @property
    def templates(self) -> pd.DataFrame:
        return cell_table([self.filings[self.filed_rules]])

    @property
    def templates_other_rules(self) -> pd.DataFrame:
        return cell_table([filing for name, filing in self.filings.items() if name != self.filed_rules])

    @property
    def template_checks(self) -> pd.DataFrame:
        return pd.concat({name: filing.checks for name, filing in self.filings.items()}, names=["rules"])

    def __repr__(self) -> str:
        return self.position["value"].unstack("rules", sort=False).to_string(float_format="{:,.2f}".format)


def _read_curve_2027(study: Study, reading: Reading) -> CurveBasis | None:
    keys, inner = study.settings.of(ScrKeys).curve_2027, Reading(study.path)
    if keys is None:
        return None
    date = study.settings.valuation.date
    file = inner.attempt(read_curve_file, keys, date, inner)
    basis = inner.attempt(build_curve, file, keys, date, inner) if file else None
    if basis:
        needed = max(year + maturities for year, maturities in enumerate(study.insurer.maturities))
        inner.attempt(check_length, basis.curve, needed, "the projection", inner)
        _check_basic(basis, inner)

    def renamed(key: str) -> str:
        return key.replace("curve", "scr.curve_2027", 1)

    reading.problems += [
        replace(problem, key=renamed(problem.key)) if problem.key else problem for problem in inner.problems
    ]
    reading.files += [replace(file, key=renamed(file.key)) for file in inner.files]
    reading.warnings += [f"scr.curve_2027: {warning}" for warning in inner.warnings]
    return basis


def _check_basic(basis: CurveBasis, reading: Reading) -> None:
    if basis.basic is None:
        message = (
            "the shocks need the curve without its adjustment, which this file does not give; expected EIOPA's "
            "Term_Structures workbook, or a basic curve with curve.adjustment"
        )
        reading.problems.append(reading.about("curve.volatility_adjustment", message))


def _curve_under_rules(
    study: Study, name: RulesName, rules: Formula, curve_2027: CurveBasis | None, reading: Reading
) -> CurveBasis:
    try:
        basis = curve_2027 if curve_2027 and name == "2027" else extrapolated_under(study.basis, rules)
    except ValueError as error:
        raise InputError(
            reading.about("curve", f"no curve can be built under the {name} rules: {error}")
        ) from error
    if rules.extrapolation == "alternative" and not isinstance(basis.tail, AlternativeTail):
        reading.warnings.append(
            f"under the {name} rules the curve is taken as it is and shocked at every maturity, since it does not "
            'have extrapolation = "alternative", or a UFR to extrapolate to'
        )
    keys = study.settings.of(ScrKeys)
    given, applied = keys.symmetric_adjustment, symmetric_adjustment(keys, rules)
    if given is not None and given != applied:
        reading.warnings.append(
            f"the {name} rules hold the symmetric adjustment of {given:.2%} to {applied:.0%}"
        )
    return basis


def solvency_inputs(
    study: Study, reading: Reading
) -> tuple[dict[RulesName, Formula], dict[RulesName, CurveBasis]]:
    """Return the parameters and the curve of each set of rules. Raise InputError for all that the SCR refuses."""
    reading.problems += input_problems(Case.of(study), study.settings.of(ScrKeys), reading)
    reading.attempt(check_bond_tables, study)
    reading.attempt(read_other_items, study, study.settings.of(ScrKeys), reading)
    reading.problems += balance_problems(study, study.settings.of(ScrKeys), reading)
    return rules_and_curves(study, reading)


def rules_and_curves(
    study: Study, reading: Reading
) -> tuple[dict[RulesName, Formula], dict[RulesName, CurveBasis]]:
    """Return the same as `solvency_inputs`, without asking for what only the shocks of assets need."""
    keys = study.settings.of(ScrKeys)
    names = keys.rules or [in_force(study.settings.valuation.date)]
    _check_basic(study.basis, reading)
    curve_2027 = _read_curve_2027(study, reading) if "2027" in names else None
    read = {name: reading.attempt(formula, name, keys.parameters.get(name, {}), reading) for name in names}
    if any(book and book.revisable.any() for book in map(annuity_book, study.fund_inputs.values())):
        message = "these correlations cannot hold together with those of the revision risk"
        reading.problems += [
            reading.about(f"scr.parameters.{name}.life.correlations", message)
            for name, rules in read.items()
            if rules and not rules.life.correlations.hold_together()
        ]
    if reading.problems:
        raise InputError(reading.problems)
    formulas = {name: rules for name, rules in read.items() if rules}
    return formulas, {
        name: _curve_under_rules(study, name, rules, curve_2027, reading) for name, rules in formulas.items()
    }


def _input_warnings(study: Study, rules_used: Collection[RulesName]) -> Iterator[str]:
    """Warn of what stands in for a missing input, and of keys that have no effect."""
    keys = study.settings.of(ScrKeys)
    for inputs in study.fund_inputs.values():
        bonds = None if inputs.assets.inventory else inputs.assets.bonds
        quality = bonds.credit_quality() if bonds and not bonds.table.has("rating") else None
        if bonds and quality and quality[0].any():
            yield f"{bonds.table.label} has no column rating, so its corporate bonds count as unrated"
    yield from class_warnings(Case.of(study), keys)
    if shocks.has_notes(Case.of(study)) and study.generation is None:
        yield "imported scenarios cannot reprice the notes, so their shocks are linear"
    unused = [f"scr.parameters.{name}" for name in keys.parameters if name not in rules_used]
    if keys.curve_2027 is not None and "2027" not in rules_used:
        unused.append("scr.curve_2027")
    for key in unused:
        yield f"{key} is not used, since scr.rules does not name its rules"


def _omissions(
    study: Study, items: OtherItems, bases: Mapping[RulesName, CurveBasis], reading: Reading
) -> list[Omission]:
    """List the missing inputs that need no run to be seen, and warn of the counterparties' idle keys."""
    keys, case, other = study.settings.of(ScrKeys), Case.of(study), OtherCredit.of(items)
    exposures = gather_exposures(case, keys, other)
    reading.warnings += counterparty_warnings(case, keys, exposures, other)
    return [
        *balance_omissions(study, keys),
        *counterparty_omissions(case, keys, exposures),
        *volatility_adjustment.omissions(study, bases),
    ]


def assess_study(study: Study, workers: Workers, rules: RulesName | None = None) -> Assessment:
    """Return the position that `alm scr` gives, without the runs that only its other tables need.

    The `rules` must be among the study's. By default they are those in force, or else the only ones that it names.
    """
    keys, reading = study.settings.of(ScrKeys), Reading(study.path)
    formulas, bases = solvency_inputs(study, reading)
    today = in_force(study.settings.valuation.date)
    name = rules or (today if today in formulas else next(iter(formulas)))
    context = Context(keys, read_other_items(study, keys, reading), formulas[name], workers)
    closing = Closing(study, workers)
    basis = volatility_adjustment.with_own_adjustment(closing, {name: bases[name]}, formulas, workers)[0][
        name
    ]
    runs = reference = closing_runs(closing, basis, context)
    if basis.adjustment:
        reference = closing_runs(closing, without_adjustment(basis), context, life_only=True)
    return assess(runs, margin_of(reference, context), context)


def study_solvency(study: Study, workers: Workers, progress: Progress | None) -> Solvency:
    keys, reading = study.settings.of(ScrKeys), Reading(study.path)
    formulas, bases = solvency_inputs(study, reading)
    items = read_other_items(study, keys, Reading(study.path))
    reading.warnings += [
        *_input_warnings(study, formulas),
        *volatility_adjustment.adjustment_warnings(study, bases),
    ]
    omissions = _omissions(study, items, bases, reading)
    closing, done = Closing(study, workers), 0.0
    bases, own_adjustment = volatility_adjustment.with_own_adjustment(closing, bases, formulas, workers)

    def advance(share: float) -> None:
        nonlocal done
        before, done = done, done + share
        for tick in range(round(_TICKS * before), round(_TICKS * done)):
            if progress:
                progress(tick + 1, _TICKS * sum(map(curve_count, bases.values())))

    regimes = {
        name: value_regime(closing, basis, Context(keys, items, formulas[name], workers), advance)
        for name, basis in bases.items()
    }

    def by_rules(table_of: Callable[[Regime], pd.DataFrame]) -> pd.DataFrame:
        return pd.concat({name: table_of(regime) for name, regime in regimes.items()}, names=["rules"])

    tables = {key: by_rules(attrgetter(key)) for key in _OF_EACH_REGIME}
    independent_units, summary = closing.study.raw_scenarios.units[: keys.count], tables["summary"]["value"]
    for name in regimes:
        held = summary[name, "unallocated_leakage"]
        if abs(share := held / summary[name, "market_value"]) > LARGE_LEAKAGE:
            reading.warnings.append(
                f"under the {name} rules, own funds hold a leakage of {held:,.0f}, which is {share:.2%} of the "
                "assets: the scenarios are too few, or unsound"
            )
    for name, regime in regimes.items():
        ties = regime.ties.assign(scr=regime.ties["whole_scr"], coverage=regime.ties["whole_coverage"])
        reading.warnings += tie_warnings(name, ties, regime.figures)
        omissions += regime.assessment.runs.omissions
        reading.warnings += position_warnings(name, regime.position, formulas[name])
    filings: dict[str, Filing] = {
        name: fill_templates(study, name, regime, bases[name]) for name, regime in regimes.items()
    }
    reading.warnings += check_warnings(filings)
    if (today := in_force(study.settings.valuation.date)) not in filings:
        reading.warnings.append(
            f"the templates follow the {next(iter(filings))} rules, since scr.rules leaves out the {today} rules, "
            "which are in force at the valuation date"
        )
    return Solvency(
        count=independent_units.size,
        closing_count=closing.study.settings.scenarios.count,
        in_force=today,
        **tables,
        warnings=(*reading.warnings, *closing.warnings(independent_units)),
        regimes=regimes,
        formulas=formulas,
        bases=bases,
        files=tuple(dict.fromkeys(reading.files)),
        position=by_rules(attrgetter("figures")),
        omissions=tuple(dict.fromkeys(omissions)),
        expected_profit=by_rules(attrgetter("expected_profit.table")),
        volatility_adjustment=own_adjustment,
        steps=coverage_steps(regimes),
        filings=filings,
    )
