"""Sets of feature pairs, held as sparse matrices of bounded size."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ..support.arrays import BoolArray, FloatArray, IntArray, pair_keys
from ..support.errors import SpilloverError
from ..support.waiting import abandonable, checkpoint

MAX_LINKS = 50_000_000
"""Building and analysing weights takes about 100 bytes a link, so this is some 5 GB."""
_SAMPLE_SIZE = 2_000
_SLOW_TO_SORT = 1_000_000


class Pairs(NamedTuple):
    """Ordered pairs of features, and how far apart they are."""

    first: IntArray
    second: IntArray
    distance: FloatArray

    @classmethod
    def joined(cls, batches: Iterable[Pairs]) -> Pairs:
        nothing = cls(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), np.zeros(0))
        return cls(*map(np.concatenate, zip(nothing, *batches)))

    def take(self, which: IntArray | BoolArray) -> Pairs:
        checkpoint()
        return Pairs(*(column[which] for column in self))

    def both_ways(self, n: int) -> Pairs:
        both = Pairs.joined([self, Pairs(self.second, self.first, self.distance)])
        keys = pair_keys(both.first, both.second, n)
        distinct = partial(np.unique, keys, return_index=True)
        return both.take(abandonable(distinct, is_long=len(keys) >= _SLOW_TO_SORT)[1])


class PairTotals:
    """Adds up batches of pairs, keeping only one entry for each pair of a batch."""

    def __init__(self, n: int, dtype: type) -> None:
        self.count = 0
        self._n, self._dtype = n, dtype
        self._keys: list[IntArray] = [np.zeros(0, dtype=np.int64)]
        self._values: list[FloatArray] = [np.zeros(0)]

    def add(self, first: IntArray, second: IntArray, values: FloatArray | None = None) -> None:
        keys, entry = np.unique(pair_keys(first, second, self._n), return_inverse=True)
        self._keys.append(keys)
        self._values.append(np.bincount(entry, values, len(keys)))
        self.count += len(keys)

    def mirrored(self) -> sparse.csr_matrix:
        if not self.count:
            return sparse.csr_matrix((self._n, self._n), dtype=self._dtype)
        checkpoint()
        first, second = np.divmod(np.concatenate(self._keys), self._n)
        values: FloatArray = np.concatenate(self._values).astype(self._dtype)
        return mirrored(pair_matrix(self._n, first, second, values))


def check_link_count(links: float, remedy: str, *, qualifier: str = "") -> None:
    if links > MAX_LINKS:
        count = f"{qualifier} {round(links):,}".strip()
        raise SpilloverError(
            f"These weights would have {count} links. "
            f"The limit is {MAX_LINKS:,}, so that memory does not run out. {remedy}"
        )


def count_close_pairs(tree: cKDTree, reach: float, remedy: str, *, exact: bool = True) -> float:
    """Refuse too many pairs before storing any. A sample shows a hopeless request at once.

    Clear `exact` if the points stand for larger features, which have at least as many links.
    """
    sample = cKDTree(tree.data[tree.indices[:: max(tree.n // _SAMPLE_SIZE, 1)]])
    links = (int(sample.count_neighbors(tree, reach)) / sample.n - 1) * tree.n
    if links > 2 * MAX_LINKS:
        check_link_count(links, remedy, qualifier="about" if exact else "upwards of")
    if links > MAX_LINKS / 10:
        links = int(abandonable(lambda: tree.count_neighbors(tree, reach))) - tree.n
        check_link_count(links, remedy, qualifier="" if exact else "at least")
    return float(links)


def pair_matrix(
    n: int, first: IntArray, second: IntArray, values: FloatArray | None = None
) -> sparse.csr_matrix:
    """An n × n matrix with an empty diagonal. Repeated pairs add up; without values, True."""
    checkpoint()
    apart = first != second
    data = np.ones(int(apart.sum()), dtype=bool) if values is None else values[apart]
    build = partial(sparse.csr_matrix, (data, (first[apart], second[apart])), shape=(n, n))
    return abandonable(build, is_long=len(data) >= _SLOW_TO_SORT)


def without_diagonal(matrix: sparse.spmatrix) -> sparse.csr_matrix:
    checkpoint()
    result = sparse.csr_matrix(matrix, copy=True)
    checkpoint()
    result.data[result.indices == entry_rows(result)] = 0
    result.eliminate_zeros()
    return result


def entry_rows(matrix: sparse.csr_matrix) -> IntArray:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0], dtype=np.int64), np.diff(matrix.indptr))


def union(*matrices: sparse.csr_matrix) -> sparse.csr_matrix:
    """The pairs in any of the matrices. On a clean map most are empty, and cost nothing."""
    used = [matrix for matrix in matrices if matrix.nnz] or matrices[:1]
    first, *rest = sorted(used, key=lambda matrix: matrix.nnz)
    return sum(rest, first)


def mirrored(matrix: sparse.csr_matrix) -> sparse.csr_matrix:
    """Each pair in both directions, with the larger of its two values."""
    return matrix.maximum(matrix.T).tocsr()
