"""Names that differ only by case, accents or spaces are one name."""

import pandas as pd
import pytest

import alm
from alm.inputs.study_file import with_overrides
from alm.studies.movement.hybrids import GROUPS, Hybrids
from alm.studies.sensitivities.own import parse_own
from tests.closings import KEYS, closing, write_keys
from tests.studies import POINT, best_estimate, load, problems

NAME = "Épargne Plus"
SPELLINGS = ["EPARGNE PLUS", "epargneplus", "E\u0301pargne\u00a0 plus"]


def points(*names, **columns):
    return [POINT | {"product": name, "reserve": 6e5} | columns for name in names]


@pytest.mark.parametrize("other", SPELLINGS)
def test_a_product_keeps_its_rules_under_any_spelling(tmp_path, other):
    keys = {"products": {NAME: {"structural": 0.15, "spread": 0.004}}, "scenarios__count": 4}
    clean = closing(tmp_path / "clean", points(NAME, NAME, NAME), **keys)
    mixed = closing(tmp_path / "mixed", points(other, NAME, other), **keys)
    assert load(mixed).fund_inputs[""].points.products == (NAME,)
    assert best_estimate(mixed) == best_estimate(clean) != best_estimate(clean, products={})


def test_most_rows_give_the_spelling_and_punctuation_counts(tmp_path):
    study = load(closing(tmp_path, points("A", "a", "a", "A+")))
    assert study.fund_inputs[""].points.products == ("A+", "a")


@pytest.mark.parametrize("other", SPELLINGS)
def test_tables_by_product_are_paired_under_any_spelling(tmp_path, other):
    lapses = pd.DataFrame({"product": [other, "b"], "seniority": 0, "rate": [0.11, 0.03]})
    deaths = [
        pd.DataFrame({"product": name, "age": range(121), "qx": 0.02}) for name in (other, NAME.lower())
    ]
    study = load(
        closing(tmp_path, points(NAME)),
        lapses__structural={"file": lapses},
        liabilities__mortality={"M": {"file": deaths[0]}, "F": {"file": deaths[1]}},
    )
    decrements = study.fund_inputs[""].decrements
    assert decrements.structural[0].rates.tolist() == [[0.11]]
    assert None not in decrements.mortality.tables[0]


@pytest.mark.parametrize(
    "keys",
    [
        {"products": {NAME: {"spread": 0.01}, "epargne plus": {"spread": 0.02}}},
        {"indices": {"World": {"volatility": 0.1}, "world": {"volatility": 0.2}}},
        {"scr__indices": {"World": "none", "WORLD": "type_1"}},
    ],
)
def test_two_keys_for_one_name_are_refused(tmp_path, keys):
    assert any("it is the same name as" in said for said in problems(closing(tmp_path, points(NAME), **keys)))


def test_an_override_reaches_the_key_under_any_spelling():
    data = {"funds": {"Général": {"products": {NAME: {"spread": 0.01, "claim_cost": 5}}}}}
    changed = with_overrides(data, {"funds.general.products.EPARGNE PLUS.spread": 0.02})
    assert changed == {"funds": {"Général": {"products": {NAME: {"spread": 0.02, "claim_cost": 5}}}}}


def test_indices_are_spelt_as_their_section(tmp_path):
    folder = closing(
        tmp_path,
        points(NAME, unit_linked_reserve=1e5, unit_linked_loading=0.008),
        indices={"World Small": {"volatility": 0.2}},
        unit_linked={"mix": {"WORLD SMALL": 0.5, "Equity": 0.5}},
        crediting={"references": [{"index": "worldsmall", "weight": 0.1}]},
        scr__indices={"world small": "type_2"},
        sensitivities={"own": {"calm": {"indices": {"world SMALL": {"volatility": 0.1}}}}},
    )
    study = load(folder)
    assert study.funds[""].products[0].unit_linked.mix == {"World Small": 0.5, "equity": 0.5}
    assert study.settings.scr.indices == {"World Small": "type_2"}
    assert study.settings.crediting.references[0].index == "World Small"
    assert parse_own(study, "calm")[0] == {"indices": {"World Small": {"volatility": 0.1}}}


def two_funds(folder, first, second, product):
    closing(folder, points(product))
    own = {name: KEYS[name] for name in ("bonds", "balance_sheet", "liabilities", "lapses")}
    own["products"] = {product: {"spread": 0.002}}
    market = {name: KEYS[name] for name in ("valuation", "curve", "scenarios", "rates")}
    return write_keys(folder, market | {"funds": {first: own, second: own}})


def test_funds_are_found_and_paired_under_any_spelling(tmp_path):
    old = load(two_funds(tmp_path / "old", "Général", "PERP", NAME))
    new = load(two_funds(tmp_path / "new", "GENERAL", "Perp", "epargne plus"))
    assert alm.explain(old, 0, fund="general").equals(alm.explain(old, 0, fund="Général"))
    hybrids = Hybrids(old, new)
    assert hybrids.unpaired == []
    assert [key for key in hybrids.changes((), GROUPS) if not key.endswith("model_points")] == []
    assert hybrids.case(GROUPS[:4]).funds["PERP"].products[0].spread == 0.002
    assert "the same name as" in problems(two_funds(tmp_path / "twice", "PERP", "perp", NAME))[0]
