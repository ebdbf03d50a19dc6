"""The rolled policy and annuity tables. All data is invented."""

import numpy as np
import pytest

import alm
from alm.rolling.roll import last_date, roll_study
from tests.contract_funds import random_fund_in_cash
from tests.rolling import check_third_identity
from tests.studies import POINT, Invented

pytestmark = pytest.mark.filterwarnings("ignore::alm.StudyWarning")

Q = {"M": 0.1, "F": 0.05}
# With no profit share and a target far below it, the guaranteed 1% is all that is credited.
SAVER = POINT | {"profit_share": 0.0}
ANNUITY = {
    "id": "R1",
    "sex": "M",
    "age": 70,
    "policies": 10.0,
    "annuity": 1000.0,
    "frequency": 1,
    "timing": "arrears",
    "technical_rate": 0.0,
    "profit_share": 0.0,
    "loading": 0.0,
    "commission": 0.0,
    "unit_cost": 0.0,
    "last_credited_rate": 0.0,
    "with_profits": False,
}
UNITS = {"unit_linked_reserve": 5e5, "unit_linked_loading": 0.01}


def fund(folder, points=(), rows=(), **keys):
    """A fund in cash at a rate of 0, whose death rates are the same at every age below 100."""
    keys = {
        "valuation": {"date": "2025-12-31", "horizon": 12},
        "scenarios": {"count": 4, "sampling": "random"},
        "rates": {"model": "hull-white", "parameters": {"a": 0.04, "sigma": 0.01}},
        "balance_sheet": {"cash": 3e6, "ppb": [0.0] * 8},
        "strategy": {"allocation": {"bonds": 0.0}},
        "tax": {"social_levy": 0.0},
        "expenses": {"inflation": 0.02},
        **({"lapses": {"structural": 0.04, "partial": 0.02, "dynamic": "none"}} if points else {}),
        **keys,
    }
    deaths = {sex: [q] * 100 + [1.0] for sex, q in Q.items()}
    (folder / "flat.csv").write_text(
        "age,M,F\n" + "".join(f"{a},{deaths['M'][a]},{deaths['F'][a]}\n" for a in range(101))
    )
    if rows or "retirement" in str(keys):
        keys["annuities"] = {"mortality": "flat.csv", "reserving_table": "flat.csv"} | keys.get(
            "annuities", {}
        )
    return Invented(keys, list(points), [], np.zeros(40), deaths, annuities=list(rows)).load(folder)


def policy_table(rolled):
    return rolled.data["liabilities"]["model_points"].set_index("id")


def annuity_table(rolled):
    return rolled.data["annuities"]["file"].set_index("id")


# 15 has savers who retire with no reserve; the multiples of 4 have every option.
@pytest.mark.parametrize("seed", [0, 4, 15])
def test_contracts_with_every_option_keep_the_third_identity(seed, tmp_path):
    study = random_fund_in_cash(seed).load(tmp_path)
    check_third_identity(study, min(last_date(study), 4))


def test_a_row_holds_its_closed_form_and_an_ended_row_is_left_out(tmp_path):
    points = [
        SAVER | {"id": "007", "product": "A", "term": 9, "temporary_rate": 0.03, "temporary_years": 1},
        SAVER | {"id": "008", "product": "B", "term": 2},
    ]
    study = fund(tmp_path, points, products={"A": {"policy_cost": 10.0}, "B": {"spread": 0.01}})
    rolled = check_third_identity(study, 2)
    table, left = policy_table(rolled), (0.95 * 0.96) ** 2
    assert table.index.tolist() == ["007"]
    row = table.loc["007"]
    assert row[["age", "generation", "seniority", "term", "temporary_years"]].tolist() == [62, 1965, 7, 7, 0]
    assert row[["policies", "reserve", "last_credited_rate", "unit_cost"]].tolist() == pytest.approx(
        [10 * left, 1e6 * left * 0.98**2 * 1.03 * 1.01, 0.01, 30 * 1.02**2], rel=1e-12
    )
    assert rolled.data["products"] == {"A": {"policy_cost": pytest.approx(10 * 1.02**2)}}


def test_a_row_that_ages_to_the_end_of_its_table_gets_no_warning(tmp_path):
    study = fund(tmp_path, [SAVER | {"age": 98}, SAVER])
    data = roll_study(study, 2).data
    assert not study.restated(data).warnings
    data["liabilities"]["rolled"] = False
    assert "end of their mortality table" in str(study.restated(data).warnings)


def test_premiums_paid_since_stay_outside_the_death_floor(tmp_path):
    premiums = {"premium": 1000.0, "premium_years": 5, "premium_loading": 0.03}
    point = SAVER | UNITS | premiums | {"id": "P", "death_floor": 2e6}
    rolled = check_third_identity(fund(tmp_path, [point], unit_linked={"mix": {"cash": 1.0}}), 1)
    table, left = policy_table(rolled), 0.95 * 0.96
    columns = ["policies", "reserve", "unit_linked_reserve", "death_floor", "premium", "premium_years"]
    assert table.loc["P", columns].tolist() == pytest.approx(
        [10 * left, 1e6 * left * 0.98 * 1.01, 5e5 * left * 0.98 * 0.99, 2e6 * left * 0.98, 0, 0]
    )
    assert table.loc["P (premiums)", columns].tolist() == pytest.approx([0, 970 * left, 0, 0, 1000 * left, 4])


def test_floors_stay_exact_with_switches_and_lapses_that_spare_the_units(tmp_path):
    """The rows are many and alike, so that their floors are valued in bundles, near the money."""
    random = np.random.default_rng(1)
    points = [
        SAVER
        | UNITS
        | {"id": n, "reserve": random.uniform(4.9e5, 5.1e5), "death_floor": random.uniform(0.95e6, 1.05e6)}
        for n in range(40)
    ]
    units = {"mix": {"cash": 1.0}, "to_unit_linked": 0.2, "to_euro": 0.1, "dynamic_lapses": "euro-only"}
    law = {"alpha": 0.02, "beta": 0.04, "gamma": 0.05, "delta": 0.06, "min": 0.0, "max": 0.2}
    keys = {"lapses": {"structural": 0.04, "dynamic": law}, "balance_sheet": {"cash": 3e7, "ppb": [0.0] * 8}}
    rolled = check_third_identity(fund(tmp_path, points, unit_linked=units, **keys), 2)
    assert np.diff(rolled.study.funds[""].cohorts.death_floors.bundles).max() > 8
    reserves = np.array([point["reserve"] for point in points])
    with_units, with_euros = 5e5 * 0.96**2, reserves * 0.76**2
    assert policy_table(rolled)["policies_unit_share"].tolist() == pytest.approx(
        with_units / (with_units + with_euros)
    )


def test_rounded_seniorities_go_on_from_where_they_were_put(tmp_path):
    keys = {
        "liabilities": {"rounding": {"seniority": 5}},
        "lapses": {"structural": [0.01 * n for n in range(20)]},
    }
    rolled = check_third_identity(fund(tmp_path, [SAVER | {"id": "P", "seniority": 7}], **keys), 2)
    assert policy_table(rolled).loc["P", ["seniority", "lapse_seniority"]].tolist() == [9, 7]


def test_a_fund_whose_longest_row_has_lapsed_whole_ends_at_the_same_date(tmp_path):
    points = [SAVER | {"id": "gone"}, SAVER | {"id": "left", "seniority": 0, "term": 4}]
    rolled = check_third_identity(fund(tmp_path, points, lapses={"structural": [0.0] * 5 + [1.0]}), 2)
    assert rolled.study.funds[""].years == 10


def test_an_annuity_is_shared_between_the_states_of_its_two_lives(tmp_path):
    row = ANNUITY | {
        "reversion": 0.6,
        "second_sex": "F",
        "second_age": 66,
        "deferral": 1,
        "guaranteed_years": 5,
    }
    study = fund(tmp_path, rows=[row])
    table = annuity_table(check_third_identity(study, 3))
    # He must outlive the year of deferral for anything to be paid.
    he, widowed, she = 0.9**3, 0.9 - 0.9**3, 0.95**3
    shares = {
        "R1": he * she,
        "R1 (second life died)": he * (1 - she),
        "R1 (survivor)": widowed * she,
        "R1 (estate)": widowed * (1 - she),
    }
    assert (table["annuity"] / 1000).to_dict() == pytest.approx(shares)
    assert (table["policies"] / 10).to_dict() == pytest.approx(shares)
    assert table.loc["R1 (estate)", "reserve"] == pytest.approx(3 * 1000 * shares["R1 (estate)"])
    twice = annuity_table(roll_study(roll_study(study, 2).study, 1))
    assert twice["annuity"].to_dict() == pytest.approx(table["annuity"].to_dict())
    assert len(twice) == 4


def test_a_life_may_outlive_the_reserving_table(tmp_path):
    (tmp_path / "short.csv").write_text(
        "age,M,F\n" + "".join(f"{a},0.1,0.1\n" for a in range(72)) + "72,1,1\n"
    )
    study = fund(tmp_path, rows=[ANNUITY], annuities={"reserving_table": "short.csv"})
    row = annuity_table(check_third_identity(study, 4)).loc["R1"]
    assert row[["age", "annuity", "reserve"]].tolist() == pytest.approx([74, 1000 * 0.9**4, 0])


def test_a_saver_who_retires_joins_the_annuity_table(tmp_path):
    retirement = {
        "retirement_age": 61,
        "annuity_share": 0.75,
        "conversion_table": "flat.csv",
        "technical_rate": 0.0,
        "frequency": 1,
        "timing": "arrears",
    }
    saver = SAVER | {"id": "S", "product": "PER", "annuity_per_euro": 0.08}
    study = fund(
        tmp_path, [saver], products={"PER": {"structural": 0.0, "partial": 0.0, "retirement": retirement}}
    )
    rolled, converted = check_third_identity(study, 1), 0.75 * 1e6 * 0.95 * 1.01
    assert "liabilities" not in rolled.data
    assert annuity_table(rolled).loc[
        "S", ["age", "policies", "annuity", "reserve"]
    ].tolist() == pytest.approx([61, 0.75 * 10 * 0.95, 0.08 * converted, converted])
    check_third_identity(study, 3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"status": "estate"}, "expected guaranteed years"),
        ({"booked_ratio": 1.0}, "the row books no reserve"),
        ({"booked_ratio": None, "annuity": 0.0}, "expected more than 0"),
    ],
)
def test_wrong_columns_of_a_rolled_annuity_are_refused(change, message, tmp_path):
    with pytest.raises(alm.InputError, match=message):
        fund(tmp_path, rows=[ANNUITY | change])


def test_a_rolled_table_may_have_been_credited_more_than_a_stated_one(tmp_path):
    """A PPB of a fifth of the reserves falls due in the first year."""
    sheet = {"cash": 3e6, "ppb": [2e5] + [0.0] * 7}
    study = fund(
        tmp_path,
        [SAVER | {"id": "S"}],
        [ANNUITY | {"with_profits": True}],
        balance_sheet=sheet,
        crediting={"max_excess": 0.5},
    )
    rolled = check_third_identity(study, 1)
    assert policy_table(rolled)["last_credited_rate"].min() > 0.15
    assert annuity_table(rolled)["last_credited_rate"].min() > 0.15
    for section in ("liabilities", "annuities"):
        with pytest.raises(alm.InputError, match="last_credited_rate"):
            study.restated(rolled.data | {section: rolled.data[section] | {"rolled": False}})


# The first life dies for certain during the deferral, which ends the contract long before the second life does.
ENDS_EARLY = ANNUITY | {"age": 99, "deferral": 3, "reversion": 0.6, "second_age": 60, "second_sex": "F"}


def test_the_fund_keeps_its_last_year_when_the_annuity_that_set_it_has_ended(tmp_path):
    (tmp_path / "long.csv").write_text(
        "age,M,F\n" + "".join(f"{a},0.1,0.1\n" for a in range(110)) + "110,1,1\n"
    )
    study = fund(tmp_path, [SAVER | {"term": 6}], [ENDS_EARLY], annuities={"reserving_table": "long.csv"})
    rolled = check_third_identity(study, 3)
    assert "annuities" not in rolled.data
    assert rolled.study.funds[""].years == 12 - 3
    with pytest.raises(alm.InputError, match="every contract of the fund has ended by year 7"):
        roll_study(study, 7)
