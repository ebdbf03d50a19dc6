"""The project's own cube of scenarios is read from netCDF."""

import io
from itertools import product
from typing import TYPE_CHECKING, get_args

import numpy as np

from alm.errors import InputError, Problem
from alm.inputs.scenarios.cube import DRAWN_YEARS, RawCube
from alm.inputs.scenarios.driver_names import RISKY_ZC, SPREAD, TRANSITION, DriverNames
from alm.limits import MAX_HORIZON, MAX_SCENARIO_CELLS
from alm.tables.labels import spelt_as
from alm.tables.opening import Source
from alm.tables.reading import TableReport
from esg.sampling import Method
from esg.scenarios import CUBE_FORMAT, CUBE_FORMAT_WITH_SPREADS

if TYPE_CHECKING:
    import xarray as xr

_ENGINES = {b"\x89HDF": "h5netcdf", b"CDF\x01": "scipy", b"CDF\x02": "scipy"}
_CREDIT_AXES = {
    TRANSITION: ("from_rating", "to_rating"),
    SPREAD: ("rating", "credit_term"),
    RISKY_ZC: ("rating", "credit_term"),
}
_EXPECTED = "expected a cube of deflator, equity, property and zc, by scenario, year from 0 and term"


def is_netcdf(content: bytes) -> bool:
    return content[:4] in _ENGINES


def _series(cube: "xr.Dataset") -> dict[str, tuple[str, dict[str, int]]]:
    """Name each series by scenario and year as a table's column would be. Give its variable, and its place there."""
    found: dict[str, tuple[str, dict[str, int]]] = {}
    for name, variable in cube.data_vars.items():
        if axes := _CREDIT_AXES.get(str(name)) if variable.ndim > 2 else None:
            for (i, first), (j, second) in product(*(enumerate(cube[axis].to_numpy()) for axis in axes)):
                if (label := f"{name}_{first}_{second}") in found:
                    raise ValueError(f"it has {label} twice")
                found[label] = str(name), {axes[0]: i, axes[1]: j}
        elif variable.ndim == 2:
            found[str(name)] = str(name), {}
    return found


def read_netcdf(source: Source, further: tuple[str, ...], drivers: DriverNames) -> RawCube:
    import xarray as xr

    try:
        with xr.open_dataset(
            io.BytesIO(source.content),
            engine=_ENGINES[source.content[:4]],
            decode_times=False,
            decode_timedelta=False,
        ) as cube:
            if (version := cube.attrs.get("format", CUBE_FORMAT)) not in (
                CUBE_FORMAT,
                CUBE_FORMAT_WITH_SPREADS,
            ):
                raise ValueError(
                    f"its format is {version}, and this version reads up to {CUBE_FORMAT_WITH_SPREADS}"
                )
            if cube.zc.size > MAX_SCENARIO_CELLS:
                raise ValueError(f"it has {cube.zc.size:,} prices, and the limit is {MAX_SCENARIO_CELLS:,}")
            if not cube.zc.size:
                raise ValueError("it is empty")
            for axis in ("year", "term"):
                if (
                    not str(unit := cube[axis].attrs.get("units", "years"))
                    .lower()
                    .startswith(("y", "a", "1"))
                ):
                    raise ValueError(f"its {axis} is in {unit}, and not in years")
            maturities = cube.term.to_numpy().astype(float)
            if not np.array_equal(cube.year, np.arange(cube.year.size)) or not np.all(
                np.diff(maturities, prepend=0) > 0
            ):
                raise ValueError("its years or terms are out of order")
            names = ["deflator", *(name if name in cube else None for name in ("equity", "property"))]
            spelt = [spelt_as(name, map(str, cube.data_vars)) for name in further]
            if absent := [name for name in spelt if name not in cube]:
                raise ValueError(f"it lacks the index of [indices.{absent[0]}]")
            names += spelt
            labels = list(held := _series(cube))
            found = drivers.find(labels, source.label, source.reading)
            if (size := len(found) * cube.deflator.size) > MAX_SCENARIO_CELLS:
                raise ValueError(f"its credit has {size:,} figures, and the limit is {MAX_SCENARIO_CELLS:,}")
            last = [
                cube[name].load().isel(place).transpose("year", "scenario").to_numpy()[:, None]
                for name, place in (held[labels[at]] for at in found)
            ]
            series = [
                (cube[name] if name else cube.deflator * np.nan).transpose("year", "scenario")
                for name in names
            ]
            prices = cube.zc.transpose("year", "term", "scenario")
            values = np.concatenate([np.stack(series, axis=1), prices, *last], axis=1, dtype=float)
            sampling, drawn_years = cube.attrs.get("sampling"), cube.attrs.get(DRAWN_YEARS)
            if drawn_years is not None and drawn_years not in range(1, MAX_HORIZON + 1):
                raise ValueError(f"its {DRAWN_YEARS} is {drawn_years}, and not from 1 to {MAX_HORIZON} years")
            # A subset keeps its standard errors only if it keeps each scenario's place in the order of drawing.
            whole = np.array_equal(cube.scenario, np.arange(values.shape[2]) + 1)
    except (OSError, ValueError, KeyError, AttributeError, TypeError, RuntimeError) as error:
        raise InputError(Problem(source.label, f"{_EXPECTED} ({error})")) from error
    source.reading.tables.append(
        TableReport(source.key, source.label, "netCDF", values.shape[0] * values.shape[2])
    )
    names += [f"zc, term {maturity:g}" for maturity in maturities] + [labels[at] for at in found]
    drawn = sampling if whole and sampling in get_args(Method) else None
    return RawCube(
        source.label,
        names,
        maturities,
        values,
        np.zeros((1, 1, 1), dtype=np.int64),
        sampling=drawn,
        zero_coupons="prices",
        further=further,
        drawn_years=None if drawn_years is None else int(drawn_years),
    ).ending_with(found.values())
