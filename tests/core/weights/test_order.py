"""The order that keeps neighbours close."""

import numpy as np
import pytest
from scipy import sparse

from spillover import core
from spillover.core.weights.order import renumbered


def grid(side):
    line = sparse.diags([1.0] * 3, [-1, 0, 1], (side, side))
    return sparse.kron(line, line) - sparse.identity(side**2)


MAPS = {
    "one piece": grid(40),
    "a mainland and islets": sparse.block_diag([grid(38), *[grid(2)] * 9, np.zeros((20, 20))]),
    "many pieces": sparse.block_diag([grid(4)] * 100),
    "mostly islands": sparse.block_diag([grid(20), sparse.csr_matrix((1200, 1200))]),
    "one way": sparse.triu(grid(40)),
}


@pytest.mark.parametrize("name", MAPS)
def test_neighbours_end_up_close(name):
    n, random = MAPS[name].shape[0], np.random.default_rng(0)
    shuffled = random.permutation(n)
    weights = core.Weights(MAPS[name].tocsr()[shuffled][:, shuffled])
    weights = weights.with_values(random.uniform(1, 2, weights.links))
    order, dense = weights.compact_order, weights.matrix.toarray()
    assert sorted(order) == list(range(n))
    found = renumbered(weights.matrix, order).tocoo()
    assert np.array_equal(found.toarray(), dense[order][:, order])
    assert np.abs(found.row - found.col).mean() < 2 * np.sqrt(n)
    assert weights.is_mutual == (name != "one way")
    assert np.array_equal(weights.both_ways.toarray(), dense + dense.T)
    assert weights.trace_of_square == pytest.approx(np.sum(dense * dense.T))
