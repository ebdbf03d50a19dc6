"""Show one scenario's accounts in the terminal."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

import xarray as xr

from alm.assembly.study import Study
from alm.errors import InputError, Problem
from alm.projection.accounts import DATED_SECTIONS, UNDER_A_STEP
from alm.reporting.page import Page
from alm.reporting.terminal import show_rows, show_text
from alm.studies.explain.labels import SECTIONS


def chosen_years(text: str | None, last: int) -> range:
    if text is None:
        return range(last + 1)
    found = re.fullmatch(r"(\d{1,4})(?:-(\d{1,4}))?", text)
    if not found or not int(found[1]) <= int(found[2] or found[1]) <= last:
        raise InputError(
            Problem("--years", f"expected a year or a range such as 1-5, up to {last}", value=text)
        )
    return range(int(found[1]), int(found[2] or found[1]) + 1)


def _introduction(t: Page, number: int) -> str:
    if number == 0:
        return t(
            "Scenario 0, the certainty-equivalent one, from {date}. Every asset earns the forward rates.",
            date=t.date,
        )
    return t(
        "Scenario {number}, from {date}. Its BE and VIF are those of this scenario alone, and not the"
        " closing's.",
        number=number,
        date=t.date,
    )


def show_scenario(study: Study, accounts: xr.Dataset, years: range) -> None:
    t, assets = Page(study), study.insurer.market_value
    unit, scale = (
        (t("EUR m"), 1e6) if assets >= 1e8 else (t("EUR k"), 1e3) if assets >= 1e5 else (t("EUR"), 1)
    )

    def money(amount: float) -> str:
        return t.number(amount / scale, "number")

    show_text(_introduction(t, int(accounts.scenario)))
    show_text("")
    show_rows(
        [t("{unit}, by year", unit=unit), *map(str, years)], list(_account_rows(t, accounts, years, money))
    )
    totals = [name for name, values in accounts.data_vars.items() if not values.dims]
    rows = [[t(accounts[name].attrs["long_name"]), money(float(accounts[name]))] for name in totals]
    heading = t("Year {year}'s payout, then present values", year=int(accounts.year[-1]))
    show_rows([heading, unit], rows)


def _account_rows(
    t: Page, accounts: xr.Dataset, years: range, money: Callable[[float], str]
) -> Iterator[Sequence[str]]:
    formats: dict[str, Callable[[float], str]] = {
        "EUR": money,
        "rate": lambda rate: t.number(rate, "percent"),
        "years": lambda duration: t.number(duration, "number"),
        "policies": lambda count: t.number(count, "count"),
    }
    lines = [line for line in accounts.data_vars.values() if "section" in line.attrs]
    for section, in_section in groupby(lines, lambda line: line.attrs["section"]):
        yield [t.name(section, SECTIONS)]
        for line in in_section:
            values, written = line.to_numpy() * (line.attrs["sign"] or 1), formats[line.attrs["units"]]
            cells = [written(values[year]) if year or section in DATED_SECTIONS else "" for year in years]
            indent = "   " * (line.name in UNDER_A_STEP)
            yield [f"  {indent}{t(line.attrs['long_name'])}", *cells]
    yield [t("Deflator"), *(t.language.digits(f"{accounts.deflator.to_numpy()[year]:.4f}") for year in years)]
