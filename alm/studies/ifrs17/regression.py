"""The shareholders' claim at later dates, by regression on a run's own paths."""

from collections.abc import Mapping
from itertools import combinations_with_replacement

import numpy as np

from esg.arrays import Floats

Lines = Mapping[str, Floats]

FEWEST_SCENARIOS = 1000


def _state(lines: Lines, t: int) -> tuple[Floats, Floats]:
    """What enters with its squares and products, then what enters only as it is; each [variable, scenario]."""

    def line(name: str) -> Floats:
        return lines[name][t] if name in lines else np.zeros_like(lines["reserves"][t])

    reserves, bonds = line("reserves"), line("bonds_market") - line("bonds_book")
    others = line("assets_market") - line("assets_book") + line("unit_linked_assets") - bonds
    rates = (reserves * line("ten_year_rate"), reserves * line("credited_rate"))
    main = (reserves, line("ppb"), bonds, others, *rates, line("bond_income"))
    rest = (
        "unit_linked_reserves",
        "capitalisation_reserve",
        "pre",
        "debit",
        "equity_market",
        "bonds_book",
        "policies",
    )
    return np.array(main), np.array([line(name) for name in rest])


def _scaled(sample: Floats, point: Floats) -> Floats:
    """Around the `point`, where the fit is then its constant. What does not vary is left out."""
    spread = sample.std(axis=1)
    varies = spread > 1e-9 * (1 + np.abs(sample).max(axis=1))
    return (sample - point)[varies] / spread[varies, None]


def shareholders_claim(run: Lines, path: Lines, left_out: int | None) -> tuple[Floats, Floats]:
    """Its value at each date on `path`, and each scenario's part in its error; all 0 at the first date and the last.

    Later deflated gains have mean 0 whatever the state, so they take noise out as further regressors. The
    scenario `left_out` is the path itself, whose future must not be seen.
    """
    dates, kept = len(run["deflator"]), np.arange(run["deflator"].shape[1]) != left_out
    gains = [values for name, values in run.items() if name.startswith("deflated_gain_")]
    values, errors, later = (
        np.zeros(dates),
        np.zeros((dates, kept.sum())),
        np.zeros((1 + len(gains), run["deflator"].shape[1])),
    )
    for t in range(dates - 2, 0, -1):
        later += [run["deflated_results"][t + 1], *(own[t + 1] for own in gains)]
        claim, controls = (
            later[0, kept] / run["deflator"][t, kept],
            later[1:, kept] / run["deflator"][t, kept],
        )
        main, rest = (
            _scaled(own[:, kept], at) for own, at in zip(_state(run, t), _state(path, t), strict=True)
        )
        products = [a * b for a, b in combinations_with_replacement(main, 2)]
        basis = np.array([np.ones_like(claim), *main, *products, *rest, *_scaled(controls, np.zeros(1))])
        inverse = np.linalg.pinv(basis @ basis.T, 1e-12, hermitian=True)
        fit = inverse @ (basis @ claim)
        # White's error, with each residual as if its own path had been left out.
        leverage = ((inverse @ basis) * basis).sum(axis=0)
        influence = (inverse[0] @ basis) * (claim - fit @ basis) / np.maximum(1 - leverage, 0.05)
        values[t], errors[t] = fit[0], influence
    return values, errors
