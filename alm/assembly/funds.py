"""The study's keys and tables become the fund that is projected."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from alm.assembly.cohort_counts import SLOW, CohortCount, RoundingSearch, written
from alm.assembly.controls import reconcile
from alm.assembly.opening_assets import AssetInputs, build_assets, read_assets
from alm.assembly.plausibility import implausible_values
from alm.assembly.products import (
    build_products,
    crediting_problems,
    dynamic_lapse_warnings,
    euro_only_products,
    product_problems,
)
from alm.errors import InputError, Problem
from alm.inputs.assets.holdings import ppb_vintages
from alm.inputs.liabilities.decrements import read_decrements
from alm.inputs.liabilities.policies import PolicyFile, read_policies
from alm.inputs.spellings import with_index_spellings, with_product_spellings
from alm.projection.fund import Fund, maturities_needed
from alm.projection.references import zero_rate
from alm.projection.rules import CohortState, FundState, Rules
from alm.running.resources import require_memory
from alm.schema.settings import Settings
from alm.tables.reading import Reading
from assets.market import Market
from assets.opening import OpeningAssets
from esg.arrays import Floats
from esg.scenarios import Scenarios
from liabilities.decrements import Decrements, decrement_paths, years_in_force
from liabilities.lapses import dynamic_lapses
from liabilities.products import Product
from liabilities.stress import Stress
from model_points.cohorts import (
    Cohorts,
    TooManyCohortsError,
    assign_to_cohorts,
    count_cohorts,
    group_into_cohorts,
    weigh_cohorts,
)
from model_points.rounding import Steps, rounded
from model_points.table import ModelPoints
from model_points.weights import Paths, Weights


@dataclass(frozen=True, eq=False)
class FundInputs:
    """These are a fund's checked inputs. Each is None if it could not be read."""

    assets: AssetInputs
    ppb: tuple[float, ...] | None
    policies: PolicyFile | None
    decrements: Decrements | None
    maturities: list[int] | None

    @property
    def points(self) -> ModelPoints:
        assert self.policies
        return self.policies.points


def read_fund_inputs(
    settings: Settings, reading: Reading, dates: Mapping[str, datetime.date]
) -> tuple[Settings, FundInputs]:
    """Gather a fund's inputs, and return them with settings in which each index and note has one spelling."""
    attempt, sheet, keys = reading.attempt, settings.balance_sheet, settings.liabilities
    valuation = settings.valuation.date if settings.valuation else None
    assets = read_assets(_dated(settings, dates.get("assets")), dates.get("assets", valuation), reading)
    notes = [sheet.term_sheet.id for sheet in assets.notes.term_sheets] if assets.notes else []
    settings = with_index_spellings(settings, notes)
    date = dates.get("policies", valuation)
    ppb = attempt(ppb_vintages, sheet.ppb, date, reading) if sheet and date else None
    policies = attempt(read_policies, keys, date, reading) if keys and keys.model_points is not None else None
    policies = policies and attempt(
        _rounded, with_product_spellings(policies, settings), keys.rounding, reading
    )
    decrements = attempt(read_decrements, settings, policies, reading)
    if policies and decrements and reading.sound("products", "unit_linked"):
        decrements = replace(decrements, euro_only=euro_only_products(settings, policies.points.products))
    reading.problems += product_problems(settings, policies.points if policies else None, notes, reading)
    reading.problems += crediting_problems(settings, reading)
    terms = None
    if reading.sound("valuation.horizon"):
        years = settings.valuation.horizon
        if policies and decrements:
            years = years_in_force(policies.points, decrements.mortality, years)
        referred = settings.crediting.target_reference().longest_term if settings.crediting else 0
        terms = maturities_needed(years, assets.longest_bond, max(assets.maturities, referred))
    return settings, FundInputs(assets, ppb, policies, decrements, terms)


def _dated(settings: Settings, date: datetime.date | None) -> Settings:
    """Return the settings with `date` as their valuation date, if one is given."""
    if date is None or settings.valuation is None:
        return settings
    return settings.model_copy(update={"valuation": settings.valuation.model_copy(update={"date": date})})


def _rounded(policies: PolicyFile, steps: Steps, reading: Reading) -> PolicyFile:
    """Apply liabilities.rounding, which makes fewer cohorts."""
    if absent := [name for name in steps if getattr(policies.exact, name) is None]:
        raise InputError(
            reading.about(f"liabilities.rounding.{name}", "the table has no such column") for name in absent
        )
    try:
        return replace(policies, points=rounded(policies.exact, steps))
    except ValueError as error:
        raise InputError(reading.about("liabilities.rounding", f"once rounded, {error}")) from error


def build_fund(
    settings: Settings, central: Scenarios, parts: FundInputs, rules: Rules, reading: Reading
) -> Fund:
    policies, crediting = parts.policies, settings.crediting
    assert policies and parts.maturities and parts.ppb
    points, products = policies.points, build_products(settings, policies.points.products)
    assets, strategy, market_value = build_assets(settings, central, parts.assets, reading)

    memory = settings.lapses.memory
    opening = _opening_state(points, parts, central, memory, market_value, assets)
    first_reaction = _first_reaction(points, products, rules, opening)
    cohorts = _cohorts(parts, first_reaction, crediting.leavers_share > 0, reading)
    inflation = settings.expenses.inflation
    fund = Fund(
        maturities=parts.maturities,
        market_value=market_value + float(points.column("unit_linked_reserve").sum()),
        assets=assets,
        strategy=strategy,
        cohorts=cohorts,
        policies=float(points.policies.sum()),
        average_credited_rate=points.average_credited_rate,
        ppb=parts.ppb,
        products=products,
        has_unit_linked=points.unit_linked_reserve is not None,
        lapse_memory=memory,
        target_reference=crediting.target_reference(),
        rules=rules,
        undescribed=tuple(name for name in ("equity", "property") if getattr(settings, name) is None),
        crediting=crediting.policy(),
        expense_inflation=None if inflation == "index" else inflation,
        investment_fee=settings.expenses.investment,
        corporate_tax=settings.tax.corporate,
        social_levy=settings.tax.social_levy,
        surplus_funds=crediting.surplus_funds_share * sum(parts.ppb),
        own_funds_fees_in_be=crediting.own_funds_fees == "included",
    )
    if reading.from_study_file:  # a sensitivity or a step of a movement changes the balance sheet on purpose
        reconcile(settings.balance_sheet, fund, reading)
    _check_balance_sheet(fund, reading)
    reading.warnings += implausible_values(fund, policies)
    reading.warnings += dynamic_lapse_warnings(settings, points, products, rules.lapse_law is not None)
    return fund


def rounding_search(parts: FundInputs, keep_last_rate: bool) -> RoundingSearch:
    assert parts.policies and parts.decrements and parts.maturities
    return RoundingSearch(parts.policies.exact, parts.decrements, len(parts.maturities) - 1, keep_last_rate)


def _cohorts(parts: FundInputs, first_reaction: Floats, keep_last_rate: bool, reading: Reading) -> Cohorts:
    assert parts.policies and parts.decrements and parts.maturities
    points, label, years = parts.points, parts.policies.faults.label, len(parts.maturities) - 1
    paths = decrement_paths(points, parts.decrements, years, first_reaction)
    try:
        members = assign_to_cohorts(points, paths, keep_last_rate)
    except TooManyCohortsError as error:
        search = rounding_search(parts, keep_last_rate)
        steps, after = search.offer(CohortCount(*count_cohorts(points, paths, keep_last_rate))) or (
            None,
            None,
        )
        remedy = (
            f". {written(steps)} makes {after.cohorts:,}, and `alm check` then measures its effect"
            if steps and after
            else ""
        )
        raise InputError(Problem(label, f"{error}. That is {search.cause(steps)}{remedy}")) from error
    crowd = CohortCount(members.structural.shape[1], len(members.crediting_terms))
    cells = years * (
        2 * len(Weights._fields) * crowd.cohorts + np.count_nonzero(points.column("death_floor"))
    )
    require_memory(
        8 * float(cells), label, f"weighing {crowd.cohorts:,} cohorts", "liabilities.rounding makes fewer"
    )
    if crowd.work > SLOW:
        reading.warnings.append(
            f"{label} makes {crowd.cohorts:,} cohorts, which is slow; `alm check` says why, and offers a rounding"
        )
    return weigh_cohorts(points, paths, members)


def opening_paths(fund: Fund, parts: FundInputs, central: Scenarios, points: ModelPoints) -> Paths:
    """Return each row's decrements, with the first year's lapses on the curve of `central`."""
    assert parts.decrements
    market_value = fund.market_value - float(points.column("unit_linked_reserve").sum())
    opening = _opening_state(points, parts, central, fund.lapse_memory, market_value, fund.assets)
    first_reaction = _first_reaction(points, fund.products, fund.rules, opening)
    return decrement_paths(points, parts.decrements, fund.years, first_reaction)


def regrouped(
    fund: Fund,
    parts: FundInputs,
    central: Scenarios,
    points: ModelPoints | None = None,
    stress: Stress | None = None,
) -> Fund:
    """Group the cohorts again after a change of curve, lapse laws or `points`: they hold the first year's lapses."""
    points = parts.points if points is None else points
    paths = opening_paths(fund, parts, central, points)
    paths = stress.on(paths) if stress else paths
    return replace(fund, cohorts=group_into_cohorts(points, paths, fund.crediting.leavers_share > 0))


def _opening_state(
    points: ModelPoints,
    parts: FundInputs,
    central: Scenarios,
    memory: float,
    market_value: float,
    assets: OpeningAssets,
) -> FundState:
    assert parts.maturities and parts.ppb
    prices, gains = central.prices[0][: parts.maturities[-1]], assets.unrealised_on(Market.at(central, 0))
    expected = memory * points.average_credited_rate + (1 - memory) * zero_rate(prices)
    amounts = (points.average_credited_rate, points.reserve.sum(), sum(parts.ppb), market_value, gains)
    return FundState(1, expected, *(np.array([amount]) for amount in amounts), _prices=prices)  # type: ignore[misc]


def _first_reaction(
    points: ModelPoints, products: tuple[Product, ...], rules: Rules, opening: FundState
) -> Floats:
    """Return each row's dynamic lapse rate in year 1."""
    if rules.lapse_law:
        columns = (
            np.array(points.products)[points.product],
            points.guaranteed_rate,
            points.loading,
            points.last_credited_rate,
        )
        return rules.lapses(opening, CohortState(*(column[:, None].copy() for column in columns)))[:, 0]
    expected = opening.expected_rate if points.last_expected_rate is None else points.last_expected_rate
    gap = (points.last_credited_rate - expected)[:, None]
    return dynamic_lapses([product.dynamic for product in products], points.product, gap, np.zeros(1))[:, 0]


def _check_balance_sheet(fund: Fund, reading: Reading) -> None:
    sheet = (
        f"book assets {fund.book_value:,.0f} - reserves {fund.reserves:,.0f} - PPB {sum(fund.ppb):,.0f} - "
        f"capitalisation reserve {fund.assets.capitalisation_reserve:,.0f} - PRE {fund.assets.pre:,.0f} = "
        f"{fund.capital:,.0f}"
    )
    if fund.capital < -1e-9 * fund.market_value:
        reading.warnings.append(f"capital is negative: {sheet}")
    elif fund.capital > fund.book_value / 2:
        reading.warnings.append(f"capital is more than half of the assets; check the units: {sheet}")
