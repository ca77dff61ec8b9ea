"""The form in which every kind of evidence gives its edges, and the ways in which a block lists them."""

import math
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tagspark.engine.blocks import Blocks, Tables, gather, hashed
from tagspark.engine.columns import empty_lists, flat, lists_from, names_at
from tagspark.engine.streams import Dataset, Stream
from tagspark.engine.workspace import Workspace
from tagspark.query.learned.groups import firsts, owners
from tagspark.ranking.fan_lists import WHOLE, ids_as_bytes
from tagspark.vocabulary.dictionary import Dictionary

# Each of the fans likes the owner under each of the tags. One of the two lists has a single id. Edges may repeat.
BUNDLES = "owner int, fans array<int>, tags array<int>"
# In a block's first row: how many of its edges have no tag, one tag, and so on. Counting later would read them all.
TAG_COUNTS = "tag_counts array<long>"
# Sorting takes about 100 bytes an edge, and smaller blocks keep more cores busy.
EDGES_A_BLOCK = 2_500_000
KEY_BITS = 63


class Bundles(NamedTuple):
    rows: Stream
    """`BUNDLES`, in ids. They are read once, so they are not stored."""

    users: Dictionary
    size: int
    """The edges, each counted once a tag, with their repeats."""

    def by_owner(self, workspace: Workspace, **others: Dataset) -> Blocks:
        """Blocks with all their owners' `edges`, from `list_tags`. `others` go with them, by their column `owner`."""
        count = max(workspace.blocks_for(self.size, EDGES_A_BLOCK), math.ceil(self.size / workspace.block_edges))
        tables = {name: hashed(rows, count, "owner") for name, rows in {"bundles": self.rows, **others}.items()}
        return gather(workspace, count, **tables).prepared(_with_edges)


def list_tags(bundles: pa.Table) -> pa.Table:
    """(owner, fan, tags): one row an edge, in that order."""
    ids, *edges = _unbundled(bundles)
    owner, fan, tag = sorted_distinct(*edges)
    starts = _run_starts(owner, fan)
    tags = lists_from(starts, tag)
    return pa.table({"owner": ids[owner[starts[:-1]]], "fan": fan[starts[:-1]], "tags": tags})


def fans_in_whole(edges: pa.Table) -> dict[str, Any] | None:
    """`FAN_LISTS` for the whole graph, and `TAG_COUNTS`, from `list_tags`."""
    if not len(edges):
        return None
    owner = edges["owner"].to_numpy()
    starts = _run_starts(owner)
    tag_counts = pa.array([np.bincount(pc.list_value_length(edges["tags"]).to_numpy())])
    return {
        "graph": np.full(len(starts) - 1, WHOLE),
        "owner": owner[starts[:-1]],
        "fans": ids_as_bytes(starts, edges["fan"].to_numpy()),
        "tag_counts": pa.chunked_array([tag_counts, empty_lists(len(starts) - 2, tag_counts.type.value_type)]),
    }


def fans_by_tag(edges: pa.Table) -> dict[str, Any]:
    """`FAN_LISTS` for each tag, from `list_tags`."""
    tag_starts, tags = flat(edges["tags"])
    tag, edge = sorted_distinct(tags, owners(np.diff(tag_starts)))
    owner = edges["owner"].to_numpy().take(edge)
    starts = _run_starts(tag, owner)
    fans = ids_as_bytes(starts, edges["fan"].to_numpy().take(edge))
    return {"graph": tag[starts[:-1]], "owner": owner[starts[:-1]], "fans": fans}


def with_owner_names(edges: pa.Table, users: pa.Table) -> dict[str, Any]:
    """`EDGES_BY_OWNER`, from `list_tags` and the `users` (owner, name) who may be its owners."""
    users = users.sort_by("owner")
    counts = np.diff(np.searchsorted(edges["owner"].to_numpy(), users["owner"].to_numpy(), "right"), prepend=0)
    names = names_at(users["name"], owners(counts))
    return {"user": names, "id": edges["owner"], "fan": edges["fan"], "tags": edges["tags"]}


def sorted_distinct(*columns: np.ndarray) -> list[np.ndarray]:
    """The distinct rows of some columns of ids, in order."""
    widths = [int(column.max(initial=0)).bit_length() for column in columns]
    if sum(widths) > KEY_BITS:
        order = np.lexsort(columns[::-1])
        ordered = [column[order] for column in columns]
        kept = _run_starts(*ordered)[:-1]
        return [column[kept] for column in ordered]

    # One integer a row sorts some twenty times quicker.
    keys = np.zeros(len(columns[0]), np.int64)
    for column, width in zip(columns, widths, strict=True):
        keys <<= width
        keys |= column
    keys.sort()
    keys = keys[firsts(keys)]
    distinct = []
    for width in reversed(widths):
        distinct.append(keys.astype(np.int32) & np.int32(2**width - 1))
        keys >>= width
    return distinct[::-1]


def _with_edges(tables: Tables) -> Tables:
    edges = list_tags(tables.pop("bundles"))
    return tables | {"edges": edges}


def _unbundled(bundles: pa.Table) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The distinct owners. Then for each edge and tag: the owner's place among those, the fan, and the tag."""
    ids, owner = np.unique(bundles["owner"].to_numpy(), return_inverse=True)
    (fan_starts, fans), (tag_starts, tags) = flat(bundles["fans"]), flat(bundles["tags"])
    fan_counts, tag_counts = np.diff(fan_starts), np.diff(tag_starts)

    def spread(values: np.ndarray, own_counts: np.ndarray, other_counts: np.ndarray) -> np.ndarray:
        return values if (other_counts == 1).all() else np.repeat(values, np.repeat(other_counts, own_counts))

    owner = np.repeat(owner.astype(np.int32), fan_counts * tag_counts)
    return ids, owner, spread(fans, fan_counts, tag_counts), spread(tags, tag_counts, fan_counts)


def _run_starts(*columns: np.ndarray) -> np.ndarray:
    """Where each run of equal rows starts, and where the last ends."""
    differs = np.ones(len(columns[0]) + 1, np.bool_)
    differs[1:-1] = np.logical_or.reduce([column[1:] != column[:-1] for column in columns])
    return np.flatnonzero(differs)
