"""index.html opens with the BE, the TVOG and the coverage of the SCR, in sentences and in large figures."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from alm.reporting.page import Page
from alm.reporting.pages.document import EVERYWHERE, Figures, Text
from alm.studies.close.result import ClosingPack
from alm.studies.closing import overview
from alm.studies.scr.report_capital import largest_risk
from alm.studies.scr.report_tables import leading_rules
from alm.studies.scr.study import Solvency
from alm.studies.sensitivities.report import sensitivity_labels
from alm.studies.sensitivities.study import Sensitivities


def _solvency(t: Page, result: Solvency) -> Iterator[str]:
    rules = leading_rules(result)
    regime = result.regimes[rules]
    position = regime.position
    funds = t.amount(position.own_funds.eligible_for_scr.total)
    if position.coverage is None:
        yield t(
            "Under the {year} rules, the SCR is nil and eligible own funds are {funds}.",
            year=rules,
            funds=funds,
        )
        return
    yield t(
        "Under the {year} rules, eligible Solvency II own funds of {funds} cover {coverage} of the solvency capital "
        "requirement (SCR), which is {scr}.",
        year=rules,
        funds=funds,
        coverage=t.number(position.coverage, "ratio"),
        scr=t.amount(position.scr),
    )
    if result.bases[rules].adjustment and (without := regime.position_without_va.coverage) is not None:
        ratio = t("{coverage} without the volatility adjustment", coverage=t.number(without, "ratio"))
        yield t("Coverage would be {first}.", first=ratio)
    for year, other in result.regimes.items():
        if year != rules and other.position.coverage is not None:
            ratio = t.number(other.position.coverage, "ratio")
            yield t("Under the {year} rules, coverage would be {coverage}.", year=year, coverage=ratio)
    if risk := largest_risk(t, regime):
        yield t("The risk that weighs most is: {risk}.", risk=risk.lower())


def _worst_sensitivity(t: Page, result: Sensitivities | None) -> Iterator[str]:
    if result is None or result.solvency.empty or (after := result.solvency["coverage_after"].dropna()).empty:
        return
    labels = dict(zip(result.shocks, sensitivity_labels(t, result), strict=True))
    yield t(
        "The most adverse sensitivity, “{name}”, takes the coverage ratio to {coverage}.",
        name=labels[str(after.idxmin())],
        coverage=t.number(after.min(), "ratio"),
    )


def answer(t: Page, pack: ClosingPack) -> Iterator[Text]:
    yield Text(overview.answer(t, pack.closing), places=EVERYWHERE)
    if pack.scr:
        sentences = [*_solvency(t, pack.scr), *_worst_sensitivity(t, pack.sensitivities)]
        yield Text(" ".join(sentences), places=EVERYWHERE)
    else:
        yield Text(t("The SCR and its coverage were not computed."), places=EVERYWHERE)


def _headline(t: Page, pack: ClosingPack) -> Iterator[tuple[str, str, pd.Series]]:
    """Yield the name of each leading figure, its label, and its value with its interval."""
    for name in ("best_estimate", "tvog") if pack.scr else ("best_estimate", "tvog", "vif"):
        yield name, t.name(name), pack.closing.summary.loc[name]
    if pack.scr:
        position = pack.scr.position.loc[leading_rules(pack.scr)]
        yield "eligible_own_funds", t("Solvency II own funds"), position.loc["eligible_own_funds"]
        if pd.notna(position.loc["coverage", "value"]):
            yield "coverage", t("Coverage ratio"), position.loc["coverage"]


def cards(t: Page, pack: ClosingPack) -> Figures:
    """Under each figure stand its 95% interval and, if it is known, its value at the previous closing."""
    shown = []
    for name, label, figures in _headline(t, pack):
        is_ratio, details = name == "coverage", []
        write = partial(t.number, format="ratio") if is_ratio else t.amount
        if pd.notna(width := figures["half_width_95"]):
            size = t("{size} points", size=t.number(width, "points")) if is_ratio else t.amount(width)
            details.append(t("± {amount} at 95%", amount=size))
        if (
            pack.movement
            and name in pack.movement.table
            and pd.notna(old := pack.movement.table[name]["old"])
        ):
            # It does not break, so that it starts a line of its own on a printed card too.
            details.append(t("Previously {value}", value=write(old)).replace(" ", "\N{NO-BREAK SPACE}"))
        shown.append((label, write(figures["value"]), "\n".join(details)))
    return Figures(shown)
