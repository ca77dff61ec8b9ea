"""Fitting a ranker to candidates whose answers are known.

The weights are a conditional logit: only how a question's candidates compare counts, not how hard the question is.
The trees are then boosted from that start. Trees alone need far more cases to learn what the weights hold.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp

from tagspark.query.learned.groups import firsts
from tagspark.query.learned.ranker import LEAVES, SPLITS, STEPS, UNIT

NEWTON_STEPS, WEIGHT_PENALTY = 6, 30.0
BINS = 32
TREES = {
    "max_iter": 96,
    "learning_rate": 0.2,
    "max_leaf_nodes": LEAVES,
    "min_samples_leaf": 50,
    "l2_regularization": 20.0,
    "max_features": 0.3,
    "early_stopping": False,
}
# Candidates that the weights already rule out teach little, so the trees see a sample of them.
SURE_CHANCE = 0.05


def fit_ranker(
    names: list[str], levels: np.ndarray, question: np.ndarray, gains: np.ndarray, seed: int
) -> dict[str, Any]:
    """A row of `suggester_trees`, less its name. `levels` has a row a candidate, and `question` ascends.

    `gains` is 0 for a wrong candidate, and what a right one is worth.
    """
    from sklearn.ensemble import HistGradientBoostingRegressor
    from threadpoolctl import threadpool_limits

    # With one thread, sums are taken in one order.
    with threadpool_limits(1):
        weights, chances = _conditional_logit(levels, question, gains)
        drawn = np.where(gains > 0, 1, np.minimum(1, chances / SURE_CHANCE))
        kept = np.random.default_rng(seed).random(len(drawn)) < drawn
        # Poisson loss on gain / chance, weighted by chance, is Poisson loss on gain with log(chance) as its offset.
        booster = HistGradientBoostingRegressor(loss="poisson", random_state=seed % 2**32, **TREES)
        bins, edges = binned(levels[kept])
        booster.fit(bins, (gains / chances)[kept], sample_weight=(chances / drawn)[kept])
    return {"features": names, "weights": weights.tolist(), **plain_trees(booster, edges)}


def binned(levels: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
    """Bins of about equal size, and each feature's highest level in each. The library's own binning is slower."""
    bins, edges = np.empty(levels.shape, np.uint8), []
    for at, column in enumerate(levels.T):
        so_far = np.bincount(column).cumsum()
        edges.append(np.unique(so_far.searchsorted(np.arange(1, BINS + 1) * len(column) / BINS)))
        bins[:, at] = edges[-1].searchsorted(np.arange(len(so_far))).take(column)
    return bins, edges


def _conditional_logit(levels: np.ndarray, question: np.ndarray, gains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The weights, in `UNIT`s a level, and the chance that they give each candidate of being right."""
    is_first = firsts(question)
    starts, group = np.flatnonzero(is_first), is_first.cumsum() - 1
    right = np.bincount(group, gains)[group]
    scale = np.log(2) / STEPS
    # Single precision halves the time, and is ample once each question's first candidate is taken as its origin.
    logs = (levels - levels[starts][group]).astype(np.float32) * np.float32(scale)

    by_question = sp.csr_array((np.ones(len(group), np.float32), np.arange(len(group)), np.append(starts, len(group))))
    totals = right[starts, None].astype(np.float32)

    def shares_at(weights: np.ndarray) -> tuple[np.ndarray, float]:
        raw = (logs @ weights.astype(np.float32)).astype(np.float64)
        odds = np.exp(raw - np.maximum.reduceat(raw, starts)[group]) + 1e-12
        shares = odds / np.add.reduceat(odds, starts)[group]
        return shares, WEIGHT_PENALTY / 2 * float(weights @ weights) - float(gains @ np.log(shares))

    weights = np.zeros(levels.shape[1])
    shares, loss = shares_at(weights)
    for _ in range(NEWTON_STEPS):
        chances = (shares * right).astype(np.float32)
        weighted = logs * chances[:, None]
        means = by_question @ weighted
        curvature = weighted.T @ logs - means.T @ (means / totals) + WEIGHT_PENALTY * np.eye(len(weights))
        step = np.linalg.solve(curvature, (gains - chances).astype(np.float32) @ logs - WEIGHT_PENALTY * weights)
        # A whole step can overshoot while the weights are far from their best.
        for length in (1, 1 / 2, 1 / 4, 1 / 8, 1 / 32):
            tried, new_loss = shares_at(weights + length * step)
            if new_loss < loss:
                weights, shares, loss = weights + length * step, tried, new_loss
                break
    return np.rint(weights * scale * UNIT).astype(np.int64), np.maximum(shares * right, 1e-4)


def plain_trees(booster: Any, edges: list[np.ndarray]) -> dict[str, list[int]]:
    """The trees in the form that `Ranker` reads. scikit-learn has no public way to them, so a test holds this."""
    leaves: list[int] = []
    splits: list[tuple[int, ...]] = []

    def walk(tree: int, nodes: np.ndarray, at: int) -> None:
        node, first = nodes[at], len(leaves) - tree * LEAVES
        if node["is_leaf"]:
            leaves.append(round(float(node["value"]) * UNIT))
            return
        walk(tree, nodes, node["left"])
        feature = int(node["feature_idx"])
        splits.append(
            (tree, feature, int(edges[feature][int(node["num_threshold"])]), first, len(leaves) - tree * LEAVES)
        )
        walk(tree, nodes, node["right"])

    for tree, (predictor,) in enumerate(booster._predictors):
        walk(tree, predictor.nodes, 0)
        leaves += [0] * (-len(leaves) % LEAVES)
    return {"leaves": leaves} | {name: [split[at] for split in splits] for at, name in enumerate(SPLITS)}
