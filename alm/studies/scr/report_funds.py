"""The SCR's report shows the balance sheet, its bridge from book equity, the own funds and the MCR."""

from collections.abc import Iterator

import pandas as pd

from alm.reporting.page import Columns, Names, Page
from alm.reporting.pages.document import Block, Chart, RowStyle, Table
from alm.reporting.pages.flow_charts import waterfall
from alm.reporting.pages.language import translatable
from alm.studies.scr.balance.rows import ASSETS, LIABILITIES
from alm.studies.scr.position import Position
from alm.studies.scr.report_tables import NIL, Line, by_rules, leading_rules, under_rules
from alm.studies.scr.report_text import POSITION, rules_name
from alm.studies.scr.study import Solvency

_BRIDGE: Names = {
    "book_equity": translatable("Book equity"),
    "unrealised_gains": translatable("Unrealised gains"),
    "other_items": translatable("Other items revalued"),
    "book_provisions": translatable("Book provisions released"),
    "best_estimate": translatable("Best estimate, before surplus funds"),
    "surplus_funds": translatable("Surplus funds"),
    "risk_margin": translatable("Risk margin"),
    "subordinated_debt": translatable("Subordinated debt revalued"),
    "deferred_tax": translatable("Deferred tax"),
    "excess": translatable("Excess of assets over liabilities"),
}


def _balance_sheet(t: Page, result: Solvency) -> Table:
    sheets = {name: regime.position.balance_sheet for name, regime in result.regimes.items()}
    book = sheets[leading_rules(result)]["book"]
    amounts = pd.DataFrame({name: sheet["solvency"] for name, sheet in sheets.items()}).assign(book=book)
    rows: list[tuple[str, str, RowStyle, pd.Series]] = []
    totals = []
    for names, total in ((ASSETS, t("Total assets")), (LIABILITIES, t("Total liabilities"))):
        side = amounts[amounts.index.isin(list(names))]
        held = side[(side.abs() >= NIL).any(axis=1)]
        rows += [
            (t.name(code, names), code, "part", row.where(row.abs() >= NIL)) for code, row in held.iterrows()
        ]
        totals.append(side.sum())
        rows.append((total, "", "total", totals[-1]))
    rows.append((t.name("excess", _BRIDGE), "", "total", totals[0] - totals[1]))
    labels, codes, styles, values = zip(*rows, strict=True)
    columns: Columns = {
        "code": ("S.02.01", "text"),
        "book": (t("Book value"), t.money),
        **{name: (under_rules(t, t("Solvency II"), name), t.money) for name in sheets},
    }
    note = t(
        "In the book column, the rows of best estimate hold the book provisions, with the PPB. In the others, they "
        "are after any surplus funds."
    )
    frame = pd.DataFrame(values).reset_index(drop=True).assign(code=codes)
    return t.table(t("Balance sheet"), frame, labels, columns, note, styles=styles)


def _bridge_chart(t: Page, position: Position, name: str) -> Chart:
    """The book provisions and the best estimate are one step, since either alone would dwarf all the others."""
    steps = dict(position.bridge)
    steps["book_provisions"] += steps.pop("best_estimate")
    names = {**_BRIDGE, "book_provisions": translatable("Book provisions less best estimate")}
    shown = {
        key: value for key, value in steps.items() if abs(value) >= NIL or key in ("book_equity", "excess")
    }
    draw = waterfall([t.name(key, names) for key in shown], list(shown.values()), t.unit, t.money, t.language)
    return Chart(under_rules(t, t("From book equity to the Solvency II excess"), name), draw, wide=True)


def balance_sheet(t: Page, result: Solvency) -> Iterator[Block]:
    """Yield the section on the balance sheet."""
    name = leading_rules(result)
    position = result.regimes[name].position

    def step(key: str) -> Line:
        style: RowStyle = "total" if key in ("book_equity", "excess") else "part"
        return Line(t.name(key, _BRIDGE), lambda p: p.bridge[key], style)

    yield _bridge_chart(t, position, name)
    note = t("Book equity includes the capitalisation reserve.")
    yield by_rules(t, result, t("Bridge from book equity"), map(step, position.bridge), note)
    yield _balance_sheet(t, result)


def _basic_own_funds(t: Page, result: Solvency) -> Table:
    lines = [
        Line(t.name("excess", _BRIDGE), lambda p: p.own_funds.excess, "total"),
        Line(t("Own shares"), lambda p: -p.own_funds.own_shares, "part"),
        Line(t("Foreseeable dividends"), lambda p: -p.own_funds.foreseeable_dividends, "part"),
        Line(t("Subordinated debt"), lambda p: p.own_funds.subordinated.total, "part"),
        Line(t("Available own funds"), lambda p: p.own_funds.available.total, "total"),
        Line(
            t("of which share capital and premium"),
            lambda p: p.own_funds.share_capital + p.own_funds.share_premium,
            "subpart",
        ),
        Line(t("of which initial fund"), lambda p: p.own_funds.initial_fund, "subpart"),
        Line(t("of which surplus funds"), lambda p: p.own_funds.surplus_funds, "subpart"),
        Line(t("of which reconciliation reserve"), lambda p: p.own_funds.reconciliation_reserve, "subpart"),
        Line(t("of which subordinated debt"), lambda p: p.own_funds.subordinated.total, "subpart"),
        Line(t("of which net deferred tax asset"), lambda p: p.own_funds.net_deferred_tax_asset, "subpart"),
        Line(
            t("Beyond the limits on tiers"),
            lambda p: p.own_funds.eligible_for_scr.total - p.own_funds.available.total,
            "part",
        ),
        Line(t.name("eligible_own_funds", POSITION), lambda p: p.own_funds.eligible_for_scr.total, "total"),
    ]
    return by_rules(t, result, t("Solvency II own funds"), lines)


def _tiers(t: Page, result: Solvency) -> Table:
    tiers = {
        "unrestricted": t("Tier 1, unrestricted"),
        "restricted": t("Tier 1, restricted"),
        "tier_2": t("Tier 2"),
        "tier_3": t("Tier 3"),
        "total": t("Total"),
    }
    uses = {
        "available": t("available"),
        "eligible_for_scr": t("eligible for the SCR"),
        "eligible_for_mcr": t("eligible for the MCR"),
    }
    amounts = {
        f"{rules_name(t, name)}, {heading}": [
            getattr(getattr(regime.position.own_funds, use), tier) for tier in tiers
        ]
        for name, regime in result.regimes.items()
        for use, heading in uses.items()
    }
    frame = pd.DataFrame(amounts, list(tiers))
    frame = frame[(frame.abs() >= NIL).any(axis=1) | (frame.index == "total")]
    return t.table(
        t("Own funds by tier"),
        frame,
        [tiers[tier] for tier in frame.index],
        {heading: (heading, t.money) for heading in amounts},
        styles=["total" if tier == "total" else "part" for tier in frame.index],
    )


def _minimum_capital(t: Page, result: Solvency) -> Table:
    lines = [
        Line(t("Linear formula"), lambda p: p.mcr.linear),
        Line(t("Floor, from the SCR"), lambda p: p.mcr.floor),
        Line(t("Cap, from the SCR"), lambda p: p.mcr.cap),
        Line(t("Absolute floor"), lambda p: p.mcr.absolute_floor),
        Line("MCR", lambda p: p.mcr.value, "total"),
        Line(t("Own funds eligible for the MCR"), lambda p: p.own_funds.eligible_for_mcr.total),
        Line(t.name("mcr_coverage", POSITION), lambda p: p.mcr_coverage, "total", is_ratio=True),
    ]
    note = t(
        "The MCR is the linear formula, held between the floor and the cap, and at least the absolute floor."
    )
    return by_rules(t, result, t("Minimum capital requirement"), lines, note)


def own_funds(t: Page, result: Solvency) -> list[Block]:
    """Return the section on the own funds and the MCR."""
    return [_basic_own_funds(t, result), _tiers(t, result), _minimum_capital(t, result)]
