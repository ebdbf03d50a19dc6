"""What a line of business brings to the year's profit-sharing account."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from model_points.table import Floats

_AMOUNTS = ("expenses", "other_income", "interest_above_floor")
_WITHOUT = {"direct_clause": False, "announced_rate": -np.inf}  # for the rows that lack an option


@dataclass(frozen=True, eq=False)
class SharingPart:
    """One year of the contracts that share in profits. Each row is a set of crediting terms."""

    # [crediting terms]
    guaranteed_rate: Floats  # g, for the contract's lifetime
    floor: Floats  # the least rate that may be credited this year
    has_temporary_rate: np.ndarray  # whether a temporary rate runs this year
    temporary_rate: Floats
    loading: Floats
    profit_share: Floats
    spread: Floats  # taken off the fund's target rate and its gross rate; a bonus lowers it
    # [crediting terms, scenario]
    mean_reserve: Floats  # B
    staying: Floats  # S
    # [scenario]
    expenses: Floats  # E
    other_income: Floats  # N: surrender penalties, premium loadings and any other technical result
    interest_above_floor: Floats  # paid at mid-year to those who leave
    # The options of docs/crediting.md. None says that no row of the line has the option.
    direct_clause: np.ndarray | None = None  # [crediting terms]: whether the clause is credited in the year
    announced_rate: Floats | None = None  # [crediting terms, scenario]: the yearly guarantee, or -inf


def pool(parts: Sequence[SharingPart]) -> SharingPart:
    """Put the lines' rows one after the other, and add up their amounts."""
    if len(parts) == 1:
        return parts[0]
    pooled = {}
    for field in fields(SharingPart):
        values = [getattr(part, field.name) for part in parts]
        given = [value for value in values if value is not None]
        if not given:
            continue
        values = [
            np.full((part.floor.size, *given[0].shape[1:]), _WITHOUT[field.name]) if value is None else value
            for part, value in zip(parts, values, strict=True)
        ]
        pooled[field.name] = np.sum(values, axis=0) if field.name in _AMOUNTS else np.concatenate(values)
    return SharingPart(**pooled)
