"""The checks of a closing. The first screen shows those that did not pass, and the appendix lists them all."""

import math
from collections.abc import Iterator

from alm.projection.identities import TOLERANCE
from alm.reporting.page import Page
from alm.reporting.pages.document import Verdict
from alm.valuation.closing import LARGE_LEAKAGE, Results
from alm.valuation.convergence import is_precise


def largest_residual(t: Page, results: Results) -> str:
    """Write the largest gap in the accounting identity, rounded up to the cent."""
    return t.number(max(math.ceil(100 * results.accounting_residual), 1) / 100, "number")


def _verdict(passed: bool, text: str) -> Verdict:
    return Verdict("pass" if passed else "warn", text)


def checks(t: Page, results: Results) -> Iterator[Verdict]:
    assets, leakage = results.market_value, results.summary.loc["leakage"]
    # A run in which either identity fails writes nothing.
    yield Verdict("pass", t("The books balance in every scenario and year."))
    residual = largest_residual(t, results)
    yield Verdict(
        "pass", t("Leakage is explained in every scenario, to within EUR {residual}.", residual=residual)
    )
    amount = t.number(abs(leakage["certainty_equivalent"]), "number")
    text = t("The certainty-equivalent scenario leaks EUR {amount}.", amount=amount)
    yield _verdict(abs(leakage["certainty_equivalent"]) <= TOLERANCE * assets, text)
    if results.leakage_in_interval is None:
        yield Verdict("warn", t("The scenarios are too few to give an interval."))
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
