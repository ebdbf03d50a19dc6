"""Basic own funds, their tiers and the limits on each (Delegated Regulation 2015/35, 69 to 82)."""

from collections.abc import Sequence

from alm.studies.scr.balance.subordinated_debt import ValuedDebt
from alm.studies.scr.keys.balance import OwnFundsKeys
from alm.studies.scr.position import OwnFunds, Tiers
from alm.studies.scr.rules.balance import TierRules


def eligible(available: Tiers, scr: float, mcr: float, rules: TierRules) -> tuple[Tiers, Tiers]:
    """Return what is eligible for the SCR, and for the MCR. Restricted tier 1 beyond its limit counts as tier 2."""
    restricted = min(available.restricted, rules.restricted * max(available.unrestricted, 0.0))
    tier_2 = available.restricted - restricted + available.tier_2
    room = rules.tiers_2_and_3 * scr
    tier_2_for_scr = min(tier_2, room)
    tier_3 = min(available.tier_3, rules.tier_3 * scr, room - tier_2_for_scr)
    return (
        Tiers(available.unrestricted, restricted, tier_2_for_scr, tier_3),
        Tiers(available.unrestricted, restricted, min(tier_2, rules.tier_2_in_mcr * mcr), 0.0),
    )


def own_funds(
    *,
    excess: float,
    surplus_funds: float,
    deferred_tax_asset: float,
    debts: Sequence[ValuedDebt],
    scr: float,
    mcr: float,
    keys: OwnFundsKeys,
    rules: TierRules,
) -> OwnFunds:
    """Class the `excess` of assets over liabilities and the subordinated `debts` in tiers, and apply the limits."""
    own_shares, dividends = keys.own_shares or 0.0, keys.foreseeable_dividends or 0.0
    share_capital, initial_fund = keys.share_capital or 0.0, keys.initial_fund or 0.0
    unrestricted = excess - own_shares - dividends - deferred_tax_asset
    restricted, tier_2, tier_3 = (
        sum((debt.solvency for debt in debts if debt.tier == tier), 0.0)
        for tier in ("restricted_1", "2", "3")
    )
    available = Tiers(unrestricted, restricted, tier_2, tier_3 + deferred_tax_asset)
    for_scr, for_mcr = eligible(available, scr, mcr, rules)
    return OwnFunds(
        excess=excess,
        own_shares=own_shares,
        foreseeable_dividends=dividends,
        share_capital=share_capital,
        share_premium=keys.share_premium,
        initial_fund=initial_fund,
        surplus_funds=surplus_funds,
        reconciliation_reserve=unrestricted
        - share_capital
        - keys.share_premium
        - initial_fund
        - surplus_funds,
        net_deferred_tax_asset=deferred_tax_asset,
        subordinated=Tiers(0.0, restricted, tier_2, tier_3),
        available=available,
        eligible_for_scr=for_scr,
        eligible_for_mcr=for_mcr,
    )
