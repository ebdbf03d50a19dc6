"""The standard normal draws of a scenario depend only on the seed and on the scenario's number."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numba import njit

from esg.arrays import Floats, Integers
from esg.sobol import SCRAMBLINGS as SCRAMBLINGS
from esg.sobol import ScrambledSobol

Method = Literal["sobol", "antithetic", "random"]

_CHUNK = 64  # pseudo-random paths are seeded this many at a time

CREDIT_SLOT, INFLATION_SLOT, FIRST_INDEX_SLOT = range(3)
MOST_INDICES = 50
VARIANCE_SLOT = FIRST_INDEX_SLOT + MOST_INDICES
# Both were tuned on the best estimate of a euro fund (docs/precision.md).
_IMPORTANCE = (1, 1, 0.3, 0.2, 0.1, 0.1)  # of rates, equity, property, then the further factors of rates
_RUN_OFF = 8.0  # years over which the weight of a date falls by a factor of e
MAJOR_STREAMS = len(_IMPORTANCE)
_FIRST_FURTHER_STREAM = 1_000_000


def independent_units(method: Method, count: int) -> Integers:
    """Return each scenario's independent unit: its Sobol scrambling, its antithetic pair, or the scenario itself."""
    index = np.arange(count)
    return {"sobol": index % SCRAMBLINGS, "antithetic": index // 2, "random": index}[method]


@dataclass(frozen=True)
class Sampling:
    """This says how many scenarios are drawn, and how.

    Args:
        count: The number of scenarios, which must be even under antithetic sampling.
        seed: The seed, 0 or more. The same seed gives the same scenarios.
        method: "sobol" for scrambled Sobol points, "antithetic" for opposite pairs, or "random".

    Example:
        >>> esg.Sampling(1000, method="antithetic")
        Sampling(count=1000, seed=1, method='antithetic')
    """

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
    """Return the orthogonal matrix[step, rank] that turns normals, in order of importance, into a path's increments."""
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


def principal_components(years: int) -> Floats:
    """Return an orthogonal matrix[year, rank] like the bridge's. Its first ranks explain the most of a path's
    variance in the early years, when reserves are large."""
    from scipy.linalg import eigh_tridiagonal

    # The inverse of the weighted sum of squared levels is tridiagonal, so no threaded routine moves a digit.
    inverse = np.exp(np.arange(years) / _RUN_OFF)
    _, vectors = eigh_tridiagonal(inverse + np.r_[0, inverse[:-1]], -inverse[:-1], lapack_driver="stev")
    return np.asarray(vectors * np.sign(vectors[np.abs(vectors).argmax(axis=0), np.arange(years)]))


def combined(components: Floats, ranked: Floats) -> Floats:
    """Return components[year, rank] times ranked[rank, draw], without BLAS, whose last digit depends on the size."""
    return _combined(np.ascontiguousarray(components), np.ascontiguousarray(ranked))


@njit(cache=True, nogil=True)
def _combined(components: Floats, ranked: Floats) -> Floats:
    normals = np.zeros(ranked.shape)
    for year in range(len(components)):
        for rank in range(len(ranked)):
            loading = components[year, rank]
            for draw in range(ranked.shape[1]):
                normals[year, draw] += loading * ranked[rank, draw]
    return normals


class Normals:
    """This draws independent yearly increments of several Brownian motions, for any range of scenarios.

    `streams` gives each motion a number of its own, most important first. A pseudo-random stream's draws
    do not depend on the others, and a Sobol stream's only on its place in the list.
    `minor` streams come last, and are pseudo-random even under Sobol.
    """

    _key: tuple[int, ...] = ()

    def __init__(
        self, sampling: Sampling, years: int, streams: Sequence[int], minor: Sequence[int] = ()
    ) -> None:
        self._sampling, self._years = sampling, years
        self._streams, self._minor = tuple(streams), tuple(minor)
        if sampling.method == "sobol":
            self._components = principal_components(years)
            seed = np.random.SeedSequence(sampling.seed, spawn_key=self._key)
            self._points = ScrambledSobol(self._dimensions().T.ravel(), seed)

    def _dimensions(self) -> Integers:
        """Return the Sobol dimensions[stream, rank]. The first and most even ones go to the largest components."""
        size = np.outer(_IMPORTANCE, 1 / np.arange(1, self._years + 1)).ravel()
        major = np.argsort(np.argsort(-size, kind="stable"))
        further = np.arange(size.size, len(self._streams) * self._years)
        return np.concatenate([major, further]).reshape(-1, self._years)[: len(self._streams)]

    def draw(self, start: int, stop: int) -> Floats:
        """Return normals[stream, year, scenario] for the scenarios of index `start` to `stop - 1`."""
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

        ranked = ndtri(self._points.uniforms(start, stop)).reshape(self._years, -1)
        normals = combined(self._components, ranked)
        return normals.reshape(self._years, len(self._streams), -1).transpose(1, 0, 2)


class FurtherNormals(Normals):
    """This draws one more Brownian motion, and leaves every other draw as it is.

    Under Sobol it takes later dimensions of the same points, with a scrambling of its own. The first
    dimensions scrambled anew would not do: they would stay tied to those of rates.
    """

    def __init__(self, sampling: Sampling, years: int, slot: int) -> None:
        self._slot, self._key = slot, (_FIRST_FURTHER_STREAM + slot,)
        super().__init__(sampling, years, self._key)

    def _dimensions(self) -> Integers:
        return self._years * (MAJOR_STREAMS + self._slot) + np.arange(self._years)[None]
