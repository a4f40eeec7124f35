"""The nearest seed along links, against scipy's Dijkstra."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse
from scipy.sparse import csgraph

from spillover.core.support.errors import Cancelled
from spillover.core.support.waiting import cancellable
from spillover.core.weights import paths
from spillover.tests.support.enumeration import columbus_variant
from spillover.tests.support.lattices import grid_weights


def star():
    matrix = sparse.lil_matrix((200, 200))
    matrix[0, 1:], matrix[1:, 0] = 1, 1
    return matrix.tocsr()


GRAPHS = {
    "grid": lambda: grid_weights(15).matrix,
    "islands": lambda: columbus_variant("islands").matrix,
    "one way": lambda: sparse.random(200, 200, 0.01, "csr", random_state=0),
    "chain": lambda: sparse.diags([1.0, 1.0], [-1, 1], (200, 200), format="csr"),
    "star": star,
    "no links": lambda: sparse.csr_matrix((30, 30)),
}


@pytest.mark.parametrize("at_once", [7, 10_000])
@pytest.mark.parametrize("count", [1, 5, 25])
@pytest.mark.parametrize("graph", GRAPHS)
def test_each_feature_joins_the_seed_that_dijkstra_finds(monkeypatch, graph, count, at_once):
    monkeypatch.setattr(paths, "_LINKS_AT_ONCE", at_once)
    generator, lengths = np.random.default_rng(count), GRAPHS[graph]().copy()
    # So uneven that the shortest path is often not the one of fewest links.
    lengths.data = generator.lognormal(0, 2, lengths.nnz)
    seeds = generator.permutation(lengths.shape[0])[:count]
    distances = csgraph.dijkstra(lengths, indices=seeds)
    expected = np.where(np.isinf(distances).all(axis=0), -1, distances.argmin(axis=0))
    assert_array_equal(paths.nearest_seeds(lengths, seeds), expected)


def test_the_search_can_be_cancelled_part_way():
    looks = []

    def check():
        looks.append(1)
        if len(looks) == 10:
            raise Cancelled

    with cancellable(check), pytest.raises(Cancelled):
        paths.nearest_seeds(GRAPHS["chain"](), np.array([0]))
