"""TVOG against rate level, volatility and guaranteed rate."""

from collections.abc import Callable
from functools import partial
from operator import attrgetter
from typing import Any

import pandas as pd

from alm.assembly import moved_scenarios as markets
from alm.studies.common.tables import figure, table
from alm.studies.tvog import variants
from alm.studies.tvog.headline import Headline
from alm.studies.tvog.runs import Bench, Run
from esg.arrays import Floats, Integers
from esg.extrapolation import shifted
from esg.rates.protocol import ExplosionError


class _Refused(Exception):
    """The changed input is not a valid one."""


def planned(bench: Bench) -> dict[str, tuple[float, list[float]]]:
    """By input: its value in the study, and the others to try."""
    keys = bench.study.settings.tvog
    scales = keys.volatility_scales if bench.study.generation else []
    given = {
        "rate_level": (0.0, keys.rate_shifts),
        "rate_volatility": (1.0, scales),
        "index_volatility": (1.0, scales),
        "guaranteed_rate": (0.0, keys.guarantee_shifts),
    }
    return {name: (base, sorted(set(values) - {base})) for name, (base, values) in given.items()}


def _run(bench: Bench, name: str, change: float) -> Run:
    study = bench.study
    insurer, source, central = study.insurer, bench.source, study.central
    try:
        if name == "rate_level":
            curve = shifted(study.curve, change)
            source = markets.Rebased(source, study.curve, curve)
            central = study.drivers.central(curve, insurer.terms)
            insurer = bench.changed(partial(variants.on_curve, central=central))
        elif name == "guaranteed_rate":
            insurer = bench.changed(partial(variants.with_guarantee, central=central, shift=change))
        else:
            scales = (change, 1.0) if name == "rate_volatility" else (1.0, change)
            source = markets.scaled_volatility(study, *scales, count=study.settings.tvog.count)
    except ValueError as error:
        raise _Refused(str(error)) from error
    return bench.run(insurer, source, central)


def _from_closing(
    level: Floats, change: Floats, headline: Headline, units: Integers, name: str = ""
) -> dict[str, Any]:
    """The closing's figure plus a change. Their samples overlap, so the sum of their errors is the safe one."""
    closing, moved = figure(level, headline.units, name), figure(change, units, name)
    return {key: None if None in (closing[key], moved[key]) else closing[key] + moved[key] for key in closing}


def sensitivities(bench: Bench, base: Run, headline: Headline) -> pd.DataFrame:
    closing = Run(headline.outcome.paths.best_estimate, base.certainty_equivalent)

    def level(of: Callable[[Run], Floats], run: Run, name: str = "") -> dict[str, Any]:
        if units.size == headline.units.size:
            return figure(of(run), units, name)
        return _from_closing(of(closing), of(run) - of(base), headline, units, name)

    units, rows = bench.source.units, {}
    if not bench.study.generation and bench.study.settings.tvog.volatility_scales:
        bench.left_out.append("TVOG against volatility is left out, since the scenarios are imported")
    for name, (own, changes) in planned(bench).items():
        runs = {own: base}
        for change in changes:
            try:
                runs[change] = _run(bench, name, change)
            except (_Refused, ExplosionError) as error:
                bench.left_out.append(f"{name} at {change:g} is left out: {error}")
            bench.step()
        for change, run in sorted(runs.items(), key=lambda item: item[0]):
            rows[name, change] = (
                level(attrgetter("tvog"), run)
                | figure(run.tvog - base.tvog, units, "difference")
                | level(attrgetter("best_estimate"), run, "best_estimate")
                | {"certainty_equivalent": run.certainty_equivalent}
            )
    return table(rows, "input", "change")
