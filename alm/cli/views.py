"""What `run`, `check` and `explain` show."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence

import pandas as pd
import xarray as xr

from alm.assembly.study import Study
from alm.cli.layout import Money, show_table
from alm.cli.terminal import console, say
from alm.errors import InputError, Problem
from alm.projection.accounts import FLOWS, SECTIONS
from alm.projection.present_values import FLOW_LABELS
from alm.reporting.page import Page
from alm.tables.names import listing
from alm.valuation.closing import Results

_FIGURES = {
    "best_estimate": "Best estimate",
    "guaranteed": "  guaranteed benefits",
    "discretionary": "  discretionary benefits",
    "expenses": "  expenses",
    "vif": "VIF, before tax",
    "vif_after_tax": "  VIF, after its tax",
    "tax_on_vif": "  tax on the VIF",
    "unallocated_leakage": "Leakage left unallocated",
    "leakage": "Leakage",
    "tvog": "TVOG",
    "tvog_from_vif": "  seen from VIF",
    "tax_on_own_funds": "Tax on the return on own funds",
}
_SUPPORTS = {"euro": "Euro fund", "unit_linked": "Unit-linked"}
_PRODUCTS_SHOWN = 15


def _describe(study: Study, count: int | None = None) -> str:
    fund, keys = study.insurer, study.settings.scenarios
    origin = f"from {keys.file if isinstance(keys.file, str) else 'a DataFrame'}"
    if study.generation:
        origin = f"({study.settings.rates.model}, {keys.sampling}, seed {keys.seed})"
    if keys.tolerance is not None:
        origin += f", {'' if count else 'to be doubled '}for a tolerance of {keys.tolerance * 1e4:g} bp"
    return (
        f"Closing at {study.settings.valuation.date}: {study.rows:,} rows in {fund.cohorts:,} cohorts, "
        f"{fund.years} years\n{count or keys.count:,} scenarios {origin}"
        + ", moment-matched" * keys.moment_matching
        + ", historical measure" * study.is_historical
    )


def show_outlook(money: Money, outlook: pd.DataFrame, risks: pd.DataFrame) -> None:
    years, means = [year for year in (1, 5, 10, 20) if year in risks.index], outlook["mean"]
    shares = {
        "Mean credited rate": means["credited_rate"],
        "Mean lapse rate": means["lapse_rate"],
        "The PPB has run out": risks["ppb_runs_out_so_far"],
        "Shareholders have paid in": risks["shareholders_pay_so_far"],
    }
    rows = [[name, *(f"{own[year]:.2%}" for year in years)] for name, own in shares.items()]
    rows.append([f"Mean result, {money.unit}", *(money(means["result", year]) for year in years)])
    say()
    show_table(["Historical measure", *(f"Year {year}" for year in years)], rows)


def show_results(study: Study, results: Results) -> None:
    money = Money(results.market_value)

    def row(label: str, figures: pd.Series) -> list[str]:
        return [label, *(money(figures[key]) for key in ("value", "half_width_95", "certainty_equivalent"))]

    def figures(*names: str) -> list[list[str]]:
        return [row(_FIGURES[name], results.summary.loc[name]) for name in names]

    def known(label: str, amount: float) -> list[str]:
        return [label, money(amount), "", money(amount)]

    allocated = results.estimator != "plain"
    rows: list[Sequence[str] | str] = [
        known("Market value of assets", results.market_value),
        *figures("best_estimate", "guaranteed", "discretionary"),
        known("    of which opening PPB", results.opening_ppb),
        *figures("expenses", "vif", "vif_after_tax", "tax_on_vif"),
        known("Own funds at book value", results.own_funds),
        *[known("Surplus funds", results.surplus_funds)] * bool(results.surplus_funds),
        *figures("unallocated_leakage" if allocated else "leakage"),
        "",
        *figures("leakage") * allocated,
        *figures("tvog", "tvog_from_vif", "tax_on_own_funds"),
    ]
    rows += ["", "Best estimate by flow"]
    rows += [row(f"  {FLOW_LABELS[name]}", values) for name, values in results.by_flow.iterrows()]
    if results.by_support.loc[("best_estimate", "unit_linked"), "value"]:
        for figure in ("best_estimate", "vif"):
            rows += ["", f"{_FIGURES[figure]}: by support"]
            rows += [
                row(f"  {label}", results.by_support.loc[(figure, name)]) for name, label in _SUPPORTS.items()
            ]
    if len(study.funds) > 1:
        for figure in ("best_estimate", "vif", "tvog"):
            rows += ["", f"{_FIGURES[figure]}: by fund"]
            rows += [row(f"  {name}", values) for name, values in results.by_fund.loc[figure].iterrows()]
    if len(results.by_product) > 1:
        largest = results.by_product["value"].nlargest(_PRODUCTS_SHOWN).index
        shown = results.by_product[results.by_product.index.isin(largest)]
        rows += ["", "Best estimate by product" + " (largest)" * (len(shown) < len(results.by_product))]
        rows += [row(f"  {name}", values) for name, values in shown.iterrows()]
    say(_describe(study, results.scenario_count))
    if study.overrides:
        say(f"Overridden: {', '.join(study.overrides)}")
    for report in study.tables:
        if report.unused:
            say(f"Columns of {report.file} not used: {listing(report.unused)}")
    say()
    show_table([money.unit, "Value", "95% +/-", "Certainty eq."], rows)
    leakage, width = (results.summary.loc["leakage", key] for key in ("value", "half_width_95"))
    basis = 1e4 / results.market_value
    interval = "" if pd.isna(width) else f", for a 95% interval of +/-{width * basis:.2f} bp"
    say(f"The leakage is {leakage * basis:z.2f} bp of assets{interval}.")
    say(Page(study, "en").estimator(results.estimator))
    if results.risks is not None and results.outlook is not None:
        show_outlook(money, results.outlook, results.risks)
        say(f"For the BE, the effective sample size is {results.effective_size:,.0f}.")
    say(
        f"Both identities hold in every scenario; the largest residual is EUR {results.accounting_residual:.1g}."
    )


def _rounding(study: Study, row: pd.Series) -> str:
    whose = f"Fund {row['fund']}'s rows" if row["fund"] else "The rows"
    text = f"{whose} make {row['cohorts']:,} cohorts as they stand, {row['cause']}."
    if pd.isna(row["rounding"]):
        return f"{text} No further rounding makes them much fewer."
    error = (
        ""
        if pd.isna(row["effect_standard_error"])
        else f", standard error {row['effect_standard_error']:,.0f}"
    )
    sampled = row["rows_measured"] < len(study.parts[row["fund"]].points)
    return (
        f"{text}\n{'The study has' if row['status'] == 'applied' else 'You could set'} {row['rounding']}\n"
        f"That makes {row['cohorts_after']:,} cohorts, and moves the BE by EUR {row['effect']:+z,.0f} "
        f"({row['effect'] / study.insurer.market_value * 1e4:+z.2f} bp of assets{error}), measured on "
        f"{row['scenarios']:,} scenarios"
        + f" and a sample of {row['rows_measured']:,} rows" * int(sampled)
        + "."
    )


def show_check(study: Study, tables: Mapping[str, pd.DataFrame]) -> None:
    def euros(amount: float | None) -> str:
        return "" if pd.isna(amount) else f"{amount:z,.2f}"

    for report in study.tables:
        say(f"{report.key}: {report.file} ({report.form}; {report.rows:,} rows)")
        rows = [
            [c.name, c.source, "; ".join(filter(None, (c.summary, c.reading))), euros(c.total)]
            for c in report.columns
        ]
        show_table(["Column", "In the file", "Read as", "Total"], rows, text_columns=3)
        notes = [f"Not used: {', '.join(report.unused)}"] * bool(report.unused) + report.notes
        if notes:
            say("\n".join(notes) + "\n")
    if "balance_sheet" in tables:
        rows = [[str(item), *map(euros, values)] for item, values in tables["balance_sheet"].iterrows()]
        show_table(["Opening balance sheet, EUR", "Book value", "Market value"], rows)
    if len(tables["defaults"]):
        show_table(
            ["Key left to its default", "Value"], tables["defaults"].to_numpy().tolist(), text_columns=2
        )
    for note in study.notes:
        say(note)
    for _, row in tables.get("rounding", pd.DataFrame()).iterrows():
        say(_rounding(study, row))
    say(_describe(study) if study.funds else "The study has no fund, and serves the generator alone.")
    say(f"No problem found; {len(study.warnings)} warning{'s' * (len(study.warnings) != 1)}.")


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
    money, number = Money(study.insurer.market_value), int(accounts.scenario)
    say(f"Scenario {number}" + ", the certainty-equivalent one" * (number == 0) + "\n")
    per_page = max(1, (console().width - 34) // 11)
    for start in range(0, len(years), per_page):
        page = years[start : start + per_page]
        show_table([f"{money.unit}, by year", *map(str, page)], _account_rows(accounts, page, money))
    totals = [name for name, values in accounts.data_vars.items() if not values.dims]
    rows = [[accounts[name].attrs["long_name"], money(float(accounts[name]))] for name in totals]
    show_table([f"Year {int(accounts.year[-1])}'s payout, then present values", money.unit], rows)


def _account_rows(accounts: xr.Dataset, years: range, money: Money) -> Iterator[Sequence[str] | str]:
    formats: dict[str, Callable[[float], str]] = {
        "EUR": money,
        "rate": "{:z.2%}".format,
        "policies": "{:,.0f}".format,
    }
    for section, lines in SECTIONS.items():
        kept = [line for line in lines if line.name in accounts]
        yield from [section] * bool(kept)
        for line in kept:
            values = accounts[line.name].to_numpy() * (line.sign or 1)
            cells = [
                "" if year == 0 and section in FLOWS else formats[line.unit](values[year]) for year in years
            ]
            yield [f"  {line.label}", *cells]
    yield ["Deflator", *(f"{accounts.deflator.to_numpy()[year]:.4f}" for year in years)]
