import random

import pytest

from tagspark.engine.workspace import Workspace
from tagspark.graph.cooccurrence import build_graph
from tagspark.settings.graph import GraphSettings
from tagspark.storage.location import locate
from tagspark.suggestion import learning
from tests.learned_models import habits, suggester_tables, trained_on_habits

TABLES = {
    "suggester_counts": learning.count_table,
    "suggester_tags": learning.tag_table,
    "suggester_resources": lambda graph: learning.resource_tables(graph).main_tags,
    "suggester_users": learning.user_table,
}


@pytest.mark.slow
def test_many_blocks_and_shuffled_rows_give_what_one_block_gives(spark, tmp_path):
    workspace = Workspace(spark, locate(tmp_path), block_edges=1500)
    rows = spark.createDataFrame(
        random.Random(0).sample(habits(), len(habits())), "user string, resource string, tag string, time long"
    )
    graph = build_graph(workspace.checkpoint(rows.repartition(3)), workspace, GraphSettings.of())
    expected = suggester_tables(habits())
    for name, table in TABLES.items():
        whole, (key,) = expected[name]
        found = sorted((row.asDict() for row in table(graph).rows().collect()), key=lambda row: row[key])
        assert found == whole.sort_by(key).to_pylist(), name
    sample = learning.resource_tables(graph).sample.checkpoint()
    assert learning.train_rankers(graph, sample, ["tags", "personal"], True, 0) == trained_on_habits()
