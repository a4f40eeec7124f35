"""The k nearest points, with ties settled the same way in any row order."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import BoolArray, FloatArray, IntArray, blocks, starts_of_runs
from ..geometry.space import rounding_error
from ..progress import Progress, silent

_DISTANCES_AT_ONCE = 1_000_000


def tie_order(points: FloatArray, ids: Sequence[str] | None) -> IntArray:
    """The located features by coordinate, then by id, then by row. The earlier one wins a tie."""
    by_id = [] if ids is None else [np.array(ids)]
    order = np.lexsort([*by_id, *points.T[::-1]])
    return order[~np.isnan(points[order, 0])]


def nearest_points(
    points: FloatArray,
    k: int,
    ids: Sequence[str] | None = None,
    origins: IntArray | None = None,
    progress: Progress = silent,
) -> tuple[IntArray, FloatArray, BoolArray]:
    """For each origin: its k nearest other points, their distances, and whether a tie was cut."""
    order = tie_order(points, ids)
    origins = np.flatnonzero(~np.isnan(points[:, 0])) if origins is None else origins
    # At one spot only the first few can ever be chosen, which keeps heaps of points cheap.
    position = np.arange(len(order))
    spot_start = np.maximum.accumulate(position * starts_of_runs(*points[order].T))
    targets = order[position - spot_start < k + 2]
    tree, noise = cKDTree(points[targets]), rounding_error(points)

    neighbours = np.empty((len(origins), k), dtype=np.int64)
    distances = np.empty((len(origins), k))
    tied = np.zeros(len(origins), dtype=bool)
    pending, width = np.arange(len(origins)), k + 2
    while len(pending):
        width = min(width, len(targets))
        unsettled = []
        for block in blocks(len(pending), _DISTANCES_AT_ONCE // width):
            rows = pending[block]
            distance, found = tree.query(points[origins[rows]], width, workers=-1)
            farthest = distance[:, -1].copy()
            distance[targets[found] == origins[rows, None]] = np.inf
            cut = np.partition(distance, k - 1, axis=1)[:, [k - 1]]
            at_cut = np.abs(distance - cut) <= noise
            chosen = np.lexsort((found, np.where(at_cut, cut, distance)), axis=1)[:, :k]
            neighbours[rows] = targets[np.take_along_axis(found, chosen, axis=1)]
            distances[rows] = np.take_along_axis(distance, chosen, axis=1)
            tied[rows] = (distance <= cut + noise).sum(axis=1) > k
            unsettled.append(rows[(farthest <= cut[:, 0] + noise) & (width < len(targets))])
            progress(1 - (len(pending) - block.stop) / len(origins))
        pending, width = np.concatenate(unsettled), 2 * width
    return neighbours, distances, tied
