"""The shareholders' claim at later dates is estimated by regression on the scenarios of the valuation."""

from collections.abc import Mapping
from itertools import combinations_with_replacement

import numpy as np

from esg.arrays import Floats

Lines = Mapping[str, Floats]

FEWEST_SCENARIOS = 1000
_LEAST_VARIANCE = 1e-3  # a combination of standardised regressors that varies less is dropped


def _state(lines: Lines, t: int) -> tuple[Floats, Floats]:
    """Return two sets of regressors, each as [variable, scenario]. The first enters with its squares and products,
    and the second only as it is."""

    def line(name: str) -> Floats:
        return lines[name][t] if name in lines else np.zeros_like(lines["reserves"][t])

    reserves, bonds = line("reserves") + line("annuity_reserves"), line("bonds_market") - line("bonds_book")
    others = line("assets_market") - line("assets_book") + line("unit_linked_assets") - bonds
    rates = (reserves * line("ten_year_rate"), reserves * line("credited_rate"))
    main = (reserves, line("ppb"), bonds, others, *rates, line("bond_income"))
    rest = (
        "unit_linked_reserves",
        "capitalisation_reserve",
        "pre",
        "debit",
        "equity_market",
        "funds_market",
        "hedges_market",
        "bonds_book",
        "policies",
        "annuity_reserves",
    )
    return np.array(main), np.array([line(name) for name in rest])


def _standardised(sample: Floats, point: Floats) -> tuple[Floats, Floats]:
    """Centre and scale both arrays, [variable, scenario], as the sample. A variable that does not vary is left out."""
    mean, spread = sample.mean(axis=1, keepdims=True), sample.std(axis=1, keepdims=True)
    varies = spread[:, 0] > 1e-9 * (1 + np.abs(sample).max(axis=1))
    return (sample - mean)[varies] / spread[varies], (point - mean)[varies] / spread[varies]


def _basis(main: Floats, rest: Floats, controls: Floats) -> Floats:
    return np.array(
        [*main, *(a * b for a, b in combinations_with_replacement(main, 2)), *rest, *controls]
    ).reshape(-1, main.shape[1])


def _fit(sample: Floats, point: Floats, values: Floats) -> tuple[float, Floats]:
    """Return the fitted value at `point`, and each scenario's part in its leave-one-out White error.

    Early on, a few shocks make the whole state, and the central scenario lies off their surface. So directions in
    which the paths hardly spread are dropped, or the fit would be extrapolated along them.
    """
    variances, axes = np.linalg.eigh(sample @ sample.T)
    kept = variances > _LEAST_VARIANCE * values.size
    whitening = (axes[:, kept] / np.sqrt(variances[kept])).T
    scores, at, centred = whitening @ sample, (whitening @ point)[:, 0], values - values.mean()
    slopes, leverage = scores @ centred, 1 / values.size + np.square(scores).sum(axis=0)
    residuals = (centred - slopes @ scores) / np.maximum(1 - leverage, 0.05)
    return float(values.mean() + at @ slopes), (1 / values.size + at @ scores) * residuals


def shareholders_claim(run: Lines, path: Lines, left_out: int | None) -> tuple[Floats, Floats]:
    """Return the claim at each date of `path`, and each scenario's part in its error. Both are 0 at the first and
    last dates.

    Later deflated gains have mean 0 whatever the state, so they take noise out as further regressors. The scenario
    `left_out` is the path itself, whose future must not be seen.
    """
    dates, kept = len(run["deflator"]), np.arange(run["deflator"].shape[1]) != left_out
    gains = [values for name, values in run.items() if name.startswith("deflated_gain_")]
    values, errors = np.zeros(dates), np.zeros((dates, kept.sum()))
    later = np.zeros((1 + len(gains), kept.size))
    for t in range(dates - 2, 0, -1):
        later += [run["deflated_results"][t + 1], *(gain[t + 1] for gain in gains)]
        at_date = later[:, kept] / run["deflator"][t, kept]
        claim, controls = at_date[0], at_date[1:]
        main, rest = (variables[:, kept] for variables in _state(run, t))
        at, path_rest = _state(path, t)
        main, at = _standardised(main, at)
        basis = _standardised(_basis(main, rest, controls), _basis(at, path_rest, 0 * controls[:, :1]))
        values[t], errors[t] = _fit(*basis, claim)
    return values, errors
