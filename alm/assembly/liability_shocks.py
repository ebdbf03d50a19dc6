"""Shocks to deaths, lapses and expenses: each returns a case with one thing changed, and every other as it was."""

from collections.abc import Mapping
from dataclasses import replace

from alm.assembly.funds import FundInputs, regrouped
from alm.assembly.shocks import AnyCase
from alm.projection.fund import Fund
from liabilities.annuity_book import AnnuityBook
from liabilities.stress import Stress


def has_savings(inputs: FundInputs) -> bool:
    """Return whether the fund has a policy table. One that has none holds an empty row in its place."""
    return not inputs.other_lines or bool(inputs.points.in_force.any())


def with_death_rates(case: AnyCase, savings: float, annuities: float) -> AnyCase:
    """Multiply the best-estimate death rates of savers by one factor, and those of annuitants by another. A saver
    becomes an annuitant at retirement. Follow it with `with_stress`, which groups the policies anew."""

    def changed(inputs: FundInputs) -> FundInputs:
        assert inputs.decrements
        mortality, lines = inputs.decrements.mortality, dict(inputs.other_lines)
        decrements = replace(
            inputs.decrements, mortality=replace(mortality, factor=savings * mortality.factor)
        )
        for name, line in lines.items():
            if isinstance(line, AnnuityBook):
                table = replace(
                    line.tables.best_estimate, factor=annuities * line.tables.best_estimate.factor
                )
                lines[name] = replace(line, tables=replace(line.tables, best_estimate=table))
        return replace(inputs, decrements=decrements, other_lines=lines)

    return replace(case, fund_inputs={name: changed(inputs) for name, inputs in case.fund_inputs.items()})


def with_stress(case: AnyCase, stresses: Mapping[str, Stress]) -> AnyCase:
    """Stress each fund's deaths and lapses. Apply it after any market shock, which groups the policies anew."""
    funds = {
        name: regrouped(case.funds[name], case.fund_inputs[name], case.central, stress=stress)
        for name, stress in stresses.items()
    }
    return replace(case, funds={**case.funds, **funds})


def with_expenses(case: AnyCase, factor: float, inflation: float = 0.0, commissions: bool = False) -> AnyCase:
    """Multiply expenses by `factor`, and add to their `inflation`. Apply it last: it scales the cohorts' weights."""
    commission_factor = factor if commissions else 1.0

    def dearer(fund: Fund) -> Fund:
        weights, crediting_terms = fund.cohorts.weights, fund.cohorts.crediting_terms
        weights = weights._replace(
            unit_costs=factor * weights.unit_costs,
            opening_commission=commission_factor * weights.opening_commission,
            staying_commission=commission_factor * weights.staying_commission,
        )
        crediting_terms = replace(
            crediting_terms, unit_linked_commission=commission_factor * crediting_terms.unit_linked_commission
        )
        costs = ("policy_cost", "claim_cost", "claim_rate", "reserve_rate")
        return replace(
            fund,
            cohorts=replace(fund.cohorts, weights=weights, crediting_terms=crediting_terms),
            products=tuple(
                replace(product, **{key: factor * getattr(product, key) for key in costs})
                for product in fund.products
            ),
            other_contracts={
                line: contracts.with_expenses(factor, commission_factor)
                for line, contracts in fund.other_contracts.items()
            },
            investment_fee=factor * fund.investment_fee,
            extra_inflation=fund.extra_inflation + inflation,
        )

    return replace(case, funds={name: dearer(fund) for name, fund in case.funds.items()})
