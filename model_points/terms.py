"""The distinct sets of terms on which reserves grow."""

from dataclasses import dataclass

import numpy as np

from model_points.grouping import distinct_rows
from model_points.layers import PREMIUMS, Layers
from model_points.table import Floats, Integers, ModelPoints
from model_points.weights import Paths

_UNIT_LINKED = ("unit_linked_loading", "retrocession", "unit_linked_commission")
_PREMIUM = ("premium_years", "premium_loading", "premium_unit_linked_share")


@dataclass(frozen=True, eq=False)
class CreditingTerms:
    """Arrays by set of terms. `origin` is the kind of layer, and `reacts` whether dynamic lapses apply.

    `last_rate` is 0 unless a rule reads it. `withdrawals[year - 1]` are the partial surrenders of premium
    layers, which cannot go in the weights since they spare the premiums still to come. The last two
    are a LapseShock's.
    """

    product: Integers
    origin: Integers
    guaranteed_rate: Floats
    temporary_rate: Floats
    temporary_years: Integers
    profit_share: Floats
    loading: Floats
    reacts: Floats
    last_rate: Floats
    unit_linked_loading: Floats
    retrocession: Floats
    unit_linked_commission: Floats
    premium_years: Floats
    premium_loading: Floats
    premium_unit_linked_share: Floats
    withdrawals: Floats
    lapse_factor: Floats
    largest_lapse_fall: Floats

    def __len__(self) -> int:
        return self.product.size

    def floor(self, year: int) -> Floats:
        """The least rate that may be credited in `year`."""
        temporary = np.maximum(self.guaranteed_rate, self.temporary_rate)
        return np.where(year <= self.temporary_years, temporary, self.guaranteed_rate)


def distinct_terms(
    points: ModelPoints, layers: Layers, paths: Paths, keep_last_rate: bool
) -> tuple[Integers, CreditingTerms]:
    """Each layer's set of terms, and those sets."""
    by_row = {
        name: getattr(points, name)
        for name in ("product", "guaranteed_rate", "temporary_years", "profit_share", "loading")
    }
    by_row["temporary_rate"] = np.where(points.temporary_years > 0, points.temporary_rate, 0.0)
    if keep_last_rate:
        by_row["last_rate"] = points.last_credited_rate
    if points.unit_linked_reserve is not None:
        by_row |= {name: points.column(name) for name in _UNIT_LINKED}
    if paths.shock and paths.shocked is not None:
        by_row["lapse_factor"] = np.where(paths.shocked, paths.shock.factor, 1.0)
    partial = paths.partial
    keys = {name: layers.of(column) for name, column in by_row.items()}
    if points.unit_linked_reserve is not None:
        keys["reacts"] = layers.reacts.astype(float)
    keys["origin"] = layers.origin
    # The extra path is of no withdrawal.
    rates, path = np.unique(np.vstack([partial.rates, 0 * partial.rates[:1]]), axis=0, return_inverse=True)
    path = path.reshape(-1)
    if (paying := layers.origin == PREMIUMS).any():
        keys |= {name: layers.of(points.column(name)) * paying for name in _PREMIUM}
        keys["premium_unit_linked_share"] = layers.premium_unit_linked_share
        keys["withdrawals"] = np.where(paying, layers.of(path[partial.path]), path[-1])

    group, member = distinct_rows(*keys.values())
    columns: dict[str, np.ndarray] = dict.fromkeys(
        ("last_rate", *_UNIT_LINKED, *_PREMIUM), np.zeros(member.size)
    )
    columns |= {"reacts": np.ones(member.size), "withdrawals": np.full(member.size, path[-1])}
    columns["lapse_factor"] = np.ones(member.size)
    columns["largest_lapse_fall"] = np.full(member.size, paths.shock.largest_fall if paths.shock else 1.0)
    columns |= {name: column[member] for name, column in keys.items()}
    columns["withdrawals"] = np.ascontiguousarray(rates[columns["withdrawals"]].T)
    return group, CreditingTerms(**columns)
