"""Count the validation's false alarms and its catches over seeds.

python -m benchmarks.validation SEEDS [CASE ...]
"""

import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import alm
import esg
from esg.arrays import Integers
from esg.estimates import estimate
from esg.generator import Generator
from esg.historical.generator import HistoricalGenerator
from esg.historical.hull_white import HullWhitePremium
from esg.scenarios import Scenarios
from esg.validation import Validation, validate, validate_generator
from esg.validation.historical import historical_family
from esg.validation.martingales import martingale_families
from esg.validation.returns import Assets, one_year_returns
from tests.esg.validation import schemes

COUNT, HORIZON, TERMS = 1024, 50, 10
WILD = {"rates": esg.HullWhite(a=0.0001, sigma=0.022)}
HESTON = esg.HestonScheme(esg.Heston(v0=0.03, kappa=1.5, theta=0.035, xi=0.5, rho=-0.7))
DRIFTS = (schemes.equity_drift, schemes.deflator_drift)
# Each case gives the arguments of the sound generator, and the faults that are laid on its scenarios. The name of a
# rate model is a case too: that model as it is fitted to the example's quotes.
CASES: dict[str, tuple[dict[str, Any], Sequence[Any]]] = {
    "usual": ({}, DRIFTS),
    "wild": (WILD, DRIFTS),
    "wild-antithetic": (WILD | {"method": "antithetic"}, ()),
    "wild-random": (WILD | {"method": "random"}, ()),
    "heston": ({"equity_volatility": HESTON}, DRIFTS),
    "historical": ({}, DRIFTS),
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


def fitted_to_example(model: str) -> dict[str, Any]:
    with TemporaryDirectory() as folder:
        study = alm.load_study(alm.init(Path(folder) / "fund"), {"rates.model": model, "rates.starts": 1})
        assert study.generation
        return {"curve": study.curve, "rates": study.generation.generator.rates}


def validated(source: Kept) -> Validation:
    generator = source.generator
    if not isinstance(generator, HistoricalGenerator):
        return validate_generator(generator, TERMS, source=source)
    terms = [TERMS] * (HORIZON + 1)
    families = [*martingale_families(generator.curve, terms), historical_family(generator, HORIZON)]
    return validate(source, terms, families)


def is_caught(source: Kept, sound: Validation) -> bool:
    """A drift is set against the pooled returns alone, in the band of the whole validation. That is much quicker,
    and can only count too few catches."""
    if source.fault not in DRIFTS:
        return not validated(source).passed
    terms = [TERMS] * (HORIZON + 1)
    family = one_year_returns(source.generator.curve, Assets.of(terms, range(1, TERMS + 1), ()))
    values = np.hstack([family.values(source.block(start, 0, terms)) for start in sorted(source.blocks)])
    means = [estimate(row, source.units) for row in values[family.pooled]]
    return any(
        abs(mean.value) > sound.critical_value * (mean.standard_error or 0) + sound.tolerance
        for mean in means
    )


def measure(case: str, seeds: int) -> None:
    arguments, faults = CASES[case] if case in CASES else (fitted_to_example(case), DRIFTS)
    alarms: list[str] = []
    caught, drifts = Counter[str](), []
    # The price of equity calls is simulated on the next seed, so every other one is taken.
    for seed in range(0, 2 * seeds, 2):
        generator = schemes.sound(count=COUNT, seed=seed, horizon=HORIZON, **arguments)
        if case == "historical":
            generator = HistoricalGenerator(
                generator, HullWhitePremium(model=generator.rates, price=-0.1), (0.04, 0.02)
            )
        source = Kept(generator)
        found = validated(source)
        alarms += found.failures[:1]
        drifts.append(found.smallest_drifts)
        for source.fault in faults:
            caught[source.fault.__name__] += is_caught(source, found)
    stated = {asset: round(1e4 * median(each[asset] for each in drifts), 2) for asset in drifts[0]}
    print(f"{case}: {len(alarms)} false alarms in {seeds} seeds", *alarms, sep="\n  ")
    print(f"  caught: {dict(caught)}\n  median of the smallest drift, bp: {stated}", flush=True)


if __name__ == "__main__":
    for name in sys.argv[2:] or [*CASES, *esg.MODELS]:
        measure(name, int(sys.argv[1]))
