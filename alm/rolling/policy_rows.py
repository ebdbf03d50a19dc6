"""Each row of the policy table at a later date, from its own weights and the factors of its cohorts."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from liabilities.contracts import Savings
from liabilities.policies import Policies
from model_points.layers import PREMIUMS, unit_layers
from model_points.table import Floats, Integers

Columns = dict[str, Any]


@dataclass(frozen=True, eq=False)
class _LayersNow:
    """The layers at a later date of one scenario."""

    in_force: Floats  # the share of its policies that deaths, lapses and the term have left
    euros: Floats
    units: Floats


def _left(rates: Floats, path: Integers, date: int) -> Floats:
    """Return the share that the yearly `rates[path, year - 1]` leave at `date`."""
    return np.asarray(np.prod(1 - rates[:, :date], axis=1)[path])


def _layers_now(savings: Savings, policies: Policies, date: int) -> _LayersNow:
    members = savings.members
    keys, terms = members.keys, members.terms_of_layer
    in_force = _left(savings.paths.deaths.rates, keys.death_path, date) * (1 - members.amounts.first_lapse)
    in_force *= policies.persistency[keys.cohort, 0] * (keys.term > date)
    weight = members.amounts.reserve * in_force * _left(members.partial, keys.partial_path, date)
    return _LayersNow(in_force, weight * policies.growth[terms, 0], weight * policies.unit_growth[terms, 0])


def _share(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros_like(whole), where=whole > 0)


def amounts_now(
    savings: Savings, policies: Policies, date: int, last_years: Integers
) -> tuple[Integers, Columns]:
    """Return the columns that the scenario moves, for the rows that go on, and the original row of each.

    A death floor does not cover the premiums paid since date 0. So where a row has both, those premiums and the
    savings that they have built go on in a second row, which follows the first and counts no policy.

    A fund is projected to the latest of its rows' `last_years`, even if that row has lapsed whole. Such a row is
    kept, empty, so that the rolled fund is wound up at the same date.
    """
    points, layers, now = savings.points, savings.members.layers, _layers_now(savings, policies, date)
    is_premium, is_dynamic = layers.origin == PREMIUMS, layers.has_dynamic_lapses
    has_two = np.zeros(len(points), dtype=bool)
    has_two[layers.row[is_premium]] = True
    has_two &= points.column("death_floor") > 0
    row = np.repeat(np.arange(len(points)), 1 + has_two)
    first = np.cumsum(1 + has_two) - 1 - has_two
    is_first = first[row] == np.arange(row.size)
    new_row = first[layers.row] + (is_premium & has_two[layers.row])

    def total(by_layer: Floats) -> Floats:
        return np.bincount(new_row, by_layer, row.size).astype(float)

    share = points.share_with_units
    with_units = share * now.in_force[unit_layers(points)]
    in_force = (1 - share) * now.in_force[: len(points)] + with_units
    columns: Columns = {
        "policies": (points.policies * in_force)[row] * is_first,
        "reserve": total(now.euros),
        "last_credited_rate": policies.credited_rates[savings.members.terms_of_layer[row], 0],
    }
    euro_only = (
        np.zeros(row.size, dtype=bool) if savings.paths.euro_only is None else savings.paths.euro_only[row]
    )
    if points.premium is not None:
        paying = is_premium * (layers.of(points.column("premium_years")) > date)
        premiums = layers.amount * now.in_force * paying
        columns["premium"] = total(premiums)
        # Where dynamic lapses spare the units, the premiums that buy them last longer than the others.
        buying_units = _share(total(premiums * layers.premium_unit_linked_share), columns["premium"])
        stated = points.column("premium_unit_linked_share")[row]
        columns["premium_unit_linked_share"] = np.where(euro_only, buying_units, stated)
    if points.unit_linked_reserve is not None:
        not_withdrawn = _left(savings.paths.partial.rates, savings.paths.partial.path, date)
        columns["unit_linked_reserve"] = units = total(now.units)
        columns["death_floor"] = (points.column("death_floor") * in_force * not_withdrawn)[row] * is_first
        columns["policies_unit_share"] = np.where(euro_only, _share(with_units, in_force)[row], share[row])
        for name, switched, whole in (
            ("units_from_euros_share", now.units * is_dynamic, units),
            ("euros_from_units_share", now.euros * ~is_dynamic, columns["reserve"]),
        ):
            if (shares := _share(total(switched), whole) * euro_only).any():
                columns[name] = shares
    held = ("policies", "reserve", "unit_linked_reserve", "premium", "death_floor")
    goes_on = np.asarray(sum(columns[name] for name in held if name in columns) > 0)
    longest = int(np.argmax(last_years))
    if last_years[longest] > last_years[row].max(where=goes_on, initial=date):
        columns["keeps_fund_open"] = (np.arange(row.size) == first[longest]).astype(np.int64)
        goes_on[first[longest]] = True
    columns["is_second_row"] = ~is_first
    return row[goes_on], {name: column[goes_on] for name, column in columns.items()}
