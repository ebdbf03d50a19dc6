"""The names in the SCR's report, and what it says of its method and its scope."""

from collections.abc import Iterator
from pathlib import PurePath

from alm.assembly.funds import annuity_book
from alm.reporting.page import Names, Page
from alm.reporting.pages.document import Block, Text
from alm.reporting.pages.language import InContext, translatable
from alm.schema.restating import leaves
from alm.studies.scr.by_line import symmetric_adjustment
from alm.studies.scr.keys import RulesName, ScrKeys
from alm.studies.scr.operational import lacks_unit_linked_expenses
from alm.studies.scr.study import Solvency
from esg.extrapolation import AlternativeTail

POSITION: Names = {
    "operational": translatable("Operational risk"),
    "absorption_by_provisions": translatable("Loss absorption by technical provisions"),
    "absorption_by_taxes": translatable("Loss absorption by deferred taxes"),
    "scr": translatable("SCR"),
    "eligible_own_funds": translatable("Eligible own funds"),
    "coverage": translatable("SCR coverage ratio"),
    "mcr_coverage": translatable("MCR coverage ratio"),
}
MODULES: Names = {
    "market": translatable("Market"),
    "rates": translatable("Rates"),
    "rates_up": translatable("Rates up"),
    "rates_down": translatable("Rates down"),
    "equity": translatable("Equity"),
    "equity_type_1": translatable("Equity, type 1"),
    "equity_type_2": translatable("Equity, type 2"),
    "equity_infrastructure_project": translatable("Equity, infrastructure projects"),
    "equity_infrastructure_company": translatable("Equity, infrastructure companies"),
    "property": translatable("Property"),
    "spread": translatable("Spread"),
    "concentration": translatable("Concentration"),
    "currency": translatable("Currency risk"),
    "default": translatable("Counterparty default"),
    "default_type_1": translatable("Type 1: banks, derivatives"),
    "default_type_2": translatable("Type 2: receivables"),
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
    "intangibles": translatable("Intangible assets"),
    "basic": translatable("Basic SCR"),
}
REFERENCE_UNDERTAKING: Names = {
    "gross_life": translatable("Life module, gross"),
    "default": translatable("Counterparty default"),
    "basic_scr": translatable("Basic SCR, gross"),
    "absorption": POSITION["absorption_by_provisions"],
    "operational": translatable("Operational risk"),
    "charge_on_provisions": translatable("Charge on provisions"),
    "charge_on_premiums": translatable("Charge on premiums"),
    "operational_cap": translatable("Cap on the charge outside units"),
    "charge_on_unit_linked_expenses": translatable("Charge on the expenses on units"),
    "scr": translatable("SCR of the reference undertaking"),
    "euro_scr": translatable("of which euros"),
    "unit_linked_scr": translatable("of which units"),
    "other_life_scr": translatable("of which annuities without profits"),
    "risk_margin": translatable("Risk margin"),
    "euro_risk_margin": translatable("of which euros"),
    "unit_linked_risk_margin": translatable("of which units"),
    "other_life_risk_margin": translatable("of which annuities without profits"),
}


def rules_name(t: Page, name: str) -> str:
    return t("{year} rules", year=name)


def basis_line(t: Page, result: Solvency, name: RulesName) -> str:
    """Say on which rules and which curve the page leads."""
    file = t.study.settings.curve.file
    curve = PurePath(file).name if isinstance(file, str) else "DataFrame"
    if result.bases[name] is not t.study.basis:
        curve = _curve(t, result, name)
    adjustment = t("without volatility adjustment")
    if size := result.bases[name].adjustment:
        adjustment = t("with a volatility adjustment of {size} bp", size=t.number(size, "bp"))
    return t(
        "Standard formula, {year} rules. Curve: {curve}, {adjustment}.",
        year=name,
        curve=curve,
        adjustment=adjustment,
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


def method(t: Page, result: Solvency, scenarios: str) -> Iterator[Block]:
    """Yield the appendix on method. `scenarios` describes what was projected."""
    yield Text(f"{scenarios}.")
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
            "The risk margin runs the reference undertaking’s SCR off with the benefits and expenses still to come. "
            "That undertaking bears life, counterparty and operational risks. Its losses are absorbed by technical "
            "provisions but not by taxes, and it has no volatility adjustment."
        )
    )
    first = next(iter(result.regimes))
    yield Text(
        t(
            "An interval is the Monte Carlo error at 95%, and says nothing of the assumptions. Own funds hold the part "
            "of the leakage that the estimator leaves unallocated, which is {leakage} under the {year} rules.",
            leakage=t.amount(result.summary.loc[(first, "unallocated_leakage"), "value"]),
            year=first,
        )
    )
    yield Text(
        t(
            "The engine does not cover health, disability and non-life risks, the modelling of reinsurance, the "
            "adjustment for ring-fenced funds, the matching adjustment, transitional measures or groups. The manual "
            "says which parameters are unconfirmed."
        )
    )
