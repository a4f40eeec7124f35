"""From tail counts and z-scores to p-values, and corrections for many tests."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..support.arrays import FloatArray, IntArray
from ..support.options import Correction, Tails


def permutation_tail(
    at_most: ArrayLike, at_least: ArrayLike, permutations: ArrayLike
) -> FloatArray:
    """The smaller tail, counting the observed map as one of the draws."""
    return (np.minimum(at_most, at_least) + 1) / np.add(permutations, 1)


def normal_tail(z: FloatArray) -> FloatArray:
    return special.ndtr(-np.abs(z))


def p_values(smaller_tail: FloatArray, tails: Tails) -> FloatArray:
    return np.minimum(2 * smaller_tail, 1.0) if tails is Tails.TWO_SIDED else smaller_tail


def adjust(p: FloatArray, correction: Correction, neighbour_counts: IntArray) -> FloatArray:
    """Adjusted p-values. NaN marks a feature that was not tested, and does not count."""
    tested = ~np.isnan(p)
    if correction is Correction.FDR:
        adjusted = p.copy()
        adjusted[tested] = _benjamini_hochberg(p[tested])
        return adjusted
    if correction is Correction.BONFERRONI:
        return np.minimum(p * tested.sum(), 1.0)
    if correction is Correction.NEIGHBOUR_COUNT:
        return np.minimum(p * (neighbour_counts + 1), 1.0)
    return p


def _benjamini_hochberg(p: FloatArray) -> FloatArray:
    # 16 bits are sorted by counting, which leaves little to do: permutation p-values mostly tie.
    rough = np.argsort((p * 65_535).astype(np.uint16), kind="stable")
    order = rough[np.argsort(p[rough], kind="stable")][::-1]
    adjusted = np.empty_like(p)
    adjusted[order] = np.minimum.accumulate(p[order] * (len(p) / np.arange(len(p), 0, -1)))
    return adjusted


def at_level(p: FloatArray, alpha: float) -> FloatArray:
    """p ≤ α, where a p-value that is α but for rounding passes."""
    return p <= alpha * (1 + 1e-12)
