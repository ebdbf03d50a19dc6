"""The keys of [historical] are checked, and its risk premium is fitted."""

from collections.abc import Iterator

import numpy as np

from alm.errors import ModelError, Problem
from alm.schema.historical import Historical
from alm.schema.settings import Settings
from alm.tables.reading import Reading
from esg.historical.cir import CIRPremium
from esg.historical.hull_white import HullWhitePremium
from esg.historical.premium import Premium
from esg.rates import RateModel
from esg.rates.cir import CIR
from esg.rates.hull_white import HullWhite

HISTORICAL_MODELS = ("hull-white", "cir++")


def historical_problems(settings: Settings, reading: Reading) -> Iterator[Problem]:
    if not reading.sound("scenarios", "historical", "rates", "equity", "property"):
        return
    keys, draws, about = settings.historical, settings.scenarios, reading.about
    if draws.measure == "historical":
        if draws.moment_matching:
            yield about(
                "scenarios.moment_matching", "it would move historical paths by the noise of their weights"
            )
        if keys is None and draws.file is None:
            yield about(
                "historical", 'it is missing; scenarios.measure = "historical" needs its prices of risk'
            )
        if draws.file is None and settings.rates.model not in HISTORICAL_MODELS:
            yield about(
                "rates.model",
                f"the historical measure needs {' or '.join(HISTORICAL_MODELS)}",
                settings.rates.model,
            )
    if keys is None:
        return
    if draws.file is not None:
        yield about("historical", "it is for the generator, and the scenarios are those of scenarios.file")
    if settings.equity and settings.equity.model == "heston":
        yield about(
            "equity.model", "it has no historical form; expected black-scholes, or no [historical]", "heston"
        )
    for name in ("equity", "property"):
        given, held = getattr(keys, f"{name}_premium") is not None, getattr(settings, name) is not None
        if given and (keys.assets == "single" or not held):
            yield about(f"historical.{name}_premium", f'it needs [{name}], and assets = "separate"')
        elif held and not given and keys.assets == "separate":
            yield about(
                f"historical.{name}_premium",
                f"it is missing; expected what {name} earns a year for its own risk",
            )


def fit_premium(model: RateModel, keys: Historical, horizon: int) -> Premium:
    assert isinstance(model, CIR | HullWhite)
    try:
        price = keys.price_of_risk or 0.0
        premium = CIRPremium(price, model) if isinstance(model, CIR) else HullWhitePremium(price, model)
        if keys.excess_return is None:
            return premium
        if keys.fit == "horizon":
            return premium.for_horizon(keys.excess_return, horizon)
        return premium.for_long_run(keys.excess_return)
    except ValueError as error:
        raise ModelError(f"[historical] does not suit the rate model: {error}") from error


def premium_warnings(premium: Premium, keys: Historical, horizon: int) -> Iterator[str]:
    if keys.assets == "single":
        yield 'under historical.assets = "single", equity and property are 1 / deflator, whatever their volatilities'
    if (wanted := keys.excess_return) is None:
        return
    if premium.price > 0:
        yield (
            f"the fitted price of rate risk is positive, {premium.price:.3g}: rates drift above the forwards, and long "
            "bonds earn less than cash. historical.price_of_risk states another"
        )
    mean = float(premium.excess_returns(horizon).mean())
    if not np.isclose(mean, wanted, atol=1e-8) if keys.fit == "horizon" else wanted < 0:
        yield f"no price of risk gives an excess return of {wanted:.2%}; the nearest is taken"
    elif abs(mean - wanted) > 0.005:
        yield (
            f"the excess return is {wanted:.2%} in the long run, and {mean:.2%} over the {horizon} years; "
            'historical.fit = "horizon" fits the second'
        )
