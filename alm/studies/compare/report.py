"""Build the document of a comparison of rate models. It is in English."""

from typing import Literal

import pandas as pd

from alm.assembly.market_quotes import KINDS
from alm.assembly.study import Study
from alm.reporting.page import Page
from alm.reporting.pages import charts
from alm.reporting.pages.document import (
    EVERYWHERE,
    TERMINAL,
    Block,
    Chart,
    Columns,
    Document,
    Section,
    Table,
    Text,
    Verdict,
    sentence,
)
from alm.studies.compare.differences_report import RUN, why_runs_differ
from alm.studies.compare.study import Comparison
from esg.estimates import Estimate
from esg.sampling import independent_units

_GROUPS = {
    "all": "All valued runs",
    "validated": "Validated runs",
    "retained": "Retained runs (the headline)",
}
_CONVENTIONS = {
    "same_price": "Every calibration aims at the quoted prices, and a shift acts only on a model that has one "
    "(same_price).",
    "same_vol": "The quoted Black volatilities are used unchanged at each shift (same_vol), so the prices to fit "
    "rise with the shift. Only a run at the quotes' own shift aims at the market; the others measure that bias.",
}


def _numbered(runs: pd.DataFrame) -> list[str]:
    return [f"{number}. {label}" for number, label in runs["label"].items()]


def _quotes_used(t: Page, comparison: Comparison) -> str:
    keys, used = t.study.settings, set(comparison.fitted_quotes["instrument"] + "s")
    tables = [getattr(keys.compare, kind) or getattr(keys.rates, kind) for kind in KINDS if kind in used]
    named = " and ".join(table.file for table in tables if isinstance(table.file, str))
    sentences = [f"The quotes are those of {named}."] if named else []
    if used and keys.rates.weights == "fund":
        sentences.append("Each error is weighted by the fund's vegas (rates.weights).")
    if comparison.runs["rmse_bp"].notna().any() and comparison.runs["shift"].notna().any():
        sentences.append(_CONVENTIONS[comparison.shift_convention])
    return " ".join(sentences)


def _rule(t: Page, comparison: Comparison) -> str:
    keys = t.study.settings.compare
    if comparison.runs["market_error_bp"].isna().all():
        return (
            "A run is retained if it does not explode and passes its validation. No run is tested against market "
            "quotes, so the range is not that of market-consistent models."
        )
    return (
        "A run is retained if it fits the market, does not explode and passes its validation. It fits if its error "
        f"in normal volatility is at most {keys.max_error_bp:g} bp (compare.max_error_bp), and at most "
        f"{keys.max_gap_to_best_bp:g} bp above the best fit of the same quotes (compare.max_gap_to_best_bp)."
    )


def _headline(t: Page, comparison: Comparison) -> str:
    if comparison.reference is None:
        return "No run could be valued."
    if ("all", "retained") not in comparison.spread.index:
        return "No run is retained, so there is no range to report."
    kept = comparison.spread.loc["all", "retained"]
    low, high, width = (t.number(kept[name], t.money) for name in ("minimum", "maximum", "range"))
    if kept["runs"] == 1:
        return f"The best estimate is {low} {t.unit}; there is no other retained run to compare it with."
    shares = [
        f"{share:.1%} of {name}"
        for name, column in (("reserves", "reserves"), ("own funds at book value", "own_funds"))
        if pd.notna(share := kept[f"range_over_{column}"])
    ]
    return (
        f"Over {kept['runs']:.0f} distinct retained runs, the best estimate lies between {low} and {high} {t.unit}. "
        f"The range is {width} {t.unit}{', or ' * bool(shares)}{' and '.join(shares)}."
    )


def _sampling_error(t: Page, comparison: Comparison, student: float | None) -> str:
    """Say how much of the headline range the simulation could explain."""
    if (error := comparison.range_standard_error) is None or not student:
        return ""
    width = student * error
    is_noise = comparison.spread.loc["all", "retained"]["range"] <= width
    return (
        f"The simulation error on the gap between its two ends is ±{t.number(width, t.money)} {t.unit} at 95%"
        f"{', so these scenarios cannot tell the runs apart' * bool(is_noise)}."
    )


def _verdicts(comparison: Comparison) -> list[Block]:
    runs = comparison.runs
    if out := int((~runs["retained"]).sum()):
        text = f"{out} of {len(runs)} runs {'is' if out == 1 else 'are'} kept out of the range, for the reasons below."
        first = Verdict("fail" if out == len(runs) else "warn", text, places=EVERYWHERE)
    elif runs["market_error_bp"].notna().all():
        first = Verdict("pass", "Every run fits its quotes within these limits, and passes its validation.")
    else:
        first = Verdict("pass", "Every run passes its validation.")
    outcome: Literal["fail", "warn"] = "fail" if comparison.reference is None else "warn"
    return [first, *(Verdict(outcome, sentence(warning)) for warning in comparison.warnings)]


def _kept_out(t: Page, comparison: Comparison) -> list[Block]:
    if not len(runs := comparison.runs[~comparison.runs["retained"]]):
        return []
    frame = runs.assign(reason=runs["reason"].map(sentence)).reset_index()
    figures: Columns = {"best_estimate": (f"BE, {t.unit}", t.money), "tvog": ("TVOG", t.money)}
    table = Table("Runs kept out of the range", frame, RUN | figures | {"reason": ("Reason", "text")})
    lines = [f"Run {run.run} ({run.label}): {run.reason}" for run in frame.itertuples()]
    return [table, *(Text(line, places=TERMINAL) for line in lines)]


def _sources(t: Page, comparison: Comparison, *, is_summary: bool) -> list[Block]:
    """Return the table of every group of runs that differ by one choice, or of the widest group of each choice."""
    if not len(table := comparison.sources):
        return []
    widest = table.loc[table.groupby("source", sort=False)["range"].idxmax()]
    columns: Columns = {
        "source": ("What changes", "text"),
        "held": ("What is held", "text"),
        "runs": ("Runs", "integer"),
        "lowest_run": ("Lowest run", "integer"),
        "highest_run": ("Highest run", "integer"),
        **t.with_errors(table, {"range": f"Range, {t.unit}"}),
        "range_over_own_funds": ("Range / own funds", "percent"),
    }
    if not is_summary:
        return [Table("One choice at a time", table, columns)] if len(table) > len(widest) else []
    note = "The widest range of the BE between retained runs that differ by one choice alone. The ranges do not add up."
    if comparison.shift_convention == "same_vol" and (table["source"] == "shift").any():
        note += " That of the shift also takes the runs that miss the market only because of their shift."
    return [Table("Where the differences come from", widest, columns, note, places=EVERYWHERE)]


def _chart(t: Page, comparison: Comparison, student: float | None) -> Chart:
    valued = comparison.runs[comparison.runs["status"] == "valued"]
    valued = valued.sort_values("retained", ascending=False, kind="stable")
    draw = charts.intervals(
        _numbered(valued),
        valued["best_estimate"],
        valued["standard_error"].fillna(0) * (student or 0),
        groups=["Retained" if retained else "Kept out" for retained in valued["retained"]],
        reference=valued["best_estimate"].iloc[0],
        xlabel=t.unit,
        format=t.money,
    )
    note = f"With 95% intervals of the simulation error. The line is run {valued.index[0]}."
    return Chart("Best estimate of each run", draw, note, wide=True, height=1 + 0.2 * len(valued))


def _summary(t: Page, comparison: Comparison) -> list[Block]:
    keys = t.study.settings.scenarios
    freedom = int(independent_units(keys.sampling, keys.count).max())
    student = Estimate(0, 1, freedom).half_width() if freedom else None
    paragraphs = (
        f"{_headline(t, comparison)} {_sampling_error(t, comparison, student)}",
        f"{_rule(t, comparison)} {_quotes_used(t, comparison)}",
    )
    return [
        *(Text(paragraph.strip(), places=EVERYWHERE) for paragraph in paragraphs),
        *_verdicts(comparison),
        *([] if comparison.reference is None else [_chart(t, comparison, student)]),
        *_sources(t, comparison, is_summary=True),
        *_kept_out(t, comparison),
    ]


def _runs(t: Page, comparison: Comparison) -> Table:
    """Return the terminal's table, which has each run's verdict, fit and main figures."""
    runs = comparison.runs
    tests = runs["validation"].where(runs["status"] == "valued", runs["status"])
    frame = runs.assign(tests=tests, kept=["yes" if retained else "no" for retained in runs["retained"]])
    amounts = {"best_estimate": "BE", "standard_error": "s.e."}
    if comparison.reference is not None:
        amounts |= {"difference": "Less first", "difference_standard_error": "s.e.", "discretionary": "FDB"}
        amounts |= {"vif": "VIF", "tvog": "TVOG", "leakage": "Leakage"}
    columns: Columns = {"kept": ("Retained", "text"), "tests": ("Tests", "text")}
    if runs["market_error_bp"].notna().any():
        columns["market_error_bp"] = ("Fit, bp", "number")
    columns |= {name: (heading, t.money) for name, heading in amounts.items()}
    return t.table("Runs", frame, _numbered(runs), columns, places=TERMINAL)


def _spread(t: Page, comparison: Comparison) -> list[Block]:
    table = comparison.spread.reset_index()
    table["group"] = table["group"].mask(table["by"] == "all", table["group"].map(_GROUPS))
    columns: Columns = {
        "runs": ("Runs", "integer"),
        **{
            name: (f"{name.capitalize()}, {t.unit}", t.money)
            for name in ("mean", "minimum", "maximum", "range")
        },
        "deviation_over_mean": ("Standard deviation / mean", "percent"),
        "range_over_mean": ("Range / mean", "percent"),
        "range_over_reserves": ("Range / reserves", "percent"),
        "range_over_own_funds": ("Range / own funds", "percent"),
    }
    bases = (
        f"Opening reserves are {t.number(comparison.reserves, t.money)} {t.unit}, and own funds at book value "
        f"{t.number(comparison.own_funds, t.money)} {t.unit}. A run that repeats another counts once."
    )
    if not comparison.runs["retained"].all():
        bases += " Only the line of the retained runs measures model risk: the others include runs that are kept out."
    return [
        Table(
            f"Spread by {by[0]}",
            table[table["by"].isin(by)],
            {"group": (by[0].title(), "text"), **columns},
            note,
        )
        for by, note in (
            (["family", "all"], bases),
            (["model"], "Over all the valued runs of one model, retained or not."),
            (["quotes"], "Over all the valued runs that aim at the same prices, retained or not."),
        )
        if "all" in by or (table[table["by"].isin(by)]["runs"] > 1).any()
    ]


def _paired(t: Page, title: str, frame: pd.DataFrame, sides: dict[str, str], note: str) -> Table:
    headings = sides | {"difference": "Difference", "difference_standard_error": "s.e."}
    columns: Columns = {
        "rates": ("Rates", "text"),
        **{name: (text, t.money) for name, text in headings.items()},
    }
    return Table(title, frame.reset_index(), columns, note, places=EVERYWHERE)


def _figures(t: Page, comparison: Comparison) -> list[Block]:
    runs = comparison.runs.reset_index()
    columns = RUN | {"best_estimate": (f"BE, {t.unit}", t.money), "standard_error": ("s.e.", t.money)}
    names = {"difference": f"BE less run {comparison.reference}", "discretionary": "FDB"}
    for name, heading in (names | {"vif": "VIF", "tvog": "TVOG", "leakage": "Leakage"}).items():
        columns |= {name: (heading, t.money), f"{name}_standard_error": ("s.e.", t.money)}
    note = (
        f"In {t.unit}. Each s.e. is the standard error of the figure on its left. All runs draw from the same "
        "seed, and that of a difference is taken scenario by scenario. FDB: future discretionary benefits."
    )
    blocks: list[Block] = [Table("Figures by run", runs, columns, note)]
    if len(comparison.smile):
        note = f"TVOG in {t.unit}, on the same yearly shocks. " + (
            "Black-Scholes has Heston's at-the-money prices at every year, so the difference is that of the smile."
            if t.study.generation and t.study.generation.heston
            else "Each model has its own fit, so the difference also holds that of their at-the-money prices."
        )
        sides = {"black_scholes": "Black-Scholes", "heston": "Heston"}
        blocks.append(_paired(t, "What the smile does to the TVOG", comparison.smile, sides, note))
    if len(comparison.measures):
        note = (
            f"BE in {t.unit}. It is one model under two measures, so they differ by Monte Carlo error alone."
        )
        sides = {"risk_neutral": "Risk-neutral", "historical": "Historical"}
        blocks.append(_paired(t, "The two measures", comparison.measures, sides, note))
    return blocks


def _fits(comparison: Comparison) -> list[Block]:
    runs = comparison.runs.reset_index()
    blocks: list[Block] = []
    if len(fitted := runs[runs["market_error_bp"].notna()]):
        labels = _numbered(fitted.set_index("run"))
        draw = charts.bars(
            labels, {"": fitted["market_error_bp"]}, horizontal=True, xlabel="bp of normal volatility"
        )
        note = "Root mean square error against the prices quoted."
        blocks.append(Chart("Calibration error", draw, note, wide=True, height=0.8 + 0.18 * len(fitted)))
    columns: Columns = {
        "rmse_bp": ("Error on the prices to fit, bp", "number"),
        "market_error_bp": ("Error on the market, bp", "number"),
        "relative_squared_error": ("Relative squared price error", "percent"),
        "converged": ("Converged", "text"),
        "status": ("Status", "text"),
        "validation": ("Validation", "text"),
        "retained": ("Retained", "text"),
    }
    if runs["swaption_error_bp"].notna().any():
        columns["swaption_error_bp"] = ("Error of a fit to caps on the swaptions, bp", "number")
    if runs["same_as"].notna().any():
        columns["same_as"] = ("Same as run", "integer")
    blocks.append(Table("Calibration and validation", runs, RUN | columns))
    if len(noted := runs[runs["message"] != ""]):
        message: Columns = {"message": ("Message", "text")}
        blocks.append(Table("Messages", noted, RUN | message, folded=not comparison.warnings))
    parameters: Columns = {"parameter": ("Parameter", "text"), "value": ("Value", "precise")}
    labelled = comparison.parameters.join(comparison.runs["label"], on="run")
    return [*blocks, Table("Parameters", labelled, RUN | parameters, folded=True)]


def document(study: Study, comparison: Comparison) -> Document:
    t, settings, keys = Page(study, "en"), study.settings, study.settings.scenarios
    subtitle = (
        f"{study.path.name} at {settings.valuation.date}, over {settings.valuation.horizon} years. "
        f"Each run has {keys.count:,} scenarios ({keys.sampling}, seed {keys.seed}"
        f"{', moment matching' * keys.moment_matching})."
    )
    sections = [Section("Summary", [*_summary(t, comparison), _runs(t, comparison)])]
    if comparison.reference is not None:
        sections += [
            Section("Why the runs differ", why_runs_differ(t, comparison)),
            Section("Spread", [*_sources(t, comparison, is_summary=False), *_spread(t, comparison)]),
            Section("Figures", _figures(t, comparison)),
        ]
    sections.append(Section("Calibration and validation", _fits(comparison)))
    return Document("The best estimate by rate model", subtitle, sections)
