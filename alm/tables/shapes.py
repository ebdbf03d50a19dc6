"""A million different amounts are written in a few dozen ways, such as "1 111,11 €". Those shapes can be
examined in place of the cells, of which only the digits are then needed."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from esg.arrays import Floats

_DIGITS = b"0123456789"
_ONES = bytes.maketrans(b"23456789", b"1" * 8)


def end_to_end(text: pa.Array) -> tuple[bytes, NDArray[np.int32]]:
    """Return the bytes of all the cells, with the offset at which each starts and the last ends."""
    _, offsets, data = text.buffers()
    ends = np.frombuffer(offsets, dtype=np.int32)[text.offset : text.offset + len(text) + 1]
    return data[ends[0] : ends[-1]].to_pybytes() if data else b"", ends - ends[0]


def _strings(data: bytes | NDArray[np.uint8], ends: NDArray[np.int32]) -> pa.Array:
    return pa.StringArray.from_buffers(ends.size - 1, pa.py_buffer(ends), pa.py_buffer(data))


@dataclass(frozen=True, eq=False)
class Shapes:
    """These are the ways in which a column's cells are written. `index` is each cell's place in `distinct`."""

    data: bytes
    distinct: pa.Array
    index: NDArray[np.intp]

    def values(self, of_shapes: Floats, mark: str) -> Floats:
        """Return each cell's value, given that of its shape, which tells its sign and whether it is a number."""
        kept = _DIGITS + mark.encode()
        dropped = bytes(set(range(256)) - set(kept))
        lengths = np.array(
            [len(shape.encode().translate(None, dropped)) for shape in self.distinct.to_pylist()]
        )
        ends = np.r_[0, np.cumsum(lengths[self.index])].astype(np.int32)
        digits = _strings(self.data.translate(bytes.maketrans(b",", b"."), dropped), ends)
        shape = of_shapes[self.index]
        figure = np.abs(shape) > 0
        size = pc.if_else(pa.array(figure), digits, "0").cast(pa.float64()).to_numpy()
        return np.where(figure, np.copysign(size, shape), shape)


def shapes_of(text: pa.Array) -> Shapes | None:
    """Find the cells' shapes, or return None if some cell has an exponent, whose digits are not the number's."""
    data, ends = end_to_end(text)
    ones = np.frombuffer(data.translate(_ONES), dtype=np.uint8).copy()
    # A 0 that starts a run of digits is kept: 0,123 cannot be grouped thousands.
    inner = np.r_[False, (ones[:-1] | 1) == ord("1"), False]
    inner[ends[ends < inner.size]] = False
    ones |= inner[: ones.size] & (ones == ord("0"))
    coded = _strings(ones, ends).dictionary_encode()
    if pc.any(pc.match_substring_regex(coded.dictionary, r"[eE][+-]?\d")).as_py():
        return None
    return Shapes(data, coded.dictionary, coded.indices.to_numpy().astype(np.intp))
