"""The mortality that annuities are valued and reserved on."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from liabilities.mortality import Mortality
from liabilities.stress import Stress
from model_points.annuities import AnnuityRows, DeathRates


@dataclass(frozen=True, eq=False)
class AnnuityTables:
    """Each has a table for each of the fund's products. Only `best_estimate` bears a factor or a shock."""

    best_estimate: Mortality
    reserving: Mortality
    conversion: Mortality  # the guaranteed table of each retirement product

    def _years(self, rows: AnnuityRows) -> int:
        """Return a number of years that outlasts every table and every guaranteed instalment."""
        every = (*self.best_estimate.tables, *self.reserving.tables, *self.conversion.tables)
        ages = max(table.rates.shape[1] for by_sex in every for table in by_sex if table)
        return max(ages, int((rows.deferral + rows.guaranteed_years).max(initial=0))) + 1

    def on(self, mortality: Mortality, rows: AnnuityRows) -> DeathRates:
        """Return the rows' death rates on one of the three, with NaN where it does not cover a life."""
        path, rates = mortality.table_rates(rows.lives, self._years(rows))
        if rows.is_estate.any():
            path = np.where(np.tile(rows.is_estate, 2), len(rates), path)
            rates = np.vstack([rates, np.ones(rates.shape[1])])
        return DeathRates(path, mortality.experience(rates), (rates == 1).argmax(axis=1) + 1)

    def outlives_reserving(self, rows: AnnuityRows) -> NDArray[np.bool_]:
        """Return whether each row has a life at an age that no one reaches in the reserving table."""
        lives = rows.lives
        path, rates = self.reserving.table_rates(lives._replace(age=np.maximum(lives.age - 1, 0)), 1)
        return np.asarray((rates[path, 0] == 1).reshape(2, -1).any(axis=0) & ~rows.is_estate)

    def deaths(
        self, rows: AnnuityRows, stress: Stress | None, shocked: NDArray[np.bool_] | None
    ) -> DeathRates:
        """Return the best-estimate rates, with the `stress` on both lives of the `shocked` rows, or of all."""
        base = self.on(self.best_estimate, rows)
        if stress is None or not stress.moves_deaths:
            return base
        on_life = np.tile(np.ones(len(rows), dtype=bool) if shocked is None else shocked, 2)
        return DeathRates(
            base.path + on_life * len(base.rates),
            np.vstack([base.rates, stress.on_deaths(base.rates)]),
            np.tile(base.last_year, 2),
        )
