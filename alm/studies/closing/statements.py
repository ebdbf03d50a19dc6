"""The projected French GAAP statements go in the workbook, and the provisions' shares of reserves on the page."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from alm.reporting.page import Columns, Page
from alm.reporting.pages.document import WORKBOOK, RowStyle, Table
from alm.running.spill import release
from alm.valuation.closing import Results

BALANCE_SHEET, INCOME_STATEMENT = ("Assets at book value", "Liabilities"), ("Income statement",)
_TOTALS = ("assets_book", "liabilities", "result", "net_result")
_EURO_RESERVES = ("reserves", "annuity_reserves", "other_annuity_reserves")
_PROVISIONS = ("ppb", "capitalisation_reserve", "pre")
_YEARS_SHOWN = (0, 1, 5, 10, 20)


def _lines(accounts: xr.Dataset, sections: tuple[str, ...]) -> list[str]:
    return [str(name) for name, line in accounts.data_vars.items() if line.attrs.get("section") in sections]


def mean_accounts(accounts: xr.Dataset) -> pd.DataFrame:
    """Return the mean of each line of the two statements, by line and year. Charges are negative."""
    means = {}
    for name in _lines(accounts, BALANCE_SHEET + INCOME_STATEMENT):
        values, sign = accounts[name].values, -1 if name == "tax" else accounts[name].attrs["sign"] or 1
        means[name] = sign * (values.mean(axis=0) if values.ndim > 1 else values) + 0.0
        release(values)
    return pd.DataFrame(means, accounts["year"].values).T


def _statement(
    t: Page, accounts: xr.Dataset, frame: pd.DataFrame, title: str, sheet: str, note: str
) -> Table:
    frame = frame[(frame.abs() >= 0.005).any(axis=1) | frame.index.isin(_TOTALS)]
    labels = [
        t("Net result") if name == "net_result" else t(accounts[name].attrs["long_name"])
        for name in frame.index
    ]
    styles: list[RowStyle] = ["total" if name in _TOTALS else "part" for name in frame.index]
    columns: Columns = {
        "row": (t("EUR"), "text"),
        **{str(year): (t("Year {year}", year=year), "euros") for year in frame},
    }
    frame = frame.rename(columns=str)
    return t.table(title, frame, labels, columns, note, styles=styles, sheet=sheet, places=WORKBOOK)


def statements(t: Page, results: Results, means: pd.DataFrame) -> Iterator[Table]:
    """Yield the balance sheet and the income statement, in the certainty-equivalent scenario and on average."""
    accounts = results.certainty_equivalent
    mean = (
        t("The mean over the historical scenarios, not discounted.")
        if t.study.is_historical
        else t("The mean over the risk-neutral scenarios, not discounted. It is no forecast.")
    )
    bases = (
        (t("central"), t("The certainty-equivalent scenario, not discounted."), mean_accounts(accounts)),
        (t("mean"), mean, means),
    )
    dated = t("At each year end, before the payout at the horizon. Year 0 is the valuation date.")
    signed = t("Income is positive and charges are negative. The payout at the horizon is left out.")
    for basis, note, frame in bases:
        yield _statement(
            t,
            accounts,
            frame.loc[_lines(accounts, BALANCE_SHEET)],
            t("Projected French GAAP balance sheet, {basis}", basis=basis),
            t("Balance sheet, {basis}", basis=basis),
            f"{note} {dated}",
        )
        income = frame.loc[_lines(accounts, INCOME_STATEMENT)].drop(columns=0)
        income.loc["net_result"] = income.loc["result"] + income.loc["tax"]
        yield _statement(
            t,
            accounts,
            income,
            t("Projected French GAAP income statement, {basis}", basis=basis),
            t("Income statement, {basis}", basis=basis),
            f"{note} {signed}",
        )


def provisions(t: Page, results: Results, means: pd.DataFrame) -> Iterator[Table]:
    """Yield the provisions as shares of the euro reserves, unless the study has none of either."""
    reserves = means[means.index.isin(_EURO_RESERVES)].sum()
    years = [year for year in _YEARS_SHOWN if reserves.get(year, 0.0) >= 1]
    held = means.loc[list(_PROVISIONS), years]
    held = held[(held.abs() >= 0.5).any(axis=1)]
    if 0 not in years or held.empty:
        return
    frame = (held / reserves[years]).rename(columns=str).assign(amount=held[0])
    columns: Columns = {
        "amount": (t("At the valuation date"), t.money),
        "0": (t("Share of euro reserves"), "percent"),
        **{str(year): (t("Year {year}", year=year), "percent") for year in years[1:]},
    }
    note = t(
        "The euro reserves are {reserves} at the valuation date. A later share is the mean provision over the mean "
        "euro reserves.",
        reserves=t.amount(reserves[0]),
    )
    labels = [t(results.certainty_equivalent[name].attrs["long_name"]) for name in held.index]
    yield t.table(t("Provisions as shares of reserves"), frame, labels, columns, note)
