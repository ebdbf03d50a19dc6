"""This section of the report shows how the assets are shared out, and what "own funds" means on each basis."""

from collections.abc import Mapping

import pandas as pd

from alm.reporting.page import Page
from alm.reporting.pages.document import EVERYWHERE, FILES, Abreast, RowStyle, Section, Table, sentence
from alm.studies.closing.overview import estimates
from alm.studies.closing.statements import provisions
from alm.valuation.closing import Results


def _figures(results: Results) -> pd.DataFrame:
    """Return the summary, with the figures that need no scenario and the assets less the BE."""
    names = ("market_value", "opening_ppb", "own_funds", "surplus_funds")
    exact = {name: getattr(results, name) for name in names}
    figures = pd.concat([results.summary, pd.DataFrame({"value": exact, "certainty_equivalent": exact})])
    figures.loc["net_assets"] = figures.loc["best_estimate"]
    for column in ("value", "certainty_equivalent"):
        figures.loc["net_assets", column] = results.market_value - figures.loc["best_estimate", column]
    return figures


def _leakage_row(results: Results) -> str:
    """Name the leakage that closes the balance sheet, which is what the estimator leaves of it."""
    return "leakage" if results.estimator == "plain" else "unallocated_leakage"


def _table(
    t: Page, results: Results, title: str, rows: Mapping[str, RowStyle], note: str, in_terminal: bool = True
) -> Table:
    rows = {name: style for name, style in rows.items() if name != "surplus_funds" or results.surplus_funds}
    frame, places = _figures(results).loc[list(rows)], EVERYWHERE if in_terminal else FILES
    return t.table(
        title, frame, map(t.name, rows), estimates(t), note, styles=list(rows.values()), places=places
    )


def _economic(t: Page, results: Results) -> Table:
    rows: dict[str, RowStyle] = {
        "guaranteed": "part",
        "discretionary": "part",
        "opening_ppb": "subpart",
        "expenses": "part",
        "best_estimate": "total",
        "vif": "part",
        "own_funds": "part",
        "surplus_funds": "part",
        _leakage_row(results): "part",
        "market_value": "total",
    }
    identity = sentence(t.identity(bool(results.surplus_funds), _leakage_row(results)))
    leakage = t("The leakage is the value that the simulation loses or creates, and should be close to zero.")
    return _table(t, results, t("Economic balance sheet"), rows, f"{identity} {leakage}")


def _own_funds(t: Page, results: Results) -> Table:
    parts = ("own_funds", "surplus_funds", "vif", _leakage_row(results))
    rows: dict[str, RowStyle] = dict.fromkeys(parts, "part")
    rows["net_assets"] = "total"
    note = t(
        "Book own funds are the capital and the capitalisation reserve of the projected funds, under French GAAP. "
        "Assets less BE are not yet Solvency II own funds, which also count the risk margin, deferred tax, "
        "subordinated debt and the items outside the projection. The page of alm scr gives them."
    )
    return _table(t, results, t("From book own funds to assets less BE"), rows, note, in_terminal=False)


def _options_and_tax(t: Page, results: Results) -> Table:
    names = ["tvog", "tvog_from_vif", "vif_after_tax", "tax_on_vif", "tax_on_own_funds"]
    names += ["leakage"] * (results.estimator != "plain")
    note = t(
        "The TVOG is the BE less its certainty equivalent. Measured on the VIF, it differs by the leakage that is "
        "left in the balance sheet."
    )
    return _table(t, results, t("TVOG and tax"), dict.fromkeys(names, ""), note)


def balance_sheet_section(t: Page, results: Results, means: pd.DataFrame) -> Section:
    """`means` are the mean accounts, by line and year."""
    abreast = Abreast([_economic(t, results)], [_own_funds(t, results)])
    blocks = [abreast, _options_and_tax(t, results), *provisions(t, results, means)]
    return Section(t("Balance sheet"), blocks)
