"""The paths that only a large input, or a store such as HDFS, would take, forced on a small one."""

import pytest

import tagspark
from tagspark.engine import workspace
from tagspark.pipelines.cluster import cluster
from tagspark.pipelines.fit import fit
from tagspark.pipelines.rank import rank
from tagspark.ranking import bundles, likes
from tagspark.settings.fit import FitSettings
from tagspark.settings.jobs import ClusterSettings
from tagspark.settings.ranking import RankSettings
from tagspark.storage.location import Location
from tagspark.synonyms import search
from tagspark.topics import typical_resources
from tagspark.vocabulary import counts, dictionary
from tests.shapes import random_assignments

pytestmark = pytest.mark.slow
ROWS = [*random_assignments(4), ("ann", "r0", "TAG1"), ("bo", "x", "alone"), ("bo", "r1", "tag-1")]
FAVOURITES = [(f"fan{number % 7}", resource) for number, (_, resource, _) in enumerate(ROWS[::5])]


def tables_from(spark, folder):
    assignments = spark.createDataFrame(ROWS, "user string, resource string, tag string")
    cluster(assignments, folder / "clustered", ClusterSettings.of())
    favourites = spark.createDataFrame(FAVOURITES, "user string, resource string")
    rank(assignments.dropna(), favourites, folder / "clustered", RankSettings.of())
    timed = assignments.selectExpr("*", "timestamp_seconds(1.6e9 + pmod(hash(user, resource), 90) * 86400) as time")
    fit(timed, None, folder / "fitted", FitSettings.of())
    return tables_of(folder / "clustered") | {
        f"fit {name}": rows for name, rows in tables_of(folder / "fitted").items()
    }


def tables_of(folder):
    model = tagspark.open_model(folder)
    return {name: model.table(name).to_pylist() for run in model.manifests.values() for name in run.tables}


@pytest.fixture(scope="module")
def usual(spark, tmp_path_factory):
    return tables_from(spark, tmp_path_factory.mktemp("usual"))


@pytest.mark.parametrize("is_reached", [True, False], ids=["by Arrow", "by Spark"])
def test_the_tables_are_the_same(spark, usual, tmp_path, monkeypatch, is_reached):
    monkeypatch.setattr(Location, "is_reached_by_tasks", is_reached)
    monkeypatch.setattr(workspace, "ROWS_A_FILE", 25)
    monkeypatch.setattr(workspace, "LEAST_SHUFFLED_ROWS", 0)
    monkeypatch.setattr(workspace, "BROADCAST_ROWS", 0)
    monkeypatch.setattr(dictionary, "ROWS_A_COPY", 1)
    monkeypatch.setattr(search, "ONE_TASK_ROWS", 0)
    monkeypatch.setattr(typical_resources, "USES_A_BLOCK", 100)
    monkeypatch.setattr(counts, "SUMS_A_BLOCK", 40)
    monkeypatch.setattr(bundles, "EDGES_A_BLOCK", 200)
    monkeypatch.setattr(likes, "TAGS_A_BLOCK", 200)
    assert tables_from(spark, tmp_path) == usual
    assert len(tagspark.open_model(tmp_path / "fitted").stored("tags").files) > 1
    assert len(usual["topics"]) > 1
    assert all(usual[f"fit {name}"] for name in ("topics", "topic_resources", "synonyms", "rankings"))
