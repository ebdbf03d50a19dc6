"""Sobol points under independent nested scramblings, dealt in turn."""

import threading

import numpy as np
from numpy.typing import NDArray

from esg.arrays import Floats, Integers

SCRAMBLINGS = 8

_Words = NDArray[np.uint32]


def _reversed_bits(words: _Words) -> _Words:
    for shift, mask in ((1, 0x55555555), (2, 0x33333333), (4, 0x0F0F0F0F)):
        words = np.asarray(((words >> shift) & mask) | ((words & mask) << shift), np.uint32)
    return words.byteswap()


class ScrambledSobol:
    """Owen's scrambling by a hash of the Laine-Karras kind: each digit is flipped according to the digits
    before it. Unlike scipy's, a dimension's scrambling does not depend on how many others are drawn."""

    def __init__(self, dimensions: Integers, seed: np.random.SeedSequence) -> None:
        from scipy.stats import qmc

        size = int(dimensions.max()) + 1
        self._dimensions, self._engine = dimensions, qmc.Sobol(size, scramble=False)
        self._lock = threading.Lock()
        keys = seed.generate_state(size * SCRAMBLINGS * 2).reshape(size, SCRAMBLINGS, 2)
        self._offsets, self._multipliers = keys[dimensions, :, 0], keys[dimensions, :, 1] | 1

    def uniforms(self, start: int, stop: int) -> Floats:
        """uniforms[dimension, scenario]; scenario i is point i // 8 of scrambling i % 8."""
        first, last = start // SCRAMBLINGS, (stop - 1) // SCRAMBLINGS
        digits = _reversed_bits((self._points(first, last - first + 1).T * 2.0**32).astype(np.uint32))
        # Sums and products carry upwards only, which is towards the later digits once bits are reversed.
        digits ^= digits * 0x3D20ADEA
        words = (digits[:, :, None] + self._offsets[:, None]) * self._multipliers[:, None]
        words ^= words * 0x05526C56
        words ^= words * 0x53A22864
        skipped = start % SCRAMBLINGS
        words = words.reshape(len(words), -1)[:, skipped : skipped + stop - start]
        # The grid includes 0: take the middle of each cell.
        return (_reversed_bits(words) + 0.5) / 2.0**32

    def _points(self, first: int, count: int) -> Floats:
        engine = self._engine
        with self._lock:
            if engine.num_generated > first:
                engine.reset()
            if engine.num_generated < first:
                engine.fast_forward(first - engine.num_generated)
            # scipy warns if a first request is no power of two, which says nothing of the whole sample.
            return np.vstack([engine.random(1), engine.random(count - 1)])[:, self._dimensions]
