"""Build the document of a comparison, which gives compare.html, compare.xlsx and the summary of `alm compare`."""

from collections.abc import Iterator

import pandas as pd

from alm.assembly.market_quotes import KINDS
from alm.assembly.study import Study
from alm.reporting.page import Page
from alm.reporting.pages import charts
from alm.reporting.pages.document import EVERYWHERE, Block, Chart, Columns, Document, Section, Table, Text
from alm.studies.common.inputs_section import inputs_section
from alm.studies.compare.differences_report import why_runs_differ
from alm.studies.compare.report_names import (
    labelled,
    labels,
    messages,
    numbered,
    run_columns,
    with_numbered_labels,
    words,
    yes_or_no,
)
from alm.studies.compare.report_summary import sources, summary
from alm.studies.compare.study import Comparison


def _spread(t: Page, comparison: Comparison) -> Iterator[Block]:
    table = comparison.spread.reset_index()
    table["group"] = labels(t, map(str, words(t, table["group"])))
    columns: Columns = {
        "runs": (t("Runs"), "integer"),
        "mean": (t("Mean"), t.money),
        "minimum": (t("Minimum"), t.money),
        "maximum": (t("Maximum"), t.money),
        "range": (t("Range"), t.money),
        "deviation_over_mean": (t("Standard deviation / mean"), "percent"),
        "range_over_mean": (t("Range / mean"), "percent"),
        "range_over_reserves": (t("Range / reserves"), "percent"),
        "range_over_own_funds": (t("Range / book own funds"), "percent"),
    }
    bases = t(
        "Opening reserves are {reserves}, and own funds at book value {own_funds}. A run that repeats "
        "another counts once.",
        reserves=t.amount(comparison.reserves),
        own_funds=t.amount(comparison.own_funds),
    )
    if not comparison.runs["retained"].all():
        bases += " " + t(
            "Only the row of the retained runs measures model risk: the others include runs that are kept out."
        )
    every = t("Each row takes all its valued runs, retained or not.")
    for by, title, heading, note in (
        (["family", "all"], t("Spread by family"), t("Family"), bases),
        (["model"], t("Spread by model"), t("Rate model"), every),
        (["quotes"], t("Spread by quotes"), t("Calibration instruments"), every),
    ):
        rows = table[table["by"].isin(by)]
        if "all" in by or (rows["runs"] > 1).any():
            yield Table(title, rows, {"group": (heading, "text"), **columns}, f"{_in_unit(t)} {note}")


def _in_unit(t: Page) -> str:
    return t("Amounts in {unit}.", unit=t.unit)


def _paired(t: Page, title: str, frame: pd.DataFrame, sides: dict[str, str], note: str) -> Table:
    columns: Columns = {
        "rates": (t("Model, quotes, shift"), "text"),
        **t.with_errors(frame, sides | {"difference": t("Difference")}),
    }
    frame = frame.reset_index().assign(rates=labels(t, frame.index))
    return Table(title, frame, columns, f"{_in_unit(t)} {note}", places=EVERYWHERE)


def _figures(t: Page, comparison: Comparison) -> Iterator[Block]:
    runs = labelled(t, comparison.runs, comparison.runs.reset_index())
    columns = run_columns(t) | {
        "best_estimate": (t("BE"), t.money),
        "standard_error": (t("Standard error"), t.money),
    }
    headings = {"difference": t("BE less run {run}", run=comparison.reference), "discretionary": t("FDB")}
    columns |= t.with_errors(runs, headings | t.headings(("vif", "tvog", "leakage")))
    note = t("FDB are the future discretionary benefits within the BE.")
    yield from with_numbered_labels(Table(t("Figures by run"), runs, columns, f"{_in_unit(t)} {note}"))
    if len(comparison.smile):
        if t.study.generation and t.study.generation.heston:
            note = t(
                "Black-Scholes has Heston’s at-the-money prices in every year, so the difference is that of the smile."
            )
        else:
            note = t(
                "Each model has its own fit, so the difference also holds that of their at-the-money prices."
            )
        sides = {"black_scholes": "Black-Scholes", "heston": "Heston"}
        yield _paired(t, t("What the smile does to the TVOG"), comparison.smile, sides, note)
    if len(comparison.measures):
        note = t(
            "This is the BE of one model under two measures, so the two differ by simulation error alone."
        )
        sides = {"risk_neutral": t("Risk-neutral measure"), "historical": t("Historical measure")}
        yield _paired(t, t("The two measures"), comparison.measures, sides, note)


def _fits(t: Page, comparison: Comparison) -> Iterator[Block]:
    runs = comparison.runs
    if len(fitted := runs[runs["market_error_bp"].notna()]):
        errors, xlabel = {"": fitted["market_error_bp"]}, t("Normal volatility, bp")
        draw = charts.bars(numbered(t, fitted), errors, horizontal=True, xlabel=xlabel, language=t.language)
        note = t("This is the root mean square error against the market’s quotes.")
        yield Chart(t("Calibration error"), draw, note, wide=True, height=0.8 + 0.18 * len(fitted))
    frame = labelled(t, runs, runs.reset_index()).assign(
        **{name: words(t, runs[name]) for name in ("status", "validation")},
        **{name: yes_or_no(t, runs[name]) for name in ("converged", "retained")},
    )
    columns: Columns = {
        "rmse_bp": (t("Gap to the prices to fit, bp"), "number"),
        "market_error_bp": (t("Gap to the market, bp"), "number"),
        "relative_squared_error": (t("Relative squared price error"), "percent"),
        "converged": (t("Converged"), "text"),
        "status": (t("Status of the run"), "text"),
        "validation": (t("Validation"), "text"),
        "retained": (t("In the range"), "text"),
    }
    if runs["swaption_error_bp"].notna().any():
        columns["swaption_error_bp"] = (t("Gap of a fit to caps to the swaptions, bp"), "number")
    if runs["same_as"].notna().any():
        columns["same_as"] = (t("Same as run"), "integer")
    yield Table(t("Calibration and validation"), frame, run_columns(t) | columns)
    if len(noted := frame[frame["message"] != ""]):
        noted = noted.assign(message=[messages(t, text) for text in noted["message"]])
        columns = {"message": (t("Message"), "text")}
        yield Table(t("Messages"), noted, run_columns(t) | columns, folded=not comparison.warnings)
    columns = {"parameter": (t("Parameter"), "text"), "value": (t("Value"), "precise")}
    yield Table(
        t("Parameters"), labelled(t, runs, comparison.parameters), run_columns(t) | columns, folded=True
    )


def _method(t: Page, comparison: Comparison) -> Iterator[str]:
    settings, runs = t.study.settings, comparison.runs
    if runs["market_error_bp"].isna().all():
        yield t("A run is retained if its rates do not explode and its scenarios pass their validation.")
    else:
        yield t(
            "A run is retained if it fits the market, its rates do not explode and its scenarios pass their "
            "validation. It fits if its error in normal volatility is at most {limit} bp "
            "(compare.max_error_bp), and at most {gap} bp above the best fit of the same quotes "
            "(compare.max_gap_to_best_bp).",
            limit=t.number(settings.compare.max_error_bp, "precise"),
            gap=t.number(settings.compare.max_gap_to_best_bp, "precise"),
        )
    used = set(comparison.fitted_quotes["instrument"] + "s")
    tables = [
        getattr(settings.compare, kind) or getattr(settings.rates, kind) for kind in KINDS if kind in used
    ]
    if files := ", ".join(table.file for table in tables if isinstance(table.file, str)):
        yield t("The quotes are those of {files}.", files=files)
    if used and settings.rates.weights == "fund":
        yield t("Each error is weighted by the fund’s vegas (rates.weights).")
    if runs["rmse_bp"].notna().any() and runs["shift"].notna().any():
        if comparison.shift_convention == "same_price":
            yield t(
                "Every calibration aims at the quoted prices, and a shift acts only on a model that has one "
                "(same_price)."
            )
        else:
            yield t(
                "The quoted Black volatilities are used unchanged at each shift (same_vol), so the prices to fit "
                "rise with the shift. Only a run at the quotes’ own shift aims at the market; the others measure "
                "that bias."
            )
    yield t(
        "All runs draw their scenarios from seed {seed}, and the precision of a difference is measured "
        "scenario by scenario.",
        seed=settings.scenarios.seed,
    )
    if settings.scenarios.moment_matching:
        yield t("The scenarios are moment-matched.")


def document(study: Study, comparison: Comparison) -> Document:
    t = Page(study)
    sections = [Section(t("Summary"), list(summary(t, comparison)))]
    if comparison.reference is not None:
        sections += [
            Section(t("Figures"), list(_figures(t, comparison))),
            Section(t("Why the runs differ"), why_runs_differ(t, comparison)),
            Section(
                t("Spread of the BE"), [*sources(t, comparison, is_summary=False), *_spread(t, comparison)]
            ),
        ]
    sections += [
        Section(t("Calibration and validation"), list(_fits(t, comparison))),
        Section(t("Appendix: method"), [Text(text) for text in _method(t, comparison)]),
        inputs_section(t, folded=True),
    ]
    subtitle = t(
        "Each run has {count} scenarios over {years} years.",
        count=t.number(study.settings.scenarios.count),
        years=study.settings.valuation.horizon,
    )
    return t.document(t("The best estimate by rate model"), subtitle, sections)
