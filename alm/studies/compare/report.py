"""Build the document of a comparison of rate models. It is in English."""

import pandas as pd

from alm.assembly.market_quotes import KINDS
from alm.assembly.study import Study
from alm.reporting.page import Page
from alm.reporting.pages import charts
from alm.reporting.pages.document import (
    EVERYWHERE,
    FILES,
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
from alm.studies.compare.study import Comparison
from esg.estimates import Estimate
from esg.sampling import independent_units

_RUN: Columns = {"run": ("Run", "integer"), "label": ("Model, quotes, shift", "text")}
_GROUPS = {"all": "All runs", "validated": "Validated runs"}
_CONVENTIONS = {
    "same_price": "Every run fits the quoted prices. A shift acts only on a model that has one (same_price).",
    "same_vol": "The quoted Black volatilities are used unchanged at each shift (same_vol), so the prices to fit "
    "rise with the shift. Only a run at the quotes' own shift fits the market; the others measure that bias.",
}


def _numbered(runs: pd.DataFrame) -> list[str]:
    return [f"{number}. {label}" for number, label in runs["label"].items()]


def _quotes_used(t: Page, comparison: Comparison) -> str:
    keys = t.study.settings
    files = [
        getattr(getattr(keys.compare, kind) or getattr(keys.rates, kind), "file", None) for kind in KINDS
    ]
    if not (named := " and ".join(file for file in files if isinstance(file, str))):
        return ""
    return f"The quotes are those of {named}. {_CONVENTIONS[comparison.shift_convention]}"


def _headline(t: Page, comparison: Comparison) -> str:
    if comparison.reference is None:
        return "No run could be valued."
    every = comparison.spread.loc["all", "all"]
    low, high, width = (t.number(every[name], t.money) for name in ("minimum", "maximum", "range"))
    if every["runs"] == 1:
        return f"The best estimate is {low} {t.unit}; there is no other run to compare it with."
    shares = [
        f"{share:.1%} of {name}"
        for name in ("reserves", "own funds")
        if pd.notna(share := every[f"range_over_{name.replace(' ', '_')}"])
    ]
    return (
        f"Over {every['runs']:.0f} distinct runs, the best estimate lies between {low} and {high} {t.unit}. "
        f"The range is {width} {t.unit}{', or ' * bool(shares)}{' and '.join(shares)}."
    )


def _summary(t: Page, comparison: Comparison) -> list[Block]:
    blocks: list[Block] = [
        Text(f"{_headline(t, comparison)} {_quotes_used(t, comparison)}".strip(), places=EVERYWHERE)
    ]
    blocks += [
        Verdict("fail" if comparison.reference is None else "warn", sentence(warning))
        for warning in comparison.warnings
    ] or [Verdict("pass", "Every calibration converged, and every run's scenarios pass their validation.")]
    if comparison.reference is None:
        return blocks
    keys = t.study.settings.scenarios
    valued = comparison.runs[comparison.runs["status"] == "valued"]
    freedom = int(independent_units(keys.sampling, keys.count).max())
    student = Estimate(0, 1, freedom).half_width() if freedom else None
    draw = charts.intervals(
        _numbered(valued),
        valued["best_estimate"],
        valued["standard_error"].fillna(0) * (student or 0),
        groups=list(valued["family"]),
        reference=valued["best_estimate"].iloc[0],
        xlabel=t.unit,
        format=t.money,
    )
    note = f"With 95% intervals of the simulation error. The line is run {comparison.reference}."
    return [*blocks, Chart("Best estimate of each run", draw, note, wide=True, height=1 + 0.2 * len(valued))]


def _runs(t: Page, comparison: Comparison) -> Table:
    """Return the terminal's table, which has each run's verdict, fit and main figures."""
    runs = comparison.runs
    frame = runs.assign(tests=runs["validation"].where(runs["status"] == "valued", runs["status"]))
    amounts = {"best_estimate": "BE", "standard_error": "s.e."}
    if comparison.reference is not None:
        amounts |= {"difference": "Less first", "difference_standard_error": "s.e.", "discretionary": "FDB"}
        amounts |= {"vif": "VIF", "tvog": "TVOG", "leakage": "Leakage"}
    columns: Columns = {"tests": ("Tests", "text"), "rmse_bp": ("Fit, bp", "number")}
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
    return [
        Table(
            f"Spread by {by[0]}",
            table[table["by"].isin(by)],
            {"group": (by[0].title(), "text"), **columns},
            note,
            places=EVERYWHERE if "all" in by else FILES,
        )
        for by, note in (
            (["family", "all"], bases),
            (["model"], "What the choice of quotes and shift does to one model."),
            (["quotes"], "What the choice of model does, given the prices to fit."),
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
    columns = _RUN | {"best_estimate": (f"BE, {t.unit}", t.money), "standard_error": ("s.e.", t.money)}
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
    if len(fitted := runs[runs["rmse_bp"].notna()]):
        labels = _numbered(fitted.set_index("run"))
        draw = charts.bars(labels, {"": fitted["rmse_bp"]}, horizontal=True, xlabel="bp of normal volatility")
        note = "Root mean square error on the run's own quotes."
        blocks.append(Chart("Calibration error", draw, note, wide=True, height=0.8 + 0.18 * len(fitted)))
    columns: Columns = {
        "rmse_bp": ("Error, bp", "number"),
        "relative_squared_error": ("Relative squared price error", "percent"),
        "converged": ("Converged", "text"),
        "status": ("Status", "text"),
        "validation": ("Validation", "text"),
    }
    if runs["same_as"].notna().any():
        columns["same_as"] = ("Same as run", "integer")
    blocks.append(Table("Calibration and validation", runs, _RUN | columns))
    if len(noted := runs[runs["message"] != ""]):
        message: Columns = {"message": ("Message", "text")}
        blocks.append(Table("Messages", noted, _RUN | message, folded=not comparison.warnings))
    parameters: Columns = {"parameter": ("Parameter", "text"), "value": ("Value", "precise")}
    labelled = comparison.parameters.join(comparison.runs["label"], on="run")
    return [*blocks, Table("Parameters", labelled, _RUN | parameters, folded=True)]


def document(study: Study, comparison: Comparison) -> Document:
    t, settings, keys = Page(study, "en"), study.settings, study.settings.scenarios
    subtitle = (
        f"{study.path.name} at {settings.valuation.date}, over {settings.valuation.horizon} years. "
        f"Each run has {keys.count:,} scenarios ({keys.sampling}, seed {keys.seed}"
        f"{', moment matching' * keys.moment_matching})."
    )
    sections = [Section("Summary", [*_summary(t, comparison), _runs(t, comparison)])]
    if comparison.reference is not None:
        sections += [Section("Spread", _spread(t, comparison)), Section("Figures", _figures(t, comparison))]
    sections.append(Section("Calibration and validation", _fits(comparison)))
    return Document("The best estimate by rate model", subtitle, sections)
