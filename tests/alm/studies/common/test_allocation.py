import numpy as np
import pytest

from alm.studies.common.allocation import (
    METHODS,
    AllocationError,
    coalitions,
    marginal,
    proportional,
    shapley,
)

# Kabore, Tables 4.1 to 4.3, in EUR m. The four coalitions that are not printed are taken as additive.
PRINTED = {"R": 10.2, "E": -5.85, "C": 76.85, "P": -0.49, "RECP": 110.45}
PAIRS = {"CR": 96.7, "CE": 72.64, "CP": 76.14, "CEP": 71.29, "CRP": 99.1, "CRE": 108.26}
COMPLETED = PRINTED | PAIRS | {"RE": 4.35, "RP": 9.71, "EP": -6.34, "REP": 3.86}
MATCHED = {"R": 9.27, "E": -3.11, "C": 76.85, "P": -0.73, "RECP": 111.61}


def game(values):
    return {frozenset(name): value for name, value in values.items()}


@pytest.mark.parametrize(
    ("method", "values", "expected"),
    [
        (proportional, PRINTED, [13.9585, -8.0056, 105.1677, -0.6706]),
        (proportional, MATCHED, [12.5744, -4.2186, 104.2444, -0.9902]),
        (marginal, COMPLETED, [27.1531, 7.8700, 73.9084, 1.5185]),
        (shapley, COMPLETED, [21.4258, 0.1208, 88.5725, 0.3308]),
    ],
)
def test_reference_allocations(method, values, expected):
    assert list(method(game(values), "RECP").values()) == pytest.approx(expected, abs=5e-5)


def test_the_published_share_of_credit():
    assert 100 * proportional(game(PRINTED), "RECP")["C"] / 110.45 == pytest.approx(95.23, abs=0.07)


@pytest.mark.parametrize("method", METHODS.values())
def test_arrays_add_up_by_scenario_and_average_to_the_mean_game(method):
    random = np.random.default_rng(0)
    paths = {some: random.normal(len(some), 1, 50) for some in coalitions("ABC")}
    parts = method(paths, "ABC")
    assert sum(parts.values()) == pytest.approx(paths[frozenset("ABC")] - paths[frozenset()])
    of_means = method({some: values.mean() for some, values in paths.items()}, "ABC")
    assert [part.mean() for part in parts.values()] == pytest.approx(list(of_means.values()))


def test_the_standard_error_of_a_ratio_is_its_spread_over_samples():
    random, found = np.random.default_rng(0), []
    for _ in range(1000):
        paths = game(
            {"A": random.normal(3, 4, 400), "B": random.normal(2, 4, 400), "AB": random.normal(9, 1, 400)}
        )
        part = proportional(paths, "AB")["A"]
        found.append([part.mean(), part.std() / 20, 0.6 * paths[frozenset("AB")].std() / 20])
    values, errors, with_fixed_shares = np.array(found).T
    assert errors.mean() == pytest.approx(values.std(), rel=0.1)
    assert with_fixed_shares.mean() != pytest.approx(values.std(), rel=0.1)


def test_a_missing_coalition_and_cancelling_weights_are_refused():
    with pytest.raises(AllocationError, match="missing"):
        shapley(game(PRINTED | PAIRS), "RECP")
    with pytest.raises(AllocationError, match="zero"):
        proportional(game({"A": 0.1 + 0.2, "B": -0.3, "AB": 1.0}), "AB")
