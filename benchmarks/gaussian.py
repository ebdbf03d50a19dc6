"""Hull-White and G2++ beside QuantLib, in CPU seconds of one process: calibration, cubes and fit.

python benchmarks/gaussian.py [folder of published data]
"""

import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import QuantLib as ql
from measure import print_header, print_row

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from esg.calibration import calibrate
from esg.generator import Generator
from esg.quotes import Quotes
from esg.rates.g2 import G2
from esg.rates.hull_white import HullWhite
from esg.sampling import Sampling
from tests.esg import gaussian_references as ref
from tests.real_data import DATA

STARTS = [kind(**{name: s.typical for name, s in kind.search.items()}) for kind in (HullWhite, G2)]
SCENARIOS, YEARS, TERMS = 1024, 50, 30


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The median time, and the last result."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return statistics.median(seconds), result


def our_cube(model: HullWhite | G2) -> object:
    volatilities = {"equity_volatility": 0.2, "property_volatility": 0.1}
    generator = Generator(
        ref.RISING, model, horizon=YEARS, sampling=Sampling(count=SCENARIOS), **volatilities
    )
    return generator.block(0, SCENARIOS, [TERMS] * (YEARS + 1))


def quantlib_cube(model: HullWhite | G2) -> object:
    """Yearly states and their curves, through the Python binding: no deflator and no index."""
    rates = ref.handle(ref.RISING)
    bond, grid = ref.twin(model, rates).discountBond, ql.TimeGrid(YEARS, YEARS)
    if isinstance(model, G2):
        process = ql.G2Process(model.a, model.sigma, model.b, model.eta, model.rho)
    else:
        process = ql.HullWhiteProcess(rates, model.a, model.sigma)
    uniforms = ql.UniformRandomSequenceGenerator(process.factors() * YEARS, ql.UniformRandomGenerator(1))
    paths = ql.GaussianMultiPathGenerator(process, list(grid), ql.GaussianRandomSequenceGenerator(uniforms))
    prices = np.empty((SCENARIOS, YEARS + 1, TERMS))
    for scenario in range(SCENARIOS):
        path = paths.next().value()
        for t in range(YEARS + 1):
            state = ql.Array([path[0][t], path[1][t]]) if isinstance(model, G2) else path[0][t]
            prices[scenario, t] = [bond(t, t + m, state) for m in range(1, TERMS + 1)]
    return prices


def compare_fits(label: str, start: HullWhite | G2, quotes: Quotes, starts: int | None, repeats: int) -> None:
    ours, fit = timed(lambda: calibrate(type(start), quotes, starts=starts), repeats)
    theirs, other = timed(lambda: ref.Fit(start, quotes), repeats)
    label = f"{type(start).__name__}, {label}, {len(quotes)} swaptions, starts {fit.starts} against 1"
    print_row(label, *times(ours, theirs), f"{fit.rmse_bp:.3f}", f"{other.rmse_bp():.3f}")


def times(ours: float, theirs: float) -> list[str]:
    return [f"{ours:.3f}", f"{theirs:.2f}", f"{theirs / ours:.0f}"]


def main(data: Path) -> None:
    expiry, tenor = np.array(list(product(range(1, 11), repeat=2))).T
    hump = 0.0045 + 0.002 * (1 - np.exp(-expiry / 2 - tenor / 5)) - 0.00004 * (expiry + tenor)
    invented = Quotes.swaptions(ref.RISING, expiry, tenor).with_normal_vols(hump)
    calibrate(G2, invented, starts=1)  # imports and compiles
    print_header("Case", "Ours, s", "QuantLib, s", "Ratio", "Our error, bp", "QuantLib's, bp")
    compare_fits("invented", STARTS[1], invented, 1, 3)
    for model in STARTS:
        ours, theirs = timed(partial(our_cube, model), 5)[0], timed(partial(quantlib_cube, model))[0]
        label = f"{type(model).__name__}, cube of {SCENARIOS} x {YEARS} years x {TERMS} terms"
        print_row(label, *times(ours, theirs), "", "")
    if not (data / ref.CURVES).exists():
        print(f"\nThe real surfaces were skipped: {data / ref.CURVES} is absent.")
        return
    for day in ref.SURFACES:
        quotes = ref.real_surface(day, data.joinpath)
        grid = np.flatnonzero(np.isin(quotes.expiry, expiry) & np.isin(quotes.tenor, tenor))
        compare_fits(day, STARTS[1], ref.real_surface(day, data.joinpath, grid), 1, 3)
        for start in STARTS:
            compare_fits(day, start, quotes, None, 1)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else DATA)
