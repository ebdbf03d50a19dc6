"""The keys of annuities and retirement savings are refused where they are wrong, missing or idle."""

import pytest

import alm
from alm.schema.keys import LineKeys
from alm.schema.settings import Settings
from tests.alm.inputs.annuity_studies import (
    MAN,
    PER,
    RETIREMENT,
    SAVER,
    SAVINGS,
    TABLES,
    fund,
    places,
    problems,
    without,
)

ANNUITIES = TABLES | {"file": "annuities.csv"}


def test_a_fund_of_annuities_needs_no_savings_and_gets_no_warning(tmp_path):
    study = alm.load_study(fund(tmp_path, [MAN, MAN], balance_sheet={"cash": 6e5, "ppb": {"2025": 1e4}}))
    assert (study.warnings, study.rows) == ((), 2)
    assert not [key for key in study.defaults if key.startswith(("lapses", "liabilities"))]


def test_a_fund_of_savers_needs_no_annuity_table_and_gets_no_warning(tmp_path):
    study = alm.load_study(fund(tmp_path, (), [SAVER], products={"PER": PER}))
    assert (study.warnings, study.rows) == ((), 1)
    assert "annuity_reserves" not in alm.check(study)


def test_a_fund_of_annuities_ignores_the_savings_keys_that_funds_share(tmp_path):
    alone = alm.run(fund(tmp_path, [MAN])).summary["value"]["best_estimate"]
    funds = {
        "Savings": {"balance_sheet": {"cash": 1.1e5}, "liabilities": {"model_points": "points.csv"}},
        "Annuities": {"balance_sheet": {"cash": 3e5}, "annuities": ANNUITIES},
    }
    shared = {
        "liabilities": {"mortality": "TGH05-TGF05", "rounding": {"loading": 0.001}},
        "balance_sheet": None,
    }
    fund(tmp_path, [MAN], [SAVER], funds=funds, **shared)
    assert places(tmp_path) == {"annuities"}
    text = (tmp_path / "study.toml").read_text().splitlines()
    (tmp_path / "study.toml").write_text("\n".join(line for line in text if not line.startswith("annuities")))
    study = alm.load_study(tmp_path)
    assert study.warnings == ()
    only = study.restated(dict(study.data) | {"funds": without(funds, "Savings")})
    assert alm.run(only).summary["value"]["best_estimate"] == pytest.approx(alone, rel=1e-12)
    with pytest.raises(alm.InputError, match=r"funds\.Annuities\.annuities\.tolerance"):
        alm.load_study(tmp_path, {"funds.Annuities.annuities.tolerance": -1})


def test_a_forgotten_policy_table_is_not_taken_for_a_fund_of_annuities(tmp_path):
    assert places(fund(tmp_path, liabilities={"mortality": "TGH05-TGF05"})) == {"liabilities.model_points"}
    [warning] = alm.load_study(fund(tmp_path, lapses={"structural": 0.04})).warnings
    assert warning.startswith("[lapses] has no effect")


def test_savings_beside_annuities_need_their_own_keys(tmp_path):
    fund(tmp_path, [MAN], [SAVER], liabilities={"model_points": "points.csv"}, lapses=None)
    assert places(tmp_path) == {"liabilities.mortality", "lapses.structural"}


@pytest.mark.parametrize(
    ("products", "key"),
    [
        ({"annuities": {"structural": 0.02}}, "products.annuities.structural"),
        ({"annuities": {"dynamic": "acpr-max"}}, "products.annuities.dynamic"),
        ({"annuities": {"mortality": "TF-00-02"}}, "products.annuities.mortality"),
        ({"annuities": {"yearly_guarantee": {"share": 0.8}}}, "products.annuities.yearly_guarantee"),
        ({"annuities": {"claim_cost": 20.0}}, "products.annuities.claim_cost"),
        ({"annuities": {"retirement": RETIREMENT}}, "products.annuities.retirement"),
        ({"PER": {"reserving_table": "TGF05"}}, "products.PER.reserving_table"),
        ({"PER": without(PER, "partial")}, "products.PER.partial"),
        (
            {"PER": PER | {"retirement": RETIREMENT | {"second_age_gap": 3}}},
            "products.PER.retirement.second_age_gap",
        ),
        ({"PER": PER | {"retirement": without(RETIREMENT, "timing")}}, "products.PER.retirement.timing"),
        (
            {"PER": PER | {"retirement": RETIREMENT | {"conversion_table": "x.csv"}}},
            "products.PER.retirement.conversion_table",
        ),
        ({"Other": {"spread": 0.01}}, "products.Other"),
        ({"annuities": {"spread": "high"}}, "products.annuities.spread"),
        (3, "products"),
    ],
)
def test_a_products_wrong_or_idle_key_is_refused_alone(tmp_path, products, key):
    assert places(fund(tmp_path, [MAN], [SAVER], products=products)) == {key}


@pytest.mark.parametrize("savers", [(), (SAVER,)])
@pytest.mark.parametrize(
    "keys",
    [
        {"file": 3},
        {"sheet": []},
        {"tolerance": "wide"},
        {"reconcile": "never"},
        {"mortality": 1},
        {"fiel": "a"},
        {"generations_beyond_table": 1},
        {"file": "absent.csv"},
    ],
)
def test_a_fault_in_the_section_is_reported_alone(tmp_path, savers, keys):
    [problem] = problems(
        fund(tmp_path, [MAN], savers, keys, products={"annuities": {"reserving_table": "TGF05"}})
    )
    assert problem.key.startswith(f"annuities.{next(iter(keys))}")


def test_the_section_and_its_file_are_required_where_they_act(tmp_path):
    assert places(fund(tmp_path, (), balance_sheet={"cash": 1.0})) == {"annuities.file"}
    assert places(fund(tmp_path, (), products={"PER": PER}, balance_sheet={"cash": 1.0})) == {
        "annuities.file"
    }
    assert places(fund(tmp_path, (), [SAVER])) == {"annuities.file"}
    assert places(fund(tmp_path, (), [SAVER], {"decimal": ","}, products={"PER": PER})) == {
        "annuities.decimal"
    }
    assert places(fund(tmp_path, balance_sheet=None)) == {"balance_sheet.cash"}
    for keys, key in ((PER, "annuities"), ({"annuity_mortality": "TGF05"}, "products.PER.annuity_mortality")):
        text = (fund(tmp_path, (), [SAVER], products={"PER": keys}) / "study.toml").read_text().splitlines()
        (tmp_path / "study.toml").write_text(
            "\n".join(line for line in text if not line.startswith("annuities"))
        )
        assert places(tmp_path) == {key}


def test_a_retirement_column_needs_a_retirement_product(tmp_path):
    fund(tmp_path, [MAN], [SAVER, SAVER | {"âge de départ": 64}], **SAVINGS)
    assert places(tmp_path) == {("points.csv", 3, "retirement_age")}


def test_a_product_is_one_whatever_its_spelling(tmp_path):
    fund(
        tmp_path,
        [MAN | {"product": "per", "age": 64, "frequency": 12}],
        [SAVER],
        products={"Per": {"reserving_table": "TGF05"}},
    )
    [row] = alm.check(tmp_path)["annuity_reserves"].itertuples()
    assert (row.product, row.computed) == ("Per", pytest.approx(300_125.50, abs=0.01))


def test_the_ppb_has_as_many_vintages_as_its_years(tmp_path):
    def written(ppb, years):
        return fund(tmp_path, balance_sheet={"cash": 3e5, "ppb": ppb}, crediting={"ppb_years": years})

    vintages = [1e3, *[0.0] * 13, 2e3]
    for ppb in (vintages, {"2011": 1e3, "2025": 2e3}):
        assert list(alm.load_study(written(ppb, 15)).funds[""].ppb) == vintages
        assert places(written(ppb, 8)) == {"balance_sheet.ppb"}
        assert places(written(ppb, 14)) == {"crediting.ppb_years"}
    for ppb in ([1e3] * 8, {"2010": 1e3}):
        assert places(written(ppb, 15)) == {"balance_sheet.ppb"}
    assert alm.load_study(fund(tmp_path, crediting={"ppb_years": 15})).funds[""].ppb == (0.0,) * 15


def test_annuity_reserves_have_a_control_total(tmp_path):
    def written(total):
        rows = [MAN | {"reserve": 250_000}, MAN | {"reserve": 249_000, "with_profits": False}]
        sheet = {"cash": 7e5, "controls": {"annuity_reserves": total, "reserves": 1e5}}
        return fund(tmp_path, rows, [SAVER], balance_sheet=sheet)

    assert "annuity_reserves: stated 499,000.00, found 499,000.00" in " ".join(
        alm.load_study(written(499e3)).remarks
    )
    assert places(written(498e3)) == {"balance_sheet.controls.annuity_reserves"}


def test_the_section_of_a_further_line_of_business_is_found_by_its_base_class():
    class ProtectionKeys(LineKeys):
        file: str

    class Extended(Settings):
        protection: ProtectionKeys | None = None

    assert LineKeys.sections_of(Extended) == ("annuities", "protection")


def test_a_fund_of_annuities_is_rerun_from_its_manifest(tmp_path, command):
    fund(
        tmp_path, annuities={"constants": {"revisable": True}}, valuation={"date": "2025-12-31", "horizon": 3}
    )
    alm.run(tmp_path, out=tmp_path / "out")
    again = command("rerun", tmp_path / "out")
    assert again.exit_code == 0 and "no effect" not in again.output
