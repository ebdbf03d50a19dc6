"""The fall in equity at which a PRE would start to be due."""

import numpy as np

from esg.arrays import Floats


def break_even(market: Floats, book: Floats, beta: Floats) -> float | None:
    """Return the move of the index that brings the holdings' unrealised gain to 0, or None if they ignore it."""
    exposure = float(market @ beta)
    return -float((market - book).sum()) / exposure if abs(exposure) > 1e-12 * np.abs(market).sum() else None
