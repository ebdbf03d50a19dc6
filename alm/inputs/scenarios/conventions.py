"""A file's conventions are converted to yearly prices and total-return indices, and each figure is checked."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from alm.errors import InputError, Problem
from alm.inputs.scenarios.cube import DEFLATOR, EQUITY, FIRST_PRICE, PROPERTY, RawCube
from alm.limits import PROBLEMS_PER_CHECK
from alm.schema.market import ScenarioSettings
from alm.tables.grid import Mask
from alm.tables.names import listing
from alm.tables.reading import Reading
from esg.arrays import Floats

# Far beyond any market, and near enough to catch a wrong unit or a stray cell.
YEARLY_MOVE = 20.0
_RATES = (-0.5, 1.5)
_USUAL_RETURN = 0.5  # a higher median is that of an index, or of 1 plus the return


@dataclass(frozen=True, eq=False)
class Cube:
    """A cube holds deflators and total-return indices as [year, scenario], and prices[year, maturity, scenario]."""

    label: str
    deflator: Floats
    equity: Floats
    property: Floats
    maturities: Floats
    prices: Floats
    further: dict[str, Floats]


def yearly_cube(
    raw: RawCube,
    keys: ScenarioSettings,
    count: int,
    years: int,
    yields: tuple[float, float],
    reading: Reading,
) -> Cube:
    """Convert the first `count` scenarios over `years`. `yields` are the incomes that a price index leaves out."""
    step, first_price = raw.steps_per_year, raw.first_price
    values = raw.values[: years * step + 1, :, :count]
    kinds = {EQUITY: keys.index_kind("equity"), PROPERTY: keys.index_kind("property")}
    further = dict(enumerate(raw.further, FIRST_PRICE))
    kinds |= dict.fromkeys(further, keys.indices if isinstance(keys.indices, str) else "total-return")
    returns = [index for index, kind in kinds.items() if kind.endswith("returns")]
    coupons = raw.zero_coupons or keys.zero_coupons

    needed = np.zeros(values.shape[:2], dtype=bool)
    needed[::step], needed[1:, returns], needed[0, returns] = True, True, False
    needed[:, [i for i, name in enumerate(raw.names) if name is None]] = False
    if problems := list(_gaps(raw, np.isnan(values) & needed[:, :, None])):
        raise InputError(problems)
    least = np.zeros((values.shape[1], 1))
    least[returns], least[first_price:] = -1, 0 if coupons == "prices" else -1
    hints = [
        "",
        *["; see scenarios.indices"] * len(kinds),
        *["; see scenarios.zero_coupons"] * raw.maturities.size,
    ]
    _refuse(
        raw,
        values,
        (values <= least) & needed[:, :, None],
        1,
        lambda v: f"expected more than {least[v, 0]:g}{hints[v]}",
    )

    # The zero-coupons, which are most of the table, are not copied: the study keeps `raw` too.
    yearly, quoted = values[::step, :first_price].copy(), values[::step, first_price:]
    for (index, kind), income in zip(kinds.items(), (*yields, *[0.0] * len(further)), strict=True):
        if raw.names[index] is None:
            yearly[:, index] = 1 / yearly[:, DEFLATOR]
        else:
            yearly[:, index] = _total_return(raw, index, values[:, index], kind, income, reading)
    maturities = raw.maturities[:, None]
    rates = continuous_rates(quoted, maturities, coupons)

    odd = np.zeros(values[::step].shape, dtype=bool)
    odd[0, DEFLATOR] = np.abs(yearly[0, DEFLATOR] - 1) > 1e-9
    _refuse(raw, values, odd, step, lambda _: "expected 1 in year 0")
    moves = np.abs(np.diff(np.log(yearly), axis=0)) > np.log(YEARLY_MOVE)
    odd[1:, :first_price], odd[:, first_price:] = moves, (rates < _RATES[0]) | (rates > _RATES[1])
    expectations = [f"expected a move of less than {YEARLY_MOVE:g} times in a year"] * first_price
    expectations += [
        f"expected {coupons} that mean a rate from {_RATES[0]:.0%} to {_RATES[1]:.0%}"
    ] * maturities.size
    _refuse(raw, values, odd, step, lambda v: expectations[v] + hints[v])

    listed = listing((f"{maturity:g}" for maturity in raw.maturities), 8)
    reading.remarks.append(
        f"Scenarios: {count:,} over {len(yearly) - 1} years, in {step} step{'s' * (step > 1)} a year; equity as "
        f"{kinds[EQUITY]}, property as {kinds[PROPERTY]}; {coupons} for {listed} years"
    )
    prices = quoted if coupons == "prices" else np.exp(-rates * maturities)
    indices = {name: yearly[:, index] for index, name in further.items()}
    return Cube(
        raw.label,
        yearly[:, DEFLATOR],
        yearly[:, EQUITY],
        yearly[:, PROPERTY],
        raw.maturities,
        prices,
        indices,
    )


def _total_return(
    raw: RawCube, index: int, figures: Floats, kind: str, income: float, reading: Reading
) -> Floats:
    """Convert figures[step, scenario] to the total-return index at each whole year."""
    step, name = raw.steps_per_year, raw.names[index]
    if kind.endswith("returns"):
        if len(figures) > 1 and (usual := float(np.median(figures[1:]))) > _USUAL_RETURN:
            message = f"{name} of {raw.label} is about {usual:.3g} a step; expected returns, as 0.05 for 5%"
            raise InputError(reading.about("scenarios.indices", message, kind))
        figures = np.vstack([np.ones_like(figures[0]), 1 + figures[1:]]).cumprod(axis=0)
    yearly = figures[::step]
    if not kind.startswith("price"):
        return yearly
    if not income:
        reading.warnings.append(
            f"{raw.label}: {name} leaves its income out, and the study gives no yield to add back"
        )
    return yearly / (1 - income) ** np.arange(len(yearly))[:, None]


def continuous_rates(quoted: Floats, maturities: Floats, coupons: str) -> Floats:
    if coupons == "prices":
        return -np.log(quoted) / maturities
    return np.log1p(quoted) if coupons == "annual-rates" else quoted


def _gaps(raw: RawCube, missing: Mask) -> Iterator[Problem]:
    short = np.flatnonzero(missing.any(axis=(0, 1)))
    for scenario in short[:PROBLEMS_PER_CHECK]:
        steps, variables = (np.flatnonzero(missing[:, :, scenario].any(axis=axis)) for axis in (1, 0))
        named = [raw.names[v] for v in variables]
        what = "" if len(named) == sum(name is not None for name in raw.names) else f" of {listing(named, 3)}"
        years = listing((f"{step / raw.steps_per_year:g}" for step in steps), 5)
        remedy = f"; scenarios.count = {scenario} keeps the whole ones before it" * bool(
            0 < scenario == short[0]
        )
        yield Problem(raw.label, f"scenario {scenario + 1} lacks year {years}{what}{remedy}")
    if short.size > PROBLEMS_PER_CHECK:
        yield Problem(raw.label, f"{short.size - PROBLEMS_PER_CHECK:,} more scenarios lack some year")


def _refuse(raw: RawCube, values: Floats, wrong: Mask, stride: int, expected: Callable[[int], str]) -> None:
    """Refuse the `wrong` figures. `wrong` has one entry for each `stride` steps of `values`."""
    if not wrong.any():
        return
    rows = np.broadcast_to(raw.rows, raw.values.shape)
    found = np.argwhere(wrong.transpose(2, 0, 1))
    problems = []
    for scenario, date, variable in found[:PROBLEMS_PER_CHECK].tolist():
        at = (date * stride, variable, scenario)
        message = f"in scenario {scenario + 1}, year {at[0] / raw.steps_per_year:g}, {expected(variable)}"
        problems.append(
            Problem(raw.label, message, int(rows[at]) or None, raw.names[variable], value=f"{values[at]:g}")
        )
    if len(found) > PROBLEMS_PER_CHECK:
        problems.append(
            Problem(raw.label, f"{len(found) - PROBLEMS_PER_CHECK:,} more figures are wrong likewise")
        )
    raise InputError(problems)
