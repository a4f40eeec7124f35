"""The likelihood with β and σ² concentrated out, as a function of ρ and λ alone."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import linalg

from ..solvers.log_determinant import LogDeterminant
from ..solvers.search import Peak, highest, local_maxima
from ..support.arrays import FloatArray, triangle_by_blocks, upper_triangle
from ..support.options import Model
from .problem import Problem


class Profile:
    """`plain` has the same sums of products as X, Wy and y, and `lagged` as their lags.

    A few rows serve for that, so no step depends on n. A panel's changes over time fit here too.
    """

    def __init__(self, plain: FloatArray, lagged: FloatArray, n: int, model: Model) -> None:
        self._plain, self._lagged, self._n, self._model = plain, lagged, n, model

    @classmethod
    def of(cls, problem: Problem, model: Model, scale: FloatArray) -> Profile:
        columns = np.column_stack([problem.design.basis, problem.lagged_y, problem.y])
        width = columns.shape[1]
        parts = (
            [columns, problem.error_filter.weights.lag(columns)] if model.has_error else [columns]
        )

        def scaled(rows: slice) -> FloatArray:
            return np.vstack([part[rows].T for part in parts]) / scale[rows]

        triangle = triangle_by_blocks(scaled, problem.n, width * len(parts))
        lagged = triangle[:, width:] if model.has_error else np.zeros_like(triangle)
        return cls(triangle[:, :width], lagged, problem.n, model)

    def split(self, position: Sequence[float]) -> tuple[float, float]:
        """ρ and λ, with zero for one that the model lacks."""
        return (
            position[0] if self._model.has_lag else 0.0,
            position[-1] if self._model.has_error else 0.0,
        )

    def coefficients(self, rho: float, lambda_: float) -> FloatArray:
        """Of the design's basis."""
        return self._coefficients(self._filtered(lambda_), rho)

    def peaks(self, curves: Sequence[LogDeterminant]) -> list[Peak]:
        if not self._model.has_error:
            return self._lag_peaks(self._filtered(0.0), curves[0])
        error_curve = curves[-1]

        def best_at(lambda_: float) -> tuple[Peak, float]:
            triangle = self._filtered(lambda_)
            if self._model.has_lag:
                peak = highest(self._lag_peaks(triangle, curves[0]))
            else:
                peak = Peak((), -self._n / 2 * math.log(np.sum(triangle[-2:, -1] ** 2)))
            rho = peak.position[0] if peak.position else 0.0
            mix = np.append(-self._coefficients(triangle, rho), (-rho, 1.0))
            lagged = self._lagged @ mix
            innovations = self._plain @ mix - lambda_ * lagged
            # β and ρ are at their best, so only λ's direct effect counts toward the slope.
            slope = self._n * (innovations @ lagged) / (innovations @ innovations)
            height = peak.height + error_curve.value(lambda_)
            return Peak((*peak.position, lambda_), height), slope + error_curve.slope(lambda_)

        found = local_maxima(lambda at: best_at(at)[1], error_curve.low, error_curve.high)
        return [best_at(lambda_)[0] for lambda_ in found]

    def _filtered(self, lambda_: float) -> FloatArray:
        return upper_triangle(self._plain - lambda_ * self._lagged)

    @staticmethod
    def _coefficients(triangle: FloatArray, rho: float) -> FloatArray:
        target = triangle[:-2, -1] - rho * triangle[:-2, -2]
        return linalg.solve_triangular(triangle[:-2, :-2], target, check_finite=False)

    def _lag_peaks(self, triangle: FloatArray, curve: LogDeterminant) -> list[Peak]:
        (lagged, shared), (_, own) = triangle[-2:, -2:].tolist()

        def squares(rho: float) -> float:
            return float(max((shared - rho * lagged) ** 2 + own**2, 1e-300))

        def slope(rho: float) -> float:
            return float(
                self._n * lagged * (shared - rho * lagged) / squares(rho) + curve.slope(rho)
            )

        return [
            Peak((rho,), curve.value(rho) - self._n / 2 * math.log(squares(rho)))
            for rho in local_maxima(slope, curve.low, curve.high)
        ]
