"""Exact moments of local and global statistics over permutations."""

from __future__ import annotations

import math

import numpy as np

from ..support.arrays import FloatArray
from ..weights.matrix import Weights
from .similarity import TIE, Similarity


def linked_count(weights: Weights) -> int:
    """Buffer features count: their values are shuffled with the others, and enter the lags."""
    return weights.n - int(weights.is_core_island.sum())


def weight_constants(weights: Weights) -> tuple[float, float, float, float]:
    """n less the islands, S0, S1 and S2. Under four, n is NaN, and so is every moment."""
    n = linked_count(weights)
    return float(n) if n > 3 else math.nan, weights.total, weights.s1, _s2(weights)


def _s2(weights: Weights) -> float:
    return float((weights.margins**2).sum())


def difference(first: float, second: float) -> float:
    """first − second, and zero where only rounding separates them."""
    return 0.0 if abs(first - second) <= 1e-13 * abs(first) else first - second


def gamma_variance(means: FloatArray, variances: FloatArray, weights: Weights) -> float:
    """The variance of Σ wᵢⱼ λ(i, j) over all permutations, for a symmetric λ (Mantel 1967).

    It takes the moments of each row of λ. Centring them avoids the textbook form's cancellation.
    """
    n, s0, s1, s2 = float(len(means)), weights.total, weights.s1, _s2(weights)
    if n < 4:
        return math.nan
    between = float(((means - means.mean()) ** 2).sum())
    pairs = (n - 1) * (float(variances.sum()) + between)
    triples = (n - 1) ** 2 * between - pairs
    return difference(
        s1 * pairs + (s2 - 2 * s1) * triples / (n - 2),
        (s0**2 + s1 - s2) * (4 * triples + 2 * pairs) / ((n - 2) * (n - 3)),
    ) / (n * (n - 1))


def conditional_moments(similarity: Similarity, weights: Weights) -> tuple[FloatArray, FloatArray]:
    """The exact mean and variance of γᵢ when all values but i's own are permuted."""
    others = weights.n - 1
    mean, variance = similarity.moments()
    squares = weights.sums_by_row(weights.matrix.data**2)
    unevenness = squares - weights.row_sums**2 / others
    unevenness[unevenness < TIE * squares] = 0.0  # equal weights on all other features
    return weights.row_sums * mean, np.maximum(variance, 0) * unevenness * others / (others - 1)
