import pandas as pd
import pytest

from tests.studies import best_estimate, edit_cells, load, problems


def rewrite(path, change):
    change(pd.read_csv(path)).to_csv(path, index=False)


def test_a_gross_guarantee_is_the_net_one_plus_the_loading(ordinary):
    before = best_estimate(ordinary)
    rewrite(
        ordinary / "model_points.csv",
        lambda t: t.assign(gross_guaranteed_rate=t.pop("net_guaranteed_rate") + t.loading),
    )
    assert best_estimate(ordinary) == pytest.approx(before, rel=1e-13)


def test_tmg_is_never_assumed_net_or_gross(ordinary):
    before = best_estimate(ordinary)
    rewrite(ordinary / "model_points.csv", lambda t: t.rename(columns={"net_guaranteed_rate": "TMG"}))
    assert "neither net nor gross" in problems(ordinary)[0]
    assert best_estimate(ordinary, liabilities__columns={"net_guaranteed_rate": "TMG"}) == before
    assert best_estimate(ordinary, liabilities__columns={"gross_guaranteed_rate": "TMG"}) < before


def test_a_constant_stands_for_a_column(ordinary):
    before = best_estimate(ordinary)
    rewrite(ordinary / "model_points.csv", lambda t: t.drop(columns="commission"))
    assert "no column commission" in problems(ordinary)[0]
    assert best_estimate(ordinary, liabilities__constants={"commission": 0.002}) == before
    assert (
        "liabilities.constants.commission" in problems(ordinary, liabilities__constants={"commission": 2})[0]
    )


@pytest.mark.parametrize(
    ("file", "column", "text", "expected"),
    [
        ("model_points", "reserve", "-1", "an amount in euros from 0"),
        ("model_points", "reserve", "inf", "an amount"),
        ("model_points", "reserve", "1e999", "an amount"),
        ("model_points", "policies", "NaN", "a number"),
        ("model_points", "age", "54.3", "round_years"),
        ("model_points", "last_credited_rate", "2.6", 'units.last_credited_rate to "percent"'),
        ("model_points", "term", "0", "from 1"),
        ("model_points", "term", "#N/A", "a whole number of years"),
        ("model_points", "temporary_years", "", "the years that the rate runs"),
        ("bonds", "book_value", "0", "above 0"),
        ("bonds", "market_value", "98.5", "the whole line's value"),
        ("bonds", "term", "0", "at least 1 year"),
        ("mortality", "M", "1.2", "a rate from 0 to 1"),
        ("curve", "maturity", "1", "each maturity once"),
        ("scenarios", "zc_3", "0", "in scenario 1, year 1, expected more than 0"),
    ],
)
def test_a_bad_cell_is_named(ordinary, file, column, text, expected):
    edit_cells(ordinary / f"{file}.csv", (3, column, text))
    [message] = problems(ordinary)
    assert message.startswith(f"{file}.csv, row 3, column {column}: found")
    assert expected in message


def test_a_fault_on_every_row_is_counted(example):
    rewrite(example / "model_points.csv", lambda t: t.assign(profit_share=90))
    messages = problems(example)
    assert len(messages) == 21
    assert "980 more rows have the same fault" in messages[-1]


def test_a_misspelt_optional_column_gets_a_warning(ordinary):
    rewrite(ordinary / "model_points.csv", lambda t: t.rename(columns={"term": "terms"}))
    assert any('column "terms" is not used; if it is term' in warning for warning in load(ordinary).warnings)


def test_maturity_dates_round_to_the_nearest_year_and_to_at_least_one(ordinary):
    before = best_estimate(ordinary)
    dates = ["2026-01-15", "2033-07-15", "2050-06-15", "2033-12-31", "2034-03-01", "2028-12-31"]
    rewrite(ordinary / "bonds.csv", lambda t: t.drop(columns="term").assign(maturity_date=dates))
    assert best_estimate(ordinary) == before
    edit_cells(ordinary / "bonds.csv", (2, "maturity_date", "2024-12-31"))
    assert "expected a date from the valuation date" in problems(ordinary)[0]


def test_accrued_interest_is_added_to_both_values(ordinary):
    before = best_estimate(ordinary)
    rewrite(
        ordinary / "bonds.csv",
        lambda t: t.assign(
            accrued_interest=1e6, market_value=t.market_value - 1e6, book_value=t.book_value - 1e6
        ),
    )
    assert best_estimate(ordinary) == pytest.approx(before, rel=1e-13)


def test_someone_younger_than_a_generational_table(example):
    edit_cells(example / "model_points.csv", (5, "age", "12"))
    [message] = problems(example)
    assert 'row 5, column age: found "12' in message
    assert "generations_beyond_table" in message
    assert load(example, liabilities__generations_beyond_table="nearest").rows == 1000


def test_an_age_below_the_mortality_table(ordinary):
    rewrite(ordinary / "mortality.csv", lambda t: t[t.age >= 40])
    assert problems(ordinary) == [
        'model_points.csv, row 8, column age: found "36, M, born in 1989"; '
        "expected an age and a sex that the mortality table covers"
    ]


def test_structural_lapses_from_a_file(ordinary):
    rates = load(ordinary).settings.lapses.structural
    pd.DataFrame({"seniority": range(len(rates)), "rate": rates}).to_csv(ordinary / "lapses.csv", index=False)
    assert best_estimate(ordinary, lapses__structural="lapses.csv") == best_estimate(ordinary)
    rewrite(ordinary / "lapses.csv", lambda t: t[t.seniority != 4])
    assert "no rate for seniority 4" in problems(ordinary, lapses__structural="lapses.csv")[0]


@pytest.mark.parametrize(("ids", "repeated"), [("B9 B1 B4 B2 B7 B3", False), ("B9 B1 B4 B2 B1 B3", True)])
def test_a_repeated_identifier_gets_a_warning(ordinary, ids, repeated):
    rewrite(ordinary / "bonds.csv", lambda t: t.assign(id=ids.split()))
    assert any('"B1" comes again in row 6' in warning for warning in load(ordinary).warnings) == repeated
