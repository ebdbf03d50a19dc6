"""A study, read whole: every problem at once, or everything that a valuation needs."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from alm.errors import InputError
from alm.inputs.curves.building import check_length, read_curve
from alm.inputs.funds import build_fund, read_parts
from alm.inputs.reading import InputFile, Reading, TableReport
from alm.inputs.scenarios.cube import RawCube
from alm.inputs.scenarios.generated import build_generator, check_generator_keys, rate_model
from alm.inputs.scenarios.imported import read_cube, stored_scenarios
from alm.inputs.settings import Settings
from alm.inputs.study_file import find_study, read_study_file, with_overrides
from alm.inputs.validation import defaults_taken, validate
from alm.projection.fund import Fund
from esg.curve import Curve
from esg.moment_matching import MomentMatched
from esg.rates import RateModel
from esg.scenarios import ScenarioSource
from esg.stored import StoredScenarios


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """`path` and `warnings` are for users; the rest is the engine's."""

    path: Path
    warnings: tuple[str, ...]
    settings: Settings
    overrides: Mapping[str, Any]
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
    settings = validate(with_overrides(read_study_file(reading), overrides), reading)
    date, attempt = settings.valuation.date if settings.valuation else None, reading.attempt

    # Each file on its own. A section or a key that is None has already been reported.
    curve = attempt(read_curve, settings.curve, date, reading) if settings.curve else None
    parts = read_parts(settings, reading)
    origin = attempt(_scenario_origin, settings, reading)

    # Then against one another, as far as they could be read.
    stored = None
    if curve and parts.terms:
        needed = max(year + count for year, count in enumerate(parts.terms))
        why = f"a projection of this fund over {len(parts.terms) - 1} years"
        if attempt(check_length, curve, needed, why, reading) and isinstance(origin, RawCube):
            stored = attempt(stored_scenarios, origin, settings, curve, parts, reading)
    if reading.problems:
        raise InputError(reading.problems)

    assert curve and parts.policies and origin
    fund = build_fund(settings, curve, parts, reading)
    source: ScenarioSource = stored or build_generator(settings, curve, origin)  # type: ignore[arg-type]
    return Study(
        path=reading.study_file,
        warnings=tuple(dict.fromkeys(reading.warnings)),
        settings=_resolved(settings, stored) if stored else settings,
        overrides=overrides,
        curve=curve,
        fund=fund,
        scenarios=MomentMatched(source, curve, fund.terms) if settings.scenarios.moment_matching else source,
        rows=len(parts.policies.points),
        tables=tuple(reading.tables),
        files=tuple(reading.files),
        notes=tuple(dict.fromkeys(reading.notes)),
    )


def _scenario_origin(settings: Settings, reading: Reading) -> RawCube | RateModel | None:
    if settings.scenarios is None:
        return None
    if settings.scenarios.file is not None:
        return read_cube(settings.scenarios, reading) if reading.sound("scenarios") else None
    reading.attempt(check_generator_keys, settings, reading)
    return rate_model(settings.rates, reading) if reading.sound("rates.model", "rates.parameters") else None


def _resolved(settings: Settings, stored: StoredScenarios) -> Settings:
    """A table decides the count and the sampling that the study leaves out."""
    keys = settings.scenarios.model_copy(update={"count": stored.units.size, "sampling": stored.sampling})
    return settings.model_copy(update={"scenarios": keys})
