"""The names in the SCR's report, and what it says of its method and its scope."""

from collections.abc import Iterator

from alm.assembly.funds import annuity_book
from alm.reporting.page import FIGURES, Names, Page
from alm.reporting.pages.document import Block, Text
from alm.reporting.pages.language import InContext, translatable
from alm.schema.restating import leaves
from alm.studies.scr.by_line import symmetric_adjustment
from alm.studies.scr.keys import RulesName, ScrKeys
from alm.studies.scr.operational import lacks_unit_linked_expenses
from alm.studies.scr.study import Solvency
from esg.extrapolation import AlternativeTail

SUMMARY: Names = {
    **FIGURES,
    "discretionary": translatable("of which FDB"),
    "risk_margin": translatable("Risk margin"),
    "own_funds": translatable("Own funds, before deferred tax"),
    "unallocated_leakage": translatable("of which leakage left unallocated"),
    "leakage": translatable("Raw leakage, for information"),
    "basic_scr": translatable("Basic SCR, gross"),
    "net_basic_scr": translatable("Basic SCR, net"),
    "absorption": translatable("Loss absorption by FDB"),
    "scr": translatable("SCR, market and life"),
    "coverage": translatable("Coverage"),
}
MODULES: Names = {
    "market": translatable("Market"),
    "rates": translatable("Rates"),
    "rates_up": translatable("Rates up"),
    "rates_down": translatable("Rates down"),
    "equity": translatable("Equity"),
    "equity_type_1": translatable("Equity, type 1"),
    "equity_type_2": translatable("Equity, type 2"),
    "property": translatable("Property"),
    "spread": translatable("Spread"),
    "life": translatable("Life"),
    "mortality": translatable("Mortality"),
    "longevity": translatable("Longevity"),
    "lapse": translatable("Lapse"),
    "lapse_up": translatable("Lapses up"),
    "lapse_down": translatable("Lapses down"),
    "mass_lapse": translatable("Mass lapse"),
    "expenses": translatable("Expenses"),
    "revision": translatable("Revision"),
    "catastrophe": translatable("Catastrophe"),
    "basic": translatable("Basic SCR"),
}
REFERENCE_UNDERTAKING: Names = {
    "gross_life": translatable("Life module, gross"),
    "absorption": SUMMARY["absorption"],
    "operational": translatable("Operational risk"),
    "charge_on_provisions": translatable("Charge on provisions"),
    "charge_on_premiums": translatable("Charge on premiums"),
    "operational_cap": translatable("Cap on the charge outside units"),
    "charge_on_unit_linked_expenses": translatable("Charge on the expenses on units"),
    "scr": translatable("SCR of the reference undertaking"),
    "euro_scr": translatable("of which euros"),
    "unit_linked_scr": translatable("of which units"),
    "other_life_scr": translatable("of which annuities without profits"),
    "risk_margin": SUMMARY["risk_margin"],
    "euro_risk_margin": translatable("of which euros"),
    "unit_linked_risk_margin": translatable("of which units"),
    "other_life_risk_margin": translatable("of which annuities without profits"),
}


def rules_name(t: Page, name: str) -> str:
    return t("{year} rules", year=name)


def not_covered(t: Page) -> str:
    return t(
        "Not covered: operational risk, which counts in the risk margin only; counterparty default, "
        "concentration, currency, disability, health and intangible risks; spread risk on "
        "structured notes and on units that are not looked through; deferred tax and its loss "
        "absorption; ring-fencing; tiers of own funds; transitional measures; the MCR. "
        "This is not the undertaking’s whole SCR."
    )


def _curve(t: Page, result: Solvency, name: RulesName) -> str:
    basis = result.bases[name]
    if basis is t.study.basis:
        origin = t("the study’s curve")
    elif name == "2027" and t.study.settings.of(ScrKeys).curve_2027:
        origin = t("the curve of scr.curve_2027")
    else:
        origin = t("the study’s curve, extrapolated anew")
    if isinstance(tail := basis.tail, AlternativeTail):
        years, llfr = ", ".join(map(str, tail.weights)), t.number(tail.llfr, "percent")
        return t("{curve} (LLFR {llfr}, from {years} years)", curve=origin, llfr=llfr, years=years)
    return origin


def operational_note(t: Page) -> str:
    """Say how the operational risk is computed, and what stands in for the inputs that the study lacks."""
    keys = t.study.settings.of(ScrKeys).operational
    note = t(
        "Operational risk is the larger of the charges on provisions and on premiums, within the cap, plus "
        "the charge on the expenses on units. The best estimate and the FDB are taken before surplus funds."
    )
    if keys.euro_premiums is None:
        note += " " + t("The earned premiums are not given, so the charge on provisions stands alone.")
    if lacks_unit_linked_expenses(keys, t.study.insurer):
        note += " " + t(
            "Last year’s expenses on units are not given, so those of the first projected year are taken."
        )
    return note


def method(t: Page, result: Solvency) -> Iterator[Block]:
    keys = t.study.settings.of(ScrKeys)
    fixed_costs = t.number(keys.mass_lapse_fixed_costs, "percent")
    for name, rules in result.formulas.items():
        text = t(
            "{year} rules: {curve}; volatility adjustment of {volatility} bp; symmetric adjustment of "
            "{symmetric}.",
            year=name,
            curve=_curve(t, result, name),
            volatility=t.number(result.bases[name].adjustment, "bp"),
            symmetric=t.number(symmetric_adjustment(keys, rules), "percent"),
        )
        if changed := ", ".join(f"{key} = {value}" for key, value in leaves(keys.parameters.get(name, {}))):
            text += " " + t("Parameters changed: {parameters}", parameters=changed)
        yield Text(text)
    if keys.equity or keys.indices:
        shares = [f"{kind} {t.number(share, 'percent')}" for kind, share in keys.equity or () if share]
        kinds = [f"{index} {kind}" for index, kind in keys.indices.items()]
        types = t(InContext("between the items of a list", "; ")).join(shares + kinds)
        yield Text(t("Equity: {types}.", types=types))
    yield Text(
        t(
            "Each shock takes the study’s first {count} scenarios, with volatilities held. A net figure is "
            "the fall in assets less BE; a gross one holds the FDB at their base value. The largest net "
            "loss picks the direction of rates and of lapses. A life shock applies to the policies for "
            "which it raises the BE. The mass lapse is paid at the valuation date, by selling the same "
            "share of each asset class, and {fixed_costs} of the leavers’ costs per policy stays.",
            count=t.number(result.count),
            fixed_costs=fixed_costs,
        )
    )
    if any(map(annuity_book, t.study.fund_inputs.values())):
        yield Text(
            t(
                "The shocks on deaths apply to both lives of an annuity, and to a saver before and after "
                "retirement; the reserving and conversion tables stay. The lapse shocks move transfers, early "
                "releases and the share taken as capital. Annuities bear no lapse, and only those marked as "
                "revisable bear the revision shock."
            )
        )
    yield Text(
        t(
            "The risk margin runs the reference undertaking’s SCR off with the benefits and expenses still "
            "to come. That SCR is the life module after loss absorption, plus operational risk, all valued "
            "and discounted without the volatility adjustment. Most parameters come second hand from the "
            "regulations; the manual says which are unconfirmed."
        )
    )
