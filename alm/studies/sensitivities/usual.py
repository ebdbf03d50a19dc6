"""The shocks that a sensitivity may hold, and the usual set."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from alm.assembly import shocks
from alm.assembly.bond_lines import BondLines
from alm.assembly.moved_scenarios import scaled_volatility
from alm.assembly.study import Study
from alm.schema.keys import Rate, Section
from alm.studies.scr.keys import ScrKeys
from alm.valuation.case import Case
from esg.curve import Curve
from liabilities.lapses import DYNAMIC_LAWS
from liabilities.stress import Stress
from model_points.weights import LapseShock

Shift = Annotated[Rate, Field(ge=-0.05, le=0.05)]
Relative = Annotated[Rate, Field(gt=-1, le=3)]


class Shock(Section):
    """Shifts are added to annual rates; the other changes are relative."""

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
    expenses: Relative = 0.0
    dynamic_lapses: Literal["acpr-min", "acpr-mid", "acpr-max", "none"] | None = None


class NotApplicableError(Exception):
    """The study lacks what the shock acts on."""


def _pair(key: str, size: float) -> dict[str, Shock]:
    return {f"{key}_up": Shock.model_validate({key: size}), f"{key}_down": Shock.model_validate({key: -size})}


def usual_set(study: Study) -> dict[str, Shock]:
    held = study.basis.adjustment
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
        **_pair("expenses", 0.1),
    }


def shocked(study: Study, case: Case, shock: Shock) -> Case:
    """Apply the shock to `case`, which is that of `study` on its first scenarios. Raise NotApplicableError if the
    study lacks what it acts on."""
    if shock.rate_volatility or shock.index_volatility:
        case = _volatilities(study, case, shock)
    if shock.volatility_adjustment or shock.ufr:
        case = shocks.with_discounting(case, _curve(study, 0.0, shock))
    if shock.spreads or shock.corporate_spreads:
        case = _spreads(case, shock)
    if shock.rates:
        case = shocks.with_rates(case, _curve(study, shock.rates, shock))
    if shock.equity or shock.property:
        case = _prices(study, case, shock)
    if shock.dynamic_lapses:
        case = _with_law(case, shock.dynamic_lapses)
    if shock.dynamic_lapses or shock.lapses or shock.mortality:
        stress = Stress(1 + shock.mortality, lapses=LapseShock(1 + shock.lapses) if shock.lapses else None)
        case = shocks.with_stress(case, dict.fromkeys(case.funds, stress))
    return shocks.with_expenses(case, 1 + shock.expenses) if shock.expenses else case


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
    if not kept:
        raise NotApplicableError("the fund holds no bond")
    return shocks.with_bond_losses(case, kept)


def _prices(study: Study, case: Case, shock: Shock) -> Case:
    """Unless [scr] classes it, a further index is property if a property line follows it, and else equity."""
    classes = {"property": shock.property, "none": 0.0}
    lines = [fund.assets.property.lines for fund in case.funds.values()]
    followed = [name for held in lines if held for name in held.indices if name != "equity"]
    kinds = {**dict.fromkeys(["property", *followed], "property"), **study.settings.of(ScrKeys).indices}
    changes = {name: classes.get(kinds.get(name, ""), shock.equity) for name in shocks.exposures(case)}
    if not any(changes.values()) and not (shock.equity and shocks.has_notes(case)):
        raise NotApplicableError(f"the fund holds no {'equity' if shock.equity else 'property'}")
    return shocks.with_prices(case, changes, shock.equity)


def _with_law(case: Case, law: str) -> Case:
    """Give this law to every product that has dynamic lapses, or to all products if none has."""
    is_static = [
        product.dynamic == DYNAMIC_LAWS["none"] for fund in case.funds.values() for product in fund.products
    ]
    funds = {}
    for name, fund in case.funds.items():
        products = tuple(
            product
            if product.dynamic == DYNAMIC_LAWS["none"] and not all(is_static)
            else replace(product, dynamic=DYNAMIC_LAWS[law])
            for product in fund.products
        )
        funds[name] = replace(fund, products=products, rules=replace(fund.rules, lapse_law=None))
    return replace(case, funds=funds)
