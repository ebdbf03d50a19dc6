"""TPT files are read, reconciled, and reduced to lines of risk."""

import datetime

import numpy as np
import pytest
import QuantLib as ql

from alm.errors import InputError
from alm.inputs.assets.tpt import by_cic_category, findings_table, read_look_through, reduction
from alm.tables.reading import Reading
from tests.real_data import real_file
from tests.tpt_files import line, portfolio, write

CLOSING = datetime.date(2025, 12, 31)
BIL = "inventory/tpt5_bil_eur_corporate_20201231.xlsx"
DYNASTY = "inventory/tpt5_dynasty_convertibles_20201231.xlsx"
CAPTOR = "inventory/tpt6_captor_dahlia_20250829.csv"
MIXED = (line("FR31", 400.25), line("FR21", 499.5, f59=3, f90=4.125), line("XT72", 100.25))


def read(*paths, date=CLOSING, **options):
    reading = Reading(paths[0].parent / "study.toml")
    return read_look_through([path.name for path in paths], date, reading, **options), reading.warnings


def lines_of(tmp_path, *lines, **options):
    """Return the lines of one fund in its own amounts, and the warnings."""
    funds, warnings = read(write(tmp_path / "fund.csv", portfolio("A", *lines, **options)))
    return funds["A"].lines.scaled(funds["A"].net_asset_value), warnings


def real_fund(name):
    (fund,) = read(real_file(name), date=None)[0].values()
    return fund, fund.lines.scaled(fund.net_asset_value)


@pytest.mark.parametrize(
    ("name", "fund_id", "currency", "total", "categories"),
    [
        (
            BIL,
            "LU1689730718",
            "EUR",
            160_459_621.07,
            {"2": 151_498_331.64, "4": 7_556_337.93, "7": 1_404_951.51},
        ),
        (
            DYNASTY,
            "LU1280365393",
            "EUR",
            103_269_877.17,
            {
                "2": 88_641_287.46,
                "3": 3_277_249.16,
                "4": 3_229_632.47,
                "7": 7_931_148.02,
                "B": 0,
                "E": 190_560.06,
            },
        ),
        (
            CAPTOR,
            "SE0011337179",
            "SEK",
            2_988_250.13,
            {"1": 74_278.42, "2": 2_868_952.51, "7": 54_923.47, "D": -5_420.54, "E": -4_483.73},
        ),
    ],
)
def test_real_files_reconcile_to_the_cent(name, fund_id, currency, total, categories):
    fund, lines = real_fund(name)
    assert (fund.id, fund.currency, round(fund.net_asset_value, 2)) == (fund_id, currency, total)
    table = by_cic_category([(fund_id, fund.net_asset_value)], {fund_id: fund})
    assert dict(zip(table["cic_category"], table["market_value"].round(2), strict=True)) == categories
    for category, value in categories.items():
        assert round(lines.market_value[np.char.startswith(lines.cic, category)].sum(), 2) == value


def test_the_bond_funds_lines_give_its_producers_own_charges():
    fund, lines = real_fund(BIL)
    bonds, equity = lines.taken(lines.risk == "bond"), lines.taken(lines.risk_class == "type_2")
    # The factors of unrated bonds, from Article 176(4) of the Delegated Regulation.
    factors = np.interp(
        np.maximum(bonds.spread_duration, 1), [0, 5, 10, 20, 120], [0, 0.15, 0.235, 0.355, 0.855]
    )
    assert (len(bonds), set(bonds.step)) == (139, {9})
    assert round(bonds.exposure @ factors, 2) == 22_678_945.70
    assert round(0.4852 * equity.exposure.sum(), 2) == 3_666_335.16
    assert fund.findings[reduction.NO_RATING] == (139, pytest.approx(151_498_331.64 / 160_459_621.07))


def test_the_swedish_funds_paying_swaps_shorten_it_and_its_floaters_keep_their_spread_risk():
    _, lines = real_fund(CAPTOR)
    swaps = lines.taken(lines.cic == "D1")
    assert set(swaps.risk) == {"derivative"}
    # Two paying legs, whose exposure and duration are both negative in the file, and six receiving legs.
    assert np.sort(np.sign(swaps.exposure * swaps.rate_duration)).tolist() == [-1] * 2 + [0] * 8 + [1] * 6
    # This floater has 3.4 years to run and a coupon of 5.22%. Its field 92 says 15.69.
    floater = lines.taken(lines.id == "NO0013138982")
    assert floater.rate_duration == pytest.approx([0.2], abs=0.005)
    assert floater.spread_duration == pytest.approx([3.0], abs=0.05)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("fund.xlsx", {}),
        ("fund.csv", {"sep": ";", "decimal": ",", "encoding": "cp1252"}),
        ("fund.txt", {"sep": "\t", "encoding": "utf-16"}),
        ("fund.csv", {"sep": "|", "encoding": "utf-8-sig", "quoting": 1}),
    ],
)
def test_any_usual_form_gives_the_same_lines(tmp_path, name, options):
    table = (
        portfolio("A", *MIXED, date="31/12/2025").iloc[:, ::-1].rename(columns=lambda title: f"00{title} é")
    )
    table["1b_Other"] = table["24b_Other"] = 7
    lines = read(write(tmp_path / name, table, **options))[0]["A"].lines
    assert lines.market_value == pytest.approx([0.40025, 0.4995, 0.10025])
    assert lines.risk.tolist() == ["equity", "bond", "cash"]
    assert (lines.step[1], lines.rate_duration[1], lines.spread_duration[1]) == (3, 4.125, 4.125)


def test_titles_and_totals_are_left_out(tmp_path):
    path = write(tmp_path / "a.csv", portfolio("A", *MIXED))
    path.write_text(f"Holdings of fund A\n\n{path.read_text()}\nTotal,,,,,1000\n")
    assert read(path)[0]["A"].lines.market_value == pytest.approx([0.40025, 0.4995, 0.10025])


@pytest.mark.parametrize(
    ("row", "risk", "risk_class"),
    [
        (line("US31", 1), "equity", "type_1"),
        (line("XV31", 1, f13=2), "equity", "type_1"),
        (line("BR31", 1), "equity", "type_2"),
        (line("XL31", 1), "equity", "type_2"),
        (line("FR11", 1, f90=3), "bond", "government"),
        (line("US11", 1, f90=3, f21="USD"), "bond", "other_state"),
        (line("FR27", 1, f90=3), "bond", "covered"),
        (line("FR21", 1, f40="DEFAULTED"), "equity", "type_2"),
        (line("XT73", 1), "bond", "corporate"),
        (line("XT91", 1), "property", ""),
        (line("", 1, f131="7"), "cash", ""),
        (line("", 1, f131="3X"), "equity", "type_2"),
        (line("", 1), "equity", "type_2"),
    ],
)
def test_each_line_takes_its_risk_and_class(tmp_path, row, risk, risk_class):
    lines, _ = lines_of(tmp_path, row)
    assert (lines.risk[0], lines.risk_class[0]) == (risk, risk_class)


def test_a_convertible_is_split_by_its_delta(tmp_path):
    lines, _ = lines_of(tmp_path, line("XL22", 200, f90=3, f93=0.3, f59=2, f67="CH31"))
    assert (lines.risk.tolist(), lines.risk_class.tolist()) == (["bond", "equity"], ["corporate", "type_1"])
    assert lines.exposure == pytest.approx([140, 60])
    assert lines.spread_duration.tolist() == [3, 0]


def test_derivatives_bring_their_exposure_and_no_spread_risk(tmp_path):
    lines, warnings = lines_of(
        tmp_path,
        line("XT72", 95),
        line("DEA1", 0, f30=0.5),
        line("DEC1", 3, f28=-40, f93=-0.25),
        line("DEC1", 0, f28=-40, f93=0.25),
        line("XLD1", 52, f28=52, f32="Fixed", f33=3, f39="2035-12-31", f90=8),
        line("XLD1", -50, f28=-50, f32="Floating", f33=2, f39="2035-12-31", f90=0.5),
        line("DEA2", 0, f28=20, f90=-7),
    )
    assert lines.exposure[lines.risk == "equity"] == pytest.approx([50, -10, -10])
    assert lines.exposure @ lines.rate_duration == pytest.approx(52 * 8 - 50 * 0.5 - 20 * 7)
    assert not ((lines.risk == "bond").any() or lines.spread_duration.any() or lines.term.any() or warnings)


def test_an_option_with_no_delta_is_reported_and_hedges_nothing(tmp_path):
    lines, (warning,) = lines_of(tmp_path, line("FR31", 97), line("DEC1", 3, f28=-90))
    assert lines.exposure == pytest.approx([97, 0])
    assert "held at their value" in warning


@pytest.mark.parametrize("stated", [None, 0, 57])
def test_a_duration_that_is_missing_or_impossible_comes_from_the_terms(tmp_path, stated):
    today, count = ql.Date(31, 12, 2025), ql.Thirty360(ql.Thirty360.BondBasis)
    schedule = ql.MakeSchedule(today, ql.Date(31, 12, 2033), ql.Period(ql.Annual))
    bond, rate = (
        ql.FixedRateBond(0, 100, schedule, [0.02], count),
        ql.InterestRate(0.05, count, ql.Compounded, 1),
    )
    price = ql.BondFunctions.cleanPrice(bond, rate, today)
    terms = {"f19": 100, "f22": price, "f32": "Fixed", "f33": 2, "f39": "2033-12-31", "f59": 1}
    lines, (warning,) = lines_of(tmp_path, line("FR21", price, f90=stated, **terms))
    assert lines.rate_duration[0] == pytest.approx(
        ql.BondFunctions.duration(bond, rate, ql.Duration.Modified, today)
    )
    assert (lines.coupon[0], lines.term[0]) == (0.02, 8)
    assert "estimated" in warning


def test_a_floater_and_a_bond_that_will_be_called_are_not_repriced_to_maturity(tmp_path):
    terms = {"f33": 4, "f39": "2035-12-31", "f59": 2}
    lines, _ = lines_of(
        tmp_path,
        line("FR21", 1, f32="FLOATING", f90=0.2, f92=7.9, **terms),
        line("FR28", 1, f32="Fixed", f90=2, **terms),
    )
    assert (lines.rate_duration.tolist(), lines.spread_duration.tolist()) == ([0.2, 2], [7.9, 2])
    assert not lines.term.any()


def test_inner_funds_are_opened_across_a_folder(tmp_path):
    outer = portfolio(
        "A", line("LU44", 50, f14="ISIN/b"), line("LU41", 30, f14="C"), line("LU46", 20, f14="X")
    )
    write(tmp_path / "tpt/two.csv", outer, portfolio("B", line("LU41", 1, f14="C"), line("FR11", 3, f90=5)))
    write(tmp_path / "tpt/manager/c.csv", portfolio("C", line("FR31", 9), line("XT72", 1)))
    (tmp_path / "tpt/~$c.xlsx").write_text("Excel's lock")
    funds, (warning,) = read(tmp_path / "tpt")
    table = by_cic_category([("ISIN/A", 600), ("ISIN/A", 400), ("Z", 5)], funds)
    assert table[["fund", "cic_category"]].to_numpy().tolist() == [
        *(["ISIN/A", each] for each in "1347"),
        ["Z", "4"],
    ]
    # C is 30% + 50% x 25% of A.
    assert table["market_value"].tolist() == pytest.approx([375, 382.5, 200, 42.5, 5])
    lines = funds["A"].lines
    assert lines.market_value[lines.risk_class == "type_2"] == pytest.approx([0.2])
    assert "20.0% of A" in warning
    assert warning.endswith("those of X")
    assert findings_table([("A", 1000)], funds).to_numpy().tolist() == [["A", reduction.NO_TPT, 1, 200]]
    funds, warnings = read(tmp_path / "tpt", held=["b"])
    assert (list(funds), warnings) == (["B", "C"], [])


def test_nested_weights_solve_the_linear_system_of_holdings(tmp_path):
    random, count = np.random.default_rng(1), 25
    held, equity = np.triu(random.uniform(0, 1 / count, (count, count)), 1), random.uniform(0, 0.5, count)
    portfolios = [
        portfolio(
            f"F{outer}",
            line("FR31", equity[outer]),
            line("XT72", 1 - equity[outer] - held[outer].sum()),
            *(line("LU44", held[outer, inner], f14=f"F{inner}") for inner in range(outer + 1, count)),
        )
        for outer in range(count)
    ]
    funds, _ = read(write(tmp_path / "all.csv", *portfolios))
    found = [funds[f"F{outer}"].lines for outer in range(count)]
    expected = np.linalg.solve(np.eye(count) - held, equity)
    assert [lines.exposure[lines.risk == "equity"].sum() for lines in found] == pytest.approx(expected)
    assert [lines.market_value.sum() for lines in found] == pytest.approx(np.ones(count))


@pytest.mark.parametrize(
    ("holdings", "cycle"), [("BCA", "A holds B, which holds C, which holds A"), ("A", "A holds A")]
)
def test_a_cycle_is_refused_by_name(tmp_path, holdings, cycle):
    funds = [
        portfolio(outer, line("LU44", 1, f14=inner)) for outer, inner in zip("ABC", holdings, strict=False)
    ]
    with pytest.raises(InputError, match=f"cycle.*{cycle}"):
        read(write(tmp_path / "all.csv", *funds), held=["A"])


@pytest.mark.parametrize(
    ("dates", "chosen", "warned"),
    [
        (["2025-06-30", "2025-09-30", "2026-03-31"], "2025-09-30", None),
        (["2025-09-29"], "2025-09-29", "more than 3 months older"),
        (["2026-03-31", "2026-06-30"], "2026-03-31", "after the valuation date"),
    ],
)
def test_the_latest_portfolio_up_to_the_closing_is_taken(tmp_path, dates, chosen, warned):
    funds, warnings = read(write(tmp_path / "a.csv", *(portfolio("A", *MIXED, date=date) for date in dates)))
    assert str(funds["A"].date) == chosen
    assert [warned in warning for warning in warnings] == [True] * bool(warned)


def test_two_files_of_one_fund_and_date_must_agree(tmp_path):
    first, copy = (write(tmp_path / name, portfolio("A", *MIXED)) for name in ("a.csv", "b.csv"))
    assert len(read(first, copy)[0]["A"].lines) == 3
    with pytest.raises(InputError, match=r"a\.csv gives other lines for A"):
        read(first, write(copy, portfolio("A", *MIXED[:2])))


def test_the_net_asset_value_settles_the_sign_of_a_liability(tmp_path):
    lines, _ = lines_of(tmp_path, line("FR31", 110), line("XT79", 10, f17b="L"), nav=100)
    assert lines.market_value == pytest.approx([110, -10])


def test_a_small_gap_to_the_net_asset_value_is_cash_and_is_reported(tmp_path):
    lines, (warning,) = lines_of(tmp_path, line("FR31", 995), nav=1000)
    assert (lines.risk.tolist(), lines.market_value) == (["equity", "cash"], pytest.approx([995, 5]))
    assert "0.5% of A" in warning


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (line("FR31", 20), "row 2, column 5_Field: .* add up to 70.00"),
        (line("FR31", "many"), 'row 3, column 24_Field: found "many"; expected a number'),
        (line("FR31", ""), "row 3, column 24_Field: found an empty cell"),
        (line("FR31", 50, f5=90), "row 3, column 5_Field: .* expected 100.00"),
        (line("FR31", 50, f6="03/04/2025"), "row 3, column 6_Field: .* either way round"),
        (line("FRZZ", 50), "row 3, column 12_Field: .* expected a CIC code"),
        (line("FR21", 50), "row 3, column 90 .* needs a modified duration"),
        (line("FR21", 50, f90=2, f59="BBB"), "row 3, column 59_Field: .* step from 0 to 6"),
        (line("FR22", 50, f90=2, f93=45), "row 3, column 93_Field: .* delta from -1 to 1"),
        (line("FR21", 50, f90=2, f33=150), "row 3, column 33_Field: .* coupon in per cent"),
        (line("XT79", 20, f17b="L"), "row 3, column 24_Field: .* neither sign"),
    ],
)
def test_a_faulty_row_is_refused_where_it_stands(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        lines_of(tmp_path, line("XT72", 50), row, nav=100)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "expected a file or a folder"),
        ("", "expected a TPT file"),
        ("1_Fund,5_Value,6_Date,12_CIC\nA,1,2025-12-31,FR31", r"fields: 24 \(market value"),
        ("1_Fund,5_Value,6_Date,12_CIC,24_Value\n", "no row under the header"),
        ("1_Fund,5_Value,6_Date,12_CIC,24_Value\nA,1,2025-12-31,FR31,1,5", "row 2: the row has 6 cells"),
        ('1_Fund,5_Value,6_Date,12_CIC,24_Value\n"A,1,2025-12-31,FR31,1', "every quote is closed"),
    ],
)
def test_a_faulty_file_is_refused(tmp_path, text, message):
    if text is not None:
        (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "a.csv")
