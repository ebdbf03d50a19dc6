"""A rate model is calibrated to swaptions and caps by bounded least squares, from several starting points."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import NamedTuple, get_args

import numpy as np

from esg.arrays import Floats
from esg.calibration_search import Errors, SearchSpace
from esg.calibration_search import Objective as Objective
from esg.quotes import Quotes
from esg.rates.protocol import Contained, RateModel

_FIRST_EVALUATIONS = 15  # evaluations given to each start, before the best ones are pursued
_BEST_STARTS = 2
_FURTHER_EVALUATIONS = 200
_LAST_EVALUATIONS = 600  # more for the best fit, where exact slopes make steps cheap
_GIVEN_UP = 0.01  # the most of its error that a fit gives up to keep its parameters near their typical values
_PULLS = (0.3, 0.1, 0.03)  # towards those values, as shares of the squared error for a whole range
_LOOSE = 0.3  # share of the ranges. If moving this far costs less than `_GIVEN_UP`, the quotes do not tell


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


class _Descent(NamedTuple):
    """This is where a descent ended, with the root mean square of its errors and their slopes there."""

    point: Floats
    error: float
    slopes: Floats
    converged: bool


def _descend(errors: Errors, start: Floats, evaluations: int, pull: float = 0.0) -> _Descent:
    """Minimise the squared errors, plus the square of `pull` times the distance to the typical point."""
    from scipy.optimize import least_squares

    typical, count = errors.box.typical, len(errors.quotes)
    residuals: Callable[[Floats], Floats] = errors
    slopes: Callable[[Floats], Floats] = errors.slopes
    if pull:
        residuals = lambda point: np.r_[errors(point), pull * (point - typical)]  # noqa: E731
        slopes = lambda point: np.vstack([errors.slopes(point), pull * np.eye(point.size)])  # noqa: E731
    # Plain least squares follow a flat valley to its end.
    stopping = errors.kind if errors.kind.restrained(errors.held) else RateModel
    tolerance = stopping.tolerance
    if resolution := stopping.resolution:
        tolerance *= 1 + (resolution / max(float(np.linalg.norm(errors(start))), resolution / 10)) ** 2
    found = least_squares(
        residuals,
        start,
        slopes if errors.has_slopes else "2-point",
        bounds=(0, 1),
        max_nfev=evaluations,
        ftol=tolerance,
        xtol=1e-9,
        gtol=1e-9,
    )
    return _Descent(found.x, float(np.linalg.norm(found.fun[:count])), found.jac[:count], found.success)


def _least_squares(errors: Errors, starts: list[Floats]) -> _Descent:
    """Give each start a short descent, and pursue the best ones."""
    few = len(starts) <= _BEST_STARTS
    fits = [_descend(errors, start, _FIRST_EVALUATIONS + few * _FURTHER_EVALUATIONS) for start in starts]
    if not few:
        fits = sorted(fits, key=lambda fit: fit.error)[:_BEST_STARTS]
        fits = [fit if fit.converged else _descend(errors, fit.point, _FURTHER_EVALUATIONS) for fit in fits]
    best = min(fits, key=lambda fit: fit.error)
    if errors.has_slopes and not best.converged:
        return _descend(errors, best.point, _LAST_EVALUATIONS)
    return best


def _restrained(errors: Errors, best: _Descent, ceiling: float) -> _Descent:
    """Draw the parameters that the quotes leave loose towards their typical values.

    The pull is proportional to the error, so an exact fit stays where it is. The strongest pull is kept that
    raises the error by `_GIVEN_UP` at most, and leaves it below `ceiling`.
    """
    least_curvature = np.linalg.eigvalsh(best.slopes.T @ best.slopes)[0]
    if least_curvature * _LOOSE**2 >= 2 * _GIVEN_UP * best.error**2:
        return best
    point = best.point
    for share in _PULLS:
        found = _descend(errors, point, _FURTHER_EVALUATIONS, np.sqrt(share) * best.error)
        if found.converged and found.error <= min((1 + _GIVEN_UP) * best.error, ceiling):
            return found
        point = found.point
    return best


def _fit_contained(
    inner: Contained, quotes: Quotes, objective: Objective, restrain: bool
) -> Calibration | None:
    """Fit the simpler model, briefly if it only gives a start. Return None if it cannot price the quotes."""
    starts, restrain = (None, restrain) if inner.same else (1, False)
    try:
        return calibrate(
            inner.kind, quotes, fixed=inner.fixed, objective=objective, starts=starts, restrain=restrain
        )
    except CalibrationError:
        return None


def _as_richer(simpler: Calibration, inner: Contained, errors: Errors, starts: int) -> Calibration | None:
    """Return the simpler model's fit in the richer model's parameters, if the richer one can be made equal to it."""
    if inner.same is None:
        return None
    parameters, held = inner.same(simpler.model), errors.held
    model = errors.kind(**{**parameters, **held})
    prices = simpler.quotes.total(model.swaption_prices(simpler.quotes.options))
    on_bound = {} if inner.idle in held else {inner.idle: parameters[inner.idle]}
    return replace(simpler, model=model, prices=prices, on_bound=on_bound, fixed=tuple(held), starts=starts)


def calibrate(
    kind: type[RateModel],
    quotes: Quotes,
    *,
    fixed: Mapping[str, float] | None = None,
    objective: Objective = "normal-vol",
    starts: int | None = None,
    restrain: bool = True,
) -> Calibration:
    """Minimise the weighted sum of squared errors over the parameters that are not `fixed`.

    A model that contains a simpler one also starts from that one's fit. With `restrain`, up to 1% of the error
    is given up to keep near their typical values the parameters that the quotes do not determine.
    """
    held, count = dict(fixed or {}), kind.starts if starts is None else starts
    _check(quotes, objective, count)
    box = SearchSpace(kind.search_space(held, quotes.options))
    errors = Errors(kind, quotes, objective, held, box)
    point, converged, equal = box.typical, True, None
    if box.names:
        points, inner, to_beat = list(box.starts(count)), kind.contains(held), np.inf
        if inner and (simpler := _fit_contained(inner, quotes, objective, restrain)):
            points.append(box.point(inner.start(simpler.model)))
            equal = _as_richer(simpler, inner, errors, count)
            to_beat = float(np.linalg.norm(errors.of_prices((equal or simpler).prices)))
        best, restrain = _least_squares(errors, points), restrain and kind.restrained(held)
        # A further factor that gains next to nothing has parameters that the quotes cannot determine.
        if equal and best.error * (1 + restrain * _GIVEN_UP) >= to_beat:
            return equal
        if restrain:
            best = _restrained(errors, best, to_beat if best.error <= to_beat else np.inf)
        point, converged = best.point, best.converged
    try:
        model, prices, _ = errors.priced(point)
    except (ValueError, ArithmeticError) as error:
        raise CalibrationError(f"no parameters price these quotes: {error}") from error
    return Calibration(model, quotes, objective, prices, converged, box.bounds_met(point), tuple(held), count)
