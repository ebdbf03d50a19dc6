"""A study, read whole: every problem at once, or everything that a valuation needs."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from alm.assembly.funds import Parts, build_fund, read_parts
from alm.assembly.generation import Generation
from alm.assembly.historical import historical_problems
from alm.assembly.idle_drivers import idle_drivers
from alm.assembly.rate_model import describe_generation
from alm.errors import InputError, Problem
from alm.inputs.curves.basis import CurveBasis
from alm.inputs.curves.building import check_length, read_study_curve
from alm.inputs.market.drivers import check_indexed_expenses, read_drivers
from alm.inputs.market.reading import MarketQuotes, rate_quotes, read_market_quotes
from alm.inputs.scenarios.cube import RawCube
from alm.inputs.scenarios.generated import check_generator_keys, heston_problems
from alm.inputs.scenarios.imported import read_cube, stored_scenarios
from alm.inputs.spellings import with_index_spellings
from alm.inputs.study_file import find_study, read_study_file, with_overrides
from alm.projection.consolidation import Insurer, joint_terms
from alm.projection.fund import Fund
from alm.projection.levels import GuaranteeLevels
from alm.projection.rules import Rules
from alm.schema.ring_fenced import fund_data, within_fund
from alm.schema.settings import FUND_SECTIONS, Settings
from alm.schema.validation import defaults_taken, validate, with_cause
from alm.tables.reading import InputFile, Reading, TableReport
from esg.curve import Curve
from esg.drivers import Drivers
from esg.moment_matching import MomentMatched
from esg.quotes import Quotes
from esg.sampling import Sampling
from esg.scenarios import Scenarios, ScenarioSource
from esg.stored import StoredScenarios


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """`path` and `warnings` are for users; the rest is the engine's.

    A study of the generator alone has no funds. `rate_quotes` are those that [rates] chooses.
    """

    path: Path
    warnings: tuple[str, ...]
    settings: Settings
    overrides: Mapping[str, Any]
    data: Mapping[str, Any]  # the study file, with the overrides
    rules: Rules
    basis: CurveBasis
    origin: Generation | StoredScenarios
    quotes: MarketQuotes
    rate_quotes: Quotes | None
    drivers: Drivers
    funds: Mapping[str, Fund]
    fund_settings: Mapping[str, Settings]
    parts: Mapping[str, Parts]
    rows: int
    tables: tuple[TableReport, ...]
    files: tuple[InputFile, ...]
    notes: tuple[str, ...]

    @property
    def curve(self) -> Curve:
        return self.basis.curve

    @cached_property
    def insurer(self) -> Insurer:
        if not self.funds:
            message = "it is missing; this command values a fund"
            raise InputError(Problem(self.path.name, message, key=section) for section in FUND_SECTIONS)
        return Insurer(self.funds)

    @cached_property
    def levels(self) -> GuaranteeLevels:
        return GuaranteeLevels(self.insurer)

    @property
    def central(self) -> Scenarios:
        """The certainty-equivalent scenario."""
        return self.drivers.central(self.curve, self.insurer.terms)

    @property
    def generation(self) -> Generation | None:
        return self.origin if isinstance(self.origin, Generation) else None

    @property
    def is_historical(self) -> bool:
        return self.settings.scenarios.measure == "historical"

    @property
    def drawn_years(self) -> int:
        """The horizon over which credit and inflation are drawn. Their draws depend on it, so a table that
        records its own gets the same draws again."""
        if isinstance(self.origin, Generation):
            return self.settings.valuation.horizon
        return max(len(self.origin.deflator) - 1, self.origin.drawn_years or 0)

    @cached_property
    def raw_scenarios(self) -> ScenarioSource:
        """Before any moment matching."""
        keys = self.settings.scenarios
        source = self.origin.generator if isinstance(self.origin, Generation) else self.origin
        return self.drivers.over(source, Sampling(keys.count, keys.seed, keys.sampling), self.drawn_years)

    @cached_property
    def scenarios(self) -> ScenarioSource:
        """As the fund is projected on them."""
        if self.settings.scenarios.moment_matching:
            return MomentMatched(self.raw_scenarios, self.curve, self.insurer.terms)
        return self.raw_scenarios

    @property
    def defaults(self) -> dict[str, Any]:
        taken = defaults_taken(self.settings)
        for name, settings in self.fund_settings.items():
            own = {key: value for key, value in defaults_taken(settings).items() if name and key not in taken}
            taken |= {f"funds.{name}.{key}": value for key, value in own.items()}
        return taken

    def __repr__(self) -> str:
        return f"<Study {self.path} at {self.settings.valuation.date}>"


def read_study(path: str | Path, overrides: Mapping[str, Any], rules: Rules | None = None) -> Study:
    reading = Reading(find_study(path))
    data = with_overrides(read_study_file(reading), overrides)
    return build_study(data, reading, rules or Rules(), overrides)


def build_study(
    data: Mapping[str, Any],
    reading: Reading,
    rules: Rules,
    overrides: Mapping[str, Any] | None = None,
    dates: Mapping[str, datetime.date] | None = None,
) -> Study:
    """`dates` are those at which the "assets" and the "policies" stand, if not the valuation's."""
    settings, fund_settings, parts = _read_funds(data, reading, dates or {})
    date, attempt = settings.valuation.date if settings.valuation else None, reading.attempt

    # Each file on its own. A section or a key that is None has already been reported.
    basis = attempt(read_study_curve, settings.curve, date, reading) if settings.curve else None
    curve = basis.curve if basis else None
    drivers = read_drivers(settings, curve, reading)
    quotes = read_market_quotes(settings, curve, reading)
    chosen = attempt(rate_quotes, settings.rates, quotes, reading) if settings.rates else None
    reading.problems += heston_problems(settings, reading)
    reading.problems += historical_problems(settings, reading)
    raw, origin = None, None
    if settings.scenarios and settings.scenarios.file is None:
        attempt(check_generator_keys, settings, reading)
        origin = attempt(describe_generation, settings, curve, chosen, quotes.equity, reading)
    elif reading.sound("scenarios"):
        raw = attempt(read_cube, settings.scenarios, reading, drivers.indices)

    # Then against one another, as far as they could be read.
    needs = [own.terms for own in parts.values() if own.terms]
    stored, terms = None, joint_terms(needs) if parts else _terms_without_fund(settings, raw, reading)
    if curve and terms:
        needed = max(year + count for year, count in enumerate(terms))
        why = f"a projection over {len(terms) - 1} years"
        if attempt(check_length, curve, needed, why, reading) and raw:
            stored = attempt(stored_scenarios, raw, settings, curve, terms, _yields(settings, parts), reading)
    if reading.problems:
        raise InputError(map(with_cause, reading.problems))

    source = stored or origin
    assert basis and curve and source
    funds = {}
    for name, own in parts.items():
        if own.assets.notes:
            book = replace(own.assets.notes, generation=origin)
            parts[name] = own = replace(own, assets=replace(own.assets, notes=book))
        with within_fund(name, data, reading) as inner:
            assert own.terms
            funds[name] = build_fund(
                fund_settings[name], drivers.central(curve, own.terms), own, rules, inner
            )
    reading.warnings += idle_drivers(fund_settings, funds, parts)
    return Study(
        path=reading.study_file,
        warnings=tuple(dict.fromkeys(reading.warnings)),
        settings=_resolved(settings, stored) if stored else settings,
        overrides=overrides or {},
        data=data,
        rules=rules,
        basis=basis,
        origin=source,
        quotes=quotes,
        rate_quotes=chosen,
        drivers=drivers,
        funds=funds,
        fund_settings=fund_settings,
        parts=parts,
        rows=sum(len(own.policies.points) for own in parts.values() if own.policies),
        tables=tuple(reading.tables),
        files=tuple(reading.files),
        notes=tuple(dict.fromkeys(reading.notes)),
    )


def _read_funds(
    data: Mapping[str, Any], reading: Reading, dates: Mapping[str, datetime.date]
) -> tuple[Settings, dict[str, Settings], dict[str, Parts]]:
    """The study's own settings, then each fund's settings and inputs. A lone fund has no name."""
    if "funds" not in data:
        has_fund = not data.keys().isdisjoint(FUND_SECTIONS)
        settings = validate(data, reading, optional=() if has_fund else FUND_SECTIONS)
        check_indexed_expenses(settings, reading)
        if not has_fund:
            return settings, {}, {}
        settings, lone = read_parts(settings, reading, dates)
        return settings, {"": settings}, {"": lone}
    shared = {name: section for name, section in data.items() if name not in ("funds", *FUND_SECTIONS)}
    settings, fund_settings, parts = validate(shared, reading, optional=FUND_SECTIONS), {}, {}
    for name, whole in fund_data(data, reading).items():
        with within_fund(name, data, reading) as own:
            fund_settings[name] = validate(whole, own)
            check_indexed_expenses(fund_settings[name], own)
            fund_settings[name], parts[name] = read_parts(fund_settings[name], own, dates)
    return with_index_spellings(settings), fund_settings, parts


def _terms_without_fund(settings: Settings, raw: RawCube | None, reading: Reading) -> list[int] | None:
    """The least that any scenario holds, over the horizon, or by default over the whole of a table."""
    if not reading.sound("valuation.horizon"):
        return None
    years = settings.valuation.horizon
    if raw and "horizon" not in settings.valuation.model_fields_set:
        years = max((len(raw.values) - 1) // raw.steps_per_year, 1)
    return [1] * (years + 1)


def _yields(settings: Settings, parts: Mapping[str, Parts]) -> tuple[float, float]:
    """Of equity and property."""
    if "" in parts:
        return parts[""].assets.yields
    return getattr(settings.equity, "dividend_yield", None) or 0.0, getattr(
        settings.property, "rent_yield", None
    ) or 0.0


def _resolved(settings: Settings, stored: StoredScenarios) -> Settings:
    """A table decides the count and the sampling that the study leaves out."""
    return settings.with_scenarios(count=stored.units.size, sampling=stored.sampling)
