"""What one run on all the scenarios gives: TVOG from both sides, by product, by guarantee and by year."""

import pandas as pd

from alm.assembly.study import Study
from alm.projection.levels import Axis
from alm.running.workers import Workers
from alm.studies.common.tables import figure, table
from alm.valuation.estimator import Sample, estimator_for
from alm.valuation.estimator_choice import choose_estimator
from alm.valuation.runner import project_all
from alm.valuation.scenario_tests import quick_tally, quick_verdict
from esg.arrays import Floats


class Headline:
    def __init__(self, study: Study, workers: Workers) -> None:
        self._study, self.units = study, study.scenarios.units
        insurer = study.levels.insurer.changed(records_run_off=True)
        self.central = insurer.project(study.central)
        tally = quick_tally(study)
        plain = project_all(insurer, study.scenarios, self.central, workers, None, tally)
        sample = Sample.of([plain], self.units, insurer.market_value)
        self.validation = quick_verdict(study, tally)
        self.choice = choose_estimator(study, self.validation, sample)
        self._estimator = estimator_for(self.choice.name, sample)
        self.outcome = self._estimator.on(plain, insurer)

    def summary(self, without_options: float, without_guarantee: float) -> pd.DataFrame:
        """The arguments are certainty-equivalent best estimates."""
        paths = self.outcome.paths
        plain, plain_vif = float(self.central.paths.best_estimate[0]), float(self.central.paths.vif[0])
        best_estimate, vif = paths.best_estimate, paths.vif
        figures: dict[str, Floats | float] = {
            "without_options": without_options,
            "intrinsic_value": plain - without_options,
            "certainty_equivalent": plain,
            "tvog": best_estimate - plain,
            "best_estimate": best_estimate,
            "tvog_from_vif": plain_vif - vif,
            "leakage": paths.leakage,
            "guarantee_intrinsic_value": plain - without_guarantee,
        }
        return table({name: figure(values, self.units) for name, values in figures.items()}, "figure")

    def split(self, axis: Axis) -> pd.DataFrame:
        levels = self._study.levels
        paths, plain = (of.products.best_estimate for of in (self.outcome, self.central))
        excess, central, reserves = (
            levels.totals(axis, a) for a in (paths - plain, plain[:, 0], levels.reserves)
        )
        rows = {
            label: figure(values, self.units)
            | {"certainty_equivalent": central[label], "reserve": reserves[label]}
            for label, values in excess.items()
        }
        return table(rows, axis)

    def run_off(self) -> pd.DataFrame:
        plain = self.central.lines["deflated_flows"]
        lines, prices = self.outcome.lines, self.central.lines["deflator"][:, 0]
        excess = self._estimator.outflows(lines["deflated_flows"]) - plain
        lost = self.central.lines["deflated_results"] - self._estimator.results(lines["deflated_results"])
        rows, whole, tvog = {}, plain.sum(), excess.sum(axis=0)
        for year, price in enumerate(prices):
            left = plain[year + 1 :].sum() / price
            rows[year] = (
                figure(lost[year + 1 :].sum(axis=0) / price, self.units)
                | figure(lost[year], self.units, "emerging")
                | figure(excess[year], self.units, "in_flows")
                | figure(tvog * (left / whole if whole else 0.0), self.units, "by_driver")
                | {"certainty_equivalent": left}
            )
        return table(rows, "year")
