"""The first screen of the leakage's report: its size, the verdict on it, and what it does to the closing."""

from collections.abc import Iterable, Iterator

import pandas as pd

from alm.reporting.messages import translated
from alm.reporting.page import Names, Page
from alm.reporting.pages import charts
from alm.reporting.pages.document import EVERYWHERE, Block, Chart, Figures, Text, Verdict
from alm.reporting.pages.language import translatable
from alm.studies.leakage.bias import LEVEL
from alm.studies.leakage.fault import Fault
from alm.studies.leakage.report_tables import label
from alm.studies.leakage.study import Leakage

_TREATMENTS: Names = {
    "plain": translatable("The closing leaves it unallocated: its BE is the plain mean of the scenarios."),
    "controlled": translatable("The closing shares it between the BE and the VIF, by control variates."),
    "prudent": translatable(
        "The closing adds it to the BE if it is positive, and otherwise takes it off the VIF."
    ),
}


def confidence(t: Page) -> str:
    return t.language.digits(f"{LEVEL:.0%}")


def _listed(t: Page, keys: Iterable[str]) -> str:
    names = dict.fromkeys(label(t, key) for key in keys)
    return ", ".join(name if name.isupper() else name.lower() for name in names)


def _fault(t: Page, fault: Fault) -> Iterator[str]:
    yield t("Verdict: accounting fault.")
    if fault.scenario is not None:
        yield t(
            "It first shows in scenario {scenario}, year {year}.", scenario=fault.scenario, year=fault.year
        )
    if fault.scenario == 0:
        yield t("That is the certainty-equivalent scenario.")
    if fault.fund:
        yield t("It is in the fund {fund}.", fund=fault.fund)
    yield t("The run stopped because {reason}.", reason=translated(fault.reason, t.language.code))
    yield t("This is a defect of the engine and not noise; no figure can be trusted.")


def _bias(t: Page, found: Leakage) -> Iterator[str]:
    yield t("Verdict: scenario bias.")
    biased = found.tests[found.tests["biased"]].sort_values("value", key=abs, ascending=False).index
    if biased.empty:
        yield t(
            "Moment matching hides it: the raw scenarios fail the martingale tests, which the validation "
            "of the scenarios shows."
        )
        return
    yield t(
        "The accounts are right, but the scenarios do not reprice the assets, and more of them would "
        "not mend it."
    )
    if classes := _listed(t, (name for by, name in biased if by == "class")):
        yield t("Asset classes that leak: {names}.", names=classes)
    if found.biased_factors:
        yield t("Factors that leak on their own: {names}.", names=_listed(t, found.biased_factors))
    if "next_seed_value" in found.tests:
        yield t("A second set of draws confirms it.")


def _noise(t: Page, found: Leakage) -> Iterator[str]:
    yield t("Verdict: sampling noise.")
    if "next_seed_value" in found.tests:
        once = _listed(t, (name for _, name in found.tests["next_seed_value"].dropna().index))
        yield t(
            "A bias showed on these draws ({names}), but not on a second set, nor on both together.",
            names=once,
        )
    else:
        yield t(
            "The accounts balance in every scenario, and no test finds a bias at the {level} level.",
            level=confidence(t),
        )


def verdict(t: Page, found: Leakage) -> Verdict:
    """Word the verdict in the page's language. The result's own `explanation` is in English."""
    if found.fault:
        return Verdict("fail", " ".join(_fault(t, found.fault)), places=EVERYWHERE)
    if found.verdict == "scenario bias":
        return Verdict("fail", " ".join(_bias(t, found)), places=EVERYWHERE)
    if found.verdict == "sampling noise":
        return Verdict("pass", " ".join(_noise(t, found)), places=EVERYWHERE)
    text = t("Verdict: undetermined. The scenarios hold too few independent draws to tell noise from bias.")
    return Verdict("warn", text, places=EVERYWHERE)


def _answer(t: Page, found: Leakage) -> str:
    size = t(
        "The leakage is {amount}, or {share} of the assets. It is the part of today's assets that the"
        " projection pays neither to policyholders nor to shareholders, and a perfect valuation would"
        " have none.",
        amount=t.amount(found.summary["value"]["leakage"]),
        share=t.number(found.summary["over_market_value"]["leakage"], "percent"),
    )
    return f"{size} {t.name(found.estimator, _TREATMENTS)}"


def _cards(t: Page, found: Leakage) -> Figures:
    leakage, closing = found.summary.loc["leakage"], found.closing.loc["best_estimate"]
    width = leakage["half_width_95"]
    interval = "" if pd.isna(width) else t("± {amount} at 95%", amount=t.amount(width))
    if found.estimator == "plain":
        effect = t(
            "{amount} with a prudent booking", amount=t.amount(found.prudent["booked"]["best_estimate"])
        )
    else:
        effect = t("of which leakage: {amount}", amount=t.amount(closing["adjustment"]))
    assets = t("Assets of {amount}", amount=t.amount(found.market_value))
    return Figures(
        [
            (t("Leakage"), t.amount(leakage["value"]), interval),
            (t("As a share of the assets"), t.number(leakage["over_market_value"], "percent"), assets),
            (t("BE of the closing"), t.amount(closing["booked"]), effect),
        ]
    )


def _cumulative(t: Page, found: Leakage) -> Chart:
    total = found.by_year.loc["total"]
    value, width = total["cumulative_value"], total["cumulative_half_width_95"].fillna(0)
    names = (t("Leakage"), t("Zero"), t("95% interval"))
    draw = charts.band(total.index, value, 0.0, value - width, value + width, names=names, **t.yearly_axes())
    note = t("With sound scenarios, zero stays inside the interval in nearly every year.")
    return Chart(t("Cumulative leakage"), draw, note, wide=True, height=2.7)


def summary(t: Page, found: Leakage) -> list[Block]:
    if found.fault:
        return [verdict(t, found)]
    return [
        Text(_answer(t, found), places=EVERYWHERE),
        verdict(t, found),
        _cards(t, found),
        *t.warnings([text for text in found.warnings if found.explanation not in text]),
        _cumulative(t, found),
    ]
