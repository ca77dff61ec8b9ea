import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tagspark.kernels.runs import highest_in_runs, least_in_runs, totals_by_id


def laid_out(runs, kind):
    return np.cumsum([0, *map(len, runs)]), np.array([value for run in runs for value in run], kind)


def runs_of(starts, values):
    return [values[start:end].tolist() for start, end in itertools.pairwise(starts)]


@given(st.lists(st.lists(st.integers(-(2**63), 2**63 - 1), unique=True, max_size=40)), st.integers(1, 20))
def test_the_least_of_each_run_are_the_start_of_its_sorted_keys(runs, most):
    starts, keys = laid_out(runs, np.int64)
    starts, places = least_in_runs(starts, keys, most)
    assert runs_of(starts, keys[places]) == [sorted(run)[:most] for run in runs]


SCORED = st.dictionaries(st.integers(0, 2**31 - 1), st.sampled_from([0, 2**-20, 0.5, 1, 2**100]), max_size=20)


@given(st.lists(SCORED), st.integers(1, 8))
def test_the_highest_scores_come_first_and_ties_go_to_the_lower_id(runs, most):
    (starts, ids), (_, scores) = laid_out(runs, np.int32), laid_out([run.values() for run in runs], np.float64)
    starts, places = highest_in_runs(starts, ids, scores, most)
    assert runs_of(starts, ids[places]) == [sorted(sorted(run), key=run.get, reverse=True)[:most] for run in runs]


@given(st.lists(st.lists(st.tuples(st.sets(st.integers(0, 9)), st.floats(0, 1)), max_size=6)))
def test_totals_equal_plain_sums_to_the_bit(groups):
    runs = [run for group in groups for run in group]
    values = np.array([(1, value) for _, value in runs], np.float64).reshape(-1, 2)
    group_starts = np.cumsum([0, *map(len, groups)])
    starts, ids, totals = totals_by_id(group_starts, *laid_out([members for members, _ in runs], np.int32), values)
    for group, found, sums in zip(groups, runs_of(starts, ids), runs_of(starts, totals), strict=True):
        plain = {}
        for members, value in group:
            for member in members:
                count, total = plain.get(member, (0, 0))
                plain[member] = [count + 1, total + value]
        assert list(zip(found, sums, strict=True)) == list(plain.items())
