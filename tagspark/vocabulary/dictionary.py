"""Names numbered in text order, so that all heavy work runs on integers and a lower id wins every tie."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import IntegerType, StructField, StructType

from tagspark.engine.block_table import BlockTable
from tagspark.engine.blocks import Blocks, Broadcast, Partitioned, Tables, gather, hashed
from tagspark.engine.checkpoint import Checkpoint
from tagspark.engine.columns import codes, hashes
from tagspark.engine.stream_blocks import as_blocks
from tagspark.engine.streams import Stream, stream
from tagspark.engine.workspace import ROWS_A_BLOCK, Workspace, broadcast_if_small, is_small
from tagspark.errors import TagsparkError
from tagspark.normalize import clean_tags
from tagspark.settings.inputs import InputSettings
from tagspark.sources.stop_tags import read_stop_tags
from tagspark.vocabulary.numbering import Naming, count_spellings, number_spellings

# A large dictionary is copied until the copies have one row for this many of the input's.
ROWS_A_COPY = 4


@dataclass(frozen=True)
class Dictionary:
    spellings: Checkpoint
    """(spelling, id, count, name): each way in which the input spells a name."""

    names: Checkpoint
    """(id, name), with ids from 0 to `size` - 1."""

    size: int
    spelling_count: int
    mentions: int
    """How many rows of the input hold one of these names."""

    keep_case: bool = False

    merges: Checkpoint | None = None
    """(tag, canonical): the cleaned tags that were merged into others, if merging was asked for."""

    def encode(self, frame: DataFrame, *columns: str) -> DataFrame:
        """Replace spellings by ids. A row with one that is not here is dropped."""
        table = self.spellings.frame.selectExpr("spelling as _from", "id as _to")
        return _translate(frame, columns, broadcast_if_small(table, self.spelling_count))

    def decode(self, frame: DataFrame, *columns: str) -> DataFrame:
        """Replace ids by names."""
        return _translate(frame, columns, broadcast_if_small(self.names.frame.toDF("_from", "_to"), self.size))

    def blocks_for_mentions(self, workspace: Workspace) -> int:
        """A block that reads the whole dictionary has as many rows, or else the work would grow with their product."""
        held = self.spelling_count if is_small(self.spelling_count) else 0
        return workspace.blocks_for(self.mentions, max(ROWS_A_BLOCK, held))

    def gather_encoded(
        self, workspace: Workspace, count: int, rows: Checkpoint, columns: Sequence[str], keys: Sequence[str]
    ) -> Blocks:
        """Gather the rows by their `keys`, with `columns` encoded. Blocks look up a small dictionary themselves."""
        if is_small(self.spelling_count):
            spellings = Broadcast(self.spellings.select("spelling", "id"))
            blocks = gather(workspace, count, rows=hashed(rows, count, *keys), spellings=spellings)
            return blocks.prepared(partial(_encoded, columns=columns))
        encoded = stream(workspace, rows)
        for column in columns:
            encoded = self._encoded_by_shuffle(encoded, rows.rows, column)
        return gather(workspace, count, rows=hashed(encoded, count, *keys))

    def _encoded_by_shuffle(self, rows: Stream, row_count: int, column: str) -> Stream:
        """Rows meet the part of the dictionary with their spelling. Each part has copies, to spread common ones."""
        workspace = rows.workspace
        count = workspace.blocks_for(row_count)
        copies = max(1, min(count, row_count // (ROWS_A_COPY * max(self.spelling_count, 1))))
        parts = math.ceil(count / copies)

        def part_of(table: pa.Table, name: str) -> np.ndarray:
            return (hashes(table, [name]) % np.uint64(parts)).astype(np.int64)

        def copied(spellings: pa.Table) -> pa.Table:
            first = part_of(spellings, "spelling") * copies
            return pa.concat_tables(spellings.append_column("block", pa.array(first + each)) for each in range(copies))

        placed = Partitioned(rows, lambda table: part_of(table, column) * copies + np.arange(len(table)) % copies)
        known = stream(workspace, self.spellings.select("spelling", "id"))
        spellings = known.map(copied, "spelling string, id int, block long")
        struct = StructType([StructField(column, IntegerType()) if it.name == column else it for it in rows.struct])
        blocks = gather(workspace, parts * copies, rows=placed, spellings=spellings)
        return blocks.stream(lambda _, tables: _encoded(tables, [column])["rows"], struct)


def number_names(rows: Checkpoint, workspace: Workspace) -> Dictionary:
    """Number the values in all columns of a table just as they are spelt, as for users."""
    return _numbered(count_spellings(rows, workspace), lambda spellings, _: spellings, workspace)


def number_tags(rows: Checkpoint, workspace: Workspace, settings: InputSettings) -> Dictionary:
    """Clean and number the `tag` column, without stop tags and rare tags. A distinct row is one use of its tag."""
    keep_case = settings.keep_case
    stopped = pa.array(read_stop_tags(settings, workspace.spark) if settings.stop_tags else [], pa.string())

    def name(spellings: pa.ChunkedArray, _: Tables) -> pa.ChunkedArray:
        names = clean_tags(spellings, keep_case)
        return pc.if_else(pc.is_in(names, stopped), None, names)

    dictionary = _common_tags(rows, count_spellings(rows.select("tag"), workspace), name, workspace, settings)
    if dictionary.size == 0 and (settings.stop_tags or settings.min_tag_uses > 1):
        raise TagsparkError("No tag is left. Lower --min-tag-uses, or shorten the list of --stop-tags.")
    return dictionary


def number_all_tags(rows: Checkpoint, workspace: Workspace, keep_case: bool) -> Dictionary:
    """Clean and number the `tag` column, leaving none out."""
    counts = count_spellings(rows.select("tag"), workspace)
    return replace(_numbered(counts, lambda tags, _: clean_tags(tags, keep_case), workspace), keep_case=keep_case)


def number_merged_tags(
    rows: Checkpoint, unmerged: Dictionary | None, changes: Checkpoint, workspace: Workspace, settings: InputSettings
) -> Dictionary:
    """Clean and number the `tag` column, without rare tags, after some `changes` (tag, canonical, merged).

    A row that is `merged` replaces its tag by `canonical`, or drops it if that is null. The counts of `unmerged`, from
    `number_all_tags`, save a pass over the rows.
    """
    keep_case = settings.keep_case

    def name(spellings: pa.ChunkedArray, tables: Tables) -> pa.ChunkedArray:
        names, merges = clean_tags(spellings, keep_case), tables["changes"].filter(tables["changes"]["merged"])
        places = pc.index_in(names, merges["tag"])
        return pc.if_else(places.is_valid(), merges["canonical"].take(places), names)

    counts = (
        unmerged.spellings.select("spelling", "count") if unmerged else count_spellings(rows.select("tag"), workspace)
    )
    used = changes.select("tag", "canonical", "merged")
    dictionary = _common_tags(rows, counts, name, workspace, settings, changes=used)
    if dictionary.size == 0 < rows.rows:
        raise TagsparkError("No tag is left. Lower --min-tag-uses, or drop fewer tags by --stop-tags and --synonyms.")
    merges = changes.frame.where("merged and canonical is not null").select("tag", "canonical")
    return replace(dictionary, merges=Checkpoint(merges, None, changes.rows))


def renumbering(old: Dictionary, new: Dictionary, workspace: Workspace) -> Checkpoint:
    """(old, new): the two ids of each spelling that `new` has. `old` must have them all."""

    def matched(_: int, tables: Tables) -> dict[str, pa.ChunkedArray]:
        places = pc.index_in(tables["new"]["spelling"], tables["old"]["spelling"])
        return {"old": tables["old"]["id"].take(places), "new": tables["new"]["id"]}

    count = 1 if is_small(old.spelling_count) else workspace.blocks_for(old.spelling_count)
    before, after = (hashed(each.spellings.select("spelling", "id"), count, "spelling") for each in (old, new))
    return BlockTable(gather(workspace, count, old=before, new=after), matched, "old int, new int").checkpoint()


def _common_tags(
    rows: Checkpoint,
    counts: Stream | Checkpoint,
    name: Naming,
    workspace: Workspace,
    settings: InputSettings,
    **tables: Checkpoint,
) -> Dictionary:
    dictionary = _numbered(counts, name, workspace, **tables)
    if settings.min_tag_uses > 1:
        uses = dictionary.encode(rows.frame.drop("time"), "tag").distinct().groupBy(F.col("tag").alias("id")).count()
        common = dictionary.spellings.frame.join(uses.where(F.col("count") >= settings.min_tag_uses), "id", "left_semi")
        dictionary = _numbered(workspace.checkpoint(common.select("spelling", "count")), name, workspace, **tables)
    return replace(dictionary, keep_case=settings.keep_case)


def _numbered(counts: Stream | Checkpoint, name: Naming, workspace: Workspace, **others: Checkpoint) -> Dictionary:
    table, size, mentions = number_spellings(counts, name, workspace, **others)
    names = table.select("id", "name") if size == table.rows else _distinct_names(table, workspace)
    return Dictionary(table.select("spelling", "id", "count", "name"), names, size, table.rows, mentions)


def _distinct_names(numbered: Checkpoint, workspace: Workspace) -> Checkpoint:
    """These get files of their own, since tasks cannot read a filtered DataFrame without a shuffle."""
    blocks = as_blocks(stream(workspace, numbered.select("id", "name", "first")))
    firsts = BlockTable(blocks, lambda _, tables: tables["rows"].filter(tables["rows"]["first"]), "id int, name string")
    return firsts.checkpoint()


def _encoded(tables: Tables, columns: Sequence[str]) -> Tables:
    rows, spellings = tables["rows"], tables["spellings"]
    is_known = np.ones(len(rows), np.bool_)
    for column in columns:
        # The block's own spellings are hashed, since they are fewer than the dictionary's.
        code, own = codes(rows[column])
        places = pc.index_in(spellings["spelling"], own)
        id_of = np.full(len(own), -1, np.int32)
        id_of[places.drop_null().to_numpy()] = spellings["id"].filter(places.is_valid()).to_numpy()
        ids = id_of[code]
        rows, is_known = rows.set_column(rows.column_names.index(column), column, pa.array(ids)), is_known & (ids >= 0)
    return {"rows": rows if is_known.all() else rows.filter(is_known)}


def _translate(frame: DataFrame, columns: tuple[str, ...], table: DataFrame) -> DataFrame:
    for column in columns:
        kept = [F.col("_to").alias(name) if name == column else F.col(name) for name in frame.columns]
        frame = frame.join(table, F.col(column) == F.col("_from"), "inner").select(*kept)
    return frame
