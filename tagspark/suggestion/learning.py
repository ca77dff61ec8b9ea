"""The Spark side of the learned suggester: its tables, built in blocks, and its training."""

import json
from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tagspark.engine.block_table import BlockTable
from tagspark.engine.blocks import Broadcast, Tables, gather, hashed, in_one_block
from tagspark.engine.checkpoint import Checkpoint
from tagspark.engine.columns import flat, heads, in_id_order, rows_at
from tagspark.engine.partitioning import Ranges, range_partition
from tagspark.engine.stream_blocks import as_blocks
from tagspark.engine.streams import stream
from tagspark.graph.posts import RESOURCES
from tagspark.graph.tag_graph import TagGraph
from tagspark.model.schemas.suggestion import SUGGESTER_COUNTS, SUGGESTER_RESOURCES, SUGGESTER_TAGS, SUGGESTER_USERS
from tagspark.query.learned.evidence import TagCounts
from tagspark.query.learned.groups import firsts, owners
from tagspark.suggestion.evidence_rows import POSTS, post_rows, resource_keys, resource_rows, tag_rows, user_rows
from tagspark.suggestion.neighbour_index import for_both_ends
from tagspark.suggestion.training import Trained, train_on_posts, train_on_tags
from tagspark.suggestion.validation import MOST_ASSIGNMENTS

EDGES = "src int, dst int, count int, weight double, posts int"


def count_table(graph: TagGraph) -> BlockTable:
    blocks = in_one_block(graph.workspace, tags=graph.node_stats.select("id", "resources", "uses"))
    return BlockTable(blocks, lambda _, tables: in_id_order(tables["tags"]), SUGGESTER_COUNTS.columns)


def tag_table(graph: TagGraph) -> BlockTable:
    """Each block has a range of the tags, their edges, and every resource that ties one of them to another tag."""
    workspace, total = graph.workspace, 2 * graph.edge_count + graph.counts.assignments
    ranges = range_partition(graph.node_stats.select("id", "degree", "uses"), graph.dictionary.size, total, workspace)
    resources = stream(workspace, graph.resources.select("resource", "tags"))
    edges = stream(workspace, graph.edge_counts.select("src", "dst", "count", "weight", "posts"))
    blocks = gather(
        workspace,
        len(ranges.costs),
        resources=resources.map(partial(_for_each_tag, ranges), "key long, tags array<int>, block int"),
        edges=edges.map(partial(for_both_ends, ranges), f"{EDGES}, block int"),
        tags=Broadcast(graph.node_stats.select("id", "name", "resources", "uses")),
    )
    starts = ranges.starts.tolist()
    return BlockTable(blocks, lambda at, tables: _tag_block(starts[at], starts[at + 1], tables), SUGGESTER_TAGS.columns)


class ResourceTables(NamedTuple):
    """`SUGGESTER_RESOURCES`, and the resources to train on. They share their blocks, so one reading can write both."""

    main_tags: BlockTable
    sample: BlockTable


def resource_tables(graph: TagGraph) -> ResourceTables:
    """A resource is in one row already, so nothing is shuffled. A look-up reads every file, so a task writes one."""
    blocks = as_blocks(stream(graph.workspace, graph.resources).pipe(_as_one, RESOURCES))
    # A little more than the cap is drawn, and training cuts it to size.
    share = 1.1 * MOST_ASSIGNMENTS / max(1, graph.counts.assignments)
    return ResourceTables(
        BlockTable(blocks, lambda _, tables: _by_resource(resource_rows(tables["rows"])), SUGGESTER_RESOURCES.columns),
        BlockTable(blocks, lambda _, tables: _drawn(share, tables["rows"]), RESOURCES),
    )


def user_table(graph: TagGraph) -> BlockTable:
    workspace = graph.workspace
    count = workspace.blocks_for(graph.counts.posts)
    posts = stream(workspace, graph.resources.select("resource", "posts")).map(post_rows, POSTS)
    blocks = gather(workspace, count, posts=hashed(posts, count, "user"))
    return BlockTable(blocks, lambda _, tables: user_rows(tables["posts"]), SUGGESTER_USERS.columns)


def train_rankers(
    graph: TagGraph, sample: Checkpoint, kinds: list[str], knows_users: bool, seed: int
) -> dict[str, Trained]:
    """Train the `tags` ranker, the `personal` one or both. One with too little data is left out."""
    tags = Broadcast(graph.node_stats.select("id", "name"))
    # Loading scikit-learn takes a second or two in each task, so on a few cores one task trains both.
    tasks = max(1, min(len(kinds), graph.workspace.parallelism // 2))
    blocks = gather(graph.workspace, tasks, resources=Broadcast(sample), tags=tags)

    def train(block: int, tables: Tables) -> dict[str, Any]:
        resources, names = tables["resources"], in_id_order(tables["tags"])["name"]
        trainers = {
            "tags": partial(train_on_tags, resources, names, seed),
            "personal": partial(train_on_posts, resources, names, seed, knows_users),
        }
        trained = {kind: each for kind in kinds[block::tasks] if (each := trainers[kind]())}
        return {"kind": list(trained), "trained": list(map(json.dumps, trained.values()))}

    found = dict(map(tuple, blocks.map(train, "kind string, trained string").collect()))
    return {kind: Trained(*json.loads(found[kind])) for kind in kinds if kind in found}


def _as_one(tables: Iterable[pa.Table]) -> list[pa.Table]:
    parts = list(tables)
    return [pa.concat_tables(parts)] if parts else []


def _by_resource(rows: pa.Table) -> pa.Table:
    rows = rows.combine_chunks()
    return rows_at(rows, pc.sort_indices(rows["resource"]).to_numpy().view(np.int64))


def _drawn(share: float, resources: pa.Table) -> pa.Table:
    return resources if share >= 1 else resources.take(np.flatnonzero(resource_keys(resources) < int(share * 2**63)))


def _for_each_tag(ranges: Ranges, resources: pa.Table) -> dict[str, Any]:
    """Each resource of several tags, once for each block that has one. Its tags ascend, and so do their blocks."""
    starts, tags = flat(resources["tags"])
    row, block = owners(np.diff(starts)), ranges.block_of(tags)
    is_sent = firsts(row * len(ranges.costs) + block) & (np.diff(starts) > 1).take(row)
    row = row[is_sent]
    return {"key": resource_keys(resources).take(row), "tags": heads(resources["tags"], row), "block": block[is_sent]}


def _tag_block(first: int, end: int, tables: Tables) -> pa.Table:
    tags, resources = in_id_order(tables["tags"]), tables["resources"]
    counts = TagCounts.of(tags)
    # --largest-component leaves some tags of the dictionary out of the graph.
    ids = first + np.flatnonzero(counts.resources[first:end])
    return tag_rows(ids, resources, tables["edges"], tags["name"], counts)
