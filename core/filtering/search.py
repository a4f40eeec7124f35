"""Maximising a likelihood that contains log-determinants, with few factorisations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Callable

import numpy as np
from scipy.optimize import brentq

from ..progress import Progress, portion, silent
from .log_determinant import LogDeterminant
from .spatial_filter import SpatialFilter

NOT_CONVERGED = (
    "The search for the maximum of the likelihood did not converge. Simplify the model, or try "
    "other weights."
)
_GRID = (1 - np.cos(np.linspace(0, np.pi, 33))) / 2
"""Denser towards the ends, where a likelihood bends most."""
_MOST_ROUNDS = 30


@dataclass(frozen=True)
class Peak:
    position: tuple[float, ...]
    """One spatial parameter for each filter."""
    height: float
    converged: bool = True


FindPeaks = Callable[[Sequence[LogDeterminant]], Sequence[Peak]]
"""All local maxima of a likelihood that uses these curves, within each one's `low` and `high`."""


def local_maxima(slope: Callable[[float], float], low: float, high: float) -> list[float]:
    """Where a function with this slope peaks, the ends included. Roots are sharper than maxima."""
    grid = [float(point) for point in low + (high - low) * _GRID]
    rising = [bool(slope(point) > 0) for point in grid]
    inner = [
        float(brentq(slope, grid[at], grid[at + 1], xtol=1e-14 * (high - low)))
        for at in range(len(grid) - 1)
        if rising[at] and not rising[at + 1]
    ]
    return [low] * (not rising[0]) + inner + [high] * rising[-1]


def highest(peaks: Sequence[Peak]) -> Peak:
    return max(peaks, key=lambda peak: peak.height)


def maximise(
    filters: Sequence[SpatialFilter],
    find_peaks: FindPeaks,
    progress: Progress = silent,
    near: Peak | None = None,
) -> Peak:
    """The highest peak. Each is found on rough curves, then settled on exact ones.

    With `near`, the result of a similar problem, only that peak is followed.
    """
    rough = [spatial.rough_log_determinant for spatial in filters]
    progress(0.1)
    if all(spatial.spectrum.exact for spatial in filters):
        return highest(find_peaks(rough))
    starts = find_peaks(rough) if near is None else [near]
    ends = np.linspace(0.1, 1, len(starts) + 1)
    return highest(
        [
            _settle(filters, find_peaks, start, portion(progress, begin, end))
            for start, begin, end in zip(starts, ends, ends[1:])
        ]
    )


def _settle(
    filters: Sequence[SpatialFilter], find_peaks: FindPeaks, peak: Peak, progress: Progress
) -> Peak:
    """Newton's method, in effect: make the curves exact at the peak, and look again."""
    for done in range(_MOST_ROUNDS):
        step = portion(progress, 1 - 0.4**done, 1 - 0.4 ** (done + 1))
        curves = [spatial.log_determinant(at, step) for spatial, at in zip(filters, peak.position)]
        peak = highest(find_peaks(curves))
        if all(curve.is_exact_at(at) for curve, at in zip(curves, peak.position)):
            return peak
    return replace(peak, converged=False)
