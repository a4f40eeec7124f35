"""Sparse LU factorisations of I − ρW, which share one fill-reducing order."""

from __future__ import annotations

import weakref
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from threading import Event, Thread
from typing import Any, Callable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from ..support.arrays import FloatArray, IntArray
from ..support.waiting import awaited, checkpoint, settle

_SLOW_FROM = 200_000
"""Entries of a matrix."""


@dataclass(frozen=True, eq=False)
class Factors:
    """I − ρW, factorised with its rows and columns in `order`."""

    rho: complex
    lu: Any
    order: IntArray

    def log_determinant(self) -> complex:
        """Of a ρ on or just off the real line. Signs of pivots only reflect swapped rows."""
        pivots = self.lu.U.diagonal()
        return complex(np.log(np.abs(pivots)).sum(), np.arctan(pivots.imag / pivots.real).sum())

    def solve(self, values: FloatArray, *, transposed: bool = False) -> FloatArray:
        solution = np.empty(values.shape)
        solution[self.order] = self.lu.solve(values[self.order], "T" if transposed else "N")
        return solution


class Factoriser:
    def __init__(self, matrix: sparse.csr_matrix) -> None:
        self._matrix = matrix
        self._ordered: tuple[sparse.csc_matrix, IntArray] | None = None

    def factorise(self, rho: complex, *, pivoting: bool) -> Factors:
        """While |ρ| is below one over W's largest eigenvalue, no pivoting is needed."""
        identity = sparse.identity(self._matrix.shape[0], format="csc")
        if self._ordered is not None:
            matrix, order = self._ordered
            return Factors(rho, decompose(identity - rho * matrix, "NATURAL", pivoting), order)
        # Neighbours that are close in memory make the search for an order faster.
        order = reverse_cuthill_mckee((self._matrix + self._matrix.T).tocsr(), True)
        matrix = self._matrix[order][:, order].tocsc()
        # At ρ = 0 the links would drop out, and the order would be useless later.
        lu = decompose(identity - (rho or 1e-200) * matrix, "MMD_AT_PLUS_A", pivoting)
        best = np.argsort(lu.perm_c)
        self._ordered = matrix[best][:, best], order[best]
        return Factors(rho, lu, order)


def decompose(matrix: sparse.spmatrix, order: str = "MMD_AT_PLUS_A", pivoting: bool = False) -> Any:
    options = {"SymmetricMode": True, "Equil": False}
    job = partial(
        splu, matrix.tocsc(), order, 0.1 * pivoting, relax=1, panel_size=2, options=options
    )
    checkpoint()
    return _LodgedFactors(job) if matrix.nnz >= _SLOW_FROM else job()


class _LodgedFactors:
    """SuperLU's factors, made on a thread of their own, which a cancelled run does not wait for.

    scipy frees their memory only on the thread that made them. So that thread keeps them for as
    long as this object lives, and nothing else may refer to them.
    """

    def __init__(self, factorise: Callable[[], Any]) -> None:
        held: list[Any] = []
        ready: Future[None] = Future()
        released = Event()

        def lodge() -> None:
            settle(ready, lambda: held.append(factorise()))
            released.wait()
            held.clear()

        self._held = held
        release = weakref.finalize(self, released.set)
        release.atexit = False
        Thread(target=lodge, daemon=True).start()
        try:
            awaited(ready)
        except BaseException:
            release()
            raise

    def solve(self, values: FloatArray, how: str = "N") -> FloatArray:
        checkpoint()
        return self._held[0].solve(values, how)

    def __getattr__(self, name: str) -> Any:
        checkpoint()
        value = getattr(self._held[0], name)
        return value.copy() if isinstance(value, np.ndarray) else value  # The orders are views.


def inverse_trace(matrix: sparse.spmatrix, other: sparse.spmatrix, pivoting: bool = False) -> float:
    """tr(matrix⁻¹ other), to rounding error, from one factorisation.

    It is the derivative of log det(matrix + t other) at t = 0. A tiny imaginary t gives that
    with no subtraction (Squire and Trapp's complex step).
    """
    step = 1e-20 * np.abs(matrix.data).max() / np.abs(other.data).max()
    pivots = decompose(matrix + 1j * step * other, pivoting=pivoting).U.diagonal()
    return float((pivots.imag / pivots.real).sum() / step)
