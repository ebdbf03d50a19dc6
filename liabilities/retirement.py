"""Retirement savings become annuities at their term, as in docs/annuities.md.

The savers of one cohort who retire at one date form a *tranche*. Its weights are those of the annuities that their
deterministic reserves would buy if all of them converted. The projection scales them, scenario by scenario.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from liabilities.annuity_tables import AnnuityTables
from liabilities.contracts import Savings
from liabilities.products import Product
from liabilities.stress import Stress
from model_points.annuities import (
    AnnuityRows,
    AnnuityWeights,
    annuity_factors,
    share_paid_at_start,
    sum_annuities,
)
from model_points.grouping import distinct_rows
from model_points.table import Floats, Integers, ModelPoints


class Tranches(NamedTuple):
    """The tranches of a fund. Each array has one value for each."""

    date: Integers  # T
    cohort: Integers  # of the savings
    savings_terms: Integers  # that cohort's crediting terms
    reserve: Floats  # the weight that reaches its term at T


def retiring_rows(points: ModelPoints, products: Sequence[Product]) -> np.ndarray:
    """Return whether each row of the policy table may convert into an annuity."""
    converts = np.array([bool(product.retirement and product.retirement.converts) for product in products])
    return converts[points.product] & points.in_force


def annuities_bought(points: ModelPoints, rows: Integers, products: Sequence[Product]) -> AnnuityRows:
    """Return an annuity of one euro for one policy, as each of these savers would buy it at their term."""

    def of_product(key: str) -> np.ndarray:
        values = [getattr(product.retirement, key, 0) for product in products]
        return np.array(values)[points.product[rows]]

    sex, age, generation = points.sex[rows], points.age[rows] + points.term[rows], points.generation[rows]
    has_second_life = of_product("reversion") > 0
    younger_by = has_second_life * np.where(sex == 0, 1, -1) * of_product("second_age_gap")
    return AnnuityRows(
        product=points.product[rows],
        sex=sex,
        age=age,
        generation=generation,
        second_sex=np.where(has_second_life, 1 - sex, sex),
        second_age=np.maximum(age - younger_by, 0),
        second_generation=generation + younger_by,
        is_survivor=np.zeros(rows.size, dtype=bool),
        policies=np.ones(rows.size),
        annuity=np.ones(rows.size),
        technical_rate=of_product("technical_rate").astype(float),
        paid_at_start=share_paid_at_start(of_product("frequency"), of_product("in_advance") > 0),
        instalment_loading=of_product("instalment_loading").astype(float),
        deferral=np.zeros(rows.size, dtype=np.int64),
        guaranteed_years=of_product("guaranteed_years"),
        reversion=of_product("reversion").astype(float),
        profit_share=points.profit_share[rows],
        loading=points.loading[rows],
        commission=points.commission[rows],
        unit_cost=points.unit_cost[rows],
    )


def distinct_savers(points: ModelPoints, rows: Integers, *keys: np.ndarray) -> tuple[Integers, Integers]:
    """Group these rows by the annuity that they would buy, and by the further `keys`, as `distinct_rows` does."""
    columns = (points.product, points.sex, points.age, points.generation, points.term)
    return distinct_rows(*keys, *(column[rows] for column in columns))


def _left_at_term(savings: Savings, layers: Integers) -> tuple[Floats, Floats]:
    """Return the weights of these layers' reserves and of their policies, at their term."""
    keys, amounts = savings.members.keys, savings.members.amounts
    last = keys.term[layers] - 1
    alive = np.cumprod(1 - savings.paths.deaths.rates, axis=1)[keys.death_path[layers], last]
    not_withdrawn = np.cumprod(1 - savings.members.partial, axis=1)[keys.partial_path[layers], last]
    in_force = alive * (1 - amounts.first_lapse[layers])
    return amounts.reserve[layers] * in_force * not_withdrawn, amounts.policies[layers] * in_force


def _weighted_mean(group: Integers, values: Floats, weights: Floats) -> Floats:
    total = np.bincount(group, weights)
    return np.divide(np.bincount(group, values * weights), total, out=np.zeros_like(total), where=total > 0)


def purchases(
    savings: Savings,
    tables: AnnuityTables,
    layers: Integers,
    group: Integers,
    member: Integers,
    on_reserves: Floats | float = 1.0,
    on_policies: Floats | float = 1.0,
) -> tuple[AnnuityRows, Floats]:
    """Return the annuity that each group of these layers would buy if all of it converted, and the reserve that
    buys it. `group` and `member` are as `distinct_savers` returns them; each layer may also be a group of its own.
    A scenario's factors may multiply each layer's weights."""
    points, row = savings.points, savings.members.layers.row[layers]
    bought = annuities_bought(points, row[member], savings.products)
    # A = V (1 - conversion loading) / ((1 + a) x factor), unless the row has its own annuity per euro.
    kept = np.array([1 - getattr(each.retirement, "conversion_loading", 0) for each in savings.products])
    price = (1 + bought.instalment_loading) * annuity_factors(bought, tables.on(tables.conversion, bought))
    on_table = np.divide(kept[bought.product], price, out=np.zeros_like(price), where=price > 0)
    guaranteed = points.column("annuity_per_euro")[row]
    reserve, policies = _left_at_term(savings, layers)
    reserve, policies = reserve * on_reserves, policies * on_policies
    annuity = reserve * np.where(guaranteed > 0, guaranteed, on_table[group])
    bought = replace(
        bought,
        annuity=np.bincount(group, annuity).astype(float),
        policies=np.bincount(group, policies).astype(float),
        commission=_weighted_mean(group, points.commission[row], annuity),
        unit_cost=_weighted_mean(group, points.unit_cost[row], policies),
    )
    return bought, np.bincount(group, reserve).astype(float)


def conversions(
    savings: Savings, tables: AnnuityTables, years: int, stress: Stress | None
) -> tuple[Tranches, AnnuityWeights] | None:
    """Return the tranches that retire within `years`, and their weights; or None if there are none."""
    points, members = savings.points, savings.members
    retiring = retiring_rows(points, savings.products) & (points.term <= years)
    layers = np.flatnonzero(retiring[members.layers.row])
    if not layers.size:
        return None
    row, cohort = members.layers.row[layers], members.keys.cohort[layers]
    shocked = stress.rows[row] if stress and stress.rows is not None else np.ones(row.size, dtype=bool)
    group, member = distinct_savers(points, row, cohort, shocked)
    bought, reserves = purchases(savings, tables, layers, group, member)

    date = points.term[row[member]]
    tranche, first = distinct_rows(cohort[member], date)
    # A catastrophe strikes in the fund's first year, when every saver is still saving.
    deaths = tables.deaths(bought, stress and replace(stress, catastrophe=0.0), shocked[member])
    weights = sum_annuities(
        bought,
        np.ones(len(bought)),
        deaths,
        tables.on(tables.reserving, bought),
        group=tranche,
        groups=first.size,
        first_date=date,
        years=years,
    )
    tranches = Tranches(
        date=date[first],
        cohort=cohort[member[first]],
        savings_terms=members.terms_of_layer[layers[member[first]]],
        reserve=np.bincount(tranche, reserves).astype(float),
    )
    return tranches, weights
