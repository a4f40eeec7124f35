"""Features grouped by where they are, so that those at one place can be treated alike."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import cKDTree

from ..support.arrays import (
    FloatArray,
    IntArray,
    expand_ranges,
    offsets_of,
    order_by,
    starts_of_runs,
)
from ..support.waiting import checkpoint
from .pairs import Pairs, check_link_count
from .space import rounding_error


class Places:
    """The distinct points, numbered in order of their coordinates, whatever the order of rows.

    Points that only rounding separates are one place. Rows of NaN are nowhere.
    """

    def __init__(self, points: FloatArray) -> None:
        self.noise = rounding_error(points)
        order = order_by(points.T[::-1])
        order = order[~np.isnan(points[order, 0])]
        starts = starts_of_runs(*points[order].T)
        distinct = points[order[starts]]
        leader = _leaders(distinct, self.noise)
        leads = leader == np.arange(len(distinct))
        self.points = distinct[leads]
        self.of = np.full(len(points), -1, dtype=np.int64)
        """Each feature's place, or -1."""
        self.of[order] = (np.cumsum(leads) - 1)[leader][np.cumsum(starts) - 1]
        self.crowd = np.bincount(self.of[order], minlength=len(self.points)).astype(np.int64)
        """The number of features at each place."""
        self._members = order[np.argsort(self.of[order], kind="stable")]

    @cached_property
    def tree(self) -> cKDTree:
        checkpoint()
        return cKDTree(self.points)

    def feature_pairs(self, pairs: Pairs, origins: IntArray) -> Pairs:
        """From each of `origins`, to every other feature at the places paired with its own.

        `pairs` are of places, sorted by the first, which is always an origin's.
        """
        checkpoint()
        if self.crowd.max() == 1:
            pairs = pairs.take(pairs.first != pairs.second)
            return Pairs(self._members[pairs.first], self._members[pairs.second], pairs.distance)
        sizes = self.crowd[pairs.second]
        reached = np.bincount(pairs.first, sizes, len(self.crowd)).astype(np.int64)
        counts = reached[self.of[origins]]
        check_link_count(int(counts.sum()) - len(origins), self._remedy())
        pair, member = expand_ranges(offsets_of(self.crowd)[pairs.second], sizes)
        origin, entry = expand_ranges(offsets_of(reached)[self.of[origins]], counts)
        first, second = origins[origin], self._members[member][entry]
        apart = first != second
        return Pairs(first[apart], second[apart], pairs.distance[pair][entry[apart]])

    def _remedy(self) -> str:
        return (
            f"Up to {int(self.crowd.max()):,} features are at one place, and all of them must be "
            "neighbours alike. Merge the features at each place into one, as QGIS's “Aggregate” "
            "does, or filter out those that were given a stand-in location."
        )


def _leaders(points: FloatArray, noise: float) -> IntArray:
    """For each of the sorted points, the first of those within rounding of it."""
    leader = np.arange(len(points))
    close = np.flatnonzero(np.diff(points[:, 0]) <= noise)
    if not len(close):
        return leader
    suspects = np.union1d(close, close + 1)
    pairs = cKDTree(points[suspects]).query_pairs(noise, output_type="ndarray")
    if len(pairs):
        graph = sparse.csr_matrix((np.ones(len(pairs)), tuple(pairs.T)), (len(suspects),) * 2)
        group = csgraph.connected_components(graph, directed=False)[1]
        leader[suspects] = suspects[np.unique(group, return_index=True)[1]][group]
    return leader
