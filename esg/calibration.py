"""Fitting a rate model to swaptions and caps: bounded least squares, from several starts."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Literal

import numpy as np

from esg.arrays import Floats
from esg.quotes import Quotes
from esg.rates.protocol import RateModel, Search

Objective = Literal["normal-vol", "price", "relative-price"]

_SCOUTING = 15  # evaluations given to each start, before the best ones are pursued
_PURSUED = 2
_PURSUIT = 200
_ON_BOUND = 1e-3  # of the coordinate's range
_PENALTY = 1e4  # in place of the errors, where a trial point cannot be priced


class CalibrationError(ValueError):
    """No parameters price the quotes."""


@dataclass(frozen=True, eq=False)
class Calibration:
    """`on_bound` names the coordinates that sit on a bound of their search, with that bound."""

    model: RateModel
    quotes: Quotes
    objective: Objective
    prices: Floats
    converged: bool
    on_bound: Mapping[str, float]
    fixed: tuple[str, ...]
    starts: int

    @property
    def parameters(self) -> dict[str, float]:
        return {name: float(value) for name, value in asdict(self.model).items()}  # type: ignore[call-overload]

    @property
    def model_vol(self) -> Floats:
        return self.quotes.normal_vols(self.prices)

    @property
    def rmse_bp(self) -> float:
        """Root mean square error in normal volatility, under the quotes' weights."""
        errors = self.model_vol - self.quotes.normal_vol
        return float(np.sqrt(np.average(errors**2, weights=self.quotes.weight)) * 1e4)

    @property
    def relative_squared_error(self) -> float:
        """Sum of squared price errors over the sum of squared prices, as in Armel (2021)."""
        return float(((self.prices - self.quotes.price) ** 2).sum() / (self.quotes.price**2).sum())


class _Box:
    """The search space as the unit cube."""

    def __init__(self, space: Mapping[str, Search]) -> None:
        self.names = list(space)
        self.low, self.high, typical = np.array(list(space.values()), dtype=float).reshape(-1, 3).T
        self._log = self.low > 0
        self._origin, self._width = self._scaled(self.low), self._scaled(self.high) - self._scaled(self.low)
        self.typical = np.clip((self._scaled(typical) - self._origin) / self._width, 0.01, 0.99)

    def _scaled(self, values: Floats) -> Floats:
        return np.log(values, out=values.copy(), where=self._log)

    def values(self, point: Floats) -> dict[str, float]:
        scaled = self._origin + point * self._width
        values = np.clip(np.exp(scaled, out=scaled, where=self._log), self.low, self.high)
        return dict(zip(self.names, values.tolist(), strict=True))

    def starts(self, count: int) -> Floats:
        """The typical point, then points around it. The same quotes always give the same fit."""
        spread = np.random.RandomState(0).uniform(0.02, 0.98, (count - 1, len(self.names)))
        return np.vstack([self.typical, 0.3 * self.typical + 0.7 * spread])


def calibrate(
    kind: type[RateModel],
    quotes: Quotes,
    *,
    fixed: Mapping[str, float] | None = None,
    objective: Objective = "normal-vol",
    starts: int | None = None,
) -> Calibration:
    """Minimise the weighted sum of squared errors over the parameters that are not `fixed`."""
    from scipy.optimize import least_squares

    held, count = dict(fixed or {}), starts or kind.starts
    box, scale = _Box(kind.search_space(held, quotes.options)), np.sqrt(quotes.weight / quotes.weight.sum())
    failures: list[Exception] = []

    def priced(point: Floats) -> tuple[RateModel, Floats]:
        model = kind.from_search(box.values(point) | held)
        with np.errstate(all="ignore"):
            prices = quotes.total(model.swaption_prices(quotes.options))
        if not np.isfinite(prices).all():
            raise ValueError("its prices are not finite")
        return model, prices

    def errors(point: Floats) -> Floats:
        try:
            _, prices = priced(point)
        except (ValueError, ArithmeticError) as error:
            failures[:] = [error]
            return scale * _PENALTY
        if objective == "normal-vol":
            return scale * (quotes.normal_vols(prices) - quotes.normal_vol) * 1e4
        size = quotes.price if objective == "relative-price" else np.sqrt(np.mean(quotes.price**2))
        return scale * (prices - quotes.price) / size * 100

    point, converged = box.typical, True
    if box.names:

        def descend(start: Floats, evaluations: int) -> tuple[float, Floats, bool]:
            fit = least_squares(
                errors, start, bounds=(0, 1), max_nfev=evaluations, ftol=1e-7, xtol=1e-9, gtol=1e-9
            )
            return fit.cost, fit.x, fit.status > 0

        scouted = sorted((descend(start, _SCOUTING) for start in box.starts(count)), key=lambda fit: fit[0])
        pursued = [fit if fit[2] else descend(fit[1], _PURSUIT) for fit in scouted[:_PURSUED]]
        _, point, converged = min(pursued, key=lambda fit: fit[0])
    try:
        model, prices = priced(point)
    except (ValueError, ArithmeticError) as error:
        raise CalibrationError(
            f"no parameters price these quotes: {failures[0] if failures else error}"
        ) from error
    edges = np.where(point < 0.5, box.low, box.high)
    on_bound = {
        n: float(e) for n, e, u in zip(box.names, edges, point, strict=True) if min(u, 1 - u) < _ON_BOUND
    }
    return Calibration(model, quotes, objective, prices, converged, on_bound, tuple(held), count)
