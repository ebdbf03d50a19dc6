"""A lapse law written in Python, on a fund with retirement savings and annuities."""

import numpy as np
import pytest

import alm
from tests.annuity_closings import ANNUITY, PER, SAVER, mixed
from tests.closings import figures


def flat_law(fund, cohorts):
    return np.full_like(cohorts.credited_rate, 0.1)


def best_estimate(folder, law=None, **changes):
    path = mixed(folder, points=[SAVER | {"reserve": 1.2e6}], **changes)
    return figures(alm.load_study(path, rules=alm.Rules(lapse_law=law)))["best_estimate"]


def test_it_spares_savings_that_cannot_be_surrendered(tmp_path):
    assert best_estimate(tmp_path / "law", flat_law) == pytest.approx(
        best_estimate(tmp_path / "none"), abs=1e-6
    )


def test_it_replaces_the_dynamic_transfers_of_a_product_that_has_some(tmp_path):
    by_law = best_estimate(tmp_path / "law", flat_law, products={"PER": PER | {"dynamic": "acpr-mid"}})
    by_key = best_estimate(tmp_path / "key", products={"PER": PER | {"structural": 0.11}})
    assert by_law == pytest.approx(by_key, abs=1e-6)


def test_it_sees_the_same_opening_reserves_as_the_other_rules(tmp_path):
    seen = []

    def law(fund, cohorts):
        if fund.year == 1:
            seen.append(fund.reserves[0])
        return flat_law(fund, cohorts)

    annuities = [ANNUITY | {"annuity": 1.5e4, "with_profits": flag} for flag in (True, False)]
    study = alm.load_study(mixed(tmp_path, annuities), rules=alm.Rules(lapse_law=law))
    booked = alm.check(study)["annuity_reserves"]["booked"].iloc[0]
    assert seen[0] == pytest.approx(1.2e6 + booked)
