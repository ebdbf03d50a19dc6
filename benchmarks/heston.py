"""Heston and a callable note beside QuantLib, in CPU seconds of one process.

python benchmarks/heston.py [folder of published data]
"""

import sys
from functools import partial
from pathlib import Path

import numpy as np
import QuantLib as ql
from gaussian import timed
from measure import print_header, print_row

from assets.notes.greeks import Bumps
from assets.notes.market import NoteMarket
from assets.notes.pricing import CallRule, price
from assets.notes.terms import Dated, Note, TwinWin
from esg import Curve, HestonScheme, HullWhite, Sampling
from esg.heston.calibration import fit_heston
from tests.esg import heston_references as ref
from tests.real_data import DATA

PATHS, YEARS, MONTHS = 100_000, 10, 12
SCHEME = HestonScheme(ref.SET_5)


def our_paths() -> None:
    """With its normal draws, and every month kept in an array."""
    random, step, block = np.random.default_rng(1), np.array([1 / MONTHS]), 2_000
    for _ in range(PATHS // block):
        state, kept = SCHEME.start(block), np.empty((YEARS * MONTHS, 2, block))
        for month in kept:
            own, other = random.standard_normal((2, 1, block))
            SCHEME.advance(state, step, own, other, own[:0])
            month[:] = np.exp(state[0]), state[1]


def quantlib_paths(read: bool) -> None:
    uniform = ql.UniformRandomSequenceGenerator(2 * YEARS * MONTHS, ql.UniformRandomGenerator(1))
    normals, grid = ql.GaussianRandomSequenceGenerator(uniform), ql.TimeGrid(YEARS, YEARS * MONTHS)
    paths = ql.GaussianMultiPathGenerator(ref.process(ref.SET_5), grid, normals, False)
    for _ in range(PATHS):
        path = paths.next().value()
        if read:
            np.array([[own[month] for month in range(YEARS * MONTHS + 1)] for own in (path[0], path[1])])


def callable_note() -> object:
    calls = tuple(Dated(float(year), 0.03 * year) for year in range(5, YEARS))
    note, years = (
        Note(TwinWin(0.4, -0.4, 0.2, 1 / 0.6), 1.0, YEARS, 0.03, (YEARS,), calls=calls),
        np.arange(1.0, 41),
    )
    curve, rates = Curve(years, np.exp(-0.02 * years)), HullWhite(0.04, 0.008)
    market = NoteMarket(curve, rates, SCHEME, 0.2, Sampling(PATHS), tuple(sorted(note.dates)))
    return Bumps(market, 0.001).greeks(note, CallRule(), price(note, market.paths, CallRule()).values)


def main(data: Path) -> None:
    print_header("Work", "Ours", "QuantLib")
    ours, _ = timed(our_paths, 3)
    for kept, label in ((True, "into arrays"), (False, "QuantLib's left unread in C++")):
        theirs, _ = timed(partial(quantlib_paths, kept))
        print_row(
            f"{PATHS:,} monthly QE paths over {YEARS} years, {label}", f"{ours:.2f} s", f"{theirs:.1f} s"
        )
    for name, read in ref.SURFACES.items():
        if not (data / name).exists():
            print_row(f"{name} is absent", "", "")
            continue
        surface = read(data / name)
        (ours, fit), (theirs, model) = (
            timed(partial(fit_heston, surface), 3),
            timed(partial(ref.quantlib_fit, surface)),
        )
        errors = [f"{100 * ref.quantlib_rmse(surface, own):.4f} points" for own in (fit.model, model)]
        print_row(
            f"Fit to {name}, {surface.expiry.size} quotes",
            f"{ours:.2f} s, {errors[0]}",
            f"{theirs:.2f} s, {errors[1]}",
        )
    seconds, _ = timed(callable_note, 3)
    print_row(
        f"A {YEARS}-year callable note and its five Greeks, {PATHS:,} paths, Hull-White rates",
        f"{seconds:.1f} s",
        "",
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else DATA)
