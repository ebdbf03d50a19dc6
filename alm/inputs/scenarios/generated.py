"""Checks on the keys of generated scenarios."""

from alm.errors import InputError
from alm.inputs.limits import MAX_SCENARIO_YEARS
from alm.inputs.reading import Reading
from alm.inputs.sections.market import ScenarioSettings
from alm.inputs.settings import Settings

_GENERATOR_KEYS = {"count", "seed", "sampling", "moment_matching"}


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
