"""Sets of feature pairs, held as sparse matrices of bounded size."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import SpilloverError

MAX_LINKS = 50_000_000
"""Building and analysing weights takes about 100 bytes a link, so this is some 5 GB."""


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
        return Pairs(*(column[which] for column in self))

    def both_ways(self, n: int) -> Pairs:
        both = Pairs.joined([self, Pairs(self.second, self.first, self.distance)])
        return both.take(np.unique(both.first * n + both.second, return_index=True)[1])


def check_link_count(links: float, remedy: str, *, qualifier: str = "") -> None:
    if links > MAX_LINKS:
        count = f"{qualifier} {round(links):,}".strip()
        raise SpilloverError(
            f"These weights would have {count} links. "
            f"The limit is {MAX_LINKS:,}, so that memory does not run out. {remedy}"
        )


def pair_matrix(
    n: int, first: IntArray, second: IntArray, values: FloatArray | None = None
) -> sparse.csr_matrix:
    """An n × n matrix with an empty diagonal. Repeated pairs add up; without values, True."""
    apart = first != second
    data = np.ones(int(apart.sum()), dtype=bool) if values is None else values[apart]
    return sparse.csr_matrix((data, (first[apart], second[apart])), shape=(n, n))


def without_diagonal(matrix: sparse.spmatrix) -> sparse.csr_matrix:
    result = sparse.csr_matrix(matrix, copy=True)
    result.data[result.indices == entry_rows(result)] = 0
    result.eliminate_zeros()
    return result


def entry_rows(matrix: sparse.csr_matrix) -> IntArray:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def mirrored(matrix: sparse.csr_matrix) -> sparse.csr_matrix:
    """Each pair in both directions, with the larger of its two values."""
    return matrix.maximum(matrix.T).tocsr()
