"""The keys of generated scenarios are checked against one another."""

from collections.abc import Iterator

from alm.errors import InputError, Problem
from alm.limits import MAX_SCENARIO_YEARS
from alm.schema.assets import HESTON_KEYS
from alm.schema.market import ScenarioSettings
from alm.schema.settings import Settings
from alm.tables.reading import Reading

_GENERATOR_KEYS = {"count", "tolerance", "max_count", "seed", "sampling", "measure", "moment_matching"}


def check_size(count: int, years: int, reading: Reading) -> None:
    if count * years > MAX_SCENARIO_YEARS:
        message = f"expected at most {MAX_SCENARIO_YEARS // years:,} scenarios over {years} years"
        raise InputError(reading.about("scenarios.count", message, count))


def tolerance_problems(keys: ScenarioSettings, reading: Reading) -> Iterator[Problem]:
    if keys.tolerance is None:
        if keys.max_count is not None and reading.sound("scenarios.tolerance"):
            yield reading.about("scenarios.max_count", "it needs scenarios.tolerance")
    elif keys.file is not None:
        yield reading.about("scenarios.tolerance", "it needs the generator, since a table cannot be extended")
    elif keys.moment_matching:
        why = "it cannot go with moment_matching, under which more scenarios would change those already done"
        yield reading.about("scenarios.tolerance", why)
    elif keys.max_count and reading.sound("scenarios.count") and keys.max_count < keys.count:
        why = f"expected at least scenarios.count, {keys.count:,}"
        yield reading.about("scenarios.max_count", why, keys.max_count)


def heston_problems(settings: Settings, reading: Reading) -> Iterator[Problem]:
    equity = settings.equity
    if equity is None or not reading.sound("equity", "scenarios"):
        return
    given = [key for key in HESTON_KEYS if getattr(equity, key) is not None]
    compared = "heston" in ((settings.compare and settings.compare.equity_models) or ())
    if equity.model != "heston":
        idle = [key for key in given if key == "parameters" or not compared]
        yield from (reading.about(f"equity.{key}", 'it needs equity.model = "heston"') for key in idle)
    elif settings.scenarios.file is not None:
        yield reading.about(
            "equity.model", "the equity index is that of scenarios.file; expected no model", "heston"
        )
    else:
        if (equity.parameters is None) == (equity.implied_volatilities is None):
            yield reading.about(
                "equity.parameters", "Heston needs it or equity.implied_volatilities, and only one"
            )
        if equity.feller and equity.implied_volatilities is None:
            yield reading.about("equity.feller", "it needs equity.implied_volatilities", equity.feller)
        if equity.fit != "constant":
            yield reading.about(
                "equity.fit", "it is for Black-Scholes; Heston fits the whole surface", equity.fit
            )
        if equity.volatility is not None:
            reading.warnings.append("equity.volatility is not used, since equity.model is heston")
    if equity.variance_substeps and equity.scheme != "euler":
        yield reading.about("equity.variance_substeps", 'it needs equity.scheme = "euler"')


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
    problems += tolerance_problems(scenarios, reading)
    lognormal = getattr(settings.equity, "model", None) != "heston" and reading.sound("equity.model")
    for name in ("equity", "property") if lognormal else ("property",):
        section, key = getattr(settings, name), f"{name}.volatility"
        quoted = getattr(section, "implied_volatilities", None) is not None
        if (
            section
            and (section.volatility is None) != quoted
            and reading.sound(key, "equity.implied_volatilities")
        ):
            why = (
                "expected it or implied_volatilities, not both"
                if quoted
                else "it is missing; the generator needs it"
            )
            problems.append(reading.about(key, why))
        if getattr(section, "fit", "constant") != "constant" and not quoted:
            problems.append(reading.about("equity.fit", "it needs equity.implied_volatilities"))
    reading.problems += problems
    if reading.sound("valuation.horizon", "scenarios.count"):
        check_size(scenarios.count, settings.valuation.horizon, reading)
