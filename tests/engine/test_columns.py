import numpy as np
import pyarrow as pa
import pytest

from tagspark.engine.columns import heads, rows_at

COLUMNS = {
    "integers": pa.array([[1, 2, 3], [], [-4], [5, 6], [7]], pa.list_(pa.int32())),
    "floats": pa.array([[0.5], [-0.0, 1e30], [], [], [2.5]], pa.list_(pa.float32())),
    "longs": pa.array([[2**40], [], [1, 2], [3], []], pa.list_(pa.int64())),
    "null lists": pa.array([[1], None, [2, 3], None, []], pa.list_(pa.int32())),
    "null values": pa.array([[1], [None, 2], [], [3], [None]], pa.list_(pa.int32())),
    "text": pa.array(["a", None, "", "é", "b"]),
}
WHOLE = pa.table(COLUMNS)
TABLES = {"whole": WHOLE, "sliced": WHOLE.slice(1), "chunked": pa.concat_tables([WHOLE.slice(3), WHOLE.slice(1, 2)])}


@pytest.mark.parametrize("rows", [[], [3, 0, 0, 2], [1]])
@pytest.mark.parametrize("layout", TABLES)
def test_rows_at_gives_what_arrow_takes(layout, rows):
    table, rows = TABLES[layout], np.array(rows, np.int64)
    assert rows_at(table, rows) == table.take(rows)


def test_heads_cuts_each_list():
    assert heads(WHOLE["integers"], np.array([3, 0, 1, 2]), 2).to_pylist() == [[5, 6], [1, 2], [], [-4]]


@pytest.mark.parametrize("chunks", [[], [[]]])
def test_heads_of_an_empty_column_are_empty(chunks):
    lists = pa.chunked_array(chunks, pa.list_(pa.int32()))
    assert heads(lists, np.empty(0, np.int64)) == pa.array([], lists.type)
