"""The policy table: one row for each policy or model point."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

SEXES = ("M", "F")
WHOLE_LIFE = 1000  # a term that no contract reaches

# The ranges are wide enough for any real contract, and narrow enough to catch 2.5 typed for 2.5%.
RANGES: dict[str, tuple[float, float]] = {
    "age": (0, 130),
    "generation": (1850, 2200),
    "seniority": (0, 130),
    "policies": (0, 1e10),
    "reserve": (0, 1e13),
    "guaranteed_rate": (-0.1, 0.1),
    "profit_share": (0, 1),
    "loading": (0, 0.05),
    "commission": (0, 0.05),
    "unit_cost": (0, 1e5),
    "last_credited_rate": (-0.25, 0.5),  # for rolled tables; the readers allow others less
    "term": (1, WHOLE_LIFE),
    "temporary_rate": (-0.05, 0.15),
    "temporary_years": (0, 130),
}
OPTIONAL_RANGES: dict[str, tuple[float, float]] = {
    "last_expected_rate": (-0.05, 0.15),
    "bonus_rate": (0, 0.05),
    "unit_linked_reserve": (0, 1e13),
    "unit_linked_loading": (0, 0.05),
    "retrocession": (0, 0.05),
    "unit_linked_commission": (0, 0.05),
    "death_floor": (0, 1e13),
    "premium": (0, 1e12),
    "premium_years": (0, 130),
    "premium_loading": (0, 0.2),
    "premium_unit_linked_share": (0, 1),
    "retirement_age": (0, 100),
    "annuity_per_euro": (0, 0.5),
    "policies_unit_share": (0, 1),
    "units_from_euros_share": (0, 1),
    "euros_from_units_share": (0, 1),
    "keeps_fund_open": (0, 1),
    "lapse_age": (0, 260),
    "lapse_seniority": (0, 260),
}


@dataclass(frozen=True, eq=False)
class ModelPoints:
    """The policy table, as columns of equal length.

    `product` indexes `products`, and `sex` indexes `SEXES`.
    `guaranteed_rate` is the lifetime guarantee, net of loadings. `generation` is the year of birth.
    `last_expected_rate` is the rate with which year 1's dynamic lapses compare the last credited rate, where
    that is not the market's rate.
    """

    products: tuple[str, ...]
    product: Integers
    sex: Integers
    age: Integers
    generation: Integers
    seniority: Integers
    policies: Floats
    reserve: Floats
    guaranteed_rate: Floats
    profit_share: Floats
    loading: Floats
    commission: Floats
    unit_cost: Floats
    last_credited_rate: Floats
    term: Integers
    temporary_rate: Floats
    temporary_years: Integers
    last_expected_rate: Floats | None = None
    unit_linked_reserve: Floats | None = None
    unit_linked_loading: Floats | None = None
    retrocession: Floats | None = None
    unit_linked_commission: Floats | None = None
    death_floor: Floats | None = None
    premium: Floats | None = None
    premium_years: Floats | None = None
    premium_loading: Floats | None = None
    premium_unit_linked_share: Floats | None = None
    bonus_rate: Floats | None = None
    retirement_age: Floats | None = None  # 0 where the product's applies
    annuity_per_euro: Floats | None = None  # 0 where the conversion table applies
    # What a contract's past leaves, which a rolled table states. See "Rolled tables" in docs/policies.md.
    policies_unit_share: Floats | None = None
    units_from_euros_share: Floats | None = None
    euros_from_units_share: Floats | None = None
    keeps_fund_open: Floats | None = None
    lapse_age: Floats | None = None
    lapse_seniority: Floats | None = None

    def __post_init__(self) -> None:
        codes = {"product": (0, len(self.products) - 1), "sex": (0, len(SEXES) - 1)}
        for name, (low, high) in (RANGES | OPTIONAL_RANGES | codes).items():
            if (values := getattr(self, name)) is None:
                continue
            if values.shape != self.reserve.shape:
                raise ValueError(f"{name} has {values.size} values for {len(self)} rows")
            wrong = np.flatnonzero(~((values >= low) & (values <= high)))
            if wrong.size:
                raise ValueError(f"{name}[{wrong[0]}] is {values[wrong[0]]}, outside {low:g} to {high:g}")

    @classmethod
    def of_no_policy(cls, product: str) -> "ModelPoints":
        """Return the table of a fund that has no savings. Its one row holds nothing, and ends at once."""
        whole = {
            "product": 0,
            "sex": 0,
            "age": 0,
            "generation": 2000,
            "seniority": 0,
            "term": 1,
            "temporary_years": 0,
        }
        columns: dict[str, Any] = {name: np.zeros(1) for name in RANGES}
        return cls(
            products=(product,), **columns | {name: np.array([value]) for name, value in whole.items()}
        )

    def __len__(self) -> int:
        return self.reserve.size

    def column(self, name: str) -> Floats:
        """Return an optional column, or zeros if the table does not have it."""
        values: Floats | None = getattr(self, name)
        return np.zeros(len(self)) if values is None else values

    @property
    def has_dynamic_lapses(self) -> NDArray[np.bool_]:
        """Whether each row has dynamic lapses. All do, except those that hold only units, or that began so."""
        if self.policies_unit_share is not None:
            return self.policies_unit_share < 1
        return (self.reserve > 0) | (self.column("unit_linked_reserve") == 0)

    @property
    def share_with_units(self) -> Floats:
        """The share of each row's policies and death floor that goes with its units: by default, their share in
        its savings."""
        if self.policies_unit_share is not None:
            return self.policies_unit_share
        units = self.column("unit_linked_reserve")
        return np.divide(units, units + self.reserve, out=np.zeros(len(self)), where=units > 0)

    @property
    def rows_with_units(self) -> Integers:
        """The rows that have a unit-linked layer."""
        names = ("unit_linked_reserve", "policies_unit_share", "euros_from_units_share")
        return np.flatnonzero(sum(map(self.column, names)))

    @property
    def in_force(self) -> NDArray[np.bool_]:
        """Whether each row is a contract, which it is if it has a reserve, policies or a premium, or if it keeps the
        fund open."""
        others = map(self.column, ("unit_linked_reserve", "premium", "keeps_fund_open"))
        return np.asarray(sum(others, self.reserve + self.policies) > 0)
