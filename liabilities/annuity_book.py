"""A fund's annuities, and their exact grouping into cohorts.

Annuities with the same product, technical rate, loading and clause are credited alike. They form a cohort, whose
one stochastic factor is its revaluation index. A cohort's amounts come from its *sources*: the rows of the annuity
table, or the tranches of savers who retire into it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from liabilities.annuity_tables import AnnuityTables
from liabilities.contracts import Savings
from liabilities.products import Product
from liabilities.retirement import Tranches, annuities_bought, conversions, distinct_savers, retiring_rows
from liabilities.stress import Stress
from model_points.annuities import AnnuityRows, AnnuityWeights, last_years, sum_annuities
from model_points.grouping import distinct_rows
from model_points.table import Floats, Integers, ModelPoints

WITH_PROFITS, WITHOUT_PROFITS = "annuities", "annuities_without_profits"
_NO_TRANCHES = Tranches(*np.zeros((3, 0), dtype=np.int64), np.zeros(0))  # type: ignore[call-arg]


@dataclass(frozen=True, eq=False)
class AnnuityCohorts:
    """Annuities as they are projected. The last sources are the `tranches`."""

    label: str
    # [cohort]
    product: Integers
    guaranteed_rate: Floats  # the technical rate, i
    loading: Floats
    profit_share: Floats
    reserves: Floats  # as booked at date 0
    # [source]
    cohort: Integers
    weights: AnnuityWeights  # each as [year - 1, source]
    tranches: Tranches = _NO_TRANCHES

    @property
    def first_tranche(self) -> int:
        """The number of the first source that is a tranche."""
        return self.cohort.size - self.tranches.date.size

    def with_products(self, product: Integers) -> Self:
        return replace(self, product=product)

    def with_loading(self, change: float) -> Self:
        return replace(self, loading=np.maximum(self.loading + change, 0))

    def with_expenses(self, factor: float, commission_factor: float) -> Self:
        unit_costs, commission = self.weights.unit_costs, self.weights.commission
        weights = self.weights._replace(
            unit_costs=factor * unit_costs, commission=commission_factor * commission
        )
        return replace(self, weights=weights)


@dataclass(frozen=True, eq=False)
class AnnuityBook:
    """The checked annuity table of a fund, which may have no row, and the tables that its savers retire on."""

    products: tuple[str, ...]
    tables: AnnuityTables
    rows: AnnuityRows
    # [row]
    reserve: Floats  # V, as booked
    computed_reserve: Floats  # A W(0)
    booked_ratio: Floats  # k
    last_credited_rate: Floats
    with_profits: NDArray[np.bool_]
    revisable: NDArray[np.bool_]
    row_numbers: Integers  # in the user's file
    identifiers: Any  # the column of ids, or None
    # No market shock moves the rows' weights, so they are kept for each number of years.
    _unstressed: dict[int, dict[str, AnnuityCohorts]] = field(default_factory=dict, init=False, repr=False)

    @property
    def last_crediting(self) -> tuple[float, float]:
        reserves = self.reserve * self.with_profits
        return float(reserves.sum()), float((reserves * self.last_credited_rate).sum())

    def years_in_force(self, points: ModelPoints, products: Sequence[Product]) -> int:
        savers = np.flatnonzero(retiring_rows(points, products))
        savers = savers[distinct_savers(points, savers)[1]]
        bought = annuities_bought(points, savers, products)
        in_payment = last_years(self.rows, self.tables.deaths(self.rows, None, None))
        to_come = points.term[savers] + last_years(bought, self.tables.deaths(bought, None, None))
        return int(max(in_payment.max(initial=0), to_come.max(initial=0)))

    def contracts(self, savings: Savings, years: int, stress: Stress | None) -> Mapping[str, AnnuityCohorts]:
        if stress and (stress.moves_deaths or stress.revision):
            found = self._in_the_table(years, stress)
        else:
            if years not in self._unstressed:
                self._unstressed[years] = self._in_the_table(years, None)
            found = dict(self._unstressed[years])
        if converted := conversions(savings, self.tables, years, stress):
            found[WITH_PROFITS] = _with_tranches(found[WITH_PROFITS], savings, *converted)
        return {name: cohorts for name, cohorts in found.items() if cohorts.cohort.size}

    def _in_the_table(self, years: int, stress: Stress | None) -> dict[str, AnnuityCohorts]:
        return {
            WITH_PROFITS: self._cohorts("Annuity reserves", self.with_profits, years, stress),
            WITHOUT_PROFITS: self._cohorts(
                "Annuity reserves, without profits", ~self.with_profits, years, stress
            ),
        }

    def _cohorts(
        self, label: str, chosen: NDArray[np.bool_], years: int, stress: Stress | None
    ) -> AnnuityCohorts:
        rows = self.rows if chosen.all() else self.rows.take(chosen)
        shocked = stress.annuity_rows[chosen] if stress and stress.annuity_rows is not None else None
        if stress and stress.revision:
            rows = replace(rows, annuity=rows.annuity * (1 + stress.revision * self.revisable[chosen]))
        cohort, member = rows.cohorts()
        weights = sum_annuities(
            rows,
            self.booked_ratio[chosen],
            self.tables.deaths(rows, stress, shocked),
            self.tables.on(self.tables.reserving, rows),
            group=cohort,
            groups=member.size,
            first_date=np.zeros(len(rows), dtype=np.int64),
            years=years,
        )
        return AnnuityCohorts(
            label=label,
            product=rows.product[member],
            guaranteed_rate=rows.technical_rate[member],
            loading=rows.loading[member],
            profit_share=rows.profit_share[member],
            reserves=np.bincount(cohort, self.reserve[chosen], member.size).astype(float),
            cohort=np.arange(member.size),
            weights=weights,
        )


def _with_tranches(
    annuities: AnnuityCohorts, savings: Savings, tranches: Tranches, weights: AnnuityWeights
) -> AnnuityCohorts:
    """Add the cohorts into which the savers retire. They are empty at date 0."""
    terms = savings.members.crediting_terms
    product, loading, profit_share = (
        column[tranches.savings_terms] for column in (terms.product, terms.loading, terms.profit_share)
    )
    cohort, member = distinct_rows(product, loading, profit_share)
    technical_rates = np.array([getattr(each.retirement, "technical_rate", 0.0) for each in savings.products])
    return replace(
        annuities,
        product=np.concatenate([annuities.product, product[member]]),
        guaranteed_rate=np.concatenate(
            [annuities.guaranteed_rate, technical_rates[terms.product[tranches.savings_terms[member]]]]
        ),
        loading=np.concatenate([annuities.loading, loading[member]]),
        profit_share=np.concatenate([annuities.profit_share, profit_share[member]]),
        reserves=np.concatenate([annuities.reserves, np.zeros(member.size)]),
        cohort=np.concatenate([annuities.cohort, annuities.product.size + cohort]),
        weights=AnnuityWeights._make(map(np.hstack, zip(annuities.weights, weights, strict=True))),
        tranches=tranches,
    )
