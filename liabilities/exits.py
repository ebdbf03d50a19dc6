"""Step 1 of docs/projection.md: the deaths, surrenders and expenses of one support, at mid-year.

A reserve is a deterministic weight x its cohort's persistency x the growth of its crediting terms, as
model_points/cohorts.py explains. In the kernels, `k` numbers the sets of crediting terms, `c` the cohorts,
`p` the products and `s` the scenarios.

The manual's S = V (1 - q) (1 - w) (1 - partial) is thus in two places. The weights hold q, the partial surrenders
and the first year's w. `_apply_lapses` puts the w of later years into the persistency.
"""

from typing import NamedTuple

import numpy as np

from liabilities.rows import has_any
from model_points.cohorts import Cohorts
from model_points.compiled import kernel
from model_points.table import Floats, Integers
from model_points.weights import Weights

# The steps are compiled into `_take_exits`, since a call would copy the named tuples that they take.
_step = kernel(forceinline=True)


class Charges(NamedTuple):
    """The expenses that one support bears, for each set of crediting terms."""

    unit_costs: Floats  # 1 if it bears the policy table's unit costs, and 0 if not
    policy_cost: Floats  # euros for each opening policy
    claim_cost: Floats  # euros for each policy that ends in the year
    claim_rate: Floats  # a share of X
    commission: Floats  # 1 if it bears the policy table's euro commission, and 0 if not
    commission_rate: Floats  # a further commission, as a share of B
    reserve_rate: Floats  # a share of B


class Exits(NamedTuple):
    """One year's exits from one support. Benefits include half a year's interest and are net of penalties."""

    # [crediting terms, scenario]
    staying: Floats  # S
    mean_reserve: Floats  # B
    staying_weight: Floats  # weight x persistency of the policies that stay
    maturing_weight: Floats  # the part of it that reaches its term at the year end
    # [product, scenario]
    deaths: Floats
    surrenders: Floats
    partial_surrenders: Floats
    administration: Floats
    commissions: Floats
    product_mean_reserve: Floats  # B
    leaving: Floats  # X
    # [scenario]
    benefits: Floats  # deaths, surrenders and partial surrenders
    expenses: Floats  # E: administration and commissions
    guaranteed_benefits: Floats  # the benefits of the shadow reserves, which are credited at their floor
    interest_above_floor: Floats  # what `crediting.leavers_share` adds to the benefits
    penalties: Floats
    maturing: Floats  # the part of S that reaches its term at the year end
    surviving: Floats  # the reserves after deaths, V (1 - q)
    surrendered: Floats  # the reserves surrendered in full, V (1 - q) w
    closing_policies: Floats


class _Year(NamedTuple):
    """What the kernels read, besides the weights and the charges."""

    first_cohort: Integers  # [k]
    product: Integers  # [k]
    floor: Floats  # [k]
    # [k]: 1 - partial for premiums paid since date 0. It is 1 for opening reserves, whose weights include it.
    not_withdrawn: Floats
    lapse_factor: Floats  # [k]
    largest_lapse_fall: Floats  # [k]
    structural_lapses: Floats  # [c]
    dynamic_lapses: Floats  # [k, s]
    persistency: Floats  # [c, s]
    growth: Floats  # [k, s]
    guaranteed_growth: Floats  # [k, s]
    leaver_rate: Floats  # [k, s], or a single row or column
    price_index: Floats  # [s]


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

    The keyword arrays are [crediting terms, scenario]. `dynamic` is the dynamic lapse rate. `leaver_rate` is
    the yearly rate that leavers earn, and may have a single row or column.
    """
    terms, scenarios = cohorts.crediting_terms, growth.shape[1]
    this_year = _Year(
        first_cohort=cohorts.first_cohort,
        product=terms.product,
        floor=terms.floor(year),
        not_withdrawn=1 - terms.withdrawals[year - 1],
        lapse_factor=terms.lapse_factor,
        largest_lapse_fall=terms.largest_lapse_fall,
        structural_lapses=cohorts.structural[year - 1],
        dynamic_lapses=dynamic,
        persistency=persistency,
        growth=growth,
        guaranteed_growth=guaranteed_growth,
        leaver_rate=leaver_rate,
        price_index=price_index,
    )
    weights = Weights(*[weight[year - 1] for weight in cohorts.weights])
    by_terms, by_product = np.empty((4, *growth.shape)), np.zeros((7, len(cohorts.products), scenarios))
    exits = Exits(*by_terms, *by_product, *np.zeros((9, scenarios)))
    in_force, rate = Weights(*np.empty((len(weights), scenarios))), np.empty(scenarios)
    _take_exits(this_year, weights, charges, in_force, rate, exits)
    exits.benefits[:] = (exits.deaths + exits.surrenders + exits.partial_surrenders).sum(axis=0)
    exits.expenses[:] = (exits.administration + exits.commissions).sum(axis=0)
    return exits


def exit_costs(
    charges: Charges, growth: Floats, rate: Floats, price_index: Floats, retained: Floats
) -> Floats:
    """Return the benefits and expenses that `take_exits` pays for one unit of each weight in force.

    The result is [field of Weights, crediting terms, scenario]. Leavers earn `rate`, and `retained` is the
    share that partial surrenders leave of the premiums paid since date 0. The costs follow from X = V - S and
    B = (V + S) / 2.
    """
    charges = Charges(*(column[:, None] for column in charges))
    on_leaving = growth * (1 + rate / 2 + charges.claim_rate)
    on_mean_reserve = growth * (charges.reserve_rate + charges.commission_rate)
    commission, nothing = growth * charges.commission, np.zeros_like(growth)
    costs = Weights(
        opening=on_mean_reserve / 2 + on_leaving,
        after_deaths=nothing,
        opening_commission=commission / 2,
        penalty_after_deaths=-growth,
        opening_policies=price_index * (charges.policy_cost + charges.claim_cost),
        unit_costs=price_index * charges.unit_costs,
        after_surrenders=nothing,
        staying=retained * (on_mean_reserve / 2 - on_leaving),
        maturing=nothing,
        staying_commission=retained * commission / 2,
        penalty_on_staying=retained * growth,
        closing_policies=-price_index * charges.claim_cost,
        penalty_after_surrenders=nothing,
    )
    return np.array(costs)


@kernel
def _take_exits(
    year: _Year, weights: Weights, charges: Charges, in_force: Weights, rate: Floats, exits: Exits
) -> None:
    """Fill `exits`, one set of crediting terms at a time.

    `weights` are by cohort. `in_force` and `rate` are working space, by scenario: for the current terms they
    receive each weight x persistency, summed over the cohorts, and the leavers' rate.
    """
    for k in range(year.product.size):
        cohorts = slice(year.first_cohort[k], year.first_cohort[k + 1])
        has_reserves = has_any(weights.opening[cohorts]) and (
            has_any(year.growth[k]) or has_any(year.guaranteed_growth[k])
        )
        has_penalties = has_reserves and has_any(weights.penalty_after_deaths[cohorts])
        has_commission = has_reserves and charges.commission[k] != 0
        has_policies = has_any(weights.opening_policies[cohorts])
        has_policy_costs = has_policies and (
            charges.unit_costs[k] != 0 or charges.policy_cost[k] + charges.claim_cost[k] != 0
        )

        _sum_cohorts(k, year, weights.opening, in_force.opening, has_reserves)
        _sum_cohorts(k, year, weights.after_deaths, in_force.after_deaths, has_reserves)
        _sum_cohorts(k, year, weights.opening_commission, in_force.opening_commission, has_commission)
        _sum_cohorts(k, year, weights.penalty_after_deaths, in_force.penalty_after_deaths, has_penalties)
        _sum_cohorts(k, year, weights.opening_policies, in_force.opening_policies, has_policy_costs)
        _sum_cohorts(k, year, weights.unit_costs, in_force.unit_costs, has_policy_costs)
        _apply_lapses(k, year)
        _sum_cohorts(k, year, weights.after_surrenders, in_force.after_surrenders, has_reserves)
        _sum_cohorts(k, year, weights.staying_commission, in_force.staying_commission, has_commission)
        _sum_cohorts(
            k, year, weights.penalty_after_surrenders, in_force.penalty_after_surrenders, has_penalties
        )
        _sum_cohorts(k, year, weights.penalty_on_staying, in_force.penalty_on_staying, has_penalties)
        _sum_cohorts(k, year, weights.staying, exits.staying_weight[k], True)
        _sum_cohorts(k, year, weights.maturing, exits.maturing_weight[k], True)
        _sum_cohorts(k, year, weights.closing_policies, in_force.closing_policies, has_policies)

        if has_policies:
            for s in range(rate.size):
                exits.closing_policies[s] += in_force.closing_policies[s]
        if has_policy_costs:
            _charge_policy_costs(k, year, charges, in_force, exits)
        if has_reserves:
            _read_leaver_rate(k, year, rate)
            _split_reserves(k, year, charges, in_force, exits)
            _pay_leavers(k, year, in_force, rate, exits)
        else:
            exits.staying[k].fill(0.0)
            exits.mean_reserve[k].fill(0.0)
        if has_commission:
            _charge_euro_commission(k, year, in_force, exits)
        if has_penalties:
            _keep_penalties(k, year, in_force, exits)


@_step
def _sum_cohorts(k: int, year: _Year, weights: Floats, total: Floats, is_needed: bool) -> None:
    """Set `total[s]` to the sum of weight x persistency over the cohorts of terms k, if it is needed."""
    if not is_needed:
        return
    first, end, persistency = year.first_cohort[k], year.first_cohort[k + 1], year.persistency
    weight = weights[first]
    for s in range(total.size):
        total[s] = weight * persistency[first, s]
    # The other cohorts are added three at a time while there are enough, which saves passes over `total`.
    rest = end - (end - first - 1) % 3
    for c in range(first + 1, rest, 3):
        weight_1, weight_2, weight_3 = weights[c], weights[c + 1], weights[c + 2]
        cohort_1, cohort_2, cohort_3 = persistency[c], persistency[c + 1], persistency[c + 2]
        if weight_1 != 0 or weight_2 != 0 or weight_3 != 0:
            for s in range(total.size):
                total[s] += weight_1 * cohort_1[s] + weight_2 * cohort_2[s] + weight_3 * cohort_3[s]
    for c in range(rest, end):
        weight, cohort = weights[c], persistency[c]
        if weight != 0:
            for s in range(total.size):
                total[s] += weight * cohort[s]


@_step
def _apply_lapses(k: int, year: _Year) -> None:
    """Multiply the persistency by 1 - w, where w is the structural plus the dynamic rate, within 0 and 1.

    A lapse shock then multiplies w by its factor, and lowers it by no more than its largest fall.
    """
    dynamic, factor, largest_fall = year.dynamic_lapses[k], year.lapse_factor[k], year.largest_lapse_fall[k]
    for c in range(year.first_cohort[k], year.first_cohort[k + 1]):
        structural, persistency = year.structural_lapses[c], year.persistency[c]
        for s in range(persistency.size):
            w = min(max(structural + dynamic[s], 0.0), 1.0)
            shocked = min(max(factor * w, w - largest_fall), 1.0)
            persistency[s] *= 1 - shocked


@_step
def _read_leaver_rate(k: int, year: _Year, rate: Floats) -> None:
    """Set `rate[s]` for terms k. A single row serves all terms, and a single column all scenarios."""
    stated = year.leaver_rate[k if len(year.leaver_rate) > 1 else 0]
    if stated.size == 1:
        rate.fill(stated[0])
    else:
        for s in range(rate.size):
            rate[s] = stated[s]


@_step
def _split_reserves(k: int, year: _Year, charges: Charges, in_force: Weights, exits: Exits) -> None:
    """Split V into S, which stays, and X = V - S, which leaves; B = S + X/2. Charge the rates on X and B."""
    p, growth, not_withdrawn = year.product[k], year.growth[k], year.not_withdrawn[k]
    staying, mean_reserve = exits.staying[k], exits.mean_reserve[k]
    claim_rate, reserve_rate = charges.claim_rate[k], charges.reserve_rate[k]
    commission_rate = charges.commission_rate[k]
    for s in range(growth.size):
        opening = growth[s] * in_force.opening[s]
        staying[s] = growth[s] * not_withdrawn * exits.staying_weight[k, s]
        leaving = opening - staying[s]
        mean_reserve[s] = staying[s] + leaving / 2
        exits.leaving[p, s] += leaving
        exits.administration[p, s] += claim_rate * leaving + reserve_rate * mean_reserve[s]
    for s in range(growth.size):
        exits.product_mean_reserve[p, s] += mean_reserve[s]
        exits.commissions[p, s] += commission_rate * mean_reserve[s]
        exits.maturing[s] += growth[s] * not_withdrawn * exits.maturing_weight[k, s]


@_step
def _pay_leavers(k: int, year: _Year, in_force: Weights, rate: Floats, exits: Exits) -> None:
    """Pay X (1 + rate/2), by cause of exit. The guaranteed benefits are the shadow reserves' X (1 + floor/2)."""
    p, growth, guaranteed_growth = year.product[k], year.growth[k], year.guaranteed_growth[k]
    floor, not_withdrawn, staying = year.floor[k], year.not_withdrawn[k], exits.staying_weight[k]
    opening, after_deaths, after_surrenders = (
        in_force.opening,
        in_force.after_deaths,
        in_force.after_surrenders,
    )
    for s in range(growth.size):
        with_interest = growth[s] * (1 + rate[s] / 2)
        exits.deaths[p, s] += with_interest * (opening[s] - after_deaths[s])
        exits.surrenders[p, s] += with_interest * (after_deaths[s] - after_surrenders[s])
        exits.partial_surrenders[p, s] += with_interest * (after_surrenders[s] - not_withdrawn * staying[s])
    for s in range(growth.size):
        leaving = opening[s] - not_withdrawn * staying[s]
        exits.guaranteed_benefits[s] += guaranteed_growth[s] * leaving * (1 + floor / 2)
        exits.interest_above_floor[s] += growth[s] * leaving * (rate[s] - floor) / 2
    for s in range(growth.size):
        exits.surviving[s] += growth[s] * after_deaths[s]
        exits.surrendered[s] += growth[s] * (after_deaths[s] - after_surrenders[s])


@_step
def _charge_policy_costs(k: int, year: _Year, charges: Charges, in_force: Weights, exits: Exits) -> None:
    """Charge the inflated costs of each opening policy, and of each that dies, surrenders in full or matures."""
    p, bears_unit_costs = year.product[k], charges.unit_costs[k]
    policy_cost, claim_cost = charges.policy_cost[k], charges.claim_cost[k]
    for s in range(year.price_index.size):
        policies = in_force.opening_policies[s]
        claims = policies - in_force.closing_policies[s]
        costs = bears_unit_costs * in_force.unit_costs[s] + policy_cost * policies + claim_cost * claims
        exits.administration[p, s] += year.price_index[s] * costs


@_step
def _charge_euro_commission(k: int, year: _Year, in_force: Weights, exits: Exits) -> None:
    """Charge the policy table's commission on B = (V + S) / 2. Its rate differs by row, so the weights hold it."""
    p, growth, not_withdrawn = year.product[k], year.growth[k], year.not_withdrawn[k]
    for s in range(growth.size):
        on_opening, on_staying = (
            in_force.opening_commission[s],
            not_withdrawn * in_force.staying_commission[s],
        )
        exits.commissions[p, s] += growth[s] * (on_opening + on_staying) / 2


@_step
def _keep_penalties(k: int, year: _Year, in_force: Weights, exits: Exits) -> None:
    """Take the penalties off the benefits. They are a share of the reserve surrendered, before interest."""
    p, growth, not_withdrawn = year.product[k], year.growth[k], year.not_withdrawn[k]
    for s in range(growth.size):
        on_full = in_force.penalty_after_deaths[s] - in_force.penalty_after_surrenders[s]
        on_partial = in_force.penalty_after_surrenders[s] - not_withdrawn * in_force.penalty_on_staying[s]
        exits.surrenders[p, s] -= growth[s] * on_full
        exits.partial_surrenders[p, s] -= growth[s] * on_partial
        exits.penalties[s] += growth[s] * (on_full + on_partial)
        exits.guaranteed_benefits[s] -= year.guaranteed_growth[k, s] * (on_full + on_partial)
