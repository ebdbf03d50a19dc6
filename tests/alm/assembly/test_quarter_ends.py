"""A closing between two financial year ends. The invented fund has reserves of 1,700,000 and a PPB of 40,000."""

import pytest

import alm
from alm.reporting.page import Page
from alm.studies.closing.dates import time_convention
from tests.annuity_funds import three_year_fund
from tests.closings import POINTS, closing
from tests.studies import problems

JUNE = {"valuation__date": "2026-06-30", "scenarios__count": 16}


def at_june(folder, points=POINTS, **sheet):
    changes = {f"balance_sheet__{key}": value for key, value in sheet.items()}
    return alm.load_study(closing(folder, points, **JUNE, **changes))


def best_estimate(study):
    return alm.run(study).summary.loc["best_estimate", "value"]


def test_the_amount_is_credited_pro_rata_and_leaves_own_funds(tmp_path):
    nil = at_june(tmp_path / "nil", accrued_profit_sharing=0)
    stated = at_june(tmp_path / "stated", accrued_profit_sharing=17e3)
    credited = [point | {"reserve": reserve} for point, reserve in zip(POINTS, (404e3, 1313e3), strict=True)]
    by_hand = at_june(tmp_path / "by hand", credited, accrued_profit_sharing=0)
    assert (nil.funds[""].own_funds, stated.funds[""].own_funds) == pytest.approx((180e3, 163e3))
    assert best_estimate(stated) == pytest.approx(best_estimate(by_hand), rel=1e-12)
    assert best_estimate(stated) > best_estimate(nil)


def test_the_amount_may_go_to_the_newest_vintage(tmp_path):
    fund = at_june(tmp_path, accrued_profit_sharing=17e3, accrued_to="ppb").funds[""]
    assert fund.ppb == (5e3,) * 7 + (22e3,)
    assert (fund.reserves, fund.own_funds) == pytest.approx((1.7e6, 163e3))


def test_annuities_with_profits_are_revalued(tmp_path):
    fund = three_year_fund()
    fund.annuities = [
        row | {"with_profits": shares} for row in fund.annuities[:1] for shares in (True, False)
    ]
    before = fund.load(tmp_path)
    shared = before.funds[""].reserves + before.funds[""].other_reserves["Annuity reserves"]
    fund.keys["balance_sheet"]["accrued_profit_sharing"] = 0.01 * shared
    after = fund.load(tmp_path)
    old, new = (study.fund_inputs[""].other_lines["annuities"] for study in (before, after))
    assert new.rows.annuity / old.rows.annuity == pytest.approx([1.01, 1])
    assert new.reserve / old.reserve == pytest.approx([1.01, 1])
    assert before.funds[""].own_funds - after.funds[""].own_funds == pytest.approx(0.01 * shared)


@pytest.mark.parametrize("accrued_to", ["reserves", "ppb"])
def test_control_totals_are_before_the_amount_and_own_funds_after(tmp_path, accrued_to):
    sheet = {
        "accrued_profit_sharing": 17e3,
        "accrued_to": accrued_to,
        "controls": {"reserves": 1.7e6, "ppb": 4e4},
    }
    assert sum("Reconciled" in remark for remark in at_june(tmp_path, **sheet, own_funds=163e3).remarks) == 3
    with pytest.raises(alm.InputError, match="the inputs give 163,000"):
        at_june(tmp_path, **sheet, own_funds=180e3)


@pytest.mark.parametrize(
    ("date", "sheet", "days"),
    [
        ("2026-12-31", {}, None),
        ("2026-06-30", {}, 181),
        ("2026-06-30", {"accrued_profit_sharing": 0}, None),
        ("2026-06-30", {"financial_year_end": "06-30"}, None),
        ("2026-12-31", {"financial_year_end": "06-30"}, 184),
        ("2028-02-29", {"financial_year_end": "02-28"}, None),
        ("2027-02-28", {"financial_year_end": "02-29"}, None),
    ],
)
def test_the_run_warns_without_the_amount_between_year_ends(tmp_path, date, sheet, days):
    changes = {f"balance_sheet__{key}": value for key, value in sheet.items()}
    study = alm.load_study(closing(tmp_path, valuation__date=date, **changes))
    found = [warning.split(" after")[0] for warning in study.warnings if "accrued_profit_sharing" in warning]
    assert found == ([f"the valuation date is {days} days"] if days else [])


@pytest.mark.parametrize(
    ("date", "year_end", "due_in"),
    [
        ("2025-12-31", "12-31", 3),  # the legal date is 31 December 2028
        ("2026-06-30", "12-31", 3),
        ("2026-12-30", "12-31", 3),
        ("2026-12-31", "12-31", 2),
        ("2026-03-31", "06-30", 3),  # it is 30 June 2028
        ("2026-06-30", "06-30", 2),
        ("2026-09-30", "06-30", 2),
    ],
)
def test_the_vintage_of_2020_is_due_in_the_year_that_holds_its_legal_date(tmp_path, date, year_end, due_in):
    sheet = {"balance_sheet__ppb": {"2020": 1e4}, "balance_sheet__financial_year_end": year_end}
    assert (
        alm.load_study(closing(tmp_path, valuation__date=date, **sheet)).funds[""].ppb.index(1e4) + 1
        == due_in
    )


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("accrued_profit_sharing", 2e6, "at most the reserves that share in profits, which are 1,700,000.00"),
        ("accrued_profit_sharing", -1, "at least 0"),
        ("financial_year_end", "30-06", 'a month and a day, such as "06-30"'),
        ("accrued_to", "pm", "ppb"),
    ],
)
def test_bad_keys_get_one_message(tmp_path, key, value, message):
    (problem,) = problems(closing(tmp_path, **JUNE), **{f"balance_sheet__{key}": value})
    assert key in problem and message in problem


def test_a_rate_typed_for_the_amount_is_noticed(tmp_path):
    assert "an amount in euros" in " ".join(at_june(tmp_path, accrued_profit_sharing=0.012).warnings)


@pytest.mark.parametrize(
    ("sheet", "words"),
    [
        ({}, "counts as the shareholders"),
        ({"accrued_profit_sharing": 0}, "no accrued profit sharing lies outside"),
        ({"accrued_profit_sharing": 17e3}, "EUR 17,000, are credited at the valuation date"),
        (
            {"accrued_profit_sharing": 17e3, "accrued_to": "ppb"},
            "EUR 17,000, are added to the newest vintage",
        ),
    ],
)
def test_the_report_states_the_convention(tmp_path, sheet, words):
    text = time_convention(Page(at_june(tmp_path, **sheet))).text
    assert "whole years from the valuation date" in text and "31 December 2025" in text and words in text
