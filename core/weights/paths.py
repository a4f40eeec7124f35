"""Shortest paths along links, from many features at once."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..support.arrays import FloatArray, IntArray, even_blocks, expand_ranges, offsets_of

_LINKS_AT_ONCE = 200_000


def nearest_seeds(lengths: sparse.csr_matrix, seeds: IntArray) -> IntArray:
    """For each feature, the position in `seeds` of the one with the shortest path to it, or -1.

    Paths grow a link at a time, which suits seeds that are spread over the map. scipy's Dijkstra
    gives the same, but holds the interpreter's lock: it can be neither cancelled nor threaded.
    """
    n, counts = lengths.shape[0], np.diff(lengths.indptr)
    distances, nearest = np.full(n, np.inf), np.full(n, -1)
    distances[seeds], nearest[seeds] = 0.0, np.arange(len(seeds))
    has_news = nearest >= 0
    while len(front := np.flatnonzero(has_news)):
        for some in even_blocks(offsets_of(counts[front]), _LINKS_AT_ONCE):
            rows = front[some]
            has_news[rows] = False
            row, link = expand_ranges(lengths.indptr[rows], counts[rows])
            ends, offers = lengths.indices[link], distances[rows][row] + lengths.data[link]
            best = _lower(distances, ends, offers)
            nearest[ends[best]] = nearest[rows][row[best]]
            has_news[ends[best]] = True
    return nearest


def _lower(values: FloatArray, places: IntArray, offers: FloatArray) -> IntArray:
    """Lower each value to its least offer, and say which offers were taken.

    `np.minimum.at` is many times slower before numpy 1.25.
    """
    left = useful = np.flatnonzero(offers < values[places])
    while len(left):
        values[places[left]] = offers[left]
        left = left[offers[left] < values[places[left]]]
    return useful[offers[useful] == values[places[useful]]]
