"""The shocks that a sensitivity may hold, and the usual set."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from alm.assembly import hedge_prices, liability_shocks, shocks
from alm.assembly.bond_lines import BondLines
from alm.assembly.funds import annuity_book
from alm.assembly.line_changes import SpreadWidening
from alm.assembly.moved_scenarios import scaled_volatility
from alm.assembly.study import Study
from alm.schema.keys import Rate, Section
from alm.studies.scr.keys import ScrKeys
from alm.valuation.case import Case
from esg.curve import Curve
from liabilities.lapses import DYNAMIC_LAWS
from liabilities.products import Product
from liabilities.stress import Stress
from model_points.weights import LapseShock

Shift = Annotated[Rate, Field(ge=-0.05, le=0.05)]
Relative = Annotated[Rate, Field(gt=-1, le=3)]


class Shock(Section):
    """Shifts are added to annual rates, and `annuity_share` to that share; the other changes are relative."""

    rates: Shift = 0.0
    volatility_adjustment: Shift = 0.0
    ufr: Shift = 0.0
    spreads: Shift = 0.0
    corporate_spreads: Shift = 0.0
    rate_volatility: Relative = 0.0
    index_volatility: Relative = 0.0
    equity: Relative = 0.0
    property: Relative = 0.0
    lapses: Relative = 0.0
    mortality: Relative = 0.0
    annuity_mortality: Relative = 0.0
    annuity_share: Annotated[Rate, Field(ge=-1, le=1)] = 0.0
    expenses: Relative = 0.0
    dynamic_lapses: Literal["acpr-min", "acpr-mid", "acpr-max", "none"] | None = None


class NotApplicableError(Exception):
    """The study lacks what the shock acts on."""


def _pair(key: str, size: float) -> dict[str, Shock]:
    return {f"{key}_up": Shock.model_validate({key: size}), f"{key}_down": Shock.model_validate({key: -size})}


def has_annuities(study: Study) -> bool:
    """Return whether any fund has annuities, or savers who may buy one."""
    return any(annuity_book(inputs) for inputs in study.fund_inputs.values())


def usual_set(study: Study) -> dict[str, Shock]:
    held = study.basis.adjustment
    longevity = {
        "longevity_down": Shock(annuity_mortality=0.2),
        "longevity_up": Shock(annuity_mortality=-0.2),
    }
    retires = any(product.retirement for fund in study.funds.values() for product in fund.products)
    return {
        **_pair("rates", 0.01),
        **_pair("rate_volatility", 0.25),
        **_pair("index_volatility", 0.25),
        **_pair("equity", 0.25),
        **_pair("property", 0.25),
        "spreads_up": Shock(spreads=0.005),
        "corporate_spreads_up": Shock(corporate_spreads=0.005),
        "volatility_adjustment_up": Shock(volatility_adjustment=0.001),
        **({"volatility_adjustment_off": Shock(volatility_adjustment=-held)} if held else {}),
        **_pair("ufr", 0.005),
        **_pair("lapses", 0.1),
        "acpr_max": Shock(dynamic_lapses="acpr-max"),
        "acpr_min": Shock(dynamic_lapses="acpr-min"),
        **_pair("mortality", 0.15),
        **(longevity if has_annuities(study) else {}),
        **(_pair("annuity_share", 0.1) if retires else {}),
        **_pair("expenses", 0.1),
    }


def shocked(study: Study, case: Case, shock: Shock) -> Case:
    """Apply the shock to `case`, which is that of `study` on its first scenarios. Raise NotApplicableError if the
    study lacks what it acts on."""
    if shock.rate_volatility or shock.index_volatility:
        case = hedge_prices.repriced(_volatilities(study, case, shock))
    if shock.volatility_adjustment or shock.ufr:
        case = shocks.with_discounting(case, _curve(study, 0.0, shock))
    if shock.spreads or shock.corporate_spreads:
        case = _spreads(case, shock)
    if shock.equity or shock.property:
        case = _prices(study, case, shock)
    if shock.rates:
        case = shocks.with_rates(case, _curve(study, shock.rates, shock))
    case = _policyholders(study, case, shock)
    return liability_shocks.with_expenses(case, 1 + shock.expenses) if shock.expenses else case


def _policyholders(study: Study, case: Case, shock: Shock) -> Case:
    """Apply the shocks to lapses, deaths and the share taken as an annuity."""
    on_savings = shock.dynamic_lapses or shock.lapses or shock.mortality
    if not (on_savings or shock.annuity_mortality or shock.annuity_share):
        return case
    if on_savings and not any(map(liability_shocks.has_savings, case.fund_inputs.values())):
        raise NotApplicableError("it acts on savings, and the study has only annuities")
    if shock.dynamic_lapses:
        case = _with_law(case, shock.dynamic_lapses)
    if shock.annuity_share:
        case = _with_annuity_share(case, shock.annuity_share)
    stress = Stress(lapses=LapseShock(1 + shock.lapses) if shock.lapses else None)
    if has_annuities(study):  # A stress would move the two tables together.
        case = liability_shocks.with_death_rates(case, 1 + shock.mortality, 1 + shock.annuity_mortality)
    elif shock.annuity_mortality:
        raise NotApplicableError("the study has no annuities")
    else:
        stress = replace(stress, mortality=1 + shock.mortality)
    return liability_shocks.with_stress(case, dict.fromkeys(case.funds, stress))


def _with_annuity_share(case: Case, shift: float) -> Case:
    """Move the share, within 0 and 1, of every product whose savers may take an annuity."""

    def moved(product: Product) -> Product:
        if not ((keys := product.retirement) and keys.converts):
            return product
        share = min(max(keys.annuity_share + shift, 0.0), 1.0)
        return replace(product, retirement=replace(keys, annuity_share=share))

    funds = {
        name: replace(fund, products=tuple(map(moved, fund.products))) for name, fund in case.funds.items()
    }
    if all(funds[name].products == fund.products for name, fund in case.funds.items()):
        way = "rise" if shift > 0 else "fall"
        raise NotApplicableError(
            f"no product whose savers take annuities has an annuity_share that can {way}"
        )
    return replace(case, funds=funds)


def _curve(study: Study, shift: float, shock: Shock) -> Curve:
    if shock.ufr and study.basis.tail is None:
        raise NotApplicableError("the curve has no UFR; curve.extrapolation and curve.ufr give it one")
    try:
        return study.basis.moved(shift, shock.volatility_adjustment, shock.ufr)
    except ValueError as error:
        raise NotApplicableError(f"no curve can be built: {error}") from error


def _volatilities(study: Study, case: Case, shock: Shock) -> Case:
    if study.generation is None:
        raise NotApplicableError("the scenarios are imported, so their volatilities cannot be scaled")
    try:
        scales = (1 + shock.rate_volatility, 1 + shock.index_volatility)
        return replace(case, source=scaled_volatility(study, *scales, case.source.units.size))
    except ValueError as error:
        raise NotApplicableError(str(error)) from error


def _spreads(case: Case, shock: Shock) -> Case:
    kept = {}
    for name, inputs in case.fund_inputs.items():
        if (bonds := inputs.assets.bonds) and bonds.held.any():
            lines = BondLines(bonds, case.curve)
            kept[name] = lines.kept(shock.spreads)
            if shock.corporate_spreads:
                if (quality := bonds.credit_quality()) is None:
                    raise NotApplicableError(f"{bonds.table.label} has no column issuer")
                kept[name] = np.where(
                    quality[0], lines.kept(shock.spreads + shock.corporate_spreads), kept[name]
                )
    in_funds = shocks.risk_lines(case, bonds=False).lines
    if not kept and not SpreadWidening(1.0)(in_funds).any():
        raise NotApplicableError("the fund holds no bond")
    return shocks.with_bond_losses(case, kept, SpreadWidening(shock.spreads, shock.corporate_spreads))


def _prices(study: Study, case: Case, shock: Shock) -> Case:
    """Unless [scr] classes it, a further index is property if a property line follows it, and else equity."""
    classes = {"property": shock.property, "none": 0.0}
    lines = [fund.assets.property.lines for fund in case.funds.values()]
    followed = [name for held in lines if held for name in held.indices if name != "equity"]
    kinds = {**dict.fromkeys(["property", *followed], "property"), **study.settings.of(ScrKeys).indices}
    held = [*shocks.exposures(case), *shocks.option_indices(case)]
    changes = {name: classes.get(kinds.get(name, ""), shock.equity) for name in held}
    if not any(changes.values()) and not (shock.equity and shocks.has_notes(case)):
        raise NotApplicableError(f"the fund holds no {'equity' if shock.equity else 'property'}")
    return shocks.with_prices(case, changes, shock.equity)


def _with_law(case: Case, law: str) -> Case:
    """Give this law to every savings product that has dynamic lapses. If none has, give it to all those that can be
    surrendered, which retirement savings cannot."""
    savings = {
        (name, number): product
        for name, inputs in case.fund_inputs.items()
        if liability_shocks.has_savings(inputs)
        for number, product in enumerate(case.funds[name].products[: len(inputs.points.products)])
    }
    chosen = {place for place, product in savings.items() if product.dynamic != DYNAMIC_LAWS["none"]}
    chosen = chosen or {place for place, product in savings.items() if not product.retirement}
    if not chosen:
        raise NotApplicableError("retirement savings cannot be surrendered, and none has dynamic transfers")
    funds = {}
    for name, fund in case.funds.items():
        products = tuple(
            replace(product, dynamic=DYNAMIC_LAWS[law]) if (name, number) in chosen else product
            for number, product in enumerate(fund.products)
        )
        funds[name] = replace(fund, products=products, rules=replace(fund.rules, lapse_law=None))
    return replace(case, funds=funds)
