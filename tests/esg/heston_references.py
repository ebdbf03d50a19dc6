"""Heston in QuantLib, and two published surfaces. The benchmarks use them too."""

from statistics import NormalDist

import numpy as np
import pandas as pd
import QuantLib as ql

from esg import Heston
from esg.heston.calibration import Surface

# Pafadnam's fits to the Euro Stoxx 50 of 30 June 2022; the last has no Feller constraint.
SET_4 = Heston(5.3248, 0.0503, 1.0350, -0.9987, 0.1687)
SET_5 = Heston(0.3325, 0.1159, 0.5836, -0.7709, 0.0740)
ANDERSEN = Heston(0.5, 0.04, 1.0, -0.9, 0.04)

CAC_40 = "volatility/CAC40_MarketData_12022025.csv"
EURO_STOXX = "volatility/ore_sx5e_20230605.csv"
TODAY = ql.Date(15, 1, 2025)


def _flat():
    ql.Settings.instance().evaluationDate = TODAY
    return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, 0.0, ql.Actual365Fixed()))


def process(model, scheme=ql.HestonProcess.QuadraticExponentialMartingale):
    flat, spot = _flat(), ql.QuoteHandle(ql.SimpleQuote(1.0))
    return ql.HestonProcess(flat, flat, spot, model.v0, model.kappa, model.theta, model.xi, model.rho, scheme)


def quantlib_call(model, days, strike):
    """On 192 Laguerre nodes. Its adaptive integral can stop early, and be off by 1e-7."""
    option = ql.VanillaOption(
        ql.PlainVanillaPayoff(ql.Option.Call, strike), ql.EuropeanExercise(TODAY + days)
    )
    option.setPricingEngine(ql.AnalyticHestonEngine(ql.HestonModel(process(model)), 192))
    return option.NPV()


def _helpers(surface, model):
    flat, fitted = _flat(), ql.HestonModel(process(model))
    engine, helpers = ql.AnalyticHestonEngine(fitted), []
    for years, strike, volatility, _ in zip(*surface, strict=True):
        quote, days = ql.QuoteHandle(ql.SimpleQuote(volatility)), ql.Period(round(365 * years), ql.Days)
        error = ql.BlackCalibrationHelper.ImpliedVolError
        helpers.append(ql.HestonModelHelper(days, ql.NullCalendar(), 1.0, strike, quote, flat, flat, error))
        helpers[-1].setPricingEngine(engine)
    return fitted, helpers


def quantlib_rmse(surface, model):
    """Of implied volatilities, with equal weights."""
    return float(np.sqrt(np.mean([helper.calibrationError() ** 2 for helper in _helpers(surface, model)[1]])))


def quantlib_fit(surface):
    fitted, helpers = _helpers(surface, Heston(1.0, 0.04, 0.5, -0.7, 0.02))
    fitted.calibrate(helpers, ql.LevenbergMarquardt(), ql.EndCriteria(2000, 100, 1e-10, 1e-10, 1e-10))
    return Heston(fitted.kappa(), fitted.theta(), fitted.sigma(), fitted.rho(), fitted.v0())


def cac_40(path):
    quotes = pd.read_csv(path)
    columns = (quotes["Expiry"], quotes["Strike"] / quotes["Forward"], quotes["Volatility"])
    return Surface(*(column.to_numpy() for column in columns), np.ones(len(quotes)))


def euro_stoxx(path):
    """The quotes by delta, from 30 days, each read as a forward delta. Those by strike have no forward."""
    rows = []
    for _, key, volatility in pd.read_csv(path, header=None).itertuples(index=False):
        parts = key.split("/")[4:]
        if "DEL" in parts and (days := int(parts[0][:-1])) >= 30:
            side, deviation = -1 if "Put" in parts else 1, volatility * np.sqrt(days / 365)
            d = 0.0 if "ATM" in parts else side * NormalDist().inv_cdf(float(parts[-1]))
            rows.append((days / 365, np.exp(deviation**2 / 2 - d * deviation), volatility, 1.0))
    return Surface(*np.array(rows).T.copy())


SURFACES = {CAC_40: cac_40, EURO_STOXX: euro_stoxx}
