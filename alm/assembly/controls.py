"""The opening balance sheet is reconciled with the totals that the study states for it.

Capital is what the assets leave after the liabilities, so a wrong amount would otherwise pass into it unseen.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from alm.errors import InputError, Problem
from alm.projection.fund import Fund
from alm.schema.assets import DEFAULT_TOLERANCE, BalanceSheet
from alm.tables.reading import Reading
from liabilities.annuity_book import WITH_PROFITS, WITHOUT_PROFITS

_HALF_CENT = 0.005  # amounts are stated to the cent, so even a tolerance of 0 allows this


@dataclass(frozen=True)
class _Control:
    """This is one total, as stated and as found. `key` is within [balance_sheet], and `base` sizes the tolerance."""

    key: str
    stated: float
    found: float
    base: float

    def exceeds(self, tolerance: float) -> bool:
        return abs(self.found - self.stated) > max(tolerance * self.base, _HALF_CENT)

    def line(self, tolerance: float) -> str:
        gap = round(self.found - self.stated, 2) + 0.0
        return (
            f"{self.key}: stated {self.stated:,.2f}, found {self.found:,.2f}, gap {gap:+,.2f}, "
            f"{'BEYOND' if self.exceeds(tolerance) else 'within'} the {tolerance * self.base:,.2f} allowed"
        )


def _controls(sheet: BalanceSheet, fund: Fund, accrued: Mapping[str, float]) -> list[_Control]:
    assets, unit_linked = fund.assets, fund.unit_linked_reserves
    market_value = fund.market_value - unit_linked
    found = {
        "reserves": fund.reserves,
        "unit_linked_reserves": unit_linked,
        "policies": fund.policies,
        "annuity_reserves": sum(
            float(contracts.reserves.sum())
            for name, contracts in fund.other_contracts.items()
            if name in (WITH_PROFITS, WITHOUT_PROFITS)
        ),
        "ppb": sum(fund.ppb),
        "assets_book_value": fund.book_value,
        "assets_market_value": market_value,
        "bonds_book_value": assets.bonds.book_value,
        "bonds_market_value": assets.bonds.market_value,
    }
    found = {key: total - accrued.get(key, 0.0) for key, total in found.items()}
    controls = [
        _Control(f"controls.{key}", stated, found[key], max(stated, found[key]))
        for key, stated in sheet.controls or ()
        if stated is not None
    ]
    if sheet.own_funds is not None:
        own_funds = fund.capital + assets.capitalisation_reserve
        controls.insert(0, _Control("own_funds", sheet.own_funds, own_funds, abs(fund.book_value)))
    return controls


def _own_funds_statement(fund: Fund) -> list[str]:
    assets = fund.assets
    amounts = {
        "bonds, with accrued interest": assets.bonds.book_value,
        **{
            f"+ {held.kind.label.lower()}": held.book_value
            for held in assets.classes
            if held is not assets.bonds
        },
        "+ cash": assets.cash,
        "= assets": fund.book_value,
        "- reserves": fund.reserves,
        **{f"- {label.lower()}": reserves for label, reserves in fund.other_reserves.items()},
        "- PPB": sum(fund.ppb),
        "- PRE": assets.pre,
        "= own funds": fund.capital + assets.capitalisation_reserve,
        "of which capitalisation reserve": assets.capitalisation_reserve,
        "of which capital": fund.capital,
    }
    return [f"{label:<32}{amount:>{54 - max(len(label), 32)},.2f}" for label, amount in amounts.items()]


def _refusal(controls: list[_Control], tolerance: float, fund: Fund, reading: Reading) -> Problem:
    first = next(control for control in controls if control.exceeds(tolerance))
    message = (
        f"the balance sheet does not reconcile: the inputs give {first.found:,.2f}, and this key states "
        f"{first.stated:,.2f}"
    )
    details = (
        *(control.line(tolerance) for control in controls),
        "The euro fund as it was read, at book value:",
        *(f"  {line}" for line in _own_funds_statement(fund)),
        "Correct the amount that is wrong. If the change is meant, restate each total that is beyond its "
        'tolerance, in the study or with --set; or lift the controls, by setting `tolerance` to "unlimited" in '
        "the same balance_sheet section.",
    )
    return replace(reading.about(f"balance_sheet.{first.key}", message), details=details)


def reconcile(sheet: BalanceSheet, fund: Fund, accrued: Mapping[str, float], reading: Reading) -> None:
    """Raise an InputError if a stated total is missed by more than the tolerance.

    Control totals are those of the tables, so they leave out the profit sharing that has been `accrued` to each.
    """
    controls, tolerance = _controls(sheet, fund, accrued), sheet.tolerance
    if tolerance == "unlimited":
        if missed := [
            control.line(DEFAULT_TOLERANCE) for control in controls if control.exceeds(DEFAULT_TOLERANCE)
        ]:
            reading.warnings.append(
                'balance_sheet.tolerance is "unlimited", and the balance sheet does not reconcile within the '
                f"default tolerance: {'; '.join(missed)}"
            )
    elif any(control.exceeds(tolerance) for control in controls):
        raise InputError(_refusal(controls, tolerance, fund, reading))
    elif controls:
        reading.remarks += [f"Reconciled balance_sheet.{control.line(tolerance)}" for control in controls]
    elif tolerance != DEFAULT_TOLERANCE:
        message = "it would have no effect without balance_sheet.own_funds or balance_sheet.controls"
        raise InputError(reading.about("balance_sheet.tolerance", message))
