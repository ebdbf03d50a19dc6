"""Count the validation's false alarms and its catches over seeds.

python -m benchmarks.validation SEEDS [CASE ...]
"""

import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import median
from typing import Any

from esg import HullWhite
from esg.arrays import Integers
from esg.generator import Generator
from esg.scenarios import Scenarios
from esg.validation import validate_generator
from tests.esg.validation import schemes

WILD = {"rates": HullWhite(a=0.0001, sigma=0.022)}
DRIFTS = (schemes.equity_drift, schemes.deflator_drift)
# Each case gives the arguments of the sound generator, and the faults that are laid on its scenarios.
CASES: dict[str, tuple[dict[str, Any], Sequence[Any]]] = {
    "usual": ({}, DRIFTS),
    "wild": (WILD, DRIFTS),
    "wild-antithetic": (WILD | {"method": "antithetic"}, ()),
    "wild-random": (WILD | {"method": "random"}, ()),
    "schemes": ({}, schemes.BIASED),
}


@dataclass
class Kept:
    """This draws each block once, however many faults are laid on it."""

    generator: Generator
    fault: Any = None
    blocks: dict[int, Scenarios] = field(default_factory=dict)

    @property
    def units(self) -> Integers:
        return self.generator.units

    def block(self, start: int, stop: int, terms: Sequence[int]) -> Scenarios:
        if start not in self.blocks:
            self.blocks[start] = self.generator.block(start, stop, terms)
        return self.fault(self.blocks[start], self.generator) if self.fault else self.blocks[start]


def measure(case: str, seeds: int) -> None:
    arguments, faults = CASES[case]
    alarms, caught, drifts = [], Counter[str](), []
    # The price of equity calls is simulated on the next seed, so every other one is taken.
    for seed in range(0, 2 * seeds, 2):
        generator = schemes.sound(count=1024, seed=seed, horizon=50, **arguments)
        source = Kept(generator)
        found = validate_generator(generator, 10, source=source)
        alarms += found.failures[:1]
        drifts.append(found.smallest_drifts)
        for source.fault in faults:
            caught[source.fault.__name__] += not validate_generator(generator, 10, source=source).passed
    stated = {asset: round(1e4 * median(each[asset] for each in drifts), 2) for asset in drifts[0]}
    print(f"{case}: {len(alarms)} false alarms in {seeds} seeds", *alarms, sep="\n  ")
    print(f"  caught: {dict(caught)}\n  median of the smallest drift, bp: {stated}", flush=True)


if __name__ == "__main__":
    for name in sys.argv[2:] or CASES:
        measure(name, int(sys.argv[1]))
