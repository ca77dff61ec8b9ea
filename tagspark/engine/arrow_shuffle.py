"""Rows serialized as Arrow data, so that a shuffle moves a few large values and not millions of small ones."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from tagspark.engine.columns import rows_at

PAYLOADS = "route long, payload binary"
# The JVM copies a payload several times, which costs more than packing it here.
COMPRESSED = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)


def serialize(table: pa.Table, route: str | None) -> dict[str, Any] | None:
    """One payload for each value of the column `route`, which is left out. With no such column, all goes to route 0."""
    if not len(table):
        return None
    routes = table[route].to_numpy() if route else np.zeros(len(table), np.uint16)
    table = table.drop_columns(route or []).combine_chunks()
    if (routes[1:] < routes[:-1]).any():
        # NumPy sorts 16-bit keys by radix.
        order = np.argsort(routes.astype(np.uint16) if routes.max() < 2**16 else routes, kind="stable")
        routes, table = routes[order], rows_at(table, order)
    bounds = [0, *(np.flatnonzero(routes[1:] != routes[:-1]) + 1), len(routes)]
    sink, ends = pa.BufferOutputStream(), [0]
    for start, end in itertools.pairwise(bounds):
        with pa.ipc.new_stream(sink, table.schema, options=COMPRESSED) as writer:
            writer.write_table(table.slice(start, end - start))
        ends.append(sink.tell())
    buffers = [None, pa.array(ends, pa.int32()).buffers()[1], sink.getvalue()]
    return {"route": routes[bounds[:-1]], "payload": pa.Array.from_buffers(pa.binary(), len(ends) - 1, buffers)}


def deserialize(
    batches: Iterable[pa.RecordBatch], schemas: dict[str, pa.Schema]
) -> Iterator[tuple[int, dict[str, pa.Table]]]:
    """Each block's tables, from (block, name, payload) in the order of blocks. A null payload only calls its block."""
    payloads = itertools.chain.from_iterable(
        zip(batch["block"].to_pylist(), batch["name"].to_pylist(), batch["payload"], strict=True) for batch in batches
    )
    for block, arrivals in itertools.groupby(payloads, key=lambda payload: payload[0]):
        parts: dict[str, list[pa.Table]] = {name: [] for name in schemas}
        for _, name, payload in arrivals:
            if payload.is_valid:
                parts[name].append(pa.ipc.open_stream(payload.as_buffer()).read_all())
        yield block, {name: pa.concat_tables(parts.pop(name) or [schemas[name].empty_table()]) for name in schemas}
