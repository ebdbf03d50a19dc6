"""The split of a contract into layers: its opening euro reserve, its opening units, and its future premiums.

Every rule is linear in the reserves, so each layer is projected like a contract of its own. Switches then
need only two stochastic factors for a layer, one for each support.

Where dynamic lapses take the euros only, the premiums make two layers, one for each support that they buy.
"""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from model_points.table import Floats, Integers, ModelPoints

EURO, UNIT_LINKED, PREMIUMS = range(3)


@dataclass(frozen=True, eq=False)
class Layers:
    """The layers of a policy table. Every row has a euro layer, and those come first, in the rows' order."""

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
    linked = np.flatnonzero(units)
    paying, premium, unit_share = _premium_layers(points, euro_only)
    savings, euro_policies = units[linked] + points.reserve[linked], points.policies.astype(float)
    euro_policies[linked] = points.policies[linked] * points.reserve[linked] / savings
    unit_policies = points.policies[linked] * units[linked] / savings
    dynamic_on_units = dynamic[linked] & ~euro_only[linked]
    dynamic_on_premiums = np.where(euro_only[paying], unit_share == 0, dynamic[paying])
    return Layers(
        row=np.concatenate([np.arange(len(points)), linked, paying]),
        origin=np.repeat([EURO, UNIT_LINKED, PREMIUMS], [len(points), linked.size, paying.size]),
        amount=np.concatenate([points.reserve, units[linked], premium]),
        policies=np.concatenate([euro_policies, unit_policies, np.zeros(paying.size)]),
        has_dynamic_lapses=np.concatenate([dynamic, dynamic_on_units, dynamic_on_premiums]),
        premium_unit_linked_share=np.concatenate([np.zeros(len(points) + linked.size), unit_share]),
    )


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
