"""Putting many questions to rows of the suggester's tables that are in memory, for training and for batches."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tagspark.engine.columns import flat, rows_at
from tagspark.query.learned.evidence import (
    EvidenceRows,
    Personal,
    Questions,
    ResourceEvidence,
    TagCounts,
    TagEvidence,
    UserEvidence,
)

# Questions are scored together until they read about this many tags' rows, which keeps their arrays in the cache.
ROWS_AT_ONCE = 300
PERSONAL_ROWS = 6


class EvidenceTables(NamedTuple):
    """`tags` needs the rows of the given tags, and those of the resources' context."""

    counts: TagCounts
    tags: pa.Table
    users: pa.Table | None = None
    resources: pa.Table | None = None

    def questions(self, asked: pa.Table, is_personal: bool) -> Iterator[tuple[int, Questions]]:
        """`asked` (given, top, and if personal, user and resource) a few at a time, each with its first row's place."""
        # One chunk, since taking from several joins them every time.
        tags = self.tags.select(
            [name for name in TagEvidence._fields if name in self.tags.column_names]
        ).combine_chunks()
        place = np.zeros(self.counts.size, np.int64)
        place[tags["id"].to_numpy()] = np.arange(len(tags))
        starts, given = flat(asked["given"])
        lengths, tops = np.diff(starts), np.minimum(asked["top"].to_numpy(), self.counts.size).astype(np.int64)
        if is_personal:
            assert self.users is not None and self.resources is not None
            users, resources = self.users.combine_chunks(), self.resources.combine_chunks()
            user = pc.index_in(asked["user"], users["user"]).combine_chunks()
            resource = pc.index_in(asked["resource"], resources["resource"]).combine_chunks()

        chunk = np.cumsum(lengths + (PERSONAL_ROWS if is_personal else 1)) // ROWS_AT_ONCE
        firsts = np.flatnonzero(np.diff(chunk, prepend=-1)).tolist()
        for first, end in zip(firsts, [*firsts[1:], len(asked)], strict=False):
            personal = None
            if is_personal:
                held = EvidenceRows(ResourceEvidence, resources.take(resource[first:end])).whole()
                context = EvidenceRows(TagEvidence, rows_at(tags, place[held.tags[held.context()]])).whole()
                personal = Personal(EvidenceRows(UserEvidence, users.take(user[first:end])).whole(), held, context)
            rows = EvidenceRows(TagEvidence, rows_at(tags, place[given[starts[first] : starts[end]]])).whole()
            yield first, Questions(lengths[first:end], rows, tops[first:end], personal)
