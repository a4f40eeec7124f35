"""Total permutation: deal all values out over the map anew, for the global tests."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Callable

import numpy as np
from scipy import sparse

from ..arrays import FloatArray, IntArray, blocks, starts_of_runs
from ..progress import Progress
from ..weights.matrix import Weights
from .draws import canonical_order
from .workers import run_jobs

_JOB_LINKS = 1 << 22
_JOB_SHUFFLES = 1000
_FEWEST_THREADED_LINKS = 50_000
_MOST_REFINEMENTS = 32

Evaluate = Callable[[FloatArray], Sequence[float]]


def shuffled_statistics(
    values: FloatArray,
    weights: Weights,
    measure: Callable[[sparse.coo_matrix], Evaluate],
    permutations: int,
    seed: int,
    progress: Progress,
) -> FloatArray:
    """Statistics of the observed map (row 0), and of each shuffle of the rows of `values`.

    `measure` receives the weights, perhaps with wᵢⱼ + wⱼᵢ folded into one entry. It returns the
    function that computes the statistics of one map.
    """
    if not permutations:
        return np.array([measure(weights.matrix.tocoo())(values)])
    order = feature_order(values, weights)
    evaluate, ordered = measure(_folded(weights, order)), values[order]

    def shuffle(batch: slice) -> FloatArray:
        random = np.random.default_rng([seed, batch.start])
        maps = (_shuffled(random, ordered) for _ in range(batch.start, batch.stop))
        return np.array([evaluate(dealt) for dealt in maps])

    batches = blocks(permutations, min(_JOB_LINKS // weights.links, _JOB_SHUFFLES))
    # Threads only get in each other's way on small arrays.
    threads = None if weights.links > _FEWEST_THREADED_LINKS else 1
    null = run_jobs([partial(shuffle, batch) for batch in batches], progress, threads)
    return np.vstack([evaluate(ordered), *null])


def _folded(weights: Weights, order: IntArray) -> sparse.coo_matrix:
    place = np.empty_like(order)
    place[order] = np.arange(weights.n)
    first, second = place[weights.rows], place[weights.matrix.indices]
    ends = np.minimum(first, second), np.maximum(first, second)
    # A flat list of pairs multiplies faster than short rows of uneven length.
    return sparse.csr_matrix((weights.matrix.data, ends), weights.matrix.shape).tocoo()


def _shuffled(random: np.random.Generator, values: FloatArray) -> FloatArray:
    if values.ndim == 1:
        return random.permutation(values)
    return values.take(random.permutation(len(values)), axis=0)


def feature_order(values: FloatArray, weights: Weights) -> IntArray:
    """An order that owes nothing to the layer's: by value, and among equals by surroundings."""
    order, ranks = canonical_order(values.reshape(weights.n, -1))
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


def dot(left: FloatArray, right: FloatArray) -> float:
    """Unlike `@`, this starts no BLAS threads, whose number would change the rounding."""
    return float(np.einsum("i,i->", left, right))


def pair_margins(pairs: sparse.coo_matrix) -> FloatArray:
    ones = np.ones(pairs.shape[0])
    return pairs @ ones + pairs.T @ ones
