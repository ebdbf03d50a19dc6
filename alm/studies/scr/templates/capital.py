"""The templates of own funds and capital requirements: S.22.01, S.23.01, S.25.01, S.26.06 and S.28.01."""

from alm.studies.scr.position import Position, Tiers
from alm.studies.scr.templates.cells import Cells, in_column, in_row

_MODULES = {"R0010": "market", "R0020": "default", "R0030": "life", "R0070": "intangibles"}


def _headline_figures(position: Position, *, ratios: bool) -> dict[str, float | None]:
    provisions, funds = position.provisions, position.own_funds
    eligible = funds.eligible_for_scr
    return {
        "R0010": sum(provisions.best_estimate.values()) + sum(provisions.risk_margin.values()),
        "R0020": funds.available.total,
        "R0030": funds.excess,
        "R0050": eligible.total,
        "R0060": eligible.unrestricted + eligible.restricted,
        "R0070": eligible.tier_2,
        "R0080": eligible.tier_3,
        "R0090": position.scr,
        "R0100": funds.eligible_for_mcr.total,
        "R0110": position.mcr.value,
        "R0120": position.coverage if ratios else None,
        "R0130": position.mcr_coverage if ratios else None,
    }


def long_term_guarantees(position: Position, without_va: Position, rules: str) -> Cells:
    """Fill S.22.01. The position has no transitional measure and no matching adjustment, so their impact is nil."""
    before, after = (_headline_figures(each, ratios=rules == "2016") for each in (position, without_va))
    cells: Cells = {}
    for row, amount in before.items():
        if amount is None or (without := after[row]) is None:
            continue
        cells |= in_row(row, C0010=amount, C0020=amount, C0040=amount, C0060=without, C0080=without)
        cells |= in_row(row, C0030=0.0, C0050=0.0, C0070=without - amount, C0090=0.0, C0100=without - amount)
        if rules == "2027":
            cells |= in_row(row, C0012=amount, C0014=0.0, C0054=0.0)
    return cells


def _by_tier(row: str, tiers: Tiers, *, tier_3: bool = True) -> Cells:
    upper = tiers.unrestricted + tiers.restricted + tiers.tier_2
    cells = in_row(row, C0010=upper, C0020=tiers.unrestricted, C0030=tiers.restricted, C0040=tiers.tier_2)
    return cells | in_row(row, C0010=tiers.total, C0050=tiers.tier_3) if tier_3 else cells


def own_funds(position: Position, expected_profit: float) -> Cells:
    """Fill S.23.01. `expected_profit` is that in future premiums."""
    funds, debt = position.own_funds, position.own_funds.subordinated
    paid_in = {"R0010": funds.share_capital, "R0030": funds.share_premium, "R0040": funds.initial_fund}
    unrestricted = paid_in | {"R0070": funds.surplus_funds, "R0130": funds.reconciliation_reserve}
    return {
        **in_column("C0010", **unrestricted),
        **in_column("C0020", **unrestricted),
        **in_row("R0140", C0010=debt.total, C0030=debt.restricted, C0040=debt.tier_2, C0050=debt.tier_3),
        **in_row("R0160", C0010=funds.net_deferred_tax_asset, C0050=funds.net_deferred_tax_asset),
        **_by_tier("R0290", funds.available),
        **_by_tier("R0500", funds.available),
        **_by_tier("R0510", funds.available, tier_3=False),
        **_by_tier("R0540", funds.eligible_for_scr),
        **_by_tier("R0550", funds.eligible_for_mcr, tier_3=False),
        **in_column("C0010", R0580=position.scr, R0600=position.mcr.value),
        **in_column("C0010", R0620=position.coverage, R0640=position.mcr_coverage),
        **in_column(
            "C0060",
            R0700=funds.excess,
            R0710=funds.own_shares,
            R0720=funds.foreseeable_dividends,
            R0730=sum(paid_in.values()) + funds.surplus_funds + funds.net_deferred_tax_asset,
            R0760=funds.reconciliation_reserve,
            R0770=expected_profit,
            R0790=expected_profit,
        ),
    }


def _deferred_taxes(position: Position) -> Cells:
    """The loss first uses up the liability. It is not realised, so the asset that it adds is a timing difference."""
    tax = position.deferred_tax
    cells = in_column(
        "C0130",
        R0640=-tax.absorption,
        R0650=-tax.absorption_from_liability,
        R0660=-tax.absorption_from_future_profit,
        R0690=-tax.largest_absorption,
    )
    after = tax.asset + tax.absorption_from_future_profit, tax.liability - tax.absorption_from_liability
    for column, (asset, liability) in {"C0110": (tax.asset, tax.liability), "C0120": after}.items():
        losses = tax.asset_from_losses
        cells |= in_column(column, R0600=asset, R0610=losses, R0620=asset - losses, R0630=liability)
    return cells


def solvency_capital(position: Position) -> Cells:
    """Fill S.25.01."""
    requirement = position.requirement
    cells = in_column(
        "C0100",
        R0130=position.operational.total,
        R0140=-requirement.absorption,
        R0150=-position.deferred_tax.absorption,
        R0200=position.scr - position.add_on,
        R0210=position.add_on,
        R0220=position.scr,
        R0460=position.provisions.discretionary,
    )
    for column, capital in (("C0030", requirement.net), ("C0040", requirement.gross)):
        modules = {row: capital[name] for row, name in _MODULES.items()}
        diversification = capital["basic"] - sum(modules.values())
        cells |= in_column(column, **modules, R0060=diversification, R0100=capital["basic"])
    return cells | _deferred_taxes(position)


def operational_risk(position: Position) -> Cells:
    """Fill S.26.06."""
    charge, best_estimate = position.operational, position.provisions.best_estimate
    return in_column(
        "C0020",
        R0100=sum(value for line, value in best_estimate.items() if line != "unit_linked"),
        R0110=best_estimate.get("unit_linked", 0.0),
        R0130=charge.on_provisions,
        R0200=charge.premiums,
        R0210=charge.unit_linked_premiums,
        R0230=charge.previous_premiums,
        R0240=charge.previous_unit_linked_premiums,
        R0260=charge.on_premiums,
        R0300=max(charge.on_provisions, charge.on_premiums or 0.0),
        R0310=charge.cap,
        R0320=charge.euro,
        R0330=charge.expenses,
        R0340=charge.total,
    )


def minimum_capital(position: Position) -> Cells:
    """Fill S.28.01."""
    mcr = position.mcr
    return {
        **in_column("C0040", R0200=mcr.linear),
        **in_column(
            "C0050",
            R0210=mcr.guaranteed,
            R0220=mcr.discretionary,
            R0230=mcr.unit_linked,
            R0240=mcr.other_life,
        ),
        **in_column("C0060", R0250=mcr.capital_at_risk),
        **in_column(
            "C0070",
            R0300=mcr.linear,
            R0310=position.scr,
            R0320=mcr.cap,
            R0330=mcr.floor,
            R0340=mcr.combined,
            R0350=mcr.absolute_floor,
            R0400=mcr.value,
        ),
    }
