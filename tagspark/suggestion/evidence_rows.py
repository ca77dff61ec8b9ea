"""The rows of the learned suggester's tables, as plain functions of Arrow tables. No row grows with the data."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import scipy.sparse as sp

from tagspark.engine.columns import codes, flat, flat_bytes, hashes, heads, lists_from
from tagspark.query.learned.evidence import POST_CONTEXT, TagCounts
from tagspark.query.learned.groups import owners, spans, stable_order

# A tag keeps its commonest neighbours, and also its most telling, for when a caller excludes the popular tags.
COMMON_NEIGHBOURS, TELLING_NEIGHBOURS = 192, 192
# A tag's sample of resources ends once they hold this many tags.
SAMPLE_ENTRIES = 2048
RESOURCE_TAGS = 100
USER_TAGS, USER_POSTS, POST_TAGS = 300, 100, 50
DAY = 86_400
# Earlier than any real time, so that a post with no time counts as old beside those that have one.
NO_TIME = -(2**40)

POSTS = "user string, key long, time long, tags array<int>, context array<int>"


def resource_keys(resources: pa.Table) -> np.ndarray:
    """A hash of each resource's name. Samples are drawn by it, so they do not depend on the order of the rows."""
    return (hashes(resources, ["resource"]) >> np.uint64(1)).astype(np.int64)


def post_tags(resources: pa.Table) -> pa.ChunkedArray:
    return pc.struct_field(pc.list_flatten(resources["posts"]), "tags")


def post_times(posts: pa.ChunkedArray) -> np.ndarray:
    """When each post got its last tag."""
    times = pc.struct_field(posts, "times")
    latest = np.full(len(posts), NO_TIME)
    post = owners(pc.list_value_length(times).fill_null(0).to_numpy())
    np.maximum.at(latest, post, pc.list_flatten(times).fill_null(NO_TIME).to_numpy())
    return latest


def incidence(lists: pa.ChunkedArray, size: int) -> sp.csr_array:
    """A row for each list, with 1 at each of its tags."""
    starts, tags = flat(lists)
    return sp.csr_array((np.ones(len(tags), np.int32), tags, starts), shape=(len(starts) - 1, size))


def tag_rows(
    ids: np.ndarray, resources: pa.Table, edges: pa.Table, names: pa.ChunkedArray, counts: TagCounts
) -> pa.Table:
    """`SUGGESTER_TAGS` for ascending `ids`, from the `resources` (key, tags) and the `edges` that hold any of them."""
    from tagspark.kernels.link_evidence import likeness, trigram_sets

    starts, columns = _neighbours(ids, edges, counts)
    lengths = np.zeros(counts.size + 1, np.int64)
    lengths[ids + 1] = np.diff(starts)
    alike = likeness(0, lengths.cumsum(), columns["neighbours"], *trigram_sets(*flat_bytes(names)))
    columns["likeness"] = alike.astype(np.float32)
    lists = {name: lists_from(starts, values) for name, values in columns.items()}
    lists |= _samples(ids, resources, counts)
    return pa.table({"tag": names.take(ids), "id": ids.astype(np.int32), **lists})


def _neighbours(ids: np.ndarray, edges: pa.Table, counts: TagCounts) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Where each row starts among the neighbours that are kept, and their columns."""
    from tagspark.kernels.csr import directed
    from tagspark.kernels.runs import highest_in_runs

    src, dst, shared, weight, posts = (edges[name].to_numpy() for name in ("src", "dst", "count", "weight", "posts"))
    row_of = np.full(counts.size, -1, np.int32)
    row_of[ids] = np.arange(len(ids))
    near = row_of.take(np.append(src, dst))
    wanted = np.flatnonzero(near >= 0)
    starts, neighbours, arcs = directed(len(ids), near.take(wanted), np.append(dst, src).take(wanted))
    edge, lengths = np.where(wanted < len(src), wanted, wanted - len(src)).take(arcs), np.diff(starts)

    is_crowded = lengths > COMMON_NEIGHBOURS
    is_kept = (~is_crowded).repeat(lengths)
    crowded, crowded_starts = np.flatnonzero(~is_kept), np.append(0, lengths[is_crowded].cumsum())
    others, common = neighbours.take(crowded), weight.take(edge.take(crowded))
    telling = common / np.sqrt(counts.resources + 4).take(others)
    for scores, most in ((common, COMMON_NEIGHBOURS), (telling, TELLING_NEIGHBOURS)):
        is_kept[crowded.take(highest_in_runs(crowded_starts, others, scores, most)[1])] = True

    kept = np.flatnonzero(is_kept)
    edge = edge.take(kept)
    return kept.searchsorted(starts), {
        "neighbours": neighbours.take(kept),
        "counts": shared.astype(np.int32, copy=False).take(edge),
        "weights": weight.astype(np.float32).take(edge),
        "posts": posts.astype(np.int32, copy=False).take(edge),
    }


def _samples(ids: np.ndarray, resources: pa.Table, counts: TagCounts) -> dict[str, pa.Array]:
    """Each tag draws on its own, so that several given tags find more resources between them."""
    from tagspark.kernels.hashing import mixed
    from tagspark.kernels.runs import least_in_runs

    held, keys = incidence(resources["tags"], counts.size), resources["key"].to_numpy()
    sizes, norms = np.diff(held.indptr), held @ counts.rarity(np.arange(counts.size))
    usable = np.flatnonzero(sizes > 1)
    holders = held[usable].T.tocsr()[ids]
    holder = usable.take(holders.indices)
    draws = (mixed(keys.take(holder) ^ ids.repeat(np.diff(holders.indptr))) >> np.uint64(1)).view(np.int64)
    # Each resource has two tags or more, so no sample has more resources than this.
    starts, places = least_in_runs(holders.indptr.astype(np.int64), draws, (SAMPLE_ENTRIES + 1) // 2)
    holder = holder.take(places)
    before = np.append(0, sizes.take(holder).cumsum())
    kept = np.flatnonzero(before[:-1] - before.take(starts[:-1]).repeat(np.diff(starts)) < SAMPLE_ENTRIES)
    starts, holder = kept.searchsorted(starts), holder.take(kept)
    columns = {
        "sample_keys": (keys & 0x7FFFFFFF).astype(np.int32),
        "sample_norms": norms.astype(np.float32),
        "sample_sizes": sizes.astype(np.int32),
    }
    lists = {name: lists_from(starts, values.take(holder)) for name, values in columns.items()}
    return lists | {"sample_tags": _joined(starts, heads(resources["tags"], holder))}


def resource_rows(resources: pa.Table) -> pa.Table:
    """`SUGGESTER_RESOURCES`, in the order of `resources`."""
    from tagspark.kernels.runs import highest_in_runs, totals_by_id

    posts = pc.list_value_length(resources["posts"]).to_numpy()
    ones = np.ones((posts.sum(), 1))
    starts, tags, users = totals_by_id(np.append(0, posts.cumsum()), *flat(post_tags(resources)), ones)
    starts, kept = highest_in_runs(starts, tags, users[:, 0], RESOURCE_TAGS)
    lists = {"tags": tags, "users": users[:, 0].astype(np.int32)}
    lists = {name: lists_from(starts, values.take(kept)) for name, values in lists.items()}
    return pa.table({"resource": resources["resource"], "posts": posts.astype(np.int32), **lists})


def post_rows(resources: pa.Table) -> pa.Table:
    """`POSTS`: each post that has a user, with its resource's main tags as context."""
    posts, rows = pc.list_flatten(resources["posts"]), resource_rows(resources)
    resource = owners(rows["posts"].to_numpy())
    columns = {
        "user": pc.struct_field(posts, "user"),
        "key": resource_keys(resources).take(resource),
        "time": post_times(posts),
        "tags": pc.struct_field(posts, "tags"),
        "context": heads(rows["tags"], resource, POST_CONTEXT),
    }
    table = pa.table(columns)
    return table.filter(pc.is_valid(table["user"])) if table["user"].null_count else table


def user_rows(posts: pa.Table) -> pa.Table:
    """`SUGGESTER_USERS`, in the order of users, from all their `POSTS`. Ages are days before the user's last post."""
    user, names = codes(posts["user"])
    by_name = pc.sort_indices(names).to_numpy()
    user, time = np.argsort(by_name).take(user), posts["time"].to_numpy()
    # By user, then the latest first, then by key. Three sorts of one integer take a fraction of the time of `lexsort`.
    order = np.argsort(posts["key"].to_numpy())
    if (latest := time.max(initial=NO_TIME)) > time.min(initial=latest):
        order = order.take(stable_order(latest - time.take(order)))
    order = order.take(stable_order(user.take(order)))
    lengths, time = np.bincount(user), time.take(order)
    starts = np.append(0, lengths.cumsum())
    ages = (time.take(starts[:-1]).repeat(lengths) - time) / DAY
    tags = pa.chunked_array([heads(posts["tags"], order)])

    columns: dict[str, Any] = {"user": names.take(by_name), "posts": lengths.astype(np.int32)}
    columns |= _user_tags(starts, ages, tags)
    lengths = np.minimum(lengths, USER_POSTS)
    recent, starts = spans(starts[:-1], lengths), np.append(0, lengths.cumsum())
    columns["post_ages"] = lists_from(starts, ages.take(recent).astype(np.float32))
    kept = {"post": heads(tags, recent, POST_TAGS), "context": heads(posts["context"], order.take(recent))}
    for name, lists in kept.items():
        columns[f"{name}_sizes"] = lists_from(starts, pc.list_value_length(lists))
        columns[f"{name}_tags"] = _joined(starts, lists)
    return pa.table(columns)


def _user_tags(post_starts: np.ndarray, ages: np.ndarray, tags: pa.ChunkedArray) -> dict[str, pa.Array]:
    """`faded` counts a use as 1 / sqrt(age + 1). `latest` is its share of the posts that tie for the last."""
    from tagspark.kernels.runs import highest_in_runs, totals_by_id

    values = np.column_stack([np.ones(len(ages)), 1 / np.sqrt(ages + 1), ages == 0])
    starts, ids, totals = totals_by_id(post_starts, *flat(tags), values)
    starts, kept = highest_in_runs(starts, ids, totals[:, 1], USER_TAGS)
    uses, faded, latest = totals.take(kept, axis=0).T
    ties = np.diff(np.append(0, (ages == 0).cumsum()).take(post_starts))
    columns = {
        "tags": ids.take(kept),
        "uses": uses.astype(np.int32),
        "faded": faded.astype(np.float32),
        "latest": (latest / ties.repeat(np.diff(starts))).astype(np.float32),
    }
    return {name: lists_from(starts, values) for name, values in columns.items()}


def _joined(starts: np.ndarray, lists: pa.Array) -> pa.Array:
    """One list for each run of `lists`."""
    return lists_from(lists.offsets.to_numpy().take(starts), lists.values)
