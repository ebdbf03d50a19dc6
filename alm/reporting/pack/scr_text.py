"""The SCR report's names, and what it says of its own scope."""

from collections.abc import Iterator

from alm.inputs.restating import leaves
from alm.inputs.sections.pack import RulesName
from alm.reporting.pack.page import FIGURES, Names, Page
from alm.reporting.pages.document import Block, Text
from alm.studies.scr.market import symmetric_adjustment
from alm.studies.scr.study import Solvency
from esg.extrapolation import AlternativeTail

SUMMARY: Names = {
    **FIGURES,
    "discretionary": ("of which FDB", "dont FDB"),
    "risk_margin": ("Risk margin", "Marge de risque"),
    "own_funds": ("Own funds, before deferred tax", "Fonds propres, avant impôts différés"),
    "leakage": ("of which leakage", "dont écart de convergence"),
    "basic_scr": ("Basic SCR, gross", "SCR de base, brut"),
    "net_basic_scr": ("Basic SCR, net", "SCR de base, net"),
    "absorption": ("Loss absorption by FDB", "Absorption des pertes par les FDB"),
    "scr": ("SCR, market and life", "SCR, marché et vie"),
    "coverage": ("Coverage", "Couverture"),
}
MODULES: Names = {
    "market": ("Market", "Marché"),
    "rates": ("Rates", "Taux"),
    "rates_up": ("Rates up", "Hausse des taux"),
    "rates_down": ("Rates down", "Baisse des taux"),
    "equity": ("Equity", "Actions"),
    "equity_type_1": ("Equity, type 1 and long-term", "Actions de type 1 et de long terme"),
    "equity_type_2": ("Equity, type 2", "Actions de type 2"),
    "property": ("Property", "Immobilier"),
    "spread": ("Spread", "Spread"),
    "life": ("Life", "Vie"),
    "mortality": ("Mortality", "Mortalité"),
    "longevity": ("Longevity", "Longévité"),
    "lapse": ("Lapse", "Rachats"),
    "lapse_up": ("Lapses up", "Hausse des rachats"),
    "lapse_down": ("Lapses down", "Baisse des rachats"),
    "mass_lapse": ("Mass lapse", "Rachat massif"),
    "expenses": ("Expenses", "Frais"),
    "catastrophe": ("Catastrophe", "Catastrophe"),
    "basic": ("Basic SCR", "SCR de base"),
}


def rules_name(t: Page, name: str) -> str:
    return t(f"{name} rules", f"Règles {name}")


def not_covered(t: Page) -> str:
    return t(
        "Not covered: operational, counterparty default, concentration, currency, disability, revision, health "
        "and intangible risks; spread risk on unit-linked funds and structured notes; deferred tax and its "
        "loss absorption; ring-fencing; tiers of own funds; transitional measures; the MCR. This is not the "
        "undertaking’s whole SCR.",
        "Hors champ : risques opérationnel, de contrepartie, de concentration, de change, d’invalidité, de "
        "révision, de santé et d’actifs incorporels ; spread des supports en UC et des produits structurés ; "
        "impôts différés et leur absorption ; cantonnement ; niveaux de fonds propres ; mesures transitoires ; "
        "MCR. Ce n’est pas le SCR complet de l’entreprise.",
    )


def _curve(t: Page, result: Solvency, name: RulesName) -> str:
    basis = result.bases[name]
    adjustment = t.number(basis.adjustment, "bp")
    if basis is t.study.basis:
        origin = t("the study’s curve", "la courbe de l’étude")
    elif name == "2027" and t.study.settings.scr.curve_2027:
        origin = t("the curve of scr.curve_2027", "la courbe de scr.curve_2027")
    else:
        origin = t("the study’s curve, extrapolated anew", "la courbe de l’étude, extrapolée à nouveau")
    if isinstance(tail := basis.tail, AlternativeTail):
        years, llfr = ", ".join(map(str, tail.weights)), t.number(tail.llfr, "percent")
        origin += t(f" (LLFR {llfr}, from {years} years)", f" (LLFR de {llfr}, à {years} ans)")
    return origin + t(
        f"; volatility adjustment of {adjustment} bp", f" ; correction pour volatilité de {adjustment} pb"
    )


def method(t: Page, result: Solvency) -> Iterator[Block]:
    keys = t.study.settings.scr
    for name, rules in result.formulas.items():
        applied = t.number(symmetric_adjustment(keys, rules), "percent")
        text = rules_name(t, name) + t(": ", " : ") + _curve(t, result, name)
        text += t(f"; symmetric adjustment of {applied}.", f" ; ajustement symétrique de {applied}.")
        changed = ", ".join(f"{key} = {value}" for key, value in leaves(keys.parameters.get(name, {})))
        yield Text(
            text + (t(" Parameters changed: ", " Paramètres modifiés : ") + changed if changed else "")
        )
    if keys.equity or keys.indices:
        shares = [f"{kind} {t.number(share, 'percent')}" for kind, share in keys.equity or () if share]
        kinds = [f"{index} {kind}" for index, kind in keys.indices.items()]
        yield Text(t("Equity: ", "Actions : ") + t("; ", " ; ").join(shares + kinds) + ".")
    yield Text(
        t(
            f"Each shock takes the study’s first {t.number(result.count)} scenarios, with volatilities held. A "
            "net figure is the fall in assets less BE; a gross one holds the FDB at their base value. The "
            "largest net loss picks the direction of rates and of lapses. A life shock applies to the policies "
            "for which it raises the BE; the mass lapse takes place in the middle of the first year.",
            f"Chaque choc prend les {t.number(result.count)} premiers scénarios de l’étude, à volatilités "
            "conservées. Un montant net est la baisse des actifs moins le BE ; un montant brut garde les FDB à "
            "leur valeur de base. La plus forte perte nette fixe le sens des taux et des rachats. Un choc vie "
            "s’applique aux contrats dont il augmente le BE ; le rachat massif a lieu au milieu de la première "
            "année.",
        )
    )
    yield Text(
        t(
            "The risk margin runs the net life SCR off with the benefits and expenses still to come, and "
            "discounts it on the basic curve. Some parameters are unconfirmed, among them the 2027 upward "
            "shock, the stress of the LLFR and spread factors beyond ten years; the manual lists them.",
            "La marge de risque écoule le SCR vie net comme les prestations et frais restant à payer, et "
            "l’actualise sur la courbe de base. Certains paramètres restent à confirmer, dont le choc à la "
            "hausse de 2027, celui du LLFR et les facteurs de spread au-delà de dix ans ; le manuel en donne "
            "la liste.",
        )
    )
