"""index.html bridges book own funds to Solvency II own funds, and shows the sensitivities that cost most."""

from collections.abc import Iterator

import pandas as pd

from alm.reporting.page import Columns, Page
from alm.reporting.pages.document import Abreast, Block, RowStyle, Table, Text
from alm.studies.close.result import ClosingPack
from alm.studies.scr.report_tables import NIL, leading_rules
from alm.studies.scr.study import Solvency
from alm.studies.sensitivities.report import sensitivity_labels

_SENSITIVITIES_SHOWN = 6


def _bridge(t: Page, book_own_funds: float, result: Solvency) -> Table:
    position = result.regimes[leading_rules(result)].position
    step, eligible = position.bridge, position.own_funds.eligible_for_scr.total
    between = {
        t("Items not projected"): step["book_equity"] - book_own_funds,
        t("Unrealised gains"): step["unrealised_gains"],
        t("Book provisions less BE"): step["book_provisions"] + step["best_estimate"] + step["surplus_funds"],
        t("Risk margin"): step["risk_margin"],
        t("Deferred tax"): step["deferred_tax"],
        t("Other items revalued"): step["other_items"] + step["subordinated_debt"],
        t("Subordinated debt"): position.own_funds.subordinated.total,
        t("Dividends and limits"): eligible - step["excess"] - position.own_funds.subordinated.total,
    }
    between = {label: amount for label, amount in between.items() if abs(amount) >= NIL}
    amounts = {t("Book own funds"): book_own_funds, **between, t("Solvency II own funds"): eligible}
    styles: list[RowStyle] = ["part" if label in between else "total" for label in amounts]
    note = t("Book own funds are those of the projected funds.")
    frame, columns = pd.DataFrame({"amount": amounts}), {"amount": (t("Amount"), t.money)}
    return t.table(t("From book to Solvency II own funds"), frame, amounts, columns, note, styles=styles)


def sensitivities(t: Page, pack: ClosingPack) -> Table | None:
    """Tabulate the worst sensitivities. They are ranked on coverage or on assets less BE, and never on the BE, which
    falls in a crash."""
    result = pack.sensitivities
    if result is None or result.table.empty:
        return None
    labels = dict(zip(result.shocks, sensitivity_labels(t, result), strict=True))
    if len(result.solvency):
        frame = result.solvency.sort_values(["coverage", "eligible_own_funds"], kind="stable")
        columns: Columns = {
            "eligible_own_funds": (t("Change in Solvency II own funds"), t.money),
            "coverage": (t("Change in coverage, in points"), "points"),
            "coverage_after": (t("SCR coverage ratio"), "ratio"),
        }
        width = frame["coverage_half_width_95"][:_SENSITIVITIES_SHOWN].max()
        note = t(
            "The changes in coverage are known to ± {width} points, at 95%.", width=t.number(width, "points")
        )
    else:
        frame = result.table.sort_values("net_assets", kind="stable")
        columns = {
            "net_assets": (t("Change in assets less BE"), t.money),
            "best_estimate": (t("Change in the BE"), t.money),
            "tvog": (t("Change in the TVOG"), t.money),
        }
        width = (
            t.interval_factor * frame["net_assets_standard_error"][:_SENSITIVITIES_SHOWN].astype(float).max()
        )
        note = t("The changes in assets less BE are known to ± {width}, at 95%.", width=t.amount(width))
    note = note if pd.notna(width) else ""
    if result.solvency.empty:
        note = (note + " " + t("The effect on the coverage ratio was not computed.")).strip()
    frame = frame[:_SENSITIVITIES_SHOWN]
    title = t("The most adverse sensitivities: {shown} of {count}", shown=len(frame), count=len(result.table))
    return t.table(title, frame, [labels[name] for name in frame.index], columns, note)


def risks(t: Page, pack: ClosingPack) -> Iterator[Block]:
    worst = sensitivities(t, pack)
    if pack.scr is None:
        text = t(
            "Book own funds are {book}. Assets less BE are {net}; these are not Solvency II own funds, which also "
            "count the risk margin and deferred tax.",
            book=t.amount(pack.closing.own_funds),
            net=t.amount(pack.closing.market_value - pack.closing.summary.loc["best_estimate", "value"]),
        )
        yield Text(text)
        yield from [worst] if worst else []
    else:
        bridge = _bridge(t, pack.closing.own_funds, pack.scr)
        yield Abreast([worst], [bridge]) if worst else bridge
