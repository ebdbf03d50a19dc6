"""One year of the plan: the funds are rolled, the insurer keeps its result, and new business joins."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from alm.assembly.study import Study
from alm.errors import InputError, Problem
from alm.rolling.keys import copied
from alm.rolling.paths import by_year, rest_of_path
from alm.rolling.roll import FundYears, roll_study
from alm.studies.plan import solvency
from alm.studies.plan.accounts import Lines, balance_sheet, check_accounts, equity_bridge, fund_income
from alm.studies.plan.keys import PlanPath
from alm.studies.plan.mass_lapse import with_mass_lapse
from alm.studies.plan.new_business import Offer, Sale, joined
from esg.scenarios import Scenarios


@dataclass(frozen=True, eq=False)
class StatedPlan:
    """All that is stated of one path. `fund` pays the `dividends`, which run to the year after the plan's last."""

    name: str
    keys: PlanPath
    markets: Scenarios
    offers: Mapping[str, Offer]
    fund: str
    dividends: Sequence[float]


@dataclass(frozen=True, eq=False)
class YearEnd:
    """The insurer at one date of a path. `price_indices` are those of each fund's expenses, from date 0."""

    date: int
    study: Study
    balance_sheet: Lines
    price_indices: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class PlanYear:
    """What happened in one year. `closed` has the keys of the year end without that year's new business."""

    end: YearEnd
    closed: dict[str, Any]
    sales: Sequence[Sale]
    income: Lines
    equity: Lines
    credited_rate: float | None
    lapse_rate: float | None  # of the total surrenders of euro savings


def _own_keys(keys: dict[str, Any], fund: str) -> dict[str, Any]:
    return keys["funds"][fund] if fund else keys  # type: ignore[no-any-return]


def _add_cash(study: Study, fund: str, keys: dict[str, Any], amount: float) -> None:
    """Change a fund's cash. Its stated totals no longer hold, and the plan checks the accounts itself."""
    sheet, inventory = keys["balance_sheet"], study.fund_inputs[fund].assets.inventory
    lines = inventory.held_as("cash") if inventory else None
    if lines is None or not (is_account := lines["asset_class"] == "cash").any():
        sheet["cash"] += amount
    else:
        # The inventory's bank accounts share it in proportion to their balances.
        table = keys["inventory"]["file"]
        in_bank = table["cic"].isin(lines["cic_code"][is_account]) & (table["unit_linked"] != "yes")
        sizes = table["market_value"].abs() * in_bank
        shares = sizes / sizes.sum() if sizes.any() else in_bank / in_bank.sum()
        values = {name: table[name] + amount * shares for name in ("market_value", "book_value")}
        keys["inventory"]["file"] = table.assign(**values)
    for name in ("own_funds", "controls", "tolerance"):
        sheet.pop(name, None)


def _tax(study: Study, fund: str, past: FundYears, other_profit: float) -> tuple[float, float]:
    """Return a fund's tax and its tax losses carried forward, once `other_profit` is added to its own."""
    year, rate = past.years[0], study.funds[fund].corporate_tax
    # The result holds only the tax on a gain that went to the capitalisation reserve, but all the gain is taxable.
    profit = float(year.result[0] + (1 - rate) * np.sum(year.trades.absorbed)) + other_profit
    taxable = profit - float(past.accounts["tax_losses"][0])
    return rate * max(taxable, 0.0), max(-taxable, 0.0)


def _expense_growth(study: Study, fund: str, markets: Scenarios) -> float:
    if (rate := study.funds[fund].expense_inflation) is not None:
        return 1 + rate
    assert markets.inflation
    return float(markets.inflation.index[1, 0] / markets.inflation.index[0, 0])


def _sales(stated: StatedPlan, date: int, price_indices: Mapping[str, float]) -> dict[str, Sale]:
    volume = by_year(stated.keys.volume, date)[-1]
    return {
        name: offer.sold(premiums, price_indices[offer.fund])
        for name, offer in stated.offers.items()
        if (premiums := float(volume * by_year(offer.keys.premiums, date)[-1]))
    }


def _with_sales(
    study: Study, closed: dict[str, Any], sales: Mapping[str, Sale], years: Mapping[str, FundYears]
) -> dict[str, Any]:
    """Return the keys with the new contracts, and with the cash that backs their euro reserves."""
    keys = copied(closed)
    for name, sale in sales.items():
        own, year = _own_keys(keys, sale.fund), keys["valuation"]["date"].year
        if "liabilities" not in own:
            raise InputError(
                Problem(f"plan.new_business.{name}", f"its fund has no savings left to join in {year}")
            )
        average_rate = float(years[sale.fund].accounts["credited_rate"][1])
        own["liabilities"]["model_points"] = joined(
            own["liabilities"]["model_points"], sale, name, year, average_rate
        )
        _add_cash(study, sale.fund, own, sale.euro_reserves)
    return keys  # type: ignore[no-any-return]


def _average_rate(years: Mapping[str, FundYears], line: str, weights: Sequence[float]) -> float | None:
    rates = [past.accounts[line][1] for past in years.values()]
    return float(np.average(rates, weights=weights)) if any(weights) else None


def go_through_year(first: Study, start: YearEnd, stated: StatedPlan) -> PlanYear:
    """Take the insurer from one year end to the next. `first` is the study at date 0."""
    study, date = start.study, start.date + 1
    lapse = stated.keys.mass_lapse[start.date] if start.date < len(stated.keys.mass_lapse) else 0.0
    markets = rest_of_path(stated.markets, start.date, study)
    rolled = roll_study(with_mass_lapse(study, lapse), 1, markets)
    indices = {
        name: index * _expense_growth(study, name, markets) for name, index in start.price_indices.items()
    }
    sales, debt = _sales(stated, date, indices), solvency.serve_debt(study)
    dividends, closed = stated.dividends[start.date], copied(rolled.data)

    # The projection has paid each fund's result out. The plan pays it back in, less tax and what the insurer pays.
    result = tax = tax_losses = 0.0
    for name, past in rolled.years.items():
        own_sales, is_payer = [sale for sale in sales.values() if sale.fund == name], name == stated.fund
        on_sales = sum(sale.loadings - sale.acquisition_costs for sale in own_sales)
        own_tax, losses = _tax(study, name, past, on_sales - is_payer * debt.interest)
        earned, keys = float(past.years[0].result[0]) + on_sales, _own_keys(closed, name)
        _add_cash(study, name, keys, earned - own_tax - is_payer * (debt.paid + dividends))
        keys["balance_sheet"]["tax_losses"] = losses
        result, tax, tax_losses = (
            result + earned - is_payer * debt.interest,
            tax + own_tax,
            tax_losses + losses,
        )

    accounts = [
        {line: float(dated[1]) for line, dated in past.accounts.items()} for past in rolled.years.values()
    ]
    income = _income_statement(fund_income(study, accounts), list(sales.values()), debt.interest, tax)
    equity = equity_bridge(start.balance_sheet, income, dividends)

    def total(line: str) -> float:
        return sum(lines.get(line, 0.0) for lines in accounts)

    in_units = sum(
        sale.premiums * sale.unit_linked_reserves / (sale.premiums - sale.loadings) for sale in sales.values()
    )
    activity = solvency.Activity(
        euro_premiums=total("premiums") + income["new_premiums"] - in_units,
        unit_linked_premiums=total("unit_linked_premiums") + in_units,
        unit_linked_expenses=total("unit_linked_expenses"),
        next_dividends=stated.dividends[date],
        symmetric_adjustment=solvency.symmetric_adjustment(first, stated.markets, date),
        debts=debt.left,
        tax_losses=tax_losses + solvency.losses_outside_funds(first),
        book_equity=equity["closing"] - equity["opening"],
    )
    solvency.carry_forward(study, activity, closed)

    later = study.restated(_with_sales(study, closed, sales, rolled.years))
    sheet = balance_sheet(later)
    check_accounts(sheet, income, equity, result, f"in year {date} of the path {stated.name}")
    end = YearEnd(date, later, sheet, indices)
    credited = _average_rate(
        rolled.years, "credited_rate", [fund.euro_reserves for fund in study.funds.values()]
    )
    lapsed = _average_rate(rolled.years, "lapse_rate", [fund.reserves for fund in study.funds.values()])
    return PlanYear(end, closed, list(sales.values()), income, equity, credited, lapsed)


def _income_statement(of_funds: Lines, sales: Sequence[Sale], interest: float, tax: float) -> Lines:
    lines = of_funds | {
        "new_premiums": sum((sale.premiums for sale in sales), 0.0),
        "new_reserves": 0.0 - sum(sale.euro_reserves + sale.unit_linked_reserves for sale in sales),
        "acquisition_costs": 0.0 - sum(sale.acquisition_costs for sale in sales),
        "debt_interest": 0.0 - interest,
    }
    result = sum(lines.values())
    return lines | {"result_before_tax": result, "tax": 0.0 - tax, "net_result": result - tax}
