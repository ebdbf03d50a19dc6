"""The TVOG is valued under the standard formula's two rate shocks, on the curves that `alm scr` takes."""

from collections.abc import Callable, Iterator
from functools import partial

import pandas as pd

from alm.assembly import shocks
from alm.errors import InputError, ModelError
from alm.studies.scr.curves import shocked_curve
from alm.studies.scr.study import rules_and_curves
from alm.studies.tvog.keys import TvogKeys
from alm.studies.tvog.runs import SideRuns, at_closing_level
from alm.tables.reading import Reading
from alm.valuation.case import Valued
from alm.valuation.closing_run import ClosingRun
from alm.valuation.tables import figure, table
from esg.curve import Curve

Jobs = dict[tuple[str, str], Callable[[], Valued | str]]  # by set of rules and shock


def _value(side: SideRuns, unshocked: Curve | None, shocked: Curve | None) -> Valued | str:
    """Value the closing on the rules' `unshocked` curve, if it is not the study's, and then after the shock."""
    try:
        case = shocks.with_discounting(side.case, unshocked) if unshocked else side.case
        return (shocks.with_rates(case, shocked) if shocked else case).value(side.workers)
    except (InputError, ModelError) as error:
        return str(error)


def rate_shock_jobs(side: SideRuns) -> Jobs:
    """Return the two shocks of each set of rules, and its unshocked run if it has a curve of its own."""
    study = side.study
    if not study.settings.of(TvogKeys).rate_shocks:
        return {}
    reading = Reading(study.path)
    try:
        formulas, bases = rules_and_curves(study, reading)
    except InputError as error:
        side.left_out.append(f"the standard formula's rate shocks are left out: {error}")
        return {}
    side.left_out.extend(warning for warning in reading.warnings if "symmetric adjustment" not in warning)
    jobs: Jobs = {}
    for name, basis in bases.items():
        unshocked = None if basis is study.basis else basis.curve
        if unshocked:
            jobs[name, "none"] = partial(_value, side, unshocked, None)
        for shock, up in (("up", True), ("down", False)):
            jobs[name, shock] = partial(_value, side, unshocked, shocked_curve(basis, formulas[name], up))
    return jobs


def rate_shocks(
    side: SideRuns, base: Valued, closing: ClosingRun, jobs: Jobs, results: Iterator[Valued | str]
) -> pd.DataFrame:
    """Tabulate the TVOG and the BE before and after each shock. `base` is the unchanged side run."""
    runs, rows, units = {key: next(results) for key in jobs}, {}, side.case.source.units
    for rules in dict.fromkeys(rules for rules, _ in jobs):
        unshocked = runs.get((rules, "none"), base)
        for shock in ("none", "up", "down"):
            run = runs.get((rules, shock), base)
            if isinstance(run, str):
                side.left_out.append(f"the rate shock {shock} of the {rules} rules is left out: {run}")
            elif isinstance(unshocked, Valued):
                change = run.change_from(unshocked)
                tvog, best_estimate = at_closing_level(run, base, closing)
                rows[rules, shock] = (
                    tvog
                    | figure(change.tvog, units, "difference")
                    | best_estimate
                    | figure(change.best_estimate, units, "best_estimate_difference")
                    | {"certainty_equivalent": run.certainty_equivalent}
                )
    return table(rows, "rules", "shock") if rows else pd.DataFrame()
