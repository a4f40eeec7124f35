"""log|I − ρW| as a function of ρ that is cheap to evaluate."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import FloatArray


@dataclass(frozen=True, eq=False)
class LogDeterminant:
    """Σ counts × log(1 − ρ nodes), plus a quadratic in ρ − centre, for ρ from `low` to `high`.

    With W's eigenvalues as nodes it is exact everywhere. With rough nodes, the quadratic makes it
    exact at three close points, and so, in effect, within `reach` of `centre`.
    """

    nodes: FloatArray
    counts: FloatArray
    low: float
    high: float
    centre: float = 0.0
    reach: float = -1.0
    correction: tuple[float, float, float] = (0.0, 0.0, 0.0)

    def is_exact_at(self, rho: float) -> bool:
        return abs(rho - self.centre) <= self.reach

    def value(self, rho: float) -> float:
        constant, slope, curvature = self.correction
        offset = rho - self.centre
        rough = self.counts @ np.log(np.abs(1 - rho * self.nodes))
        return float(rough + constant + offset * (slope + offset * curvature / 2))

    def slope(self, rho: float) -> float:
        """-tr B, where B = W(I − ρW)⁻¹."""
        rough = -self.counts @ (self.nodes / (1 - rho * self.nodes)).real
        return float(rough + self.correction[1] + (rho - self.centre) * self.correction[2])

    def curvature(self, rho: float) -> float:
        """-tr B²."""
        rough = -self.counts @ ((self.nodes / (1 - rho * self.nodes)) ** 2).real
        return float(rough + self.correction[2])

    def through(self, centre: float, step: float, exact: Sequence[float]) -> LogDeterminant:
        """Corrected to pass through the `exact` values at centre − step, centre, centre + step."""
        below, middle, above = (
            value - self.value(centre + side * step) for side, value in zip((-1, 0, 1), exact)
        )
        correction = (middle, (above - below) / (2 * step), (above - 2 * middle + below) / step**2)
        return replace(self, centre=centre, correction=correction)
