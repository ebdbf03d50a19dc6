"""Show each family of scenario tests, with the charts and tables that suit it."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np
import pandas as pd

from alm.reporting.pages import charts
from alm.reporting.pages.document import (
    Block,
    Chart,
    Columns,
    Format,
    Table,
    Text,
)
from esg.arrays import Floats

_SHARE = "As a share of the band's half-width. These points are shown, and the verdict rests on their means."
_JUDGED_SHARE = "The error as a share of the band's half-width. A point beyond 100% either way fails."
_OUTSIDE_95 = (
    "Sound scenarios leave a 95% interval once in twenty, often for many years together, so a marked point is no "
    "failure. The usual interval is 1.96 standard errors of independent scenarios or antithetic pairs."
)
RETURN_COLUMNS: Columns = {
    "series": ("Test", "text"),
    "term": ("Term", "integer"),
    "estimate": ("Mean", "number"),
    "standard_error": ("Standard error", "number"),
    "low": ("Band from", "number"),
    "high": ("Band to", "number"),
    "smallest_drift": ("Smallest drift caught", "number"),
    "outcome": ("Outcome", "text"),
}
_POINT: Columns = {
    "series": ("Test", "text"),
    "year": ("Year", "integer"),
    "term": ("Term", "integer"),
    "target": ("Target", "precise"),
    "estimate": ("Estimate", "precise"),
    "standard_error": ("Standard error", "precise"),
    "low": ("Band from", "precise"),
    "high": ("Band to", "precise"),
    "outcome": ("Outcome", "text"),
}
_VOLS = {
    "market_vol": "Market",
    "model_vol": "Formula",
    "simulated_vol": "Simulated",
    "calibration_error": "Calibration error",
    "simulation_error": "Simulation error",
    "total_error": "Total error",
}


def _floats(values: pd.Series) -> Floats:
    return values.to_numpy(dtype=float, na_value=np.nan)


def family_title(name: str) -> str:
    return (
        name.replace("_", " ")
        .replace("zero coupons", "zero-coupons")
        .replace("one year", "one-year")
        .capitalize()
    )


def point_table(
    title: str, table: pd.DataFrame, columns: Columns, note: str = "", folded: bool = False
) -> Table:
    outcome = np.where(table["judged"], np.where(table["inside"], "Pass", "FAIL"), "Not judged")
    table = table.assign(outcome=outcome)
    shown = {name: column for name, column in columns.items() if name in table and table[name].notna().any()}
    return Table(title, table, shown, note, folded)


def in_bp(table: pd.DataFrame) -> pd.DataFrame:
    """Return the returns in basis points, as plain numbers so that small ones keep their decimals."""
    return table.assign(
        **{
            name: 1e4 * table[name]
            for name, (_, unit) in RETURN_COLUMNS.items()
            if unit == "number" and name in table
        }
    )


def _band(title: str, table: pd.DataFrame) -> Chart:
    """Draw the market's usual chart: the mean over its target, in a 95% interval."""
    mean, error = (_floats(table[name] / table["target"]) for name in ("estimate", "band_error"))
    low, high = 1 - 1.96 * np.abs(error), 1 + 1.96 * np.abs(error)
    names = ("Mean over target", "Target", "Usual 95% interval")
    return Chart(title, charts.band(table["year"], mean, 1.0, low, high, names=names, xlabel="Year"))


def _rate_errors(title: str, table: pd.DataFrame) -> Chart:
    years = table["year"] + table.get("term", 0)
    error, half_width = (
        _floats(table["rate_error"]),
        _floats(1.96 * table["band_error"] / table["target"] / years),
    )
    names = ("Error", "No error", "Usual 95% interval")
    draw = charts.band(
        table["year"], error, 0.0, -half_width, half_width, names=names, xlabel="Year", format="bp"
    )
    return Chart(f"{title}: error in bp of yearly rate", draw)


def _largest(table: pd.DataFrame, values: pd.Series, rows: str, columns: str) -> pd.DataFrame:
    """Lay out errors by row and column. A cell with several strikes takes the largest."""
    cells = table.assign(value=values, size=values.abs()).sort_values("size", na_position="first")
    cells = cells.drop_duplicates([rows, columns], keep="last")
    return cells.pivot(index=rows, columns=columns, values="value")


def _shares_of_band(table: pd.DataFrame, rows: str) -> pd.DataFrame:
    """Lay out the errors by year, as shares of the band's half-width on their side of the target."""
    gap = table["estimate"] - table["target"]
    half_width = (table["high"].where(gap > 0, table["low"]) - table["target"]).abs()
    return _largest(table, gap / half_width, rows, "year")


def _band_map(title: str, shares: pd.DataFrame, ylabel: str = "", note: str = _SHARE) -> Chart:
    draw = charts.heatmap(shares, limit=1, xlabel="Year", ylabel=ylabel, format="percent")
    return Chart(title, draw, note, wide=True)


def _by_series(table: pd.DataFrame) -> Iterator[Block]:
    yield Text(_OUTSIDE_95)
    for name, rows in table.groupby("series", sort=False):
        yield _band(family_title(name), rows)
        if "rate_error" in rows:
            yield _rate_errors(family_title(name), rows)


def _zero_coupons(table: pd.DataFrame) -> Iterator[Block]:
    terms = np.unique(table["term"])
    for term in np.unique(terms[[min(9, terms.size // 2), -1]]):
        yield _band(f"{term}-year bond", table[table["term"] == term])
        yield _rate_errors(f"{term}-year bond", table[table["term"] == term])
    errors = _largest(table, table["rate_error"], "term", "year")
    yield Chart(
        "Error of every deflated price, in bp of yearly rate",
        charts.heatmap(errors, xlabel="Year", ylabel="Term", format="bp"),
        "The zero-coupon rate from date 0 to the bond's maturity that the scenarios give, less the curve's.",
        wide=True,
    )


def _returns(table: pd.DataFrame) -> Iterator[Block]:
    yield Text(
        "One euro invested for a year should earn nothing once it is deflated. Each year is judged against the band "
        "below, and the mean over all years against the much narrower one of the verdict."
    )
    for name, rows in table[table["year"].notna()].groupby("series", sort=False):
        mean, low, high = (_floats(rows[column]) for column in ("estimate", "low", "high"))
        names = ("Mean return", "Target", "Band")
        draw = charts.band(rows["year"], mean, 0.0, low, high, names=names, xlabel="Year", format="bp")
        yield Chart(f"{family_title(name)}, bp", draw)


def _credit_returns(table: pd.DataFrame) -> Iterator[Block]:
    note = "Risky zero-coupons held for a year should earn no more than risk-free ones, after migration and default."
    yield point_table(
        "Mean excess return, bp a year", in_bp(table), RETURN_COLUMNS | {"series": ("Rating", "text")}, note
    )


def _credit_returns_by_year(table: pd.DataFrame) -> Iterator[Block]:
    yield Text("The same excess return is judged in each year. Too few defaults make it positive.")
    for term, rows in table.groupby("term"):
        shares = _shares_of_band(rows, "series").loc[rows["series"].unique()]
        yield _band_map(f"{term}-year bonds", shares, "Rating", _JUDGED_SHARE)


def _held_bonds(table: pd.DataFrame) -> Iterator[Block]:
    yield Text(
        "One euro buys a zero-coupon bond, which is sold when its term is the table's next shorter maturity. Once "
        "deflated, it should still be worth one euro. This tests the table's prices in distant years too. "
        "A point with a heavy tail is not judged, and is left blank."
    )
    if len(yearly := table[table["year"].notna() & table["judged"]]):
        yield _band_map("By term and year of sale", _shares_of_band(yearly, "term"), "Term", _JUDGED_SHARE)
    if len(means := table[table["year"].isna()]):
        yield point_table("Mean value over all years", means, _POINT, folded=True)


def _conditional(table: pd.DataFrame) -> Iterator[Block]:
    yield Text(
        "One euro, long or short on a signal known at the start of the year, should gain nothing. The mean over all "
        "years is judged."
    )
    yield point_table(
        "Mean gain over all years, bp a year", in_bp(table[table["year"].isna()]), RETURN_COLUMNS
    )
    shares = _shares_of_band(table[table["year"].notna()], "series")
    yield _band_map("Gain by year", shares)


def _options(table: pd.DataFrame) -> Iterator[Block]:
    kind = table["series"].iloc[0]
    unit: Format = "percent" if kind == "equity call" else "bp"
    vol = "Black volatility" if kind == "equity call" else "Normal volatility, bp"
    date = "Maturity" if kind == "cap" else "Expiry"
    known = [name for name in _VOLS if table[name].notna().any()]
    errors = [name for name in known if name.endswith("error")][:2]
    if kind == "swaption":
        for name in errors or known:
            cells = _largest(table, table[name], "year", "term")
            draw = charts.heatmap(cells, xlabel="Tenor", ylabel=date, format=unit)
            yield Chart(_VOLS[name], draw, f"{vol}; the largest where a cell has several strikes.")
    else:
        vols = {_VOLS[name]: _floats(table[name]) for name in known if name.endswith("vol")}
        yield Chart(vol, charts.bars(list(table["year"]), vols, xlabel=date, format=unit))
        if errors:
            gaps = {_VOLS[name]: _floats(table[name]) for name in errors}
            title = "Errors" if len(errors) > 1 else _VOLS[errors[0]]
            yield Chart(title, charts.bars(list(table["year"]), gaps, xlabel=date, format=unit))
    columns: Columns = {
        "year": (date, "integer"),
        "term": ("Tenor", "integer"),
        "strike": ("Strike", "percent"),
    }
    columns |= {name: (heading, unit) for name, heading in _VOLS.items()}
    columns |= {"target": ("Target price", "precise"), "estimate": ("Simulated price", "precise")}
    note = f"{vol}. Calibration error is formula less market; simulation error is simulated less formula."
    yield point_table("Each instrument", table, columns | {"outcome": _POINT["outcome"]}, note, folded=True)


def _credit(table: pd.DataFrame) -> Iterator[Block]:
    for term, rows in table.groupby("term"):
        yield _band_map(f"{term}-year bonds", _shares_of_band(rows, "series").loc[rows["series"].unique()])
    yield point_table("In the last year", table[table["year"] == table["year"].max()], _POINT, folded=True)


def _spreads(table: pd.DataFrame) -> Iterator[Block]:
    columns: Columns = {
        "series": ("Rating", "text"),
        "term": ("Term", "integer"),
        "market_spread": ("Market", "bp"),
        "target": ("Formula", "bp"),
        "estimate": ("Scenarios", "bp"),
        "calibration_error": ("Calibration error", "bp"),
        "outcome": _POINT["outcome"],
    }
    yield point_table("Spreads at date 0", table, columns, "In bp, continuously compounded.", folded=True)


def _smile(table: pd.DataFrame) -> Iterator[Block]:
    yield Text(
        "The formula knows no stochastic rate, so it is judged on the deflated index. Options on the index itself "
        "also bear the variance of rates, and are only shown. Strikes are shares of the forward."
    )
    for year, rows in table.groupby("year"):
        deflated, actual = (rows[rows["series"] == name] for name in ("deflated index", "index"))
        vols = {_VOLS[name]: _floats(deflated[name]) for name in ("model_vol", "simulated_vol")}
        vols["With rates"] = _floats(actual["simulated_vol"])
        vols |= {"Market": _floats(deflated["market_vol"])} if deflated["market_vol"].notna().any() else {}
        yield Chart(
            f"{year}-year smile",
            charts.lines(_floats(deflated["strike"]), vols, markers=True, xlabel="Strike", format="percent"),
        )
    columns: Columns = {
        "series": ("Option on", "text"),
        "year": ("Expiry", "integer"),
        "strike": ("Strike", "percent"),
    }
    columns |= {name: (heading, "percent") for name, heading in _VOLS.items()}
    yield point_table(
        "Each option", table, columns | {"outcome": _POINT["outcome"]}, "Black volatilities.", folded=True
    )


def _levels(table: pd.DataFrame) -> Iterator[Block]:
    for name, rows in table.groupby("series", sort=False):
        if rows["target"].notna().all():
            yield _band(family_title(name), rows)
        else:
            yield Chart(
                family_title(name),
                charts.lines(rows["year"], {"": _floats(rows["estimate"])}, xlabel="Year", format="percent"),
            )


def _points(table: pd.DataFrame) -> Iterator[Block]:
    yield point_table("Each point", table, _POINT, folded=len(table) > 20)


_VIEWS: Mapping[str, Callable[[pd.DataFrame], Iterator[Block]]] = {
    "deflators": _by_series,
    "zero_coupons": _zero_coupons,
    "indices": _by_series,
    "conditional": _conditional,
    "one_year_returns": _returns,
    "held_bonds": _held_bonds,
    "credit_returns": _credit_returns,
    "credit_returns_by_year": _credit_returns_by_year,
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


def family_blocks(name: str, table: pd.DataFrame) -> list[Block]:
    blocks = list(_VIEWS.get(name, _points)(table))
    if len(failed := table[table["judged"] & ~table["inside"]]):
        blocks.append(
            point_table("Points outside the band", failed.head(50), _POINT, "The first 50 at most.", True)
        )
    return blocks
