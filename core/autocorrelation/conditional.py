"""The conditional permutation engine: hold a feature's value, and draw its neighbours' anew."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Callable

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, blocks, divide_or, starts_of_runs
from ..progress import Progress
from ..weights.matrix import Weights
from .draws import DrawTable, canonical_order, own_draws
from .similarity import InnerProduct, Similarity, running_sums
from .workers import run_jobs

_TIER_LIMITS = 4 ** np.arange(2, 16)
_BLOCK_CELLS = 1 << 16  # stays in a core's cache
_JOB_TERMS = 1 << 28  # a fraction of a second, so that cancelling is prompt
_SORTED_JOB_ENTRIES = 1 << 20
_SORTED_JOB_FEATURES = 1 << 18
_FEWEST_TO_SORT = 100

Counts = tuple[IntArray, IntArray, IntArray]
"""Some features, and for each the number of draws below and above its observed statistic."""


@dataclass(frozen=True, eq=False)
class _Problem:
    """`low` and `high` enclose the ties. Where a row's weights are equal, they are taken as 1."""

    similarity: Similarity
    weights: Weights
    order: IntArray
    ranks: IntArray
    low: FloatArray
    high: FloatArray


def tail_counts(
    similarity: Similarity, weights: Weights, permutations: int, seed: int, progress: Progress
) -> tuple[IntArray, IntArray]:
    """For each feature, how many draws are at most, and at least, its observed statistic."""
    is_equal, unit = equal_rows(weights)
    observed, tolerance = similarity.observed(weights), similarity.tolerance(weights)
    low, high = (observed - tolerance) / unit, (observed + tolerance) / unit
    problem = _Problem(similarity, weights, *canonical_order(similarity.pool), low, high)
    below, above = np.zeros((2, weights.n), dtype=np.int64)
    jobs = list(_jobs(problem, is_equal, permutations, seed))
    for features, fewer, more in run_jobs(jobs, progress):
        below[features] += fewer
        above[features] += more
    return permutations - above, permutations - below


def equal_rows(weights: Weights) -> tuple[BoolArray, FloatArray]:
    """Which rows have one weight throughout, and that weight (1 for the other rows)."""
    matrix, linked = weights.matrix, ~weights.is_island
    smallest, largest = np.ones((2, weights.n))
    smallest[linked] = np.minimum.reduceat(matrix.data, matrix.indptr[:-1][linked])
    largest[linked] = np.maximum.reduceat(matrix.data, matrix.indptr[:-1][linked])
    is_equal = largest - smallest <= 1e-13 * largest
    return is_equal, np.where(is_equal, largest, 1.0)


def _jobs(
    problem: _Problem, is_equal: BoolArray, permutations: int, seed: int
) -> Iterator[Callable[[], Counts]]:
    """Features fall into tiers by neighbour count, so that one hub does not widen every draw."""
    counts = problem.weights.neighbour_counts
    by_count = np.argsort(counts.astype(np.min_scalar_type(counts.max())), kind="stable")
    by_count = by_count[problem.weights.island_count :]
    dimensions = problem.similarity.pool.shape[1]
    is_sum = dimensions == 1 and isinstance(problem.similarity, InnerProduct)
    for tier in np.split(by_count, np.searchsorted(counts[by_count], _TIER_LIMITS, side="right")):
        if not len(tier):
            continue
        table = DrawTable(problem.weights.n, int(counts[tier[-1]]) + 1, permutations, seed)
        strips, equal, unequal = table.strips, tier[is_equal[tier]], tier[~is_equal[tier]]
        entries = table.width * strips[0].stop
        for part in blocks(len(equal) if is_sum else 0, _SORTED_JOB_FEATURES):
            for some in blocks(len(strips), _SORTED_JOB_ENTRIES // entries):
                yield partial(_count_sums, problem, equal[part], table, strips[some])
        for features, weighted in ((equal[:0] if is_sum else equal, False), (unequal, True)):
            for part in blocks(len(features), _JOB_TERMS // (entries * dimensions)):
                for strip in strips:
                    yield partial(_count_blocks, problem, features[part], table, strip, weighted)


def _groups(counts: IntArray) -> Iterator[tuple[int, slice]]:
    """Each neighbour count, and the run of features that has it."""
    starts = np.flatnonzero(starts_of_runs(counts)).tolist()
    for start, stop in zip(starts, [*starts[1:], len(counts)]):
        yield int(counts[start]), slice(start, stop)


def _count_sums(
    problem: _Problem, features: IntArray, table: DrawTable, strips: list[slice]
) -> Counts:
    """One variable and equal weights: features with k neighbours share one list of sums."""
    assert isinstance(problem.similarity, InnerProduct)
    places = np.concatenate([table.places(strip) for strip in strips], axis=1)
    pool, factors = problem.similarity.pool[:, 0], problem.similarity.own[features, 0]
    values = pool[problem.order][places]
    sums = running_sums(values)
    counts = problem.weights.neighbour_counts[features]
    # Dividing by the feature's own factor turns its thresholds into thresholds on the sum.
    first = divide_or(problem.low[features], factors, -np.inf)
    second = divide_or(problem.high[features], factors, np.inf)
    low, high = np.minimum(first, second), np.maximum(first, second)
    below, above = np.empty((2, len(features)), dtype=np.int64)
    for k, group in _groups(counts):
        below[group], above[group] = _place_among(sums[k - 1], low[group], high[group])

    owner, _, draw = own_draws(places, problem.ranks[features], counts, table.n)
    spare = counts[owner] * places.shape[1] + draw
    wrong = sums.take(spare - places.shape[1])
    right = wrong - pool[features][owner] + values.take(spare)
    for tally, beyond, limit in ((below, np.less, low[owner]), (above, np.greater, high[owner])):
        tally += np.bincount(owner[beyond(right, limit)], minlength=len(features))
        tally -= np.bincount(owner[beyond(wrong, limit)], minlength=len(features))
    return features, np.where(factors < 0, above, below), np.where(factors < 0, below, above)


def _place_among(sums: FloatArray, low: FloatArray, high: FloatArray) -> tuple[IntArray, IntArray]:
    """How many of the sums are below each `low`, and above each `high`."""
    if len(low) < _FEWEST_TO_SORT:
        return (
            np.array([np.count_nonzero(sums < limit) for limit in low]),
            np.array([np.count_nonzero(sums > limit) for limit in high]),
        )
    ordered = np.sort(sums)
    below = np.searchsorted(ordered, low)
    not_above = below.copy()
    tied = ordered.take(below, mode="clip") <= high
    not_above[tied] = np.searchsorted(ordered, high[tied], side="right")
    return below, len(sums) - not_above


def _count_blocks(
    problem: _Problem, features: IntArray, table: DrawTable, strip: slice, weighted: bool
) -> Counts:
    """The general case: evaluate every feature on every draw, a cache-sized block at a time."""
    similarity, counts = problem.similarity, problem.weights.neighbour_counts[features]
    places = table.places(strip)
    drawn = problem.order[places]
    sample = similarity.sampler(drawn)
    owner, slot, draw = own_draws(places, problem.ranks[features], counts, table.n)
    selves = features[owner]
    swap = similarity.between(selves, drawn[counts[owner], draw])
    swap -= similarity.between(selves, selves)
    first_swap = np.searchsorted(owner, np.arange(len(features) + 1))

    length = places.shape[1]
    cell = owner * length + draw
    low, high = problem.low[features, None], problem.high[features, None]
    tally = _Tally(len(features), length)
    for k, group in _groups(counts):
        rows = _sorted_rows(problem.weights, features[group], k) if weighted else None
        if rows is not None:
            mine = slice(first_swap[group.start], first_swap[group.stop])
            swap[mine] *= rows[owner[mine] - group.start, slot[mine]]
        for part in blocks(group.stop - group.start, tally.height):
            block = slice(group.start + part.start, group.start + part.stop)
            null = sample(features[block], k, None if rows is None else rows[part])
            mine = slice(first_swap[block.start], first_swap[block.stop])
            null.reshape(-1)[cell[mine] - block.start * length] += swap[mine]
            tally.add(block, null, low[block], high[block])
    below, above = tally.totals()
    return features, below, above


def _sorted_rows(weights: Weights, features: IntArray, k: int) -> FloatArray:
    """Sorted, so that the weight that meets each draw does not depend on the order of features."""
    entries = weights.matrix.indptr[features, None] + np.arange(k)
    return np.sort(weights.matrix.data[entries], axis=1)


class _Tally:
    """Counts flags eight at a time, by adding them as the bytes of 64-bit words."""

    def __init__(self, features: int, length: int) -> None:
        self.height = min(_BLOCK_CELLS // length, features)
        self._words = np.zeros((2, self.height, -(-length // 8)), dtype=np.uint64)
        self._flags = self._words.view(bool)[:, :, :length]
        self._sums = np.zeros((2, features), dtype=np.uint64)

    def add(self, block: slice, null: FloatArray, low: FloatArray, high: FloatArray) -> None:
        height = len(null)
        np.less(null, low, out=self._flags[0, :height])
        np.greater(null, high, out=self._flags[1, :height])
        np.add.reduce(self._words[:, :height], axis=2, out=self._sums[:, block])

    def totals(self) -> IntArray:
        return self._sums.view(np.uint8).reshape(2, -1, 8).sum(axis=2, dtype=np.int64)
