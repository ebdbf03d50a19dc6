"""Show one scenario's accounts in the terminal."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

import xarray as xr

from alm.assembly.study import Study
from alm.errors import InputError, Problem
from alm.projection.accounts import DATED_SECTIONS, UNDER_A_STEP
from alm.reporting.terminal import show_rows, show_text


def chosen_years(text: str | None, last: int) -> range:
    if text is None:
        return range(last + 1)
    found = re.fullmatch(r"(\d{1,4})(?:-(\d{1,4}))?", text)
    if not found or not int(found[1]) <= int(found[2] or found[1]) <= last:
        raise InputError(
            Problem("--years", f"expected a year or a range such as 1-5, up to {last}", value=text)
        )
    return range(int(found[1]), int(found[2] or found[1]) + 1)


def show_scenario(study: Study, accounts: xr.Dataset, years: range) -> None:
    assets, number = study.insurer.market_value, int(accounts.scenario)
    unit, scale = ("EUR m", 1e6) if assets >= 1e8 else ("EUR k", 1e3) if assets >= 1e5 else ("EUR", 1)

    def money(amount: float) -> str:
        return f"{amount / scale:z,.2f}"

    show_text(f"Scenario {number}" + ", the certainty-equivalent one" * (number == 0))
    show_text("")
    show_rows([f"{unit}, by year", *map(str, years)], list(_account_rows(accounts, years, money)))
    totals = [name for name, values in accounts.data_vars.items() if not values.dims]
    rows = [[accounts[name].attrs["long_name"], money(float(accounts[name]))] for name in totals]
    show_rows([f"Year {int(accounts.year[-1])}'s payout, then present values", unit], rows)


def _account_rows(
    accounts: xr.Dataset, years: range, money: Callable[[float], str]
) -> Iterator[Sequence[str]]:
    formats: dict[str, Callable[[float], str]] = {
        "EUR": money,
        "rate": "{:z.2%}".format,
        "years": "{:.2f}".format,
        "policies": "{:,.0f}".format,
    }
    lines = [line for line in accounts.data_vars.values() if "section" in line.attrs]
    for section, in_section in groupby(lines, lambda line: line.attrs["section"]):
        yield [section]
        for line in in_section:
            values, written = line.to_numpy() * (line.attrs["sign"] or 1), formats[line.attrs["units"]]
            cells = [written(values[year]) if year or section in DATED_SECTIONS else "" for year in years]
            label = line.attrs["long_name"]
            indent = "   " * (line.name in UNDER_A_STEP)
            yield [f"  {indent}{label}", *cells]
    yield ["Deflator", *(f"{accounts.deflator.to_numpy()[year]:.4f}" for year in years)]
