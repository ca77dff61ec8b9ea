"""The step of `fit` that learns to suggest."""

import pyarrow as pa

from tagspark.engine.block_table import Destination, write_tables
from tagspark.graph.tag_graph import TagGraph
from tagspark.model.schemas.suggestion import (
    SUGGESTER_COUNTS,
    SUGGESTER_RESOURCES,
    SUGGESTER_TAGS,
    SUGGESTER_TREES,
    SUGGESTER_USERS,
)
from tagspark.runner.stages import Run
from tagspark.settings.fit import FitSettings
from tagspark.sources.roles import Role
from tagspark.suggestion.learning import count_table, resource_tables, tag_table, train_rankers, user_table
from tagspark.suggestion.training import LEAST_HELD_OUT
from tagspark.suggestion.validation import HELD_OUT_SHARE

TOO_LITTLE = {
    "tags": "Suggestions from tags come from the formula, since there is too little data to learn from. "
    f"Learning takes about {LEAST_HELD_OUT / HELD_OUT_SHARE:,.0f} resources with two tags or more.",
    "personal": "Suggestions for a user or resource come from a formula, since there is too little data to learn from. "
    f"Learning takes at least {LEAST_HELD_OUT} recent posts by users who have earlier ones.",
}


def publish_suggester(run: Run, graph: TagGraph, settings: FitSettings) -> None:
    if graph.is_edge_list:
        run.notes.append("Suggestions come from the formula, since an edge list has no resources to learn from.")
        return
    has_users = "user" in run.read(Role.ASSIGNMENTS).rows.columns
    run.submit("Learning to suggest", _train, run, graph, has_users, settings)
    run.submit("Indexing for suggestions", _index, run, graph, has_users and settings.personal)


def _index(run: Run, graph: TagGraph, is_personal: bool) -> None:
    """One table after another, which leaves the job's other threads to its other tables."""
    run.write(SUGGESTER_TAGS, tag_table(graph))
    if is_personal:
        run.write(SUGGESTER_USERS, user_table(graph))
    run.write(SUGGESTER_COUNTS, count_table(graph))


def _train(run: Run, graph: TagGraph, has_users: bool, settings: FitSettings) -> None:
    """The reading that draws the sample also indexes the resources."""
    places = run.destination(SUGGESTER_RESOURCES), Destination.in_scratch(run.workspace)
    main_tags, sample = write_tables(list(zip(resource_tables(graph), places, strict=True)))
    run.record(SUGGESTER_RESOURCES, main_tags)
    kinds = ["tags", "personal"] if has_users else ["tags"]
    trained = train_rankers(graph, sample, kinds, settings.personal, settings.seed)
    run.notes.extend(TOO_LITTLE[kind] for kind in kinds if kind not in trained)
    run.figures["suggester"] = {
        kind: {
            "serves": "learned" if each.serves else "formula",
            "learned_f": each.learned_f,
            "formula_f": each.formula_f,
            "cases": each.cases,
        }
        for kind, each in trained.items()
    }
    rows = [each.ranker for each in trained.values() if each.serves]
    run.publish(SUGGESTER_TREES, pa.Table.from_pylist(rows, SUGGESTER_TREES.arrow))
