"""The two identities that every run must satisfy."""

import numpy as np

from alm.errors import IdentityError
from alm.projection.loop import Projection
from alm.projection.present_values import PresentValues
from esg.arrays import Floats

TOLERANCE = 1e-9  # of the market value at date 0


def _first_breach(gap: Floats, projection: Projection) -> int | None:
    # Written so that a NaN is a breach.
    breaches = np.flatnonzero(~(np.abs(gap) <= TOLERANCE * projection.fund.market_value))
    return int(breaches[0]) if breaches.size else None


def check_books_balance(projection: Projection, year: int) -> None:
    """Book assets = reserves + PPB + capitalisation reserve + PRE + capital."""
    assets, liabilities = projection.assets, projection.liabilities
    at = _first_breach((assets - liabilities) * projection.scenarios.deflator[year], projection)
    if at is not None:
        raise IdentityError(
            f"the books do not balance in scenario {projection.scenarios.numbers[at]}, year {year}: "
            f"assets are {assets[at]:,.2f} and liabilities {liabilities[at]:,.2f}"
        )


def accounting_residual(projection: Projection, values: PresentValues) -> Floats:
    """What the deflated gains on assets leave unexplained of each path's leakage, checked to be nil."""
    leakage = values.leakage
    residual = leakage + values.deflated_gains
    at = _first_breach(residual, projection)
    if at is not None:
        raise IdentityError(
            f"the leakage of scenario {projection.scenarios.numbers[at]} is not explained: it is "
            f"{leakage[at]:,.2f}, and the deflated gains on assets are {values.deflated_gains[at]:,.2f}"
        )
    return residual
