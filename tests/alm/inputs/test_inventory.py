"""An inventory stands in for the tables of bonds, equity, property and cash. All the assets here are invented."""

import shutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import alm
from alm.inputs.assets.inventory import cic
from alm.studies.movement.hybrids import GROUPS, Hybrids
from tests.closings import KEYS, closing, write_keys

SAMPLE = Path(__file__).parents[4] / "shared" / "data" / "inventory"
COLUMNS = ["id", "cic", "market_value", "book_value", "nominal", "coupon", "maturity_date", "rating", "yield"]
LINES = pd.DataFrame(
    [
        ("OAT", "FR11", 9.1e5, 9e5, 9e5, 0.03, "2030-12-31", "AA", None),
        ("ZERO", "FR21", 5e5, 5.2e5, 8e5, 0.0, "2038-12-31", "BBB", None),
        ("SHARE", "31", 3e5, 2.6e5, None, None, None, None, 0.02),
        ("OFFICE", "XT91", 1.5e5, 1.4e5, None, None, None, None, 0.03),
        ("BANK", "XT72", 1e5, 1e5, None, None, None, None, None),
    ],
    columns=COLUMNS,
)
WITHOUT_TABLES = {
    "equity": {"volatility": 0.18},
    "property": {"volatility": 0.08},
    "balance_sheet__cash": None,
    "scenarios__count": 8,
}


def listed(folder, lines=LINES, inventory=None, **changes):
    keys = WITHOUT_TABLES | {"inventory": {"file": "inventory.csv"} | (inventory or {})} | changes
    bonds = keys.pop("bonds", None)
    closing(folder, **keys)
    written = tomllib.loads((folder / "study.toml").read_text(encoding="utf-8"))
    write_keys(folder, {name: section for name, section in written.items() if name != "bonds" or bonds})
    lines.to_csv(folder / "inventory.csv", index=False)
    return folder


def plus(*rows):
    names = ["id", "cic", "market_value", "book_value"]
    return pd.DataFrame([*LINES.to_dict("records"), *(dict(zip(names, row, strict=True)) for row in rows)])


def assets(folder, fund=""):
    return alm.load_study(folder).fund_inputs[fund].assets


def refusal(folder):
    with pytest.raises(alm.InputError) as caught:
        alm.load_study(folder)
    return [str(problem) for problem in caught.value.problems]


def figures(results):
    return results.summary.select_dtypes("number").to_numpy(dtype=float, na_value=np.nan)


def filed(folder, joined=False):
    """The same assets as S.06.02 gives them, with the OAT in two positions and its book value in three lots."""
    positions = pd.DataFrame(
        {
            "C0040": ["ISIN/OAT", "ISIN/OAT", "ISIN/ZERO", "ISIN/SHARE", "CAU/OFFICE", "CAU/INST/BANK"],
            "C0090": ["2", "s2c_LB:x91", "Neither unit-linked nor index-linked", "2 - Neither", "2", "2"],
            "C0140": [6e5, 3e5, 8e5, None, None, None],
            "C0170": [6.12e5, 3.06e5, 5e5, 3e5, 1.5e5, 1e5],
            "C0180": [6e3, 3e3, 0, None, None, None],
        }
    )
    described = pd.DataFrame(
        {
            "C0040": ["ISIN/ZERO", "ISIN/OAT", "ISIN/SHARE", "CAU/OFFICE", "CAU/INST/BANK"],
            "C0240": ["Acme", None, "Acme", None, "A bank"],
            "C0270": ["s2c_GA:DE", "FRANCE", "FR", None, "FR"],
            "C0280": ["s2c_CU:EUR", "EUR", "USD", "EUR", "EUR"],
            "C0290": ["FR21", "FR11", "US31", "XT91", "XT72"],
            "C0340": ["3a", "Credit quality step 1", None, None, "9"],
            "C0380": [62.5, 1.01, None, None, None],
            "C0390": ["2038-12-31", "2030-12-31 00:00:00", None, None, None],
        }
    )
    keys = {"side_tables": ["book.csv", "terms.csv"]} | ({} if joined else {"asset_table": "assets.csv"})
    main = positions.merge(described) if joined else positions
    listed(folder, main.add_prefix("S.06.02.01.01,"), keys)
    described.add_prefix("S.06.02.01.02,").to_csv(folder / "assets.csv", index=False)
    (folder / "book.csv").write_text(
        "Code ISIN;VNC;Surcote décote\nOAT;300000;-1500\nOAT;300000;0\nOAT;301500;\nZERO;500000;20000\n"
        "SHARE;260000;\nOFFICE;140000;\n",
        encoding="utf-8",
    )
    (folder / "terms.csv").write_text("id,33_Coupon_rate,yield\nOAT,3,\nZERO,0,\nSHARE,,2%\nOFFICE,,3%\n")
    return folder


def test_an_inventory_gives_the_results_of_separate_tables(tmp_path):
    apart = closing(tmp_path / "apart", scenarios__count=8)
    together = listed(tmp_path / "together")
    assert not alm.load_study(together).warnings
    for command in (alm.run, alm.scr):
        np.testing.assert_allclose(figures(command(together)), figures(command(apart)), rtol=1e-12, atol=1e-6)


@pytest.mark.parametrize("joined", [False, True])
def test_s0602_is_read_as_filed(tmp_path, joined):
    study = alm.load_study(filed(tmp_path, joined))
    read = study.fund_inputs[""].assets
    nominal, coupon, term, market, book = (list(column) for column in read.bonds.amounts)
    assert (nominal, coupon, term) == ([6e5, 3e5, 8e5], [0.03, 0.03, 0], [4, 4, 12])
    assert market == [6.12e5, 3.06e5, 5e5]  # C0170 already holds the accrued interest
    assert book == pytest.approx([6.06e5, 3.03e5, 5.2e5])
    assert (read.equity.book_value, read.equity.income_yield, read.cash) == (2.6e5, 0.02, 1e5)
    bonds, equity = read.inventory.bonds, read.inventory.equity
    assert (list(bonds.step), list(bonds.risk_class)) == (
        [1, 1, 3],
        ["government", "government", "corporate"],
    )
    assert (equity.risk_class[0], equity.currency[0], equity.issuer_group[0]) == ("type_1", "USD", "Acme")
    totals = read.inventory.by_cic().set_index("balance_sheet_row")["market_value"]
    assert (totals["R0140"], totals["R0150"], totals["R0410"]) == (9.18e5, 5e5, 1e5)
    assert not study.warnings


@pytest.mark.skipif(not SAMPLE.is_dir(), reason="EIOPA's sample filing is not distributed with the project")
def test_the_sample_filing_is_refused_for_its_three_faults(tmp_path):
    keys = {"file": str(SAMPLE / "S.06.02.01.01.csv"), "asset_table": str(SAMPLE / "S.06.02.01.02.csv")}
    accrued, ids, code = refusal(listed(tmp_path, inventory=keys))
    assert 'C0180: found "324668296.06"; the accrued interest exceeds' in accrued
    assert "IS8356795570" in ids and "OZ8075265332" in ids
    assert 'C0290: found "vx bdsc rzouqn"; expected a CIC code' in code


@pytest.mark.parametrize(
    ("row", "column", "value", "message"),
    [
        (0, "coupon", None, "row 2, column coupon: found an empty cell; asset OAT: it has no coupon"),
        (
            2,
            "book_value",
            None,
            "row 4, column book_value: found an empty cell; asset SHARE: it has no book value",
        ),
        (1, "maturity_date", "2026-06-30", "asset ZERO: expected a date from the valuation date"),
        (1, "nominal", 1000, "asset ZERO: expected the whole line's nominal"),
        (1, "rating", "good", "asset ZERO: expected an agency's letters"),
        (2, "market_value", -5, "asset SHARE: expected at least 0"),
        (2, "market_value", None, "row 4, column market_value: found an empty cell"),
        (2, "regime", "R343-9", "only a bond can be under R343-9"),
        (2, "risk_class", "covered", "it is held as equity, so expected one of type_1"),
        (2, "cic", None, "asset SHARE: it has no CIC code"),
    ],
)
def test_a_faulty_line_gets_one_message(tmp_path, row, column, value, message):
    lines = LINES.astype(object)
    lines.loc[row, column] = value
    (found,) = refusal(listed(tmp_path, lines))
    assert message in found


@pytest.mark.parametrize(
    ("key", "value"),
    [("bonds", {"file": "bonds.csv"}), ("equity", KEYS["equity"]), ("balance_sheet__cash", 1e5)],
)
def test_a_class_is_never_given_twice(tmp_path, key, value):
    assert all("expected one or the other" in each for each in refusal(listed(tmp_path, **{key: value})))


def test_four_columns_are_enough_beside_a_bond_table(tmp_path):
    lines = plus(("FUND", "41", 5e4, 4e4), ("HOME", "93", 7e4, 1e4), ("SWAP", "D1", -2e3, 0))[COLUMNS[:4]][2:]
    study = alm.load_study(listed(tmp_path, lines, bonds={"file": "bonds.csv"}))
    assert study.funds[""].market_value == pytest.approx(1.96e6 + 5e4 - 2e3)
    said = "\n".join(study.warnings)
    assert "type 2 equity, whatever they hold: 1 line worth 50,000 (FUND)" in said
    assert "hedge nothing: 1 line worth -2,000 (SWAP)" in said
    assert "not in the fund's assets: 1 line worth 70,000 (HOME)" in said


@pytest.mark.skipif(not SAMPLE.is_dir(), reason="the real TPT files are not distributed with the project")
def test_a_fund_without_its_tpt_is_refused_unless_it_is_accepted(tmp_path):
    keys = {"look_through": str(SAMPLE / "tpt6_captor_dahlia_20250829.csv")}
    lines = plus(("ISIN/SE0011337179", "SE42", 5e4, 4e4), ("OTHER", "FR41", 1e4, 1e4))
    (found,) = refusal(listed(tmp_path, lines, keys))
    assert "row 8" in found and "asset OTHER: no TPT file" in found
    read = assets(listed(tmp_path, lines, keys | {"without_look_through": "equity"}))
    assert list(read.look_through) == ["SE0011337179"]
    assert read.other_classes[0].market_value == 6e4


def test_bonds_take_their_terms_and_their_regime(tmp_path):
    lines = pd.concat([LINES[:2], LINES[1:2], LINES[1:2], LINES[2:]], ignore_index=True).assign(
        id=["CALLED", "UNLISTED", "PERPETUAL", "DEFAULT", "SHARE", "OFFICE", "BANK"],
        call_date=["2028-12-31", *[None] * 6],
        redemption_type=[None, None, None, "Defaulted", None, None, None],
    )
    lines.loc[1, "cic"], lines.loc[2, ["maturity_date", "coupon"]] = "XL21", ("9999-12-31", 0.02)
    read = assets(listed(tmp_path, lines))
    assert list(read.bonds.amounts[2][read.bonds.held]) == [2, 12, 100]
    assert list(read.bonds.at_cost[:3]) == [False, True, True]
    assert (read.equity.market_value, list(read.inventory.equity.risk_class)) == (8e5, ["type_2", ""])


def test_side_tables_must_agree_and_report_their_strangers(tmp_path):
    folder = listed(tmp_path, inventory={"side_tables": "side.csv"})
    (folder / "side.csv").write_text("id,book_value\nSHARE,250000\nSOLD,1234\n")
    study = alm.load_study(folder)
    assert study.fund_inputs[""].assets.equity.book_value == 2.5e5
    assert "with a book value of 1,234, match no position of inventory.csv: SOLD" in study.warnings[0]
    (folder / "side.csv").write_text("id,coupon\nOAT,0.03\nOAT,0.04\n")
    assert "side.csv, row 3, column coupon" in refusal(folder)[0]


def two_funds(folder, names=("Euro", "PER")):
    doubled = LINES.assign(**{name: 2 * LINES[name] for name in ("market_value", "book_value", "nominal")})
    listed(folder, pd.concat([LINES.assign(fund="euro"), doubled.assign(fund="PER")]))
    keys = {name: KEYS[name] for name in KEYS.keys() - {"bonds", "balance_sheet", "liabilities"}}
    keys |= {name: WITHOUT_TABLES[name] for name in ("equity", "property")} | {"scenarios": {"count": 8}}
    funds = {name: {"liabilities": KEYS["liabilities"]} for name in names}
    return write_keys(folder, keys | {"inventory": {"file": "inventory.csv"}, "funds": funds})


def test_funds_share_one_inventory_and_no_line_is_lost(tmp_path):
    funds = alm.load_study(two_funds(tmp_path)).funds
    assert [fund.market_value for fund in funds.values()] == pytest.approx([1.96e6, 3.92e6])
    (found,) = refusal(two_funds(tmp_path, ["Euro"]))
    assert "no fund holds the 5 lines worth 3,920,000" in found


def hedged(folder, notional=1e6):
    listed(
        folder, plus(("CAP", "B2", 9e3, 8e3)), {"side_tables": ["side.csv"]}, hedges={"file": "hedges.csv"}
    )
    (folder / "side.csv").write_text("id,book_value\nSHARE,250000\n")
    (folder / "hedges.csv").write_text(
        f"id,kind,notional,strike,term,tenor,market_value,book_value\nCAP,cap,{notional},0.04,5,10,9000,8000\n"
    )
    return folder


def test_a_hedge_is_counted_once(tmp_path):
    study = alm.load_study(hedged(tmp_path))
    assert (study.funds[""].market_value, study.funds[""].assets.cash) == pytest.approx((1.969e6, 1e5))


@pytest.mark.parametrize("write", [hedged, two_funds])
def test_a_moved_closing_is_run_again(tmp_path, write):
    alm.run(write(tmp_path / "old"), out=tmp_path / "old" / "results")
    shutil.move(tmp_path / "old", tmp_path / "moved")
    alm.rerun(tmp_path / "moved" / "results", out=tmp_path / "again")
    again, before = (
        {path.name: path.read_bytes() for path in (tmp_path / name).rglob("*.csv")}
        for name in ("again", "moved/results")
    )
    assert before and again == before


def test_a_movement_puts_the_inventory_and_the_hedges_under_assets(tmp_path):
    old, new = hedged(tmp_path / "old"), hedged(tmp_path / "new", 1.2e6)
    (new / "side.csv").write_text("id,book_value\nSHARE,200000\n")
    hybrids = Hybrids(alm.load_study(old), alm.load_study(new))
    assert sorted(hybrids.changes((), ["assets"])) == ["hedges.file", "inventory.side_tables"]
    assert hybrids.changes(["assets"], GROUPS) == []
    assert hybrids.case(["assets"]).fund_inputs[""].assets.equity.book_value == 2e5


@pytest.mark.parametrize(
    ("code", "country", "currency", "expected"),
    [
        ("FR11", "FR", "EUR", ("bond", "R343-9", "government")),
        ("PL11", "PL", "EUR", ("bond", "R343-9", "corporate")),
        ("US11", "US", "USD", ("bond", "R343-9", "other_state")),
        ("XL21", "", "", ("bond", "R343-10", "corporate")),
        ("XL23", "", "", ("bond", "R343-9", "corporate")),
        ("DE27", "", "", ("bond", "R343-9", "covered")),
        ("XT84", "", "", ("bond", "R343-10", "corporate")),
        ("FR52", "", "", ("bond", "R343-10", "corporate")),
        ("JP31", "", "", ("equity", "R343-10", "type_1")),
        ("BR31", "", "", ("equity", "R343-10", "type_2")),
        ("9", "", "", ("equity", "R343-10", "type_2")),
        ("LU42", "", "", ("fund", "R343-10", "type_2")),
        ("XT73", "", "", ("cash", "nominal", "")),
    ],
)
def test_a_cic_code_gives_the_class_the_regime_and_the_risk_class(code, country, currency, expected):
    codes = np.array([code])
    found = (
        cic.asset_classes(codes),
        cic.default_regimes(codes, country),
        cic.default_risk_classes(codes, country, currency),
    )
    assert tuple(each[0] for each in found) == expected
