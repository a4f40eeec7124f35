import numpy as np
import pytest
from numpy.testing import assert_allclose

from spillover.core.autocorrelation.correlogram import correlogram
from spillover.core.autocorrelation.getis_ord import local_getis_ord
from spillover.core.autocorrelation.global_tests import (
    geary_test,
    getis_ord_test,
    moran_test,
    morans_i,
)
from spillover.core.autocorrelation.join_counts import join_counts
from spillover.core.autocorrelation.local_geary import local_geary
from spillover.core.autocorrelation.local_moran import local_moran
from spillover.core.autocorrelation.multivariate import multivariate_lisa
from spillover.core.autocorrelation.rates import empirical_bayes_rates
from spillover.tests.support.data import columbus, columbus_weights, expected
from spillover.tests.support.enumeration import columbus_variant

SPDEP = expected("autocorrelation")
CRIME = columbus()["CRIME"]
OVER_N = 49 / 48  # spdep standardises these with the variance over n − 1
variants = pytest.mark.parametrize("variant", ["rows", "binary", "unequal", "islands"])


def assert_matches(ours, theirs):
    assert_allclose(ours, np.array(theirs, dtype=float), rtol=1e-8, atol=1e-12)


def moments(test, null):
    return [test.statistic, null.expected, null.variance]


def test_shared_reference_values():
    reference, weights = expected("reference")["columbus"], columbus_weights()
    moran, geary, local = (test(CRIME, weights) for test in (moran_test, geary_test, local_moran))
    assert_matches(
        [moran.statistic, moran.z, moran.normality.z],
        [reference["moran"][key] for key in ("I", "z", "z_normality")],
    )
    assert_matches(geary.statistic, reference["geary"]["c"])
    assert_matches(geary.randomisation.variance, reference["geary"]["variance"])
    assert_matches(local.statistic, reference["local_moran"]["I"])
    assert_matches(local.z, reference["local_moran"]["z"])


@variants
@pytest.mark.parametrize("permutations", [0, 9])
def test_global_moments(variant, permutations):
    weights, spdep = columbus_variant(variant), SPDEP[variant]
    for name, function in (("moran", moran_test), ("geary", geary_test)):
        test = function(CRIME, weights, permutations=permutations)
        assert_matches(moments(test, test.normality), spdep[f"{name}_normality"])
        assert_matches(moments(test, test.randomisation), spdep[f"{name}_randomisation"])
    test = getis_ord_test(CRIME, weights, permutations=permutations)
    assert_matches(moments(test, test.randomisation), spdep["getis_ord"])
    assert_matches(morans_i(CRIME, weights), spdep["moran_normality"][0])


@variants
def test_join_counts(variant):
    for test in join_counts(columbus()["CP"], columbus_variant(variant), permutations=9).tests:
        assert_matches(moments(test, test.randomisation), SPDEP[variant]["joins"][test.name])


@variants
def test_local_statistics(variant):
    weights, spdep = columbus_variant(variant), SPDEP[variant]
    moran = local_moran(CRIME, weights, permutations=0)
    assert_matches(moran.statistic, spdep["local_moran"])
    assert_matches(moran.z, spdep["local_moran_z"])
    assert_matches(moran.p, spdep["local_moran_p"])
    geary = local_geary(CRIME, weights, permutations=0)
    assert_matches(geary.statistic / OVER_N, spdep["local_geary"])
    gi = local_getis_ord(CRIME, weights, statistic="gi", permutations=0)
    assert_matches(gi.statistic, spdep["gi"])
    assert_matches(gi.z, spdep["gi_z"])


@pytest.mark.parametrize("variant", ["rows", "binary"])
def test_gi_star(variant):
    star = local_getis_ord(CRIME, columbus_variant(variant), permutations=0)
    assert_matches(star.statistic, SPDEP[variant]["gi_star"])
    assert_matches(star.z, SPDEP[variant]["gi_star_z"])


@pytest.mark.parametrize("correction", ["fdr", "bonferroni", "neighbour_count"])
def test_corrections(correction):
    result = local_moran(CRIME, columbus_weights(), permutations=0, correction=correction)
    assert_matches(result.p_adjusted, SPDEP["adjusted"][correction])


def test_bivariate_moran_and_multivariate_geary():
    layer, weights = columbus(), columbus_weights()
    bivariate = local_moran(CRIME, weights, neighbour_values=layer["INC"], permutations=0)
    assert_matches(bivariate.statistic / OVER_N, SPDEP["bivariate"])
    table = np.column_stack([CRIME, layer["INC"], layer["HOVAL"]])
    geary = multivariate_lisa(table, weights, "geary_l2", permutations=0)
    assert_matches(geary.statistic / OVER_N, SPDEP["multivariate_geary"])


def test_empirical_bayes_rates():
    value = columbus()["HOVAL"]
    assert_matches(empirical_bayes_rates(np.round(CRIME), 100 * value), SPDEP["rates"])
    even = empirical_bayes_rates(np.round(value / 3), 100 * value)
    assert_matches(even, SPDEP["rates_without_spread"])


def test_correlogram():
    steps = correlogram(CRIME, columbus_weights(), 7).steps
    assert steps[-1].features < 49
    assert_matches([moments(s.test, s.test.randomisation) for s in steps], SPDEP["correlogram"])
