"""What one run on all the scenarios gives: TVOG from both sides, by product, by guarantee and by year."""

from dataclasses import replace

import numpy as np
import pandas as pd

from alm.inputs.study import Study
from alm.projection.consolidation import Insurer
from alm.projection.fund import Fund
from alm.studies.tvog.runs import figure, table
from alm.valuation.runner import project_all
from esg.arrays import Floats
from model_points.layers import UNITS

_MOST_LEVELS, _BAND = 24, 0.005


class Headline:
    """Each product is cut into its guarantee levels, which moves no figure of the fund."""

    def __init__(self, study: Study, threads: int | None) -> None:
        self._study, self.units = study, study.scenarios.units
        rates = np.concatenate([fund.cohorts.terms.guaranteed_rate for fund in study.funds.values()])
        self.banded = np.unique(rates.round(8)).size > _MOST_LEVELS
        self._groups: list[tuple[str, float, float]] = []  # product, level, reserves
        insurer = Insurer({name: self._cut(name, fund) for name, fund in study.funds.items()})
        self.central = insurer.project(study.central)
        self.outcome = project_all(insurer, study.scenarios, self.central, threads, None)

    def _cut(self, name: str, fund: Fund) -> Fund:
        terms = fund.cohorts.terms
        rates = terms.guaranteed_rate
        levels = (np.floor((rates / _BAND).round(6)) * _BAND if self.banded else rates).round(8) + 0.0
        pairs, group = np.unique(np.array([terms.product, levels]), axis=1, return_inverse=True)
        products = pairs[0].astype(int)
        # The names repeat, since a user's lapse law may read them.
        names = tuple(fund.cohorts.products[product] for product in products)
        cohorts = replace(fund.cohorts, products=names, terms=replace(terms, product=group.ravel()))
        reserves = cohorts.opening_reserves() + cohorts.opening_reserves(UNITS)
        self._groups += zip(
            [f"{name}: {own}" if name else own for own in names], pairs[1], reserves, strict=True
        )
        own = tuple(fund.products[product] for product in products)
        return replace(fund, cohorts=cohorts, products=own, records_run_off=True)

    def summary(self, without_options: float, without_guarantee: float) -> pd.DataFrame:
        """The arguments are certainty-equivalent best estimates."""
        insurer, paths = self._study.insurer, self.outcome.paths
        plain, plain_vif = (float(self.central.paths[name][0]) for name in ("best_estimate", "vif"))
        best_estimate, vif = paths["best_estimate"], paths["vif"]
        figures: dict[str, Floats | float] = {
            "without_options": without_options,
            "intrinsic_value": plain - without_options,
            "certainty_equivalent": plain,
            "tvog": best_estimate - plain,
            "best_estimate": best_estimate,
            "tvog_from_vif": plain_vif - vif,
            "leakage": insurer.market_value - insurer.own_funds - best_estimate - vif,
            "guarantee_intrinsic_value": plain - without_guarantee,
        }
        return table({name: figure(values, self.units) for name, values in figures.items()}, "figure")

    def _split(self, position: int, index: str) -> pd.DataFrame:
        paths, plain = (of.products["direct"] + of.products["pooled"] for of in (self.outcome, self.central))
        labels = [group[position] for group in self._groups]
        reserves, rows = np.array([group[2] for group in self._groups]), {}
        for label in sorted(set(labels)) if position else dict.fromkeys(labels):
            own = np.array([other == label for other in labels])
            rows[label] = figure((paths - plain)[own].sum(axis=0), self.units) | {
                "certainty_equivalent": plain[own].sum(),
                "reserve": reserves[own].sum(),
            }
        return table(rows, index)

    def by_product(self) -> pd.DataFrame:
        return self._split(0, "product")

    def by_guarantee(self) -> pd.DataFrame:
        return self._split(1, "guaranteed_rate")

    def run_off(self) -> pd.DataFrame:
        plain = self.central.lines["deflated_flows"]
        excess, prices = self.outcome.lines["deflated_flows"] - plain, self.central.lines["deflator"][:, 0]
        lost = self.central.lines["deflated_results"] - self.outcome.lines["deflated_results"]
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
