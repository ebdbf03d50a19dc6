"""Shocks and side runs keep the study's draws: they take its first scenarios, or move them to another market."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from alm.assembly.study import Study
from esg.arrays import Integers
from esg.curve import Curve
from esg.generator import Generator
from esg.moment_matching import MomentMatched
from esg.scenarios import Scenarios, ScenarioSource
from esg.stored import StoredScenarios

_MOST_KEPT = 4096  # scenarios held in memory


@dataclass(frozen=True, eq=False)
class _First:
    """These are the first scenarios of a source. Their blocks are kept, since dozens of runs read the same ones."""

    source: ScenarioSource
    count: int
    _kept: dict[tuple[int, ...], Scenarios] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_kept": {}}

    @property
    def units(self) -> Integers:
        return self.source.units[: self.count]

    def block(self, start: int, stop: int, terms: Sequence[int]) -> Scenarios:
        key = (start, stop, *terms)
        block = self._kept.get(key) or self.source.block(start, stop, terms)
        if self.count <= _MOST_KEPT:
            self._kept[key] = block
        return block


def side_scenarios(study: Study, count: int, raw: ScenarioSource | None = None) -> ScenarioSource:
    """Return the first `count` scenarios, matched among themselves if the study matches moments."""
    raw = raw or study.raw_scenarios
    first = _First(raw, min(count, raw.units.size))
    if study.settings.scenarios.moment_matching:
        return MomentMatched(first, study.curve, study.insurer.maturities)
    return first


@dataclass(frozen=True, eq=False)
class Rebased:
    """This is `source` moved from one curve to another by a deterministic factor, which keeps every martingale."""

    source: ScenarioSource
    old: Curve
    new: Curve

    @property
    def units(self) -> Integers:
        return self.source.units

    def block(self, start: int, stop: int, terms: Sequence[int]) -> Scenarios:
        block = self.source.block(start, stop, terms)
        dates = np.arange(max(year + count for year, count in enumerate(terms)) + 1)
        ratio = (self.new.price(dates) / self.old.price(dates))[:, None]
        scale = ratio[: len(terms)]
        return replace(
            block,
            deflator=block.deflator * scale,
            prices=[
                prices * ratio[t + 1 : t + 1 + len(prices)] / ratio[t]
                for t, prices in enumerate(block.prices)
            ],
            equity=block.equity / scale,
            property=block.property / scale,
            indices={name: index / scale for name, index in block.indices.items()},
        )


def kept_from_table(study: Study, keys: Sequence[str]) -> Iterator[str]:
    """Warn that changing these `keys` of [credit] or [inflation] leaves an imported table's own paths as they are."""
    if not isinstance(table := study.origin, StoredScenarios):
        return
    for section, paths, what in (
        ("credit", table.credit, "migration"),
        ("inflation", table.inflation, "price index"),
    ):
        if paths and any(key.startswith(f"{section}.") for key in keys):
            yield (
                f"the {what} stays that of scenarios.file, so the change in [{section}] has only part of its "
                f"effect. Set {section}.draw_again in the study to measure all of it"
            )


def scaled_volatility(study: Study, rates: float, indices: float, count: int) -> ScenarioSource:
    """Scale the volatilities without calibrating again. Raise ValueError if the rate model refuses them."""
    generation = study.generation
    assert generation
    base = generation.generator
    further = {name: keys.build() for name, keys in study.settings.indices.items()}
    generator = Generator(
        base.curve,
        base.rates.scaled(rates),
        horizon=base.horizon,
        equity_volatility=base.heston.scaled(indices) if base.heston else indices * base.volatilities[0],
        property_volatility=indices * base.volatilities[1],
        correlations=base.correlations,
        sampling=base.sampling,
        indices={
            name: replace(index, volatility=indices * np.asarray(index.volatility))
            for name, index in further.items()
        },
    )
    return side_scenarios(study, count, study.drivers.over(generator, base.sampling, study.drawn_years))
