import math
import statistics
from fractions import Fraction

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tagspark.graph.tag_counts import ninth_decile


@given(st.lists(st.tuples(st.integers(1, 50), st.integers(1, 12)), min_size=2, max_size=8))
def test_the_ninth_decile_of_a_histogram_is_that_of_its_values(histogram):
    values = [Fraction(value) for value, often in histogram for _ in range(often)]
    expected = math.floor(statistics.quantiles(values, n=10, method="inclusive")[-1])
    assert ninth_decile(*np.array(histogram).T) == expected


def test_the_ninth_decile_of_one_value_or_none():
    assert ninth_decile(np.array([7]), np.array([1])) == 7
    assert ninth_decile(np.array([]), np.array([])) == 0
