"""A contract as layers: its opening euro reserve, its opening units, and its future premiums.

Every rule is linear in the reserves, so each layer is projected like a contract of its own. Switches then
need only two stochastic factors for a layer, one for each support.

Where dynamic lapses take the euros only, the premiums make two layers, one for each support that they buy.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from model_points.table import Floats, Integers, ModelPoints

EURO, UNITS, PREMIUMS = range(3)


@dataclass(frozen=True, eq=False)
class Layers:
    """Every row has a euro layer, and those come first. `policies` are shared by opening reserves.

    `reacts` says whether dynamic lapses apply. `premium_unit_linked_share` is 0 but for premiums.
    """

    row: Integers
    origin: Integers
    amount: Floats
    policies: Floats
    reacts: NDArray[np.bool_]
    premium_unit_linked_share: Floats

    def of(self, column: np.ndarray) -> np.ndarray:
        """A column of the table, by layer."""
        return column if column.size == self.row.size else column[self.row]


def split_into_layers(points: ModelPoints, euro_only: NDArray[np.bool_] | None = None) -> Layers:
    """In the `euro_only` rows, dynamic lapses spare the opening units and the premiums that buy units."""
    euro_only = np.zeros(len(points), dtype=bool) if euro_only is None else euro_only
    units, reacts = points.column("unit_linked_reserve"), points.reacts
    linked = np.flatnonzero(units)
    paying, premium, unit_share = _premium_layers(points, euro_only)
    linked_policies = points.policies[linked] * units[linked] / (units[linked] + points.reserve[linked])
    policies = np.concatenate([points.policies, linked_policies, np.zeros(paying.size)])
    policies[linked] = (
        points.policies[linked] * points.reserve[linked] / (units[linked] + points.reserve[linked])
    )
    premium_reacts = np.where(euro_only[paying], unit_share == 0, reacts[paying])
    return Layers(
        row=np.concatenate([np.arange(len(points)), linked, paying]),
        origin=np.repeat([EURO, UNITS, PREMIUMS], [len(points), linked.size, paying.size]),
        amount=np.concatenate([points.reserve, units[linked], premium]),
        policies=policies,
        reacts=np.concatenate([reacts, reacts[linked] & ~euro_only[linked], premium_reacts]),
        premium_unit_linked_share=np.concatenate([np.zeros(len(points) + linked.size), unit_share]),
    )


def _premium_layers(points: ModelPoints, euro_only: NDArray[np.bool_]) -> tuple[Integers, Floats, Floats]:
    """Each premium layer's row, its yearly premium, and the share of it that buys units."""
    premium, share = points.column("premium"), points.column("premium_unit_linked_share")
    paying = np.flatnonzero(premium * points.column("premium_years"))
    whole, split = paying[~euro_only[paying]], paying[euro_only[paying]]
    euros, units = split[share[split] < 1], split[share[split] > 0]
    return (
        np.concatenate([whole, euros, units]),
        np.concatenate([premium[whole], premium[euros] * (1 - share[euros]), premium[units] * share[units]]),
        np.concatenate([share[whole], np.zeros(euros.size), np.ones(units.size)]),
    )
