"""A run of SCAN steps, each on the nodes that the earlier ones left free."""

import numpy as np

from tagspark.kernels.compiled import kernel
from tagspark.kernels.union_find import flatten, singletons, unite

FREE = -1


@kernel
def scan_steps(
    nodes: int,
    src: np.ndarray,
    dst: np.ndarray,
    level: np.ndarray,
    src_pull: np.ndarray,
    dst_pull: np.ndarray,
    steps: np.ndarray,
    least_size: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each node's set (its least core, or `FREE`), the step that took it, and whether it was a core then.

    A step is a row (level, mu), with mu of 2 or more, and an edge is similar when its level is at least the step's.
    A non-core joins the core with the highest pull on their edge, or the least such core. Smaller sets than
    `least_size` stay free.
    """
    owner, step_of = np.full(nodes, FREE, np.int32), np.zeros(nodes, np.int32)
    was_core = np.zeros(nodes, np.bool_)
    live, similar = np.empty(0, np.int64), np.zeros(nodes, np.int32)
    is_stale, most_similar = True, 0
    for step in range(len(steps)):
        step_level, mu = steps[step]
        if is_stale or step_level != steps[step - 1, 0]:
            live = _similar_free_edges(src, dst, level, step_level, owner, similar)
            is_stale, most_similar = False, similar.max()
        if most_similar < mu:
            continue
        is_core = similar >= mu
        sets = _sets(live, src, dst, src_pull, dst_pull, is_core)
        sizes = np.zeros(nodes + 1, np.int32)
        for node in range(nodes):
            sizes[sets[node] + 1] += 1
        for node in range(nodes):
            if sets[node] != FREE and sizes[sets[node] + 1] >= least_size:
                owner[node], step_of[node], was_core[node] = sets[node], step, is_core[node]
        is_stale = True
    return owner, step_of, was_core


@kernel
def _similar_free_edges(
    src: np.ndarray, dst: np.ndarray, level: np.ndarray, least_level: int, owner: np.ndarray, similar: np.ndarray
) -> np.ndarray:
    """List them, and set `similar` to each node's number of them, plus one for itself."""
    live, count = np.empty(len(src), np.int64), 0
    similar[:] = 1
    for edge in range(len(src)):
        if level[edge] >= least_level and owner[src[edge]] == FREE and owner[dst[edge]] == FREE:
            live[count] = edge
            count += 1
            similar[src[edge]] += 1
            similar[dst[edge]] += 1
    return live[:count]


@kernel
def _sets(
    live: np.ndarray, src: np.ndarray, dst: np.ndarray, src_pull: np.ndarray, dst_pull: np.ndarray, is_core: np.ndarray
) -> np.ndarray:
    parents = singletons(len(is_core))
    nearest, strongest = np.full(len(is_core), FREE), np.zeros(len(is_core))
    for edge in live:
        a, b = src[edge], dst[edge]
        if is_core[a] and is_core[b]:
            unite(parents, a, b)
        elif is_core[a] or is_core[b]:
            core, border, pull = (a, b, src_pull[edge]) if is_core[a] else (b, a, dst_pull[edge])
            if pull > strongest[border] or (pull == strongest[border] and core < nearest[border]):
                nearest[border], strongest[border] = core, pull
    flatten(parents)
    for node in range(len(is_core)):
        if is_core[node] or nearest[node] != FREE:
            nearest[node] = parents[node if is_core[node] else nearest[node]]
    return nearest
