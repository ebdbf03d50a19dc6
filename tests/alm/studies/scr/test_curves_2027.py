"""The 2027 curves against the worked case of EIOPA's workbook on the new interest rate shocks."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import alm
from alm.studies.scr.curves import extrapolated_under, shocked_curve
from alm.studies.scr.rules import formula
from alm.tables.reading import Reading
from tests.alm.studies.scr.rate_shocks import stressed_llfr
from tests.closings import closing
from tests.studies import load, problems

MATURITIES = [*range(1, 14), 15, 20, 25, 30, 40, 50]
SWAPS = "2.176 2.2621 2.3795 2.48 2.569 2.651 2.732 2.8 2.8631 2.927 2.979 3.027 3.0779"
LONG_SWAPS = "3.143 3.233 3.25 3.2431 3.206 3.131"
ALTERNATIVE = {
    "extrapolation": "alternative",
    "ufr": 0.033,
    "llfr_weights": {"20": 0.33, "25": 0.12, "30": 0.48, "40": 0.04, "50": 0.03},
}
YEARS = [1, 10, 20, 30, 40, 50, 60]
# By adjustment: the LLFR, then the rates of YEARS, in per cent.
PUBLISHED = {
    0.0: {
        "base": (3.224887, [2.076, 2.863, 3.209, 3.235, 3.250, 3.260, 3.266]),
        "up": (4.047023, [5.482, 4.772, 4.891, 4.547, 4.306, 4.144, 4.030]),
        "down": (1.012240, [-0.288, 1.108, 1.105, 1.353, 1.692, 1.953, 2.144]),
    },
    0.0034: {
        "base": (3.336897, [2.423, 3.213, 3.560, 3.492, 3.449, 3.420, 3.401]),
        "up": (4.159033, [5.841, 5.128, 5.248, 4.808, 4.507, 4.306, 4.165]),
        "down": (1.124249, [0.051, 1.452, 1.448, 1.605, 1.888, 2.112, 2.277]),
    },
}


def rules(**rates):
    return formula("2027", {"rates": rates}, Reading(Path("study.toml")))


def swaps(folder, **keys):
    rates = np.array([*SWAPS.split(), *LONG_SWAPS.split()], dtype=float) / 100
    table = pd.DataFrame({"maturity": MATURITIES, "swap_rate": rates})
    table.to_csv(folder / "market.csv", index=False)
    return {"file": "market.csv", "credit_risk_adjustment": 0.001, **ALTERNATIVE, **keys}


def basis_of(folder, **keys):
    return extrapolated_under(load(closing(folder, **keys)).basis, rules())


def annual(curve, years):
    return curve.rate(years, compounding="annual")


@pytest.mark.parametrize("adjustment", PUBLISHED)
@pytest.mark.parametrize("section", ["curve", "scr__curve_2027"])
def test_the_command_gives_the_published_rates(tmp_path, adjustment, section):
    keys = {section: swaps(tmp_path, adjustment=adjustment)}
    curves = alm.scr(closing(tmp_path, scenarios__count=8, scr__rules=["2027"], **keys)).curves.loc["2027"]
    for name, (_, rates) in PUBLISHED[adjustment].items():
        assert list(100 * curves.loc[YEARS, name]) == pytest.approx(rates, abs=5e-4)


@pytest.mark.parametrize("adjustment", PUBLISHED)
@pytest.mark.parametrize("bootstrapped", [False, True])
def test_the_last_liquid_forward_rates_are_the_published_ones(tmp_path, adjustment, bootstrapped):
    basis = basis_of(tmp_path, curve=swaps(tmp_path, adjustment=adjustment))
    if bootstrapped:  # The same market, as zero rates for every year.
        keys = {"file": "curve.csv", "adjustment": adjustment, **ALTERNATIVE}
        basis = basis_of(tmp_path, spot=annual(basis.tail.market, np.arange(1, 51)), curve=keys)
    found = [basis.tail.moved_llfr(basis.basic, 0.0, adjustment)]
    found += [stressed_llfr(basis, rules(), up) for up in (True, False)]
    published = [llfr / 100 for llfr, _ in PUBLISHED[adjustment].values()]
    assert found == pytest.approx(published, abs=5e-9)


def test_the_best_estimate_s_curve_compounds_its_adjustment_only_when_asked(tmp_path):
    silent, added, compounded = (
        load(closing(tmp_path, curve=swaps(tmp_path, adjustment=0.0034, **keys)))
        for keys in ({}, {"adjustment_method": "added"}, {"adjustment_method": "compounded"})
    )
    assert 100 * annual(compounded.curve, YEARS) == pytest.approx(PUBLISHED[0.0034]["base"][1], abs=5e-4)
    assert [annual(study.curve, 1) for study in (silent, added)] == pytest.approx([0.02076 + 0.0034] * 2)
    warned = ["adjustment_method" in " ".join(study.warnings) for study in (silent, added, compounded)]
    assert warned == [True, False, False]
    assert extrapolated_under(compounded.basis, rules()) is compounded.basis


@pytest.mark.parametrize("stress", ["spot", "forward"])
@pytest.mark.parametrize("adjustment_shocked", [False, True])
@pytest.mark.parametrize("finished", [False, True])
def test_a_nil_shock_leaves_the_curve_alone(tmp_path, stress, adjustment_shocked, finished):
    smoothed = {"file": "curve.csv", "extrapolation": "smith-wilson", "ufr": 0.033}
    keys = (smoothed if finished else swaps(tmp_path)) | {"adjustment": 0.003}
    basis = basis_of(tmp_path, spot=0.015 + 0.003 * np.sqrt(np.arange(1, 21)), curve=keys)
    nothing = {key: [0, 0] for key in ("up", "down", "up_shift", "down_shift")}
    nil = rules(
        maturities=[1, 90],
        ufr_shift=0.0,
        llfr_stress=stress,
        adjustment_shocked=adjustment_shocked,
        **nothing,
    )
    years = np.arange(1, 151)
    for up in (True, False):
        assert annual(shocked_curve(basis, nil, up), years) == pytest.approx(
            annual(basis.curve, years), abs=1e-14
        )


def flat(folder, rate, **keys):
    curve = {"file": "curve.csv", "extrapolation": "smith-wilson", "ufr": 0.033, **keys}
    return basis_of(folder, spot=np.full(20, rate), curve=curve)


def extrapolated(rate_at_20, llfr, ufr, year):
    limit, ahead = np.log1p(ufr), year - 20
    forward = limit + (llfr - limit) * (1 - np.exp(-0.11 * ahead)) / (0.11 * ahead)
    return np.expm1((20 * np.log1p(rate_at_20) + ahead * forward) / year)


@pytest.mark.parametrize(
    ("keys", "changes", "llfr"),
    [
        ({}, {}, (20 * np.log(1.0463) - 15 * np.log(1.0482)) / 5),
        ({"extrapolation": "alternative", "llfr_start": 19}, {}, 20 * np.log(1.0463) - 19 * np.log(1.0469)),
        ({}, {"llfr_stress": "spot"}, np.log(1.0463)),
    ],
)
def test_a_finished_curve_takes_its_stressed_llfr_from_the_first_smoothing_point(
    tmp_path, keys, changes, llfr
):
    # A rate of 3% goes up to 4.82% at 15 years, 4.69% at 19 and 4.63% at 20.
    curve = shocked_curve(flat(tmp_path, 0.03, **keys), rules(**changes), True)
    assert annual(curve, 50) == pytest.approx(extrapolated(0.0463, llfr, 0.0345, 50), abs=1e-13)


def test_an_adjustment_that_is_shocked_is_part_of_the_rate(tmp_path):
    curve = shocked_curve(flat(tmp_path, 0.03, adjustment=0.002), rules(adjustment_shocked=True), True)
    rate = 1.03 * 1.002 - 1
    at_15, at_20 = rate * 1.28 + 0.0098, rate * 1.25 + 0.0088
    llfr = (20 * np.log1p(at_20) - 15 * np.log1p(at_15)) / 5
    assert annual(curve, [20, 50]) == pytest.approx([at_20, extrapolated(at_20, llfr, 0.0345, 50)], abs=1e-13)


@pytest.mark.parametrize("adjustment", [0.0, 0.001])
def test_the_floor_comes_last(tmp_path, adjustment):
    # A rate of -0.85% goes down to -1.517% at 1 year, -1.0375% at 15 and -0.925% at 20, before any floor.
    curve = shocked_curve(flat(tmp_path, -0.0085, adjustment=adjustment), rules(), False)
    at_20 = (1 - 0.00925) * (1 + adjustment) - 1
    llfr = (20 * np.log(1 - 0.00925) - 15 * np.log(1 - 0.010375)) / 5 + np.log1p(adjustment)
    expected = [-0.0125, max(at_20, -0.00893), extrapolated(at_20, llfr, 0.0315, 40)]
    assert annual(curve, [1, 20, 40]) == pytest.approx(expected, abs=1e-13)


def test_the_floor_holds_past_the_first_smoothing_point(tmp_path):
    steep = rules(maturities=[15, 20], up=[0, 0], down=[0, 0], up_shift=[0, 0], down_shift=[0, 0.008])
    curve = shocked_curve(flat(tmp_path, 0.0), steep, False)
    assert extrapolated(-0.008, 4 * np.log(0.992), 0.0315, 23) < -0.0095
    assert annual(curve, [20, 23]) == pytest.approx([-0.008, -0.00893], abs=1e-13)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"extrapolation": "alternative", "llfr_start": 20}, "before the first smoothing point, 20"),
        ({"extrapolation": "smith-wilson", "llfr_start": 15}, 'it needs extrapolation = "alternative"'),
        ({"extrapolation": "smith-wilson", "adjustment_method": "added"}, "it needs extrapolation"),
    ],
)
def test_keys_that_do_not_fit(tmp_path, keys, words):
    curve = {"file": "curve.csv", "ufr": 0.033, **keys}
    [problem] = problems(closing(tmp_path, spot=np.full(20, 0.03), curve=curve))
    assert words in problem
