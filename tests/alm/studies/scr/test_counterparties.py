"""Counterparty default risk in a study: where its exposures come from, and what it moves. The data are invented."""

import pytest

import alm
from alm.running.workers import Workers
from alm.studies.scr.balance.other_items import read_other_items
from alm.studies.scr.counterparties.exposures import OtherCredit, gather_exposures
from alm.studies.scr.counterparties.instant_loss import with_instant_loss
from alm.studies.scr.counterparties.missing import OMISSIONS, counterparty_omissions, counterparty_warnings
from alm.studies.scr.keys import ScrKeys
from alm.tables.reading import Reading
from alm.valuation.case import Case
from tests import tpt_files
from tests.alm.studies.scr.test_by_line import FUND, line, study_of
from tests.closings import closing
from tests.studies import problems

SMALL = {"scenarios__count": 8, "valuation__horizon": 4}
BANKS = [
    {"name": "Bank A", "rating": "A", "cash_share": 0.7},
    {"name": "Bank B", "rating": 3, "cash_share": 0.3},
]
ACCOUNT = line("ACCOUNT", "XT72", 1e6, issuer_group="Bank A", rating="A")
RECEIVABLES = [
    {"row": "R0360", "book_value": 2e3, "solvency_value": 2e3, "risk": "overdue_receivable"},
    {"row": "R0360", "book_value": 1e4, "solvency_value": 1e4},
]
TREATY = {"name": "Re", "rating": "AA", "recoverable": 5e4, "mitigation": 2e4, "collateral": 1e4}


def gathered(study):
    """The exposures, the names of the omissions, and the warnings."""
    case, keys = Case.of(study), study.settings.of(ScrKeys)
    other = OtherCredit.of(read_other_items(study, keys, Reading(study.path)))
    exposures = gather_exposures(case, keys, other)
    omitted = counterparty_omissions(case, keys, exposures)
    names = {name for name, omission in OMISSIONS.items() if omission in omitted}
    return exposures, names, list(counterparty_warnings(case, keys, exposures, other))


def with_fund(folder, lines, fund_lines, **changes):
    """A study whose inventory holds 1 m of a fund that has these lines, in per cent."""
    study_of(folder, [FUND, *lines], **changes)
    tpt_files.write(folder / "fund.csv", tpt_files.portfolio("FUND", *fund_lines, date="2026-12-31"))
    return alm.load_study(folder, {"bonds": None})


def terms(exposures):
    return [(each.name, each.kind, pytest.approx(each.value), each.step) for each in exposures]


def test_cash_goes_by_bank_and_through_funds(tmp_path):
    lines = [
        ACCOUNT,
        line("OVERDRAFT", "XT72", -2e5, issuer_group="Bank A", rating="A"),
        line("DEPOSIT", "XT73", 3e5, issuer_group="Bank C", rating="A"),
        line("LOANS", "XT86", 4e4),
    ]
    in_fund = [
        tpt_files.line("FR31", 88),
        tpt_files.line("XT72", 10, f49="BANK A S.A.", f59=3),
        tpt_files.line("XT79", 2),
    ]
    item = {"row": "R0410", "book_value": 5e4, "solvency_value": 5e4, "issuer_group": "Bank D", "step": 1}
    keys = {"scr__other_items": [item, *RECEIVABLES], "scr__default__reinsurance": []}
    found, omitted, _ = gathered(with_fund(tmp_path, lines, in_fund, scr__revision_best_estimate=0, **keys))
    assert terms(found.cash) == [
        ("Bank A", "cash", 1e6, 2),
        ("Bank A", "cash", 1e5, 3),
        ("Bank D", "cash", 5e4, 1),
    ]
    assert (found.late, found.receivables, found.in_funds) == pytest.approx((2e3, 5e4, 2e4))
    assert not omitted


@pytest.mark.parametrize(
    ("keys", "cash", "missing"),
    [
        ({}, [], {"cash"}),
        ({"unnamed_rating": "BBB+"}, [("(not named)", "cash", 1e5, 3)], set()),
        ({"counterparties": BANKS}, [("Bank A", "cash", 7e4, 2), ("Bank B", "cash", 3e4, 3)], set()),
        ({"counterparties": [{"name": "Bank A", "cash_share": 1}]}, [("Bank A", "cash", 1e5, 9)], {"rating"}),
    ],
)
def test_cash_that_is_one_amount(keys, cash, missing, tmp_path):
    found, omitted, _ = gathered(alm.load_study(closing(tmp_path, scr__default=keys, **SMALL)))
    assert terms(found.cash) == cash
    assert omitted == {"reinsurance", "revision", *missing}


def test_what_the_keys_say_of_a_counterparty(tmp_path):
    lines = [line(name, "XT72", 1e6, issuer_group=name) for name in ("Mutual bank", "Its branch", "Treasury")]
    cap = {"kind": "cap", "notional": 1e5, "strike": 0.03, "term": 3, "tenor": 1}
    cap |= {"market_value": 500, "book_value": 500, "rating": "AA"}
    hedges = [cap | {"id": name, "counterparty": bank} for name, bank in zip("abc", "XXY", strict=True)]
    default = {
        "counterparties": [
            {"name": "treasury", "exempt": True},
            {"name": "X", "clearing": "margined", "collateral_outside_estate": True},
            {"name": "Misspelt", "rating": "A"},
        ],
        "clearing": {"b": "cleared", "d": "cleared"},
        "reinsurance": [TREATY],
    }
    keys = {"scr__sound_banks": ["Mutual Bank"], "scr__same_group": {"Mutual bank": ["Its branch"]}}
    keys["scr__other_items"] = [{"row": "R0270", "book_value": 8e4, "solvency_value": 8e4}]
    found, omitted, warnings = gathered(study_of(tmp_path, lines, hedges, scr__default=default, **keys))
    assert [(each.name, each.standing) for each in found.cash] == [
        *[("Mutual bank", "bank")] * 2,
        ("treasury", "exempt"),
    ]
    assert [(each.kind, each.collateral_outside_estate) for each in found.derivatives.values()] == [
        ("margined", True),
        ("cleared", True),
        ("other", False),
    ]
    assert omitted == {"clearing", "revision"}
    for warning, words in zip(
        warnings, ("'Misspelt' is not used", "'d' is not used", "has 80,000"), strict=True
    ):
        assert words in warning


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"counterparties": BANKS[:1]}, "add up to 0.7; expected 1"),
        ({"counterparties": [{"name": "Bank A"}, {"name": "BANK A SA"}]}, "twice"),
        ({"counterparties": [{"name": " "}]}, "expected the name"),
        ({"unnamed_rating": "good"}, "expected a rating"),
        ({"reinsurance": [TREATY | {"mitigation": -1}]}, "mitigation"),
    ],
)
def test_bad_keys_are_refused(keys, message, tmp_path):
    (problem,) = problems(closing(tmp_path, scr__default=keys))
    assert "scr.default" in problem and message in problem


def test_an_instant_loss_goes_through_the_first_years_income(tmp_path):
    case = Case.of(alm.load_study(closing(tmp_path, **SMALL)))
    after = with_instant_loss(case, {"": 2e4, None: 5e3})
    assert after.insurer.market_value == pytest.approx(case.insurer.market_value - 2e4)
    assert after.insurer.own_funds == pytest.approx(case.insurer.own_funds)
    change = after.value(Workers(1)).change_from(case.value(Workers(1)))
    assert 0 < -change.net_assets.mean() < 2e4
    assert after.insurer.project(case.central).paths.leakage == pytest.approx(0, abs=1e-6)
