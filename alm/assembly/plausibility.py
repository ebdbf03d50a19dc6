"""Values that are legal but unlikely, such as an amount in thousands or 0.1 meant as 0.1%, get a warning.

Rows are judged by the reserves that they hold, since any real portfolio has a few odd ones.
"""

from collections.abc import Iterator

import numpy as np

from alm.inputs.liabilities.policies import PolicyFile
from alm.projection.fund import Fund
from alm.tables.grid import Mask
from alm.tables.names import listing
from esg.arrays import Floats

_MATERIAL = 0.05  # share of the reserves, or of the policies, from which odd rows are reported
_GUARANTEE_GAP = 0.015  # above the last credited rate, which the guarantee should have been a floor to
_COMMISSION_GAP = 0.0025  # above the charges that pay for it
_HIGH_COSTS = 0.02  # a year, as a share of the reserve
_HIGH_INVESTMENT_FEES = 0.01
_SMALL_POLICY = 200.0  # euros, as the mean of a whole product


def implausible_values(fund: Fund, policies: PolicyFile) -> Iterator[str]:
    if policies.is_rolled:  # Its units were checked in the original study.
        return
    yield from _tiny_amounts(fund)
    yield from _small_policies(fund, policies)
    yield from _rates(policies)
    yield from _costs(fund, policies)


def _tiny_amounts(fund: Fund) -> Iterator[str]:
    assets, whole = fund.assets, fund.market_value - fund.unit_linked_reserves
    # Each bound is a thousandth of the largest that the amount usually is.
    for key, amount, bound in (
        ("balance_sheet.ppb", sum(fund.ppb), 1.5e-4 * fund.euro_reserves),
        ("balance_sheet.cash", assets.cash, 1.5e-4 * whole),
        ("balance_sheet.capitalisation_reserve", assets.capitalisation_reserve, 5e-5 * whole),
        ("balance_sheet.pre", assets.pre, 2e-5 * whole),
        ("equity.market_value", assets.equity.market_value, 3e-4 * whole),
        ("property.market_value", assets.property.market_value, 1.5e-4 * whole),
    ):
        if 0 < abs(amount) < bound:
            yield (
                f"{key} is {amount:,.2f}, which is tiny for this fund; amounts are euros, not thousands, and "
                f"its assets are worth {whole:,.0f}"
            )


def _savings(policies: PolicyFile) -> Floats:
    """Return the reserves with a year's premium, since a new contract with premiums has hardly any reserve."""
    points = policies.exact
    return points.reserve + points.column("unit_linked_reserve") + points.column("premium")


def _small_policies(fund: Fund, policies: PolicyFile) -> Iterator[str]:
    """Warn of tiny policies by their number, since reserves in thousands weigh nothing beside the others."""
    points = policies.exact
    savings = _savings(policies)
    counts = np.bincount(points.product, points.policies * (savings > 0))
    amounts = np.bincount(points.product, savings)
    small = amounts < _SMALL_POLICY * counts
    # Thousands are not the cause if the reserves would still be far short of the assets.
    could_explain = fund.capital - 999 * amounts[small].sum() <= fund.book_value / 2
    if could_explain and counts[small].sum() > _MATERIAL * counts.sum():
        names = listing(points.products[at] for at in np.flatnonzero(small))
        yield (
            f"{policies.faults.label}: the mean reserve{f' of product {names}' * (len(points.products) > 1)} is "
            f"{amounts[small].sum() / counts[small].sum():,.2f} euros a policy; if the reserves are in "
            'thousands, set liabilities.units.reserve to "thousands", and if they are those of one policy, '
            'set liabilities.multiply.reserve to "policies"'
        )


def _affected(policies: PolicyFile, odd: Mask, reserves: Floats) -> str | None:
    """Return the start of a warning about these rows, if they hold enough of the reserves."""
    held, total = reserves[odd].sum(), reserves.sum()
    if held <= _MATERIAL * total:
        return None
    first = policies.faults.rows[odd & (reserves > 0)][0]
    return f"{policies.faults.label}: {held / total:.0%} of the reserves, from row {first}, have"


def _rates(policies: PolicyFile) -> Iterator[str]:
    points = policies.exact
    euros, unit_linked = points.reserve, points.column("unit_linked_reserve")
    unit_charges = points.column("unit_linked_loading") + points.column("retrocession")
    comparisons = (
        (
            "a guarantee",
            points.guaranteed_rate,
            "last credited rate",
            points.last_credited_rate,
            _GUARANTEE_GAP,
            euros,
        ),
        ("a commission", points.commission, "loading", points.loading, _COMMISSION_GAP, euros),
        (
            "a commission on units",
            points.column("unit_linked_commission"),
            "loading and retrocession",
            unit_charges,
            _COMMISSION_GAP,
            unit_linked,
        ),
    )
    for name, rates, other, bounds, gap, reserves in comparisons:
        odd = rates - bounds > gap + 1e-12
        if start := _affected(policies, odd, reserves):
            rate, bound = (np.average(values[odd], weights=reserves[odd]) for values in (rates, bounds))
            yield (
                f"{start} {name} well above their {other}: {rate:.2%} against {bound:.2%} on average; check both "
                "columns, and set liabilities.units for one that is in per cent"
            )


def _costs(fund: Fund, policies: PolicyFile) -> Iterator[str]:
    points, savings = policies.exact, _savings(policies)
    per_policy = np.array([product.policy_cost for product in fund.products])[points.product]
    on_reserves = np.array([product.reserve_rate for product in fund.products])[points.product]
    costs = (points.unit_cost + per_policy) * points.policies + on_reserves * savings
    odd = costs > _HIGH_COSTS * savings
    # Small policies always cost much for their size, so the costs must also count for the whole fund.
    if costs[odd].sum() > _HIGH_COSTS / 4 * savings.sum() and (start := _affected(policies, odd, savings)):
        yield (
            f"{start} costs of {costs[odd].sum() / savings[odd].sum():.1%} of their reserve a year; unit_cost "
            "and policy_cost are in euros for one policy, and the reserve is that of the whole row"
        )
    if (fee := fund.investment_fee) >= _HIGH_INVESTMENT_FEES:
        yield f'expenses.investment is {fee:.1%} of the assets a year; for {fee:g}%, write "{fee:g}%"'
