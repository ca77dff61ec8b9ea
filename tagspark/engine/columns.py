"""Between Arrow's columns and the arrays that kernels take."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

Rows: TypeAlias = pa.Table | Mapping[str, Any] | None
"""A table, a dict of arrays, or None for no rows."""

NAMES_A_PIECE = 500_000
MOST_VALUES = 2**31 - 1


def as_table(rows: Rows, columns: pa.Schema) -> pa.Table:
    if rows is None:
        return columns.empty_table()
    return pa.table({name: rows[name] for name in columns.names}).cast(columns)


def arrays(table: pa.Table, *names: str) -> list[np.ndarray]:
    """Columns as writable arrays: numba compiles a kernel anew for read-only ones."""
    return [np.require(table[name].to_numpy(), requirements="W") for name in names]


def flat(lists: pa.ChunkedArray) -> tuple[np.ndarray, np.ndarray]:
    """A column of lists as the start of each, with the end of the last, and all their values."""
    starts = np.append(0, np.cumsum(pc.list_value_length(lists).to_numpy(), dtype=np.int64))
    return starts, np.require(pc.list_flatten(lists).to_numpy(), requirements="W")


def flat_bytes(texts: pa.ChunkedArray) -> tuple[np.ndarray, np.ndarray]:
    """`flat` for a column of text or bytes."""
    whole = texts.cast(pa.large_binary()).fill_null(b"").combine_chunks()
    if not len(whole):
        return np.zeros(1, np.int64), np.empty(0, np.uint8)
    _, offsets, content = whole.buffers()
    starts = np.frombuffer(offsets, np.int64, len(whole) + 1, 8 * whole.offset)
    return starts - starts[0], np.frombuffer(content, np.uint8)[starts[0] : starts[-1]].copy()


def lists_of(owner: np.ndarray, values: pa.Array | np.ndarray, owners: int = 0) -> pa.Array:
    """One list for each owner, given values in the order of their owners."""
    return lists_from(np.append(0, np.cumsum(np.bincount(owner, minlength=owners))), values)


def lists_from(starts: np.ndarray, values: pa.Array | np.ndarray) -> pa.Array:
    """The reverse of `flat`."""
    return pa.ListArray.from_arrays(starts.astype(np.int32), values)


def heads(lists: pa.ChunkedArray, rows: np.ndarray, most: int = MOST_VALUES) -> pa.Array:
    """The lists of numbers at `rows`, each cut to `most`. Neither a list nor a number may be null."""
    from tagspark.kernels.runs import copied_runs

    whole = lists.chunk(0) if lists.num_chunks == 1 else lists.combine_chunks()
    starts, values = copied_runs(whole.offsets.to_numpy(), whole.values.to_numpy(), rows, most)
    return pa.ListArray.from_arrays(pa.array(starts, pa.int32()), values, whole.type)


def rows_at(table: pa.Table, rows: np.ndarray) -> pa.Table:
    """`take`, which is slow for lists, since it first lists the place of each of their values."""
    columns = [heads(each, rows) if _is_plain_list(each) else each.take(rows) for each in table.columns]
    return pa.Table.from_arrays(columns, schema=table.schema)


def _is_plain_list(column: pa.ChunkedArray) -> bool:
    if not pa.types.is_list(column.type) or column.type.value_type not in (pa.int32(), pa.float32()):
        return False
    return len(column) > 0 and not any(part.null_count or part.values.null_count for part in column.chunks)


def empty_lists(count: int, values: pa.DataType) -> pa.Array:
    """In place of null lists, a run of which Spark turns into Arrow in time that grows with its square."""
    return pa.ListArray.from_arrays(np.zeros(count + 1, np.int32), pa.array([], values))


def distinct_ids(owner: np.ndarray, ids: np.ndarray) -> pa.Array:
    """Each owner's list of distinct ids, ascending."""
    keys = np.sort(owner.astype(np.int64) << 32 | ids)
    keys = keys[np.diff(keys, prepend=-1) != 0]
    return lists_of(keys >> 32, keys.astype(np.int32))


def codes(column: pa.ChunkedArray) -> tuple[np.ndarray, pa.Array]:
    """Each value's place among the distinct values, and those. Null is a value too."""
    encoded = column.combine_chunks().dictionary_encode(null_encoding="encode")
    return encoded.indices.to_numpy().astype(np.int64), encoded.dictionary


def names_at(names: pa.ChunkedArray, places: np.ndarray) -> pa.ChunkedArray:
    """`take`, in pieces, since one Arrow array of text holds only 2 GB."""
    whole = names.combine_chunks()
    pieces = [whole.take(places[at : at + NAMES_A_PIECE]) for at in range(0, len(places), NAMES_A_PIECE)]
    return pa.chunked_array(pieces, whole.type)


def in_order_of(table: pa.Table, *keys: str) -> pa.Table:
    return table.sort_by([(key, "ascending") for key in keys])


def in_id_order(table: pa.Table) -> pa.Table:
    """Sorted by `id`, at no cost if it is already. In a table of all ids, an id is then its row's place."""
    ids = table["id"].to_numpy()
    return table if (ids[:-1] < ids[1:]).all() else table.take(np.argsort(ids))


def hashes(table: pa.Table, keys: Sequence[str]) -> np.ndarray:
    """A hash of each row's `keys`, which hold text or integers."""
    from tagspark.kernels.hashing import hash_runs, mixed

    bits = np.zeros(len(table), np.uint64)
    for column in (table[key] for key in keys):
        own = column.to_numpy() if pa.types.is_integer(column.type) else hash_runs(*flat_bytes(column))
        bits = mixed(bits + own.astype(np.uint64))
    return bits
