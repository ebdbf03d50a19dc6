"""This section of the TVOG's report sets it beside closed forms and values that need no scenario."""

from collections.abc import Iterator

import pandas as pd

from alm.reporting.page import Columns, Names, Page
from alm.reporting.pages.document import Block, Table, Text
from alm.reporting.pages.language import translatable
from alm.studies.tvog.diagnostics import ALIASES
from alm.studies.tvog.keys import TvogKeys
from alm.studies.tvog.report_tables import measured_on, named_table
from alm.studies.tvog.study import TimeValue

_REFERENCES: Names = {
    "reserves": translatable("Reserves of the euro fund"),
    "wealth": translatable("Opening wealth"),
    "contractual": translatable("Contractual BE"),
    "before_margins_least": translatable("Before future margins: reserves, PPB and the legal share of gains"),
    "before_margins_most": translatable("Before future margins: reserves and all the wealth"),
    "best_estimate": translatable("BE of the euro fund"),
}
_CLIQUET: Names = {
    "benefits": translatable("Benefits"),
    "expenses": translatable("Expenses"),
    "best_estimate": translatable("Value of the cliquet"),
    "guarantee_cost": translatable("Cost of the guarantee"),
    "guarantee_alone": translatable("Value with the guarantee alone credited"),
}
_RATIOS: Names = {
    "policyholder_moneyness": translatable("Moneyness for policyholders: contractual BE over reserves"),
    "insurer_moneyness": translatable("Moneyness for the insurer: contractual BE over reserves and wealth"),
    "fair_loading": translatable("Loading at which the cliquet's benefits are worth the reserves"),
}
_LEVERS: Names = {
    "spread": translatable("Spread added to every credited rate"),
    "loading": translatable("Loading on reserves"),
}


def _values(t: Page, title: str, frame: pd.DataFrame, labels: Names, note: str, total: str = "") -> Table:
    frame = frame.drop([*_RATIOS, *ALIASES], errors="ignore")
    rows = [t.name(key, labels) for key in frame.index]
    styles = ["total" if key == total else "" for key in frame.index]
    return t.table(title, frame, rows, {"value": (t("Value"), t.money)}, note, styles=styles)


def cross_checks(t: Page, result: TimeValue) -> Iterator[Block]:
    yield Text(
        t(
            "These simpler models and reference values give orders of magnitude. None is a second "
            "estimate of the closing."
        )
    )
    note = t(
        "Options on the one-year rate, at the volatility of the scenarios. This leaves out equity, "
        "book values, the PPB and dynamic lapses."
    )
    yield named_table(t, t("Bachelier cross-check"), result.closed_form, {"value": t("Time value")}, note)
    note = t(
        "Units are left out. The wealth is the PPB, unrealised gains, the capitalisation reserve and "
        "the PRE. The contractual BE credits the guaranteed rates alone. The two values before future"
        " margins are what policyholders would get if the insurer earned nothing more, and are at "
        "least the contractual BE. They are not bounds: future margins take the BE below them, and a "
        "costly guarantee above."
    )
    yield _values(t, t("Contractual BE and reference values"), result.diagnostics, _REFERENCES, note)
    note = t(
        "The whole return of an asset with a volatility of {volatility} is credited each year, with "
        "the guarantee as its floor. Expenses are taken equal to loadings.",
        volatility=t.number(t.study.settings.of(TvogKeys).cliquet_volatility, "percent"),
    )
    yield _values(t, t("Cliquet benchmark"), result.cliquet, _CLIQUET, note, total="best_estimate")
    ratios = pd.concat(
        [frame[frame.index.isin(list(_RATIOS))] for frame in (result.diagnostics, result.cliquet)]
    )
    columns: Columns = {"row": ("", "text"), "value": (t("Value"), "percent")}
    yield t.table(
        t("Moneyness and fair loading"), ratios, [t.name(key, _RATIOS) for key in ratios.index], columns
    )
    if len(target := result.target):
        columns = {"row": ("", "text"), "value": (t("Change, bp"), "bp"), "half_width_95": (t("± 95%"), "bp")}
        note = t("Each change alone gives a BE of {amount}.", amount=t.amount(target["target"].iloc[0]))
        rows = [t.name(key, _LEVERS) for key in target.index]
        yield t.table(t("To reach the target BE"), target, rows, columns, f"{note} {measured_on(t, result)}")
