"""The study's keys and tables become the fund that is projected."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from alm.assembly.accrued_profit_sharing import with_accrued_profit_sharing
from alm.assembly.brought_forward import brought_forward, check_past, past_market
from alm.assembly.cohort_counts import SLOW, CohortCount, RoundingSearch, written
from alm.assembly.controls import reconcile
from alm.assembly.opening_assets import AssetInputs, assemble_asset_inputs, build_assets
from alm.assembly.plausibility import implausible_values
from alm.assembly.products import (
    build_products,
    crediting_problems,
    dynamic_lapse_warnings,
    euro_only_products,
    product_problems,
)
from alm.assembly.strategy import longest_purchase
from alm.assembly.unit_mixes import (
    check_indices_of_funds,
    fund_names,
    has_unit_lines,
    longest_term_in_funds,
    with_unit_funds,
)
from alm.errors import InputError, Problem
from alm.inputs.fund_tables import FundTables
from alm.projection.fund import BroughtForward, Fund, maturities_needed
from alm.projection.references import TargetReference
from alm.projection.rules import CohortState, FundState, Rules
from alm.running.resources import require_memory
from alm.schema.settings import Settings
from alm.tables.reading import Reading
from assets.market import Market
from assets.opening import OpeningAssets
from esg.arrays import Floats
from esg.scenarios import Scenarios
from liabilities.annuity_book import AnnuityBook
from liabilities.contracts import OpeningContracts, Savings
from liabilities.decrements import decrement_paths, years_in_force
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
from model_points.table import ModelPoints
from model_points.weights import Paths, Weights


@dataclass(frozen=True, eq=False)
class FundInputs(FundTables):
    """These are a fund's checked tables, with what the assembly derives from them.

    `maturities` says how many zero-coupon prices each year needs. `growth` is the factor by which the market shocks
    so far have moved each index, each structured note and the unit-linked bonds. The reserves and the PPB
    include the accrued profit sharing, and `accrued` says how much of it each control total has received.
    """

    assets: AssetInputs
    maturities: list[int] | None
    growth: Mapping[str, float] = field(default_factory=dict)
    accrued: Mapping[str, float] = field(default_factory=dict)
    stated_average_rate: float | None = None

    @property
    def points(self) -> ModelPoints:
        assert self.policies
        return self.policies.points

    @property
    def product_names(self) -> tuple[str, ...]:
        """The products of the savings, then those that only another line of business has."""
        return _product_names(self.points, self)

    def average_credited_rate(self, points: ModelPoints) -> float:
        """Return last year's rate over these savings and the other lines that share in profits, weighted by reserves.
        With no reserve it is 0, and has no effect. The study may state the rate instead."""
        if self.stated_average_rate is not None:
            return self.stated_average_rate
        of_savings = float(points.reserve.sum()), float((points.reserve * points.last_credited_rate).sum())
        reserves, interest = np.sum(
            [of_savings, *(line.last_crediting for line in self.other_lines.values())], axis=0
        )
        return float(interest / reserves) if reserves > 0 else 0.0


def _product_names(points: ModelPoints, tables: FundTables) -> tuple[str, ...]:
    others = (name for line in tables.other_lines.values() for name in line.products)
    return tuple(dict.fromkeys([*points.products, *others]))


def assemble_fund_inputs(settings: Settings, tables: FundTables, reading: Reading) -> FundInputs:
    """Check a fund's rules against its tables, leaving the problems in `reading`, and size its projection."""
    tables, accrued = with_accrued_profit_sharing(settings, tables, reading)
    assets = assemble_asset_inputs(settings, tables.assets, reading)
    points, decrements = tables.policies.points if tables.policies else None, tables.decrements
    if points is not None and decrements and reading.sound("products", "unit_linked"):
        decrements = replace(decrements, euro_only=euro_only_products(settings, points.products))
    note_names = [sheet.term_sheet.id for sheet in assets.term_sheets or ()]
    if reading.sound("inventory"):
        holdings = [*note_names, *fund_names(settings, assets)]
        reading.problems += product_problems(settings, points, holdings, has_unit_lines(assets), reading)
    reading.problems += crediting_problems(settings, reading)
    maturities = None
    if reading.sound("valuation.horizon"):
        years = settings.valuation.horizon
        if points is not None and decrements:
            ends = [years_in_force(points, decrements.mortality, years)]
            if tables.other_lines and not reading.problems:
                products = build_products(settings, _product_names(points, tables))
                ends += [line.years_in_force(points, products) for line in tables.other_lines.values()]
            if settings.balance_sheet and reading.sound("balance_sheet.years_to_wind_up"):
                ends.append(settings.balance_sheet.years_to_wind_up or 1)
            years = min(max(ends), years)
        longest_every_year = max(
            longest_purchase(settings, reading),
            settings.crediting.target_reference().longest_term if settings.crediting else 0,
            settings.lapses.competitor().longest_term if settings.lapses else 0,
            *(held.maturities for held in assets.other_classes),
        )
        longest_held = max(assets.longest_bond, longest_term_in_funds(assets))
        maturities = maturities_needed(years, longest_held, longest_every_year)
    past = settings.balance_sheet.past if settings.balance_sheet else None
    return FundInputs(
        assets,
        tables.ppb,
        tables.policies,
        decrements,
        tables.other_lines,
        maturities,
        accrued=accrued,
        stated_average_rate=past.average_rates[-1] if past and past.average_rates else None,
    )


def build_fund(
    settings: Settings, central: Scenarios, inputs: FundInputs, rules: Rules, reading: Reading
) -> Fund:
    """Build the fund at date 0, on the certainty-equivalent scenario `central`, and check its balance sheet."""
    policies, crediting = inputs.policies, settings.crediting
    assert policies and inputs.maturities and inputs.ppb
    points, products = policies.points, build_products(settings, inputs.product_names)
    assets, strategy, market_value = build_assets(settings, central, inputs.assets, reading)

    products, unit_funds = with_unit_funds(
        settings,
        dict(zip(inputs.product_names, products, strict=True)),
        points,
        inputs.assets,
        central,
        reading,
    )
    check_indices_of_funds(settings, (*assets.other_classes, unit_funds), reading)

    check_past(settings, reading)
    past, past_values = brought_forward(settings.balance_sheet), past_market(settings.balance_sheet)
    memory, competitor = settings.lapses.memory, replace(settings.lapses.competitor(), past=past_values)
    opening = _opening_state(points, inputs, central, memory, competitor, past, market_value, assets)
    first_lapses = _first_dynamic_lapses(points, products, rules, opening)
    savings = _savings(inputs, products, first_lapses, crediting.leavers_share > 0, reading)
    cohorts, other_contracts = _contracts(inputs, savings)
    del savings  # which holds several numbers for each policy
    inflation = settings.expenses.inflation
    fund = Fund(
        maturities=inputs.maturities,
        market_value=market_value + float(points.column("unit_linked_reserve").sum()),
        assets=assets,
        strategy=strategy,
        cohorts=cohorts,
        policies=float(points.policies.sum()),
        average_credited_rate=inputs.average_credited_rate(points),
        ppb=inputs.ppb,
        products=products,
        has_unit_linked=points.unit_linked_reserve is not None,
        lapse_memory=memory,
        lapse_reference=competitor,
        target_reference=replace(crediting.target_reference(), past=past_values),
        rules=rules,
        undescribed=tuple(name for name in ("equity", "property") if getattr(settings, name) is None),
        crediting=crediting.policy(),
        expense_inflation=None if inflation == "index" else inflation,
        investment_fee=settings.expenses.investment,
        corporate_tax=settings.tax.corporate,
        surplus_funds=crediting.surplus_funds_share * sum(inputs.ppb),
        own_funds_fees_in_be=crediting.own_funds_fees == "included",
        other_contracts=other_contracts,
        unit_funds=unit_funds,
        brought_forward=past,
    )
    if reading.from_study_file:  # a sensitivity or a step of a movement changes the balance sheet on purpose
        reconcile(settings.balance_sheet, fund, inputs.accrued, reading)
    _check_balance_sheet(fund, reading)
    reading.warnings += implausible_values(fund, policies)
    reading.warnings += dynamic_lapse_warnings(settings, points, products, rules.lapse_law is not None)
    return fund


def rounding_search(inputs: FundInputs, keep_last_rate: bool) -> RoundingSearch:
    assert inputs.policies and inputs.decrements and inputs.maturities
    return RoundingSearch(
        inputs.policies.exact, inputs.decrements, len(inputs.maturities) - 1, keep_last_rate
    )


def _savings(
    inputs: FundInputs,
    products: tuple[Product, ...],
    first_lapses: Floats,
    keep_last_rate: bool,
    reading: Reading,
) -> Savings:
    """Assign the savings to their cohorts, unless these would be too many."""
    assert inputs.policies and inputs.decrements and inputs.maturities
    points, label, years = inputs.points, inputs.policies.faults.label, len(inputs.maturities) - 1
    paths = decrement_paths(points, inputs.decrements, years, first_lapses)
    try:
        members = assign_to_cohorts(points, paths, keep_last_rate)
    except TooManyCohortsError as error:
        search = rounding_search(inputs, keep_last_rate)
        count = CohortCount(*count_cohorts(points, paths, keep_last_rate))
        steps, after = search.offer(count) or (None, None)
        remedy = (
            f". {written(steps)} makes {after.cohorts:,}, and `alm check` then measures its effect"
            if steps and after
            else ""
        )
        raise InputError(Problem(label, f"{error}. That is {search.cause(steps)}{remedy}")) from error
    count = CohortCount(members.structural.shape[1], len(members.crediting_terms))
    cells = years * (
        2 * len(Weights._fields) * count.cohorts + np.count_nonzero(points.column("death_floor"))
    )
    require_memory(
        8 * float(cells), label, f"weighing {count.cohorts:,} cohorts", "liabilities.rounding makes fewer"
    )
    if count.work > SLOW:
        reading.warnings.append(
            f"{label} makes {count.cohorts:,} cohorts, which is slow; `alm check` says why, and offers a rounding"
        )
    return Savings(points, paths, members, products)


def _contracts(
    inputs: FundInputs, savings: Savings, stress: Stress | None = None
) -> tuple[Cohorts, dict[str, OpeningContracts]]:
    """Return the cohorts of the savings, and the contracts of the other lines of business."""
    cohorts = weigh_cohorts(savings.points, savings.paths, savings.members)
    others: dict[str, OpeningContracts] = {}
    for line in inputs.other_lines.values():
        others |= line.contracts(savings, len(cohorts.structural), stress)
    return replace(cohorts, products=inputs.product_names), others


def annuity_book(inputs: FundInputs) -> AnnuityBook | None:
    """Return the fund's annuities and the tables that its savers retire on, if it has either."""
    return next((line for line in inputs.other_lines.values() if isinstance(line, AnnuityBook)), None)


def opening_paths(fund: Fund, inputs: FundInputs, central: Scenarios, points: ModelPoints) -> Paths:
    """Return each row's decrements, with the first year's lapses on the curve of `central`."""
    assert inputs.decrements
    market_value = fund.market_value - float(points.column("unit_linked_reserve").sum())
    opening = _opening_state(
        points,
        inputs,
        central,
        fund.lapse_memory,
        fund.lapse_reference,
        fund.brought_forward,
        market_value,
        fund.assets,
    )
    first_lapses = _first_dynamic_lapses(points, fund.products, fund.rules, opening)
    return decrement_paths(points, inputs.decrements, fund.years, first_lapses)


def regrouped(
    fund: Fund,
    inputs: FundInputs,
    central: Scenarios,
    points: ModelPoints | None = None,
    stress: Stress | None = None,
) -> Fund:
    """Group the cohorts again after a change of curve, lapse laws or `points`: they hold the first year's lapses."""
    points = inputs.points if points is None else points
    paths = opening_paths(fund, inputs, central, points)
    paths = stress.on(paths) if stress else paths
    keep_last_rate = fund.crediting.leavers_share > 0
    if not inputs.other_lines:  # Nothing else reads the layers, so their memory can be freed sooner.
        return replace(fund, cohorts=group_into_cohorts(points, paths, keep_last_rate))
    savings = Savings(points, paths, assign_to_cohorts(points, paths, keep_last_rate), fund.products)
    cohorts, other_contracts = _contracts(inputs, savings, stress)
    return replace(fund, cohorts=cohorts, other_contracts=other_contracts)


def _opening_state(
    points: ModelPoints,
    inputs: FundInputs,
    central: Scenarios,
    memory: float,
    competitor: TargetReference,
    past: BroughtForward,
    market_value: float,
    assets: OpeningAssets,
) -> FundState:
    assert inputs.maturities and inputs.ppb
    market = Market.at(central, 0)
    prices, gains = central.prices[0][: inputs.maturities[-1]], assets.unrealised_on(market)
    book, average_rate = annuity_book(inputs), inputs.average_credited_rate(points)
    reserves = points.reserve.sum() + (book.reserve.sum() if book else 0.0)
    expected = memory * past.remembered_rate(average_rate) + (1 - memory) * competitor.opening_value(market)
    amounts = (average_rate, reserves, sum(inputs.ppb), market_value, gains)
    return FundState(past.years + 1, expected, *(np.array([amount]) for amount in amounts), _prices=prices)  # type: ignore[misc]


def _first_dynamic_lapses(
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
        rates = rules.lapses(opening, CohortState(*(column[:, None].copy() for column in columns)))[:, 0]
        return rates * np.array([product.follows_own_lapse_law for product in products])[points.product]
    expected = opening.expected_rate if points.last_expected_rate is None else points.last_expected_rate
    gap = (points.last_credited_rate - expected)[:, None]
    return dynamic_lapses([product.dynamic for product in products], points.product, gap, np.zeros(1))[:, 0]


def _check_balance_sheet(fund: Fund, reading: Reading) -> None:
    sheet = (
        f"book assets {fund.book_value:,.0f} - reserves {fund.euro_reserves:,.0f} - PPB {sum(fund.ppb):,.0f} - "
        f"capitalisation reserve {fund.assets.capitalisation_reserve:,.0f} - PRE {fund.assets.pre:,.0f} = "
        f"{fund.capital:,.0f}"
    )
    if fund.capital < -1e-9 * fund.market_value:
        reading.warnings.append(f"capital is negative: {sheet}")
    elif fund.capital > fund.book_value / 2:
        reading.warnings.append(f"capital is more than half of the assets; check the units: {sheet}")
