"""The generator that the study describes."""

from dataclasses import fields

from alm.errors import InputError
from alm.inputs.limits import MAX_SCENARIO_YEARS
from alm.inputs.reading import Reading
from alm.inputs.settings import Rates, ScenarioSettings, Settings
from alm.inputs.tables.names import suggestion
from esg.curve import Curve
from esg.generator import Generator
from esg.rates import MODELS, RateModel
from esg.sampling import Sampling

_GENERATOR_KEYS = {"count", "seed", "sampling", "moment_matching"}


def rate_model(rates: Rates | None, reading: Reading) -> RateModel:
    if rates is None:
        raise InputError(
            reading.about("rates", "it is missing; expected a rate model, or else scenarios.file")
        )
    if rates.model not in MODELS:
        raise InputError(
            reading.about("rates.model", f"no such model; {suggestion(rates.model, MODELS)}", rates.model)
        )
    model, problems = MODELS[rates.model], []
    names = [field.name for field in fields(model)]  # type: ignore[arg-type]
    for name in dict.fromkeys([*names, *rates.parameters]):
        key = f"rates.parameters.{name}"
        if name not in names:
            problems.append(
                reading.about(key, f"{rates.model} has no such parameter; {suggestion(name, names)}")
            )
        elif name not in rates.parameters:
            problems.append(reading.about(key, f"it is missing; {rates.model} needs it"))
        else:
            (low, high), value = model.bounds[name], rates.parameters[name]
            if not low <= value <= high:
                problems.append(reading.about(key, f"expected a decimal from {low:g} to {high:g}", value))
    if problems:
        raise InputError(problems)
    return model(**rates.parameters)


def check_size(count: int, years: int, reading: Reading) -> None:
    if count * years > MAX_SCENARIO_YEARS:
        message = f"expected at most {MAX_SCENARIO_YEARS // years:,} scenarios over {years} years"
        raise InputError(reading.about("scenarios.count", message, count))


def check_generator_keys(settings: Settings, reading: Reading) -> None:
    scenarios, problems, defaults = settings.scenarios, [], ScenarioSettings()
    for key, value in scenarios:
        if key not in _GENERATOR_KEYS and value != getattr(defaults, key):
            problems.append(
                reading.about(f"scenarios.{key}", "it describes a table, and needs scenarios.file")
            )
    if scenarios.sampling == "antithetic" and scenarios.count % 2:
        problems.append(
            reading.about("scenarios.count", "expected an even count of antithetic paths", scenarios.count)
        )
    for name in ("equity", "property"):
        section, key = getattr(settings, name), f"{name}.volatility"
        if section and section.volatility is None and reading.sound(key):
            problems.append(reading.about(key, "it is missing; the generator needs it"))
    reading.problems += problems
    if reading.sound("valuation.horizon", "scenarios.count"):
        check_size(scenarios.count, settings.valuation.horizon, reading)


def build_generator(settings: Settings, curve: Curve, model: RateModel) -> Generator:
    scenarios = settings.scenarios
    return Generator(
        curve,
        model,
        horizon=settings.valuation.horizon,
        equity_volatility=(settings.equity and settings.equity.volatility) or 0.0,
        property_volatility=(settings.property and settings.property.volatility) or 0.0,
        correlations=settings.correlations.build(),
        sampling=Sampling(scenarios.count, scenarios.seed, scenarios.sampling),
    )
