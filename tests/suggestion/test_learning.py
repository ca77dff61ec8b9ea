import random

import pytest

from tagspark.engine.workspace import Workspace
from tagspark.graph.cooccurrence import build_graph
from tagspark.settings.graph import GraphSettings
from tagspark.storage.location import locate
from tagspark.suggestion import learning
from tagspark.suggestion.evidence_rows import resource_keys
from tests.learned_models import grouped, habits, suggester_tables, trained_on_habits

TABLES = {
    "suggester_counts": learning.count_table,
    "suggester_tags": learning.tag_table,
    "suggester_resources": lambda graph: learning.resource_tables(graph).main_tags,
    "suggester_users": learning.user_table,
}


def graph_of_habits(spark, folder, cores):
    workspace = Workspace(spark, locate(folder), block_edges=1500)
    workspace.parallelism = cores
    rows = spark.createDataFrame(
        random.Random(0).sample(habits(), len(habits())), "user string, resource string, tag string, time long"
    )
    return build_graph(workspace.checkpoint(rows.repartition(3)), workspace, GraphSettings.of())


@pytest.mark.slow
@pytest.mark.parametrize("cores", [2, 4], ids=["one training task", "a task for each ranker"])
def test_many_blocks_and_shuffled_rows_give_what_one_block_gives(spark, tmp_path, cores):
    graph, expected = graph_of_habits(spark, tmp_path, cores), suggester_tables(habits())
    for name, table in TABLES.items():
        whole, (key,) = expected[name]
        found = sorted((row.asDict() for row in table(graph).rows().collect()), key=lambda row: row[key])
        assert found == whole.sort_by(key).to_pylist(), name
    sample = learning.resource_tables(graph).sample.checkpoint()
    assert learning.train_rankers(graph, sample, ["tags", "personal"], True, 0) == trained_on_habits()


@pytest.mark.slow
def test_the_sample_of_a_large_input_is_its_resources_with_the_lowest_keys(spark, tmp_path, monkeypatch):
    monkeypatch.setattr(learning, "MOST_ASSIGNMENTS", len(habits()) // 4)
    sample = learning.resource_tables(graph_of_habits(spark, tmp_path, 2)).sample.checkpoint().frame.collect()
    resources, _ = grouped(habits())
    lowest = resources.take(resource_keys(resources).argsort()[: len(sample)])
    assert 0.2 < len(sample) / len(resources) < 0.35
    assert {row.resource: row.tags for row in sample} == {row["resource"]: row["tags"] for row in lowest.to_pylist()}
