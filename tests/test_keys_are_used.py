"""No study key is read and then ignored."""

import ast
import shutil
from itertools import permutations
from pathlib import Path
from typing import Literal, get_args, get_origin

import pandas as pd
import pytest
from pydantic import BaseModel

import alm
from alm.running.fingerprint import fingerprint
from alm.schema.keys import Section
from alm.schema.settings import STUDY_SECTIONS
from alm.studies.scr.aggregation import LIFE, MARKET
from alm.tables import TableOptions
from tests.alm.inputs import annuity_studies
from tests.alm.studies.price.test_notes import HELD, sheet
from tests.closings import POINTS, closing
from tests.frozen import EXAMPLE

# For generational tables, for `alm price`, for warnings, and for the figures drawn from the projection.
ELSEWHERE = {
    "valuation.estimator",
    "liabilities.rolled",
    "liabilities.generations_beyond_table",
    "pricing.quote_tolerance",
    "pricing.rate_volatility_bump",
}
SOURCE = Path(alm.__file__).parent


def sections(kind=Section):
    """The engine's own, and not those that other tests add."""
    children = [child for child in kind.__subclasses__() if child.__module__.startswith("alm.")]
    return {kind}.union(*map(sections, children))


def test_the_code_reads_every_key_of_every_section():
    assert alm.price and alm.scr  # which load every schema
    nodes = [node for path in SOURCE.rglob("*.py") for node in ast.walk(ast.parse(path.read_bytes()))]
    read = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    read |= {node.value for node in nodes if isinstance(node, ast.Constant)}
    # The SCR's correlations are read by their two halves.
    read |= {f"{a}_{b}" for a, b in permutations([*MARKET, *LIFE], 2)}
    # A section that is passed on whole needs a receiver with the same names.
    for package in ("assets", "liabilities", "esg"):
        for path in (SOURCE.parent / package).rglob("*.py"):
            read |= {
                node.attr if isinstance(node, ast.Attribute) else node.value
                for node in ast.walk(ast.parse(path.read_bytes()))
                if isinstance(node, ast.Attribute | ast.Constant)
            }
    assert {
        f"{kind.__name__}.{name}" for kind in sections() for name in kind.model_fields if name not in read
    } == set()


def choices(annotation):
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for part in get_args(annotation) for choice in choices(part)]


def changes(section, prefix=""):
    """Another value for each key that is a number, a switch or a choice."""
    for name, value in section:
        key, others = (
            prefix + name,
            [own for own in choices(type(section).model_fields[name].annotation) if own != value],
        )
        if key in STUDY_SECTIONS or name in TableOptions.model_fields:
            continue
        if isinstance(value, BaseModel):
            yield from changes(value, f"{key}.")
        elif isinstance(value, bool):
            yield key, not value
        elif isinstance(value, int | float):
            yield key, value + 2 if isinstance(value, int) else 0.9 * value or 0.01
        elif isinstance(value, list) and prefix.rstrip(".") in STUDY_SECTIONS:
            yield key, value[::-1] if key == "tvog.order" else value[1:]
        elif others:
            yield key, others[-1]


def test_changing_a_key_changes_what_is_projected_or_is_answered(tmp_path):
    sheet(tmp_path, HELD | {"first_call_date": "2030-12-31", "call_coupon": 0.01, "issue_spread": 0.0})
    shutil.copy(EXAMPLE / "transitions.csv", tmp_path)
    folder = closing(
        tmp_path,
        [point | {"unit_linked_reserve": 1e5, "unit_linked_loading": 0.008} for point in POINTS],
        unit_linked={"mix": {"equity": 1.0}},
        credit={
            "matrix": "transitions.csv",
            "recovery": 0.4,
            "parameters": {"alpha": 0.2, "mu": 2.0, "sigma": 0.6, "pi0": 2.0},
        },
        notes={"file": "notes.toml"},
        balance_sheet__accrued_profit_sharing=1e4,
        pricing={"paths": 256},
        scenarios={"count": 16, "measure": "historical"},
        historical={"excess_return": 0.02, "equity_premium": 0.02, "property_premium": 0.01},
    )

    def reached(overrides):
        try:
            study = alm.load_study(folder, overrides)
        except alm.InputError as error:
            return str(error)
        return fingerprint((study.insurer, study.scenarios, study.curve)), study.warnings

    base, tried = reached({}), dict(changes(alm.load_study(folder).settings))
    assert base[0] and base == reached({"tvog.count": 8}) and len(tried) > 60
    assert {key for key, value in tried.items() if reached({key: value}) == base} == ELSEWHERE


def test_changing_a_key_of_annuities_or_of_crediting_by_contract_changes_the_best_estimate(tmp_path):
    retirement = annuity_studies.RETIREMENT | {"reversion": 0.6, "retirement_age": 62}
    product = annuity_studies.PER | {
        "retirement": retirement,
        "social_levy": 0.1,
        "clause_through_ppb": False,
    }
    folder = annuity_studies.fund(
        tmp_path,
        [annuity_studies.MAN | {"reserve": 255_000}],
        [annuity_studies.SAVER | {"profit_share": 1.0}, annuity_studies.SAVER | {"product": "Savings"}],
        products={"PER": product, "Savings": {"yearly_guarantee": {"share": 0.9, "years": 2}}},
        balance_sheet={"cash": 5e5, "ppb": {"2025": 1e4}},
        crediting={"own_clause": True, "spread": 0.02},
        valuation={"date": "2025-12-31", "horizon": 10},
    )

    def best_estimate(overrides):
        return alm.run(alm.load_study(folder, overrides)).summary["value"]["best_estimate"]

    settings = alm.load_study(folder).settings
    tried = dict(changes(settings.annuities, "annuities."))
    tried |= changes(settings.products["PER"].retirement, "products.PER.retirement.")
    tried |= changes(settings.products["Savings"].yearly_guarantee, "products.Savings.yearly_guarantee.")
    tried = {
        key: value for key, value in tried.items() if not key.endswith(("holds", "per", "by_generation"))
    }
    tried |= {
        "products.PER.retirement.frequency": 12,
        "annuities.mortality": "TGF05",
        "annuities.reserving_table": "TGF05",
        "products.PER.annuity_mortality": "TGF05",
        "products.PER.reserving_table": "TGF05",
        "products.PER.retirement.conversion_table": "TGF05",
        "products.PER.social_levy": 0.2,
        "products.PER.clause_through_ppb": True,
        "crediting.own_clause": False,
        "crediting.guarantee_cap": {"tme_share": 0.1},
        "crediting.ppb_years": 15,
        "lapses.references": [{"rate": 0.06}],
    }
    base = best_estimate({})
    unmoved = {
        key for key, value in tried.items() if best_estimate({"annuities.tolerance": 1.0, key: value}) == base
    }
    # The first three only decide what is refused, and the last is for the SCR.
    assert unmoved == {
        "annuities.rolled",
        "annuities.tolerance",
        "annuities.generations_beyond_table",
        "products.PER.retirement.group_pension",
    }


STUDIES = {
    "tvog": (
        alm.tvog,
        {
            "count": 16,
            "rate_shifts": [0.01],
            "volatility_scales": [1.25],
            "guarantee_shifts": [0.005],
            "key_rates": [1, 3],
        },
    ),
    "leakage": (alm.leakage, {"effect_scenarios": 16}),
    "sensitivities": (
        alm.sensitivities,
        {"count": 16, "usual": ["expenses_up", "equity_up"], "solvency": True, "solvency_count": 16},
    ),
    "scr": (alm.scr, {"count": 16, "equity": {"type_1": 1.0}, "symmetric_adjustment": 0.02}),
    "ifrs17": (alm.ifrs17, {"future_tvog": "driver", "share": 0.01, "tvog_changes": "pnl"}),
    "validation": (alm.validate, {}),
}


# These act on banks, currencies, issuers or surplus funds, of which this fund has none. The SCR's own tests move them.
NEED_OTHER_INPUTS = {
    "scr.sound_banks",
    "scr.default.net",
    "scr.unstated_currency",
    "scr.unnamed_lines_are_diversified",
    "scr.deferred_tax.surplus_funds_taxed",
}


@pytest.mark.parametrize("name", STUDIES)
def test_changing_a_key_of_a_study_changes_its_result_or_is_refused(tmp_path, name):
    function, keys = STUDIES[name]
    # Over three years a mass lapse costs nothing, so its keys could not act.
    folder = closing(tmp_path, valuation__horizon=8 if name == "scr" else 3, **{name: keys})

    def result(overrides):
        try:
            returned = function(alm.load_study(folder, overrides))
        except alm.InputError as error:
            return str(error)
        fields = vars(returned) | ({"templates": returned.templates} if name == "scr" else {})
        # A validation keeps its tables under `tests`, by family.
        found = [*fields.values(), *(fields["tests"].values() if name == "validation" else ())]
        return [
            own.to_csv() if isinstance(own, pd.DataFrame) else own
            for own in found
            if isinstance(own, pd.DataFrame | float)
        ]

    base, tried = result({}), dict(changes(getattr(alm.load_study(folder).settings, name), f"{name}."))
    assert isinstance(base, list) and tried and base == result({"report.language": "fr"})
    assert {key for key, value in tried.items() if result({key: value}) == base} <= NEED_OTHER_INPUTS
