"""A comparison of rate models, for people."""

import pandas as pd

from alm.assembly.study import Study
from alm.inputs.market.reading import KINDS
from alm.reporting.pages import charts
from alm.reporting.pages.cells import shown
from alm.reporting.pages.document import (
    Block,
    Chart,
    Columns,
    Document,
    Format,
    Section,
    Table,
    Text,
    Verdict,
    money_unit,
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


def quotes_used(study: Study, comparison: Comparison) -> str:
    keys = study.settings
    files = [
        getattr(getattr(keys.compare, kind) or getattr(keys.rates, kind), "file", None) for kind in KINDS
    ]
    if not (named := " and ".join(file for file in files if isinstance(file, str))):
        return ""
    return f"The quotes are those of {named}. {_CONVENTIONS[comparison.shift_convention]}"


def headline(comparison: Comparison) -> str:
    if comparison.reference is None:
        return "No run could be valued."
    (unit, money), every = money_unit(comparison.market_value), comparison.spread.loc["all", "all"]
    low, high, width = (shown(every[name], money) for name in ("minimum", "maximum", "range"))
    if every["runs"] == 1:
        return f"The best estimate is {low} {unit}; there is no other run to compare it with."
    shares = [
        f"{share:.1%} of {name}"
        for name in ("reserves", "own funds")
        if pd.notna(share := every[f"range_over_{name.replace(' ', '_')}"])
    ]
    return (
        f"Over {every['runs']:.0f} distinct runs, the best estimate lies between {low} and {high} {unit}. "
        f"The range is {width} {unit}{', or ' * bool(shares)}{' and '.join(shares)}."
    )


def _summary(study: Study, comparison: Comparison) -> list[Block]:
    blocks: list[Block] = [Text(f"{headline(comparison)} {quotes_used(study, comparison)}".strip())]
    blocks += [
        Verdict("fail" if comparison.reference is None else "warn", sentence(warning))
        for warning in comparison.warnings
    ] or [Verdict("pass", "Every calibration converged, and every run's scenarios pass their validation.")]
    if comparison.reference is None:
        return blocks
    (unit, money), keys = money_unit(comparison.market_value), study.settings.scenarios
    valued = comparison.runs[comparison.runs["status"] == "valued"]
    freedom = int(independent_units(keys.sampling, keys.count).max())
    student = Estimate(0, 1, freedom).half_width() if freedom else None
    draw = charts.intervals(
        [f"{number}. {label}" for number, label in valued["label"].items()],
        valued["best_estimate"],
        valued["standard_error"].fillna(0) * (student or 0),
        groups=list(valued["family"]),
        reference=valued["best_estimate"].iloc[0],
        xlabel=unit,
        format=money,
    )
    note = f"With 95% intervals of the simulation error. The line is run {comparison.reference}."
    return [*blocks, Chart("Best estimate of each run", draw, note, wide=True, height=1 + 0.2 * len(valued))]


def _spread(comparison: Comparison) -> list[Block]:
    (unit, money), table = money_unit(comparison.market_value), comparison.spread.reset_index()
    table["group"] = table["group"].mask(table["by"] == "all", table["group"].map(_GROUPS))
    columns: Columns = {
        "runs": ("Runs", "integer"),
        **{name: (f"{name.capitalize()}, {unit}", money) for name in ("mean", "minimum", "maximum", "range")},
        "deviation_over_mean": ("Standard deviation / mean", "percent"),
        "range_over_mean": ("Range / mean", "percent"),
        "range_over_reserves": ("Range / reserves", "percent"),
        "range_over_own_funds": ("Range / own funds", "percent"),
    }
    bases = (
        f"Opening reserves are {shown(comparison.reserves, money)} {unit}, and own funds at book value "
        f"{shown(comparison.own_funds, money)} {unit}. A run that repeats another counts once."
    )
    return [
        Table(
            f"Spread by {by[0]}",
            table[table["by"].isin(by)],
            {"group": (by[0].title(), "text"), **columns},
            note,
        )
        for by, note in (
            (["family", "all"], bases),
            (["model"], "What the choice of quotes and shift does to one model."),
            (["quotes"], "What the choice of model does, given the prices to fit."),
        )
        if "all" in by or (table[table["by"].isin(by)]["runs"] > 1).any()
    ]


def _paired(title: str, frame: pd.DataFrame, sides: dict[str, str], money: Format, note: str) -> Table:
    headings = sides | {"difference": "Difference", "difference_standard_error": "s.e."}
    columns: Columns = {
        "rates": ("Rates", "text"),
        **{name: (text, money) for name, text in headings.items()},
    }
    return Table(title, frame.reset_index(), columns, note)


def _figures(study: Study, comparison: Comparison) -> list[Block]:
    (unit, money), runs = money_unit(comparison.market_value), comparison.runs.reset_index()
    columns = _RUN | {"best_estimate": (f"BE, {unit}", money), "standard_error": ("s.e.", money)}
    names = {"difference": f"BE less run {comparison.reference}", "discretionary": "FDB"}
    for name, heading in (names | {"vif": "VIF", "tvog": "TVOG", "leakage": "Leakage"}).items():
        columns |= {name: (heading, money), f"{name}_standard_error": ("s.e.", money)}
    note = (
        f"In {unit}. Each s.e. is the standard error of the figure on its left. All runs draw from the same "
        "seed, and that of a difference is taken scenario by scenario. FDB: future discretionary benefits."
    )
    blocks: list[Block] = [Table("Figures by run", runs, columns, note)]
    if len(comparison.smile):
        note = f"TVOG in {unit}, on the same yearly shocks. " + (
            "Black-Scholes has Heston's at-the-money prices at every year, so the difference is that of the smile."
            if study.generation and study.generation.heston
            else "Each model has its own fit, so the difference also holds that of their at-the-money prices."
        )
        sides = {"black_scholes": "Black-Scholes", "heston": "Heston"}
        blocks.append(_paired("What the smile does to the TVOG", comparison.smile, sides, money, note))
    if len(comparison.measures):
        note = f"BE in {unit}. It is one model under two measures, so they differ by Monte Carlo error alone."
        sides = {"risk_neutral": "Risk-neutral", "historical": "Historical"}
        blocks.append(_paired("The two measures", comparison.measures, sides, money, note))
    return blocks


def _fits(comparison: Comparison) -> list[Block]:
    runs = comparison.runs.reset_index()
    blocks: list[Block] = []
    if len(fitted := runs[runs["rmse_bp"].notna()]):
        labels = [f"{run.run}. {run.label}" for run in fitted.itertuples()]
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


def compare_document(study: Study, comparison: Comparison) -> Document:
    settings, keys = study.settings, study.settings.scenarios
    subtitle = (
        f"{study.path.name} at {settings.valuation.date}, over {settings.valuation.horizon} years. "
        f"Each run has {keys.count:,} scenarios ({keys.sampling}, seed {keys.seed}"
        f"{', moment matching' * keys.moment_matching})."
    )
    sections = [Section("Summary", _summary(study, comparison))]
    if comparison.reference is not None:
        sections += [Section("Spread", _spread(comparison)), Section("Figures", _figures(study, comparison))]
    sections.append(Section("Calibration and validation", _fits(comparison)))
    return Document("The best estimate by rate model", subtitle, sections)
