"""The two identities that every run must satisfy."""

import numpy as np

from alm.errors import IdentityError
from alm.projection.fund import Fund
from alm.projection.present_values import PresentValues
from alm.projection.state import State
from esg.arrays import Floats
from esg.scenarios import Scenarios

TOLERANCE = 1e-9  # of the market value at date 0


def first_breach(gap: Floats, fund: Fund) -> int | None:
    """Return the place of the first scenario whose deflated `gap` is beyond the tolerance, or is not a number."""
    breaches = np.flatnonzero(~(np.abs(gap) <= TOLERANCE * fund.market_value))
    return int(breaches[0]) if breaches.size else None


def check_books_balance(state: State, scenarios: Scenarios) -> None:
    """Check that book assets = reserves + PPB + capitalisation reserve + PRE + capital."""
    assets, liabilities = state.assets, state.liabilities
    at = first_breach((assets - liabilities) * scenarios.deflator[state.date], state.fund)
    if at is not None:
        raise IdentityError(
            f"the books do not balance in scenario {scenarios.numbers[at]}, year {state.date}: "
            f"assets are {assets[at]:,.2f} and liabilities {liabilities[at]:,.2f}"
        )


def accounting_residual(fund: Fund, values: PresentValues, scenarios: Scenarios) -> Floats:
    """Check that leakage + deflated gains on assets = 0 on each path, and return what rounding leaves of it."""
    leakage = values.leakage
    residual = leakage + values.deflated_gains
    at = first_breach(residual, fund)
    if at is not None:
        raise IdentityError(
            f"the leakage of scenario {scenarios.numbers[at]} is not explained: it is "
            f"{leakage[at]:,.2f}, and the deflated gains on assets are {values.deflated_gains[at]:,.2f}"
        )
    return residual
