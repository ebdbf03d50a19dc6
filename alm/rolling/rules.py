"""A fund's rules are restated at a later date, with the past that they look back on."""

from typing import Any

from alm.assembly.funds import FundInputs
from alm.errors import InputError, Problem
from alm.projection.fund import Fund
from alm.projection.references import zero_rate
from alm.projection.state import State
from alm.projection.year import Year
from alm.rolling.keys import shortened
from alm.rolling.part import Part
from alm.schema.assets import Allocation
from alm.schema.settings import Settings
from assets.market import Market, MarketYear
from liabilities.yearly_guarantees import years_remembered


class StrategyPart(Part):
    """Writes out the allocation that the fund aims at, and drops the years gone by from the lists of [strategy]."""

    def restate(self, state: State, market: Market, keys: dict[str, Any]) -> None:
        stated, strategy = self.settings.strategy, keys.setdefault("strategy", {})
        if stated.target_duration is not None:
            strategy["target_duration"] = shortened(stated.target_duration, state.date)
        weights = self.fund.strategy.weights
        for name in weights.keys() - Allocation.model_fields.keys():
            if any(weights[name]):
                message = (
                    f"it has no weight for {name}, so a fund that holds this class cannot be rolled forward"
                )
                raise InputError(Problem("strategy.allocation", message))
        # Opening weights add up to more than 1 where the opening cash is negative.
        scale = 1 + stated.overdraft
        if stated.allocation is None and self.fund.assets.cash < 0:
            scale = max(float(sum(by_year[0] for by_year in weights.values())), 1.0)
            strategy["overdraft"] = scale - 1
        later = {
            name: [float(weight / scale) for weight in shortened(by_year, state.date)]
            for name, by_year in weights.items()
            if name in Allocation.model_fields
        }
        strategy["allocation"] = {name: each if len(each) > 1 else each[0] for name, each in later.items()}


class PastPart(Part):
    """Notes the rates and returns that the fund's rules remember, and writes them as `balance_sheet.past`."""

    def __init__(self, settings: Settings, inputs: FundInputs, fund: Fund, state: State) -> None:
        super().__init__(settings, inputs, fund, state)
        self._references = [*fund.target_reference.references, *fund.lapse_reference.references]
        known = fund.target_reference.past
        self._average_rates = [*fund.brought_forward.earlier_average_rates, fund.average_credited_rate]
        self._zero_rates = {
            each.zero_rate: list(known.zero_rates.get(each.zero_rate, ()))
            for each in self._references
            if each.zero_rate and each.years > 1
        }
        self._returns = {
            index: list(known.index_returns.get(index, ())) for index in sorted(fund.reference_indices)
        }

    def after_year(self, state: State, year: Year, market: MarketYear) -> None:
        self._average_rates.append(float(state.average_rate[0]))
        for term, rates in self._zero_rates.items():
            rates.append(float(zero_rate(market.opening.prices, term)[0]))
        for index, returns in self._returns.items():
            returns.append(float(market.closing.indices[index][0] / market.opening.indices[index][0] - 1))

    def restate(self, state: State, market: Market, keys: dict[str, Any]) -> None:
        fund, references = self.fund, self._references
        guarantees = [product.yearly_guarantee for product in fund.products]
        counts_years = fund.rules.names or fund.brought_forward.years
        past = {
            "average_rates": self._average_rates[-years_remembered(guarantees) :],
            # An average over n years takes the new date's own rate, and n - 1 earlier ones.
            "zero_rates": {
                str(term): rates[1 - max(each.years for each in references if each.zero_rate == term) :]
                for term, rates in self._zero_rates.items()
            },
            "index_returns": {
                index: returns[-max(each.years for each in references if each.index == index) :]
                for index, returns in self._returns.items()
            },
            "announced_guarantees": self._announced(state, keys.get("products", {})),
            "years": fund.brought_forward.years + state.date if counts_years else 0,
        }
        keys.setdefault("balance_sheet", {})["past"] = {name: value for name, value in past.items() if value}

    def _announced(self, state: State, products_left: dict[str, Any]) -> dict[str, float]:
        """Return the guarantee that each product still in force has announced for the coming year."""
        rates, cohorts = state.policies.announced_rates, self.fund.cohorts
        if rates is None:
            return {}
        return {
            cohorts.products[product]: float(rate)
            for product, rate in zip(cohorts.crediting_terms.product, rates[:, 0], strict=True)
            if products_left.get(cohorts.products[product], {}).get("yearly_guarantee")
        }


PARTS = (StrategyPart, PastPart)
