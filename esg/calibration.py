"""A rate model is calibrated to swaptions and caps by bounded least squares, from several starting points."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Literal, get_args

import numpy as np

from esg.arrays import Floats
from esg.quotes import Quotes
from esg.rates.protocol import RateModel, Search

Objective = Literal["normal-vol", "price", "relative-price"]

_FIRST_EVALUATIONS = 15  # evaluations given to each start, before the best ones are pursued
_BEST_STARTS = 2
_FURTHER_EVALUATIONS = 200
_LAST_EVALUATIONS = 600  # more for the best fit, where exact slopes make steps cheap
_ON_BOUND = 1e-3  # of a logarithmic range
_ON_LINEAR_BOUND = 1e-4  # finer, or a small positive speed would pass for 0
_PENALTY = 1e4  # in place of the errors, where a trial point cannot be priced


class CalibrationError(ValueError):
    """No parameters of the model can price the quotes."""


@dataclass(frozen=True, eq=False)
class Calibration:
    """This is a fitted model with its prices. `on_bound` gives each coordinate that ended on a bound, and that
    bound."""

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
        """This is the root mean square error in normal volatility, in basis points, under the quotes' weights."""
        errors = self.model_vol - self.quotes.normal_vol
        return float(np.sqrt(np.average(errors**2, weights=self.quotes.weight)) * 1e4)

    @property
    def relative_squared_error(self) -> float:
        """This is the sum of squared price errors over the sum of squared prices, as in Armel (2021)."""
        return float(((self.prices - self.quotes.price) ** 2).sum() / (self.quotes.price**2).sum())


class _SearchSpace:
    """This maps the ranges of the searched coordinates to the unit cube, in which the optimiser works."""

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

    def stretch(self, point: Floats) -> Floats:
        """Return the derivative of each searched value with respect to its coordinate in the unit cube."""
        return self._width * np.exp(np.where(self._log, self._origin + point * self._width, 0))

    def bounds_met(self, point: Floats) -> dict[str, float]:
        met = np.minimum(point, 1 - point) < np.where(self._log, _ON_BOUND, _ON_LINEAR_BOUND)
        edges = np.where(point < 0.5, self.low, self.high)
        return {self.names[i]: float(edges[i]) for i in np.flatnonzero(met)}

    def starts(self, count: int) -> Floats:
        """Return the typical point, then points around it. They are fixed, so the same quotes give the same fit."""
        spread = np.random.RandomState(0).uniform(0.02, 0.98, (count - 1, len(self.names)))
        return np.vstack([self.typical, 0.3 * self.typical + 0.7 * spread])


class _Errors:
    """This gives the weighted calibration errors at a point of the unit cube.

    A model whose coordinates are its parameters may offer `swaption_slopes(options)`, which returns its prices
    and their derivative in each parameter.
    """

    def __init__(
        self,
        kind: type[RateModel],
        quotes: Quotes,
        objective: Objective,
        held: Mapping[str, float],
        box: _SearchSpace,
    ) -> None:
        self.kind, self.quotes, self.held, self.box = kind, quotes, dict(held), box
        self.has_slopes, self._on_vols = hasattr(kind, "swaption_slopes"), objective == "normal-vol"
        self._scale = np.sqrt(quotes.weight / quotes.weight.sum())
        self._size = quotes.price if objective == "relative-price" else np.sqrt(np.mean(quotes.price**2))
        self._latest: tuple[bytes, Mapping[str, Floats], Floats] = (b"", {}, quotes.price)

    def priced(self, point: Floats) -> tuple[RateModel, Floats, Mapping[str, Floats]]:
        model: Any = self.kind.from_search(self.box.values(point) | self.held)
        options = self.quotes.options
        with np.errstate(all="ignore"):
            prices, slopes = (
                model.swaption_slopes(options) if self.has_slopes else (model.swaption_prices(options), {})
            )
            prices = self.quotes.total(prices)
        if not np.isfinite(prices).all():
            raise ValueError("its prices are not finite")
        return model, prices, slopes

    def __call__(self, point: Floats) -> Floats:
        quotes = self.quotes
        try:
            _, prices, slopes = self.priced(point)
        except (ValueError, ArithmeticError):
            self._latest = (point.tobytes(), {}, quotes.price)
            return self._scale * _PENALTY
        found = quotes.normal_vols(prices) if self._on_vols else prices
        self._latest = (point.tobytes(), slopes, found)
        if self._on_vols:
            return self._scale * (found - quotes.normal_vol) * 1e4
        return self._scale * (found - quotes.price) / self._size * 100

    def slopes(self, point: Floats) -> Floats:
        """Return the derivatives of the errors, as [quote, coordinate]."""
        if self._latest[0] != point.tobytes():
            self(point)
        _, slopes, found = self._latest
        if not slopes:
            return np.zeros((len(self.quotes), point.size))
        by_price = self.quotes.total(np.array([slopes[name] for name in self.box.names]).T)
        size = self.quotes.vegas(found) / 1e4 if self._on_vols else self._size / 100
        # A price with no time value left has no vega, and its volatility stays at 0.
        factor = np.divide(self._scale, size, out=np.zeros(len(found)), where=size > 1e-250)
        return factor[:, None] * by_price * self.box.stretch(point)


def _check(quotes: Quotes, objective: Objective, starts: int) -> None:
    if objective not in get_args(Objective):
        raise ValueError(f"the objective must be one of {', '.join(get_args(Objective))}, got {objective!r}")
    if starts < 1:
        raise ValueError(f"calibration needs at least one start, got {starts}")
    if not np.isfinite(quotes.price).all():
        raise CalibrationError(f"quote {np.flatnonzero(~np.isfinite(quotes.price))[0] + 1} has no price")
    if not (np.all(quotes.weight >= 0) and 0 < quotes.weight.sum() < np.inf):
        raise CalibrationError("weights must be 0 or more, and not all 0")
    if objective == "relative-price" and not np.all(quotes.price > 0):
        raise CalibrationError("relative errors need every price above 0")


def calibrate(
    kind: type[RateModel],
    quotes: Quotes,
    *,
    fixed: Mapping[str, float] | None = None,
    objective: Objective = "normal-vol",
    starts: int | None = None,
) -> Calibration:
    """Minimise the weighted sum of squared errors over the parameters that are not `fixed`."""
    from scipy.optimize import OptimizeResult, least_squares

    held, count = dict(fixed or {}), kind.starts if starts is None else starts
    _check(quotes, objective, count)
    box = _SearchSpace(kind.search_space(held, quotes.options))
    errors = _Errors(kind, quotes, objective, held, box)
    slopes = errors.slopes if errors.has_slopes else "2-point"
    point, converged = box.typical, True
    if box.names:

        def descend(start: Floats, evaluations: int) -> OptimizeResult:
            return least_squares(
                errors, start, slopes, bounds=(0, 1), max_nfev=evaluations, ftol=1e-7, xtol=1e-9, gtol=1e-9
            )

        first = _FIRST_EVALUATIONS if count > _BEST_STARTS else _FIRST_EVALUATIONS + _FURTHER_EVALUATIONS
        fits = sorted((descend(start, first) for start in box.starts(count)), key=lambda fit: fit.cost)
        if count > _BEST_STARTS:
            fits = [
                fit if fit.success else descend(fit.x, _FURTHER_EVALUATIONS) for fit in fits[:_BEST_STARTS]
            ]
        best = min(fits, key=lambda fit: fit.cost)
        if errors.has_slopes and not best.success:
            best = descend(best.x, _LAST_EVALUATIONS)
        point, converged = best.x, best.success
    try:
        model, prices, _ = errors.priced(point)
    except (ValueError, ArithmeticError) as error:
        raise CalibrationError(f"no parameters price these quotes: {error}") from error
    return Calibration(model, quotes, objective, prices, converged, box.bounds_met(point), tuple(held), count)
