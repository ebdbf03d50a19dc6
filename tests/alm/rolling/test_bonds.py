"""The bonds of a rolled study, as a bond table and in an inventory. All the data are invented."""

import numpy as np
import pandas as pd
import pytest

import alm
from alm.assembly.held_lines import bond_lines
from alm.rolling.market import path_of
from alm.rolling.roll import roll_study
from tests.closings import closing
from tests.rolling import check_carries_on, check_third_identity
from tests.studies import MATRIX

FLAT = np.full(40, 0.03)
PREMIUM = {"alpha": 0.2, "mu": 2.0, "sigma": 0.0, "pi0": 2.0}
CREDIT = {"matrix": "matrix.csv", "recovery": 0.4, "parameters": PREMIUM, "not_rated": "BBB"}
COLUMNS = ["id", "nominal", "coupon", "term", "market_value", "book_value", "kind", "rating", "regime"]
MIXED = pd.DataFrame(
    [
        ("OAT", 4e5, 0.03, 2, 4.05e5, 4e5, "fixed", "AA", "R343-9"),
        ("OATi", 2e5, 0.005, 9, 1.9e5, 2.1e5, "inflation", "AA", "R343-9"),
        ("FRN", 2e5, 0.008, 6, 2.01e5, 1.95e5, "floating", "BBB", "R343-9"),
        ("BANK", 3e5, 0.04, 8, 3.0e5, 2.9e5, "fixed", "BBB", "R343-9"),
        ("LOAN", 2e5, 0.06, 10, 2.2e5, 1.7e5, "fixed", "NR", "R343-10"),
        ("LINKED", 1e5, 0.03, 7, 1.1e5, 0.9e5, "inflation", "BBB", "R343-10"),
    ],
    columns=COLUMNS,
).assign(issuer=["government"] * 2 + ["corporate"] * 4, issuer_group=list("FFXYZZ"), currency="EUR")
BUYS = {"bonds": 0.94, "equity": 0.02, "property": 0.02}
SELLS = [0.75, 0.6, 0.5, 0.4, 0.3]


def study_of(folder, bonds=MIXED, listed=False, **changes):
    """A closing with credit and inflation, whose bonds are in a bond table or, if `listed`, in an inventory."""
    folder.mkdir(exist_ok=True)
    pd.DataFrame(MATRIX).to_csv(folder / "matrix.csv", index=False)
    keys = {"credit": CREDIT, "inflation": {"rate": 0.02}, "valuation__horizon": 7}
    if listed:
        keys["inventory"] = {"file": "bonds.csv"}
        if "cic" not in bonds:
            bonds = bonds.assign(cic=np.where(bonds["issuer"] == "government", "FR11", "FR21"))
        bonds = bonds.drop(columns="issuer", errors="ignore")
    else:
        keys |= {"bonds__columns": {"regime": "regime"}, "bonds__already_in_euros": True}
    path = closing(folder, bonds=bonds, **keys | changes) / "study.toml"
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join(line for line in lines if not (listed and line.startswith("bonds ="))))
    return alm.load_study(folder)


def table_of(rolled):
    return rolled.data.get("inventory", rolled.data.get("bonds"))["file"]


def test_a_bond_and_a_purchase_have_their_textbook_values(tmp_path):
    """On a flat 3% curve, a zero-coupon bond bought at 4% and a 3% par bond, one year on."""
    zero = {"id": "Z", "nominal": 1e6, "coupon": 0, "term": 5, "market_value": 1e6 / 1.03**5}
    folder = closing(
        tmp_path,
        bonds=[zero | {"book_value": 1e6 / 1.04**5}],
        spot=FLAT,
        curve={"file": "curve.csv"},
        balance_sheet__cash=7e5,
        strategy__reinvestment_term=8,
    )
    rolled = roll_study(alm.load_study(folder), 1)
    old, new = table_of(rolled).to_dict("records")
    assert (old["id"], old["term"], new["id"], new["term"]) == ("Z", 4, "bought-2027-government-2035", 8)
    assert [old["nominal"], old["market_value"], old["book_value"]] == pytest.approx(
        [1e6, 1e6 / 1.03**4, 1e6 / 1.04**4]
    )
    assert new["coupon"] == pytest.approx(0.03)
    assert new["market_value"] == pytest.approx(new["nominal"]) == pytest.approx(new["book_value"])


def test_a_bond_is_split_as_the_transition_matrix_says(tmp_path):
    """With a premium of 1, the nominal in each rating after a year follows the matrix's own row."""
    credit = CREDIT | {"parameters": PREMIUM | {"mu": 1.0, "pi0": 1.0}}
    study = study_of(tmp_path, credit=credit, strategy__allocation=BUYS)
    parts = table_of(roll_study(study, 1)).query("id == 'BANK'")
    row = pd.Series({"AA": 0.04, "BBB": 0.86, "B": 0.05}) / (1 - 0.045)  # withdrawn ratings are shared out
    assert dict(zip(parts["rating"], parts["nominal"] / 3e5, strict=True)) == pytest.approx(
        dict(row), abs=1e-9
    )
    assert parts["split_from"].nunique() == 1
    assert set(parts["issuer_group"]) == {"Y"}


@pytest.mark.parametrize(
    ("order", "listed"),
    [("pro-rata", False), ("shortest-first", True), ("longest-first", False), ("gains-first", True)],
)
def test_every_order_of_sales_carries_on(tmp_path, order, listed):
    allocation = {"bonds": [0.9, *SELLS], "equity": 0.02, "property": 0.02}
    mix = [{"term": 3, "weight": 0.5}, {"term": 6, "rating": "BBB", "weight": 0.5}]
    strategy = {"allocation": allocation, "bond_sales": order, "reinvestment": mix}
    study = study_of(tmp_path, listed=listed, strategy=strategy)
    assert not set(check_third_identity(study, 2).study.warnings) - set(study.warnings)


def test_purchases_for_a_target_duration_carry_on(tmp_path):
    strategy = {"allocation": BUYS, "target_duration": [5.5, 6, 5], "longest_term": 15}
    table = table_of(check_third_identity(study_of(tmp_path, strategy=strategy), 2))
    assert table["id"].str.startswith("bought").sum() >= 2


@pytest.mark.parametrize("column", ["repurchase_premium", "split_from", "projected_rating"])
def test_bonds_that_were_bought_back_need_each_column_to_carry_on(tmp_path, column):
    """A high target rate has the gains under R343-10 realised year after year."""
    study = study_of(
        tmp_path,
        strategy__allocation=BUYS,
        equity__book_value=3e5,
        property__book_value=1.5e5,
        balance_sheet__ppb=[0] * 8,
        crediting={"spread": -0.012},
    )
    rolled = roll_study(study, 1)
    check_carries_on(study, rolled.study, 1)
    without = rolled.data | {"bonds": rolled.data["bonds"] | {"file": table_of(rolled).drop(columns=column)}}
    with pytest.raises(AssertionError, match="of the rolled study"):
        check_carries_on(study, study.restated(without), 1)


@pytest.mark.parametrize("listed", [False, True])
def test_the_scr_reads_the_same_of_each_line(tmp_path, listed):
    bonds = MIXED.assign(
        currency=["EUR"] * 3 + ["USD", "EUR", "EUR"], risk_class=["", "", "covered", "", "", ""]
    )
    study = roll_study(study_of(tmp_path, bonds, listed, strategy__allocation=BUYS), 1).study
    lines, _ = bond_lines(study.fund_inputs[""], study.curve)
    found = set(zip(lines.issuer_group, lines.currency, lines.risk_class, lines.step == 9, strict=True))
    assert {each for each in found if each[2] != "government"} == {
        ("X", "EUR", "covered", False),
        ("Y", "USD", "corporate", False),
        ("Z", "EUR", "corporate", False),
        ("Z", "EUR", "corporate", True),
    }
    assert {each[0] for each in found if each[2] == "government"} == {"F", ""}


def test_rolling_again_does_not_multiply_the_lines(tmp_path):
    study = study_of(tmp_path, strategy__allocation=BUYS)
    once, twice = table_of(roll_study(study, 2)), table_of(roll_study(roll_study(study, 1).study, 1))
    pd.testing.assert_frame_equal(once, twice, rtol=1e-8)


def test_calls_and_perpetuals_keep_the_date_to_which_they_were_projected(tmp_path):
    bond = {
        "cic": "FR21",
        "nominal": 3e5,
        "coupon": 0.05,
        "book_value": 3e5,
        "market_value": 3.1e5,
        "rating": "BBB",
    }
    bonds = [
        bond | {"id": "CALLED", "maturity_date": "2046-12-31", "call_date": "2031-06-30", "call_price": 1.01},
        bond
        | {"id": "NOT", "maturity_date": "2033-07-02", "call_date": "2029-12-31", "market_value": 2.95e5},
        bond | {"id": "PERP", "maturity_date": "9999-12-31", "market_value": 2.9e5},
        bond | {"id": "PERPCALL", "maturity_date": "9999-12-31", "call_date": "2030-12-31"},
        bond | {"id": "CONV", "cic": "FR22", "maturity_date": "2029-09-30", "delta": 0.4},
    ]
    study = study_of(tmp_path, pd.DataFrame(bonds), listed=True, strategy__allocation=BUYS)
    bullets = check_third_identity(study, 2).study.fund_inputs[""].assets.bonds.bullets
    found = set(zip(bullets.terms.id, bullets.term, bullets.final_term, bullets.equity_share, strict=True))
    assert {each for each in found if not each[0].startswith("bought")} == {
        ("CALLED", 2, 18, 0),
        ("NOT", 5, 5, 0),
        ("PERP", 98, 98, 0),
        ("PERPCALL", 2, 100, 0),
        ("CONV", 1, 1, 0.4),
    }


def test_a_table_without_issuers_gets_none_and_no_new_warning(tmp_path):
    study = study_of(tmp_path, MIXED.drop(columns="issuer"), strategy__allocation=BUYS)
    rolled = check_third_identity(study, 1).study
    assert not rolled.fund_inputs[""].assets.bonds.tells_issuers
    assert not set(rolled.warnings) - set(study.warnings)


@pytest.mark.parametrize("listed", [False, True])
def test_a_part_that_is_near_default_is_not_refused(tmp_path, listed):
    credit = CREDIT | {"recovery": 0.0, "parameters": PREMIUM | {"mu": 8.0, "pi0": 8.0}}
    zero = MIXED.iloc[[3]].assign(
        rating="AA", coupon=0.0, term=18, nominal=9e6, market_value=8e5, book_value=9e6
    )
    study = study_of(tmp_path, zero, listed, credit=credit)
    table = table_of(check_third_identity(study, 1))
    assert (table["book_value"] / table["market_value"]).max() > 20


def test_a_simulated_path_keeps_the_next_book_income(tmp_path):
    """The next year's income of fixed-rate bonds is known in advance, so the rolled bonds must give it."""
    credit = CREDIT | {"parameters": PREMIUM | {"sigma": 0.6}}
    study = study_of(tmp_path, MIXED.query("kind == 'fixed'"), credit=credit, strategy__allocation=BUYS)
    rolled = roll_study(study, 3, path_of(study, 5))
    later = roll_study(study, 4, path_of(study, 5)).years[""].years[-1].income.by_class["bonds"]
    schedules = rolled.study.funds[""].assets.bonds.schedules
    assert sum(each.income[0] for each in schedules) == pytest.approx(later.income[0], rel=1e-9)


@pytest.mark.parametrize("listed", [False, True])
def test_a_premium_above_the_book_value_is_refused(tmp_path, listed):
    with pytest.raises(alm.InputError, match=r"repurchase_premium.*less than it"):
        study_of(tmp_path, MIXED.assign(repurchase_premium=[0, 0, 0, 0, 2e5, 0]), listed)
