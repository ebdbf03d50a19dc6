"""The distinct sets of crediting terms. Reserves that have the same terms grow alike in every scenario."""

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
    """Each array has one value for each set of crediting terms. Most are columns of the policy table."""

    product: Integers
    origin: Integers  # the kind of layer: EURO, UNITS or PREMIUMS
    guaranteed_rate: Floats  # g, for life and net of loadings
    temporary_rate: Floats
    temporary_years: Integers
    profit_share: Floats
    loading: Floats
    bonus_rate: Floats
    has_dynamic_lapses: Floats  # 1 if dynamic lapses apply, and 0 if not
    last_rate: Floats  # last year's credited rate if a rule reads it, and otherwise 0
    unit_linked_loading: Floats
    retrocession: Floats
    unit_linked_commission: Floats
    premium_years: Floats
    premium_loading: Floats
    premium_unit_linked_share: Floats
    # The partial surrender rates of premium layers, as [year - 1, crediting terms]. They spare the premiums
    # still to come, so they reduce the growth and not the weights. They are 0 for other layers.
    withdrawals: Floats
    lapse_factor: Floats  # the `factor` of a LapseShock, or 1
    largest_lapse_fall: Floats  # the `largest_fall` of a LapseShock, or 1

    def __len__(self) -> int:
        return self.product.size

    def floor(self, year: int) -> Floats:
        """Return the least rate that may be credited in `year`: g, or a higher temporary rate that still runs."""
        temporary = np.maximum(self.guaranteed_rate, self.temporary_rate)
        return np.where(year <= self.temporary_years, temporary, self.guaranteed_rate)


def distinct_terms(
    points: ModelPoints, layers: Layers, paths: Paths, keep_last_rate: bool
) -> tuple[Integers, CreditingTerms]:
    """Return the number of each layer's set of crediting terms, and those sets."""
    by_row = {
        name: getattr(points, name)
        for name in ("product", "guaranteed_rate", "temporary_years", "profit_share", "loading")
    }
    by_row["temporary_rate"] = np.where(points.temporary_years > 0, points.temporary_rate, 0.0)
    if points.bonus_rate is not None:
        by_row["bonus_rate"] = points.bonus_rate
    if keep_last_rate:
        by_row["last_rate"] = points.last_credited_rate
    if points.unit_linked_reserve is not None:
        by_row |= {name: points.column(name) for name in _UNIT_LINKED}
    if paths.shock and paths.shocked is not None:
        by_row["lapse_factor"] = np.where(paths.shocked, paths.shock.factor, 1.0)
    partial = paths.partial
    keys = {name: layers.of(column) for name, column in by_row.items()}
    if points.unit_linked_reserve is not None:
        keys["has_dynamic_lapses"] = layers.has_dynamic_lapses.astype(float)
    keys["origin"] = layers.origin
    # The last path is an extra one of zeros, for the layers whose partial surrenders are in the weights.
    rates, path = np.unique(np.vstack([partial.rates, 0 * partial.rates[:1]]), axis=0, return_inverse=True)
    path = path.reshape(-1)
    if (paying := layers.origin == PREMIUMS).any():
        keys |= {name: layers.of(points.column(name)) * paying for name in _PREMIUM}
        keys["premium_unit_linked_share"] = layers.premium_unit_linked_share
        keys["withdrawals"] = np.where(paying, layers.of(path[partial.path]), path[-1])

    group, member = distinct_rows(*keys.values())
    # A column that is not among the keys has the same neutral value in every set.
    columns: dict[str, np.ndarray] = dict.fromkeys(
        ("last_rate", "bonus_rate", *_UNIT_LINKED, *_PREMIUM), np.zeros(member.size)
    )
    columns |= {"has_dynamic_lapses": np.ones(member.size), "withdrawals": np.full(member.size, path[-1])}
    columns["lapse_factor"] = np.ones(member.size)
    columns["largest_lapse_fall"] = np.full(member.size, paths.shock.largest_fall if paths.shock else 1.0)
    columns |= {name: column[member] for name, column in keys.items()}
    columns["withdrawals"] = np.ascontiguousarray(rates[columns["withdrawals"]].T)
    return group, CreditingTerms(**columns)
