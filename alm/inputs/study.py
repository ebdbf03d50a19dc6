"""A study, read whole: every problem at once, or everything that a valuation needs."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from alm.errors import InputError
from alm.inputs.bonds import NO_BONDS, read_bonds
from alm.inputs.curves import check_length, read_curve
from alm.inputs.decrements import read_decrements
from alm.inputs.funds import build_fund
from alm.inputs.policies import read_policies
from alm.inputs.reading import InputFile, Reading, TableReport
from alm.inputs.scenarios.cube import Cube
from alm.inputs.scenarios.generated import build_generator, check_generator_keys, rate_model
from alm.inputs.scenarios.imported import read_cube, stored_scenarios
from alm.inputs.settings import Settings
from alm.inputs.study_file import find_study, read_study_file, with_overrides
from alm.inputs.validation import Draft, defaults_taken, validate
from alm.projection.fund import Fund, terms_needed
from esg.curve import Curve
from esg.moment_matching import MomentMatched
from esg.rates import RateModel
from esg.scenarios import ScenarioSource
from liabilities.decrements import years_in_force


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """`path` and `warnings` are for users; the rest is the engine's."""

    path: Path
    warnings: tuple[str, ...]
    settings: Settings
    curve: Curve
    fund: Fund
    scenarios: ScenarioSource
    rows: int
    tables: tuple[TableReport, ...]
    files: tuple[InputFile, ...]
    notes: tuple[str, ...]

    @property
    def defaults(self) -> dict[str, Any]:
        return defaults_taken(self.settings)

    def __repr__(self) -> str:
        return f"<Study {self.path} at {self.settings.valuation.date}>"


def read_study(path: str | Path, overrides: Mapping[str, Any]) -> Study:
    reading = Reading(find_study(path))
    draft = validate(with_overrides(read_study_file(reading), overrides), reading)
    settings, attempt = draft.settings, reading.attempt
    date = settings.valuation.date if settings.valuation else None

    # Each file on its own. A section that is None has already been reported.
    curve = attempt(read_curve, settings.curve, date, reading) if settings.curve else None
    bonds = attempt(read_bonds, settings.bonds, date, reading) if settings.bonds else NO_BONDS
    policies = attempt(read_policies, settings.liabilities, date, reading) if settings.liabilities else None
    decrements = attempt(read_decrements, settings, policies, reading)
    origin = attempt(_scenario_origin, draft, reading)

    # Then against one another, as far as they could be read.
    fund = scenarios = None
    if curve and draft.sound("valuation", "strategy", "curve"):
        years = settings.valuation.horizon
        if policies and decrements:
            years = years_in_force(policies.points, decrements.mortality, years)
        terms = terms_needed(years, bonds.longest_term if bonds else 0, settings.strategy.reinvestment_term)
        needed = max(year + count for year, count in enumerate(terms))
        before = len(reading.problems)
        attempt(check_length, curve, needed, f"a projection of this fund over {years} years", reading)
        if len(reading.problems) == before and policies and decrements and bonds is not None:
            if isinstance(origin, Cube) and draft.sound("scenarios"):
                scenarios = attempt(stored_scenarios, origin, settings, curve, terms, reading)
            if draft.sound("bonds", "equity", "property", "balance_sheet", "expenses", "crediting", "tax"):
                fund = attempt(build_fund, settings, curve, bonds, policies, decrements, years, reading)
    if reading.problems:
        raise InputError(reading.problems)

    assert curve and fund and policies and origin
    source: ScenarioSource = scenarios or build_generator(settings, curve, origin)  # type: ignore[arg-type]
    if settings.scenarios.moment_matching:
        source = MomentMatched(source, curve, fund.terms)
    return Study(
        path=reading.study_file,
        warnings=tuple(dict.fromkeys(reading.warnings)),
        settings=_resolved(settings, scenarios),
        curve=curve,
        fund=fund,
        scenarios=source,
        rows=len(policies.points),
        tables=tuple(reading.tables),
        files=tuple(reading.files),
        notes=tuple(reading.notes),
    )


def _scenario_origin(draft: Draft, reading: Reading) -> Cube | RateModel | None:
    settings = draft.settings
    if settings.scenarios is None:
        return None
    if settings.scenarios.file is not None:
        return read_cube(settings.scenarios, reading)
    if draft.sound("scenarios", "equity", "property", "valuation"):
        reading.attempt(check_generator_keys, settings, reading)
    return rate_model(settings.rates, reading) if draft.sound("rates") else None


def _resolved(settings: Settings, stored: Any) -> Settings:
    """A table decides the count and the sampling that the study leaves out."""
    if stored is None:
        return settings
    keys = settings.scenarios.model_copy(update={"count": stored.units.size, "sampling": stored.sampling})
    return settings.model_copy(update={"scenarios": keys})
