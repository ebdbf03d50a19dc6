"""The TVOG at later dates comes from rolling the fund to each date, and valuing it there like any study."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.assembly.moved_scenarios import Rebased, side_scenarios
from alm.assembly.study import Study
from alm.errors import InputError, ModelError, Problem
from alm.rolling.roll import Rolled, rolls
from alm.running.workers import Workers
from alm.studies.ifrs17.regression import Lines
from alm.valuation.case import Case
from esg.arrays import Floats, Integers
from esg.estimates import estimate
from esg.sampling import Sampling
from esg.scenarios import Scenarios

REVALUATION_COLUMNS = ["revaluation", "revaluation_standard_error"]
_DATES_AT_ONCE = 25  # rolled studies that wait in memory to be shared among the cores
_ROUNDING = 0.01  # euros


class TimeValue(NamedTuple):
    """The TVOG at one date in each scenario, with the independent unit of each."""

    by_scenario: Floats
    independent_units: Integers


@dataclass(frozen=True)
class CommonDraws:
    """Every date is valued on the first years of the same draws, which span `horizon` years. So the sampling
    errors of neighbouring dates are nearly the same, and do not pass for volatility of the result."""

    sampling: Sampling
    horizon: int

    @classmethod
    def of(cls, study: Study, count: int) -> "CommonDraws":
        keys = study.settings.scenarios
        return cls(Sampling(min(count, keys.count), keys.seed, keys.sampling), study.drawn_years)

    def time_value(self, study: Study, workers: Workers) -> TimeValue:
        """Value a study on these draws. Control variates always serve, since the scenarios are few."""
        assert study.generation
        generator = study.generation.generator.for_pricing(self.sampling, self.horizon)
        source = study.drivers.over(generator, self.sampling, self.horizon)
        if generator.curve is not study.curve:  # the IFRS 17 curve has replaced the study's own
            source = Rebased(source, generator.curve, study.curve)
        valued = replace(Case.of(study, source), estimator="controlled").value(workers)
        return TimeValue(valued.paths.best_estimate - valued.certainty_equivalent, valued.independent_units)


class LaterDate(NamedTuple):
    """What the rolled study of one date gave, as far as it was asked for. `forecast` holds the lines of its
    certainty-equivalent projection. `refusal` says why the study of that date could not be valued."""

    time_value: TimeValue | None
    forecast: Lines | None
    refusal: str = ""


@dataclass(frozen=True, eq=False)
class LaterDates:
    """The work to do on the rolled studies of one fund: a revaluation at the dates in `revalued`, and if
    `forecasts`, a certainty-equivalent projection at every date."""

    draws: CommonDraws
    revalued: Collection[int]
    forecasts: bool
    workers: Workers

    def along(self, study: Study, path: Scenarios) -> dict[int, LaterDate]:
        """Return the results by date, from 0. Raise InputError if the fund cannot be rolled, or if a forecast
        cannot be made."""
        load = Case.of(study, side_scenarios(study, self.draws.sampling.count)).load()
        wanted = (rolled for rolled in rolls(study, path) if self.forecasts or rolled.date in self.revalued)
        found = {0: self._of_study(study, 0)}
        while batch := list(islice(wanted, _DATES_AT_ONCE if load.seconds else 1)):
            found |= self.workers.runs(self._of_rolled, batch, load)
        return found

    def _of_rolled(self, rolled: Rolled) -> tuple[int, LaterDate]:
        try:
            return rolled.date, self._of_study(rolled.study, rolled.date)
        except (InputError, ModelError) as error:
            refusal = str(error).splitlines()[0]
            if not self.forecasts:
                return rolled.date, LaterDate(None, None, refusal)
            message = (
                f"the statements cannot follow this path, since the study that is rolled to year {rolled.date} is "
                f"refused ({refusal}); expected another path, or a shorter horizon"
            )
            raise InputError(Problem(rolled.original.path.name, message, key="ifrs17")) from error

    def _of_study(self, study: Study, date: int) -> LaterDate:
        time_value = self.draws.time_value(study, self.workers) if date in self.revalued else None
        if not self.forecasts:
            return LaterDate(time_value, None)
        insurer = study.insurer.changed(records_run_off=True, surplus_funds=0.0)
        return LaterDate(time_value, insurer.project(study.central).lines)


def anchored(later: Mapping[int, LaterDate], opening: float, opening_error: float) -> pd.DataFrame:
    """Return the revalued TVOG and its standard error by date. `opening` is the TVOG at date 0 on all the
    closing's scenarios, with control variates.

    The closing has more scenarios, so it shows the error that the common draws make at date 0. Each later date is
    corrected by the part of that error that it shares, which is the slope of its scenarios on those of date 0.
    """
    values = {date: each.time_value for date, each in later.items() if each.time_value}
    first = values[0].by_scenario - values[0].by_scenario.mean()
    gap, variance = opening - values[0].by_scenario.mean(), np.square(first).sum()
    rows = {0: (opening, opening_error)}
    for date, (by_scenario, independent_units) in list(values.items())[1:]:
        covariance = (first * (by_scenario - by_scenario.mean())).sum()
        # Without any volatility, the slope would be a ratio of rounding errors.
        slope = covariance / variance if variance > _ROUNDING**2 * first.size else 0.0
        rest = estimate(by_scenario - slope * first, independent_units)
        rows[date] = rest.value + slope * gap, np.hypot(rest.standard_error or 0.0, slope * opening_error)
    return pd.DataFrame.from_dict(rows, orient="index", columns=REVALUATION_COLUMNS).rename_axis("year")


def spliced_forecasts(along_path: Lines, later: Mapping[int, LaterDate]) -> Lines:
    """Return the lines of the forecasts, as [date, date of the forecast]. Each follows the path up to its date, and
    then the certainty-equivalent projection of the study that was rolled to that date."""
    deflator = along_path["deflator"][:, 0]
    lines = {name: np.repeat(line, deflator.size, axis=1) for name, line in along_path.items()}
    for date, (_, forecast, _) in later.items():
        assert forecast
        for name, line in lines.items():
            line[date + 1 :, date] = 0.0
            if name in forecast:  # a line of business that has ended has no lines
                ahead = forecast[name][1:, 0] * (deflator[date] if name.startswith("deflat") else 1.0)
                line[date + 1 :, date] = ahead
    return lines
