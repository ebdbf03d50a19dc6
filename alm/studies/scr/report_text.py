"""The SCR report's names, and what it says of its own scope."""

from collections.abc import Iterator

from alm.reporting.page import FIGURES, Names, Page
from alm.reporting.pages.document import Block, Text
from alm.schema.pack import RulesName
from alm.schema.restating import leaves
from alm.studies.scr.market import symmetric_adjustment
from alm.studies.scr.operational import lacks_unit_linked_expenses
from alm.studies.scr.study import Solvency
from esg.extrapolation import AlternativeTail

SUMMARY: Names = {
    **FIGURES,
    "discretionary": ("of which FDB", "dont FDB"),
    "risk_margin": ("Risk margin", "Marge de risque"),
    "own_funds": ("Own funds, before deferred tax", "Fonds propres, avant impôts différés"),
    "unallocated_leakage": ("of which leakage left unallocated", "dont écart de convergence non affecté"),
    "leakage": ("Raw leakage, for information", "Écart de convergence brut, pour information"),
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
    "equity_type_1": ("Equity, type 1", "Actions de type 1"),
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
REFERENCE_UNDERTAKING: Names = {
    "gross_life": ("Life module, gross", "Module vie, brut"),
    "absorption": SUMMARY["absorption"],
    "operational": ("Operational risk", "Risque opérationnel"),
    "charge_on_provisions": ("Charge on provisions", "Exigence sur les provisions"),
    "charge_on_premiums": ("Charge on premiums", "Exigence sur les primes"),
    "operational_cap": ("Cap on the charge outside units", "Plafond de l’exigence hors UC"),
    "charge_on_unit_linked_expenses": ("Charge on the expenses on units", "Exigence sur les frais des UC"),
    "scr": ("SCR of the reference undertaking", "SCR de l’entreprise de référence"),
    "euro_scr": ("of which euros", "dont euros"),
    "unit_linked_scr": ("of which units", "dont UC"),
    "risk_margin": SUMMARY["risk_margin"],
    "euro_risk_margin": ("of which euros", "dont euros"),
    "unit_linked_risk_margin": ("of which units", "dont UC"),
}


def rules_name(t: Page, name: str) -> str:
    return t(f"{name} rules", f"Règles {name}")


def not_covered(t: Page) -> str:
    return t(
        "Not covered: operational risk, which counts in the risk margin only; counterparty default, concentration, "
        "currency, disability, revision, health and intangible risks; spread risk on unit-linked funds and "
        "structured notes; deferred tax and its loss absorption; ring-fencing; tiers of own funds; transitional "
        "measures; the MCR. This is not the undertaking’s whole SCR.",
        "Hors champ : risque opérationnel, compté dans la seule marge de risque ; risques de contrepartie, de "
        "concentration, de change, d’invalidité, de révision, de santé et d’actifs incorporels ; spread des "
        "supports en UC et des produits structurés ; impôts différés et leur absorption ; cantonnement ; niveaux "
        "de fonds propres ; mesures transitoires ; MCR. Ce n’est pas le SCR complet de l’entreprise.",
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


def operational_note(t: Page) -> str:
    """How the operational risk is computed, and what stands in for the inputs that the study lacks."""
    keys = t.study.settings.scr.operational
    note = t(
        "Operational risk is the larger of the charges on provisions and on premiums, within the cap, plus the "
        "charge on the expenses on units. The best estimate and the FDB are taken before surplus funds.",
        "Le risque opérationnel est la plus forte des exigences sur les provisions et sur les primes, dans la limite "
        "du plafond, plus l’exigence sur les frais des UC. Le BE et les FDB sont pris avant fonds excédentaires.",
    )
    if keys.euro_premiums is None:
        note += t(
            " The earned premiums are not given, so the charge on provisions stands alone.",
            " Les primes acquises ne sont pas fournies : seule l’exigence sur les provisions est retenue.",
        )
    if lacks_unit_linked_expenses(keys, t.study.insurer):
        note += t(
            " Last year’s expenses on units are not given, so those of the first projected year are taken.",
            " Les frais des UC du dernier exercice ne sont pas fournis : ceux de la première année projetée sont pris.",
        )
    return note


def method(t: Page, result: Solvency) -> Iterator[Block]:
    keys = t.study.settings.scr
    fixed_costs = t.number(keys.mass_lapse_fixed_costs, "percent")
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
            "for which it raises the BE. The mass lapse is paid at the valuation date, by selling the same share "
            f"of each asset class, and {fixed_costs} of the leavers’ costs per policy stays.",
            f"Chaque choc prend les {t.number(result.count)} premiers scénarios de l’étude, à volatilités "
            "conservées. Un montant net est la baisse des actifs moins le BE ; un montant brut garde les FDB à "
            "leur valeur de base. La plus forte perte nette fixe le sens des taux et des rachats. Un choc vie "
            "s’applique aux contrats dont il augmente le BE. Le rachat massif est payé à la date d’évaluation, en "
            f"cédant la même part de chaque classe d’actifs, et {fixed_costs} des coûts par contrat des sortants "
            "subsistent.",
        )
    )
    yield Text(
        t(
            "The risk margin runs the reference undertaking’s SCR off with the benefits and expenses still to "
            "come. That SCR is the life module after loss absorption, plus operational risk, all valued and "
            "discounted without the volatility adjustment. Most parameters come second hand from the regulations; "
            "the manual says which are unconfirmed.",
            "La marge de risque écoule le SCR de l’entreprise de référence comme les prestations et frais restant "
            "à payer. Ce SCR est le module vie après absorption des pertes, plus le risque opérationnel, le tout "
            "évalué et actualisé sans correction pour volatilité. La plupart des paramètres sont repris de seconde "
            "main des règlements ; le manuel indique ceux qui restent à confirmer.",
        )
    )
