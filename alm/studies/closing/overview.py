"""The report's first screen has the headline figures, the economic balance sheet and the checks."""

from collections.abc import Iterator

import pandas as pd

from alm.projection.identities import TOLERANCE
from alm.reporting.page import Columns, Page
from alm.reporting.pages.document import (
    EVERYWHERE,
    Abreast,
    Figures,
    RowStyle,
    Section,
    Table,
    Verdict,
    sentence,
)
from alm.studies.closing.dates import time_convention
from alm.valuation.closing import LARGE_LEAKAGE, Results
from alm.valuation.convergence import is_precise

_SHEET: dict[str, RowStyle] = {
    "market_value": "total",
    "best_estimate": "total",
    "guaranteed": "part",
    "discretionary": "part",
    "opening_ppb": "subpart",
    "expenses": "part",
    "vif": "total",
    "vif_after_tax": "part",
    "tax_on_vif": "part",
    "own_funds": "total",
    "surplus_funds": "total",
    "unallocated_leakage": "total",
    "leakage": "",
    "tvog": "",
    "tvog_from_vif": "",
    "tax_on_own_funds": "",
}


def estimates(t: Page) -> Columns:
    return {
        "value": (t("Value"), t.money),
        "half_width_95": (t("95% ±"), t.money),
        "certainty_equivalent": (t("Certainty equivalent"), t.money),
    }


def _cards(t: Page, results: Results) -> Figures:
    def card(name: str) -> tuple[str, str, str]:
        value, width = results.summary.loc[name, ["value", "half_width_95"]]
        interval = t("± {half_width} at 95%", half_width=t.number(width, t.money))
        return (
            t.name(name),
            t.amount(value),
            t("no interval") if pd.isna(width) else interval,
        )

    return Figures([card(name) for name in ("best_estimate", "vif", "tvog", "leakage")])


def _balance_sheet(t: Page, results: Results) -> Table:
    exact = {
        name: getattr(results, name) for name in ("market_value", "opening_ppb", "own_funds", "surplus_funds")
    }
    known = pd.DataFrame({"value": exact, "certainty_equivalent": exact})
    rows, plain = dict(_SHEET), results.estimator == "plain"
    if not results.surplus_funds:
        del rows["surplus_funds"]
    if plain:
        del rows["unallocated_leakage"]
        rows["leakage"] = "total"
    frame = pd.concat([results.summary, known]).loc[list(rows)]
    identity = t.identity("surplus_funds" in rows, "leakage" if plain else "unallocated_leakage")
    tvog = t("The TVOG is the BE less its certainty equivalent.")
    note = f"{sentence(identity)} {tvog} {t.estimator(results.estimator)}"
    title = t("Economic balance sheet")
    return t.table(
        title, frame, map(t.name, rows), estimates(t), note, styles=list(rows.values()), places=EVERYWHERE
    )


def _verdict(passed: bool, text: str) -> Verdict:
    return Verdict("pass" if passed else "warn", text)


def checks(t: Page, results: Results) -> Iterator[Verdict]:
    assets, leakage = results.market_value, results.summary.loc["leakage"]
    # A run in which either identity fails writes nothing.
    yield Verdict("pass", t("The books balance in every scenario and year."))
    residual = t.language.digits(f"{results.accounting_residual:.0e}")
    yield Verdict(
        "pass", t("Leakage is explained on every path, to within EUR {residual}.", residual=residual)
    )
    amount = t.number(abs(leakage["certainty_equivalent"]), "number")
    text = t("The certainty-equivalent scenario leaks EUR {amount}.", amount=amount)
    yield _verdict(abs(leakage["certainty_equivalent"]) <= TOLERANCE * assets, text)
    if results.leakage_in_interval is None:
        yield Verdict("warn", t("A single independent unit gives no interval."))
    elif results.leakage_in_interval:
        yield Verdict("pass", t("Leakage lies inside its 99% interval."))
    else:
        yield Verdict("warn", t("Leakage lies outside its 99% interval."))
    share, limit = (t.number(value, "bp") for value in (leakage["value"] / assets, LARGE_LEAKAGE))
    text = t(
        "Leakage is {share} bp of assets; the engine’s own limit is {limit} bp.", share=share, limit=limit
    )
    yield _verdict(abs(leakage["value"]) <= LARGE_LEAKAGE * assets, text)
    yield from _scenario_checks(t, results)
    if count := len(t.study.warnings) + len(results.warnings):
        yield Verdict(
            "warn", t.language.plural("{count} warning; see below.", "{count} warnings; see below.", count)
        )
    else:
        yield Verdict("pass", t("No warning."))


def _scenario_checks(t: Page, results: Results) -> Iterator[Verdict]:
    study, validation = t.study, results.validation
    if validation.independent_units < 2:
        yield Verdict("warn", t("The martingale tests cannot be judged."))
    elif validation.passed:
        yield Verdict("pass", t("The scenarios pass the martingale tests."))
    else:
        yield Verdict("fail", t("The scenarios fail the martingale tests."))
    if study.generation and (fit := study.generation.calibration):
        error = t.number(fit.rmse_bp / 1e4, "bp")
        if fit.converged:
            yield Verdict("pass", t("The calibration converged; its error is {error} bp.", error=error))
        else:
            yield Verdict(
                "warn", t("The calibration did not converge; its error is {error} bp.", error=error)
            )
    if study.settings.scenarios.tolerance is not None:
        width = results.summary.loc["best_estimate", "half_width_95"]
        if is_precise(study, width):
            yield Verdict("pass", t("The BE meets its tolerance."))
        else:
            yield Verdict("warn", t("The BE misses its tolerance."))


def overview(t: Page, results: Results) -> Section:
    sheet = Abreast([_balance_sheet(t, results)], list(checks(t, results)))
    warnings = t.warnings([*t.study.warnings, *results.warnings])
    return Section(t("Summary"), [_cards(t, results), sheet, time_convention(t), *warnings])
