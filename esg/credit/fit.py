"""The credit risk premium is fitted to the spreads of the valuation date."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from esg.arrays import Floats, Integers
from esg.credit.migration import Migration
from esg.credit.model import CreditModel
from esg.credit.premium import Premium

SEARCHED = {"alpha": (0.01, 2.0), "mu": (0.01, 50.0), "sigma": (0.05, 3.0), "pi0": (0.01, 50.0)}
_STARTS = ((0.1, 2.0, 0.5, 2.0), (0.5, 5.0, 1.5, 1.0), (0.05, 1.0, 0.2, 6.0))
_SCALE = 0.005  # errors are relative, or the worst rating would decide alone; this spares spreads near 0


@dataclass(frozen=True, eq=False)
class Spreads:
    """These are quoted zero-coupon spreads, continuously compounded. `rating` is a row of the migration matrix."""

    rating: Integers
    term: Floats
    spread: Floats

    def under(self, model: CreditModel) -> Floats:
        return model.spreads(self.term)[self.rating, np.arange(self.term.size)]


@dataclass(frozen=True, eq=False)
class SpreadFit:
    model: CreditModel
    quotes: Spreads
    fixed: tuple[str, ...]
    on_bound: Mapping[str, float]
    converged: bool


def fit_premium(
    migration: Migration, recovery: float, quotes: Spreads, fixed: Mapping[str, float]
) -> SpreadFit:
    """Fit the parameters that are not `fixed`, by least squares on (model - market) / (|market| + 50 bp)."""
    from scipy.optimize import least_squares

    free = [name for name in SEARCHED if name not in fixed]

    def model(logs: Floats) -> CreditModel:
        values = dict(zip(free, np.exp(logs).tolist(), strict=True))
        return CreditModel(migration, Premium(**fixed, **values), recovery)

    def errors(logs: Floats) -> Floats:
        return (quotes.under(model(logs)) - quotes.spread) / (np.abs(quotes.spread) + _SCALE)

    if not free:
        return SpreadFit(model(np.zeros(0)), quotes, tuple(fixed), {}, True)
    bounds = np.log([SEARCHED[name] for name in free]).T
    starts = np.log(_STARTS)[:, [name in free for name in SEARCHED]]
    best = min((least_squares(errors, x, bounds=bounds) for x in starts), key=lambda found: found.cost)
    on_bound = {
        name: bound
        for name, log in zip(free, best.x, strict=True)
        for bound in SEARCHED[name]
        if abs(log - np.log(bound)) < 1e-3
    }
    return SpreadFit(model(best.x), quotes, tuple(fixed), on_bound, bool(best.success))
