"""A scenario table, checked against the study that uses it."""

from collections.abc import Iterator, Sequence

import numpy as np

from alm.errors import InputError, Problem
from alm.inputs.limits import MAX_SCENARIOS
from alm.inputs.reading import Reading
from alm.inputs.scenarios.columns_layout import read_columns_layout
from alm.inputs.scenarios.cube import Cube
from alm.inputs.scenarios.generated import check_size
from alm.inputs.settings import ScenarioSettings, Settings
from alm.inputs.tables.names import listing
from alm.inputs.tables.opening import Source
from esg.curve import Curve
from esg.stored import StoredScenarios

# What rounding can explain: a rate to five decimals, and a price to four.
_RATE_ROUNDING = 1e-5
_PRICE_ROUNDING = 5e-5


def read_cube(settings: ScenarioSettings, reading: Reading) -> Cube:
    cube = read_columns_layout(Source(settings.file, settings, "scenarios", reading))
    if (wrong := np.flatnonzero(np.abs(cube.deflator[0] - 1) > 1e-9)).size:
        message = f"expected 1 in year 0 of scenario {listing(wrong + 1)}"
        raise InputError(
            Problem(cube.label, message, column="deflator", value=f"{cube.deflator[0, wrong[0]]:g}")
        )
    return cube


def stored_scenarios(
    cube: Cube, settings: Settings, curve: Curve, terms: Sequence[int], reading: Reading
) -> StoredScenarios:
    keys, available = settings.scenarios, cube.deflator.shape[1]
    count = keys.count if "count" in keys.model_fields_set else available
    sampling = keys.sampling if "sampling" in keys.model_fields_set else cube.sampling or "random"
    problems = [
        *_size_problems(cube, count, len(terms) - 1, reading),
        *_curve_problems(cube, keys, curve, reading),
    ]
    problems += _maturity_problems(cube, keys, max(terms[1:]), reading)
    if sampling == "antithetic" and count % 2:
        problems.append(reading.about("scenarios.count", "expected an even count of antithetic paths", count))
    if problems:
        raise InputError(problems)
    check_size(count, len(terms) - 1, reading)
    if ignored := _generator_keys(settings):
        reading.warnings.append(
            f"the scenarios come from {cube.label}, so these have no effect: {listing(ignored)}"
        )
    return StoredScenarios(
        curve,
        cube.deflator[:, :count],
        cube.maturities,
        cube.prices[:, :, :count],
        cube.equity[:, :count],
        cube.property[:, :count],
        sampling,
        rebase=keys.other_curve == "rebase",
    )


def _generator_keys(settings: Settings) -> list[str]:
    keys = [f"[{name}]" for name in ("rates", "correlations") if name in settings.model_fields_set]
    for section, key in (("scenarios", "seed"), ("equity", "volatility"), ("property", "volatility")):
        if key in getattr(getattr(settings, section), "model_fields_set", ()):
            keys.append(f"{section}.{key}")
    return keys


def _size_problems(cube: Cube, count: int, years: int, reading: Reading) -> Iterator[Problem]:
    dates, available = cube.deflator.shape
    if count > min(available, MAX_SCENARIOS):
        message = (
            f"expected at most {min(available, MAX_SCENARIOS):,}; {cube.label} has {available:,} scenarios"
        )
        yield reading.about("scenarios.count", message, count)
    if dates <= years:
        message = f"{cube.label} ends in year {dates - 1}; expected a horizon no longer than that"
        yield reading.about("valuation.horizon", message, years)


def _curve_problems(cube: Cube, keys: ScenarioSettings, curve: Curve, reading: Reading) -> Iterator[Problem]:
    own, maturities = cube.prices[0], cube.maturities
    slack = _RATE_ROUNDING * maturities[:, None] * own[:, :1] + _PRICE_ROUNDING
    if (apart := np.abs(own - own[:, :1]) > slack).any():
        k, scenario = np.argwhere(apart)[0]
        message = f"expected every scenario to start from one curve, but scenario {scenario + 1} differs from the first"
        yield Problem(cube.label, message, column=f"zc_{maturities[k]:g}", value=f"{own[k, scenario]:g}")
    shared = maturities <= curve.last_maturity
    study, table = curve.price(maturities[shared]), own[shared, 0]
    if keys.other_curve == "refuse" and (np.abs(table - study) > slack[shared, 0]).any():
        gaps = np.log(study / table) / maturities[shared] * 1e4
        k = int(np.abs(gaps).argmax())
        message = (
            f"{cube.label} starts from another curve than the study's, by {gaps[k]:+.2f} bp at "
            f'{maturities[k]:g} years; give its own curve, or set this key to "rebase" to shift it to the study\'s'
        )
        yield reading.about("scenarios.other_curve", message)


def _maturity_problems(
    cube: Cube, keys: ScenarioSettings, longest: int, reading: Reading
) -> Iterator[Problem]:
    absent = np.setdiff1d(np.arange(1, longest + 1), cube.maturities)
    beyond = longest > cube.maturities[-1]
    remedy = "extrapolate" if beyond else "interpolate"
    if absent.size and keys.missing_maturities not in (remedy, "extrapolate"):
        message = f'the fund needs maturity {listing(absent)}; add it to {cube.label}, or set this key to "{remedy}"'
        yield reading.about("scenarios.missing_maturities", message)
