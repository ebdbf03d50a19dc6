"""Build the document of the validation of the scenarios. It is in English."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from alm.assembly.study import Study
from alm.reporting.pages import charts
from alm.reporting.pages.document import (
    TERMINAL,
    Block,
    Chart,
    Columns,
    Document,
    Format,
    Section,
    Table,
    Text,
    Verdict,
    sentence,
)
from esg.arrays import Floats
from esg.validation import Validation
from esg.validation.paths import KEPT

_FAN = (0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995)
_SHARE = "As a share of the band's half-width. These points are shown, and the verdict rests on their means."
_JUDGED_SHARE = "The error as a share of the band's half-width. A point beyond 100% either way fails."
_OUTSIDE_95 = (
    "Sound scenarios leave a 95% interval once in twenty, often for many years together, so a marked point is no "
    "failure. The usual interval is 1.96 standard errors of independent scenarios or antithetic pairs."
)
_RETURN: Columns = {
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


def _title(name: str) -> str:
    return (
        name.replace("_", " ")
        .replace("zero coupons", "zero-coupons")
        .replace("one year", "one-year")
        .capitalize()
    )


def _table(title: str, table: pd.DataFrame, columns: Columns, note: str = "", folded: bool = False) -> Table:
    outcome = np.where(table["judged"], np.where(table["inside"], "Pass", "FAIL"), "Not judged")
    table = table.assign(outcome=outcome)
    shown = {name: column for name, column in columns.items() if name in table and table[name].notna().any()}
    return Table(title, table, shown, note, folded)


def _in_bp(table: pd.DataFrame) -> pd.DataFrame:
    """Return the returns in basis points, as plain numbers so that small ones keep their decimals."""
    return table.assign(
        **{
            name: 1e4 * table[name]
            for name, (_, unit) in _RETURN.items()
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
        yield _band(_title(name), rows)
        if "rate_error" in rows:
            yield _rate_errors(_title(name), rows)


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
        yield Chart(f"{_title(name)}, bp", draw)


def _credit_returns(table: pd.DataFrame) -> Iterator[Block]:
    note = "Risky zero-coupons held for a year should earn no more than risk-free ones, after migration and default."
    yield _table(
        "Mean excess return, bp a year", _in_bp(table), _RETURN | {"series": ("Rating", "text")}, note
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
        yield _table("Mean value over all years", means, _POINT, folded=True)


def _conditional(table: pd.DataFrame) -> Iterator[Block]:
    yield Text(
        "One euro, long or short on a signal known at the start of the year, should gain nothing. The mean over all "
        "years is judged."
    )
    yield _table("Mean gain over all years, bp a year", _in_bp(table[table["year"].isna()]), _RETURN)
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
    yield _table("Each instrument", table, columns | {"outcome": _POINT["outcome"]}, note, folded=True)


def _credit(table: pd.DataFrame) -> Iterator[Block]:
    for term, rows in table.groupby("term"):
        yield _band_map(f"{term}-year bonds", _shares_of_band(rows, "series").loc[rows["series"].unique()])
    yield _table("In the last year", table[table["year"] == table["year"].max()], _POINT, folded=True)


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
    yield _table("Spreads at date 0", table, columns, "In bp, continuously compounded.", folded=True)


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
    yield _table(
        "Each option", table, columns | {"outcome": _POINT["outcome"]}, "Black volatilities.", folded=True
    )


def _levels(table: pd.DataFrame) -> Iterator[Block]:
    for name, rows in table.groupby("series", sort=False):
        if rows["target"].notna().all():
            yield _band(_title(name), rows)
        else:
            yield Chart(
                _title(name),
                charts.lines(rows["year"], {"": _floats(rows["estimate"])}, xlabel="Year", format="percent"),
            )


def _points(table: pd.DataFrame) -> Iterator[Block]:
    yield _table("Each point", table, _POINT, folded=len(table) > 20)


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


def _blocks(name: str, table: pd.DataFrame) -> list[Block]:
    blocks = list(_VIEWS.get(name, _points)(table))
    if len(failed := table[table["judged"] & ~table["inside"]]):
        blocks.append(
            _table("Points outside the band", failed.head(50), _POINT, "The first 50 at most.", True)
        )
    return blocks


def _summary(validation: Validation) -> Table:
    summary = validation.summary.rename(index=_title).reset_index()
    headings = {"points": "Points", "judged": "Judged", "outside_band": "Outside the band"}
    columns: Columns = {"family": ("Tests", "text")}
    columns |= {name: (text, "integer") for name, text in (headings | {"outside_95": "Outside 95%"}).items()}
    note = "Sound scenarios leave a point's own 95% interval once in twenty, often at many points together."
    return Table("By family", summary, columns, note)


def _power(validation: Validation) -> Iterator[str]:
    if drifts := validation.smallest_drifts:
        sizes = [f"{_rounded_up(1e4 * drift)} bp in {_holding(asset)}" for asset, drift in drifts.items()]
        yield f"The smallest yearly drift that these tests would catch 95 times in 100 is about {', '.join(sizes)}."


def _holding(asset: str) -> str:
    return (
        "the deflator"
        if asset == "1-year bond"
        else f"the {asset}"
        if asset.endswith("-year bond")
        else asset
    )


def _rounded_up(size: float) -> str:
    return f"{np.ceil(size):,.0f}" if size > 10 else f"{np.ceil(10 * size) / 10:.1f}"


def _verdict(validation: Validation) -> Iterator[Block]:
    if validation.passed:
        yield Verdict("pass", "Every judged point lies inside the band.")
    for failure in validation.failures:
        yield Verdict("fail", sentence(failure))
    for warning in validation.warnings:
        yield Verdict("warn", warning + ".")
    yield from map(Text, _power(validation))
    returns = validation.tests["one_year_returns"]
    note = "The deflated return of one euro over a year should be zero. A drift of the deflator shows in the bonds."
    yield _table(
        "Mean one-year return over all years, bp a year", _in_bp(returns[returns["pooled"]]), _RETURN, note
    )
    yield Text(
        f"Sound scenarios pass all the tests together at least {100 * validation.level:g}% of the time. A pooled mean, "
        f"such as those above, may lie {validation.critical_value:.1f} standard errors from its target, over "
        f"{validation.independent_units:,} independent units. A single year or option may lie "
        f"{validation.single_critical_value:.1f} of the usual standard errors from it, and more towards a long tail."
    )
    yield from (Text(note + ".") for note in validation.notes)
    yield _summary(validation)


def _terminal(validation: Validation) -> Iterator[Block]:
    table, texts = _summary(validation), [f"{note}." for note in validation.notes]
    if validation.matched:
        outside = validation.matched.summary["outside_band"].reindex(validation.summary.index, fill_value=0)
        columns: Columns = {**table.columns, "matched": ("Outside after matching", "integer")}
        table = replace(table, frame=table.frame.assign(matched=outside.to_numpy()), columns=columns)
        texts.append(
            f"Moment matching rescales by up to {validation.largest_adjustment:.2%}; the verdict is before it."
        )
    texts.append(
        f"{'Passed' if validation.passed else 'FAILED'} at the {100 * validation.level:g}% level: "
        f"{validation.scenarios:,} scenarios in {validation.independent_units:,} independent units."
    )
    texts += _power(validation)
    yield replace(table, places=TERMINAL)
    for text in (*texts, *(f"- {failure}" for failure in validation.failures)):
        yield Text(text, places=TERMINAL)


def _paths(validation: Validation) -> Iterator[Block]:
    quantiles = validation.quantiles
    for name, rows in quantiles.groupby("series", sort=False):
        fan = {level: rows[f"{100 * level:g}%"] for level in _FAN}
        unit: Format = "percent" if name.endswith("rate") else "number"
        yield Chart(_title(name), charts.fan(range(len(rows)), fan, xlabel="Year", format=unit))
    table = quantiles.reset_index()
    table = table[table["series"].str.endswith("rate") & table["year"].isin([1, 10, 30, table["year"].max()])]
    columns: Columns = {"series": ("Rate", "text"), "year": ("Year", "integer")}
    columns |= {name: (name, "percent") for name in ("min", "0.1%", "0.5%", "50%", "99.5%", "99.9%", "max")}
    note = f"Quantiles are those of the first {KEPT:,} scenarios." * (validation.scenarios > KEPT)
    yield Table("Extreme rates", table, columns, note)


def _after_matching(validation: Validation, matched: Validation) -> Iterator[Block]:
    yield Text(
        f"Moment matching rescales the scenarios by up to {validation.largest_adjustment:.2%}. Deflators, "
        "zero-coupons and indices then pass by construction, so the verdict is that of the raw scenarios."
    )
    yield _summary(matched)
    for name, table in matched.tests.items():
        if name != "zero_coupons":
            yield from (Text(_title(name) + ", after matching."), *_blocks(name, table))


def document(study: Study, validation: Validation) -> Document:
    sections = [
        Section("Verdict", [*_verdict(validation), *_terminal(validation)]),
        Section("Paths", list(_paths(validation))),
    ]
    sections += [Section(_title(name), _blocks(name, table)) for name, table in validation.tests.items()]
    if validation.matched:
        sections.append(
            Section("After moment matching", list(_after_matching(validation, validation.matched)))
        )
    origin = study.generation.model_name if study.generation else "an imported table"
    keys = study.settings
    subtitle = (
        f"{validation.scenarios:,} {keys.scenarios.sampling} scenarios of {origin}, at {keys.valuation.date}"
    )
    return Document("Scenario validation", subtitle, sections)
