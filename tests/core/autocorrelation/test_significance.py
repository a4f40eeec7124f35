"""Corrections for many tests, against their definitions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from spillover.core.autocorrelation.significance import adjust
from spillover.core.support.options import Correction


@pytest.mark.parametrize("seed", range(3))
def test_false_discovery_rate_with_ties_ends_and_tiny_values(seed):
    generator = np.random.default_rng(seed)
    tiny, tied = 10 ** generator.uniform(-12, -4, 100), generator.integers(1, 20, 100) / 20
    p = generator.permutation(np.concatenate([tiny, tied, generator.random(100), [0, 1]]))
    scaled = p * len(p) / (p[:, None] >= p).sum(axis=1)
    expected = [scaled[p >= each].min() for each in p]
    found = adjust(np.append(p, np.nan), Correction.FDR, np.ones(len(p) + 1))
    assert_allclose(found, [*expected, np.nan], rtol=1e-14)
