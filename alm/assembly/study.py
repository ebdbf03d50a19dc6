"""A study is read and then assembled. It gives every problem at once, or all that a valuation needs."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pyarrow as pa

from alm.assembly.curve_basis import CurveBasis
from alm.assembly.curves import build_study_curve, check_length
from alm.assembly.drivers import build_drivers
from alm.assembly.fund_weights import FundVegas, first_fit, fund_vegas
from alm.assembly.funds import FundInputs, assemble_fund_inputs, build_fund
from alm.assembly.generation import Generation
from alm.assembly.hedge_prices import last_fixing, with_model_values
from alm.assembly.historical import historical_problems
from alm.assembly.idle_drivers import idle_drivers
from alm.assembly.imported_drivers import check_spread_terms, with_table_spreads
from alm.assembly.imported_scenarios import stored_scenarios
from alm.assembly.market_quotes import MarketQuotes, chosen_quotes, price_quote_tables, rate_quotes
from alm.assembly.rate_model import describe_generation
from alm.errors import InputError, Problem
from alm.inputs.assets.inventory.fund_inventory import check_every_line_has_a_fund
from alm.inputs.fund_tables import read_fund_tables
from alm.inputs.market.market_tables import MarketTables, read_market_tables
from alm.inputs.scenarios.cube import RawCube
from alm.inputs.spellings import with_index_spellings
from alm.inputs.study_cells import naming_cells, note_study
from alm.inputs.study_file import find_study, read_study_file, with_overrides
from alm.projection.consolidation import Insurer, joint_maturities
from alm.projection.fund import Fund
from alm.projection.levels import GuaranteeLevels
from alm.projection.rules import Rules
from alm.schema.driver_checks import check_indexed_expenses
from alm.schema.ring_fenced import OTHER_LINE_SECTIONS, fund_data, takes_shared_inventory, within_fund
from alm.schema.settings import FUND_SECTIONS, Settings
from alm.schema.validation import defaults_taken, validate, with_cause
from alm.tables.reading import AlreadyRead, InputFile, Reading, TableReport
from esg.curve import Curve
from esg.drivers import Drivers
from esg.moment_matching import MomentMatched
from esg.quotes import Quotes
from esg.sampling import Sampling
from esg.scenarios import Scenarios, ScenarioSource
from esg.stored import StoredScenarios


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """A study holds the checked inputs of a closing, and the funds and scenarios assembled from them.

    `alm.load_study` returns one, and every analysis accepts it in place of a path. It never changes: to try other
    keys, load it again with overrides.

    Attributes
    ----------
    path : Path
        The study's TOML file.
    warnings : tuple of str
        What is legal but doubtful in the inputs, such as an amount that seems to be in thousands.

    Notes
    -----
    The other attributes serve the engine, and may change from one version to the next.

    Examples
    --------
    >>> study = alm.load_study("my-fund", {"scenarios.count": 1024})
    >>> for warning in study.warnings:
    ...     print(warning)
    >>> results = alm.run(study)
    """

    path: Path
    warnings: tuple[str, ...]
    settings: Settings  # the checked keys, with their defaults
    overrides: Mapping[str, Any]
    data: Mapping[str, Any]  # the study file, with the overrides
    rules: Rules
    basis: CurveBasis
    origin: Generation | StoredScenarios  # the generator, or the imported table of scenarios
    quotes: MarketQuotes
    rate_quotes: Quotes | None  # those that [rates] chooses for the calibration
    drivers: Drivers  # the further indices, inflation and credit
    funds: Mapping[str, Fund]  # by name: "" for a lone fund, and none in a study of the generator alone
    fund_settings: Mapping[str, Settings]
    fund_inputs: Mapping[str, FundInputs]
    rows: int  # of all the policy and annuity tables
    tables: tuple[TableReport, ...]  # how each table was understood
    files: tuple[InputFile, ...]
    remarks: tuple[str, ...]  # what `alm check` says of the inputs, besides the warnings
    already_read: AlreadyRead

    def restated(
        self,
        data: Mapping[str, Any],
        rules: Rules | None = None,
        dates: Mapping[str, datetime.date] | None = None,
        other: "Study | None" = None,
    ) -> "Study":
        """Build the study that has the keys in `data`, and by default the same rules.

        It shares the checked tables of this study and of `other`, and only opens a file that neither has read,
        or a large one that is to be read with other options, which must then be unchanged. `dates` is as in
        `build_study`. A calibration that is weighted by the fund keeps this study's vegas, unless there is an `other`.
        """
        already_read = (other.already_read if other else AlreadyRead()) | self.already_read
        reading = Reading(self.path, already_read=already_read)
        study = build_study(
            data, reading, rules or self.rules, dates=dates, vegas=None if other else self.quotes.vegas
        )
        _refuse_changed_files(study.files, (*self.files, *(other.files if other else ())))
        return study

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
        """Return the certainty-equivalent scenario."""
        return self.drivers.central(self.curve, self.insurer.maturities)

    @property
    def generation(self) -> Generation | None:
        return self.origin if isinstance(self.origin, Generation) else None

    @property
    def is_historical(self) -> bool:
        return self.settings.scenarios.measure == "historical"

    @property
    def drawn_years(self) -> int:
        """Return the horizon over which credit and inflation are drawn.

        Their draws depend on it, so a table that records its own horizon gets the same draws again.
        """
        if isinstance(self.origin, Generation):
            return self.settings.valuation.horizon
        return max(len(self.origin.deflator) - 1, self.origin.drawn_years or 0)

    @cached_property
    def raw_scenarios(self) -> ScenarioSource:
        """Return the scenarios before any moment matching."""
        keys = self.settings.scenarios
        source = self.origin.generator if isinstance(self.origin, Generation) else self.origin
        return self.drivers.over(source, Sampling(keys.count, keys.seed, keys.sampling), self.drawn_years)

    @cached_property
    def scenarios(self) -> ScenarioSource:
        """Return the scenarios on which the funds are projected."""
        if self.settings.scenarios.moment_matching:
            return MomentMatched(self.raw_scenarios, self.curve, self.insurer.maturities)
        return self.raw_scenarios

    @property
    def defaults(self) -> dict[str, Any]:
        taken = defaults_taken(self.settings)
        for name, settings in self.fund_settings.items():
            of_fund = {
                key: value for key, value in defaults_taken(settings).items() if name and key not in taken
            }
            taken |= {f"funds.{name}.{key}": value for key, value in of_fund.items()}
        return taken

    def __repr__(self) -> str:
        return f"<Study {self.path} at {self.settings.valuation.date}>"


def _refuse_changed_files(files: Sequence[InputFile], earlier: Sequence[InputFile]) -> None:
    """An edit made to a file since the study was loaded would pass for the effect of the restated keys."""
    versions = {(file.path, file.sha256) for file in earlier}
    paths = {path for path, _ in versions}
    for file in files:
        if file.path and file.path in paths and (file.path, file.sha256) not in versions:
            message = "the file has changed since the study was loaded; load the study again"
            raise InputError(Problem(file.path, message, key=file.key))


@naming_cells()
def build_study_from_file(
    path: str | Path, overrides: Mapping[str, Any], rules: Rules | None = None
) -> Study:
    """Build the study that a file describes, with the overrides laid over its keys."""
    reading = Reading(find_study(path))
    data = with_overrides(read_study_file(reading), overrides)
    note_study(reading.study_file, tuple(reading.files), overrides)
    study = build_study(data, reading, rules or Rules(), overrides)
    pa.default_memory_pool().release_unused()  # what reading the tables took
    return study


def build_study(
    data: Mapping[str, Any],
    reading: Reading,
    rules: Rules,
    overrides: Mapping[str, Any] | None = None,
    dates: Mapping[str, datetime.date] | None = None,
    vegas: FundVegas | None = None,
) -> Study:
    """Have `alm.inputs` read the tables that the keys in `data` name, then assemble what is projected.

    `dates` are those at which the "assets" and the "policies" stand, if not the valuation date. Each step goes
    as far as its inputs allow, so that one InputError gives all the problems. `vegas` spare their
    measurement to a calibration that is weighted by the fund.
    """
    settings, fund_settings, fund_inputs = _gather_funds(data, reading, dates or {})
    tables = read_market_tables(settings, reading)

    date, attempt = settings.valuation.date if settings.valuation else None, reading.attempt
    basis = attempt(build_study_curve, tables.curve, settings.curve, date, reading) if tables.curve else None
    curve = basis.curve if basis else None
    drivers = build_drivers(settings, tables.credit, curve, reading)
    quotes = _market_quotes(tables, curve, reading)
    chosen = attempt(rate_quotes, settings.rates, quotes, reading) if settings.rates else None
    reading.problems += historical_problems(settings, reading)
    generation = None
    if settings.scenarios and settings.scenarios.file is None:
        generation = attempt(describe_generation, settings, curve, chosen, quotes.equity, reading)
    stored = None
    maturities = _maturities_needed(settings, fund_inputs, tables.scenarios, reading)
    if curve and maturities and attempt(_check_curve_length, curve, maturities, reading) and tables.scenarios:
        yields, last = _yields(settings, fund_inputs), last_fixing(fund_inputs.values())
        stored = attempt(
            stored_scenarios, tables.scenarios, settings, curve, maturities, yields, drivers, reading, last
        )
    if stored and not reading.problems:
        attempt(check_spread_terms, stored, fund_settings, fund_inputs, reading)
    if reading.problems:
        raise InputError(map(with_cause, reading.problems))

    drivers = with_table_spreads(drivers, stored)

    def funds_under(generation: Generation | None, reading: Reading) -> dict[str, Fund]:
        funds = {}
        for name, inputs in fund_inputs.items():
            with within_fund(name, data, reading) as fund_reading:
                assert curve and inputs.maturities
                central, priced = (
                    drivers.central(curve, inputs.maturities),
                    _with_generation(inputs, generation),
                )
                fund = build_fund(fund_settings[name], central, priced, rules, fund_reading)
                funds[name] = with_model_values(fund, stored or generation, settings, fund_reading)
        return funds

    if settings.rates.weights == "fund":
        generation = _weighable(generation, bool(fund_inputs), reading)
        if fitted := chosen or _compared_quotes(quotes):
            first = first_fit(generation, fitted)
            # What these first funds have to say is said again by the final ones, so it is not kept.
            vegas = vegas or _measured(
                first, drivers, funds_under(first, Reading(reading.study_file)), reading
            )
            quotes = quotes.weighted_by(vegas)
            chosen = rate_quotes(settings.rates, quotes, reading)
            generation = replace(generation, quotes=chosen)
    origin = stored or generation
    assert basis and curve and origin
    funds = funds_under(generation, reading)
    fund_inputs = {name: _with_generation(inputs, generation) for name, inputs in fund_inputs.items()}
    reading.warnings += idle_drivers(fund_settings, funds, fund_inputs)
    if stored:  # a table decides the count and the sampling that the study leaves out
        settings = settings.with_scenarios(count=stored.units.size, sampling=stored.sampling)
    return Study(
        path=reading.study_file,
        warnings=tuple(dict.fromkeys(reading.warnings)),
        settings=settings,
        overrides=overrides or {},
        data=data,
        rules=rules,
        basis=basis,
        origin=origin,
        quotes=quotes,
        rate_quotes=chosen,
        drivers=drivers,
        funds=funds,
        fund_settings=fund_settings,
        fund_inputs=fund_inputs,
        rows=sum(inputs.rows for inputs in fund_inputs.values()),
        tables=tuple(reading.tables),
        files=tuple(reading.files),
        remarks=tuple(dict.fromkeys(reading.remarks)),
        already_read=reading.already_read,
    )


def _gather_funds(
    data: Mapping[str, Any], reading: Reading, dates: Mapping[str, datetime.date]
) -> tuple[Settings, dict[str, Settings], dict[str, FundInputs]]:
    """Return the study's settings, then each fund's settings and inputs. A lone fund has no name."""
    if "funds" not in data:
        has_fund = not data.keys().isdisjoint((*FUND_SECTIONS, *OTHER_LINE_SECTIONS, "inventory", "hedges"))
        settings = validate(data, reading, optional=() if has_fund else FUND_SECTIONS)
        check_indexed_expenses(settings, reading)
        if not has_fund:
            return settings, {}, {}
        settings, tables = read_fund_tables(settings, reading, dates)
        return settings, {"": settings}, {"": assemble_fund_inputs(settings, tables, reading)}
    of_funds = ("funds", "inventory", *FUND_SECTIONS)
    shared = {name: section for name, section in data.items() if name not in of_funds}
    settings, fund_settings, fund_inputs = validate(shared, reading, optional=FUND_SECTIONS), {}, {}
    for name, whole in fund_data(data, reading).items():
        with within_fund(name, data, reading) as fund_reading:
            fund_settings[name] = validate(whole, fund_reading)
            check_indexed_expenses(fund_settings[name], fund_reading)
            fund_settings[name], tables = read_fund_tables(fund_settings[name], fund_reading, dates)
            fund_inputs[name] = assemble_fund_inputs(fund_settings[name], tables, fund_reading)
    sharing = [each.inventory for name, each in fund_settings.items() if takes_shared_inventory(name, data)]
    if sharing and not reading.problems:
        check_every_line_has_a_fund(list(filter(None, sharing)), settings.valuation.date, reading)
    return with_index_spellings(settings), fund_settings, fund_inputs


def _market_quotes(tables: MarketTables, curve: Curve | None, reading: Reading) -> MarketQuotes:
    rates = price_quote_tables(tables.rate_quotes, "rates", curve, reading)
    compared = price_quote_tables(tables.compare_quotes, "compare", curve, tables.compare_reading)
    return MarketQuotes(rates, tables.equity_quotes, compared, tables.compare_reading)


def _weighable(generation: Generation | None, has_funds: bool, reading: Reading) -> Generation:
    """Refuse to weight by the fund where there is no calibration, or no fund."""
    if generation is None:
        raise InputError(reading.about("rates.weights", "a table of scenarios has no calibration", "fund"))
    if not has_funds:
        raise InputError(reading.about("rates.weights", "it needs a fund, and the study has none", "fund"))
    return generation


def _compared_quotes(quotes: MarketQuotes) -> Quotes | None:
    """Return all the quotes of [compare], unless they have faults, which only a comparison reports."""
    if quotes.compare_reading.problems or not quotes.compare:
        return None
    return chosen_quotes(quotes.compare, None, None, "same_price")


def _measured(first: Generation, drivers: Drivers, funds: Mapping[str, Fund], reading: Reading) -> FundVegas:
    try:
        return fund_vegas(first, drivers, Insurer(funds))
    except ValueError as error:
        raise InputError(reading.about("rates.weights", str(error), "fund")) from error


def _with_generation(inputs: FundInputs, generation: Generation | None) -> FundInputs:
    """Give a fund's structured notes the generator on which they are priced."""
    if not inputs.assets.notes:
        return inputs
    return replace(
        inputs, assets=replace(inputs.assets, notes=replace(inputs.assets.notes, generation=generation))
    )


def _check_curve_length(curve: Curve, maturities: list[int], reading: Reading) -> Curve:
    needed = max(year + count for year, count in enumerate(maturities))
    return check_length(curve, needed, f"a projection over {len(maturities) - 1} years", reading)


def _maturities_needed(
    settings: Settings, fund_inputs: Mapping[str, FundInputs], raw: RawCube | None, reading: Reading
) -> list[int] | None:
    """Return how many zero-coupon prices each year needs.

    A study without a fund needs one a year, over its horizon or by default over the whole of its table.
    """
    if fund_inputs:
        return joint_maturities([inputs.maturities for inputs in fund_inputs.values() if inputs.maturities])
    if not reading.sound("valuation.horizon"):
        return None
    years = settings.valuation.horizon
    if raw and "horizon" not in settings.valuation.model_fields_set:
        years = max((len(raw.values) - 1) // raw.steps_per_year, 1)
    return [1] * (years + 1)


def _yields(settings: Settings, fund_inputs: Mapping[str, FundInputs]) -> tuple[float, float]:
    """Return the income yields of equity and of property."""
    if "" in fund_inputs:
        equity, real_estate = fund_inputs[""].assets.equity, fund_inputs[""].assets.real_estate
        return equity.income_yield if equity else 0.0, real_estate.income_yield if real_estate else 0.0
    dividend_yield = settings.equity.dividend_yield if settings.equity else None
    rent_yield = settings.property.rent_yield if settings.property else None
    return dividend_yield or 0.0, rent_yield or 0.0
