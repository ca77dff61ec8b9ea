"""Dividing units of work into blocks of about equal cost."""

import math
from typing import Any, NamedTuple

import numpy as np
from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as F

from tagspark.engine.blocks import Tables, in_one_block
from tagspark.engine.columns import in_id_order
from tagspark.engine.streams import Dataset
from tagspark.engine.workspace import LEAST_SHUFFLED_ROWS, Workspace

# Work below this is not worth a second task.
LEAST_SHARE = 20_000


def balance_by_cost(units: DataFrame, workspace: Workspace) -> tuple[DataFrame, int]:
    """Give each of `units` (unit, cost) a `block`, and return the number of blocks too. Other columns are kept.

    A block costs at most `block_edges`, unless it is one unit that costs more. The costliest units come first.
    """
    everything = Window.orderBy(F.desc("cost"), "unit").rowsBetween(
        Window.unboundedPreceding, Window.unboundedFollowing
    )
    so_far = everything.rowsBetween(Window.unboundedPreceding, Window.currentRow)
    # A block takes the units that start within one share of the running cost. No unit counts for more than a share,
    # so a larger one is alone, and the others sum to under two shares.
    even_share = F.greatest(F.ceil(F.sum("cost").over(everything) / workspace.parallelism), F.lit(LEAST_SHARE))
    shares = units.withColumn("share", F.least(even_share, F.lit(max(1, workspace.block_edges // 2))))
    counted = F.least("cost", "share")
    block = F.floor((F.sum(counted).over(so_far) - counted) / F.col("share")).cast("int")
    balanced = workspace.checkpoint(shares.withColumn("block", block).drop("share"), last=F.max("block"))
    return balanced.frame, (balanced.metrics["last"] or 0) + 1


class Ranges(NamedTuple):
    """Block b has the ids from `starts[b]` up to `starts[b + 1]`, which together cost `costs[b]`."""

    starts: np.ndarray
    costs: np.ndarray

    def block_of(self, ids: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.starts, ids, "right") - 1


def range_partition(units: Dataset, size: int, total: int, workspace: Workspace) -> Ranges:
    """`balance_by_cost` for the ids below `size`, where each block is a range of them. `units` is (id, *costs)."""
    # Ranges fall a little short of their share, and without the margin one more would take the rest.
    padded = 1.05 * total
    count = workspace.parallelism * max(1, math.ceil(padded / workspace.block_edges / workspace.parallelism))
    share = min(workspace.block_edges, max(math.ceil(padded / count), LEAST_SHUFFLED_ROWS))
    if total <= share:
        return Ranges(np.array([0, size]), np.array([total]))

    def cut(_: int, tables: Tables) -> dict[str, Any]:
        costs = in_id_order(tables["units"]).drop_columns("id")
        so_far = np.append(0, np.cumsum(sum(column.to_numpy() for column in costs.columns)))
        ends = [0]
        while (start := ends[-1]) < size:
            ends.append(max(start + 1, int(np.searchsorted(so_far, so_far[start] + share, "right")) - 1))
        return {"end": ends[1:], "cost": np.diff(so_far[ends])}

    ends, costs = np.array(sorted(in_one_block(workspace, units=units).map(cut, "end long, cost long").collect())).T
    return Ranges(np.append(0, ends), costs)
