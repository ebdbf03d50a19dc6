"""Operational risk (Delegated Regulation 2015/35, article 204)."""

from typing import NamedTuple

import pandas as pd

from alm.projection.cash_flows import TIMINGS
from alm.projection.consolidation import Insurer
from alm.studies.scr.keys.balance import OperationalKeys
from alm.studies.scr.rules.balance import OperationalRules


class OperationalRisk(NamedTuple):
    """`euro` is the larger of the first two charges, within the cap. `on_premiums` is None if they are not given."""

    on_provisions: float
    on_premiums: float | None
    euro: float
    unit_linked: float
    cap: float = 0.0
    expenses: float = 0.0  # last year's, on units
    premiums: float | None = None
    previous_premiums: float | None = None
    unit_linked_premiums: float | None = None
    previous_unit_linked_premiums: float | None = None

    @property
    def total(self) -> float:
        return self.euro + self.unit_linked


def operational_risk(
    basic_scr: float,
    euro_best_estimate: float,
    unit_linked_expenses: float,
    keys: OperationalKeys,
    rules: OperationalRules,
) -> OperationalRisk:
    """Compute the charge from the gross `basic_scr`. `unit_linked_expenses` stand in for last year's, unless `keys`
    give those."""
    on_provisions, on_premiums = rules.provisions * max(euro_best_estimate, 0.0), None
    if keys.euro_premiums is not None and keys.previous_euro_premiums is not None:
        growth = keys.euro_premiums - (1 + rules.premium_growth) * keys.previous_euro_premiums
        on_premiums = rules.premiums * (keys.euro_premiums + max(growth, 0.0))
    euro = min(rules.cap * basic_scr, max(on_provisions, on_premiums or 0.0))
    expenses = unit_linked_expenses if keys.unit_linked_expenses is None else keys.unit_linked_expenses
    return OperationalRisk(
        on_provisions,
        on_premiums,
        euro,
        unit_linked=rules.unit_linked_expenses * expenses,
        cap=rules.cap * basic_scr,
        expenses=expenses,
        premiums=keys.euro_premiums,
        previous_premiums=keys.previous_euro_premiums,
        unit_linked_premiums=keys.unit_linked_premiums,
        previous_unit_linked_premiums=keys.previous_unit_linked_premiums,
    )


def first_unit_linked_expenses(flows: pd.DataFrame) -> float:
    """Return the first projected year's expenses on units, from the expected `flows`."""
    # The insurer's own expenses fall at mid-year; those at the year's end are the fees of the unit-linked funds.
    on_units = (flows["support"] == "unit_linked") & (flows["kind"] == "expenses")
    return float(flows.loc[on_units & (flows["time"] == TIMINGS["middle"]), "amount"].sum())


def lacks_unit_linked_expenses(keys: OperationalKeys, insurer: Insurer) -> bool:
    return keys.unit_linked_expenses is None and any(fund.has_unit_linked for fund in insurer.funds.values())
