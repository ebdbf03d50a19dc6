"""The size to which a Parquet file unpacks is found without unpacking it."""

from collections.abc import Iterator
from itertools import islice

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import parquet

_SMALL_BYTES = 2**27  # below this, an upper bound will do


def _text_bytes(array: pa.Array) -> int:
    if pa.types.is_dictionary(array.type):
        return pc.sum(pc.binary_length(array.dictionary).take(array.indices)).as_py() or 0
    if pa.types.is_struct(array.type):
        return sum(map(_text_bytes, array.flatten()))
    if pa.types.is_nested(array.type):
        return _text_bytes(array.values)
    return array.nbytes


def _longest_in_dictionaries(content: bytes, column: int) -> int:
    """The first row of a group comes with the group's whole dictionary."""
    file, longest = parquet.ParquetFile(pa.BufferReader(content), read_dictionary=[column]), 0
    for group in range(file.num_row_groups):
        for batch in islice(file.reader.iter_batches(1, [group], column_indices=[column]), 1):
            longest = max(longest, pc.max(pc.binary_length(batch.column(0).dictionary)).as_py() or 0)
    return longest


def _repeated_text_bytes(content: bytes, column: int, has_dictionary: bool, limit: int) -> int:
    """Add up the length of each distinct text times the rows that repeat it. The count stops at the limit."""
    file = parquet.ParquetFile(pa.BufferReader(content), read_dictionary=[column] if has_dictionary else None)
    rows, total = 2**18 if has_dictionary else 2**10, 0
    for batch in file.reader.iter_batches(rows, range(file.num_row_groups), column_indices=[column]):
        total += _text_bytes(batch.column(0))
        if total > limit:
            break
    return total


def column_sizes(content: bytes, about: parquet.FileMetaData, limit: int) -> Iterator[tuple[str, int]]:
    """Give each column's name and bytes. The sizes that a file states count a repeated text only once."""
    for i in range(about.num_columns):
        column = about.schema.column(i)
        chunks = [about.row_group(group).column(i) for group in range(about.num_row_groups)]
        values = sum(chunk.num_values for chunk in chunks)
        stated = sum(chunk.total_uncompressed_size for chunk in chunks)
        size = max(stated, max(8, column.length or 0) * values)
        encodings = {name for chunk in chunks for name in chunk.encodings}
        has_dictionary = any("DICTIONARY" in name for name in encodings)
        repeats = has_dictionary or "DELTA_BYTE_ARRAY" in encodings
        if column.physical_type == "BYTE_ARRAY" and repeats and size <= limit:
            has_dictionary &= not any(name.startswith("DELTA") for name in encodings)
            is_flat = has_dictionary and column.path == column.name and not column.max_repetition_level
            longest = _longest_in_dictionaries(content, i) if is_flat else 0
            if longest and (bound := size + values * longest) <= _SMALL_BYTES:
                size = bound
            else:
                size = max(size, _repeated_text_bytes(content, i, has_dictionary, limit))
        yield column.path, size
