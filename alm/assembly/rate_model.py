"""The keys of [rates] and the quotes become a generator, whose parameters are checked here."""

import numpy as np

from alm.assembly.generation import Generation
from alm.assembly.market_quotes import with_shift
from alm.errors import InputError
from alm.inputs.market.equity_quotes import EquityQuotes
from alm.schema.rate_checks import idle_rate_keys, parameter_problems
from alm.schema.settings import Settings
from alm.tables.names import suggestion
from alm.tables.reading import Reading
from esg.curve import Curve
from esg.quotes import Quotes
from esg.rates import MODELS


def describe_generation(
    settings: Settings,
    curve: Curve | None,
    quotes: Quotes | None,
    equity: EquityQuotes | None,
    reading: Reading,
) -> Generation | None:
    rates = settings.rates
    if rates is None or not reading.sound("rates.model", "rates.parameters", "rates.fixed", "rates.shift"):
        return None
    if rates.model is None:
        raise InputError(
            reading.about("rates.model", "it is missing; expected a rate model, or else scenarios.file")
        )
    if rates.model not in MODELS:
        raise InputError(
            reading.about("rates.model", f"no such model; {suggestion(rates.model, MODELS)}", rates.model)
        )
    calibrated = bool(rates.swaptions or rates.caps) or not reading.sound("rates.swaptions", "rates.caps")
    key = "fixed" if calibrated else "parameters"
    parameters = with_shift(rates.model, getattr(rates, key) or {}, rates.shift)
    problems = [*parameter_problems(rates.model, parameters, f"rates.{key}", not calibrated, reading)]
    if problems := problems + list(idle_rate_keys(settings, calibrated, reading)):
        raise InputError(problems)
    if curve is None:
        return None
    generation = Generation(settings, curve, rates.model, parameters, quotes, equity)
    if not calibrated:
        _try_model(generation, reading)
    return generation


def _try_model(generation: Generation, reading: Reading) -> None:
    """Parameters can clash with one another, or with the curve."""
    try:
        model = generation.model
        years = max(int(generation.curve.last_maturity), 2)
        normals = np.zeros((model.factors + model.minor_factors, 1, 1))
        model.simulate(generation.curve.with_flat_forward(2), normals, [min(years, 150), 1])
    except ValueError as error:
        raise InputError(reading.about("rates.parameters", str(error))) from error
