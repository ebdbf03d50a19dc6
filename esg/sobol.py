"""Sobol points are drawn under eight independent scramblings, which are dealt in turn to the scenarios."""

from functools import lru_cache
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

from esg.arrays import Floats, Integers

SCRAMBLINGS = 8
_BITS = 18  # of a point's number

_Words = NDArray[np.uint32]


def _reversed_bits(words: _Words) -> _Words:
    for shift, mask in ((1, 0x55555555), (2, 0x33333333), (4, 0x0F0F0F0F)):
        words = np.asarray(((words >> shift) & mask) | ((words & mask) << shift), np.uint32)
    return words.byteswap()


@lru_cache(maxsize=16)
def _from_table(size: int) -> _Words:
    """Compute the direction numbers by Bratley and Fox's recurrence, from the table of Joe and Kuo."""
    with (
        (files("scipy") / "stats" / "_sobol_direction_numbers.npz").open("rb") as file,
        np.load(file) as table,
    ):
        polynomial, numbers = table["poly"][:size], table["vinit"][:size, :_BITS].astype(np.int64)
    degree, rows = np.log2(polynomial).astype(int), np.arange(size)
    for bit in range(1, _BITS):
        following = numbers[rows, np.maximum(bit - degree, 0)]
        for back in range(1, bit + 1):
            used = (back <= degree) & (polynomial >> np.maximum(degree - back, 0)) & 1
            following ^= (numbers[:, bit - back] << back) * used
        numbers[:, bit] = np.where(bit < degree, numbers[:, bit], following)
    numbers[0] = 1
    return (numbers << (31 - np.arange(_BITS))).astype(np.uint32)


def _from_engine(size: int) -> _Words:
    """Read the direction numbers from scipy's engine, where they are the points before each power of two."""
    from scipy.stats import qmc

    points = [
        qmc.Sobol(size, scramble=False).fast_forward(2 ** (bit + 1) - 1).random(1)[0] for bit in range(_BITS)
    ]
    return (np.array(points).T * 2.0**32).astype(np.uint32)


def direction_numbers(size: int) -> _Words:
    """Return scipy's direction numbers as [dimension, bit]. Importing scipy.stats takes longer than a small
    projection, so its table is read directly where it can be found."""
    try:
        return _from_table(size)
    except (OSError, KeyError):
        return _from_engine(size)


class ScrambledSobol:
    """This applies Owen's scrambling, by a hash of the Laine-Karras kind: each digit is flipped according to the
    digits before it. Unlike scipy's, a dimension's scrambling does not depend on how many others are drawn."""

    def __init__(self, dimensions: Integers, seed: np.random.SeedSequence) -> None:
        size = int(dimensions.max()) + 1
        self._directions = direction_numbers(size)[dimensions]
        keys = seed.generate_state(size * SCRAMBLINGS * 2).reshape(size, SCRAMBLINGS, 2)
        self._offsets, self._multipliers = keys[dimensions, :, 0], keys[dimensions, :, 1] | 1

    def uniforms(self, start: int, stop: int) -> Floats:
        """Return uniforms[dimension, scenario]. Scenario i is point i // 8 of scrambling i % 8."""
        first, last = start // SCRAMBLINGS, (stop - 1) // SCRAMBLINGS
        digits = _reversed_bits(self._points(first, last - first + 1))
        # Sums and products carry upwards only, which is towards the later digits once bits are reversed.
        digits ^= digits * 0x3D20ADEA
        words = (digits[:, :, None] + self._offsets[:, None]) * self._multipliers[:, None]
        words ^= words * 0x05526C56
        words ^= words * 0x53A22864
        skipped = start % SCRAMBLINGS
        words = words.reshape(len(words), -1)[:, skipped : skipped + stop - start]
        # The grid includes 0: take the middle of each cell.
        return (_reversed_bits(words) + 0.5) / 2.0**32

    def _points(self, first: int, count: int) -> _Words:
        """Return the unscrambled points as [dimension, point], in the order of Gray's code."""
        if first + count > 2**_BITS:
            raise ValueError(f"expected at most {SCRAMBLINGS * 2**_BITS:,} scenarios")
        index = np.arange(first, first + count, dtype=np.uint32)
        code, words = index ^ (index >> 1), np.zeros((len(self._directions), count), np.uint32)
        for bit in range((first + count - 1).bit_length()):
            words ^= self._directions[:, bit, None] * ((code >> bit) & 1)
        return words
