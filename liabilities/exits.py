"""Deaths, surrenders and policy expenses on one support, at mid-year."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numba import njit

from model_points.cohorts import Cohorts
from model_points.table import Floats, Integers
from model_points.weights import Weights


class Charges(NamedTuple):
    """A support's expenses, by set of terms. The first and the fifth are 1 or 0: whether the table's unit
    costs and commission fall on this support."""

    unit_costs: Floats
    policy_cost: Floats
    claim_cost: Floats
    claim_rate: Floats
    commission: Floats
    commission_rate: Floats
    reserve_rate: Floats


@dataclass(frozen=True, eq=False)
class Exits:
    """One year's exits. Benefits include half a year's interest, and are net of penalties."""

    # [terms, scenario]
    staying: Floats
    mean_reserve: Floats
    staying_weight: Floats  # for a growth factor of 1
    maturing_weight: Floats
    # [product, scenario]
    deaths: Floats
    surrenders: Floats
    partial_surrenders: Floats
    administration: Floats
    commissions: Floats
    product_mean_reserve: Floats
    leaving: Floats
    # [scenario]
    guaranteed_benefits: Floats
    interest_above_floor: Floats
    penalties: Floats
    maturing: Floats
    surviving: Floats  # reserves after deaths
    surrendered: Floats
    closing_policies: Floats

    @cached_property
    def benefits(self) -> Floats:
        return (self.deaths + self.surrenders + self.partial_surrenders).sum(axis=0)

    @cached_property
    def expenses(self) -> Floats:
        return (self.administration + self.commissions).sum(axis=0)


def take_exits(
    cohorts: Cohorts,
    year: int,
    charges: Charges,
    price_index: Floats,
    persistency: Floats,
    *,
    dynamic: Floats,
    growth: Floats,
    guaranteed_growth: Floats,
    leaver_rate: Floats,
) -> Exits:
    """Apply the year's lapses to `persistency[cohort, scenario]`, in place, and add up what leaves.

    The keyword arrays are [terms, scenario]; `leaver_rate` may have a single row or column.
    """
    terms, scenarios = cohorts.terms, growth.shape[1]
    by_terms = np.empty((4, *growth.shape))
    by_product, totals = np.zeros((7, len(cohorts.products), scenarios)), np.zeros((7, scenarios))
    rules = np.array([*charges, terms.floor(year), 1 - terms.withdrawals[year - 1]])
    shocks = np.array([terms.lapse_factor, terms.largest_lapse_fall])
    weights = np.array([weight[year - 1] for weight in cohorts.weights])
    _exits(
        cohorts.first,
        terms.product,
        rules,
        shocks,
        cohorts.structural[year - 1],
        weights,
        price_index,
        (dynamic, growth, guaranteed_growth, leaver_rate),
        persistency,
        by_terms,
        by_product,
        totals,
    )
    return Exits(*by_terms, *by_product, *totals)


def exit_costs(
    charges: Charges, growth: Floats, rate: Floats, price_index: Floats, retained: Floats
) -> Floats:
    """The benefits and expenses of `take_exits` for one unit of each weight, as [field, terms, scenario]."""
    own = Charges(*(column[:, None] for column in charges))
    on_leaving = growth * (1 + rate / 2 + own.claim_rate)
    on_mean, commission = growth * (own.reserve_rate + own.commission_rate) / 2, growth * own.commission / 2
    costs = {
        "opening": on_mean + on_leaving,
        "staying": retained * (on_mean - on_leaving),
        "opening_commission": commission,
        "staying_commission": retained * commission,
        "surviving_penalty": -growth,
        "staying_penalty": retained * growth,
        "opening_policies": price_index * (own.policy_cost + own.claim_cost),
        "closing_policies": -price_index * own.claim_cost,
        "unit_costs": price_index * own.unit_costs,
    }
    return np.array([costs.get(name, np.zeros_like(growth)) for name in Weights._fields])


@njit(cache=True, nogil=True)
def _exits(
    first: Integers,
    product: Integers,
    rules: Floats,
    shocks: Floats,
    structural: Floats,
    weights: Floats,
    price_index: Floats,
    state: tuple[Floats, Floats, Floats, Floats],
    persistency: Floats,
    by_terms: Floats,
    by_product: Floats,
    totals: Floats,
) -> None:
    """`weights` is [field of Weights, cohort]. The last three arrays hold the fields of Exits, in order.

    Inner loops run over scenarios and touch few arrays, so that the compiler vectorises them.
    """
    dynamic, growth, guaranteed_growth, leaver_rate = state
    n = persistency.shape[1]
    sums, after, rate = np.empty((13, n)), np.empty(n), np.empty(n)
    opening, alive, opening_commission, alive_penalty, policies, unit_costs = (
        sums[0],
        sums[1],
        sums[2],
        sums[3],
        sums[4],
        sums[5],
    )
    kept, staying, maturing, staying_commission, staying_penalty, closing = (
        sums[6],
        sums[7],
        sums[8],
        sums[9],
        sums[10],
        sums[11],
    )
    for k in range(product.size):
        sums.fill(0.0)
        for c in range(first[k], first[k + 1]):
            _lapse(structural[c], dynamic[k], shocks[0, k], shocks[1, k], persistency[c], after)
            _add_cohort(weights[:, c], persistency[c], after, sums)
        p, g, shadow = product[k], growth[k], guaranteed_growth[k]
        earned = leaver_rate[min(k, len(leaver_rate) - 1)]
        if earned.size == 1:
            rate.fill(earned[0])
        else:
            for s in range(n):
                rate[s] = earned[s]
        (
            costs,
            policy_cost,
            claim_cost,
            claim_rate,
            commission,
            commission_rate,
            reserve_rate,
            floor,
            retained,
        ) = rules[:, k]
        for s in range(n):
            by_terms[0, k, s] = g[s] * retained * staying[s]
            by_terms[1, k, s] = g[s] * (opening[s] + retained * staying[s]) / 2
        for s in range(n):
            by_terms[2, k, s], by_terms[3, k, s] = staying[s], maturing[s]
        for s in range(n):
            paid = g[s] * (1 + rate[s] / 2)
            by_product[0, p, s] += paid * (opening[s] - alive[s])
            by_product[1, p, s] += paid * (alive[s] - kept[s])
            by_product[2, p, s] += paid * (kept[s] - retained * staying[s])
        for s in range(n):
            after[s] = opening[s] - retained * staying[s]
        for s in range(n):
            per_policy = (
                costs * unit_costs[s] + policy_cost * policies[s] + claim_cost * (policies[s] - closing[s])
            )
            by_product[3, p, s] += (
                price_index[s] * per_policy + claim_rate * g[s] * after[s] + reserve_rate * by_terms[1, k, s]
            )
        for s in range(n):
            stated = commission * g[s] * (opening_commission[s] + retained * staying_commission[s]) / 2
            by_product[4, p, s] += stated + commission_rate * by_terms[1, k, s]
        for s in range(n):
            by_product[5, p, s] += by_terms[1, k, s]
            by_product[6, p, s] += g[s] * after[s]
        for s in range(n):
            totals[0, s] += shadow[s] * after[s] * (1 + floor / 2)
            totals[1, s] += g[s] * after[s] * (rate[s] - floor) / 2
        for s in range(n):
            totals[3, s] += g[s] * retained * maturing[s]
            totals[4, s] += g[s] * alive[s]
        for s in range(n):
            totals[5, s] += g[s] * (alive[s] - kept[s])
            totals[6, s] += closing[s]
        if weights[3, first[k] : first[k + 1]].any():
            for s in range(n):
                on_all = alive_penalty[s] - retained * staying_penalty[s]
                on_full = alive_penalty[s] - sums[12, s]
                by_product[1, p, s] -= g[s] * on_full
                by_product[2, p, s] -= g[s] * (on_all - on_full)
                totals[0, s] -= shadow[s] * on_all
                totals[2, s] += g[s] * on_all


@njit(cache=True, nogil=True)
def _lapse(
    structural: float, dynamic: Floats, factor: float, fall: float, before: Floats, after: Floats
) -> None:
    for s in range(before.size):
        rate = min(max(structural + dynamic[s], 0.0), 1.0)
        after[s] = before[s] * (1 - min(max(factor * rate, rate - fall), 1.0))


@njit(cache=True, nogil=True)
def _add_cohort(weights: Floats, before: Floats, after: Floats, sums: Floats) -> None:
    for field in range(weights.size):
        factor, weight = before if field < 6 else after, weights[field]
        if weight != 0:
            for s in range(before.size):
                sums[field, s] += weight * factor[s]
    for s in range(before.size):
        before[s] = after[s]
