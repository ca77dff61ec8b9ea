"""Where a computation keeps its intermediate tables."""

import atexit
import itertools
import math
import re
import shutil
import tempfile
import uuid
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.types import StructType

from tagspark.engine.checkpoint import Checkpoint, LazyFrame
from tagspark.engine.frame_files import read_files, unwrap_task_errors, write_frame
from tagspark.engine.parquet_files import ParquetFiles
from tagspark.engine.task_files import WrittenFile, check_present
from tagspark.errors import TagsparkError
from tagspark.model.table import StoredTable
from tagspark.session.master import cores, is_local
from tagspark.settings.work import WorkSettings
from tagspark.storage.location import Location, locate

__all__ = ["Workspace", "broadcast_if_small", "is_small", "unwrap_task_errors"]

# A bound on what a join hint may bring through the driver. Larger tables are shuffled.
BROADCAST_ROWS = 3_000_000

ROWS_A_BLOCK = 1_000_000
# One task groups fewer rows than this in less time than a shuffle takes to start.
LEAST_SHUFFLED_ROWS = 100_000
# A look-up reads a row group of each file, so a table of short rows has few files.
ROWS_A_FILE = 4_000_000

# Small row groups let several tasks read what one task wrote.
SCRATCH_GROUP_BYTES = 8 * 2**20
SCRATCH_OPTIONS = {
    # These take longer to build than they save in a table that is read whole, a few times.
    "parquet.enable.dictionary": "false",
    "parquet.column.statistics.enabled": "false",
    "parquet.size.statistics.enabled": "false",
    "parquet.block.size": str(SCRATCH_GROUP_BYTES),
}


class Workspace:
    """A session, the size of a block, and a scratch folder of this computation's own.

    Lineage is broken by writing Parquet: unlike a cache or a local checkpoint, it outlives a lost executor,
    works over Spark Connect, and leaves nothing in the caller's session.
    """

    def __init__(self, spark: SparkSession, folder: Location, block_edges: int) -> None:
        self.spark = spark
        self.folder = folder
        self.block_edges = block_edges
        self._numbers = itertools.count()
        self._task_numbers: dict[int, DataFrame] = {}
        self._parsed: dict[str, Any] = {}

    @classmethod
    def for_library(cls, spark: SparkSession, settings: WorkSettings) -> "Workspace":
        """A workspace that lasts until Python exits, since the DataFrames handed to the caller read from it."""
        scratch = settings.scratch or spark.conf.get("spark.checkpoint.dir", None)
        if scratch:
            folder = locate(scratch, spark) / f"tagspark-{uuid.uuid4().hex}"
            atexit.register(folder.remove)
        elif is_local(spark):
            folder = locate(tempfile.mkdtemp(prefix="tagspark-"))
            atexit.register(shutil.rmtree, folder.path, ignore_errors=True)
        else:
            raise TagsparkError(
                "On a cluster, tagspark needs a folder for intermediate tables that every executor reaches. "
                "Pass scratch='s3a://bucket/tmp' or the like, or set spark.checkpoint.dir."
            )
        return cls(spark, folder, settings.block_edges)

    @cached_property
    def spark_version(self) -> tuple[int, ...]:
        return tuple(map(int, re.findall(r"\d+", self.spark.version)[:2]))

    @cached_property
    def parallelism(self) -> int:
        """How many tasks are worth starting for work that is heavy for its size."""
        return cores(self.spark)

    @property
    def compression(self) -> str:
        """For scratch tables. On a local disk, unpacking one takes longer than all the rest of reading it."""
        return "none" if self.folder.is_local else "snappy"

    def blocks_for(self, rows: int, rows_a_block: int = ROWS_A_BLOCK) -> int:
        """How many blocks to group rows in, so that all cores have as many."""
        if rows <= min(LEAST_SHUFFLED_ROWS, self.block_edges):
            return 1
        return self.parallelism * max(1, math.ceil(rows / rows_a_block / self.parallelism))

    def files_for(self, rows: int) -> int:
        return max(1, math.ceil(rows / ROWS_A_FILE))

    def task_numbers(self, tasks: int) -> DataFrame:
        """(id), with one row in each partition."""
        if tasks not in self._task_numbers:
            self._task_numbers[tasks] = self.spark.range(tasks, numPartitions=tasks)
        return self._task_numbers[tasks]

    def parsed(self, schema: str | StructType) -> StructType:
        if isinstance(schema, StructType):
            return schema
        if schema not in self._parsed:
            self._parsed[schema] = self.spark.range(0).select(F.lit(None).cast(f"struct<{schema}>")).schema[0].dataType
        return self._parsed[schema]

    def new_folder(self) -> Location:
        return self.folder / f"{next(self._numbers):04d}"

    def checkpoint(self, frame: DataFrame, **metrics: Column) -> Checkpoint:
        """Compute a table now. `metrics` are aggregates over its rows, which come at no further cost."""
        return self.write(frame, self.new_folder(), SCRATCH_OPTIONS | {"compression": self.compression}, **metrics)

    def write(self, frame: DataFrame, folder: Location, options: dict[str, str], /, **metrics: Column) -> Checkpoint:
        """`checkpoint`, into a given folder and with Parquet's `options`."""
        files, observed = write_frame(frame, folder, options, **metrics)
        stored = self.read_back(folder, frame.schema, files)
        # Any column of a file may hold nulls, so its schema is not quite that of the rows that were written.
        return replace(stored, source=stored.frame, metrics=observed)

    def read_back(self, folder: Location, struct: StructType | str, written: Sequence[WrittenFile]) -> Checkpoint:
        """The rows of exactly the files that tasks reported, of which there is at least one."""
        check_present(folder, written)
        files = ParquetFiles([(folder / file.name, file.size) for file in written])
        schema = self.parsed(struct)
        frame = LazyFrame(schema, lambda: read_files(self.spark, [place for place, _ in files.sizes], schema))
        return replace(Checkpoint.of(frame, files, sum(file.rows for file in written)), written=tuple(written))

    def read_stored(self, table: StoredTable) -> Checkpoint:
        """A table of a committed run: the files that its manifest names, whatever else the folder holds."""
        table.check()
        return Checkpoint(read_files(self.spark, [table.folder / name for name in table.files]), None, table.row_count)


def is_small(rows: int) -> bool:
    """Whether a table of so many rows may go whole to every task. Larger ones take other plans."""
    return rows <= BROADCAST_ROWS


def broadcast_if_small(frame: DataFrame, rows: int) -> DataFrame:
    """Mark the small side of a join, if `rows` (or a bound on it) says that it is small."""
    return F.broadcast(frame) if is_small(rows) else frame
