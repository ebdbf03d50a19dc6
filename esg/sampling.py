"""Standard normal draws that depend on the seed and the scenario's number alone."""

import threading
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from esg.arrays import Floats, Integers

Method = Literal["sobol", "antithetic", "random"]

SCRAMBLINGS = 8
_SOBOL_BITS = 30
_CHUNK = 64  # pseudo-random paths are seeded this many at a time

CREDIT_SLOT, INFLATION_SLOT, FIRST_INDEX_SLOT = range(3)
MAJOR_STREAMS = 6  # at most, of rates, equity and property together
_FIRST_OWN_STREAM = 1_000_000


def independent_units(method: Method, count: int) -> Integers:
    """For each scenario, the number of its scrambling, of its antithetic pair, or its own."""
    index = np.arange(count)
    return {"sobol": index % SCRAMBLINGS, "antithetic": index // 2, "random": index}[method]


@dataclass(frozen=True)
class Sampling:
    """How many scenarios are drawn, and how."""

    count: int = 4096
    seed: int = 1
    method: Method = "sobol"

    def __post_init__(self) -> None:
        if self.method not in get_args(Method):
            raise ValueError(f"method must be one of {get_args(Method)}, got {self.method!r}")
        if self.count < 1 or self.seed < 0:
            raise ValueError(f"expected count >= 1 and seed >= 0, got {self.count} and {self.seed}")
        if self.method == "antithetic" and self.count % 2:
            raise ValueError(f"antithetic sampling needs an even count, got {self.count}")


def brownian_bridge(steps: int) -> Floats:
    """Orthogonal matrix[step, rank] from normals in order of importance to a path's unit increments."""
    level = np.zeros((steps + 1, steps))
    level[steps, 0] = np.sqrt(steps)
    gaps, rank = deque([(0, steps)]), 1
    while gaps:
        left, right = gaps.popleft()
        if right - left < 2:
            continue
        middle = (left + right) // 2
        weight = (middle - left) / (right - left)
        level[middle] = (1 - weight) * level[left] + weight * level[right]
        level[middle, rank] = np.sqrt(weight * (right - middle))
        gaps += [(left, middle), (middle, right)]
        rank += 1
    return np.diff(level, axis=0)


class Normals:
    """Independent yearly increments of several Brownian motions, for any range of scenarios.

    `streams` gives each motion a number of its own, most important first. A pseudo-random stream's draws
    do not depend on the others. Sobol dimensions go to the streams in turn, by rank in the bridge.
    `minor` streams come last, and are pseudo-random even under Sobol.
    """

    _skipped = 0  # Sobol dimensions that belong to others
    _key: tuple[int, ...] = ()

    def __init__(
        self, sampling: Sampling, years: int, streams: Sequence[int], minor: Sequence[int] = ()
    ) -> None:
        self._sampling, self._years = sampling, years
        self._streams, self._minor = tuple(streams), tuple(minor)
        if sampling.method == "sobol":
            from scipy.stats import qmc

            self._lock = threading.Lock()
            self._bridge = brownian_bridge(years)
            self._engines = [
                qmc.Sobol(
                    self._skipped + years * len(streams), bits=_SOBOL_BITS, rng=np.random.default_rng(seed)
                )
                for seed in np.random.SeedSequence(sampling.seed, spawn_key=self._key).spawn(SCRAMBLINGS)
            ]

    def draw(self, start: int, stop: int) -> Floats:
        """normals[stream, year, scenario] for the scenarios of index `start` to `stop - 1`."""
        if self._sampling.method == "sobol":
            sobol = self._sobol(start, stop)
            return np.concatenate([sobol, self._random(start, stop, self._minor)]) if self._minor else sobol
        streams = self._streams + self._minor
        if self._sampling.method == "random":
            return self._random(start, stop, streams)
        index = np.arange(start, stop)
        pairs = self._random(start // 2, (stop + 1) // 2, streams)
        return pairs[:, :, index // 2 - start // 2] * (1 - 2 * (index % 2))

    def _random(self, start: int, stop: int, streams: Sequence[int]) -> Floats:
        def chunk(stream: int, number: int) -> Floats:
            seed = np.random.SeedSequence(self._sampling.seed, spawn_key=(stream, number))
            return np.random.default_rng(seed).standard_normal((self._years, _CHUNK))

        numbers = range(start // _CHUNK, (stop - 1) // _CHUNK + 1)
        normals = np.array([np.hstack([chunk(stream, n) for n in numbers]) for stream in streams])
        return normals[:, :, start % _CHUNK : start % _CHUNK + stop - start]

    def _sobol(self, start: int, stop: int) -> Floats:
        from scipy.special import ndtri

        uniforms = np.empty((stop - start, self._years * len(self._streams)))
        with self._lock:
            for first in range(start, min(start + SCRAMBLINGS, stop)):
                rows = uniforms[first - start :: SCRAMBLINGS]
                rows[:] = self._points(first % SCRAMBLINGS, first // SCRAMBLINGS, len(rows))
        # Points lie on a grid that includes 0: take the middle of each cell.
        ranked = ndtri(uniforms + 0.5 ** (_SOBOL_BITS + 1)).reshape(-1, self._years, len(self._streams))
        # Not BLAS, whose last digit depends on the block's size. A step draws on few ranks.
        by_rank = np.ascontiguousarray(ranked.transpose(1, 2, 0))
        normals = np.zeros_like(by_rank)
        for year, rank in np.argwhere(np.abs(self._bridge) > 1e-12).tolist():
            normals[year] += self._bridge[year, rank] * by_rank[rank]
        return normals.transpose(1, 0, 2)

    def _points(self, scrambling: int, first: int, count: int) -> Floats:
        engine = self._engines[scrambling]
        if engine.num_generated > first:
            engine.reset()
        if engine.num_generated < first:
            engine.fast_forward(first - engine.num_generated)
        # scipy warns if a first request is no power of two, which says nothing of the whole sample.
        return np.vstack([engine.random(1), engine.random(count - 1)])[:, self._skipped :]


class OwnNormals(Normals):
    """One more motion, which leaves every other draw as it is.

    Under Sobol it takes later dimensions of the same points, with a scrambling of its own. The first
    dimensions scrambled anew would not do: they would stay tied to those of rates.
    """

    def __init__(self, sampling: Sampling, years: int, slot: int) -> None:
        self._skipped, self._key = years * (MAJOR_STREAMS + slot), (_FIRST_OWN_STREAM + slot,)
        super().__init__(sampling, years, self._key)
