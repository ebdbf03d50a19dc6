"""The factors of the market module, on invented lines whose losses are worked by hand."""

import numpy as np
import pytest

from alm.studies.scr.aggregation import EQUITY, aggregate
from alm.studies.scr.by_line import SpreadLosses, line_shocks
from alm.studies.scr.concentration import concentration
from alm.studies.scr.currency import currency_amounts, net_exposures, trials
from alm.studies.scr.issuer_names import issuer_names
from alm.studies.scr.keys import ScrKeys
from alm.studies.scr.market_omissions import market_omissions
from alm.studies.scr.rules import formula
from alm.tables.reading import Reading
from assets.risk_lines import UNRATED, RiskLines
from tests.alm.inputs.test_tpt import CAPTOR, lines_of, real_fund
from tests.tpt_files import line

RULES = {name: formula(name, {}, Reading("study.toml")) for name in ("2016", "2027")}
NONE = RiskLines.joined([])
LEI = "INVENTED0000000000" + "42"


def lines(*rows):
    return RiskLines.joined(
        [RiskLines.of(np.array([float(value)]), risk, **known) for value, risk, known in rows]
    )


def bond(value, risk_class="corporate", step=UNRATED, duration=1.0, **more):
    return value, "bond", {"risk_class": risk_class, "step": step, "spread_duration": float(duration)} | more


def test_equity_of_every_class_adds_up_to_61_0772():
    held = {"type_1": 100, "long_term": 20, "type_2": 15, "strategic_type_2": 10}
    held |= {"infrastructure_project": 10, "infrastructure_company": 5}
    shares = lines(*((value, "equity", {"risk_class": name}) for name, value in held.items()))
    found = line_shocks(ScrKeys(symmetric_adjustment=0.05), RULES["2016"])
    losses = {name: -found[name](shares).sum() for name in EQUITY}
    assert list(losses.values()) == pytest.approx([48.4, 10.3, 3.385, 2.03])
    assert aggregate(losses, losses, 0, RULES["2016"]).gross["equity"] == pytest.approx(61.0772, abs=5e-5)


@pytest.mark.parametrize(
    ("name", "shock"),
    list(
        zip(("strategic", "long_term_type_2", "long_term_project", "long_term_company"), EQUITY, strict=True)
    ),
)
def test_a_lasting_holding_loses_22_per_cent_in_its_own_sub_module(name, shock):
    found = line_shocks(ScrKeys(symmetric_adjustment=0.05), RULES["2027"])
    losses = {key: -each(lines((100, "equity", {"risk_class": name})))[0] for key, each in found.items()}
    assert losses == pytest.approx(dict.fromkeys(found, 0) | {shock: 22})


@pytest.mark.parametrize(("rules", "expected"), [("2016", 13.845), ("2027", 13.725)])
def test_spread_classes_add_up(rules, expected):
    held = lines(
        bond(50, "covered", 0, 7),
        bond(20, "other_state", 2, 12),
        bond(10, "infrastructure_project", UNRATED, 8),
        bond(30, "corporate", 3, 17),
        bond(10, "sts_senior", 1, 4),
    )
    assert -SpreadLosses(RULES[rules].spread)(held).sum() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("row", "in_2016", "in_2027"),
    [
        (bond(100, "covered", 1, 22), 13, 13),
        (bond(100, "covered", 2, 4), 5.6, 5.6),
        (bond(100, "other_state", 1, 30), 0, 0),
        (bond(100, "other_state", 2, 10), 8.5, 8.5),  # a band includes its upper end
        (bond(100, "other_state", 6, 16), 44.5, 44.5),
        (bond(100, "other_state", UNRATED, 2), 6, 6),
        (bond(100, "infrastructure_company", 0, 0.2), 0.68, 0.68),
        (bond(100, "infrastructure_company", 3, 12), 16.5, 16.5),
        (bond(100, "infrastructure_project", 4, 2), 9, 9),
        (bond(100, "sts", 4, 5), 79, 63.5),
        (bond(100, "securitisation_senior", 2, 3), 49.8, 13.2),
        (bond(100, "securitisation", 4, 2), 100, 77.8),
        (bond(100, "securitisation", UNRATED, 0.5), 100, 100),
        (bond(100, "sts_senior", 0, 8, spread_factor=0.068), 6.8, 6.8),
        ((100, "cash", {"cic": "73", "step": 2}), 1.4, 1.4),
        ((100, "cash", {"cic": "71", "step": 2}), 0, 0),
    ],
)
def test_each_spread_factor(row, in_2016, in_2027):
    found = [-SpreadLosses(rules.spread)(lines(row))[0] for rules in RULES.values()]
    assert found == pytest.approx([in_2016, in_2027])


def test_a_long_sts_position_without_its_factor_is_reported_with_its_value():
    held = lines(bond(70, "sts", 1, 6), bond(20, "sts", 1, 6, spread_factor=0.2), bond(10, "sts", 1, 5))
    found = market_omissions(held, 0.0, ScrKeys(unstated_currency="EUR"), RULES["2016"])
    assert [(each.key, each.value) for each in found] == [("spread_factor", 70)]


def concentrated(*rows, rules="2016", **keys):
    """Measure these lines among assets of 1,000, of which the rest is a Member State's debt."""
    held = lines(
        *rows, bond(1000 - sum(row[0] for row in rows), "government"), (500, "cash", {"issuer_group": "A"})
    )
    return concentration(held, NONE, ScrKeys(**keys), RULES[rules].concentration)


def test_concentration_is_6_1904():
    found = concentrated(
        bond(45, step=2, issuer_group="A"),
        bond(20, step=2, issuer_group="Société B S.A."),
        bond(10, step=4, issuer_group="SOCIETE-B"),
        bond(160, "covered", 0, issuer_group="A"),
        (120, "property", {"issuer_group": "Tower"}),
        (18, "equity", {"issuer_group": "C"}),
    )
    assert found.base == 1000
    assert list(found.names.asset_loss) == pytest.approx([4.05, 3.15, 2.4, 2.19, 1.2])
    assert found.asset_loss == pytest.approx(6.1904, abs=5e-5)


@pytest.mark.parametrize(
    ("step", "in_2016", "in_2027"),
    [(1, 0, 0), (2, 0.12 * 70, 0.12 * 70), (3, 0.21 * 85, 0.21 * 70), (5, 0.73 * 85, 0.73 * 85)],
)
def test_another_state_has_its_own_row_and_then_a_better_step(step, in_2016, in_2027):
    state = bond(100, "other_state", step, issuer_group="State")
    assert [concentrated(state, rules=name).asset_loss for name in RULES] == pytest.approx([in_2016, in_2027])


def test_a_sound_bank_counts_for_3_82_in_the_mean():
    rows = bond(50, step=2, issuer_group="Bank"), bond(50, issuer_group="Bank")
    assert concentrated(*rows).asset_loss == pytest.approx(0.73 * 85)
    assert concentrated(*rows, sound_banks=["BANK"]).asset_loss == pytest.approx(0.27 * 85)


def test_spellings_codes_and_stated_aliases_make_one_name():
    written = [
        (LEI, ""),
        ("Alpha Bank SA", ""),
        ("ALPHA FINANCE", LEI),
        ("alpha bank", f"LEI/{LEI}"),
        ("Beta", "9"),
    ]
    written += [("Gamma", "9"), ("Delta", ""), ("N/A", "")]
    held = lines(*(bond(1, issuer_group=name, group_code=code) for name, code in written))
    assert list(issuer_names(held, {"Gamma": ["DELTA"]})) == [
        *["Alpha Bank SA"] * 4,
        "Beta",
        "Gamma",
        "Gamma",
        "",
    ]


def test_many_currencies_take_few_runs_and_only_directions_that_can_lose():
    def held(**amounts):
        return lines(*((value, "cash", {"currency": code}) for code, value in amounts.items()))

    parts = {
        "euro": held(USD=40, GBP=-9, JPY=2, CHF=-1, DKK=100, EUR=50),
        "units": held(GBP=20, SEK=1),
        "outside": NONE,
    }
    assert trials(net_exposures(parts, None), RULES["2016"].currency) == [
        {"currency GBP fall": {"GBP": -0.25}, "currency GBP rise": {"GBP": 0.25}},
        {"currency USD fall": {"USD": -0.25}},
        {"currency others": {"JPY": -0.25, "DKK": -0.0039, "CHF": 0.25, "SEK": -0.25}},
    ]


def test_a_tpt_file_tells_covered_guaranteed_and_infrastructure_lines(tmp_path):
    debt = {"f59": 1, "f90": 3, "f21": "EUR"}
    found, _ = lines_of(
        tmp_path,
        line("FR26", 100, f55="C", **debt),
        line("FR27", 100, f55="NC", **debt),
        line("FR21", 100, f57="Y", f52="FR", **debt),
        line("US21", 100, f57="Y", f52="US", **debt),
        line("FR21", 100, f132=1, **debt),
        line("FR21", 100, f132=4, **debt),  # a code of equity
        line("XL31", 400, f132=4),
    )
    expected = (
        "covered corporate government corporate infrastructure_project corporate infrastructure_company"
    )
    assert list(found.risk_class[:7]) == expected.split()


def test_a_real_hedged_fund_has_little_net_exposure_to_the_euro():
    """The fund is in Swedish kronor. Its forwards are worth almost nothing, and sell its euros."""
    fund, held = real_fund(CAPTOR)
    in_euros = held.taken(held.currency == "EUR")
    assert in_euros.market_value.sum() > 0.1 * fund.net_asset_value
    assert abs(currency_amounts(in_euros).sum()) < 0.05 * in_euros.market_value.sum()
