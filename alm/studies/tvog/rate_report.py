"""These sections of the TVOG's document show its key-rate durations, its vegas and the standard formula's shocks."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from alm.reporting.page import Columns, Names, Page
from alm.reporting.pages import charts
from alm.reporting.pages.document import EVERYWHERE, TERMINAL, Block, Chart, Format, Section, Text
from alm.reporting.pages.language import translatable
from alm.studies.tvog.keys import TvogKeys
from alm.studies.tvog.report_tables import amounts, measured_on
from alm.studies.tvog.study import TimeValue

_TOTALS: Names = {
    "sum": translatable("Total"),
    "parallel": translatable("Parallel move"),
    "gap": translatable("Total less parallel move"),
}
_SHOCKS: Names = {
    "none": translatable("{year} rules, before the shocks"),
    "up": translatable("{year} rules, rates up"),
    "down": translatable("{year} rules, rates down"),
}
_SWAPTIONS: Names = {"expiry": translatable("Expiry of {years}"), "tenor": translatable("Tenor of {years}")}


def _years(t: Page, count: str) -> str:
    return t.language.plural("{count} year", "{count} years", int(count))


def _by_figure(t: Page, frame: pd.DataFrame, suffix: str, style: Format) -> Columns:
    """Only the TVOG, which is the least precise, has its error shown."""
    headings = {"assets": t("Assets"), "best_estimate": t("BE"), "tvog": t("TVOG")}
    columns = t.with_errors(frame, {f"tvog_{suffix}": headings["tvog"]})
    if frame[f"tvog_{suffix}"].isna().all():
        del headings["tvog"]
        columns = {}
    return {
        "row": (t("Key maturity"), "text"),
        **{f"{name}_{suffix}": (heading, style) for name, heading in headings.items()},
        **{name: (heading, style) for name, (heading, _) in columns.items()},
    }


def _key_rates(t: Page, result: TimeValue) -> Iterator[Block]:
    frame = result.key_rates
    rows = [t.name(row, _TOTALS) if row in _TOTALS else _years(t, row) for row in frame.index]
    styles, keys = ["total" if row == "sum" else "" for row in frame.index], frame.drop(list(_TOTALS))
    method = t(
        "Each key rate moves the annual spot rates by {shift} bp either way at its maturity, and by "
        "less up to the key maturities beside it. The last one moves all later rates, extrapolated "
        "ones included, so the parallel duration differs from the closing's, which extrapolates again"
        " to the same UFR. Bonds are priced again, in the euro fund and in units.",
        shift=t.number(t.study.settings.of(TvogKeys).key_rate_shift * 1e4, "precise"),
    )
    yield Text(f"{method} {measured_on(t, result)}")
    per_bp = t("In euros: the change in value when the key rate rises by 1 bp.")
    for title, series in (
        (
            t("Assets and BE by key rate"),
            {t("Assets"): keys["assets_per_bp"], t("BE"): keys["best_estimate_per_bp"]},
        ),
        (t("TVOG by key rate"), {"": keys["tvog_per_bp"]}),
    ):
        draw = charts.bars(
            list(keys.index),
            series,
            xlabel=t("Key maturity, years"),
            ylabel=t("EUR for 1 bp"),
            format="euros",
            language=t.language,
        )
        yield Chart(title, draw, per_bp, height=2.6)
    note = t(
        "In years: the fall in value for a rise in rates, as a share of the closing's value. The "
        "TVOG's also hold the response of the central scenario, which bends wherever a management "
        "rule starts to act. That can make them alternate in sign. In that scenario the key rates are"
        " moved one on top of the other, shortest first, so the last line checks only the mean of the"
        " scenarios."
    )
    yield t.table(
        t("Key-rate durations"),
        frame,
        rows,
        _by_figure(t, frame, "duration", "number"),
        note,
        styles=styles,
        places=EVERYWHERE,
    )
    yield t.table(
        t("Change for 1 bp"), frame, rows, _by_figure(t, frame, "per_bp", "euros"), per_bp, styles=styles
    )


def _vega(t: Page, result: TimeValue) -> Iterator[Block]:
    assert t.study.generation
    frame, totals, name = result.vega.reset_index(), result.vega_totals, t.study.generation.model_name
    own, copied = (t.amount(result.vega_model["value"][row]) for row in ("study", "market_model"))
    yield Text(
        t(
            "The vegas are taken under a one-factor Gaussian market model, and not under {model}, whose "
            "few parameters cannot move one swaption alone. The market model has a volatility for each "
            "year and forward rate, and is fitted to the at-the-money volatilities of {model}. It has no "
            "smile. On the first {count} scenarios its TVOG is {copied}, against {own} under {model}.",
            model=name,
            count=t.number(result.side_count),
            copied=copied,
            own=own,
        )
    )
    meaning = t(
        "The rise in the TVOG, and so in the BE, when the normal volatility of one at-the-money "
        "swaption rises by 1 bp and the others of the grid stay. Swaptions in between follow by "
        "linear interpolation."
    )
    expiry, tenor = t("Expiry, years"), t("Tenor, years")
    grid = frame.pivot(index="expiry", columns="tenor", values="value")
    draw = replace(charts.heatmap(grid, xlabel=tenor, ylabel=expiry), language=t.language)
    yield Chart(t("Vega by swaption, in euros for 1 bp"), draw, meaning, wide=True)
    vega: Columns = {"value": (t("Vega, EUR for 1 bp"), "euros"), "half_width_95": (t("± 95%"), "euros")}
    rows = [
        t.name(row, _TOTALS)
        if row in _TOTALS
        else t(_SWAPTIONS[row.split()[0]], years=_years(t, row.split()[1]))
        for row in totals.index
    ]
    note = t("The expiries add up to the total, and so do the tenors.")
    styles = ["total" if row == "sum" else "" for row in totals.index]
    yield t.table(
        t("Vega by expiry and by tenor"),
        totals,
        rows,
        {"row": (t("Swaptions"), "text"), **vega},
        note,
        styles=styles,
        places=EVERYWHERE,
    )
    yield Text(
        t("The vegas are taken under a Gaussian market model fitted to {model}.", model=name), places=TERMINAL
    )
    swaption: Columns = {
        "row": (expiry, "integer"),
        "tenor": (tenor, "integer"),
        "normal_vol": (t("Normal volatility, bp"), "bp"),
    }
    yield t.table(
        t("Vega of each swaption"), frame, frame["expiry"], {**swaption, **vega}, meaning, folded=True
    )


def _rate_shocks(t: Page, result: TimeValue) -> Iterator[Block]:
    frame = result.rate_shocks
    columns = amounts(
        t,
        {
            "value": t("TVOG"),
            "difference": t("Change in the TVOG"),
            "best_estimate": t("BE"),
            "best_estimate_difference": t("Change in the BE"),
        },
    )
    note = t(
        "The curves and the shocks are those of the SCR. Future profit sharing responds to them, and "
        "volatilities stay. The assets move too, so the change in the BE is not the loss of own "
        "funds."
    )
    rows = [t(_SHOCKS[shock], year=rules) for rules, shock in frame.index]
    yield t.table(t("TVOG under the two rate shocks"), frame, rows, columns, note, places=EVERYWHERE)


def rate_sections(t: Page, result: TimeValue) -> list[Section]:
    """Return a section for each of the three analyses that was done."""
    parts = (
        (t("Key rates"), result.key_rates, _key_rates),
        (t("Vega"), result.vega, _vega),
        (t("Standard formula"), result.rate_shocks, _rate_shocks),
    )
    return [Section(title, list(blocks(t, result))) for title, frame, blocks in parts if len(frame)]
