"""The split of each product by guaranteed rate, so that the BE can be shown by rate. No figure of a fund moves."""

from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from alm.projection.consolidation import Insurer
from alm.projection.fund import Fund
from esg.arrays import Floats
from liabilities.contracts import OpeningContracts
from model_points.terms import CreditingTerms

_MOST_LEVELS, _BAND = 24, 0.005

Axis = Literal["product", "guaranteed_rate"]


def _crediting_terms(fund: Fund) -> list[CreditingTerms | OpeningContracts]:
    """Return the crediting terms of the savings, then those of each other line of business."""
    return [fund.cohorts.crediting_terms, *fund.other_contracts.values()]


class GuaranteeLevels:
    """A copy of an insurer, `insurer`, in which each product is split into one for each level of guaranteed rate.

    Beyond 24 different rates, the levels are `banded`: each rate is rounded down to a multiple of 0.5%.
    `reserves` are the opening reserves of the split products, in euros and in units.
    """

    def __init__(self, whole: Insurer) -> None:
        rates = np.concatenate(
            [terms.guaranteed_rate for fund in whole.funds.values() for terms in _crediting_terms(fund)]
        )
        self.banded = np.unique(rates.round(8)).size > _MOST_LEVELS
        self._labels: dict[Axis, list[object]] = {"product": [], "guaranteed_rate": []}
        self.insurer = Insurer({name: self._cut(name, fund) for name, fund in whole.funds.items()})
        self.reserves = np.concatenate([fund.product_reserves for fund in self.insurer.funds.values()])

    def _cut(self, name: str, fund: Fund) -> Fund:
        by_line = _crediting_terms(fund)
        rates = np.concatenate([terms.guaranteed_rate for terms in by_line])
        product_of = np.concatenate([terms.product for terms in by_line])
        levels = (np.floor((rates / _BAND).round(6)) * _BAND if self.banded else rates).round(8) + 0.0
        pairs, group = np.unique(np.array([product_of, levels]), axis=1, return_inverse=True)
        products = pairs[0].astype(int)
        # The names repeat, since a user's lapse law may read them.
        names = tuple(fund.cohorts.products[product] for product in products)
        self._labels["product"] += [f"{name}: {product}" if name else product for product in names]
        self._labels["guaranteed_rate"] += pairs[1].tolist()
        of_savings, *of_others = np.split(
            group.ravel(), np.cumsum([terms.product.size for terms in by_line])[:-1]
        )
        crediting_terms = replace(fund.cohorts.crediting_terms, product=of_savings)
        return replace(
            fund,
            cohorts=replace(fund.cohorts, products=names, crediting_terms=crediting_terms),
            products=tuple(fund.products[product] for product in products),
            other_contracts={
                line: contracts.with_products(numbers)
                for (line, contracts), numbers in zip(fund.other_contracts.items(), of_others, strict=True)
            },
        )

    def totals(self, axis: Axis, values: Floats) -> dict[object, Floats]:
        """Sum `values[product of self.insurer, ...]` by original product, or by guaranteed rate."""
        place, labels = pd.factorize(pd.Series(self._labels[axis]), sort=axis == "guaranteed_rate")
        return {label: values[place == number].sum(axis=0) for number, label in enumerate(labels)}
