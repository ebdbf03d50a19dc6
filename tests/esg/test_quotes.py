import numpy as np
import pytest
import QuantLib as ql
from scipy.stats import norm

from esg.quotes import Quotes
from esg.swaptions import Swaptions
from tests.esg import gaussian_references as ref
from tests.esg.gaussian_references import FLAT, RISING


def test_reference_prices():
    quote = Quotes.swaptions(FLAT, 5, 5)
    prices = [quote.with_black_vols(0.3, shift).price[0] for shift in (0.004, 0.01, 0.02)]
    assert prices == pytest.approx([0.01703670, 0.02431207, 0.03643770], abs=1e-7)
    assert quote.with_normal_vols(0.006).price == pytest.approx([0.02470678], abs=1e-7)


@pytest.mark.parametrize("shift", [0.0, 0.004, 0.01, 0.02])
def test_same_vol_makes_the_price_affine_in_the_shift(shift):
    quote = Quotes.swaptions(FLAT, 5, 5).with_black_vols(0.3, 0.03).at_same_vol(shift)
    annuity, rate = np.exp(-0.01 * np.arange(6, 11)).sum(), np.expm1(0.01)
    assert quote.price == pytest.approx([annuity * (rate + shift) * (2 * norm.cdf(0.15 * 5**0.5) - 1)])


def test_same_vol_refuses_normal_quotes_and_too_small_a_shift():
    quote = Quotes.swaptions(RISING, 1, 1).with_black_vols(0.3, 0.02)
    with pytest.raises(ValueError, match="needs quotes in Black"):
        quote.with_normal_vols(0.005).at_same_vol(0.01)
    assert quote.lowest_rate() < 0
    with pytest.raises(ValueError, match="positive forward"):
        quote.at_same_vol(0.0)


@pytest.mark.parametrize("period", [0.25, 0.5, 1])
@pytest.mark.parametrize("strike", [-0.005, 0.02])
def test_caps_agree_with_quantlib(period, strike):
    rates, cap = ref.handle(RISING), Quotes.caps(RISING, 10, strike, period=period)

    def surface(*vol):
        flat = ql.ConstantOptionletVolatility(
            ref.TODAY, ref.CALENDAR, ql.Unadjusted, vol[0], ref.DAYS, *vol[1:]
        )
        return ql.OptionletVolatilityStructureHandle(flat)

    normal = ref.cap(rates, 10, strike, period, ql.BachelierCapFloorEngine(rates, surface(0.006, ql.Normal)))
    assert cap.with_normal_vols(0.006).price == pytest.approx([normal], abs=1e-12)
    assert cap.normal_vols(np.array([normal])) == pytest.approx([0.006], abs=1e-12)
    pricer = ql.BlackCapFloorEngine(rates, surface(0.2, ql.ShiftedLognormal, 0.03), 0.03)
    assert cap.with_black_vols(0.2, 0.03).price == pytest.approx([ref.cap(rates, 10, strike, period, pricer)])


@pytest.mark.parametrize(
    "build", [lambda **k: Quotes.swaptions(FLAT, 5, 5, **k), lambda **k: Quotes.caps(FLAT, 5, **k)]
)
def test_several_offsets_give_several_quotes(build):
    assert build(offset=[-0.01, 0, 0.01]).strike == pytest.approx(np.expm1(0.01) + np.array([-0.01, 0, 0.01]))


def test_joining_keeps_each_instrument():
    caps = Quotes.caps(RISING, [3, 7], period=0.5).with_normal_vols([0.004, 0.005])
    swaptions = Quotes.swaptions(RISING, [1, 5], [10, 2]).with_normal_vols([0.006, 0.007])
    both = Quotes.joined([caps, swaptions])
    assert both.normal_vol == pytest.approx([0.004, 0.005, 0.006, 0.007])
    assert both.is_cap.tolist() == [True, True, False, False]
    with pytest.raises(ValueError, match="different curves"):
        Quotes.joined([caps, Quotes.swaptions(FLAT, 1, 1)])


def test_a_broken_tenor_starts_with_a_short_period():
    options = Swaptions.regular(FLAT, [1, 2], [2.5, 1], 0.02)
    assert options.times.tolist() == [[1.5, 2.5, 3.5], [3, 3, 3]]
    assert options.flows == pytest.approx(np.array([[0.01, 0.02, 1.02], [1.02, 0, 0]]))
    assert options.is_yearly.tolist() == [False, True]


def test_impossible_instruments_are_refused():
    with pytest.raises(ValueError, match="positive expiries"):
        Quotes.swaptions(FLAT, 0, 5)
    with pytest.raises(ValueError, match="two periods"):
        Quotes.caps(FLAT, 1)
    with pytest.raises(ValueError, match="positive periods"):
        Quotes.caps(FLAT, 5, period=0)
