"""QuantLib's Gaussian models on our curves, with dates that make every year fraction exact."""

from itertools import product

import numpy as np
import pandas as pd
import QuantLib as ql

from esg.curve import Curve
from esg.quotes import Quotes
from esg.rates.hull_white import HullWhite
from esg.swaptions import Swaptions

TODAY, DAYS, CALENDAR = ql.Date(15, 1, 2020), ql.SimpleDayCounter(), ql.NullCalendar()
FLAT = Curve.from_rates([120], [0.01], compounding="continuous")
_YEARS = np.arange(1.0, 121)
RISING = Curve.from_rates(_YEARS, 0.025 - 0.033 * np.exp(-_YEARS / 12), compounding="annual")
CURVES = "eiopa/extracts/eur_spot_no_VA_monthly.csv"
SURFACES = {
    "2016-09-30": ("volatility/eur_swaption_atm_normal_20160930.csv", "2016-09-30"),
    "2024-06-10": ("volatility/eur_swaption_atm_normal_bp_20240610.csv", "2024-05-31"),
}


def real_surface(day, find, chosen=slice(None)):
    """`find` turns the name of a published file into its path."""
    name, month_end = SURFACES[day]
    spot = pd.read_csv(find(CURVES), index_col=0)[month_end].dropna()
    curve = Curve.from_rates(spot.index, spot, compounding="annual")
    table = pd.read_csv(find(name))
    if "tenor" not in table:
        table = table.melt("expiry", var_name="tenor", value_name="normal_vol")
        table["normal_vol"] /= 1e4
    table = table.iloc[chosen]
    expiry, tenor = (
        [int(t[:-1]) / {"M": 12, "Y": 1}[t[-1].upper()] for t in table[c]] for c in ("expiry", "tenor")
    )
    return Quotes.swaptions(curve, expiry, tenor).with_normal_vols(table["normal_vol"].to_numpy())


def months(years):
    return ql.Period(round(12 * years), ql.Months)


def handle(curve):
    ql.Settings.instance().evaluationDate = TODAY
    dates = [TODAY] + [TODAY + months(t) for t in curve.maturities]
    return ql.YieldTermStructureHandle(ql.DiscountCurve(dates, [1.0, *curve.prices], DAYS))


def index(rates, period=1):
    return ql.IborIndex(
        "rate", months(period), 0, ql.EURCurrency(), CALENDAR, ql.Unadjusted, False, DAYS, rates
    )


def schedule(start, end, period=1):
    dates = [TODAY + months(t) for t in np.arange(start, end + period / 2, period)]
    return ql.Schedule(dates, CALENDAR, ql.Unadjusted)


def twin(model, rates):
    if isinstance(model, HullWhite):
        return ql.HullWhite(rates, model.a, model.sigma)
    return ql.G2(rates, model.a, model.sigma, model.b, model.eta, model.rho)


def engine(model, width=8.0, intervals=1000):
    if isinstance(model, ql.HullWhite):
        return ql.JamshidianSwaptionEngine(model)
    return ql.G2SwaptionEngine(model, width, intervals)


def payer(rates, expiry, tenor, strike, pricer):
    dates = schedule(expiry, expiry + tenor)
    swap = ql.VanillaSwap(ql.Swap.Payer, 1.0, dates, strike, DAYS, dates, index(rates), 0.0, DAYS)
    option = ql.Swaption(swap, ql.EuropeanExercise(dates[0]))
    option.setPricingEngine(pricer)
    return option.NPV()


def cap(rates, maturity, strike, period, pricer):
    leg = ql.IborLeg([1.0], schedule(period, maturity, period), index(rates, period), DAYS)
    option = ql.Cap(leg, [strike])
    option.setPricingEngine(pricer)
    return option.NPV()


class Fit:
    """Levenberg-Marquardt from `start`, on errors in the normal volatility of swaptions at the money.

    Their price is linear in it, so weighted price errors are that objective, and spare QuantLib an inversion.
    """

    def __init__(self, start, quotes, intervals=32):
        rates = handle(quotes.options.curve)
        self.model, rate = twin(start, rates), index(rates)
        terms = (
            rate,
            months(1),
            DAYS,
            DAYS,
            rates,
            ql.BlackCalibrationHelper.PriceError,
            ql.nullDouble(),
            1.0,
        )
        # The helpers count the option's life in days over 365, whatever the curve does.
        days = np.array([TODAY + months(expiry) - TODAY for expiry in quotes.expiry])
        vols = quotes.normal_vol * np.sqrt(quotes.expiry * 365 / days)
        self.helpers = [
            ql.SwaptionHelper(months(e), months(t), ql.QuoteHandle(ql.SimpleQuote(v)), *terms, ql.Normal)
            for e, t, v in zip(quotes.expiry, quotes.tenor, vols, strict=True)
        ]
        self.vegas = np.array([helper.marketValue() for helper in self.helpers]) / quotes.normal_vol
        self._price_with(engine(self.model, 6.0, intervals))
        stop = ql.EndCriteria(400, 40, 1e-8, 1e-8, 1e-8)
        self.model.calibrate(
            self.helpers, ql.LevenbergMarquardt(), stop, ql.NoConstraint(), list(self.vegas**-2)
        )

    def _price_with(self, pricer):
        for helper in self.helpers:
            helper.setPricingEngine(pricer)

    def rmse_bp(self):
        """With a fine quadrature, so that the fit gains nothing from the coarse one's errors."""
        self._price_with(engine(self.model))
        errors = np.array([helper.calibrationError() for helper in self.helpers]) / self.vegas
        return float(np.sqrt(np.mean(errors**2)) * 1e4)


def reference_prices(model):
    """A put on the 10-year bond, a 10-year cap and a 5 x 5 payer, on the flat curve."""
    cap = Quotes.caps(FLAT, 10)
    swaption = model.swaption_prices(Swaptions.regular(FLAT, 5, 5))[0]
    return [bond_put(model, FLAT, 5, 10, np.exp(-0.05)), model.swaption_prices(cap.options).sum(), swaption]


def bond_put(model, curve, expiry, maturity, strike):
    term = maturity - expiry
    caplet = Swaptions.regular(curve, expiry, term, (1 / strike - 1) / term, term)
    return strike * model.swaption_prices(caplet)[0]


def largest_gaps(model):
    """From QuantLib's bond puts, caps and swaptions, on a curve that starts below zero."""
    rates = handle(RISING)
    other, puts, caps = twin(model, rates), [], []
    for expiry, maturity, strike in product([0.25, 5], [6, 30], [0.6, 0.95, 1.02]):
        expected = other.discountBondOption(ql.Option.Put, strike, expiry, maturity)
        puts.append(bond_put(model, RISING, expiry, maturity, strike) - expected)
    for maturity, strike, period in product([3, 20], [-0.005, 0.02], [0.5, 1]):
        if isinstance(model, HullWhite):
            expected = cap(rates, maturity, strike, period, ql.AnalyticCapFloorEngine(other, rates))
        else:  # the binding has no cap engine for two factors
            due, fixings = 1 + strike * period, np.arange(period, maturity, period).tolist()
            expected = due * sum(
                other.discountBondOption(ql.Option.Put, 1 / due, t, t + period) for t in fixings
            )
        caplets = Quotes.caps(RISING, maturity, strike, period=period).options
        caps.append(model.swaption_prices(caplets).sum() - expected)
    grid = np.array(list(product([1 / 12, 1, 10], [1, 5, 20], [-0.01, 0, 0.01]))).T
    options = Quotes.swaptions(RISING, grid[0], grid[1], offset=grid[2]).options
    expected = [payer(rates, *row, engine(other)) for row in zip(*grid[:2], options.strike, strict=True)]
    return [np.abs(gaps).max() for gaps in (puts, caps, model.swaption_prices(options) - expected)]


def simulated(model, count=40_000, years=20, terms=10):
    normals = np.random.default_rng(0).standard_normal((model.factors, years, count))
    return model.simulate(RISING, normals, [terms if t % 5 == 0 else 1 for t in range(years + 1)])


def score(values, expected):
    return abs(values.mean() - expected) / values.std() * np.sqrt(values.size)


def curve_score(deflator, prices):
    """The largest error on deflators and deflated 10-year bonds, in standard errors."""
    return max(
        max(score(deflator[t], RISING.price(t)), score(deflator[t] * prices[t][9], RISING.price(t + 10)))
        for t in (5, 10, 20)
    )


def rolled_deflator(paths):
    """The biased one: one-year bonds rolled along risk-neutral paths."""
    return np.cumprod([paths.deflator[0]] + [prices[0] for prices in paths.prices[:-1]], axis=0)


def swaption_score(model, paths):
    scores = []
    for expiry, tenor, strike in product([5, 10], [1, 10], [-0.002, 0.02]):
        bonds = paths.prices[expiry][:tenor]
        payoff = paths.deflator[expiry] * np.maximum(1 - bonds[-1] - strike * bonds.sum(axis=0), 0)
        scores.append(
            score(payoff, model.swaption_prices(Swaptions.regular(RISING, expiry, tenor, strike))[0])
        )
    return max(scores)
