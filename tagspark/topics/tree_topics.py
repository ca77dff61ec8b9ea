"""A tree's topics on every level: their lasting ids, labels, shares and densities."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import DataFrame

from tagspark.engine.block_table import BlockTable
from tagspark.engine.blocks import Broadcast, Tables, gather, hashed, in_one_block
from tagspark.engine.checkpoint import Checkpoint
from tagspark.engine.columns import arrays, flat, in_id_order, lists_from, lists_of
from tagspark.graph.tag_graph import TagGraph
from tagspark.model.schemas.topics import TOPICS, TREE_COLUMNS
from tagspark.topics.density import density, sum_inside
from tagspark.topics.stable_ids import tree_ids
from tagspark.topics.tree_labels import CANDIDATES, TELLING_TAGS, label_tags, telling_scores

KEYED_TOPICS = f"{TOPICS.columns}, {TREE_COLUMNS}, key int"
NUMBERED = "community long, id int, origin string, path array<long>"


class TreeSummary(NamedTuple):
    levels: list[int]
    """How many topics each level has."""

    uses: int
    next_topic: int


class Memberships(NamedTuple):
    """One entry for each tag in each topic. A shared tag is in its leaf alone."""

    topic: np.ndarray
    tag: np.ndarray
    is_home: np.ndarray

    step: np.ndarray
    """Its place among the flattened paths."""

    @classmethod
    def of(cls, members: pa.Table) -> "Memberships":
        starts, topics = flat(members["path"])
        row = np.repeat(np.arange(len(members)), np.diff(starts))
        is_home = pc.not_equal(members["origin"], "shared").to_numpy()[row]
        (step,) = np.nonzero(is_home | (np.arange(len(row)) == starts[row + 1] - 1))
        return cls(topics[step], members["id"].to_numpy()[row[step]], is_home[step], step)

    def at_home(self) -> "Memberships":
        return Memberships(*(column[self.is_home] for column in self))


def describe_tree(
    graph: TagGraph, tree: Checkpoint, earlier: dict[str, DataFrame], next_topic: int
) -> tuple[Checkpoint, TreeSummary]:
    """`KEYED_TOPICS`, where `key` is a topic's number in `tree`. `earlier` holds the tables of the run before."""
    workspace, count = graph.workspace, graph.edge_blocks
    edges = hashed(graph.edge_counts.select("src", "dst"), count, "src", "dst")
    by_edges = gather(workspace, count, edges=edges, members=Broadcast(tree.select("id", "origin", "path")))
    inside = by_edges.stream(partial(count_inside, graph.dictionary.size), "key int, edges long")
    block = in_one_block(workspace, members=tree, tags=graph.node_stats, inside=inside, **earlier)
    topics, parts = BlockTable(block, partial(topic_rows, next_topic), KEYED_TOPICS).checkpoint_measured(_summary)
    levels = [sum(part.levels[level] for part in parts if level < len(part.levels)) for level in range(_depth(parts))]
    following = max([next_topic, *(part.next_topic for part in parts)])
    return topics, TreeSummary(levels, sum(part.uses for part in parts), following)


def numbered_members(graph: TagGraph, tree: Checkpoint, topics: Checkpoint) -> Checkpoint:
    """`NUMBERED`: the members of the leaves, under the topics' ids."""
    block = in_one_block(graph.workspace, members=tree, topics=topics.select("key", "community"))
    return BlockTable(block, _renumber, NUMBERED).checkpoint()


def topic_table(graph: TagGraph, topics: Checkpoint) -> BlockTable:
    block = in_one_block(graph.workspace, topics=topics)
    return BlockTable(
        block, lambda _, tables: tables["topics"].sort_by("community"), f"{TOPICS.columns}, {TREE_COLUMNS}"
    )


def count_inside(tags: int, _: int, tables: Tables) -> dict[str, np.ndarray] | None:
    """How many of a block's edges lie within each topic."""
    from scipy.sparse import csr_array

    if not len(tables["members"]):
        return None
    held = Memberships.of(tables["members"])
    holds = csr_array((np.ones(len(held.tag), np.int32), (held.tag, held.topic)), (tags, held.topic.max() + 1))
    src, dst = arrays(tables["edges"], "src", "dst")
    inside = sum_inside(holds, src, dst, np.ones(len(src), np.int32))
    return {"key": np.arange(len(inside)), "edges": inside}


def topic_rows(next_topic: int, _: int, tables: Tables) -> dict[str, Any] | None:
    members, tags = tables["members"], in_id_order(tables["tags"])
    if not len(members):
        return None
    uses, resources = arrays(tags, "uses", "resources")
    held = Memberships.of(members)
    home, size = held.at_home(), np.bincount(held.topic)
    parent, level = _parents(members["path"], len(size))
    topic_uses, inside = np.zeros(len(size), np.int64), np.zeros(len(size), np.int64)
    np.add.at(topic_uses, home.topic, uses[home.tag])
    np.add.at(inside, *arrays(tables["inside"], "key", "edges"))
    share = topic_uses / uses.sum()

    order = np.lexsort((-topic_uses, level))
    place = np.argsort(order)
    named = pa.table({"new": place[home.topic], "tag": tags["name"].take(home.tag), "uses": uses[home.tag]})
    ids = tree_ids(named, level[order], tables.get("old_topics"), tables.get("old_members"), next_topic)[place]

    scores = telling_scores(uses[home.tag], resources[home.tag], flat(members["focus"])[1][home.step])
    labels, telling = _labels(home, scores, tags, order, ids)
    return {
        "community": ids,
        "label": labels,
        "size": size,
        "density": density(inside, size),
        "parent": pa.array(ids[parent], mask=parent < 0),
        "level": level,
        "share": share,
        "uses": topic_uses,
        "tags": telling,
        "key": np.arange(len(size)),
    }


def _parents(paths: pa.ChunkedArray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Each topic's parent, or -1, and its level."""
    starts, topics = flat(paths)
    depth = np.arange(len(topics)) - np.repeat(starts[:-1], np.diff(starts))
    parent, level = np.full(count, -1), np.zeros(count, np.int64)
    parent[topics], level[topics] = np.where(depth > 0, np.roll(topics, 1), -1), depth
    return parent, level


def _labels(
    home: Memberships, scores: np.ndarray, tags: pa.Table, order: np.ndarray, ids: np.ndarray
) -> tuple[list[str], list[list[str]]]:
    """Each topic's label, which no other has, and its most telling tags. Topics choose in `order`."""
    best_first = np.lexsort((home.tag, -scores, home.topic))
    topic = home.topic[best_first]
    best_first = best_first[np.arange(len(topic)) - np.searchsorted(topic, topic) < CANDIDATES]
    topic = home.topic[best_first]
    candidates = lists_of(topic, tags["name"].take(home.tag[best_first]).combine_chunks()).to_pylist()
    their_uses = lists_of(topic, tags["uses"].to_numpy()[home.tag[best_first]]).to_pylist()
    their_scores = lists_of(topic, scores[best_first]).to_pylist()

    labels, telling = [""] * len(order), candidates.copy()
    taken, written = set[frozenset[str]](), set[str]()
    for each in order.tolist():
        chosen = label_tags(candidates[each], their_scores[each], their_uses[each], taken)
        label = ", ".join(chosen)
        labels[each] = f"{label} ({ids[each]})" if label in written else label
        telling[each] = list(dict.fromkeys([*chosen, *candidates[each]]))[:TELLING_TAGS]
        taken.add(frozenset(chosen))
        written.add(labels[each])
    return labels, telling


def _renumber(_: int, tables: Tables) -> dict[str, Any] | None:
    members = tables["members"]
    if not len(members):
        return None
    ids = tables["topics"].sort_by("key")["community"].to_numpy()
    starts, topics = flat(members["path"])
    return {
        "community": ids[members["community"].to_numpy()],
        "id": members["id"],
        "origin": members["origin"],
        "path": lists_from(starts, ids[topics]),
    }


def _summary(topics: pa.Table) -> TreeSummary:
    level, uses, ids = arrays(topics, "level", "uses", "community")
    return TreeSummary(np.bincount(level).tolist(), int(uses[level == 0].sum()), int(ids.max()) + 1)


def _depth(parts: list[TreeSummary]) -> int:
    return max((len(part.levels) for part in parts), default=0)
