"""The French GAAP statements of the plan. They add the insurer's own items to the accounts of its funds."""

from collections.abc import Mapping, Sequence

from alm.assembly.study import Study
from alm.errors import IdentityError
from alm.projection.accounts import Accounts, sections
from alm.projection.state import State
from alm.studies.plan.solvency import debt_book_value, other_net_assets
from assets.market import Market

_TOLERANCE = 1e-9  # of the assets
_ASSETS, _LIABILITIES, _INCOME = "Assets at book value", "Liabilities", "Income statement"
Lines = dict[str, float]


def balance_sheet(study: Study) -> Lines:
    """Return the balance sheet that a study describes, over all its funds.

    A fund's capital holds the cash that the subordinated debt raised, so the debt is taken out of it here.
    """
    rows, market = sections(study.funds.values()), Market.at(study.central, 0)
    funds = [Accounts(State(fund, market)).lines for fund in study.funds.values()]

    def totals(section: str) -> Lines:
        return {
            row.name: sum(float(lines[row.name][0, 0]) for lines in funds if row.name in lines)
            for row in rows[section]
        }

    assets, liabilities = totals(_ASSETS), totals(_LIABILITIES)
    others, debt = other_net_assets(study), debt_book_value(study)
    total, reserve = assets.pop("assets_book") + others, liabilities.pop("capitalisation_reserve")
    capital = liabilities.pop("capital") - debt + others
    del liabilities["liabilities"]
    liabilities |= {"subordinated_debt": debt, "capitalisation_reserve": reserve, "capital": capital}
    sheet = assets | {"other_net_assets": others, "total_assets": total} | liabilities
    return sheet | {"total_liabilities": sum(liabilities.values())}


def book_equity(sheet: Mapping[str, float]) -> float:
    return sheet["capital"] + sheet["capitalisation_reserve"]


def fund_income(study: Study, accounts: Sequence[Mapping[str, float]]) -> Lines:
    """Add up the funds' income statements before tax, with income positive and charges negative."""
    return {
        row.name: row.sign * sum(lines.get(row.name, 0.0) for lines in accounts) + 0.0
        for row in sections(study.funds.values())[_INCOME]
        if row.sign
    }


def equity_bridge(opening: Mapping[str, float], income: Mapping[str, float], dividends: float) -> Lines:
    """Return the steps from last year's book equity to this year's, as the income statement gives them."""
    steps = {
        "opening": book_equity(opening),
        "net_result": income["net_result"],
        "dividends": 0.0 - dividends,
        "capitalisation_reserve": 0.0 - income["capitalisation_charge"],
    }
    return steps | {"closing": sum(steps.values())}


def check_accounts(sheet: Lines, income: Lines, bridge: Lines, result: float, where: str) -> None:
    """The balance sheet is read from the new study, and the rest from the year's flows, so they check one another."""
    for what, found, expected in (
        ("total liabilities", sheet["total_liabilities"], sheet["total_assets"]),
        ("a result before tax", income["result_before_tax"], result),
        ("book equity", book_equity(sheet), bridge["closing"]),
    ):
        if not abs(found - expected) <= _TOLERANCE * sheet["total_assets"]:
            raise IdentityError(
                f"{where}, the accounts show {what} of {found:,.2f}, where {expected:,.2f} is expected"
            )
