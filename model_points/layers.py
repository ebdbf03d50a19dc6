"""A contract as up to three layers: its opening euro reserve, its opening units, and its future premiums.

Every rule is linear in the reserves, so each layer is projected like a contract of its own. Switches then
need only two stochastic factors for a layer, one for each support.
"""

from dataclasses import dataclass

import numpy as np

from model_points.table import Floats, Integers, ModelPoints

EURO, UNITS, PREMIUMS = range(3)


@dataclass(frozen=True, eq=False)
class Layers:
    """Every row has a euro layer, and those come first. `policies` are shared by opening reserves."""

    row: Integers
    origin: Integers
    amount: Floats
    policies: Floats

    def of(self, column: np.ndarray) -> np.ndarray:
        """A column of the table, by layer."""
        return column if column.size == self.row.size else column[self.row]


def split_into_layers(points: ModelPoints) -> Layers:
    units, premium = points.column("unit_linked_reserve"), points.column("premium")
    linked, paying = np.flatnonzero(units), np.flatnonzero(premium * points.column("premium_years"))
    linked_policies = points.policies[linked] * units[linked] / (units[linked] + points.reserve[linked])
    policies = np.concatenate([points.policies, linked_policies, np.zeros(paying.size)])
    policies[linked] = (
        points.policies[linked] * points.reserve[linked] / (units[linked] + points.reserve[linked])
    )
    return Layers(
        row=np.concatenate([np.arange(len(points)), linked, paying]),
        origin=np.repeat([EURO, UNITS, PREMIUMS], [len(points), linked.size, paying.size]),
        amount=np.concatenate([points.reserve, units[linked], premium[paying]]),
        policies=policies,
    )
