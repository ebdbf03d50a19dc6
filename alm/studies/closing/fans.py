"""These sections of the report show the fan charts and the tests of the scenarios."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from alm.projection.consolidation import holds_savings
from alm.reporting.page import Columns, Names, Page
from alm.reporting.pages import charts
from alm.reporting.pages.document import WORKBOOK, Block, Chart, Format, Section, Table, Text
from alm.reporting.pages.language import translatable
from alm.reporting.pages.marks import Mark
from alm.running.spill import release
from alm.studies.closing.breakdown import leakage_table
from alm.valuation.closing import Results
from esg.arrays import Floats

_LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
_RATES: Names = {
    "credited_rate": translatable("Credited rate"),
    "ten_year_rate": translatable("Ten-year rate"),
    "gap": translatable("Credited less ten-year rate"),
    "lapse_rate": translatable("Full surrenders"),
}
_COMPARED = ("credited_rate", "ten_year_rate")  # their charts share a scale
_AMOUNTS: Names = {
    "ppb": translatable("PPB"),
    "capitalisation_reserve": translatable("Capitalisation reserve"),
    "pre": translatable("PRE"),
    "unrealised": translatable("Unrealised gains"),
}
_FAMILIES: Names = {
    "deflator": translatable("Deflator"),
    "deflators": translatable("Deflators"),
    "indices": translatable("Indices"),
    "equity": translatable("Equity"),
    "zero_coupons": translatable("Zero-coupons"),
    "conditional": translatable("Conditional"),
    "one_year_returns": translatable("One-year returns"),
    "held_bonds": translatable("Held bonds"),
    "swaptions": translatable("Swaptions"),
    "caps": translatable("Caps"),
    "equity_calls": translatable("Equity calls"),
    "equity_smile": translatable("Equity smile"),
    "equity_variance": translatable("Equity variance"),
    "option_portfolios": translatable("Option portfolios"),
    "historical": translatable("Historical measure"),
    "inflation": translatable("Inflation"),
    "credit_returns": translatable("Credit returns"),
    "credit_returns_by_year": translatable("Credit returns by year"),
    "credit_spreads": translatable("Credit spreads"),
    "correlations": translatable("Correlations"),
}


def idle_rates(t: Page, results: Results) -> set[str]:
    """Return the rates that mean nothing for this study. Annuities do not lapse, and some are never credited."""
    if any(map(holds_savings, t.study.funds.values())):
        return set()
    return (
        {"lapse_rate"} if "annuity_reserves" in results.projection else {"lapse_rate", "credited_rate", "gap"}
    )


def _line(accounts: xr.Dataset, name: str) -> Floats:
    """Return one line of the accounts, as [year, scenario]."""
    if name == "gap":
        return _line(accounts, "credited_rate") - _line(accounts, "ten_year_rate")
    if name == "unrealised":
        held = [str(line).removesuffix("_market") for line in accounts if str(line).endswith("_market")]
        held.remove("assets")
        return sum(
            (_line(accounts, f"{kind}_market") - _line(accounts, f"{kind}_book") for kind in held),
            np.zeros(()),
        )
    values = accounts[name].values  # `to_numpy` would import Dask where it is installed
    by_year = np.array(values.T if values.ndim > 1 else values[:, None], order="C")
    release(values)
    return by_year


def _quantiles(values: Floats) -> Floats:
    # Sorting is several times quicker than numpy's selection of five levels.
    ordered, places = np.sort(values, axis=1), np.array(_LEVELS) * (values.shape[1] - 1)
    low, high = ordered[:, np.floor(places).astype(int)], ordered[:, np.ceil(places).astype(int)]
    return (low + (high - low) * (places % 1)).T


def fans(t: Page, results: Results) -> tuple[Section, Table]:
    """Return the section of fan charts, and the table of their figures for the workbook."""
    years, idle = results.projection["year"].values, idle_rates(t, results)
    names = {name: label for name, label in {**_RATES, **_AMOUNTS}.items() if name not in idle}
    if "annuity_reserves" in results.projection:
        names["annuity_reserves"] = translatable("Reserves of annuities with profits")
    found = {name: _quantiles(_line(results.projection, name)) for name in names}
    blocks: list[Block] = [
        Text(
            t(
                "The euro fund over the risk-neutral scenarios. They price the guarantees, and are no "
                "forecast."
            )
            if results.outlook is None
            else t("The euro fund over the historical scenarios.")
        )
    ]
    frame, columns = {}, {}
    for name, quantiles in found.items():
        format: Format = "percent" if name in _RATES else t.money
        shown = slice(name == "lapse_rate", None)
        lines = {t("Certainty equivalent"): _line(results.certainty_equivalent, name)[shown, 0]}
        if name == "credited_rate":
            lines[t("Ten-year median")] = found["ten_year_rate"][2]
        draw = charts.fan(
            years[shown],
            dict(zip(_LEVELS, quantiles[:, shown], strict=True)),
            lines=lines,
            **t.yearly_axes(format),
        )
        if name in _COMPARED:
            # A bare mark draws nothing, and the axis makes room for it.
            span = np.concatenate([found[each] for each in _COMPARED if each in found])
            central = [_line(results.certainty_equivalent, each).T for each in _COMPARED if each in found]
            draw = replace(draw, marks=[*draw.marks, Mark("", np.concatenate([span, *central]), "")])
        blocks.append(Chart(t.name(name, names), draw, height=2.9))
        for level, values in zip(_LEVELS[::2], quantiles[::2], strict=True):
            frame[f"{name} {level}"] = values
            columns[f"{name} {level}"] = (
                f"{t.name(name, names)}, {t.language.digits(f'{level:.0%}')}",
                format,
            )
    first: Columns = {"row": (t("Year"), "integer")}
    table = t.table(t("Quantiles by year"), pd.DataFrame(frame), years, {**first, **columns}, places=WORKBOOK)
    return Section(t("Projection"), blocks), table


def _bands(t: Page, results: Results) -> Iterator[Chart]:
    tests = pd.concat(results.validation.tests.values())
    names = (t("Mean over target"), t("Target"), t("Band"))
    for series in ("deflator", "equity"):
        rows = tests[tests["series"] == series]
        if len(rows) and rows["low"].notna().all():
            mean, low, high = (
                (rows[name] / rows["target"]).to_numpy(float, na_value=np.nan)
                for name in ("estimate", "low", "high")
            )
            draw = charts.band(rows["year"], mean, 1.0, low, high, names=names, **t.yearly_axes("number"))
            yield Chart(t.name(series, _FAMILIES), draw, height=2.9)


def scenario_tests(t: Page, results: Results) -> Section:
    validation, level = results.validation, t.language.digits(f"{100 * results.validation.level:g}%")
    columns: Columns = {
        "row": (t("Family"), "text"),
        "points": (t("Test points"), "integer"),
        "judged": (t("Tested"), "integer"),
        "outside_band": (t("Outside the band"), "integer"),
    }
    note = t(
        "The scenarios are tested before any moment matching. Valid scenarios stay in the band at all points "
        "together {level} of the time.",
        level=level,
    )
    summary = validation.summary
    table = t.table(
        t("Martingale tests"),
        summary,
        [t.name(name, _FAMILIES) for name in summary.index],
        columns,
        note,
    )
    blocks = [table, *t.warnings(validation.failures), *_bands(t, results), leakage_table(t, results)]
    return Section(t("Scenario tests"), blocks)
