"""The prices of risk of the historical measure, as `alm calibrate` shows them."""

from dataclasses import dataclass, replace

from alm.assembly.generation import Generation
from alm.assembly.historical import HISTORICAL_MODELS, fit_premium, premium_warnings
from alm.errors import ModelError
from esg.historical.generator import HistoricalGenerator
from esg.rates import RateModel

DRIFT_YEARS = 10


@dataclass(frozen=True)
class PriceOfRisk:
    """The market prices of risk that take the study's model to the historical measure.

    Attributes:
        rates: The price of rate risk.
        fit, excess_return: How it was fitted ("long-run" or "horizon"), and to what. None if the study states it.
        mean_excess_return: The yearly excess return that it gives on average over the horizon.
        rate_drift: The mean short rate in 10 years under the historical measure, less the risk-neutral one.
        equity, property: The prices of the indices' own shocks, which give them their premia. None without one.
        cautions: What the user should know of the fit.
    """

    rates: float
    fit: str | None
    excess_return: float | None
    mean_excess_return: float
    rate_drift: float
    equity: float | None
    property: float | None
    cautions: tuple[str, ...]


def describe_price_of_risk(generation: Generation, model: RateModel) -> PriceOfRisk | None:
    """Describe [historical] under either measure, if the study has it and its rate model has a historical form."""
    keys, horizon = generation.settings.historical, generation.settings.valuation.horizon
    if keys is None or generation.model_name not in HISTORICAL_MODELS:
        return None
    premium = fit_premium(model, keys, horizon)
    premia = (keys.equity_premium or 0.0, keys.property_premium)
    try:
        equity, real_estate = HistoricalGenerator(generation.generator, premium, premia).index_prices
    except ValueError as error:
        raise ModelError(f"[historical] does not suit the indices: {error}") from error
    return PriceOfRisk(
        rates=premium.price,
        fit=None if keys.excess_return is None else keys.fit or "long-run",
        excess_return=keys.excess_return,
        mean_excess_return=float(premium.excess_returns(horizon).mean()),
        rate_drift=float(
            premium.mean_state(DRIFT_YEARS) - replace(premium, price=0.0).mean_state(DRIFT_YEARS)
        ),
        equity=None if keys.equity_premium is None else float(equity),
        property=None if keys.property_premium is None else float(real_estate),
        cautions=tuple(premium_warnings(premium, keys, horizon)),
    )
