"""The keys of [rates] and [compare] are checked against the rate models and against one another."""

from collections.abc import Iterator, Mapping
from dataclasses import MISSING, fields

from alm.errors import Problem
from alm.schema.compare import Compare
from alm.schema.rates import Rates
from alm.schema.settings import Settings
from alm.tables.names import suggestion
from alm.tables.reading import Reading
from esg.rates import MODELS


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
        *(
            []
            if "compare" in settings.model_fields_set
            else ["objective", "weights", "starts", "restrain", "shift_convention"]
        ),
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


def compare_problems(compare: Compare, reading: Reading) -> Iterator[Problem]:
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
