"""These sections of the TVOG's document show its key-rate durations, its vegas and the standard formula's shocks."""

import pandas as pd

from alm.reporting.page import Columns, Page
from alm.reporting.pages import charts
from alm.reporting.pages.cells import shown
from alm.reporting.pages.document import EVERYWHERE, TERMINAL, Block, Chart, Format, Section, Text
from alm.studies.tvog.keys import TvogKeys
from alm.studies.tvog.study import TimeValue

_TOTALS = {"sum": "Sum", "parallel": "Parallel move", "gap": "Sum less parallel"}
_FIGURES = {"assets": "Assets", "best_estimate": "BE", "tvog": "TVOG"}
_SHOCKS = {"none": "before the shocks", "up": "rates up", "down": "rates down"}


def _years(count: object) -> str:
    return f"{count} year" if str(count) == "1" else f"{count} years"


def _by_figure(frame: pd.DataFrame, suffix: str, style: Format) -> Columns:
    columns: dict[str, tuple[str, Format]] = {"row": ("Key maturity", "text")}
    for name, heading in _FIGURES.items():
        columns[f"{name}_{suffix}"] = (heading, style)
        if (error := f"{name}_{suffix}_standard_error") in frame:
            columns[error] = ("s.e.", style)
    return columns


def _key_rates(t: Page, result: TimeValue) -> list[Block]:
    frame = result.key_rates
    rows, keys = [_TOTALS.get(row) or _years(row) for row in frame.index], frame.drop(list(_TOTALS))
    of_balance_sheet = charts.bars(
        list(keys.index),
        {"Assets": keys["assets_per_bp"], "BE": keys["best_estimate_per_bp"]},
        xlabel="Key maturity, years",
        ylabel="EUR for 1 bp",
        format="euros",
    )
    of_tvog = charts.bars(
        list(keys.index),
        {"": keys["tvog_per_bp"]},
        errors={"": 2 * keys["tvog_per_bp_standard_error"].fillna(0)},
        xlabel="Key maturity, years",
        ylabel="EUR for 1 bp",
        format="euros",
    )
    shift = t.study.settings.of(TvogKeys).key_rate_shift * 1e4
    method = (
        f"Each key rate moves the annual spot rates by {shift:g} bp either way at its maturity, and by less up to "
        "the key maturities beside it. The last one moves all later rates, extrapolated ones included, so the "
        "parallel duration differs from the closing's, which extrapolates again to the same UFR. Bonds are priced "
        f"again, in the euro fund and in units. Changes are measured on the first {result.side_count:,} scenarios."
    )
    durations = (
        "In years: the fall in value for a rise in rates, as a share of the closing's value. The TVOG's also hold "
        "the response of the one certainty-equivalent scenario, which bends wherever a management rule starts to "
        "act. That can make them alternate in sign. In that scenario the key rates are moved one on top of the "
        "other, shortest first, so the gap checks only the mean of the scenarios."
    )
    amounts = "In EUR: the change in value for each bp by which the key rate rises."
    return [
        Text(method),
        Chart("Assets and BE by key rate", of_balance_sheet, amounts),
        Chart("TVOG by key rate", of_tvog, "With two standard errors either way."),
        t.table(
            "Key-rate durations",
            frame,
            rows,
            _by_figure(frame, "duration", "number"),
            durations,
            places=EVERYWHERE,
        ),
        t.table("Change for 1 bp", frame, rows, _by_figure(frame, "per_bp", "euros"), amounts),
    ]


def _vega(t: Page, result: TimeValue) -> list[Block]:
    assert t.study.generation
    frame, totals, name = result.vega.reset_index(), result.vega_totals, t.study.generation.model_name
    own, copied = (shown(result.vega_model["value"][row], t.money) for row in ("study", "market_model"))
    model = (
        f"The vegas are taken under a one-factor Gaussian market model, and not under {name}, whose few "
        "parameters cannot move one swaption alone. The market model has a volatility for each year and forward "
        f"rate, and is fitted to the at-the-money volatilities of {name}. It has no smile. On "
        f"{result.side_count:,} scenarios its TVOG is {copied} {t.unit}, against {own} under {name}."
    )
    meaning = (
        "The rise in the TVOG, and so in the BE, when the normal volatility of one at-the-money swaption rises by "
        "1 bp and the others of the grid stay. Swaptions in between follow by linear interpolation."
    )
    grid = frame.pivot(index="expiry", columns="tenor", values="value") / 1e3
    draw = charts.heatmap(grid, xlabel="Tenor, years", ylabel="Expiry, years")
    vega: Columns = {"value": ("Vega, EUR for 1 bp", "euros"), "standard_error": ("s.e.", "euros")}
    swaption: Columns = {
        "row": ("Expiry", "integer"),
        "tenor": ("Tenor", "integer"),
        "normal_vol": ("Normal volatility, bp", "bp"),
    }
    rows = [
        _TOTALS.get(row) or f"{row.split()[0].title()} of {_years(row.split()[1])}" for row in totals.index
    ]
    by_line = {"row": ("Swaptions", "text"), **vega}
    return [
        Text(model),
        Chart("Vega by swaption, in thousands of euros for 1 bp", draw, meaning, wide=True),
        t.table("Vega by expiry and by tenor", totals, rows, by_line, places=EVERYWHERE),  # type: ignore[arg-type]
        Text(f"The vegas are taken under a Gaussian market model fitted to {name}.", places=TERMINAL),
        t.table("Vega of each swaption", frame, frame["expiry"], {**swaption, **vega}, meaning, folded=True),
    ]


def _rate_shocks(t: Page, result: TimeValue) -> list[Block]:
    frame = result.rate_shocks
    headings = {
        "value": "TVOG",
        "difference": "Change",
        "best_estimate": "BE",
        "best_estimate_difference": "Change",
    }
    note = (
        f"In {t.unit}. The curves and the shocks are those of alm scr. Future profit sharing responds "
        "to them, and volatilities stay. Each level is the closing's, plus a difference measured on the first "
        f"{result.side_count:,} scenarios."
    )
    rows = [f"{rules} rules, {_SHOCKS[shock]}" for rules, shock in frame.index]
    columns = t.with_errors(frame, headings)
    return [t.table("TVOG under the two rate shocks", frame, rows, columns, note, places=EVERYWHERE)]


def rate_sections(t: Page, result: TimeValue) -> list[Section]:
    """Return a section for each of the three analyses that was done."""
    parts = (
        ("Key rates", result.key_rates, _key_rates),
        ("Vega", result.vega, _vega),
        ("Standard formula", result.rate_shocks, _rate_shocks),
    )
    return [Section(title, blocks(t, result)) for title, frame, blocks in parts if len(frame)]
