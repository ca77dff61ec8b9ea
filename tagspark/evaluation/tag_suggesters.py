"""Running the suggesters that are compared, with all that they know taken from one training graph."""

from functools import cached_property

from pyspark.sql import DataFrame

from tagspark.evaluation.tag_baselines import folkrank, popularity, recency
from tagspark.evaluation.tag_protocols import Cases
from tagspark.graph.tag_graph import TagGraph
from tagspark.query.learned.ranker import Ranker
from tagspark.query.learned.suggester import Rankers
from tagspark.settings.suggester_registry import suggester_named
from tagspark.suggestion.learned_batch import EvidenceFrames, answer_baskets
from tagspark.suggestion.learning import resource_tables, tag_table, train_rankers, user_table
from tagspark.suggestion.neighbour_index import neighbour_index
from tagspark.suggestion.score_tables import ScoreSource, suggest_for

FROM_EVIDENCE = {"popularity": popularity, "recency": recency}


class TrainedSuggesters:
    """Each table is built, and the ranker trained, when first needed. `is_personal` cases have a user and no tags."""

    def __init__(self, graph: TagGraph, is_personal: bool, seed: int, notes: list[str]) -> None:
        self._graph, self._is_personal, self._seed, self._notes = graph, is_personal, seed, notes

    def suggest(self, method: str, cases: Cases, excluded: DataFrame | None) -> DataFrame:
        """(basket, id, rank)"""
        baskets, workspace = cases.baskets, self._graph.workspace
        if method == "folkrank":
            return folkrank(baskets, cases.size, self._graph, excluded)
        if method in FROM_EVIDENCE:
            return answer_baskets(baskets, cases.size, self._evidence, FROM_EVIDENCE[method], excluded, workspace, True)
        spec = suggester_named(method)
        rankers = self._rankers if spec.learns else Rankers()
        if self._is_personal or rankers.tags is not None:
            return answer_baskets(baskets, cases.size, self._evidence, rankers.answer, excluded, workspace)
        source = ScoreSource(lambda: (self._links, 2 * self._graph.edge_count))
        asked = baskets.select("basket", "given", "top")
        return suggest_for(asked, cases.size, spec.score_table(source), excluded, workspace)

    @cached_property
    def _links(self) -> DataFrame:
        return neighbour_index(self._graph).checkpoint().frame

    @cached_property
    def _evidence(self) -> EvidenceFrames:
        graph = self._graph
        counts, tags = graph.node_stats.select("id", "resources", "uses"), tag_table(graph).checkpoint().frame
        if not self._is_personal:
            return EvidenceFrames(counts, tags, None, None)
        resources, users = (each.checkpoint().frame for each in (resource_tables(graph).main_tags, user_table(graph)))
        return EvidenceFrames(counts, tags, resources, users)

    @cached_property
    def _rankers(self) -> Rankers:
        """As `fit` would choose, on a validation part of the training part."""
        kind = "personal" if self._is_personal else "tags"
        sample = resource_tables(self._graph).sample.checkpoint()
        trained = train_rankers(self._graph, sample, [kind], True, self._seed).get(kind)
        if trained and trained.serves:
            return Rankers(**{kind: Ranker(trained.ranker)})
        cause = "learning did no better on a validation part" if trained else "there is too little data to learn from"
        asked = "a user's next post" if self._is_personal else "given tags"
        self._notes.append(f"For {asked}, default is the formula, since {cause}.")
        return Rankers()
