"""A fund on the basis of IFRS 17, and the path along which its statements are drawn up."""

from dataclasses import replace

from alm.assembly import shocks
from alm.assembly.curve_basis import CurveBasis
from alm.assembly.moved_scenarios import Rebased
from alm.assembly.study import Study
from alm.rolling.market import path_of, path_terms
from alm.rolling.paths import stated_path
from alm.studies.ifrs17.keys import Ifrs17Keys
from alm.valuation.case import Case
from esg.scenarios import Scenarios


def _curve_basis(study: Study) -> CurveBasis:
    premium, basis = study.settings.of(Ifrs17Keys).illiquidity_premium, study.basis
    if premium is None or premium == basis.adjustment:
        return basis
    assert basis.basic
    return CurveBasis.adjusted(basis.basic, premium, basis.tail)


def on_ifrs_basis(study: Study, case: Case, name: str) -> Case:
    """Return the case of one fund, on the IFRS 17 curve and without surplus funds, which only Solvency II has."""
    case = replace(
        case,
        funds={name: replace(case.funds[name], surplus_funds=0.0)},
        fund_inputs={name: case.fund_inputs[name]},
    )
    basis = _curve_basis(study)
    return case if basis is study.basis else shocks.with_discounting(case, basis.curve)


def study_to_roll(study: Study, case: Case) -> Study:
    """Return the study of the one fund of `case`, which is on the IFRS 17 basis. Each fund is rolled alone, since
    one may end before another."""
    (name,), data = case.funds, dict(study.data)
    if "funds" in data:
        data["funds"] = {name: data["funds"][name]}
    return replace(
        study,
        data=data,
        basis=_curve_basis(study),
        funds=case.funds,
        fund_inputs=case.fund_inputs,
        fund_settings={name: study.fund_settings[name]},
    )


def numbered_scenario(study: Study, case: Case, terms: list[int]) -> Scenarios:
    """Return the chosen scenario on the curve of `case`, before any moment matching."""
    number = study.settings.of(Ifrs17Keys).scenario
    return Rebased(study.raw_scenarios, study.curve, case.curve).block(number - 1, number, terms)


def followed_path(study: Study, case: Case) -> Scenarios:
    """Return the path that the statements follow, with a whole curve at each date."""
    alone, keys = study_to_roll(study, case), study.settings.of(Ifrs17Keys)
    if keys.path:
        return stated_path(alone, keys.path, "ifrs17.path")
    if keys.scenario:
        return numbered_scenario(study, case, path_terms(alone))
    return path_of(alone)
