"""Step 1 of docs/projection.md: the deaths, surrenders and expenses of both supports, at mid-year.

A reserve is a deterministic weight x its cohort's persistency x the growth of its crediting terms, as
model_points/cohorts.py explains. In the kernels, `k` numbers the sets of crediting terms, `c` the cohorts,
`p` the products and `s` the scenarios.

The manual's S = V (1 - q) (1 - w) (1 - partial) is thus in two places. The weights hold q, the partial surrenders
and the first year's w. `_not_lapsed` gives the 1 - w of later years, which goes into the persistency.
"""

from typing import NamedTuple

import numpy as np

from liabilities.rows import empty_rows, full_rows, has_any
from model_points.cohorts import Cohorts
from model_points.compiled import row_kernel
from model_points.table import Floats, Integers
from model_points.weights import READ_BEFORE_LAPSES, Weights

# The steps are compiled into `_take_exits`, since a call would copy the named tuples that they take.
_step = row_kernel(forceinline=True)


class Charges(NamedTuple):
    """The expenses that one support bears, for each set of crediting terms."""

    unit_costs: Floats  # 1 if it bears the policy table's unit costs, and 0 if not
    policy_cost: Floats  # euros for each opening policy
    claim_cost: Floats  # euros for each policy that ends in the year
    claim_rate: Floats  # a share of X
    commission: Floats  # 1 if it bears the policy table's euro commission, and 0 if not
    commission_rate: Floats  # a further commission, as a share of B
    reserve_rate: Floats  # a share of B
    partial_penalty: Floats  # 1 if partial surrenders bear the surrender penalty, and 0 if not


class Support(NamedTuple):
    """The euro fund or the units, at the start of a year."""

    charges: Charges
    growth: Floats  # [crediting terms, scenario]
    leaver_rate: Floats  # the yearly rate that leavers earn: the same shape, or a single row or column


class Payments(NamedTuple):
    """What one support pays in a year. Benefits include half a year's interest and are net of penalties."""

    # [product, scenario]
    deaths: Floats
    surrenders: Floats
    partial_surrenders: Floats
    administration: Floats
    commissions: Floats
    mean_reserve: Floats  # B
    leaving: Floats  # X
    # [scenario]
    benefits: Floats  # deaths, surrenders and partial surrenders
    expenses: Floats  # E: administration and commissions
    penalties: Floats


class Exits(NamedTuple):
    """One year's exits. The reserves are those of the euro fund, and the weights serve both supports."""

    euro: Payments
    units: Payments
    # [crediting terms, scenario]
    staying: Floats  # S
    mean_reserve: Floats  # B
    staying_weight: Floats  # weight x persistency of the policies that stay
    maturing_weight: Floats  # the part of it that reaches its term at the year end
    # [scenario]
    guaranteed_benefits: Floats  # the benefits of the shadow reserves, which are credited at their floor
    interest_above_floor: Floats  # what `leavers_share` and yearly guarantees add to the benefits
    maturing: Floats  # the part of S that reaches its term at the year end
    surviving: Floats  # the reserves after deaths, V (1 - q)
    surrendered: Floats  # the reserves surrendered in full, V (1 - q) w
    closing_policies: Floats


# The fields that are by scenario alone.
_PAYMENT_TOTALS = Payments._fields[Payments._fields.index("benefits") :]
_EXIT_TOTALS = Exits._fields[Exits._fields.index("guaranteed_benefits") :]


def _no_payments(products: int, scenarios: int) -> Payments:
    by_product = full_rows(0.0, len(Payments._fields) - len(_PAYMENT_TOTALS), products, scenarios)
    return Payments(*by_product, *full_rows(0.0, len(_PAYMENT_TOTALS), scenarios))


class _Year(NamedTuple):
    """What the kernels read, besides the weights and the supports."""

    first_cohort: Integers  # [k]
    product: Integers  # [k]
    floor: Floats  # [k]
    # [k]: 1 - partial for premiums paid since date 0. It is 1 for opening reserves, whose weights include it.
    not_withdrawn: Floats
    partial_penalty: Floats  # [k]
    lapse_factor: Floats  # [k]
    largest_lapse_fall: Floats  # [k]
    structural_lapses: Floats  # [c]
    dynamic_lapses: Floats  # [k, s]
    persistency: Floats  # [c, s]
    guaranteed_growth: Floats  # [k, s]
    price_index: Floats  # [s]
    has_units: bool


def take_exits(
    cohorts: Cohorts,
    year: int,
    euro: Support,
    units: Support | None,
    price_index: Floats,
    persistency: Floats,
    *,
    dynamic: Floats,
    guaranteed_growth: Floats,
    space: Floats,
) -> Exits:
    """Apply the year's lapses to `persistency[cohort, scenario]`, in place, and add up what leaves.

    The keyword arrays are [crediting terms, scenario]. `dynamic` is the dynamic lapse rate. `space` has four
    such arrays, which are overwritten and become those of the result.
    """
    terms, products, scenarios = cohorts.crediting_terms, len(cohorts.products), price_index.size
    this_year = _Year(
        first_cohort=cohorts.first_cohort,
        product=terms.product,
        floor=terms.floor(year),
        not_withdrawn=1 - terms.withdrawals[year - 1],
        partial_penalty=euro.charges.partial_penalty,
        lapse_factor=terms.lapse_factor,
        largest_lapse_fall=terms.largest_lapse_fall,
        structural_lapses=cohorts.structural[year - 1],
        dynamic_lapses=dynamic,
        persistency=persistency,
        guaranteed_growth=guaranteed_growth,
        price_index=price_index,
        has_units=units is not None,
    )
    weights = Weights(*[weight[year - 1] for weight in cohorts.weights])
    staying, mean_reserve, staying_weight, maturing_weight = space
    exits = Exits(
        euro=_no_payments(products, scenarios),
        units=_no_payments(products, scenarios),
        staying=staying,
        mean_reserve=mean_reserve,
        staying_weight=staying_weight,
        maturing_weight=maturing_weight,
        **dict(zip(_EXIT_TOTALS, full_rows(0.0, len(_EXIT_TOTALS), scenarios), strict=True)),
    )
    rate, *sums = empty_rows(1 + len(weights), scenarios)
    in_force = Weights(*sums)
    _take_exits(this_year, weights, euro, units or euro, in_force, rate, exits)
    for paid in (exits.euro, exits.units)[: 1 + this_year.has_units]:
        paid.benefits[:] = (paid.deaths + paid.surrenders + paid.partial_surrenders).sum(axis=0)
        paid.expenses[:] = (paid.administration + paid.commissions).sum(axis=0)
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
        penalty_on_staying=charges.partial_penalty * retained * growth,
        closing_policies=-price_index * charges.claim_cost,
        penalty_after_surrenders=(1 - charges.partial_penalty) * growth,
    )
    return np.array(costs)


@row_kernel
def _take_exits(
    year: _Year,
    weights: Weights,
    euro: Support,
    units: Support,
    in_force: Weights,
    rate: Floats,
    exits: Exits,
) -> None:
    """Fill `exits`, one set of crediting terms at a time.

    `weights` are by cohort. `in_force` and `rate` are working space, by scenario: for the current terms they
    receive each weight x persistency, summed over the cohorts, and the leavers' rate.
    """
    for k in range(year.product.size):
        first, end = year.first_cohort[k], year.first_cohort[k + 1]
        _take_first_cohort(k, year, weights, in_force)
        if end > first + 1:
            _add_other_cohorts(k, year, weights, in_force)
        has_penalties = has_any(weights.penalty_after_deaths[first:end])
        has_policies = has_any(weights.opening_policies[first:end])

        _pay(k, year, euro, in_force, rate, exits.euro, has_penalties, has_policies)
        _split_euro_reserves(k, year, euro.growth[k], in_force, rate, exits, has_penalties)
        if year.has_units:
            _pay(k, year, units, in_force, rate, exits.units, has_penalties, has_policies)


@_step
def _not_lapsed(rate: float, factor: float, largest_fall: float) -> float:
    """Return 1 - w, where w is the structural plus the dynamic `rate`, within 0 and 1.

    A lapse shock then multiplies w by its factor, and lowers it by no more than its largest fall.
    """
    w = min(max(rate, 0.0), 1.0)
    return 1 - min(max(factor * w, w - largest_fall), 1.0)


@_step
def _take_first_cohort(k: int, year: _Year, weights: Weights, in_force: Weights) -> None:
    """Apply the lapses to the first cohort of terms k, and set `in_force` to its weights x its persistency."""
    c, factor, largest_fall = year.first_cohort[k], year.lapse_factor[k], year.largest_lapse_fall[k]
    persistency, dynamic = year.persistency[c], year.dynamic_lapses[k]
    for s in range(persistency.size):
        before = persistency[s]
        persistency[s] = after = before * _not_lapsed(
            year.structural_lapses[c] + dynamic[s], factor, largest_fall
        )
        in_force.opening[s] = weights.opening[c] * before
        in_force.after_deaths[s] = weights.after_deaths[c] * before
        in_force.opening_commission[s] = weights.opening_commission[c] * before
        in_force.penalty_after_deaths[s] = weights.penalty_after_deaths[c] * before
        in_force.opening_policies[s] = weights.opening_policies[c] * before
        in_force.unit_costs[s] = weights.unit_costs[c] * before
        in_force.after_surrenders[s] = weights.after_surrenders[c] * after
        in_force.staying[s] = weights.staying[c] * after
        in_force.maturing[s] = weights.maturing[c] * after
        in_force.staying_commission[s] = weights.staying_commission[c] * after
        in_force.penalty_on_staying[s] = weights.penalty_on_staying[c] * after
        in_force.closing_policies[s] = weights.closing_policies[c] * after
        in_force.penalty_after_surrenders[s] = weights.penalty_after_surrenders[c] * after


@_step
def _add_other_cohorts(k: int, year: _Year, weights: Weights, in_force: Weights) -> None:
    """Do the same for the other cohorts of terms k, and add them to `in_force`."""
    first, end, persistency = year.first_cohort[k] + 1, year.first_cohort[k + 1], year.persistency
    dynamic, factor, largest_fall = year.dynamic_lapses[k], year.lapse_factor[k], year.largest_lapse_fall[k]
    for field in range(READ_BEFORE_LAPSES):
        _add_cohorts(first, end, weights[field], persistency, in_force[field])
    for c in range(first, end):
        structural, cohort = year.structural_lapses[c], persistency[c]
        for s in range(cohort.size):
            cohort[s] *= _not_lapsed(structural + dynamic[s], factor, largest_fall)
    for field in range(READ_BEFORE_LAPSES, len(weights)):
        _add_cohorts(first, end, weights[field], persistency, in_force[field])


@_step
def _add_cohorts(first: int, end: int, weights: Floats, persistency: Floats, total: Floats) -> None:
    """Add weight x persistency to `total[s]`, three cohorts at a time while there are enough, to save passes."""
    rest = end - (end - first) % 3
    for c in range(first, rest, 3):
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
def _pay(
    k: int,
    year: _Year,
    support: Support,
    in_force: Weights,
    rate: Floats,
    paid: Payments,
    has_penalties: bool,
    has_policies: bool,
) -> None:
    """Add what terms k take from one support to `paid`, and leave its leavers' rate in `rate`."""
    charges, growth = support.charges, support.growth[k]
    _read_leaver_rate(k, support.leaver_rate, rate)
    if has_policies and (charges.unit_costs[k] != 0 or charges.policy_cost[k] + charges.claim_cost[k] != 0):
        _charge_policy_costs(k, year, charges, in_force, paid)
    if has_any(growth):
        _pay_leavers(k, year, charges, growth, in_force, rate, paid)
        if has_penalties:
            _keep_penalties(k, year, growth, in_force, paid)


@_step
def _read_leaver_rate(k: int, leaver_rate: Floats, rate: Floats) -> None:
    """Set `rate[s]` for terms k. A single row serves all terms, and a single column all scenarios."""
    stated = leaver_rate[k if len(leaver_rate) > 1 else 0]
    if stated.size == 1:
        rate.fill(stated[0])
    else:
        for s in range(rate.size):
            rate[s] = stated[s]


@_step
def _pay_leavers(
    k: int, year: _Year, charges: Charges, growth: Floats, in_force: Weights, rate: Floats, paid: Payments
) -> None:
    """Pay X (1 + rate/2) by cause of exit, and charge the rates on X = V - S and on B = S + X/2.

    The policy table's commission has a rate that differs by row, so the weights hold it.
    """
    p, not_withdrawn = year.product[k], year.not_withdrawn[k]
    for s in range(growth.size):
        with_interest = growth[s] * (1 + rate[s] / 2)
        after_deaths, after_surrenders = in_force.after_deaths[s], in_force.after_surrenders[s]
        paid.deaths[p, s] += with_interest * (in_force.opening[s] - after_deaths)
        paid.surrenders[p, s] += with_interest * (after_deaths - after_surrenders)
        paid.partial_surrenders[p, s] += with_interest * (
            after_surrenders - not_withdrawn * in_force.staying[s]
        )

        staying = growth[s] * not_withdrawn * in_force.staying[s]
        leaving = growth[s] * in_force.opening[s] - staying
        mean_reserve = staying + leaving / 2
        by_row = (
            growth[s] * (in_force.opening_commission[s] + not_withdrawn * in_force.staying_commission[s]) / 2
        )
        paid.leaving[p, s] += leaving
        paid.mean_reserve[p, s] += mean_reserve
        paid.administration[p, s] += charges.claim_rate[k] * leaving + charges.reserve_rate[k] * mean_reserve
        paid.commissions[p, s] += charges.commission_rate[k] * mean_reserve + charges.commission[k] * by_row


@_step
def _charge_policy_costs(k: int, year: _Year, charges: Charges, in_force: Weights, paid: Payments) -> None:
    """Charge the inflated costs of each opening policy, and of each that dies, surrenders in full or matures."""
    p, bears_unit_costs = year.product[k], charges.unit_costs[k]
    policy_cost, claim_cost = charges.policy_cost[k], charges.claim_cost[k]
    for s in range(year.price_index.size):
        policies = in_force.opening_policies[s]
        claims = policies - in_force.closing_policies[s]
        costs = bears_unit_costs * in_force.unit_costs[s] + policy_cost * policies + claim_cost * claims
        paid.administration[p, s] += year.price_index[s] * costs


@_step
def _penalties(k: int, s: int, year: _Year, in_force: Weights) -> tuple[float, float]:
    """Return the penalties on full and on partial surrenders, for a growth of 1."""
    on_full = in_force.penalty_after_deaths[s] - in_force.penalty_after_surrenders[s]
    on_partial = in_force.penalty_after_surrenders[s] - year.not_withdrawn[k] * in_force.penalty_on_staying[s]
    return on_full, year.partial_penalty[k] * on_partial


@_step
def _keep_penalties(k: int, year: _Year, growth: Floats, in_force: Weights, paid: Payments) -> None:
    """Take the penalties off the benefits. They are a share of the reserve surrendered, before interest."""
    p = year.product[k]
    for s in range(growth.size):
        on_full, on_partial = _penalties(k, s, year, in_force)
        paid.surrenders[p, s] -= growth[s] * on_full
        paid.partial_surrenders[p, s] -= growth[s] * on_partial
        paid.penalties[s] += growth[s] * (on_full + on_partial)


@_step
def _split_euro_reserves(
    k: int, year: _Year, growth: Floats, in_force: Weights, rate: Floats, exits: Exits, has_penalties: bool
) -> None:
    """Keep S and B for profit sharing. The guaranteed benefits are the shadow reserves' X (1 + floor/2)."""
    floor, not_withdrawn, guaranteed_growth = year.floor[k], year.not_withdrawn[k], year.guaranteed_growth[k]
    for s in range(growth.size):
        exits.staying_weight[k, s] = in_force.staying[s]
        exits.maturing_weight[k, s] = in_force.maturing[s]
        exits.staying[k, s] = staying = growth[s] * not_withdrawn * in_force.staying[s]
        exits.mean_reserve[k, s] = staying + (growth[s] * in_force.opening[s] - staying) / 2

        leaving_weight = in_force.opening[s] - not_withdrawn * in_force.staying[s]
        exits.guaranteed_benefits[s] += guaranteed_growth[s] * leaving_weight * (1 + floor / 2)
        exits.interest_above_floor[s] += growth[s] * leaving_weight * (rate[s] - floor) / 2
        exits.maturing[s] += growth[s] * not_withdrawn * in_force.maturing[s]
        exits.surviving[s] += growth[s] * in_force.after_deaths[s]
        exits.surrendered[s] += growth[s] * (in_force.after_deaths[s] - in_force.after_surrenders[s])
        exits.closing_policies[s] += in_force.closing_policies[s]
    if has_penalties:
        for s in range(growth.size):
            on_full, on_partial = _penalties(k, s, year, in_force)
            exits.guaranteed_benefits[s] -= guaranteed_growth[s] * (on_full + on_partial)
