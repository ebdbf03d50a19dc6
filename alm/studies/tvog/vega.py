"""The vega of the TVOG by swaption expiry and tenor, under a market model that copies the study's volatilities."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from alm.assembly.hedge_prices import maturities_to_price, stated_on
from alm.assembly.moved_scenarios import side_scenarios
from alm.studies.tvog.keys import TvogKeys
from alm.studies.tvog.runs import SideRuns
from alm.valuation.case import Valued
from alm.valuation.tables import estimates, figure, table
from esg.rates import RateModel
from esg.vega import BUMP, VolatilityBumps

_BASIS_POINT = 1e-4


@dataclass(frozen=True, eq=False)
class Vegas:
    """These are the tables `vega`, `vega_totals` and `vega_model` of the result."""

    by_swaption: pd.DataFrame = field(default_factory=pd.DataFrame)
    totals: pd.DataFrame = field(default_factory=pd.DataFrame)
    model: pd.DataFrame = field(default_factory=pd.DataFrame)


def volatility_bumps(side: SideRuns) -> VolatilityBumps | None:
    """Return the market model and its bumps, unless no vega is asked for or none can be taken."""
    study, keys = side.study, side.study.settings.of(TvogKeys)
    if not keys.vega:
        return None
    if study.generation is None:
        side.left_out.append("the vega is left out, since the scenarios are imported")
        return None
    grid = (maturities_to_price(study.insurer), keys.vega_expiries, keys.vega_tenors)
    try:
        bumps = VolatilityBumps.around(study.generation.model, study.curve, *grid)
    except ValueError as error:
        side.left_out.append(f"the vega is left out: {error}")
        return None
    return bumps


def _value(side: SideRuns, model: RateModel, unbumped: RateModel) -> Valued:
    """Hedges have their market value under the `unbumped` model, and gain or lose with each bump."""
    study = side.study
    assert study.generation
    generator = study.generation.risk_neutral(model)
    source = study.drivers.over(generator, generator.sampling, study.drawn_years)
    source = side_scenarios(study, side.case.source.units.size, source)
    case = stated_on(replace(side.case, source=source), study.curve, study.generation.risk_neutral(unbumped))
    return case.value(side.workers)


def vega_jobs(side: SideRuns, bumps: VolatilityBumps | None) -> list[Callable[[], Valued]]:
    models = [bumps.base, bumps.parallel, *bumps.by_swaption.values()] if bumps else []
    return [partial(_value, side, model, models[0]) for model in models]


def vegas(base: Valued, bumps: VolatilityBumps | None, results: Iterator[Valued]) -> Vegas:
    """Tabulate the results of `vega_jobs`. `base` is the side run under the study's own model."""
    if bumps is None:
        return Vegas()
    unbumped = next(results)
    parallel, *slopes = (
        next(results).change_from(unbumped).tvog * (_BASIS_POINT / BUMP) for _ in range(len(bumps.vols) + 1)
    )
    units, by_cell = unbumped.independent_units, dict(zip(bumps.by_swaption, slopes, strict=True))
    rows = {cell: figure(paths, units) | {"normal_vol": bumps.vols[cell]} for cell, paths in by_cell.items()}
    totals = {
        f"{axis} {years}": np.sum([paths for cell, paths in by_cell.items() if cell[at] == years], axis=0)
        for at, axis in enumerate(("expiry", "tenor"))
        for years in dict.fromkeys(cell[at] for cell in by_cell)
    }
    total = np.sum(slopes, axis=0)
    totals |= {"sum": total, "parallel": parallel, "gap": total - parallel}
    tvogs = {"study": base.paths.tvog, "market_model": unbumped.paths.tvog}
    return Vegas(
        table(rows, "expiry", "tenor"),
        estimates(totals, units, "swaptions"),
        estimates(tvogs, units, "model"),
    )
