"""Build the document of the leakage, which gives leakage.html, leakage.xlsx and the summary of `alm leakage`."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from alm.assembly.study import Study
from alm.reporting.messages import translated
from alm.reporting.page import Page
from alm.reporting.pages import charts
from alm.reporting.pages.document import EVERYWHERE, Block, Chart, Columns, Document, Section, Text
from alm.studies.common.inputs_section import describe, inputs_section
from alm.studies.leakage.keys import LeakageKeys
from alm.studies.leakage.report_summary import confidence, summary
from alm.studies.leakage.report_tables import label, table
from alm.studies.leakage.study import Leakage
from assets.hedges.book import HEDGES


def _dots(t: Page, title: str, frame: pd.DataFrame, wide: bool = False) -> Chart:
    names, errors = [label(t, name) for name in frame.index], frame["half_width_95"].fillna(0)
    draw = charts.intervals(names, frame["value"], errors, reference=0, xlabel=t.unit, format=t.money)
    return Chart(
        title,
        replace(draw, language=t.language),
        t("With 95% intervals."),
        wide,
        max(3.2, 1 + 0.2 * len(frame)),
    )


def _bars(t: Page, title: str, frame: pd.DataFrame, per_euro: bool = False) -> Chart:
    """Draw one series for each value of the index's first level."""
    prefix = "per_euro_" * per_euro
    groups = {label(t, name): group.fillna(0) for name, group in frame.groupby(level=0, sort=False)}
    draw = charts.bars(
        [label(t, name) for name in frame.index.unique("factor")],
        {name: group["per_euro" if per_euro else "value"] for name, group in groups.items()},
        errors={name: group[f"{prefix}half_width_95"] for name, group in groups.items()},
        ylabel=t("bp of the assets exposed") if per_euro else t.unit,
        format="bp" if per_euro else t.money,
        language=t.language,
    )
    return Chart(title, draw, t("With 95% intervals."), wide=True, height=2.7)


def _balance(t: Page, found: Leakage) -> Iterator[Block]:
    """Show the leakage as what is left of the assets, and then where the closing books it."""
    value = found.summary["value"]
    # Book own funds and surplus funds are known at the closing date, and the result does not list them.
    others = found.market_value - value.sum()
    known = pd.DataFrame({"value": {"others": others, "assets": found.market_value}}, dtype="Float64")
    frame = pd.concat([found.summary, known]).loc[["best_estimate", "vif", "others", "leakage", "assets"]]
    rows = [
        t("BE, plain mean"),
        t("VIF before tax, plain mean"),
        t("Own funds at book value, and any surplus funds"),
        t("Leakage"),
        t.name("market_value"),
    ]
    frame["over_market_value"] = frame["value"] / found.market_value
    columns: Columns = {
        "value": (t("Value"), t.money),
        "half_width_95": (t("± 95%"), t.money),
        "over_market_value": (t("Share of the assets"), "percent"),
    }
    note = t("The leakage is positive when the projection pays out less than the assets are worth.")
    if pd.notna(share := found.summary["over_best_estimate"]["leakage"]):
        note += " " + t("It is {share} of the BE.", share=t.number(share, "percent"))
    yield t.table(
        t("Where the assets go"),
        frame,
        rows,
        columns,
        note,
        styles=["", "", "", "", "total"],
        sheet=t("Raw figures"),
        places=EVERYWHERE,
    )
    booking: Columns = {
        "figure": (t.unit, "text"),
        "raw": (t("Plain mean"), t.money),
        "adjustment": (t("Leakage allocated"), t.money),
    }
    if found.estimator == "plain":
        booking["booked"] = (t("After allocation"), t.money)
        note = t(
            "For information: the closing keeps the plain means. A prudent booking adds a positive "
            "leakage to the BE, and takes a negative one off the VIF."
        )
        yield table(t, t("Prudent booking"), found.prudent, booking, note, places=EVERYWHERE)
    else:
        booking["booked"] = (t("In the closing"), t.money)
        note = t(
            "The last column holds the BE and the VIF of the other pages. The rest of this page studies "
            "the plain means, in which the leakage shows."
        )
        yield table(
            t, t("From the plain means to the closing"), found.closing, booking, note, places=EVERYWHERE
        )


def _tests(t: Page, found: Leakage) -> Iterator[Block]:
    if (residual := found.accounting_residual or 0.0) < 0.01:
        yield Text(t("In every scenario, the accounts balance to within a cent."))
    else:
        yield Text(
            t(
                "In every scenario, the accounts balance to within {amount} euros.",
                amount=t.number(residual, "number"),
            )
        )
    columns: Columns = {"limit": (t("Limit"), t.money)}
    if "next_seed_value" in found.tests:
        columns["next_seed_value"] = (t("On a second set of draws"), t.money)
        columns["next_seed_limit"] = (t("Limit on the second set"), t.money)
    columns["outcome"] = (t("Conclusion"), "text")
    outcomes = [
        t("Not tested") if pd.isna(limit) else t("Bias") if biased else t("No bias")
        for limit, biased in zip(found.tests["limit"], found.tests["biased"], strict=True)
    ]
    note = t(
        "Each value would be zero with endless sound scenarios. The limits hold together at the "
        "{level} level, and each risk factor is taken alone. A value beyond its limit by more than "
        "the allowance for rounding and for the pricing of hedges is a bias; with generated "
        "scenarios, a second set of draws must confirm it.",
        level=confidence(t),
    )
    tests = table(t, t("Tests of bias"), found.tests.assign(outcome=outcomes), columns, note)
    yield replace(
        tests, columns={name: column for name, column in tests.columns.items() if name != "half_width_95"}
    )


def _classes(t: Page, found: Leakage) -> Iterator[Block]:
    series = {label(t, name): found.by_year.loc[name]["cumulative_value"] for name in found.by_class.index}
    yield _dots(t, t("Leakage by asset class"), found.by_class)
    yield Chart(
        t("Cumulative leakage by asset class"),
        charts.lines(found.by_year.loc["total"].index, series, **t.yearly_axes()),
    )
    note = t(
        "An asset class leaks when its discounted income and final value do not average to its price today."
    )
    if HEDGES.name in found.by_class.index:
        note += " " + t(
            "Hedges take approximate values between their payments, so only their total over the years "
            "should be nil."
        )
    total = found.summary.loc[["leakage"], ["value", "half_width_95"]].set_axis(["total"])
    frame = pd.concat([found.by_class, total]).rename_axis("class")
    yield table(
        t,
        t("By asset class"),
        frame,
        {},
        note,
        styles=[""] * len(found.by_class) + ["total"],
        places=EVERYWHERE,
    )
    running: Columns = {
        "cumulative_value": (t("Cumulative"), t.money),
        "cumulative_half_width_95": (t("± 95%"), t.money),
    }
    yield table(t, t("By asset class and year"), found.by_year, running, folded=True)


def _factors(t: Page, found: Leakage) -> Iterator[Block]:
    yield Text(
        t(
            "The fund is valued again with only some risks left random, to see which of them the leakage "
            "comes from. Three methods share it out. Shapley's is the one to read, since the other two "
            "divide by a sum that can be near zero."
        )
    )
    shapley = pd.DataFrame(found.allocation.loc["shapley"])
    yield replace(_dots(t, t("Leakage by risk factor, by Shapley's method"), shapley, wide=True), height=2.2)
    methods = sorted(found.allocation.index.unique("method"), key=lambda method: method != "shapley")
    note = t("Each method adds up to the leakage, less any of the central scenario.")
    yield table(
        t,
        t("Allocation"),
        found.allocation.loc[methods],
        {"share": (t("Share"), "percent")},
        note,
        places=EVERYWHERE,
    )


def _effects(t: Page, found: Leakage, count: int) -> Iterator[Block]:
    first = min(count, t.study.settings.of(LeakageKeys).effect_scenarios)
    sample = t("On the first {count} scenarios.", count=t.number(first))
    volume: Columns = {
        "volume": (t("Assets exposed"), t.money),
        "per_euro": (t("Per euro exposed, bp"), "bp"),
        "share": (t("Share at equal exposure"), "percent"),
    }
    note = t("Each factor's part of the leakage is divided by the opening value of the assets exposed to it.")
    yield table(t, t("Leakage for each euro exposed"), found.by_volume, volume, note, sheet=t("Volume"))
    if len(found.moment_matching):
        note = t("Credit is never matched, and intervals after matching overstate the error.")
        yield _bars(t, t("Leakage before and after moment matching"), found.moment_matching)
        styles = ["total" if factor == "total" else "" for _, factor in found.moment_matching.index]
        yield table(
            t, t("Moment matching"), found.moment_matching, {}, f"{sample} {note}", styles=styles, folded=True
        )
    if len(found.by_rating):
        note = t("Every bond held or bought takes the rating, with no moment matching.")
        title = t("Leakage for each euro exposed, with all bonds in one rating")
        yield _bars(t, title, found.by_rating, per_euro=True)
        yield table(
            t,
            t("With all bonds in one rating"),
            found.by_rating,
            volume,
            f"{sample} {note}",
            sheet=t("Rating"),
            folded=True,
        )


def _method(t: Page, found: Leakage) -> Iterator[Block]:
    yield Text(
        t(
            "Leakage has three possible causes. An accounting fault loses or creates money within a "
            "scenario, and stops the run. A bias of the scenarios makes an asset earn more or less than "
            "the risk-free rate on average. Sampling noise comes from their finite number, and shrinks as"
            " it grows. A column headed ± 95% gives half the width of the confidence interval of the "
            "figure on its left."
        )
    )
    if found.coalitions.empty:
        return
    yield Text(
        t(
            "A coalition is a set of risk factors that stay random while the others follow the central "
            "scenario, on the same draws. Shapley's method averages what a factor adds over every order. "
            "The proportional method scales the leakage of each factor alone, and the marginal method "
            "what it adds to all the others."
        )
    )
    yield from (Text(translated(note, t.language.code)) for note in found.notes)
    yield _dots(t, t("Leakage with only these factors random"), found.coalitions, wide=True)
    figures: Columns = {
        "best_estimate": (t("BE, plain mean"), t.money),
        "vif": (t("VIF before tax, plain mean"), t.money),
    }
    yield table(t, t("Coalitions"), found.coalitions, figures, folded=True)


def document(study: Study, found: Leakage) -> Document:
    t, count = Page(study, count=found.count), found.count or study.scenarios.units.size
    sections = [Section(t("Summary"), summary(t, found))]
    if not found.fault:
        sections += [
            Section(t("Effect on the closing"), list(_balance(t, found))),
            Section(t("Tests of bias"), list(_tests(t, found))),
            Section(t("Asset classes"), list(_classes(t, found))),
        ]
        if len(found.allocation):
            sections += [
                Section(t("Risk factors"), list(_factors(t, found))),
                Section(t("What changes the leakage"), list(_effects(t, found, count))),
            ]
        sections.append(Section(t("Appendix: method"), list(_method(t, found))))
    title = t("Leakage at {date}", date=t.date)
    return t.document(title, describe(t, count), [*sections, inputs_section(t, folded=True)])
