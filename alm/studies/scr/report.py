"""Build the document of the SCR, the risk margin and the coverage ratio."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from alm.assembly.study import Study
from alm.reporting.page import Columns, Page
from alm.reporting.pages import charts
from alm.reporting.pages.document import (
    EVERYWHERE,
    TERMINAL,
    Block,
    Chart,
    Document,
    Figures,
    Format,
    RowStyle,
    Section,
    Table,
    Text,
    Verdict,
)
from alm.studies.common.inputs_section import describe, inputs_section
from alm.studies.scr.aggregation import LIFE, MARKET, TREE
from alm.studies.scr.calls import called_bonds
from alm.studies.scr.report_text import (
    MODULES,
    REFERENCE_UNDERTAKING,
    SUMMARY,
    method,
    not_covered,
    operational_note,
    rules_name,
)
from alm.studies.scr.study import Solvency
from alm.studies.scr.templates.sheets import template_blocks

_STYLES: dict[str, RowStyle] = {
    "discretionary": "subpart",
    "unallocated_leakage": "subpart",
    "leakage": "subpart",
    "net_basic_scr": "subpart",
    "own_funds": "total",
    "scr": "total",
    "coverage": "total",
}


def _side_by_side(t: Page, table: pd.DataFrame, headings: Mapping[str, str]) -> tuple[pd.DataFrame, Columns]:
    """Put the columns of each set of rules side by side."""
    frames = []
    columns: dict[str, tuple[str, Format]] = {}
    for name, rows in table.groupby("rules"):
        frames.append(rows.droplevel("rules").add_prefix(f"{name} "))
        titled = {
            key: rules_name(t, name) + f", {heading}" * bool(heading) for key, heading in headings.items()
        }
        columns |= {f"{name} {key}": column for key, column in t.with_errors(rows, titled).items()}
    return pd.concat(frames, axis=1), columns


def _summary(t: Page, result: Solvency) -> Iterator[Block]:
    cards = []
    for name, regime in result.regimes.items():
        value = regime.summary["value"]
        detail = t("in force at this date") if name == result.in_force else t("for comparison")
        cards.append((t("SCR, {year} rules", year=name), t.amount(value["scr"]), detail))
        funds = t("own funds of {amount}", amount=t.amount(value["own_funds"]))
        title = t("Coverage, {year} rules", year=name)
        cards.append((title, t.number(value["coverage"], "percent"), funds))
    yield Figures(cards)
    yield Verdict("warn", not_covered(t))
    frame, columns = _side_by_side(t, result.summary, {"value": ""})
    note = t(
        "Own funds = assets - BE - risk margin. They hold any surplus funds, and the part of the leakage "
        "that the estimator leaves unallocated. SCR = gross basic SCR + loss absorption."
    )
    yield t.table(
        t("Own funds and SCR"),
        frame,
        [t.name(name, SUMMARY) for name in frame.index],
        columns,
        note,
        styles=[_STYLES.get(name, "") for name in frame.index],
        row_formats={frame.index.get_loc("coverage"): "percent"},
        places=EVERYWHERE,
    )
    yield from _ties(t, result)
    yield from t.warnings(result.warnings)


def _ties(t: Page, result: Solvency) -> Iterator[Block]:
    if not len(frame := result.ties.reset_index()):
        return
    columns: Columns = {
        "rules": (t("Rules"), "text"),
        "net_loss": (t("Net loss"), t.money),
        "basic_scr": (t.name("basic_scr", SUMMARY), t.money),
        "scr": ("SCR", t.money),
        "coverage": (t.name("coverage", SUMMARY), "percent"),
        "retained": (t("Retained"), "text"),
    }
    yield t.table(
        t("Scenarios that tie"),
        frame.assign(retained=[t("yes") if kept else t("no") for kept in frame["retained"]]),
        [t.name(name, MODULES) for name in frame["scenario"]],
        columns,
        t(
            "These net losses differ by less than their Monte Carlo error, so the scenario that gives the "
            "larger SCR is retained. The standard errors above take that choice as given."
        ),
    )


def _reference_undertaking(t: Page, result: Solvency) -> Table:
    frame, columns = _side_by_side(t, result.reference_undertaking, {"value": ""})
    styles: dict[str, RowStyle] = {"scr": "total", "risk_margin": "total"}
    styles |= dict.fromkeys(("gross_life", "absorption", "operational"), "")
    return t.table(
        t("The reference undertaking"),
        frame,
        [t.name(name, REFERENCE_UNDERTAKING) for name in frame.index],
        columns,
        operational_note(t),
        styles=[styles.get(name, "subpart") for name in frame.index],
    )


def _modules(t: Page, result: Solvency) -> Iterator[Block]:
    frame, columns = _side_by_side(t, result.modules, {"gross": t("gross"), "net": t("net")})
    risks = [risk for risk in (*MARKET, *LIFE) if risk in frame.index]
    titles = {"gross": t("By risk, gross"), "net": t("By risk, net")}
    for side, title in titles.items():
        series = {rules_name(t, name): frame.loc[risks, f"{name} {side}"] for name in result.regimes}
        names = [t.name(risk, MODULES) for risk in risks]
        draw = charts.bars(names, series, horizontal=True, xlabel=t.unit, format=t.money, language=t.language)
        yield Chart(title, draw)
    note = [t("Scenarios retained.")]
    for name, regime in result.regimes.items():
        retained = ", ".join(t.name(shock, MODULES).lower() for shock in regime.modules["retained"] if shock)
        note.append(t("{year} rules: {scenarios}.", year=name, scenarios=retained))
    depth: list[RowStyle] = [
        "total" if not above else "subpart" if TREE[above] else "part"
        for above in (TREE[name] for name in frame.index)
    ]
    names = [t.name(name, MODULES) for name in frame.index]
    table = t.table(t("Modules"), frame, names, columns, " ".join(note), styles=depth)
    yield table
    amounts = {key: column for key, column in table.columns.items() if not key.endswith("standard_error")}
    yield replace(table, columns=amounts, places=TERMINAL)
    in_force = t("The {year} rules are in force at this date.", year=result.in_force)
    yield Text(f"{in_force} {not_covered(t)}", places=TERMINAL)


def _shocks(t: Page, result: Solvency) -> Iterator[Block]:
    headings = {"market_value": t("Assets"), "best_estimate": "BE", "discretionary": "FDB"}
    headings |= {name: t.name(name) for name in ("net_assets", "leakage")}
    selected: Columns = {
        "rows_shocked": (t("Rows shocked"), "euros"),
        "reserves_shocked": (t("Their reserves"), t.money),
    }
    for name, regime in result.regimes.items():
        title = t("Changes, {year} rules", year=name)
        columns = {**t.with_errors(regime.shocks, headings), **selected}
        yield t.table(
            title, regime.shocks, [t.name(shock, MODULES) for shock in regime.shocks.index], columns
        )
    note_columns: Columns = {
        "row": (t("Shock"), "text"),
        "note": (t("Note"), "text"),
        "in_euro_fund": (t("Euro fund"), t.money),
        "in_units": (t("Units"), t.money),
        "full": (t("Repriced"), "percent"),
        "linear": (t("Linear"), "percent"),
        "change": (t("Change retained"), t.money),
        "linear_change": (t("Linear change"), t.money),
    }
    for name, regime in result.regimes.items():
        if len(frame := regime.notes.reset_index()):
            title = t("Structured notes, {year} rules", year=name)
            yield t.table(
                title, frame, [t.name(shock, MODULES) for shock in frame["shock"]], note_columns, f"{t.unit}."
            )
    for name, regime in result.regimes.items():
        curves = regime.curves.loc[:60]
        series = dict(zip((t("Base"), t("Up"), t("Down")), curves.to_numpy().T, strict=True))
        draw = charts.lines(curves.index, series, xlabel=t("Maturity"), format="percent", language=t.language)
        yield Chart(t("Spot rates, {year} rules", year=name), draw)


def _by_year(t: Page, title: str, table: pd.DataFrame, first: str, headings: Columns) -> Table:
    frame, _ = _side_by_side(t, table, {})
    columns: dict[str, tuple[str, Format]] = {"row": (first, "integer")}
    for name in table.index.unique("rules"):
        columns |= {
            f"{name} {key}": (f"{rules_name(t, name)}, {text}", format)
            for key, (text, format) in headings.items()
        }
    return t.table(title, frame, frame.index, columns, folded=True)


def document(study: Study, result: Solvency) -> Document:
    t = Page(study)
    rates: Columns = {
        "base": (t("base"), "percent"),
        "up": (t("up"), "percent"),
        "down": (t("down"), "percent"),
    }
    margin: Columns = {
        "scr": (f"SCR, {t.unit}", t.money),
        "cost": (t("discounted cost, {unit}", unit=t.unit), t.money),
    }
    curves = _by_year(t, t("Curves"), result.curves, t("Maturity"), rates)
    by_year = _by_year(t, t("Risk margin by year"), result.risk_margin, t("Year"), margin)
    sections = [
        Section(t("Summary"), [*_summary(t, result), *template_blocks(t, result)]),
        Section(t("Modules"), list(_modules(t, result))),
        Section(t("Shocks"), [*_shocks(t, result), *called_bonds(t, result.formulas), curves]),
        Section(t.name("risk_margin", SUMMARY), [_reference_undertaking(t, result), by_year]),
        Section(t("Method"), list(method(t, result))),
        inputs_section(t, result.files, folded=True),
    ]
    return t.document(t("SCR at {date}", date=t.date), describe(t, result.closing_count), sections)
