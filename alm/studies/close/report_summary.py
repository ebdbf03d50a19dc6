"""index.html opens with the BE, the TVOG and the coverage of the SCR, in sentences and in large figures."""

from collections.abc import Iterator

import pandas as pd

from alm.reporting.page import Page
from alm.reporting.pages.document import EVERYWHERE, Figures, Format, Text
from alm.studies.close.result import ClosingPack
from alm.studies.closing import overview
from alm.studies.scr.report_capital import largest_risk
from alm.studies.scr.report_tables import leading_rules
from alm.studies.scr.study import Solvency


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
    if risk := largest_risk(t, regime):
        yield t("The risk that weighs most is: {risk}.", risk=risk.lower())
    if result.bases[rules].adjustment and (without := regime.position_without_va.coverage) is not None:
        ratio = t("{coverage} without the volatility adjustment", coverage=t.number(without, "ratio"))
        yield t("Coverage would be {first}.", first=ratio)
    for year, other in result.regimes.items():
        if year != rules and other.position.coverage is not None:
            ratio = t.number(other.position.coverage, "ratio")
            yield t("Under the {year} rules, it would be {coverage}.", year=year, coverage=ratio)


def answer(t: Page, pack: ClosingPack) -> Iterator[Text]:
    yield Text(overview.answer(t, pack.closing), places=EVERYWHERE)
    if pack.scr:
        yield Text(" ".join(_solvency(t, pack.scr)), places=EVERYWHERE)
    else:
        yield Text(t("The SCR and its coverage were not computed."), places=EVERYWHERE)


def cards(t: Page, pack: ClosingPack) -> Figures:
    """Under each figure stand its 95% interval and, if it is known, its value at the previous closing."""

    def card(name: str, label: str, figures: pd.Series) -> tuple[str, str, str]:
        format: Format = "ratio" if name == "coverage" else t.money

        def written(value: float) -> str:
            return t.number(value, format) if name == "coverage" else t.amount(value)

        lines = []
        if pd.notna(width := figures["half_width_95"]):
            lines.append(t("± {half_width} at 95%", half_width=t.number(width, format)))
        if (
            pack.movement
            and name in pack.movement.table
            and pd.notna(old := pack.movement.table[name]["old"])
        ):
            lines.append(t("Previous closing: {value}", value=written(old)))
        return label, written(figures["value"]), "\n".join(lines)

    names = ["best_estimate", "tvog"] if pack.scr else ["best_estimate", "tvog", "vif"]
    shown = [card(name, t.name(name), pack.closing.summary.loc[name]) for name in names]
    if pack.scr:
        position = pack.scr.position.loc[leading_rules(pack.scr)]
        labels = {"eligible_own_funds": t("Solvency II own funds"), "coverage": t("SCR coverage ratio")}
        shown += [
            card(name, label, position.loc[name])
            for name, label in labels.items()
            if pd.notna(position.loc[name, "value"])
        ]
    return Figures(shown)
