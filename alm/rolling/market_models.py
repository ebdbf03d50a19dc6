"""The models at a later date of a path. They keep their parameters, and start from the state that the path has reached.

A path that was not drawn from a model, such as the certainty-equivalent one, takes that state's expected value.
"""

import math
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from alm.assembly.generation import Generation
from alm.assembly.study import Study
from alm.errors import InputError, Problem
from alm.rolling.keys import shortened
from assets.market import Market
from esg.credit.fit import Spreads, fit_premium
from esg.credit.model import CreditModel, ForwardCredit, SimulatedCredit
from esg.heston.model import BOUNDS as HESTON_BOUNDS
from esg.scenarios import CreditPaths, Scenarios

Keys = dict[str, Any]

_CALIBRATION_KEYS = ("fixed", "instruments", "weights")
_FITTED_TERMS = (
    10  # of the spreads to which the credit premium is fitted, where a path has spreads of its own
)


def _floats(parameters: Any) -> dict[str, float]:
    return {name: float(value) for name, value in asdict(parameters).items()}


def restate_rates(study: Study, generation: Generation, path: Scenarios, date: int, keys: Keys) -> None:
    state = None if path.rate_state is None else path.rate_state[:, date, 0]
    try:
        model = generation.model.restarted(date, state)
    except ValueError as error:
        message = f"{generation.model_name} cannot start again from year {date} of this scenario: {error}"
        raise InputError(Problem(study.path.name, message, key="rates.model")) from error
    keys["rates"]["parameters"] = _floats(model)


def set_quotes_aside(keys: Keys, remarks: list[str]) -> None:
    """The quotes are those of the old date, so they no longer calibrate the study. A comparison still needs some."""
    rates = keys.get("rates", {})
    quotes = {kind: rates.pop(kind) for kind in ("swaptions", "caps") if kind in rates}
    for key in _CALIBRATION_KEYS:
        rates.pop(key, None)
    if quotes:
        keys["compare"] = quotes | keys.get("compare", {})
        remarks.append(
            "There is no new calibration. The quotes of [rates] are now under [compare], where only `alm compare` "
            "uses them."
        )


def restate_indices(generation: Generation, market: Market, keys: Keys, remarks: list[str]) -> None:
    equity = keys.get("equity", {})
    if generation.heston:
        model, least = generation.heston.model, HESTON_BOUNDS["v0"][0]
        variance = model.theta + (model.v0 - model.theta) * math.exp(-model.kappa * market.date)
        if market.variance is not None:
            variance = float(market.variance[0])
        if variance < least:
            remarks.append(
                f"Equity's variance is {variance:.2g}. Heston starts from its least value, {least:g}."
            )
        equity["parameters"] = _floats(model) | {"v0": max(variance, least)}
    elif generation.equity_fit:
        equity["volatility"] = np.asarray(generation.equity_volatility).tolist()
    if equity.pop("implied_volatilities", None) is not None:
        for key in ("fit", "feller"):
            equity.pop(key, None)
        if keys.get("compare", {}).pop("equity_models", None):
            remarks.append(
                "compare.equity_models is left out, since equity's quotes are those of the old date."
            )
            if not generation.heston:
                for key in ("scheme", "steps_per_year", "variance_substeps"):
                    equity.pop(key, None)
    for section in (equity, keys.get("property", {}), *keys.get("indices", {}).values()):
        if "volatility" in section:
            section["volatility"] = shortened(section["volatility"], market.date)


def restate_inflation(study: Study, market: Market, keys: Keys) -> None:
    """The model is Gaussian, so its state is all in the growth that is expected from the new date."""
    assert market.inflation and study.settings.inflation
    years = max(date + terms for date, terms in enumerate(study.insurer.maturities)) - market.date
    growth = np.r_[1.0, market.inflation.expected_growth(years)[:, 0]]
    rates = growth[1:] / growth[:-1] - 1
    stated = shortened(study.settings.inflation.rate, market.date)
    by_year = np.atleast_1d(stated)[np.minimum(np.arange(years), np.size(stated) - 1)]
    keys["inflation"]["rate"] = stated if np.allclose(rates, by_year, rtol=0, atol=1e-14) else rates.tolist()


def restate_credit(model: CreditModel, paths: CreditPaths, date: int, keys: Keys, remarks: list[str]) -> None:
    if isinstance(paths, ForwardCredit):
        model = replace(paths.model, elapsed=paths.model.elapsed + paths.start + date)
    elif isinstance(paths, SimulatedCredit):
        if model.elapsed:
            remarks.append(
                "Credit starts from the scenario's risk premium alone, without credit.elapsed_years."
            )
        model = paths.forward_from(date).model
    else:
        model = _fitted_to(model, paths, date)
        remarks.append(
            "The credit premium's pi0 is fitted to the path's spreads. Bonds keep the path's prices."
        )
    for key in ("spreads", "fixed", "elapsed_years"):
        keys["credit"].pop(key, None)
    keys["credit"]["parameters"] = _floats(model.premium)
    if model.elapsed:
        keys["credit"]["elapsed_years"] = model.elapsed


def _fitted_to(model: CreditModel, paths: CreditPaths, date: int) -> CreditModel:
    payout = paths.payout(date, _FITTED_TERMS)[:, :, 0]
    rating, term = np.indices(payout.shape).reshape(2, -1)
    quotes = Spreads(rating, np.asarray(term + 1, dtype=float), -np.log(payout.ravel()) / (term + 1))
    fixed = {name: value for name, value in _floats(model.premium).items() if name != "pi0"}
    return fit_premium(model.migration, model.recovery, quotes, fixed).model
