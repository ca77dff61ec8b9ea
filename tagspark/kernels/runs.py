"""Runs of values that lie end to end: copying some, choosing the least of each, and totalling groups of them.

Run r is `values[starts[r]:starts[r + 1]]`.
"""

import numpy as np

from tagspark.kernels.compiled import kernel


def copied_runs(starts: np.ndarray, values: np.ndarray, runs: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """(starts, values) of the chosen `runs`, each cut to `most` values of four bytes."""
    firsts = starts.take(runs)
    lengths = np.minimum(starts[1:].take(runs) - firsts, most)
    new_starts = np.zeros(len(runs) + 1, np.int64)
    np.cumsum(lengths, out=new_starts[1:])
    copies = np.empty(new_starts[-1], values.dtype)
    # As words that cannot be written, values of every type share one compiled kernel.
    words = values.view(np.int32)
    words.flags.writeable = False
    _copy(words, firsts.astype(np.int64, copy=False), new_starts, copies.view(np.int32))
    return new_starts, copies


@kernel
def _copy(words: np.ndarray, firsts: np.ndarray, starts: np.ndarray, copies: np.ndarray) -> None:
    for run in range(len(firsts)):
        source, target = np.uint64(firsts[run]), np.uint64(starts[run])
        for at in range(np.uint64(starts[run + 1] - starts[run])):
            copies[target + at] = words[source + at]


def least_in_runs(starts: np.ndarray, keys: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """(starts, places) of each run's `most` least `keys`, ascending. A run's keys differ, and `most` is above 0."""
    new_starts = np.append(0, np.cumsum(np.minimum(np.diff(starts), most)))
    places = np.empty(new_starts[-1], np.int64)
    _select(starts, keys, new_starts, places, np.empty(most + 1, np.int64))
    return new_starts, places


def highest_in_runs(
    starts: np.ndarray, ids: np.ndarray, scores: np.ndarray, most: int
) -> tuple[np.ndarray, np.ndarray]:
    """The same for the highest `scores`, which are not negative, in single precision. Ties go to the lower id."""
    keys = scores.astype(np.float32).view(np.int32).astype(np.int64)
    keys *= -(1 << 31)
    keys += ids
    return least_in_runs(starts, keys, most)


@kernel
def _select(starts: np.ndarray, keys: np.ndarray, new_starts: np.ndarray, places: np.ndarray, heap: np.ndarray) -> None:
    """A heap holds the least keys so far, with the greatest of them on top."""
    for run in range(len(starts) - 1):
        held = places[new_starts[run] : new_starts[run + 1]]
        size = len(held)
        for at in range(size - 1, -1, -1):
            _sink(heap, held, size, at, keys[starts[run] + at], starts[run] + at)
        for place in range(starts[run] + size, starts[run + 1]):
            if keys[place] < heap[0]:
                _sink(heap, held, size, 0, keys[place], place)
        for last in range(size - 1, 0, -1):
            greatest = held[0]
            _sink(heap, held, last, 0, heap[last], held[last])
            held[last] = greatest


@kernel
def _sink(heap: np.ndarray, held: np.ndarray, size: int, at: int, key: int, place: int) -> None:
    while 2 * at + 1 < size:
        left = 2 * at + 1
        child = left + int((left + 1 < size) & (heap[left + 1] > heap[left]))
        if heap[child] < key:
            break
        heap[at], held[at] = heap[child], held[child]
        at = child
    heap[at], held[at] = key, place


def totals_by_id(
    group_starts: np.ndarray, starts: np.ndarray, ids: np.ndarray, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """(starts, ids, totals): each group's distinct ids, as first met. Run r adds `values[r]` to each of its ids.

    Group g is the runs from `group_starts[g]` up to `group_starts[g + 1]`, and they are added in that order.
    """
    new_starts, found = np.zeros(len(group_starts), np.int64), np.empty(len(ids), np.int32)
    totals, place = np.zeros((len(ids), values.shape[1])), np.full(ids.max(initial=0) + 1, -1)
    _total(group_starts, starts, ids, values, place, new_starts, found, totals)
    return new_starts, found[: new_starts[-1]], totals[: new_starts[-1]]


@kernel
def _total(
    group_starts: np.ndarray,
    starts: np.ndarray,
    ids: np.ndarray,
    values: np.ndarray,
    place: np.ndarray,
    new_starts: np.ndarray,
    found: np.ndarray,
    totals: np.ndarray,
) -> None:
    """`place` says where an id last stood in `found`. That is in this group's part only if it has been met in it."""
    count = 0
    for group in range(len(group_starts) - 1):
        for run in range(group_starts[group], group_starts[group + 1]):
            for entry in range(starts[run], starts[run + 1]):
                met = ids[entry]
                if place[met] < new_starts[group]:
                    place[met], found[count] = count, met
                    count += 1
                for column in range(values.shape[1]):
                    totals[place[met], column] += values[run, column]
        new_starts[group + 1] = count
