"""Show one scenario's accounts in the terminal."""

import re
from collections.abc import Callable, Iterator, Sequence

import xarray as xr

from alm.assembly.study import Study
from alm.errors import InputError, Problem
from alm.projection.accounts import FLOWS, SECTIONS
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
        "policies": "{:,.0f}".format,
    }
    for section, lines in SECTIONS.items():
        kept = [line for line in lines if line.name in accounts]
        yield from [[section]] * bool(kept)
        for line in kept:
            values = accounts[line.name].to_numpy() * (line.sign or 1)
            cells = [
                "" if year == 0 and section in FLOWS else formats[line.unit](values[year]) for year in years
            ]
            yield [f"  {line.label}", *cells]
    yield ["Deflator", *(f"{accounts.deflator.to_numpy()[year]:.4f}" for year in years)]
