"""The model values of hedges, against QuantLib, closed forms and the scenarios themselves."""

import numpy as np
import pytest
import QuantLib as ql
from scipy.integrate import quad

from alm.assembly.hedge_prices import HedgePricer
from alm.assembly.moved_scenarios import Rebased
from alm.errors import InputError
from assets.hedges.book import Hedges
from assets.hedges.terms import Hedge
from esg import Correlations, Generator, HullWhite, Sampling
from esg.estimates import estimate
from esg.extrapolation import shifted
from esg.generator import FurtherIndex
from esg.heston.model import Heston
from esg.heston.schemes import HestonScheme
from esg.historical.generator import HistoricalGenerator
from esg.historical.hull_white import HullWhitePremium
from esg.rates import MODELS
from esg.rates.g2 import G2
from esg.stored import StoredScenarios
from esg.swaptions import Swaptions
from tests.esg import gaussian_references as reference
from tests.esg.gaussian_references import RISING

HULL_WHITE, TWO_FACTORS = HullWhite(0.04, 0.009), G2(0.6, 0.04, 0.012, 0.011, -0.8)
gaussian = pytest.mark.parametrize("model", [HULL_WHITE, TWO_FACTORS], ids=["hull-white", "g2++"])
LMM = {"a": 0.004, "b": 0.002, "c": 0.3, "d": 0.008}
CIR = {"k": 0.03, "theta": 0.2, "sigma": 0.04}
HESTON = {"kappa": 1.5, "theta": 0.04, "xi": 0.5, "rho": -0.7, "v0": 0.03}
GRID_ERROR = 1e-4  # of a price


def generator(model, count=8, **changes):
    keys = {"equity_volatility": 0.2, "property_volatility": 0.1, "correlations": Correlations(0.3, 0.1, 0.2)}
    return Generator(RISING, model, horizon=6, sampling=Sampling(count), **keys | changes)


def priced(origin, *contracts, curve=RISING):
    """The value and the standard error of each contract, which is a kind, a strike, a term and a tenor."""
    hedges = Hedges.of(tuple(Hedge(kind, kind, 1.0, *terms) for kind, *terms in contracts), 6)
    values = HedgePricer(origin, curve).values(hedges)
    return hedges.by_hedge(values.by_payoff), values.standard_errors


def cap_payments(block, strike, term, tenor):
    """Each scenario's deflated payments, straight from the contract."""
    rates = [(1 - prices[tenor - 1]) / prices[:tenor].sum(axis=0) for prices in block.prices[:term]]
    discounts = block.deflator[:term] * [prices[0] for prices in block.prices[:term]]
    return (discounts * np.maximum(np.array(rates) - strike, 0)).sum(axis=0)


@gaussian
@pytest.mark.parametrize("strike", [-0.002, 0.01, 0.025])
def test_caps_floors_and_swaps_on_the_one_year_rate_agree_with_quantlib(model, strike):
    rates = reference.handle(RISING)
    twin = reference.twin(model, rates)
    # A caplet is a put on a zero-coupon bond, and a floorlet is a call.
    cap, floor = (
        (1 + strike) * sum(twin.discountBondOption(side, 1 / (1 + strike), t, t + 1) for t in range(2, 12))
        for side in (ql.Option.Put, ql.Option.Call)
    )
    dates = reference.schedule(2, 12)
    swap = ql.VanillaSwap(
        ql.Swap.Payer, 1.0, dates, strike, reference.DAYS, dates, reference.index(rates), 0.0, reference.DAYS
    )
    swap.setPricingEngine(ql.DiscountingSwapEngine(rates))
    kinds = ("cap", "floor", "payer_swap", "receiver_swap")
    found, _ = priced(generator(model), *((kind, strike, 12, 1, 0.0, 0.0, 2) for kind in kinds))
    assert found[:2] == pytest.approx([cap, floor], rel=GRID_ERROR)
    assert found[2:] == pytest.approx([swap.NPV(), -swap.NPV()], abs=1e-10)


@gaussian
@pytest.mark.parametrize(("expiry", "tenor", "strike"), [(1, 5, 0.003), (5, 10, 0.02), (15, 20, 0.035)])
def test_swaptions_agree_with_quantlib(model, expiry, tenor, strike):
    rates = reference.handle(RISING)
    payer = reference.payer(rates, expiry, tenor, strike, reference.engine(reference.twin(model, rates)))
    bonds = RISING.price(expiry + np.arange(tenor + 1))
    receiver = payer - (bonds[0] - bonds[-1] - strike * bonds[1:].sum())
    found, _ = priced(
        generator(model), *((f"{side}_swaption", strike, expiry, tenor) for side in ("payer", "receiver"))
    )
    assert found == pytest.approx([payer, receiver], rel=GRID_ERROR)


def test_a_cap_on_the_ten_year_rate_agrees_with_an_integral_of_quantlibs_bond_prices():
    rates = reference.handle(RISING)
    process, twin = ql.HullWhiteForwardProcess(rates, 0.04, 0.009), reference.twin(HULL_WHITE, rates)
    fixing, strike = 4.0, 0.02
    deviation = process.stdDeviation(0.0, 0.0, fixing)

    def bonds(short_rate):
        return np.array([twin.discountBond(fixing, fixing + m, short_rate) for m in range(1, 11)])

    def mean(function):
        """The forward short rate is the mean of the short rate, under the measure of the fixing date."""
        centre = rates.forwardRate(fixing, fixing, ql.Continuous, ql.NoFrequency).rate()
        return quad(lambda z: function(bonds(centre + deviation * z)) * np.exp(-z * z / 2), -8, 8, limit=200)[
            0
        ]

    caplet = (
        mean(lambda p: p[0] * max((1 - p[-1]) / p.sum() - strike, 0))
        * rates.discount(fixing)
        / np.sqrt(2 * np.pi)
    )
    found, _ = priced(generator(HULL_WHITE), ("cap", strike, 5, 10, 0.0, 0.0, 4))
    assert found[0] == pytest.approx(caplet, rel=GRID_ERROR)


@pytest.mark.parametrize("index", ["equity", "property", "small caps"])
def test_an_equity_option_is_blacks_with_the_variance_of_the_forward(index):
    """Source: Brigo and Mercurio (2006), appendix B. Rates enter by the volatility of the bond that matures last."""
    volatility, correlation = {"equity": (0.2, 0.3), "property": (0.1, 0.1), "small caps": (0.3, -0.4)}[index]
    a, sigma, term, dividend_yield = 0.04, 0.009, 9, 0.02

    def bond(t):
        return sigma * (1 - np.exp(-a * (term - t))) / a

    # An index is correlated with the year's shock to the short rate, which weighs the year's increments by their decay.
    weight = quad(lambda s: np.exp(-2 * a * (1 - s)), 0, 1)[0] ** -0.5
    covariance = sum(
        quad(lambda s, t=t: bond(t + s) * weight * np.exp(-a * (1 - s)), 0, 1)[0] for t in range(term)
    )
    variance = (
        volatility**2 * term
        + quad(lambda t: bond(t) ** 2, 0, term)[0]
        + 2 * correlation * volatility * covariance
    )
    discount = float(RISING.price(term))
    forward = (1 - dividend_yield) ** term / discount
    expected = [
        ql.blackFormula(side, 0.9, forward, variance**0.5, discount)
        for side in (ql.Option.Put, ql.Option.Call)
    ]
    options = tuple(
        Hedge(kind, kind, 1.0, 0.9, term, index=index, dividend_yield=dividend_yield)
        for kind in ("put", "call")
    )
    origin = generator(HULL_WHITE, indices={"small caps": FurtherIndex(0.3, (-0.4, 0.2, 0.0))})
    assert HedgePricer(origin, RISING).values(Hedges.of(options, 6)).by_payoff == pytest.approx(
        expected, rel=GRID_ERROR
    )


@pytest.mark.parametrize(
    "origin",
    [
        generator(TWO_FACTORS, 4096),
        generator(MODELS["lmm"](**LMM), 4096),
        generator(HULL_WHITE, 4096, equity_volatility=HestonScheme(Heston(**HESTON), "qe", 4, 1)),
        HistoricalGenerator(generator(HULL_WHITE, 4096), HullWhitePremium(-0.1, HULL_WHITE), (0.03, None)),
        HistoricalGenerator(generator(HULL_WHITE, 4096), HullWhitePremium(-0.1, HULL_WHITE), None),
    ],
    ids=["g2++", "lmm", "heston", "historical", "single asset"],
)
def test_prices_after_a_rate_shock_are_the_means_of_the_shocked_scenarios(origin):
    curve = shifted(RISING, 0.01)
    block = Rebased(origin, RISING, curve).block(0, 4096, [10] * 7)
    paths = [cap_payments(block, 0.02, 6, 10), block.deflator[5] * np.maximum(1.1 - block.equity[5], 0)]
    contracts = ("cap", 0.02, 6, 10), ("put", 1.1, 5)
    (shocked, errors), (unshocked, _) = priced(origin, *contracts, curve=curve), priced(origin, *contracts)
    for found, stale, error, amounts in zip(shocked, unshocked, errors, paths, strict=True):
        mean = estimate(amounts, origin.units)
        allowed = 5 * np.hypot(mean.standard_error, error)
        assert abs(found - mean.value) < allowed < abs(stale - mean.value)


@pytest.mark.parametrize("model", [MODELS["cir++"](**CIR), MODELS["lmm"](**LMM)], ids=["cir++", "lmm"])
def test_a_sample_of_its_own_prices_the_other_models_whatever_the_studys_draws(model):
    contracts = [(kind, 0.01, 6, 10) for kind in ("cap", "floor", "payer_swap")]
    contracts += [("payer_swaption", 0.015, 5, 5), ("payer_swap", 0.01, 6, 1)]
    found, errors = priced(generator(model), *contracts)
    other = Generator(
        RISING,
        model,
        horizon=3,
        equity_volatility=0,
        property_volatility=0,
        sampling=Sampling(2, 7, "random"),
    )
    assert found.tolist() == priced(other, *contracts)[0].tolist()
    assert found[0] - found[1] == pytest.approx(found[2], abs=1e-14)
    formula = model.swaption_prices(Swaptions.regular(RISING, 5, 5, 0.015))[0]
    assert abs(found[3] - formula) < 5 * errors[3] + model.approximation * formula < 0.05 * formula
    assert found[4] == pytest.approx(
        1 - RISING.price(6) - 0.01 * RISING.price(np.arange(1, 7)).sum(), abs=1e-14
    )


def test_an_imported_table_prices_on_all_its_scenarios_and_must_reach_every_payoff():
    block = generator(HULL_WHITE, 64).block(0, 64, [10] * 7)
    table = StoredScenarios(
        RISING, block.deflator, np.arange(1.0, 11), np.array(block.prices), block.equity, block.property
    )
    amounts = cap_payments(block, 0.01, 6, 10)
    found, errors = priced(table, ("cap", 0.01, 6, 10))
    assert found[0] == pytest.approx(amounts.mean())
    assert errors[0] == pytest.approx(amounts.std(ddof=1) / 8)
    with pytest.raises(InputError, match=r"hedge put has a payoff that is fixed in year 7, .* end in year 6"):
        priced(table, ("put", 1.0, 7))
