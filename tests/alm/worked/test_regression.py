"""The regression behind the later TVOG is the least-squares fit that the manual describes, on invented paths."""

from itertools import combinations_with_replacement

import numpy as np
import pytest

from alm.studies.ifrs17.regression import shareholders_claim

LINEAR = [
    "unit_linked_reserves",
    "capitalisation_reserve",
    "pre",
    "debit",
    "equity_market",
    "bonds_book",
    "policies",
]
OTHERS = ["reserves", "ppb", "bonds_market", "assets_market", "assets_book", "unit_linked_assets"]
OTHERS += ["ten_year_rate", "credited_rate", "bond_income", "deflated_results"]
GAINS = ["deflated_gain_bonds", "deflated_gain_equity"]
DATES, COUNT = 4, 300


def regressors(lines, t, controls):
    own = {name: lines[name][t] if name in lines else 0 * lines["reserves"][t] for name in LINEAR + OTHERS}
    bond_gains = own["bonds_market"] - own["bonds_book"]
    other_gains = own["assets_market"] - own["assets_book"] + own["unit_linked_assets"] - bond_gains
    rates = [own["reserves"] * own[name] for name in ("ten_year_rate", "credited_rate")]
    main = [own["reserves"], own["ppb"], bond_gains, other_gains, *rates, own["bond_income"]]
    products = [a * b for a, b in combinations_with_replacement(main, 2)]
    return np.transpose(
        [1 + 0 * main[0], *main, *products, *(own[n] for n in LINEAR if n in lines), *controls]
    )


@pytest.mark.parametrize("absent", [[], ["unit_linked_assets", "unit_linked_reserves"]])
def test_the_value_and_its_error_are_those_of_least_squares(absent):
    random = np.random.default_rng(1)
    run = {
        name: random.normal(0.3, 1, (DATES, COUNT)) for name in LINEAR + OTHERS + GAINS if name not in absent
    }
    run["deflator"] = random.uniform(0.7, 1, (DATES, COUNT))
    path, kept = {name: values[:, 7:8] for name, values in run.items()}, np.arange(COUNT) != 7
    values, errors = shareholders_claim(run, path, 7)

    assert not values[[0, -1]].any() and not errors[[0, -1]].any()
    for t in (1, 2):
        claim, *controls = (
            run[name][t + 1 :].sum(axis=0) / run["deflator"][t] for name in ["deflated_results", *GAINS]
        )
        sample, at = regressors(run, t, controls)[kept], regressors(path, t, np.zeros((2, 1)))[0]
        solve = np.linalg.pinv(sample)
        residuals, leverage = claim[kept] - sample @ solve @ claim[kept], np.diag(sample @ solve)
        assert values[t] == pytest.approx(at @ solve @ claim[kept], rel=1e-9)
        assert errors[t] == pytest.approx(at @ solve * residuals / np.maximum(1 - leverage, 0.05), abs=1e-10)
