"""Each fund is one group of contracts, which is measured at every date of a scenario."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from alm.projection.outcome import Outcome
from alm.studies.ifrs17.keys import Ifrs17Keys
from alm.studies.ifrs17.regression import FEWEST_SCENARIOS, Lines, shareholders_claim
from alm.studies.ifrs17.revaluation import LaterDate, anchored
from alm.studies.ifrs17.risk_adjustment import risk_adjustments
from alm.studies.ifrs17.statements import Measurements, coverage_shares, expected_run_off
from esg.arrays import Floats, Integers
from esg.estimates import Estimate, estimate

_BENEFITS = (
    "deaths",
    "surrenders",
    "partial_surrenders",
    "maturities",
    "excess_profit_sharing",
    "unit_linked_benefits",
    "unit_linked_death_floors",
    "unit_linked_maturities",
    "annuity_instalments",
    "other_annuity_instalments",
)
_RESERVES = ("reserves", "unit_linked_reserves", "annuity_reserves", "other_annuity_reserves")


def driven_tvog(opening: float, deterministic: Floats) -> Floats:
    """Run the opening TVOG off in proportion to the deterministic best estimate."""
    return opening * deterministic / deterministic.flat[0]


@dataclass(frozen=True, eq=False)
class Group:
    """A fund's projections, from which its IFRS 17 measurements come.

    `run` is the stochastic valuation at date 0, and `central` the certainty-equivalent one. Column t of `forecasts`
    follows the chosen path until date t, and then the forward rates of that date; so the last one is the path itself.
    Along the central scenario all forecasts are the same, and `forecasts` holds only one. `requirement` is the life
    SCR. `later` holds what the rolled studies gave, and `not_revalued` says why they could not be revalued.
    """

    keys: Ifrs17Keys
    own_funds: float
    run: Outcome
    independent_units: Integers
    central: Outcome
    forecasts: Lines
    requirement: float
    later: Mapping[int, LaterDate]
    not_revalued: str = ""

    @property
    def method(self) -> str:
        """The estimate of the later TVOG that the statements take."""
        asked = self.keys.future_tvog
        return "driver" if asked == "revaluation" and self.not_revalued else asked

    @property
    def refused_dates(self) -> list[int]:
        """The dates whose TVOG the statements need, but whose rolled study could not be valued."""
        return [date for date, each in self.later.items() if each.refusal and self.method == "revaluation"]

    def _line(self, *names: str) -> Floats:
        """Return the sum of these lines of the accounts, as [date, date of the forecast]."""
        lines = self.forecasts
        total = sum((lines[name] for name in names if name in lines), 0 * lines["deflator"])
        return np.repeat(total, len(total), axis=1) if total.shape[1] == 1 else total[:, : len(total)]

    def _stock(self, *names: str) -> Floats:
        """Return the sum of these balance-sheet lines, which is nil at the horizon once all is paid out."""
        values = self._line(*names)
        values[-1] = 0
        return values

    def _deterministic(self) -> Floats:
        """Return the value at each date of the flows that follow it, in each forecast."""
        later = np.cumsum(self._line("deflated_flows")[:0:-1], axis=0)[::-1]
        return np.vstack([later, 0 * later[:1]]) / self._line("deflator")

    def _assets(self) -> Floats:
        return self._stock("assets_market", "unit_linked_assets")[:, -1]

    def time_values(self, controlled: Estimate) -> pd.DataFrame:
        """Estimate the TVOG at each date by the driver, by regression if there are enough scenarios, and by
        revaluation at the dates that have one. `controlled` is the opening BE with control variates.

        `regression_noise` is the standard error of the regression's second difference, which would pass for
        volatility of the result.
        """
        paths, deterministic = self.run.paths.best_estimate, np.diag(self._deterministic())
        driver = driven_tvog(float(paths.mean()) - deterministic[0], deterministic)
        frame = pd.DataFrame({"driver": driver}).rename_axis("year")
        if paths.size >= FEWEST_SCENARIOS:
            path = {name: self._line(name)[:, -1:] for name in self.forecasts}
            claim, errors = shareholders_claim(self.run.lines, path, self.keys.scenario - 1)
            frame["regression"] = np.r_[driver[0], (self._assets() - deterministic - claim)[1:]]
            frame["regression_standard_error"] = np.linalg.norm(errors, axis=1)
            frame["regression_noise"] = np.linalg.norm(
                np.diff(errors, 2, axis=0, prepend=0 * errors[:2]), axis=1
            )
        if 0 in self.later and self.later[0].time_value:
            revalued = anchored(
                self.later, controlled.value - deterministic[0], controlled.standard_error or 0.0
            )
            # The opening stays that of the closing, whatever its estimator.
            revalued.loc[0] = driver[0], estimate(paths, self.independent_units).standard_error or 0.0
            revalued.loc[frame.index[-1]] = 0.0  # all is paid out at the horizon
            for date in self.refused_dates:  # in order, so each runs on from the date before
                run_off = deterministic[date] / deterministic[date - 1] if deterministic[date - 1] else 0.0
                revalued.loc[date] = revalued.loc[date - 1] * [run_off, abs(run_off)]
            frame = frame.join(revalued)
        return frame

    def _coverage(self) -> Floats:
        """Return each year's share of the coverage units that remain, in each forecast."""
        if self.keys.release == "benefits":
            # Maturities hold the savings that convert, which are only paid later, as instalments.
            coverage_units = self._line(*_BENEFITS) - self._line("conversions")
            coverage_units[-1] += self._line(*_RESERVES, "ppb")[-1]
            return coverage_shares(coverage_units)
        reserves = self._line(*_RESERVES)
        return coverage_shares(np.vstack([0 * reserves[:1], (reserves[:-1] + reserves[1:]) / 2]))

    def measurements(self, tvog: Floats) -> Measurements:
        """Measure the group at each date. `tvog` is one of the estimates of `time_values`."""
        deflator, deterministic, coverage = self._line("deflator"), self._deterministic(), self._coverage()
        rates = np.vstack([0 * deflator[:1], deflator[:-1] / deflator[1:] - 1])
        best_estimate = deterministic + driven_tvog(tvog[0], deterministic)
        reserves = self._stock(*_RESERVES)
        risks = risk_adjustments(self.keys, self.requirement, best_estimate, reserves, deflator)
        return Measurements(
            own_funds=self.own_funds,
            assets=self._assets(),
            deterministic=np.diag(deterministic),
            tvog=tvog,
            expected_tvog=expected_run_off(tvog[0], coverage[:, 0], rates[:, 0]),
            risk_adjustment=np.diag(risks),
            expected_risk=np.r_[0.0, np.diag(risks, -1)],
            flows=(self._line("deflated_flows") / deflator)[:, -1],
            dividends=(self._line("deflated_results") / deflator)[:, -1],
            rate=rates[:, -1],
            coverage=np.diag(coverage),
            future_profits=self._assets()
            - np.diag(deterministic)
            - self._stock("capital", "capitalisation_reserve")[:, -1],
            bond_gains=(self._stock("bonds_market") - self._stock("bonds_book"))[:, -1],
        )
