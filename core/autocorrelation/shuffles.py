"""Total permutation: deal all values out over the map anew, for the global tests."""

from __future__ import annotations

from functools import partial
from typing import Callable

import numpy as np
from scipy import sparse

from ..arrays import FloatArray, IntArray, blocks, starts_of_runs
from ..progress import Progress
from ..weights.matrix import Weights
from .draws import canonical_order
from .workers import run_jobs

_JOB_VALUES = 1 << 20
_MOST_REFINEMENTS = 32

Evaluate = Callable[[FloatArray], FloatArray]


def shuffled_statistics(
    values: FloatArray,
    weights: Weights,
    measure: Callable[[sparse.csr_matrix], Evaluate],
    permutations: int,
    seed: int,
    progress: Progress,
) -> tuple[FloatArray, FloatArray]:
    """Statistics of the observed map, and of each shuffle of the rows of `values`.

    `measure` receives wᵢⱼ + wⱼᵢ for each pair, once. It returns a function from maps, indexed by
    map, feature and variable, to one row of statistics for each map.
    """
    order = _feature_order(values, weights)
    place = np.empty_like(order)
    place[order] = np.arange(weights.n)
    first, second = place[weights.rows], place[weights.matrix.indices]
    ends = np.minimum(first, second), np.maximum(first, second)
    evaluate = measure(sparse.csr_matrix((weights.matrix.data, ends), weights.matrix.shape))
    ordered = values[order]

    def shuffle(batch: slice) -> FloatArray:
        random = np.random.default_rng([seed, batch.start])
        return evaluate(_shuffles(random, ordered, batch.stop - batch.start))

    observed = evaluate(ordered[None])
    batches = blocks(permutations, _JOB_VALUES // values.size)
    null = run_jobs([partial(shuffle, batch) for batch in batches], progress)
    return observed[0], np.concatenate([observed[:0], *null])


def _shuffles(random: np.random.Generator, values: FloatArray, count: int) -> FloatArray:
    n, variables = values.shape
    dealt = np.tile(values[:, 0] if variables == 1 else np.arange(n), (count, 1))
    random.permuted(dealt, axis=1, out=dealt)
    return dealt[:, :, None] if variables == 1 else values.take(dealt, axis=0)


def _feature_order(values: FloatArray, weights: Weights) -> IntArray:
    """An order that owes nothing to the layer's: by value, and among equals by surroundings."""
    order, ranks = canonical_order(values)
    kinds = int(starts_of_runs(ranks[order]).sum())
    if kinds == weights.n:
        return order
    # Integer arithmetic wraps around exactly, so these fingerprints have no rounding.
    rounded = weights.matrix.data.astype(np.float32).view(np.uint32).astype(np.uint64)
    matrix = weights.matrix
    links = sparse.csr_matrix((_scramble(rounded), matrix.indices, matrix.indptr), matrix.shape)
    prints = _scramble(ranks.astype(np.uint64))
    for _ in range(_MOST_REFINEMENTS):
        prints = _scramble(prints + _scramble(links @ prints) + links.T @ prints)
        before, kinds = kinds, int(starts_of_runs(np.sort(prints)).sum())
        if kinds in (before, weights.n):
            break
    return np.lexsort((prints, ranks))


def _scramble(keys: IntArray) -> IntArray:
    mixed = (keys + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    return mixed ^ (mixed >> np.uint64(29))


def cross_products(pairs: sparse.csr_matrix, maps: FloatArray) -> FloatArray:
    """Σᵢⱼ wᵢⱼ yᵢ·yⱼ for each map."""
    columns = np.ascontiguousarray(maps.transpose(1, 0, 2)).reshape(maps.shape[1], -1)
    products = np.einsum("ij,ij->j", columns, pairs @ columns)
    return products.reshape(len(maps), -1).sum(axis=1)


def pair_margins(pairs: sparse.csr_matrix) -> FloatArray:
    ones = np.ones(pairs.shape[0])
    return pairs @ ones + pairs.T @ ones
