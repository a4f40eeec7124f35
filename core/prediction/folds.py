"""Which observed features a cross-validation holds out together: at random, or in blocks."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..regression.problem import Problem
from ..support.arrays import BoolArray, FloatArray, IntArray, divide_or, order_by
from ..support.waiting import checkpoint
from ..weights.matrix import Weights

RANDOM, BLOCKS = "random", "blocks"
_FOLDS = {RANDOM: 10, BLOCKS: 5}
_SMALLEST_BLOCK, _LARGEST_BLOCK, _FEWEST_BLOCKS = 25, 1_000, 10
_ENOUGH = 5_000
"""Once so many features have been held out, further folds add little."""


class Support(NamedTuple):
    """How much some unobserved features have to learn from, as means over them."""

    share: float
    """Of the neighbours' weight that is observed."""
    nearness: float
    """One over the number of links to an observed feature. It tells where few are adjacent."""

    def unlikeness(self, other: Support) -> float:
        return abs(self.share - other.share) + abs(self.nearness - other.nearness)


@dataclass(frozen=True, eq=False)
class Scheme:
    name: str
    folds: list[IntArray]
    support: Support

    @property
    def rows(self) -> IntArray:
        return np.concatenate(self.folds)


def schemes(problem: Problem, seed: int) -> tuple[list[Scheme], IntArray]:
    """Both schemes, and each feature's block. Neither depends on the order of the rows."""
    weights, is_gap = problem.weights, np.isnan(problem.y)
    places = () if weights.boxes is None else weights.boxes.T
    order = order_by((*problem.design.matrix.T, problem.y, *places))
    generator = np.random.default_rng(seed)
    shuffled = generator.permutation(order[~is_gap[order]])
    singles = np.zeros(problem.n, dtype=np.int64)
    singles[shuffled] = np.arange(len(shuffled))
    count = max(round(len(shuffled) / _block_size(weights, is_gap)), _FEWEST_BLOCKS)
    blocks = _grown_from(generator.permutation(shuffled)[:count], weights, order)
    found = []
    for name, groups in ((RANDOM, singles), (BLOCKS, blocks)):
        fold_of = np.where(is_gap, -1, groups % _FOLDS[name])
        folds: list[IntArray] = []
        for fold in range(_FOLDS[name]):
            if sum(map(len, folds)) < _ENOUGH:
                folds.append(_predictable(problem, is_gap, fold_of == fold))
        folds = [rows for rows in folds if len(rows)]
        if folds:
            each = [support_of(weights, held_out(is_gap, rows), rows) for rows in folds]
            mean = np.average(each, axis=0, weights=list(map(len, folds)))
            found.append(Scheme(name, folds, Support(*mean.tolist())))
    return found, blocks


def held_out(is_gap: BoolArray, rows: IntArray) -> BoolArray:
    more = is_gap.copy()
    more[rows] = True
    return more


def support_of(weights: Weights, is_gap: BoolArray, rows: IntArray) -> Support:
    shares = divide_or(weights.lag(1.0 * ~is_gap), weights.row_sums, 0.0)[rows]
    return Support(
        float(shares.mean()), float(np.mean(1 / links_to_observed(weights, is_gap)[rows]))
    )


def links_to_observed(weights: Weights, is_gap: BoolArray) -> FloatArray:
    observed = np.flatnonzero(~is_gap)
    checkpoint()
    return csgraph.dijkstra(weights.both_ways, indices=observed, unweighted=True, min_only=True)


def _block_size(weights: Weights, is_gap: BoolArray) -> float:
    """That of the patch in which the median gap lies, within limits."""
    if not is_gap.any():
        return _SMALLEST_BLOCK
    patch = csgraph.connected_components(weights.matrix[is_gap][:, is_gap], directed=False)[1]
    return float(np.clip(np.median(np.bincount(patch)[patch]), _SMALLEST_BLOCK, _LARGEST_BLOCK))


def _grown_from(seeds: IntArray, weights: Weights, order: IntArray) -> IntArray:
    """Each feature joins the first seed that is fewest links away. A part with none is one block.

    Each seed starts a little later than the last, so that no tie is left to scipy's release.
    """
    position, n, count = np.argsort(order), weights.n, len(seeds)
    checkpoint()
    links = weights.both_ways[order][:, order].tocoo()
    lengths = np.append(np.full(links.nnz, float(count)), np.arange(1.0, count + 1))
    ends = np.append(links.row, np.full(count, n)), np.append(links.col, position[seeds])
    graph = sparse.csr_matrix((lengths, ends), (n + 1, n + 1))
    checkpoint()
    distances = csgraph.dijkstra(graph, indices=n)[:n]
    checkpoint()
    is_apart = np.isinf(distances)
    blocks = (np.where(is_apart, 1, distances).astype(np.int64) - 1) % count
    if is_apart.any():
        parts = csgraph.connected_components(links, directed=False)[1]
        blocks[is_apart] = count + np.unique(parts[is_apart], return_inverse=True)[1]
    return blocks[position]


def _predictable(problem: Problem, is_gap: BoolArray, chosen: BoolArray) -> IntArray:
    """The chosen rows, less any that a coefficient rests on, such as all of one category."""
    basis, kept = problem.design.basis, ~is_gap & ~chosen
    if kept.sum() < problem.design.k + 2:
        return np.zeros(0, dtype=np.int64)
    sizes, axes = np.linalg.eigh(basis[kept].T @ basis[kept])
    undetermined = basis @ axes[:, sizes <= 1e-13 * sizes[-1]]
    return np.flatnonzero(chosen & (np.abs(undetermined) <= 1e-7).all(axis=1))
