"""The shape of a neighbour graph."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csgraph

from ..geometry.pairs import entry_rows
from ..support.arrays import BoolArray, FloatArray, IntArray, order_by
from ..support.waiting import MANY_FEATURES, abandonable, checkpoint
from .matrix import Weights


@dataclass(frozen=True, eq=False)
class WeightsSummary:
    weights: Weights
    component: IntArray
    """Each feature's connected group, whatever the links' direction: from 1, largest first."""
    component_sizes: IntArray
    reverse_values: FloatArray
    """wji for each link ij, in the order of `weights.matrix.data`; 0 for a one-way link."""

    @property
    def is_mutual(self) -> BoolArray:
        return self.reverse_values > 0

    @property
    def one_way_links(self) -> int:
        return int((~self.is_mutual).sum())

    @property
    def is_symmetric(self) -> bool:
        """Whether the values are symmetric too, not only the links."""
        return bool(np.allclose(self.weights.matrix.data, self.reverse_values, rtol=1e-9, atol=0))

    @property
    def density(self) -> float:
        """The share of all ordered pairs that are linked."""
        n = self.weights.n
        return self.weights.links / max(n * (n - 1), 1)


def summarise_weights(weights: Weights) -> WeightsSummary:
    _, label = csgraph.connected_components(weights.matrix.copy(), connection="weak")
    sizes = np.bincount(label)
    checkpoint()
    # Groups of one size go from west to east, where the map is known.
    in_turn = label if weights.boxes is None else label[order_by(weights.boxes.T[::-1])]
    by_size = np.lexsort((np.unique(in_turn, return_index=True)[1], -sizes))
    reverse = abandonable(lambda: _reverse_values(weights), is_long=weights.n >= MANY_FEATURES)
    return WeightsSummary(weights, np.argsort(by_size)[label] + 1, sizes[by_size], reverse)


def _reverse_values(weights: Weights) -> FloatArray:
    if weights.is_mutual:
        return np.array(weights.transposed.data)
    returned = weights.shaped(np.ones(weights.links)).multiply(weights.transposed).tocsr()
    returned.sort_indices()
    reverse = np.zeros(weights.links)
    keys = weights.rows * weights.n + weights.matrix.indices
    reverse[np.searchsorted(keys, entry_rows(returned) * weights.n + returned.indices)] = (
        returned.data
    )
    return reverse
