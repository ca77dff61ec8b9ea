"""Who tagged first: whoever gives a resource a tag is a fan of those of its discoverers who did so strictly earlier.

The *discoverers* of a resource under a tag are its earliest few users, with ties in the order of their names.
"""

from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import functions as F

from tagspark.engine.block_table import BlockTable
from tagspark.engine.blocks import Blocks, Tables
from tagspark.engine.checkpoint import Checkpoint
from tagspark.engine.columns import arrays, lists_from, lists_of
from tagspark.engine.stream_blocks import as_blocks
from tagspark.engine.streams import stream
from tagspark.engine.workspace import Workspace
from tagspark.graph.posts import gather_by_resource, group_posts
from tagspark.query.learned.groups import stable_order
from tagspark.ranking.bundles import BUNDLES, Bundles
from tagspark.vocabulary.dictionary import Dictionary, number_names

# A sequence is the users who gave one resource one tag, in order. A user is a fan of its first `follows` users.
# Sequences are numbered within their `origin`, the block that found them.
SEQUENCES = "origin long, sequence int, tag int, user string, place int, follows int"
BUNDLED_A_BLOCK = 10_000_000

USE_FAVOURITES = "or rank by who likes whom with --favourites."
NO_USERS = (
    f"The input names no users, so there is nobody to rank. Name their column with --user-column, {USE_FAVOURITES}"
)
NO_TIMES = (
    "The input has no times, so it does not show who tagged first. "
    f"Name their column with --time-column, {USE_FAVOURITES}"
)
NO_SHARED_TAG = (
    "No two users gave the same resource the same tag, so nobody followed anybody. "
    f"Check that --resource-column names what users have in common, {USE_FAVOURITES}"
)
NO_LATER_USER = (
    "Wherever two users gave a resource the same tag, their times are equal or missing, so nobody followed anybody. "
    f"Name a column of finer times with --time-column, {USE_FAVOURITES}"
)


def posts_of_assignments(assignments: Checkpoint, tags: Dictionary, workspace: Workspace) -> Blocks:
    """Blocks whose `rows` have each resource's `posts`, from (user, resource, tag, time)."""

    def grouped(tables: Tables) -> Tables:
        return {"rows": pa.table(group_posts(tables["rows"]) or {})}

    rows = assignments.select("user", "resource", "tag", "time")
    return gather_by_resource(rows, tags, workspace).prepared(grouped)


def posts_of_resources(resources: Checkpoint, workspace: Workspace) -> Blocks:
    """The same, from the tag graph's resources."""
    return as_blocks(stream(workspace, resources.select("posts")))


def follow_discoverers(posts: Blocks, discoverers: int) -> Bundles | None:
    """The edges, or None if nobody followed anybody."""
    workspace = posts.workspace
    table = BlockTable(posts, partial(_sequences_of_block, discoverers), SEQUENCES)
    sequences, edges = table.checkpoint_measured(lambda rows: pc.sum(rows["follows"]).as_py())
    if not sequences.rows:
        return None
    users = number_names(sequences.select("user"), workspace)
    count = max(workspace.blocks_for(sequences.rows), workspace.blocks_for(sum(edges), BUNDLED_A_BLOCK))
    blocks = users.gather_encoded(workspace, count, sequences, ["user"], ["origin", "sequence"])
    bundles = blocks.stream(lambda _, tables: bundle_followers(tables["rows"]), BUNDLES)
    return Bundles(bundles, users, sum(edges))


def why_nobody_follows(assignments: Checkpoint, posts: Blocks) -> str:
    """Why `follow_discoverers` found no edge."""

    def count_shared(_: int, tables: Tables) -> dict[str, list[int]]:
        rows = tables["rows"]
        return {"shared": [len(_shared(_assignments(rows["posts"]).drop_columns("time"))) if len(rows) else 0]}

    users, times = assignments.frame.agg(F.count("user"), F.count("time")).collect()[0]
    if not (users and times):
        return NO_TIMES if users else NO_USERS
    return (
        NO_LATER_USER if any(row.shared for row in posts.map(count_shared, "shared long").collect()) else NO_SHARED_TAG
    )


def order_users(posts: pa.ChunkedArray, discoverers: int) -> dict[str, Any]:
    """`SEQUENCES` but for `origin`, from each resource's posts. Only users who follow or are followed have a row."""
    rows = _shared(_assignments(posts))
    users = rows["user"].combine_chunks()
    user, names = users.indices.to_numpy(), users.dictionary
    key, time = arrays(rows, "key", "time")
    name_order = pc.rank(names).to_numpy().astype(np.int64)[user]
    # `key` ascends already. Three sorts of one integer each take a fraction of the time of one by three keys.
    sequence = np.cumsum(np.diff(key, prepend=-1) != 0) - 1
    order = stable_order(name_order)
    order = order[stable_order((time - time.min(initial=0))[order])]
    order = order[stable_order(sequence[order])]
    moment = np.cumsum((np.diff(sequence, prepend=-1) | np.diff(time[order], prepend=0)) != 0)

    start = _first_of_run(sequence)
    place, follows = np.arange(len(order)) - start, np.minimum(_first_of_run(moment) - start, discoverers)
    followed = np.zeros(len(order), np.int64)
    np.maximum.at(followed, sequence, follows)
    kept = (follows > 0) | (place < followed[sequence])
    return {
        "sequence": sequence[kept],
        "tag": key[kept] & 0xFFFFFFFF,
        "user": names.take(user[order[kept]]),
        "place": place[kept],
        "follows": follows[kept],
    }


def bundle_followers(sequences: pa.Table) -> dict[str, Any] | None:
    """`BUNDLES`, from whole `SEQUENCES` in any order, whose users are ids: one row for each discoverer."""
    if not len(sequences):
        return None
    origin, sequence, tag, user, place, follows = arrays(
        sequences, "origin", "sequence", "tag", "user", "place", "follows"
    )
    sequence = np.unique(np.unique(origin, return_inverse=True)[1] << 32 | sequence, return_inverse=True)[1]
    order = np.argsort(sequence << 32 | place)
    sequence, tag, user, place, follows = (column[order] for column in (sequence, tag, user, place, follows))

    # `follows` never falls along a sequence, so a discoverer's fans are the last of its users.
    first = np.searchsorted(sequence << 32 | follows, sequence << 32 | place, "right")
    counts = np.cumsum(np.bincount(sequence))[sequence] - first
    owners = np.flatnonzero(counts)
    first, counts = first[owners], counts[owners]
    starts = np.append(0, np.cumsum(counts))
    fans = user[np.arange(starts[-1]) + np.repeat(first - starts[:-1], counts)]
    return {
        "owner": user[owners],
        "fans": lists_from(starts, fans),
        "tags": lists_of(np.arange(len(owners)), tag[owners]),
    }


def _sequences_of_block(discoverers: int, block: int, tables: Tables) -> dict[str, Any] | None:
    if not len(tables["rows"]):
        return None
    rows = order_users(tables["rows"]["posts"], discoverers)
    return rows | {"origin": np.full(len(rows["sequence"]), block)}


def _assignments(posts: pa.ChunkedArray) -> pa.Table:
    """(key, user, time), where `key` is the resource's place and the tag. Every post must have a list of times.

    Users are dictionary-encoded, since numbers are far quicker to copy and sort than text.
    """
    lists = posts.filter(pc.greater(pc.list_value_length(posts), 1)).combine_chunks()
    each = lists.flatten()
    post = pc.list_parent_indices(each.field("tags")).to_numpy()
    resource = pc.list_parent_indices(lists).to_numpy()[post]
    key = resource << 32 | each.field("tags").flatten().to_numpy()
    user = each.field("user").dictionary_encode().take(post)
    return pa.table({"key": key, "user": user, "time": each.field("times").flatten()})


def _shared(assignments: pa.Table) -> pa.Table:
    """The complete rows whose `key` another has too, in its order."""
    rows = assignments.drop_null()
    key = rows["key"].to_numpy()
    # The keys are in the order of resources already, which the stable sort makes use of.
    order = np.argsort(key, kind="stable")
    repeats = np.diff(key[order], prepend=-1, append=-1) == 0
    return rows.take(order[repeats[:-1] | repeats[1:]])


def _first_of_run(values: np.ndarray) -> np.ndarray:
    """For each of some ascending values, the place of the first that equals it."""
    return np.maximum.accumulate(np.where(np.diff(values, prepend=-1) != 0, np.arange(len(values)), 0))
