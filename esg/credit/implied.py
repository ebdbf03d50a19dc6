"""The path of the risk premium is recovered from the migration that it caused."""

import numpy as np

from esg.arrays import Floats
from esg.credit.model import CreditModel
from esg.credit.premium import BOUNDS

_ROUNDING = 1e-5  # of a probability
_SOLVED = 1e-14  # the gap in the logarithm of the trace
_MOST_STEPS = 30
_LEAST_STEP = 1e-7  # over a shorter one, rounding would spoil the slope


def implied_premium(model: CreditModel, moves: Floats) -> Floats | None:
    """Return the premium[year, scenario] under which `model` gives moves[year - 1, from, to, scenario], or None if
    there is none. A year's migration depends only on the premium at its two ends, so each end gives the next."""
    levels = [np.full(moves.shape[-1], float(model.premium.pi0))]
    for realised in moves:
        if model.premium.sigma:
            end = _year_end(model, levels[-1], realised)
        else:
            end = model.premium.mu + (levels[-1] - model.premium.mu) * np.exp(-model.premium.alpha)
        if not np.abs(_migration(model, levels[-1], end) - realised).max() <= _ROUNDING:
            return None
        levels.append(end)
    return np.array(levels)


def _migration(model: CreditModel, start: Floats, end: Floats) -> Floats:
    return model.migration.matrix(model.premium.realised(model.migration.eigenvalues, start, end))


@np.errstate(all="ignore")
def _year_end(model: CreditModel, start: Floats, realised: Floats) -> Floats:
    """Match the matrix's trace by the secant method. Its logarithm falls almost in line with the closing premium."""
    target = np.log(np.trace(realised))

    def gap(end: Floats) -> Floats:
        return np.log(np.trace(_migration(model, start, end))) - target

    end, error = start, gap(start)
    slope = (gap(start + 0.1) - error) / 0.1
    for _ in range(_MOST_STEPS):
        if not np.abs(error).max() > _SOLVED:
            break
        # The caller checks the whole matrix, so a premium that is held at a bound cannot pass for a solution.
        step = np.clip(np.nan_to_num(end - error / slope), *BOUNDS["pi0"]) - end
        if not step.any():
            break
        end, before, error = end + step, error, gap(end + step)
        slope = np.where(np.abs(step) > _LEAST_STEP, (error - before) / step, slope)
    return end
