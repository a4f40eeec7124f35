import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from spillover.core.autocorrelation import conditional
from spillover.core.autocorrelation.getis_ord import local_getis_ord
from spillover.core.autocorrelation.global_tests import global_tests
from spillover.core.autocorrelation.join_counts import join_counts, local_join_counts
from spillover.core.autocorrelation.local_geary import local_geary
from spillover.core.autocorrelation.local_moran import local_moran
from spillover.core.autocorrelation.multivariate import multivariate_lisa, multivariate_test
from spillover.core.weights.matrix import Weights
from spillover.tests.support.enumeration import (
    assert_converged,
    awkward_weights,
    conditional_null,
    exact_tails,
    similarities,
    total_null,
)
from spillover.tests.support.lattices import random_nearest_weights

DRAWS = 49_999
TIED = np.array([0.1, 0.3, 0.1, 0.7, 0.2, 0.0, 0.3, 1.1])
SECOND = np.array([2.0, 5.0, 2.0, 1.0, 5.0, 9.0, 4.0, 2.0])
COLOURS = np.array([1.0, 1, 1, 0, 1, 0, 0, 1])
TABLE = np.column_stack([TIED, SECOND, COLOURS])
associations = pytest.mark.parametrize("association", ["moran", "geary_l2", "geary_l1", "binary"])


@pytest.fixture(params=[True, False], ids=["equal", "unequal"])
def weights(request):
    return awkward_weights(equal=request.param)


@pytest.fixture(params=["shared table", "sorted sums", "hubs"])
def _every_route(request, monkeypatch):
    """Send these few features down the routes that only large maps take."""
    if request.param == "sorted sums":
        monkeypatch.setattr(conditional, "_FEWEST_TO_SORT", 0)
    if request.param == "hubs":
        monkeypatch.setattr(conditional, "_HUB_NEIGHBOURS", 0)


@pytest.mark.usefixtures("_every_route")
def test_univariate_local_tests(weights):
    draws = {"permutations": DRAWS}
    bivariate = np.outer(TIED - TIED.mean(), SECOND)
    cases = [
        (local_moran(TIED, weights, **draws), similarities(TIED, "moran")),
        (local_moran(TIED, weights, neighbour_values=SECOND, **draws), bivariate),
        (local_geary(TIED, weights, **draws), similarities(TIED, "geary_l2")),
        (local_getis_ord(TIED, weights, **draws), np.tile(TIED, (8, 1))),
        (local_getis_ord(TIED, weights, statistic="gi", **draws), np.tile(TIED, (8, 1))),
    ]
    for result, table in cases:
        assert_converged(result.smaller_tail, exact_tails(table, weights), DRAWS)


@associations
def test_multivariate_local_tests(weights, association):
    table = similarities(TABLE, association)
    result = multivariate_lisa(TABLE, weights, association, permutations=DRAWS)
    assert_converged(result.smaller_tail, exact_tails(table, weights), DRAWS)
    assert_allclose(result.statistic, (weights.matrix.toarray() * table).sum(axis=1), atol=1e-12)
    for feature in range(7):
        null = conditional_null(table, weights, feature)
        z = (result.statistic[feature] - null.mean()) / null.std()
        assert result.z[feature] == pytest.approx(z, rel=1e-9, abs=1e-12)


def test_local_join_counts(weights):
    exact = exact_tails(np.outer(COLOURS, COLOURS), weights)
    exact[COLOURS == 0] = np.nan
    assert_converged(
        local_join_counts(COLOURS, weights, permutations=DRAWS).smaller_tail, exact, DRAWS
    )


def test_local_join_counts_are_exact_without_permutations():
    weights = awkward_weights(equal=True)
    exact = exact_tails(np.outer(COLOURS, COLOURS), weights)
    exact[COLOURS == 0] = np.nan
    assert_allclose(local_join_counts(COLOURS, weights).smaller_tail, exact, rtol=1e-12)


def test_a_feature_that_neighbours_all_others_cannot_be_significant():
    matrix = awkward_weights(equal=True).standardized("binary").matrix.toarray()
    matrix[0, 7] = 1
    weights = Weights(matrix).standardized()
    for test in (local_moran, local_geary, local_getis_ord, multivariate_lisa):
        for permutations in (0, 999):
            result = test(TIED, weights, permutations=permutations, tails="smaller")
            assert (result.p[0], result.z[0]) == (1, 0)


@pytest.mark.parametrize(("k", "hubs"), [(5, 0), (40, 0), (130, 0), (300, 0), (5, 3)])
def test_every_width_of_table_against_the_hypergeometric(k, hubs):
    n, draws, random = 1000, 1999, np.random.default_rng(k)
    matrix = random_nearest_weights(n, k).matrix.toarray()
    matrix[:hubs, 100:800] = 1
    weights = Weights(matrix)
    colours = (random.random(n) < 0.3).astype(float)
    black, null = (
        weights.lag(colours),
        stats.hypergeom(n - 1, colours.sum() - colours, weights.neighbour_counts),
    )
    exact = np.minimum(null.cdf(black), null.sf(black - 1))
    moran = local_moran(colours, weights, permutations=draws)
    assert_converged(moran.smaller_tail, exact, draws)
    # With two values, Geary's c orders the draws as Moran's I does, but by another route.
    geary = local_geary(colours, weights, permutations=draws)
    assert_converged(geary.smaller_tail, exact, draws)
    assert np.array_equal(geary.smaller_tail[hubs:], moran.smaller_tail[hubs:])


def assert_global_converged(test, null):
    excess = null - null[0]
    assert_converged(test.p, min(np.mean(excess <= 1e-11), np.mean(excess >= -1e-11)), 4999)


def test_global_tests(weights):
    options = {"permutations": 4999, "tails": "smaller"}
    tests, joins = global_tests(TIED, weights, **options), join_counts(COLOURS, weights, **options)
    cases = [
        (tests.moran, similarities(TIED, "moran")),
        (tests.geary, similarities(TIED, "geary_l2")),
        (tests.getis_ord, np.outer(TIED, TIED)),
        (joins.bb, np.outer(COLOURS, COLOURS)),
        (joins.bw, np.subtract.outer(COLOURS, COLOURS) ** 2),
        (joins.ww, np.outer(1 - COLOURS, 1 - COLOURS)),
    ]
    for test, table in cases:
        assert_global_converged(test, total_null(table, weights))


@associations
def test_multivariate_global_tests(weights, association):
    null = total_null(similarities(TABLE, association), weights)
    test = multivariate_test(TABLE, weights, association, permutations=4999, tails="smaller")
    assert_global_converged(test, null)
    null /= null.mean() if association.startswith("geary") else weights.total
    ours = [test.statistic, test.randomisation.expected, test.randomisation.variance]
    assert_allclose(ours, [null[0], null.mean(), null.var()], rtol=1e-9)
