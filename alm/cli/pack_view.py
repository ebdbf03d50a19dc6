"""The closing pack's studies, in the terminal, which speaks English."""

import math
from collections.abc import Iterable, Mapping

import pandas as pd

from alm.api.stored import Rerun
from alm.assembly.study import Study
from alm.cli.layout import Money, show_table
from alm.cli.terminal import say
from alm.reporting.page import FIGURES, Page
from alm.studies.ifrs17.report import LINES, MODES
from alm.studies.ifrs17.study import Ifrs17
from alm.studies.movement.report import step_name
from alm.studies.movement.study import Movement
from alm.studies.scr.aggregation import LIFE, MARKET
from alm.studies.scr.report_text import MODULES, SUMMARY, not_covered
from alm.studies.scr.study import Solvency
from alm.studies.sensitivities.report import labels
from alm.studies.sensitivities.study import Sensitivities

_CHANGES = {"market_value": "Assets"} | {
    key: heading
    for name, title in (("best_estimate", "BE"), ("vif", "VIF"), ("tvog", "TVOG"))
    for key, heading in ((name, title), (f"{name}_standard_error", "s.e."))
}


def _show(
    money: Money, title: str, names: Iterable[str], frame: pd.DataFrame, columns: Mapping[str, str]
) -> None:
    cells = frame[list(columns)].itertuples(index=False)
    rows = [[name, *map(money, row)] for name, row in zip(names, cells, strict=True)]
    show_table([f"{title}, {money.unit}", *columns.values()], rows)


def show_ifrs17(study: Study, result: Ifrs17) -> None:
    money = Money(study.insurer.market_value)
    opening, income = result.groups.drop(columns="confidence_level").T, result.income.iloc[:5].T
    income = income[income.abs().max(axis=1) > 0.005]
    _show(
        money,
        "Opening",
        [LINES[name][0] for name in opening.index],
        opening,
        {name: name for name in opening},
    )
    _show(
        money,
        "Income",
        [LINES[name][0] for name in income.index],
        income,
        {year: f"Year {year}" for year in income},
    )
    spread = {"result": "Result", "comprehensive_income": "With OCI"}
    _show(
        money,
        "Volatility, by TVOG's treatment",
        [MODES[mode][0] for mode in result.volatility.index],
        result.volatility,
        spread,
    )


def show_sensitivities(study: Study, result: Sensitivities) -> None:
    _show(
        Money(study.insurer.market_value),
        "Difference",
        labels(Page(study, "en"), result),
        result.table,
        _CHANGES,
    )
    refitted = ", ".join(result.table.index[result.table["volatilities"] == "refitted"])
    treatment = f"The model is refitted in {refitted}; elsewhere, v" if refitted else "V"
    say(
        f"On the same {result.count:,} scenarios. {treatment}olatilities are held unless they are what moves."
    )


def show_scr(study: Study, result: Solvency) -> None:
    t, money = Page(study, "en"), Money(study.insurer.market_value)
    risks = ["market", *MARKET, "life", *LIFE, "basic"]
    modules = pd.concat({name: own.modules.loc[risks] for name, own in result.regimes.items()}, axis=1)
    modules.columns = [" ".join(column) for column in modules.columns]
    names = ["  " * (risk in MARKET + LIFE) + t.name(risk, MODULES) for risk in risks]
    columns = [f"{name} {side}" for name in result.regimes for side in ("gross", "net")]
    _show(money, "By rules", names, modules, dict(zip(columns, columns, strict=True)))
    rows = [
        [
            t.name(name, SUMMARY),
            *(t.number(value, "percent") if name == "coverage" else money(value) for value in row),
        ]
        for name, row in result.summary["value"].unstack("rules", sort=False).iterrows()
    ]
    show_table([money.unit, *(f"{name} rules" for name in result.regimes)], rows)
    say(f"The {result.in_force} rules are in force at this date. {not_covered(t)}")


def show_movement(study: Study, result: Movement) -> None:
    t = Page(study, "en")
    names = [step_name(t, step) for step in result.table.index]
    _show(Money(study.insurer.market_value), "Step", names, result.table, _CHANGES)


def show_rerun(result: Rerun) -> None:
    names = [FIGURES.get(name, (name,))[0] for name in result.comparison.index]
    _show(
        Money(0),
        "Figure",
        names,
        result.comparison,
        {"stored": "Stored", "rerun": "Rerun", "difference": "Difference"},
    )
    for name, (old, new) in result.changed_versions.items():
        say(f"Version of {name}: {old} then, {new} now.")
    say(f"Inputs were read from {result.inputs}")
    say(f"Inputs that have changed: {', '.join(result.changed_inputs) or 'none'}.")
    largest = result.largest_difference
    gap = f"the largest gap is EUR {largest:,.2f}" if math.isfinite(largest) else "some have no counterpart"
    say(f"The figures are {'the same' if result.same else 'NOT the same'}; {gap}.")
