"""The TVOG is valued again at other rate levels, volatilities and guaranteed rates."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import pandas as pd

from alm.assembly import moved_scenarios as markets
from alm.assembly.hedge_prices import repriced
from alm.assembly.liability_shocks import has_savings
from alm.studies.tvog import variants
from alm.studies.tvog.keys import TvogKeys
from alm.studies.tvog.runs import SideRuns, at_closing_level, with_funds
from alm.valuation.case import Case, Valued
from alm.valuation.closing_run import ClosingRun
from alm.valuation.tables import figure, table
from esg.extrapolation import shifted
from esg.rates.protocol import ExplosionError


def _has_savings(side: SideRuns) -> bool:
    return any(map(has_savings, side.case.fund_inputs.values()))


def _planned(side: SideRuns) -> dict[str, tuple[float, list[float]]]:
    """Return, for each input, its value in the study and the other values to try."""
    keys = side.study.settings.of(TvogKeys)
    scales = keys.volatility_scales if side.study.generation else []
    given = {
        "rate_level": (0.0, keys.rate_shifts),
        "rate_volatility": (1.0, scales),
        "index_volatility": (1.0, scales),
        "guaranteed_rate": (0.0, keys.guarantee_shifts if _has_savings(side) else []),
    }
    return {name: (base, sorted(set(values) - {base})) for name, (base, values) in given.items()}


def _changed_case(side: SideRuns, name: str, change: float) -> Case:
    """Return the closing's case with one input changed. Raise ValueError if that input is no longer valid."""
    study, case = side.study, side.case
    if name == "rate_level":
        curve = shifted(study.curve, change)
        case = replace(case, curve=curve, source=markets.Rebased(case.source, study.curve, curve))
        return repriced(with_funds(case, partial(variants.on_curve, central=case.central)))
    if name == "guaranteed_rate":
        return with_funds(case, partial(variants.with_guarantee, central=study.central, shift=change))
    scales = (change, 1.0) if name == "rate_volatility" else (1.0, change)
    source = markets.scaled_volatility(study, *scales, count=study.settings.of(TvogKeys).count)
    return repriced(replace(case, source=source))


def _attempt(side: SideRuns, name: str, change: float) -> Valued | str:
    """Return the run, or why it is left out."""
    try:
        case = _changed_case(side, name, change)
    except (ValueError, ExplosionError) as error:
        return str(error)
    try:
        return case.value(side.workers)
    except ExplosionError as error:
        return str(error)


def sensitivity_jobs(side: SideRuns) -> list[Callable[[], Valued | str]]:
    """Return the run of each changed input, ready to start."""
    wanted = _planned(side).items()
    return [partial(_attempt, side, name, change) for name, (_, changes) in wanted for change in changes]


def sensitivities(
    side: SideRuns, base: Valued, closing: ClosingRun, attempts: Iterator[Valued | str]
) -> pd.DataFrame:
    """Tabulate the TVOG and the BE at each value of each input. `base` is the unchanged side run, and `attempts`
    are the results of `sensitivity_jobs`."""
    independent_units, rows = side.case.source.units, {}
    if not side.study.generation and side.study.settings.of(TvogKeys).volatility_scales:
        side.left_out.append("TVOG against volatility is left out, since the scenarios are imported")
    if not _has_savings(side) and side.study.settings.of(TvogKeys).guarantee_shifts:
        side.left_out.append("TVOG against the guaranteed rate is left out, since the study has no savings")
    for name, (unchanged, changes) in _planned(side).items():
        runs = {unchanged: base}
        for change in changes:
            if isinstance(found := next(attempts), str):
                side.left_out.append(f"{name} at {change:g} is left out: {found}")
            else:
                runs[change] = found
        for change, run in sorted(runs.items(), key=lambda item: item[0]):
            tvog, best_estimate = at_closing_level(run, base, closing)
            rows[name, change] = (
                tvog
                | figure(run.paths.tvog - base.paths.tvog, independent_units, "difference")
                | best_estimate
                | {"certainty_equivalent": run.certainty_equivalent}
            )
    return table(rows, "input", "change")
