"""The report's first screen: the headline figures, the economic balance sheet and the checks."""

from collections.abc import Iterator

import pandas as pd

from alm.projection.identities import TOLERANCE
from alm.reporting.page import Columns, Page
from alm.reporting.pages.document import Abreast, Figures, RowStyle, Section, Table, Verdict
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
        "value": (t("Value", "Valeur"), t.money),
        "half_width_95": (t("95% ±", "± à 95 %"), t.money),
        "certainty_equivalent": (t("Certainty equivalent", "Équivalent certain"), t.money),
    }


def _cards(t: Page, results: Results) -> Figures:
    def card(name: str) -> tuple[str, str, str]:
        value, width = results.summary.loc[name, ["value", "half_width_95"]]
        interval = "± " + t.number(width, t.money) + t(" at 95%", " à 95 %")
        return (
            t.name(name),
            t.amount(value),
            t("no interval", "sans intervalle") if pd.isna(width) else interval,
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
    tvog = t(
        "The TVOG is the BE less its certainty equivalent.", "La TVOG est le BE moins son équivalent certain."
    )
    note = f"{identity[0].upper()}{identity[1:]} {tvog} {t.estimator(results.estimator)}"
    title = t("Economic balance sheet", "Bilan économique")
    return t.table(title, frame, map(t.name, rows), estimates(t), note, styles=list(rows.values()))


def checks(t: Page, results: Results) -> Iterator[Verdict]:
    def verdict(passed: bool, english: str, french: str) -> Verdict:
        return Verdict("pass" if passed else "warn", t(english, french))

    assets, leakage = results.market_value, results.summary.loc["leakage"]
    # A run in which either identity fails writes nothing.
    yield verdict(
        True,
        "The books balance in every scenario and year.",
        "Le bilan est équilibré à chaque date de chaque scénario.",
    )
    residual = t.language.digits(f"{results.accounting_residual:.0e}")
    yield verdict(
        True,
        f"Leakage is explained on every path, to within EUR {residual}.",
        f"L’écart de convergence est expliqué sur chaque trajectoire, à {residual} € près.",
    )
    central = t.number(abs(leakage["certainty_equivalent"]), "number")
    yield verdict(
        abs(leakage["certainty_equivalent"]) <= TOLERANCE * assets,
        f"The certainty-equivalent scenario leaks EUR {central}.",
        f"L’écart du scénario équivalent certain est de {central} €.",
    )
    if (inside := results.leakage_in_interval) is None:
        yield verdict(
            False,
            "A single independent unit gives no interval.",
            "Une seule unité indépendante : aucun intervalle.",
        )
    else:
        yield verdict(
            inside,
            f"Leakage lies {'inside' if inside else 'outside'} its 99% interval.",
            f"L’écart de convergence est {'dans' if inside else 'hors de'} son intervalle à 99 %.",
        )
    share, limit = (t.number(value, "bp") for value in (leakage["value"] / assets, LARGE_LEAKAGE))
    yield verdict(
        abs(leakage["value"]) <= LARGE_LEAKAGE * assets,
        f"Leakage is {share} bp of assets; the engine’s own limit is {limit} bp.",
        f"L’écart vaut {share} pb des actifs ; le seuil propre au moteur est de {limit} pb.",
    )
    yield from _scenario_checks(t, results)
    count = len(t.study.warnings) + len(results.warnings)
    yield verdict(
        not count,
        f"{count} warning{'s' * (count > 1)}; see below." if count else "No warning.",
        f"{count} avertissement{'s' * (count > 1)} ; voir ci-dessous." if count else "Aucun avertissement.",
    )


def _scenario_checks(t: Page, results: Results) -> Iterator[Verdict]:
    study, validation = t.study, results.validation
    if validation.independent_units < 2:
        yield Verdict(
            "warn", t("The martingale tests cannot be judged.", "Les tests martingale ne peuvent être jugés.")
        )
    elif validation.passed:
        yield Verdict(
            "pass",
            t("The scenarios pass the martingale tests.", "Les scénarios passent les tests martingale."),
        )
    else:
        yield Verdict(
            "fail",
            t("The scenarios fail the martingale tests.", "Les scénarios échouent aux tests martingale."),
        )
    if study.generation and (fit := study.generation.calibration):
        error = t.number(fit.rmse_bp / 1e4, "bp")
        text = t(
            f"The calibration {'converged' if fit.converged else 'did not converge'}; its error is {error} bp.",
            f"Le calibrage {'a' if fit.converged else 'n’a pas'} convergé ; son erreur est de {error} pb.",
        )
        yield Verdict("pass" if fit.converged else "warn", text)
    if study.settings.scenarios.tolerance is not None:
        width = results.summary.loc["best_estimate", "half_width_95"]
        met = is_precise(study, None if pd.isna(width) else width)
        text = t(
            f"The BE {'meets' if met else 'misses'} its tolerance.",
            f"Le BE {'respecte' if met else 'ne respecte pas'} sa tolérance.",
        )
        yield Verdict("pass" if met else "warn", text)


def overview(t: Page, results: Results) -> Section:
    sheet = Abreast([_balance_sheet(t, results)], list(checks(t, results)))
    warnings = t.warnings([*t.study.warnings, *results.warnings])
    return Section(t("Summary", "Synthèse"), [_cards(t, results), sheet, *warnings])
