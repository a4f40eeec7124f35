"""Array types, and index arithmetic that replaces Python loops."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, Callable

import numpy as np

from .waiting import MANY_FEATURES, abandonable, checkpoint

# The element types document intent; numpy's own stubs differ too much between releases to enforce.
if TYPE_CHECKING:
    from numpy.typing import NDArray

    AnyArray = NDArray[Any]
else:
    AnyArray = np.ndarray  # NDArray came with numpy 1.21
FloatArray = AnyArray
IntArray = AnyArray
BoolArray = AnyArray
TextArray = AnyArray

_TALL = 5_000
_CACHED_VALUES = 150_000


def expand_ranges(starts: IntArray, counts: IntArray) -> tuple[IntArray, IntArray]:
    """Every index in the ranges [start, start + count), as (range number, index)."""
    owner = np.repeat(np.arange(len(counts), dtype=np.int64), counts)
    return owner, np.arange(len(owner), dtype=np.int64) + (starts - offsets_of(counts)[:-1])[owner]


def offsets_of(counts: IntArray) -> IntArray:
    """Where each of several consecutive ranges starts, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])


def pair_keys(first: IntArray, second: IntArray, n: int) -> IntArray:
    """One number for each pair, with `second` below n. In 32 bits, n could not pass 46,340."""
    return first.astype(np.int64, copy=False) * n + second


def starts_of_runs(*sorted_keys: AnyArray) -> BoolArray:
    """True where any key differs from the element before."""
    starts = np.zeros(len(sorted_keys[0]), dtype=bool)
    starts[:1] = True
    for key in sorted_keys:
        starts[1:] |= key[1:] != key[:-1]
    return starts


def blocks(total: int, size: int) -> Iterator[slice]:
    """A run can be cancelled between any two."""
    size = max(size, 1)
    for start in range(0, total, size):
        checkpoint()
        yield slice(start, min(start + size, total))


def order_by(keys: Sequence[AnyArray] | AnyArray) -> IntArray:
    """`np.lexsort`, so the last key counts first. A cancelled run does not wait for a long one."""
    return abandonable(lambda: np.lexsort(keys), is_long=len(keys[0]) >= MANY_FEATURES)


def even_blocks(offsets: IntArray, size: int) -> Iterator[slice]:
    """Runs of whole ranges, given by `offsets_of`, with about `size` elements in each run."""
    cuts = np.searchsorted(offsets, np.arange(size, offsets[-1], size))
    ends = np.unique(np.concatenate([[0], cuts, [len(offsets) - 1]])).tolist()
    for start, stop in zip(ends, ends[1:]):
        checkpoint()
        yield slice(start, stop)


def dot(left: FloatArray, right: FloatArray) -> float:
    """Unlike `@`, this starts no BLAS threads, which fight with ours and change the rounding."""
    if len(left) >= _TALL:
        checkpoint()  # Every iterative solver passes here at each step.
    return float(np.einsum("i,i", left, right))


def row_dots(left: FloatArray, right: FloatArray) -> FloatArray:
    return np.einsum("ij,ij->i", left, right)


def row_norms(vectors: FloatArray) -> FloatArray:
    return np.sqrt(row_dots(vectors, vectors))


def upper_triangle(columns: FloatArray) -> FloatArray:
    """R of the QR decomposition: a few rows with the same sums of squares and products."""
    checkpoint()
    root = _safe_root(columns.T @ columns) if len(columns) >= _TALL else None
    return np.asarray(np.linalg.qr(columns, mode="r")) if root is None else root


def triangle_by_blocks(columns: Callable[[slice], FloatArray], n: int, width: int) -> FloatArray:
    """`upper_triangle` of n rows that are never held at once. `columns` gives some, transposed."""
    size = max(_CACHED_VALUES // width, _TALL, 4 * width)
    if n >= _TALL:
        parts = map(columns, blocks(n, size))
        root = _safe_root(sum((part @ part.T for part in parts), np.zeros((width, width))))
        if root is not None:
            return root
    triangle: FloatArray = np.zeros((0, width))
    for block in blocks(n, size):
        triangle = np.asarray(np.linalg.qr(np.vstack([triangle, columns(block).T]), mode="r"))
    return triangle


def _safe_root(products: FloatArray) -> FloatArray | None:
    """Sums of products are far quicker than QR, and lose under three digits if this gives any."""
    lengths = np.sqrt(np.diag(products))
    if not ((lengths > 1e-100).all() and np.isfinite(products).all()):
        return None
    sizes = np.linalg.eigvalsh(products / np.outer(lengths, lengths))
    return np.linalg.cholesky(products).T if sizes[0] > 1e-3 * sizes[-1] else None


def divide_or(numerator: FloatArray, denominator: FloatArray, fallback: float) -> FloatArray:
    """Elementwise quotient, with `fallback` where the denominator is zero."""
    result = np.full(np.broadcast(numerator, denominator).shape, fallback, dtype=float)
    return np.divide(numerator, denominator, out=result, where=denominator != 0)


def magnitudes(values: Any) -> FloatArray:
    """The absolute values, without zeros and gaps."""
    sizes = np.abs(np.array(values, dtype=float))
    return sizes[np.isfinite(sizes) & (sizes > 0)]


def python_numbers(values: Any, kind: type) -> list[Any]:
    """As `int` or `float`, with None where a number is not defined."""
    numbers = np.asarray(values, dtype=float)
    defined = np.isfinite(numbers)
    converted = np.where(defined, numbers, 0).astype(kind).astype(object)
    converted[~defined] = None
    return list(converted.tolist())
