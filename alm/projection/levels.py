"""The split of each product by guaranteed rate and by line of business, so that the BE can be shown by each.

No figure of a fund moves.
"""

from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from alm.projection.consolidation import Insurer, holds_savings
from alm.projection.fund import Fund
from esg.arrays import Floats, Integers
from liabilities.annuity_book import AnnuityCohorts
from liabilities.contracts import OpeningContracts
from model_points.terms import CreditingTerms

_MOST_LEVELS, _BAND = 24, 0.005
_SAVINGS = ("savings", "retirement_savings")

Axis = Literal["product", "guaranteed_rate", "business"]


def _crediting_terms(fund: Fund) -> list[CreditingTerms | OpeningContracts]:
    """Return the crediting terms of the savings, then those of each other line of business."""
    return [fund.cohorts.crediting_terms, *fund.other_contracts.values()]


def _business(fund: Fund) -> tuple[list[str], Integers]:
    """Name the fund's lines of business, and number that of each of its `_crediting_terms`.

    The annuities that savers will buy stay with their retirement savings.
    """
    is_retirement = np.array([product.retirement is not None for product in fund.products])
    numbers = [is_retirement[fund.cohorts.crediting_terms.product].astype(int)]
    for number, contracts in enumerate(fund.other_contracts.values(), 2):
        numbers.append(np.full(contracts.product.size, number))
        if isinstance(contracts, AnnuityCohorts):
            numbers[-1][contracts.cohort[contracts.first_tranche :]] = 1
    return [*_SAVINGS, *fund.other_contracts], np.concatenate(numbers)


class GuaranteeLevels:
    """A copy of an insurer, `insurer`, in which each product is split into one for each level of guaranteed rate
    and each line of business.

    Beyond 24 different rates, the levels are `banded`: each rate is rounded down to a multiple of 0.5%.
    `reserves` are the opening reserves of the split products, in euros and in units.
    """

    def __init__(self, whole: Insurer) -> None:
        rates = np.concatenate(
            [terms.guaranteed_rate for fund in whole.funds.values() for terms in _crediting_terms(fund)]
        )
        self.banded = np.unique(rates.round(8)).size > _MOST_LEVELS
        self._labels: dict[Axis, list[object]] = {"product": [], "guaranteed_rate": [], "business": []}
        self.insurer = Insurer({name: self._cut(name, fund) for name, fund in whole.funds.items()})
        self.reserves = np.concatenate([fund.product_reserves for fund in self.insurer.funds.values()])

    def _cut(self, name: str, fund: Fund) -> Fund:
        by_line = _crediting_terms(fund)
        rates = np.concatenate([terms.guaranteed_rate for terms in by_line])
        product_of = np.concatenate([terms.product for terms in by_line])
        levels = (np.floor((rates / _BAND).round(6)) * _BAND if self.banded else rates).round(8) + 0.0
        lines, business = _business(fund)
        keys = np.array([product_of, levels, business])
        if not holds_savings(fund):  # Its empty row of savings must not make a row of the results.
            keys[:, : by_line[0].product.size] = keys[:, -1:]
        splits, group = np.unique(keys, axis=1, return_inverse=True)
        products = splits[0].astype(int)
        # The names repeat, since a user's lapse law may read them.
        names = tuple(fund.cohorts.products[product] for product in products)
        self._labels["product"] += [f"{name}: {product}" if name else product for product in names]
        self._labels["guaranteed_rate"] += splits[1].tolist()
        self._labels["business"] += [lines[number] for number in splits[2].astype(int)]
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
        """Sum `values[product of self.insurer, ...]` by original product, guaranteed rate or line of business."""
        named = pd.Series(self._labels[axis])
        if axis == "business":
            named = named.astype(pd.CategoricalDtype(list(dict.fromkeys([*_SAVINGS, *sorted(named)]))))
        place, labels = pd.factorize(named, sort=axis != "product")
        return {label: values[place == number].sum(axis=0) for number, label in enumerate(labels)}
