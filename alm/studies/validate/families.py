"""Show each family of scenario tests, with the charts and tables that suit it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from alm.reporting.page import Page
from alm.reporting.pages import charts
from alm.reporting.pages.document import WORKBOOK, Block, Chart, Columns, Format, Table, Text
from alm.reporting.pages.language import translatable
from alm.studies.validate.report_names import family_purpose, family_title, series_title
from alm.studies.validate.report_points import floats, point_table, return_table, shares_of_band, value_table

_MOST_FAILURES = 50
_VOLS = {
    "market_vol": translatable("Market"),
    "model_vol": translatable("Closed formula"),
    "simulated_vol": translatable("Simulated"),
    "calibration_error": translatable("Calibration error"),
    "simulation_error": translatable("Simulation error"),
    "total_error": translatable("Total error"),
}


def _band(t: Page, title: str, table: pd.DataFrame) -> Chart:
    """Draw the market's usual chart: the mean over its target, in a 95% interval."""
    mean, error = (floats(table[name] / table["target"]) for name in ("estimate", "band_error"))
    low, high = 1 - 1.96 * np.abs(error), 1 + 1.96 * np.abs(error)
    names = (t("Mean over target"), t("Target"), t("95% interval"))
    return Chart(
        title, charts.band(table["year"], mean, 1.0, low, high, names=names, **t.yearly_axes("number"))
    )


def _rate_errors(t: Page, title: str, table: pd.DataFrame) -> Chart:
    years = table["year"] + table.get("term", 0)
    error, half_width = (
        floats(table["rate_error"]),
        floats(1.96 * table["band_error"] / table["target"] / years),
    )
    names = (t("Difference"), t("Target"), t("95% interval"))
    draw = charts.band(table["year"], error, 0.0, -half_width, half_width, names=names, **t.yearly_axes("bp"))
    return Chart(t("{series}: error in bp of yearly rate", series=title), draw)


def _largest(table: pd.DataFrame, values: pd.Series, rows: str, columns: str) -> pd.DataFrame:
    """Lay out errors by row and column. A cell with several strikes takes the largest."""
    cells = table.assign(value=values, size=values.abs()).sort_values("size", na_position="first")
    cells = cells.drop_duplicates([rows, columns], keep="last")
    return cells.pivot(index=rows, columns=columns, values="value")


def _band_map(t: Page, title: str, table: pd.DataFrame, rows: str = "series") -> Chart:
    """Draw the errors by year, as shares of the acceptance band."""
    shares, ylabel = _largest(table, shares_of_band(table), rows, "year"), t("Term, years")
    if rows == "series":
        shares, ylabel = (
            shares.loc[table["series"].unique()].rename(index=lambda name: series_title(t, name)),
            "",
        )
    draw = charts.heatmap(
        shares, language=t.language, limit=1, xlabel=t("Year"), ylabel=ylabel, format="percent"
    )
    if table["judged"].any():
        note = t("Each error is a share of its acceptance band. A point beyond 100% either way fails.")
    else:
        note = t("Each error is a share of its acceptance band. These points are shown for information.")
    return Chart(title, draw, note, wide=True)


def _by_series(t: Page, table: pd.DataFrame) -> Iterator[Block]:
    yield Text(
        t(
            "Valid scenarios leave a 95% interval once in twenty, often for several years in a row. A marked "
            "point is therefore no failure: the verdict rests on the wider acceptance band."
        )
    )
    for name, rows in table.groupby("series", sort=False):
        yield _band(t, series_title(t, name), rows)
        if "rate_error" in rows:
            yield _rate_errors(t, series_title(t, name), rows)


def _zero_coupons(t: Page, table: pd.DataFrame) -> Iterator[Block]:
    terms = np.unique(table["term"])
    for term in np.unique(terms[[min(9, terms.size // 2), -1]]):
        title, rows = series_title(t, f"{term}-year bond"), table[table["term"] == term]
        yield from (_band(t, title, rows), _rate_errors(t, title, rows))
    errors = _largest(table, table["rate_error"], "term", "year")
    yield Chart(
        t("Error of every deflated price, in bp of yearly rate"),
        charts.heatmap(errors, language=t.language, xlabel=t("Year"), ylabel=t("Term, years"), format="bp"),
        t(
            "The error is the zero-coupon rate that the scenarios give from today to the bond’s maturity, "
            "less that of the curve."
        ),
        wide=True,
    )


def _returns(t: Page, table: pd.DataFrame) -> Iterator[Block]:
    yield Text(
        t(
            "One euro invested for a year should earn nothing once it is deflated. Each year is tested "
            "against the band below, and the mean over all years against a much narrower one."
        )
    )
    names = (t("Mean return"), t("Target"), t("Acceptance band"))
    for name, rows in table[table["year"].notna()].groupby("series", sort=False):
        mean, low, high = (floats(rows[column]) for column in ("estimate", "low", "high"))
        draw = charts.band(rows["year"], mean, 0.0, low, high, names=names, **t.yearly_axes("bp"))
        yield Chart(t("{series}: deflated return, in bp", series=series_title(t, name)), draw)


def _credit_returns(t: Page, table: pd.DataFrame) -> Iterator[Block]:
    yield return_table(t, t("Mean yearly return over the risk-free rate"), table)


def _by_term(t: Page, table: pd.DataFrame) -> Iterator[Block]:
    for term, rows in table.groupby("term"):
        yield _band_map(t, series_title(t, f"{term}-year bond"), rows)


def _held_bonds(t: Page, table: pd.DataFrame) -> Iterator[Block]:
    yield Text(
        t(
            "One euro buys a zero-coupon bond, which is sold when its term is the table’s next shorter "
            "maturity. Once deflated, it should still be worth one euro. A point whose mean rests on a few "
            "scenarios is not tested, and is left blank."
        )
    )
    if len(yearly := table[table["year"].notna() & table["judged"]]):
        yield _band_map(t, t("By term and year of sale"), yearly, "term")
    if len(means := table[table["year"].isna()]):
        yield value_table(t, t("Mean value over all years"), means, folded=True)


def _conditional(t: Page, table: pd.DataFrame) -> Iterator[Block]:
    note = t(
        "One euro is invested when the signal is given, and sold short otherwise. The mean gain over all "
        "years should be zero."
    )
    yield return_table(t, t("Mean yearly gain of each strategy"), table[table["year"].isna()], note)
    yield _band_map(t, t("Gain by year"), table[table["year"].notna()])


def _options(t: Page, table: pd.DataFrame) -> Iterator[Block]:
    kind = table["series"].iloc[0]
    unit: Format = "percent" if kind == "equity call" else "bp"
    vol = t("Black volatility") if kind == "equity call" else t("Normal volatility, bp")
    date, tenor = t("Maturity") if kind == "cap" else t("Expiry, years"), t("Tenor, years")
    known = [name for name in _VOLS if table[name].notna().any()]
    errors = [name for name in known if name.endswith("error")][:2]
    if kind == "swaption":
        shown = errors or known
        scale = float(np.nanmax(np.abs([floats(table[name]) for name in shown]), initial=0))
        note = t("In bp of normal volatility. A cell with several strikes shows the largest.")
        for name in shown:
            cells = _largest(table, table[name], "year", "term")
            draw = charts.heatmap(
                cells,
                language=t.language,
                limit=np.ceil(1e4 * scale) / 1e4,
                xlabel=tenor,
                ylabel=date,
                format=unit,
            )
            yield Chart(t(_VOLS[name]), draw, note)
    else:
        volatilities = [name for name in known if name.endswith("vol")]
        for title, names in ((vol, volatilities), (t("Errors in volatility"), errors)):
            if series := {t(_VOLS[name]): floats(table[name]) for name in names}:
                yield Chart(
                    title,
                    charts.bars(list(table["year"]), series, xlabel=date, format=unit, language=t.language),
                )
    columns: Columns = {
        "year": (date, "integer"),
        "term": (tenor, "integer"),
        "strike": (t("Strike"), "percent"),
    }
    columns |= {name: (t(heading), unit) for name, heading in _VOLS.items()}
    columns |= {"target": (t("Target price"), "percent"), "estimate": (t("Simulated price"), "percent")}
    note = t(
        "{unit}. The calibration error is the formula less the market, and the simulation error is the "
        "simulated value less the formula.",
        unit=vol,
    )
    yield point_table(t, t("Each instrument"), table, columns, note, folded=True)


def _credit(t: Page, table: pd.DataFrame) -> Iterator[Block]:
    yield from _by_term(t, table)
    yield value_table(t, t("In the last year"), table[table["year"] == table["year"].max()], folded=True)


def _spreads(t: Page, table: pd.DataFrame) -> Iterator[Block]:
    columns: Columns = {
        "series": (t("Rating"), "text"),
        "term": (t("Term, years"), "integer"),
        "market_spread": (t("Market"), "bp"),
        "target": (t("Closed formula"), "bp"),
        "estimate": (t("Simulated"), "bp"),
        "calibration_error": (t("Calibration error"), "bp"),
    }
    note = t("In bp, continuously compounded.")
    yield point_table(t, t("Spreads at the valuation date"), table, columns, note, folded=True)


def _smile(t: Page, table: pd.DataFrame) -> Iterator[Block]:
    yield Text(
        t(
            "Heston’s formula assumes that rates are certain, so it is tested on the deflated index. Options "
            "on the index itself also bear the variance of rates, and are shown for information. Strikes are "
            "shares of the forward price."
        )
    )
    for year, rows in table.groupby("year"):
        deflated, actual = (rows[rows["series"] == name] for name in ("deflated index", "index"))
        vols = {t(_VOLS[name]): floats(deflated[name]) for name in ("model_vol", "simulated_vol")}
        vols[t("With stochastic rates")] = floats(actual["simulated_vol"])
        vols |= {t("Market"): floats(deflated["market_vol"])} if deflated["market_vol"].notna().any() else {}
        draw = charts.lines(
            floats(deflated["strike"]),
            vols,
            markers=True,
            xlabel=t("Strike"),
            format="percent",
            language=t.language,
        )
        yield Chart(t("{years}-year smile", years=year), draw)
    columns: Columns = {
        "series": (t("Underlying"), "text"),
        "year": (t("Expiry, years"), "integer"),
        "strike": (t("Strike"), "percent"),
    }
    columns |= {name: (t(heading), "percent") for name, heading in _VOLS.items()}
    yield point_table(t, t("Each instrument"), table, columns, t("Black volatility") + ".", folded=True)


def _levels(t: Page, table: pd.DataFrame) -> Iterator[Block]:
    for name, rows in table.groupby("series", sort=False):
        if rows["target"].notna().all():
            yield _band(t, series_title(t, name), rows)
        else:
            draw = charts.lines(rows["year"], {"": floats(rows["estimate"])}, **t.yearly_axes("percent"))
            yield Chart(series_title(t, name), draw)


def _points(t: Page, table: pd.DataFrame) -> Iterator[Block]:
    yield value_table(t, t("Each point"), table, folded=len(table) > 20)


_VIEWS: Mapping[str, Callable[[Page, pd.DataFrame], Iterator[Block]]] = {
    "deflators": _by_series,
    "zero_coupons": _zero_coupons,
    "indices": _by_series,
    "conditional": _conditional,
    "one_year_returns": _returns,
    "held_bonds": _held_bonds,
    "credit_returns": _credit_returns,
    "credit_returns_by_year": _by_term,
    "swaptions": _options,
    "caps": _options,
    "equity_calls": _options,
    "equity_smile": _smile,
    "equity_variance": _levels,
    "historical": _levels,
    "inflation": _by_series,
    "credit_roll": _credit,
    "credit_buy_and_hold": _credit,
    "credit_deflated": _credit,
    "credit_spreads": _spreads,
}


def _failures(t: Page, name: str, table: pd.DataFrame) -> Iterator[Block]:
    """List the points that fail, the worst first. One whose figures overflowed counts as the worst."""
    if len(failed := table[table["judged"] & ~table["inside"]]):
        worst = np.argsort(-shares_of_band(failed).abs().fillna(np.inf).to_numpy(), kind="stable")
        note = t("These are the {count} worst. The file validation.json has them all.", count=_MOST_FAILURES)
        tabulate = return_table if "_returns" in name else value_table
        title = t("Points outside their acceptance band")
        yield tabulate(
            t,
            title,
            failed.iloc[worst[:_MOST_FAILURES]],
            note * (len(failed) > _MOST_FAILURES),
            folded=len(failed) > 10,
        )


def family_blocks(t: Page, name: str, table: pd.DataFrame) -> list[Block]:
    """Say what the family checks, and show its points. In the workbook, its tables take its name."""
    purpose = family_purpose(t, name)
    blocks = [
        Text(t("What is checked: {purpose}", purpose=purpose[:1].lower() + purpose[1:])),
        *_failures(t, name, table),
        *_VIEWS.get(name, _points)(t, table),
    ]
    if not any(isinstance(block, Table) and len(block.frame) == len(table) for block in blocks):
        tabulate = return_table if "_returns" in name else value_table
        blocks.append(tabulate(t, t("Each point"), table, places=WORKBOOK))
    return [
        replace(block, sheet=family_title(t, name)) if isinstance(block, Table) else block for block in blocks
    ]
