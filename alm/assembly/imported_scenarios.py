"""A scenario table is checked against the study that uses it, and becomes its scenarios."""

from collections.abc import Iterator, Sequence

import numpy as np

from alm.assembly.imported_drivers import table_credit, table_price_index
from alm.errors import Problem
from alm.inputs.scenarios.conventions import Cube, yearly_cube
from alm.inputs.scenarios.cube import EQUITY, PROPERTY, RawCube
from alm.inputs.scenarios.driver_figures import DriverFigures
from alm.limits import MAX_SCENARIOS
from alm.schema.market import ScenarioSettings
from alm.schema.scenario_checks import check_size
from alm.schema.settings import Settings
from alm.tables.names import listing
from alm.tables.reading import Reading
from esg.curve import Curve
from esg.drivers import Drivers
from esg.stored import StoredScenarios

# What rounding can explain: a rate to five decimals, and a price to four.
_RATE_ROUNDING = 1e-5
_PRICE_ROUNDING = 5e-5
_LARGEST_REBASE = 1000  # bp; a wider gap is a wrong unit


def stored_scenarios(
    raw: RawCube,
    settings: Settings,
    curve: Curve,
    maturities: Sequence[int],
    yields: tuple[float, float],
    drivers: Drivers,
    reading: Reading,
    last_fixing: int = 0,
) -> StoredScenarios:
    """The table is kept as far as the projection goes, or to the `last_fixing` of the hedges that it prices."""
    keys, years = settings.scenarios, len(maturities) - 1
    count = keys.count if "count" in keys.model_fields_set else raw.values.shape[2]
    sampling = keys.sampling if "sampling" in keys.model_fields_set else raw.sampling or "random"
    problems = [
        *_size_problems(raw, count, years, reading),
        *_maturity_problems(raw, keys, max(maturities[1:]), reading),
    ]
    if sampling == "antithetic" and count % 2:
        problems.append(reading.about("scenarios.count", "expected an even count of antithetic paths", count))
    for name, index in (("equity", EQUITY), ("property", PROPERTY)):
        if raw.names[index] is None and getattr(settings, name):
            message = f"the fund has {name}; expected the name of its index in {raw.label}"
            problems.append(reading.about(f"scenarios.variables.{name}", message))
    reading.problems += problems
    years = max(years, min(last_fixing, (len(raw.values) - 1) // raw.steps_per_year))
    cube = yearly_cube(raw, keys, count, years, yields, reading)
    reading.problems += _curve_problems(cube, keys, curve, reading)
    if settings.scenarios.measure != "historical":
        _check_accrual(cube, reading)
    check_size(count, years, reading)
    figures, inflation, credit = None, None, None
    if raw.drivers:
        figures = DriverFigures(raw.label, raw.drivers, raw.steps_per_year, count, len(cube.deflator) - 1)
    if drivers.inflation and settings.inflation and not settings.inflation.draw_again:
        inflation = reading.attempt(table_price_index, figures, drivers.inflation, cube, reading)
    if drivers.credit and settings.credit and not settings.credit.draw_again:
        convention = raw.zero_coupons or keys.zero_coupons
        credit = reading.attempt(table_credit, figures, drivers.credit, cube, convention, reading)
    draws = (drivers.credit and not credit) or (
        drivers.inflation and drivers.inflation.volatility and not inflation
    )
    if ignored := _generator_keys(settings, bool(draws)):
        reading.warnings.append(
            f"the scenarios come from {cube.label}, so these have no effect: {listing(ignored)}"
        )
    date = settings.valuation.date
    if raw.start and date and raw.start not in (date, date.year):
        reading.warnings.append(
            f"{raw.label}: the scenarios start from {raw.start}, but valuation.date is {date}"
        )
    rebase = keys.other_curve == "rebase"
    return StoredScenarios(
        curve,
        cube.deflator,
        cube.maturities,
        cube.prices,
        cube.equity,
        cube.property,
        sampling,
        rebase,
        cube.further,
        raw.drawn_years,
        inflation,
        credit,
    )


def _generator_keys(settings: Settings, draws: bool) -> list[str]:
    """List the keys that a table makes idle. Quotes and correlations still serve `alm validate`, and the seed
    serves if the study `draws` credit or inflation."""
    keys: list[str] = []
    for section, key in (
        ("scenarios", "seed"),
        ("rates", "model"),
        ("rates", "parameters"),
        ("rates", "fixed"),
        ("equity", "volatility"),
        ("property", "volatility"),
    ):
        if key in getattr(getattr(settings, section), "model_fields_set", ()):
            keys.append(f"{section}.{key}")
    if "scenarios.seed" in keys and draws:
        keys.remove("scenarios.seed")
    for name, index in (settings.indices or {}).items():
        keys += [f"indices.{name}.{key}" for key in sorted(index.model_fields_set)]
    return keys


def _size_problems(cube: RawCube, count: int, years: int, reading: Reading) -> Iterator[Problem]:
    dates, available = (len(cube.values) - 1) // cube.steps_per_year + 1, cube.values.shape[2]
    if count > min(available, MAX_SCENARIOS):
        message = (
            f"expected at most {min(available, MAX_SCENARIOS):,}; {cube.label} has {available:,} scenarios"
        )
        yield reading.about("scenarios.count", message, count)
    if dates <= years:
        message = f"{cube.label} ends in year {dates - 1}; expected a horizon no longer than that"
        yield reading.about("valuation.horizon", message, years)


def _curve_problems(cube: Cube, keys: ScenarioSettings, curve: Curve, reading: Reading) -> Iterator[Problem]:
    opening, maturities = cube.prices[0], cube.maturities
    slack = _RATE_ROUNDING * maturities[:, None] * opening[:, :1] + _PRICE_ROUNDING
    if (apart := np.abs(opening - opening[:, :1]) > slack).any():
        k, scenario = np.argwhere(apart)[0]
        message = f"expected every scenario to start from one curve, but scenario {scenario + 1} differs from the first"
        yield Problem(cube.label, message, column=f"zc_{maturities[k]:g}", value=f"{opening[k, scenario]:g}")
    # The projection reads whole years only.
    shared = (maturities <= curve.last_maturity) & (maturities >= 1)
    study, table = curve.price(maturities[shared]), opening[shared, 0]
    if (np.abs(table - study) <= slack[shared, 0]).all():
        return
    gaps = np.log(study / table) / maturities[shared] * 1e4
    k = int(np.abs(gaps).argmax())
    found = (
        f"{cube.label} starts from another curve than the study's, by {gaps[k]:+.2f} bp at "
        f"{maturities[shared][k]:g} years"
    )
    if abs(gaps[k]) > _LARGEST_REBASE:
        yield reading.about("scenarios.zero_coupons", f"{found}; check what its figures are, and their unit")
    elif keys.other_curve == "refuse":
        remedy = 'give its own curve, or set this key to "rebase" to shift it'
        yield reading.about("scenarios.other_curve", f"{found}; {remedy}")
    else:
        reading.remarks.append(f"{found}, and is shifted")


def _check_accrual(cube: Cube, reading: Reading) -> None:
    """A risk-neutral deflator accrues at about the one-year rate. A wrong step length breaks that, and
    nothing else shows it."""
    years, k = len(cube.deflator) - 1, int(np.abs(cube.maturities - 1).argmin())
    if not years or cube.maturities[k] > 2:
        return
    accrued = -np.log(cube.deflator[-1]).mean() / years
    quoted = -np.log(cube.prices[:-1, k]).mean() / cube.maturities[k]
    # The second term allows for the moves of the short rate within each year.
    if abs(accrued - quoted) > 0.25 * abs(quoted) + 0.01 / np.sqrt(years):
        reading.warnings.append(
            f"{cube.label}: its deflators accrue at {accrued:.2%} a year, but its short rates average "
            f"{quoted:.2%}; check scenarios.steps_per_year, zero_coupons and measure"
        )


def _maturity_problems(
    cube: RawCube, keys: ScenarioSettings, longest: int, reading: Reading
) -> Iterator[Problem]:
    absent = np.setdiff1d(np.arange(1, longest + 1), cube.maturities)
    beyond = longest > cube.maturities[-1]
    remedy = "extrapolate" if beyond else "interpolate"
    if absent.size and keys.missing_maturities not in (remedy, "extrapolate"):
        message = f'the fund needs maturity {listing(absent)}; add it to {cube.label}, or set this key to "{remedy}"'
        yield reading.about("scenarios.missing_maturities", message)
