"""The split of a contract into layers: its opening euro reserve, its opening units, and its future premiums.

Every rule is linear in the reserves, so each layer is projected like a contract of its own. Switches then
need only two stochastic factors for a layer, one for each support.

Where dynamic lapses take the euros only, the premiums make two layers, one for each support that they buy. The
savings that were switched before date 0 then make layers too, since they lapse like the support that they left.
"""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from model_points.table import Floats, Integers, ModelPoints

EURO, UNIT_LINKED, PREMIUMS = range(3)


@dataclass(frozen=True, eq=False)
class Layers:
    """The layers of a policy table. Every row has a euro layer, and those come first, in the rows' order.

    The unit-linked layers of `ModelPoints.rows_with_units` come next.
    """

    row: Integers  # of the policy table
    origin: Integers  # EURO, UNIT_LINKED or PREMIUMS
    amount: Floats  # the opening reserve, or the yearly premium
    policies: Floats  # the row's policies, shared between its layers by their opening reserves
    has_dynamic_lapses: NDArray[np.bool_]
    premium_unit_linked_share: Floats  # 0 except in a layer of premiums

    def of(self, column: np.ndarray) -> np.ndarray:
        """Return each layer's value in a column of the policy table."""
        if column.size != self.row.size or (self.origin[-1:] != EURO).any():
            return column[self.row]
        # The layers are the rows themselves.
        # Contiguous and writable arrays are all of one type to numba, which then compiles each kernel once.
        return np.require(column, requirements=["C", "W"])

    def take(self, chosen: slice | Integers) -> "Layers":
        """Return some of the layers, which must be `chosen` in increasing order."""
        return Layers(*(getattr(self, field.name)[chosen] for field in fields(self)))


def split_into_layers(points: ModelPoints, euro_only: NDArray[np.bool_] | None = None) -> Layers:
    """Split each row. In the `euro_only` rows, dynamic lapses spare the units and the premiums that buy them."""
    euro_only = np.zeros(len(points), dtype=bool) if euro_only is None else euro_only
    units, dynamic = points.column("unit_linked_reserve"), points.has_dynamic_lapses
    linked = points.rows_with_units
    paying, premium, unit_share = _premium_layers(points, euro_only)
    unit_policies, euro_policies = points.policies[linked], points.policies.astype(float)
    if points.policies_unit_share is None:
        savings = units[linked] + points.reserve[linked]
        euro_policies[linked] = unit_policies * points.reserve[linked] / savings
        unit_policies = unit_policies * units[linked] / savings
    else:
        euro_policies *= 1 - points.policies_unit_share
        unit_policies = unit_policies * points.policies_unit_share[linked]
    to_euros = points.reserve * points.column("euros_from_units_share") * euro_only
    to_units = units * points.column("units_from_euros_share") * euro_only
    spared, exposed = np.flatnonzero(to_euros), np.flatnonzero(to_units)
    rows = [np.arange(len(points)), linked, spared, exposed, paying]
    sizes = [part.size for part in rows]
    return Layers(
        row=np.concatenate(rows),
        origin=np.repeat([EURO, UNIT_LINKED, EURO, UNIT_LINKED, PREMIUMS], sizes),
        amount=np.concatenate(
            [
                points.reserve - to_euros,
                (units - to_units)[linked],
                to_euros[spared],
                to_units[exposed],
                premium,
            ]
        ),
        policies=np.concatenate([euro_policies, unit_policies, np.zeros(sum(sizes[2:]))]),
        has_dynamic_lapses=np.concatenate(
            [
                dynamic | (euro_only & (points.reserve + to_units > 0)),
                dynamic[linked] & ~euro_only[linked],
                np.repeat([False, True], sizes[2:4]),
                np.where(euro_only[paying], unit_share == 0, dynamic[paying]),
            ]
        ),
        premium_unit_linked_share=np.concatenate([np.zeros(sum(sizes[:4])), unit_share]),
    )


def unit_layers(points: ModelPoints) -> Integers:
    """Return each row's unit-linked layer. Its euro layer, which has the row's number, stands in if it has none."""
    layer, linked = np.arange(len(points)), points.rows_with_units
    layer[linked] = len(points) + np.arange(linked.size)
    return layer


def _premium_layers(points: ModelPoints, euro_only: NDArray[np.bool_]) -> tuple[Integers, Floats, Floats]:
    """Return each premium layer's row, its yearly premium, and the share of it that buys units."""
    premium, share = points.column("premium"), points.column("premium_unit_linked_share")
    paying = np.flatnonzero(premium * points.column("premium_years"))
    whole, split = paying[~euro_only[paying]], paying[euro_only[paying]]
    euros, units = split[share[split] < 1], split[share[split] > 0]
    return (
        np.concatenate([whole, euros, units]),
        np.concatenate([premium[whole], premium[euros] * (1 - share[euros]), premium[units] * share[units]]),
        np.concatenate([share[whole], np.zeros(euros.size), np.ones(units.size)]),
    )
