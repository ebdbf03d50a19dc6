"""A policy table may also give unit-linked reserves, death floors, premiums and a bonus on the credited rate."""

import numpy as np

from alm.tables import Table
from esg.arrays import Floats

# Each amount, then the columns that a row with that amount must fill in, then those that it may.
_GROUPS = (
    ("premium", ("premium_years", "premium_loading"), ("premium_unit_linked_share",)),
    (
        "unit_linked_reserve",
        ("unit_linked_loading",),
        ("retrocession", "unit_linked_commission", "death_floor"),
    ),
)
# What a contract's past leaves. Every row fills them in, if the table has them.
_PAST_OF_UNITS = ("policies_unit_share", "units_from_euros_share", "euros_from_units_share")
_OTHER_PAST = ("keeps_fund_open", "lapse_age", "lapse_seniority")


def optional_columns(table: Table) -> dict[str, Floats]:
    """Read the optional columns that the table has. An empty amount is 0."""
    columns: dict[str, Floats] = {}
    if table.has("bonus_rate"):
        columns["bonus_rate"] = np.nan_to_num(table.numbers("bonus_rate", blank=True))
    for amount, needed, optional in _GROUPS:
        if not table.has(amount):
            continue
        columns[amount] = np.nan_to_num(table.numbers(amount, blank=True))
        for name in needed:
            before, values = len(table.faults.problems), table.numbers(name, blank=True)
            held = columns[amount] > 0
            if name == "unit_linked_loading" and "premium" in columns:
                held |= columns["premium"] * columns["premium_unit_linked_share"] > 0
            if len(table.faults.problems) == before:
                table.flag(
                    np.isnan(values) & held,
                    name,
                    f"expected a value, since the row has {amount}, or will",
                )
            columns[name] = np.nan_to_num(values)
        columns |= {name: np.nan_to_num(table.numbers(name, absent="0")) for name in optional}
    for name in ("retirement_age", "annuity_per_euro"):
        if table.has(name):
            columns[name] = np.nan_to_num(table.numbers(name, blank=True))
    columns |= {name: table.numbers(name) for name in (*_PAST_OF_UNITS, *_OTHER_PAST) if table.has(name)}
    if "unit_linked_reserve" not in columns:
        for name in ("death_floor", "premium_unit_linked_share", *_PAST_OF_UNITS):
            if columns[name].any() if name in columns else table.has(name):
                table.faults.add("it needs a column unit_linked_reserve, which may be 0", table.title(name))
    return columns
