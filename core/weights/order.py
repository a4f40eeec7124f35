"""An order of the features that keeps neighbours close in memory, which speeds every product."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, reverse_cuthill_mckee

from ..support.arrays import IntArray
from ..support.waiting import checkpoint


def compact_order(symmetric: sparse.csr_matrix) -> IntArray:
    """Outward from one feature. What that misses, such as islands, takes a slower method."""
    counts = np.diff(symmetric.indptr)
    start = int(np.argpartition(counts, len(counts) // 2)[len(counts) // 2])
    checkpoint()
    reached = breadth_first_order(symmetric, start, return_predecessors=False)
    is_missed = np.ones(len(counts), dtype=bool)
    is_missed[reached] = False
    rest = np.flatnonzero(is_missed)
    if len(rest):
        checkpoint()
        rest = rest[reverse_cuthill_mckee(symmetric[rest][:, rest], True)]
    return np.concatenate([reached, rest]).astype(np.intp)


def renumbered(matrix: sparse.csr_matrix, order: IntArray) -> sparse.csr_matrix:
    """With rows and columns in `order`. A row's entries are left unsorted."""
    checkpoint()
    rows = matrix[order]
    checkpoint()
    columns = places_in(order).astype(rows.indices.dtype).take(rows.indices)
    return sparse.csr_matrix((rows.data, columns, rows.indptr), matrix.shape)


def places_in(order: IntArray) -> IntArray:
    """The inverse: where each row stands in `order`."""
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    return places
