"""Counterparty default risk in a study: where its exposures come from, and what it moves. The data are invented."""

from dataclasses import replace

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


def test_exposures_add_up_over_the_insurer_s_funds(tmp_path):
    """Only "other cash" that names no bank is a receivable, and an LEI ties two spellings of a bank."""
    lei = "INVENTEDBANK00000042"
    in_fund = [
        tpt_files.line("FR31", 80),
        tpt_files.line("XT79", 2),
        tpt_files.line("XT79", 3, f49="Bank A", f50=lei, f59=2),
        tpt_files.line("XT72", 5, f49="Banque A", f50=lei, f59=2),
        tpt_files.line("XT72", 10, f59=3),
    ]
    study = with_fund(tmp_path, [line("LOANS", "XT86", 4e4)], in_fund)
    first = alm.load_study(closing(tmp_path / "first", **SMALL))  # its cash is one amount, of 100,000
    funds = {"a": study, "b": study, "c": first}
    case = replace(
        Case.of(study),
        funds={name: each.funds[""] for name, each in funds.items()},
        fund_inputs={name: each.fund_inputs[""] for name, each in funds.items()},
    )
    found = gather_exposures(case, ScrKeys(default={"unnamed_rating": "BB"}), OtherCredit())
    of_one_fund = [("BANK A", "cash", 3e4, 2), ("BANK A", "cash", 5e4, 2), ("(not named)", "cash", 1e5, 3)]
    assert terms(found.cash) == [*of_one_fund, *of_one_fund, ("(not named)", "cash", 1e5, 4)]
    assert (found.receivables, found.in_funds) == pytest.approx((8e4, 4e4))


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


def test_a_fund_with_no_instant_loss_keeps_its_assets_and_none_may_lose_them_all(tmp_path):
    case = Case.of(alm.load_study(closing(tmp_path, **SMALL)))
    assert with_instant_loss(case, {None: 5e3}).insurer.market_value == pytest.approx(1.96e6, abs=0.01)
    with pytest.raises(alm.InputError, match="would leave nothing of assets worth 1,960,000"):
        with_instant_loss(case, {"": case.insurer.market_value})


def solvency(folder, **keys):
    return alm.scr(closing(folder, **SMALL, **keys)).regimes["2016"]


def coin(loss, p):
    """The charge on one name, whose variance is that of a coin."""
    return 3 * loss * (p * (1 - p)) ** 0.5


def combined(first, second, correlation):
    return (first**2 + 2 * correlation * first * second + second**2) ** 0.5


def test_default_and_revision_reach_the_scr_and_the_risk_margin(tmp_path):
    premiums = {"euro_premiums": 1e7, "previous_euro_premiums": 1e7}  # so large that the cap holds
    before = solvency(tmp_path, scr__operational=premiums)
    after = solvency(
        tmp_path,
        scr__operational=premiums,
        scr__default={
            "reinsurance": [TREATY],
            "counterparties": [BANKS[0] | {"name": "Re", "cash_share": 1}],
        },
        scr__other_items=RECEIVABLES,
        scr__revision_best_estimate=2e5,
    )
    type_1 = coin(1.25e5, (1e5 * 0.0005 + 2.5e4 * 0.0001) / 1.25e5)
    expected = [type_1, 3300, combined(type_1, 3300, 0.75), 6000]
    for side in ("gross", "net"):
        found = after.modules[side][["default_type_1", "default_type_2", "default", "revision"]]
        assert found.tolist() == pytest.approx(expected)
    assert after.position.requirement.scr > before.position.requirement.scr

    parts, life = after.reference_undertaking["value"], after.modules["gross"]["life"]
    credit = combined(coin(2.5e4, 0.0001), 3300, 0.75)
    assert (parts.gross_life, parts.default) == pytest.approx((life, credit))
    assert parts.operational == pytest.approx(0.3 * combined(life, credit, 0.25))
    held = combined(after.modules["net"]["life"], credit, 0.25) + parts.operational
    without = before.reference_undertaking["value"]
    assert parts.scr == pytest.approx(held)
    assert parts.euro_risk_margin == pytest.approx(without.risk_margin * held / without.scr)


def test_the_net_charge_from_a_run(tmp_path):
    default = {"unnamed_rating": "BB", "net": "run"}
    found = solvency(tmp_path, scr__default=default).modules.loc["default_type_1"]
    case = Case.of(alm.load_study(tmp_path))
    loss = 5e5 * (0.012 * 0.988) ** 0.5
    change = with_instant_loss(case, {"": loss}).value(Workers(1)).change_from(case.value(Workers(1)))
    assert (found.gross, found.net) == pytest.approx((loss, -change.net_assets.mean()))
    assert found.net < 0.9 * found.gross


def test_a_hedges_mitigation_is_close_to_that_of_a_study_without_it(tmp_path):
    put = {"id": "PUT", "kind": "put", "notional": 4e5, "strike": 0.9, "term": 2, "market_value": 1.2e4}
    put |= {"book_value": 1.2e4, "counterparty": "Bank A", "rating": "A", "collateral": 1e4}
    shares, account = line("SHARES", "FR31", 8e5), ACCOUNT | {"market_value": 1.3e6, "book_value": 1.3e6}
    hedged = alm.scr(study_of(tmp_path, [shares, account], [put])).regimes["2016"]
    sold = line("PREMIUM", "XT72", 1.2e4)
    bare = alm.scr(study_of(tmp_path, [shares, account, sold])).regimes["2016"]
    rise = bare.modules["gross"]["market"] - hedged.modules["gross"]["market"]
    contract = hedged.counterparties.contracts.set_index("id").loc["PUT"]
    assert rise > 5e4
    assert contract.mitigation == pytest.approx(rise, rel=0.01)
    assert contract.loss_given_default == pytest.approx(0.9 * (1.2e4 + rise - 1e4), rel=0.01)


@pytest.mark.parametrize("dollars", [99, 40], ids=["part is hedged", "all is hedged"])
def test_the_legs_of_a_funds_currency_forward_are_one_contract(dollars, tmp_path):
    forward = {"f49": "Bank B", "f14": "FORWARD"}
    in_fund = [
        tpt_files.line("US31", dollars, f21="USD"),
        tpt_files.line("FR31", 99 - dollars, f21="EUR"),
        tpt_files.line("XTE2", -40, f21="USD", f28=-40, **forward),
        tpt_files.line("XTE2", 41, f21="EUR", f28=41, f59=2, **forward),
    ]
    found = alm.scr(with_fund(tmp_path, [ACCOUNT], in_fund)).regimes["2016"]
    contract, gross = found.counterparties.contracts.loc["BANK B"], found.modules["gross"]
    assert (contract.value, contract.probability) == pytest.approx((1e4, 0.0005))
    # Without the forward, a fall of the dollar would cost 25% of 400,000 more. Currency correlates at 0.25.
    others = gross[["rates", "equity", "property", "spread"]].sum()
    square = gross.market**2 + 1e5 * (2 * gross.currency + 1e5 + 0.5 * others)
    assert contract.mitigation == pytest.approx(square**0.5 - gross.market, rel=0.01)
