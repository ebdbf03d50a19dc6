from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import pandas as pd
import pytest

from esg import Correlations, HullWhite
from esg.moment_matching import MomentMatched
from esg.quotes import Quotes
from esg.validation import Family, validate, validate_generator
from tests.esg.common import CURVES, FALSE_ALARM, every_method
from tests.esg.validation import schemes
from tests.esg.validation.schemes import Altered, sound

LEVEL = 1 - FALSE_ALARM


def failing(generator, source=None, **options):
    found = validate_generator(generator, 10, source=source, level=LEVEL, **options)
    return {line.partition(":")[0] for line in found.failures}


@every_method
def test_sound_scenarios_pass(method):
    assert failing(sound(method)) == set()


@pytest.mark.parametrize(
    ("scheme", "family"),
    [
        (schemes.rolled_deflator, "one year returns"),
        (schemes.level_for_innovation, "conditional"),
        (schemes.no_convexity, "indices"),
        (schemes.deflator_off_by_one, "deflators"),
    ],
)
def test_a_biased_scheme_is_rejected(scheme, family):
    generator = sound()
    assert family in failing(generator, Altered(generator, scheme))


def test_moment_matching_hides_a_bias_from_all_but_the_conditional_test():
    generator = sound()
    matched = MomentMatched(Altered(generator, schemes.level_for_innovation), generator.curve, [10] * 21)
    found = failing(generator, matched)
    assert "conditional" in found and "indices" not in found


@pytest.mark.parametrize(
    ("change", "families"),
    [
        ({"rates": HullWhite(0.04, 0.009)}, {"swaptions", "caps"}),
        ({"rates": HullWhite(0.04, 0.0)}, {"swaptions", "caps"}),
        ({"equity_volatility": 0.21}, {"equity calls"}),
        ({"correlations": Correlations(0.2, 0.1, 0.3)}, {"correlations"}),
        ({"correlations": Correlations(0.2, -0.1, 0.4)}, {"correlations"}),
    ],
)
def test_martingales_of_another_model_are_rejected(change, families):
    found = failing(sound(), sound(**change))
    assert families <= found and found.isdisjoint({"deflators", "zero coupons", "indices"})


def test_a_formula_is_allowed_its_stated_approximation_and_no_more():
    @dataclass(frozen=True)
    class Approximate(HullWhite):
        approximation: ClassVar[float] = 0.13

    generator = sound(rates=Approximate(0.04, 0.008))
    assert "swaptions" not in failing(generator, sound(rates=HullWhite(0.04, 0.009)))
    assert "swaptions" in failing(generator, sound(rates=HullWhite(0.04, 0.010)))


def test_calibration_error_is_apart_and_quotes_off_the_grid_are_counted():
    curve = CURVES["flat"]
    swaptions = Quotes.swaptions(curve, [5, 0.5, 25, 1], [15, 5, 5, 1], offset=[0, 0, 0, 0.05])
    quotes = Quotes.joined([swaptions, Quotes.caps(curve, [5, 5], period=[1, 0.5])]).with_normal_vols(0.02)
    found = validate_generator(
        sound(rates=HullWhite(0.0, 0.008), shape="flat"), 10, quotes=quotes, level=LEVEL
    )
    assert found.passed and found.not_repriced == 3
    assert found.tests["swaptions"]["judged"].tolist() == [True, False]
    # On a flat curve without mean reversion, a swap rate's normal volatility is sigma (1 + rate).
    row = found.tests["swaptions"].iloc[0]
    assert row.calibration_error == pytest.approx(0.008 * (1 + row.strike) - 0.02, abs=1e-4)


def test_calls_follow_black_under_deterministic_rates():
    found = validate_generator(sound(rates=HullWhite(0.04, 0.0)), 10, equity_vols={5: 0.2}, level=LEVEL)
    assert found.passed
    assert found.tests["equity_calls"]["calibration_error"].item() == pytest.approx(-0.02, abs=2e-4)


def test_rates_above_100_per_cent_are_an_explosion():
    def explode(block, _):
        prices = [year.copy() for year in block.prices]
        prices[7][0, block.numbers == 600] = 0.4
        return replace(block, prices=prices)

    generator = sound("random", 1024)
    assert validate(generator, [2] * 21, []).exploded == 0
    found = validate(Altered(generator, explode), [2] * 21, [])
    assert found.exploded == 1 and "1 of 1,024 scenarios, first in year 7" in found.warnings[0]
    assert found.quantiles.loc[("1-year rate", 7), "max"] == pytest.approx(1.5)


@pytest.mark.parametrize(("target", "passed"), [(1.0, True), (1.05, False)])
def test_a_family_of_ones_own_is_streamed(target, passed):
    sizes = []

    def values(block):
        sizes.append(block.numbers.size)
        return (block.deflator * block.property)[5:6]

    family = Family("own", pd.DataFrame({"series": ["property"], "target": target}), values)
    assert validate(sound("random", 1500), [1] * 6, [family], level=LEVEL).passed == passed
    assert sizes == [512, 512, 476]


@pytest.mark.parametrize("count", [1, 2, 9])
def test_a_few_scenarios_give_no_nan(count):
    found = validate_generator(sound("sobol", count, horizon=1), 1)
    assert count > 1 or "too few" in found.failures[0]
    for table in found.tests.values():
        assert not any(value is not pd.NA and value != value for value in np.ravel(table.to_numpy()))
