"""Each tag's links: its neighbours, and how strongly it suggests each of them."""

from functools import partial

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame

from tagspark.engine.block_table import BlockTable
from tagspark.engine.blocks import Broadcast, Tables, gather
from tagspark.engine.columns import arrays, flat_bytes, in_id_order, lists_from
from tagspark.engine.partitioning import Ranges, range_partition
from tagspark.engine.streams import stream
from tagspark.graph.tag_graph import TagGraph
from tagspark.model.schemas.suggestion import LINKS

LINKED = "src int, dst int, count int, weight double, posts int, common int"

# These and the two roots in `strength` were chosen on a validation part of three data sets: see docs/evaluation.md.
POST_WEIGHT = 0.3
SPELLING_WEIGHT = 2
UNSEEN_RESOURCES = 2


def strength(
    weight: np.ndarray,
    posts: np.ndarray,
    count: np.ndarray,
    likeness: np.ndarray,
    similarity: np.ndarray,
    given_resources: np.ndarray,
    suggested_resources: np.ndarray,
) -> np.ndarray:
    """P(suggested | given), with small resources and shared posts counting for more, and rare tags trusted less."""
    seen = (weight + POST_WEIGHT * posts) / (given_resources + UNSEEN_RESOURCES)
    # Like spellings stand in for resources not yet seen, so they matter only while the count is low.
    spelling = 1 + SPELLING_WEIGHT * likeness / count
    # Square roots are the same to the bit on every machine, which other powers are not.
    return seen * spelling * np.sqrt(similarity * np.sqrt(np.sqrt(suggested_resources)))


def neighbour_rows(graph: TagGraph) -> DataFrame:
    return neighbour_index(graph).rows()


def neighbour_index(graph: TagGraph) -> BlockTable:
    """`LINKS`: a row for every tag, with its neighbours ascending. Each block is in the order of its tags."""
    workspace, is_edge_list = graph.workspace, graph.is_edge_list
    costs = graph.node_stats.select("id", "degree")
    ranges = range_partition(costs, graph.dictionary.size, 2 * graph.edge_count, workspace)
    edges = stream(workspace, graph.common_neighbours.select("src", "dst", "count", "weight", "posts", "common"))
    blocks = gather(
        workspace,
        len(ranges.costs),
        edges=edges.map(partial(for_both_ends, ranges), f"{LINKED}, block int"),
        tags=Broadcast(graph.node_stats.select("id", "name", "resources", "degree")),
    )
    starts = ranges.starts.tolist()
    return BlockTable(
        blocks, lambda at, tables: index_block(starts[at], starts[at + 1], tables, is_edge_list), LINKS.columns
    )


def for_both_ends(ranges: Ranges, edges: pa.Table) -> pa.Table:
    """Each edge, once for each `block` that has one of its ends."""
    one, other = (ranges.block_of(edges[end].to_numpy()) for end in ("src", "dst"))
    both = pa.concat_tables([edges, edges.filter(one != other)])
    return both.append_column("block", pa.array(np.concatenate([one, other[one != other]])))


def index_block(first: int, end: int, tables: Tables, is_edge_list: bool) -> pa.Table:
    """The links of the tags from `first` up to `end`. `tables` holds every tag, and the edges of these."""
    from tagspark.kernels.link_evidence import likeness, trigram_sets

    tags = in_id_order(tables["tags"])
    resources, degree = arrays(tags, "resources", "degree")
    src, dst = arrays(tables["edges"], "src", "dst")
    edge_numbers = np.tile(np.arange(len(src), dtype=np.int32), 2)
    starts, neighbours, arcs = _rows(first, end, np.concatenate([src, dst]), np.concatenate([dst, src]))
    count, weight, posts, common = (
        tables["edges"][name].to_numpy()[edge_numbers[arcs]] for name in ("count", "weight", "posts", "common")
    )
    lengths = np.diff(starts)
    similarity = common / np.sqrt(np.repeat(degree[first:end] + 1.0, lengths) * (degree[neighbours] + 1))

    if is_edge_list:
        row = np.repeat(np.arange(end - first), lengths)
        strengths = weight / np.bincount(row, weight, end - first)[row] * np.sqrt(similarity)
    else:
        alike = likeness(first, starts, neighbours, *trigram_sets(*flat_bytes(tags["name"])))
        own = np.repeat(resources[first:end], lengths)
        strengths = strength(weight, posts, count, alike, similarity, own, resources[neighbours])

    lists = {"neighbours": neighbours, "counts": count.astype(np.int32), "strengths": strengths.astype(np.float32)}
    rows = tags.slice(first, end - first).select(["name", "id", "resources"]).rename_columns(["tag", "id", "resources"])
    for name, values in lists.items():
        rows = rows.append_column(name, lists_from(starts, values))
    # --largest-component leaves some tags of the dictionary out of the graph.
    return rows if resources[first:end].all() else rows.filter(resources[first:end] > 0)


def _rows(first: int, end: int, tag: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """List `values` under each `tag` that is in range. Returns (starts, values, their places in the input)."""
    from tagspark.kernels.csr import directed

    places = np.flatnonzero((tag >= first) & (tag < end))
    starts, listed, order = directed(end - first, tag[places] - first, values[places])
    return starts, listed, places[order]
