"""The SCR's report shows the capital requirement as a tree, by module, and by each risk's contribution."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from alm.reporting.page import Columns, Page
from alm.reporting.pages import charts
from alm.reporting.pages.document import Block, Chart, RowStyle, Table
from alm.reporting.pages.tree_chart import Node, Tree
from alm.studies.scr.aggregation import TREE
from alm.studies.scr.position import Position
from alm.studies.scr.regime import Regime
from alm.studies.scr.report_tables import NIL, Line, by_rules, leading_rules, side_by_side, under_rules
from alm.studies.scr.report_text import MODULES, POSITION
from alm.studies.scr.study import Solvency

_MODULES = [name for name, above in TREE.items() if above is None and name != "basic"]
_WITH_SUB_MODULES = ("market", "life")


def _below(module: str) -> list[str]:
    return [name for name, above in TREE.items() if above == module]


# The risks to which the SCR is allocated.
_RISKS = [
    name for module in _MODULES for name in (_below(module) if module in _WITH_SUB_MODULES else [module])
]


def _diversification(amounts: Mapping[str, float], whole: str, parts: Sequence[str]) -> float:
    return amounts[whole] - sum(amounts[name] for name in parts)


def _adjustments(t: Page) -> list[Line]:
    """Return what leads from the basic SCR to the SCR."""
    return [
        Line(t.name("operational", POSITION), lambda p: p.operational.total),
        Line(t.name("absorption_by_provisions", POSITION), lambda p: -p.requirement.absorption),
        Line(t.name("absorption_by_taxes", POSITION), lambda p: -p.deferred_tax.absorption),
        Line(t("Capital add-on"), lambda p: p.add_on),
    ]


def scr_lines(t: Page) -> list[Line]:
    """Return the rows that add up from the modules to the SCR."""

    def module(name: str) -> Line:
        return Line(t.name(name, MODULES), lambda p: p.requirement.gross[name], "part")

    return [
        *map(module, _MODULES),
        Line(
            t("Diversification"), lambda p: _diversification(p.requirement.gross, "basic", _MODULES), "part"
        ),
        Line(t.name("basic", MODULES), lambda p: p.requirement.gross["basic"], "total"),
        *(line._replace(style="part") for line in _adjustments(t)),
        Line("SCR", lambda p: p.scr, "total"),
    ]


def scr_tree(t: Page, position: Position, rules: str) -> Chart:
    """Draw the SCR as a tree, in which the parts of each amount add up to it."""
    gross = position.requirement.gross

    def node(name: str) -> Node:
        names = [part for part in (_MODULES if name == "basic" else _below(name)) if gross[part] >= NIL]
        if name not in ("basic", *_MODULES):
            return Node(t.name(name, MODULES), gross[name])
        parts = [node(part) for part in names]
        if len(parts) > 1:
            parts.append(Node(t("Diversification"), _diversification(gross, name, names)))
        return Node(t.name(name, MODULES), gross[name], parts)

    labels = (
        t("Operational risk"),
        t("Absorption by provisions"),
        t("Absorption by taxes"),
        t("Capital add-on"),
    )
    lines = zip(labels, _adjustments(t), strict=True)  # a box has no room for the tables' labels
    others = [Node(label, line.figure(position) or 0.0) for label, line in lines]
    parts = [node("basic"), *(other for other in others if abs(other.value) >= NIL)]
    tree = Tree(Node("SCR", position.scr, parts), t.money, t.language)
    note = t(
        "{unit}. Risks are gross, which means before policyholders take their share of the loss.", unit=t.unit
    )
    return Chart(
        under_rules(t, t("How the SCR is made up"), rules), tree, note, wide=True, height=tree.height
    )


def largest_risk(t: Page, regime: Regime) -> str:
    """Name the risk that contributes most to the net basic SCR, or none if that is nil."""
    net = regime.contributions["net"].reindex(_RISKS).fillna(0.0)
    return t.name(net.idxmax(), MODULES) if net.max() >= NIL else ""


def _contributions(t: Page, name: str, regime: Regime) -> Iterator[Block]:
    position, shares = regime.position, regime.contributions.reindex(_RISKS).fillna(0.0)
    gross, net = position.requirement.gross, position.requirement.net
    risks = [
        risk
        for risk in shares.sort_values("net", ascending=False).index
        if max(gross[risk], net[risk]) >= NIL
    ]
    labels = [t.name(risk, MODULES) for risk in risks]
    if risks:
        series = {t("Alone"): [net[risk] for risk in risks], t("Contribution"): shares.loc[risks, "net"]}
        draw = charts.bars(
            labels, series, horizontal=True, xlabel=t.unit, format=t.money, language=t.language
        )
        title = under_rules(t, t("Net risks, alone and after diversification"), name)
        yield Chart(title, draw, wide=True, height=1 + 0.24 * len(risks))
    rows: list[tuple[float | None, ...]] = [
        (gross[risk], shares.loc[risk, "gross"], net[risk], shares.loc[risk, "net"]) for risk in risks
    ]
    rows.append((None, gross["basic"], None, net["basic"]))
    labels.append(t.name("basic", MODULES))
    unabsorbed = gross["basic"] - position.requirement.absorption - net["basic"]
    operational, _, taxes, add_on = _adjustments(t)
    for line in (
        Line(t("Effect of the bounds on loss absorption"), lambda _: unabsorbed),
        operational,
        taxes,
        add_on,
    ):
        if abs(amount := line.figure(position) or 0.0) >= NIL:
            rows.append((None, None, None, amount))
            labels.append(line.label)
    columns: Columns = {
        "gross_alone": (t("Gross, alone"), t.money),
        "gross": (t("Gross contribution"), t.money),
        "net_alone": (t("Net, alone"), t.money),
        "net": (t("Net contribution"), t.money),
    }
    frame = pd.DataFrame([*rows, (None, None, None, position.scr)], columns=list(columns), dtype=float)
    frame["share"] = frame["net"] / position.scr if position.scr > 0 else None
    styles: list[RowStyle] = [
        "total" if row in (len(risks), len(rows)) else "part" for row in range(len(frame))
    ]
    yield t.table(
        under_rules(t, t("Contribution of each risk"), name),
        frame,
        [*labels, "SCR"],
        {**columns, "share": (t("Share of the SCR"), "ratio")},
        t(
            "A risk’s Euler contribution is its amount, times the rise in the basic SCR for each further euro of it. "
            "The contributions add up to the basic SCR. Net amounts are after policyholders take their share."
        ),
        styles=styles,
        sheet=f"Euler {name}",
    )


def _modules(t: Page, result: Solvency) -> Table:
    frame, columns = side_by_side(t, result.modules, {"gross": t("gross"), "net": t("net")})
    frame = frame[(frame[list(columns)].abs() >= NIL).any(axis=1) | (frame.index == "basic")]
    note = [t("Scenarios retained.")]
    for name, regime in result.regimes.items():
        retained = ", ".join(t.name(shock, MODULES).lower() for shock in regime.modules["retained"] if shock)
        note.append(t("{year} rules: {scenarios}.", year=name, scenarios=retained))
    depth: list[RowStyle] = [
        "total" if not above else "subpart" if TREE[above] else "part"
        for above in (TREE[name] for name in frame.index)
    ]
    names = [t.name(name, MODULES) for name in frame.index]
    return t.table(t("Modules"), frame, names, columns, " ".join(note), styles=depth)


def _ties(t: Page, result: Solvency) -> Iterator[Block]:
    if not len(frame := result.ties.reset_index()):
        return
    columns: Columns = {
        "rules": (t("Rules"), "text"),
        "net_loss": (t("Net loss"), t.money),
        "basic_scr": (t("Basic SCR, gross"), t.money),
        "whole_scr": ("SCR", t.money),
        "whole_coverage": (t.name("coverage", POSITION), "ratio"),
        "retained": (t("Retained"), "text"),
    }
    yield t.table(
        t("Scenarios that tie"),
        frame.assign(retained=[t("yes") if kept else t("no") for kept in frame["retained"]]),
        [t.name(name, MODULES) for name in frame["scenario"]],
        columns,
        t(
            "These net losses differ by less than their Monte Carlo error, so the scenario that gives the "
            "larger SCR is retained. The intervals take that choice as given."
        ),
    )


def _taxes(t: Page, result: Solvency) -> Table:
    lines = [
        Line(t("Instant loss"), lambda p: p.deferred_tax.loss),
        Line(
            t("Tax on that loss, which is the most that can be absorbed"),
            lambda p: p.deferred_tax.largest_absorption,
        ),
        Line(t.name("absorption_by_taxes", POSITION), lambda p: p.deferred_tax.absorption, "total"),
        Line(
            t("of which from the deferred tax liability"),
            lambda p: p.deferred_tax.absorption_from_liability,
            "subpart",
        ),
        Line(
            t("of which from future taxable profits"),
            lambda p: p.deferred_tax.absorption_from_future_profit,
            "subpart",
        ),
    ]
    return by_rules(t, result, t("Deferred taxes after the loss"), lines)


def capital(t: Page, result: Solvency) -> Iterator[Block]:
    """Yield the section on the SCR. Under the rules that do not lead, the contributions are folded."""
    leading = leading_rules(result)
    yield from _contributions(t, leading, result.regimes[leading])
    for name in result.regimes.keys() - {leading}:
        tables = (
            block for block in _contributions(t, name, result.regimes[name]) if isinstance(block, Table)
        )
        yield from (replace(table, folded=True) for table in tables)
    yield _modules(t, result)
    yield from _ties(t, result)
    yield _taxes(t, result)
