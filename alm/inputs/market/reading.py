"""Reading and checking [rates], [compare] and the quotes that they name."""

from collections.abc import Iterator, Mapping
from dataclasses import MISSING, dataclass, fields

from alm.errors import InputError, Problem
from alm.inputs.market.equity_quotes import EquityQuotes, read_equity_quotes
from alm.inputs.market.quote_tables import read_quotes
from alm.schema.rates import Compare, Rates
from alm.schema.settings import Settings
from alm.tables.names import suggestion
from alm.tables.reading import Reading
from esg.curve import Curve
from esg.quotes import Quotes
from esg.rates import MODELS

KINDS = ("swaptions", "caps")


@dataclass(frozen=True, eq=False)
class MarketQuotes:
    """By kind, as the files give them. The comparison's own quotes are no input of a closing, so what is
    wrong with them stops only the commands that ask for them."""

    rates: Mapping[str, Quotes]
    equity: EquityQuotes | None
    _compare: Mapping[str, Quotes]
    compare_reading: Reading

    @property
    def compare(self) -> Mapping[str, Quotes]:
        """Those of [rates] stand in for any that [compare] lacks."""
        if self.compare_reading.problems:
            raise InputError(self.compare_reading.problems)
        return {**self.rates, **self._compare}


def _read_section(
    settings: Settings, section: str, curve: Curve | None, reading: Reading
) -> dict[str, Quotes]:
    quotes = {}
    for kind in KINDS:
        if keys := getattr(getattr(settings, section), kind, None):
            if read := reading.attempt(read_quotes, kind, keys, f"{section}.{kind}", curve, reading):
                quotes[kind] = read
            else:
                reading.faulty.add(f"{section}.{kind}")
    return quotes


def read_market_quotes(settings: Settings, curve: Curve | None, reading: Reading) -> MarketQuotes:
    rates, apart = _read_section(settings, "rates", curve, reading), Reading(reading.study_file)
    source = settings.equity.implied_volatilities if settings.equity else None
    own = getattr(settings.equity, "model", None)
    heston = "heston" in (own, *((settings.compare and settings.compare.equity_models) or ()))
    equity = reading.attempt(read_equity_quotes, source, reading, own != "heston", heston) if source else None
    if settings.compare:
        reading.problems += _compare_problems(settings.compare, reading)
    return MarketQuotes(rates, equity, _read_section(settings, "compare", curve, apart), apart)


def chosen_quotes(
    quotes: Mapping[str, Quotes], instruments: str | None, shift: float | None, convention: str
) -> Quotes:
    """Raises ValueError if they cannot be repriced at that shift."""
    chosen = Quotes.joined([found for kind, found in quotes.items() if instruments in (None, "both", kind)])
    return chosen.at_same_vol(shift) if convention == "same_vol" and shift is not None else chosen


def with_shift(model: str, parameters: Mapping[str, float], shift: float | None) -> dict[str, float]:
    """A model that has a shift takes the study's, unless it is given its own."""
    return ({"shift": shift} if shift is not None and "shift" in MODELS[model].bounds else {}) | dict(
        parameters
    )


def rate_quotes(rates: Rates, quotes: MarketQuotes, reading: Reading) -> Quotes | None:
    """The quotes that [rates] chooses."""
    given = [kind for kind in KINDS if getattr(rates, kind)]
    if not given or not reading.sound("rates"):
        return None
    if rates.instruments is None and len(given) > 1:
        raise InputError(
            reading.about("rates.instruments", 'it is missing; expected "swaptions", "caps" or "both"')
        )
    if absent := [kind for kind in KINDS if rates.instruments in (kind, "both") and kind not in given]:
        raise InputError(reading.about("rates.instruments", f"it needs rates.{absent[0]}", rates.instruments))
    if rates.shift_convention == "same_vol" and rates.shift is None:
        raise InputError(reading.about("rates.shift", "it is missing; same_vol needs it"))
    try:
        return chosen_quotes(quotes.rates, rates.instruments, rates.shift, rates.shift_convention)
    except ValueError as error:
        raise InputError(reading.about("rates.shift_convention", str(error), "same_vol")) from error


def idle_rate_keys(settings: Settings, calibrated: bool, reading: Reading) -> Iterator[Problem]:
    rates, defaults = settings.rates, Rates()
    if calibrated and rates.parameters is not None:
        yield reading.about(
            "rates.parameters", "expected parameters or quotes, not both; rates.fixed holds some fixed"
        )
    # The comparison borrows the other keys of the calibration.
    idle = [
        "fixed",
        "instruments",
        *([] if "compare" in settings.model_fields_set else ["objective", "starts", "shift_convention"]),
    ]
    for key in () if calibrated else idle:
        if getattr(rates, key) != getattr(defaults, key):
            yield reading.about(f"rates.{key}", "it needs rates.swaptions or rates.caps")
    if (
        rates.shift is not None
        and rates.shift_convention != "same_vol"
        and "shift" not in MODELS[str(rates.model)].bounds
    ):
        reading.warnings.append(f"rates.shift has no effect on {rates.model} under same_price")


def parameter_problems(
    name: str, given: Mapping[str, float], key: str, complete: bool, reading: Reading
) -> Iterator[Problem]:
    model = MODELS[name]
    needed = [field.name for field in fields(model) if field.default is MISSING]  # type: ignore[arg-type]
    if complete and not given.keys() - {"shift"}:
        yield reading.about(
            key, f"it is missing; expected {', '.join(needed)}, or else rates.swaptions or rates.caps"
        )
        return
    for parameter, value in given.items():
        if parameter not in model.bounds:
            yield reading.about(
                f"{key}.{parameter}", f"{name} has no such parameter; {suggestion(parameter, model.bounds)}"
            )
        elif not model.bounds[parameter][0] <= value <= model.bounds[parameter][1]:
            yield reading.about(
                f"{key}.{parameter}",
                "expected a decimal from {:g} to {:g}".format(*model.bounds[parameter]),
                value,
            )
    for parameter in needed if complete else ():
        if parameter not in given:
            yield reading.about(f"{key}.{parameter}", f"it is missing; {name} needs it")


def _compare_problems(compare: Compare, reading: Reading) -> Iterator[Problem]:
    named = {
        "models": compare.models or [],
        "fixed": list(compare.fixed),
        "exclude": [e.model for e in compare.exclude if e.model],
    }
    for key, names in named.items():
        for name in names:
            if name not in MODELS:
                yield reading.about(f"compare.{key}", f"no such model; {suggestion(name, MODELS)}", name)
    for name, fixed in compare.fixed.items():
        if "shift" in fixed and compare.shifts:
            yield reading.about(
                f"compare.fixed.{name}.shift", "compare.shifts sets it; expected one or the other"
            )
        if name in MODELS:
            yield from parameter_problems(name, fixed, f"compare.fixed.{name}", False, reading)
