"""The study of leakage, in the terminal."""

import pandas as pd

from alm.cli.layout import Money, show_table
from alm.cli.terminal import say
from alm.studies.leakage.report import label
from alm.studies.leakage.study import FORMULA, Leakage


def show_leakage(found: Leakage) -> None:
    money = Money(found.market_value)

    def rows(table: pd.DataFrame) -> list[list[str]]:
        return [
            [label(name), money(row["value"]), money(row["half_width_95"])] for name, row in table.iterrows()
        ]

    if not found.fault:
        plain, booked = found.estimator == "plain", found.closing["booked"]
        if plain:
            booked = found.prudent["booked"]
        booking = [[label(name), money(booked[name]), ""] for name in ("best_estimate", "vif")]
        lines: list[list[str] | str] = []
        if not plain:
            lines += [f"The closing, whose estimator is {found.estimator}", *booking, "Plain means"]
        lines += [*rows(found.summary), "By asset class", *rows(found.by_class)]
        if len(found.allocation):
            lines += ["By risk factor (Shapley)", *rows(found.allocation.loc["shapley"])]
        if plain:
            lines += ["Booked prudently", *booking]
        show_table([money.unit, "Value", "± 95%"], lines)
        say(f"{FORMULA}. The largest accounting residual is {found.accounting_residual:.2g} EUR.")
    say(f"Verdict: {found.verdict}. {found.explanation}")
