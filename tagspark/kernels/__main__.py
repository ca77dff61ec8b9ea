"""Compile the kernels of `fit` into Numba's cache, by running them on one triangle, in the order of their use."""

import numpy as np

from tagspark.kernels.hashing import hash_runs
from tagspark.kernels.leiden import Network, leiden
from tagspark.kernels.link_evidence import likeness, trigram_sets
from tagspark.kernels.pagerank import pagerank
from tagspark.kernels.pair_sums import sum_over_sets
from tagspark.kernels.runs import copied_runs, least_in_runs, totals_by_id
from tagspark.kernels.scan import scan_steps
from tagspark.kernels.sweeps import pagerank_by_owner
from tagspark.kernels.triangle_counts import triangle_counts


def compile_kernels() -> None:
    src, dst, nodes = np.array([[0, 0, 1], [1, 2, 2], [0, 1, 2]], np.int32)
    starts, text = np.arange(4), np.arange(3, dtype=np.uint8)
    hash_runs(starts, text)
    copied_runs(starts, nodes, nodes, 1)
    list(sum_over_sets(np.array([0, 3]), nodes, np.ones((1, 2), np.int64)))
    triangle_counts(src, dst)
    scan_steps(3, src, dst, nodes, np.ones(3), np.ones(3), np.ones((1, 2), np.int64), 2)
    leiden(Network.of(3, src, dst, np.ones(3, np.int64)), 1.0)
    likeness(0, starts, nodes, *trigram_sets(starts, text))
    totals_by_id(starts, starts, nodes, np.ones((3, 1)))
    least_in_runs(starts, starts, 1)
    pagerank(src, dst, 0.85)
    pagerank_by_owner(src, dst, 0.85)


if __name__ == "__main__":
    compile_kernels()
