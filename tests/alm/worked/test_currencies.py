"""Currencies that offset, that are misspelt or that are many, which the worked insurer does not have."""

import numpy as np
import pandas as pd

from alm.studies.scr.currency import CurrencyMoves, currencies, net_exposures, trials
from assets.risk_lines import RiskLines
from tests.alm.worked.test_formulas import RULES


def lines(*rows):
    codes, values = zip(*rows, strict=True)
    return RiskLines.of(np.array(values), "cash", currency=np.array(codes))


def test_only_the_currency_that_is_shocked_moves():
    assert list(CurrencyMoves({"USD": -0.25})(lines(("USD", 8), ("GBP", 4), ("EUR", 2)))) == [-2, 0, 0]


def test_a_code_that_is_not_one_is_not_taken_for_an_unstated_currency():
    assert list(currencies(lines(("", 1), ("dollars", 1), ("usd", 1)), "GBP")) == ["GBP", "", "USD"]


def test_lines_that_offset_each_other_leave_no_exposure():
    held = lines(("USD", 1e8 + 1e-4), ("USD", -1e8), ("GBP", 5))
    assert net_exposures({"euro": held}, None).to_dict() == {"euro": {"GBP": 5}}


def test_the_smaller_currencies_move_together_against_the_assets_outside_units():
    rows = {"USD": (90, 0, 0), "GBP": (80, 0, 0), "CHF": (2, 0, -5), "JPY": (0, -3, 0), "SEK": (1, -2, 0)}
    exposures = pd.DataFrame.from_dict(
        rows | {"NOK": (0, 0, 7)}, "index", columns=["euro", "units", "outside"]
    )
    assert trials(exposures, RULES["2016"].currency) == [
        {"currency USD fall": {"USD": -0.25}},
        {"currency GBP fall": {"GBP": -0.25}},
        {"currency NOK fall": {"NOK": -0.25}},  # it needs no projection
        {"currency others": {"CHF": 0.25, "JPY": 0.25, "SEK": -0.25}},
    ]
    assert len(trials(exposures.head(3), RULES["2016"].currency)[2]) == 2  # three are each tried alone
