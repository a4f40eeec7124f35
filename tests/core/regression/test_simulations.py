"""Size, power and coverage on seeded simulations. studies/regression_coverage.py runs more."""

import numpy as np
import pytest

from spillover.tests.support.coverage import CASES, diagnostic_rejections, recovery
from spillover.tests.support.lattices import grid_weights

WEIGHTS = grid_weights(14).standardized()


def chance_range(share, replications):
    """Three and a half binomial standard errors."""
    return 3.5 * np.sqrt(share * (1 - share) / replications)


@pytest.mark.parametrize("case", CASES)
def test_estimators_recover_and_cover(case):
    quantities, rejections = recovery(WEIGHTS, case, 100)
    for name, (bias, coverage, deviation) in quantities.items():
        assert abs(bias) < deviation / 2 < 0.5, name
        has_interval = name != "lambda" or case not in ("Error, moments", "Combined, GS2SLS")
        assert coverage > 0.95 - chance_range(0.95, 100) if has_interval else np.isnan(coverage)
    for name, share in rejections.items():
        assert share < 0.05 + chance_range(0.05, 100), name


def test_diagnostics_keep_their_size():
    for key, share in diagnostic_rejections(WEIGHTS, 500).items():
        assert abs(share - 0.05) < chance_range(0.05, 500), key


def test_robust_tests_tell_the_alternatives_apart():
    lag, error = (diagnostic_rejections(WEIGHTS, 60, **{name: 0.4}) for name in ("rho", "lambda_"))
    assert min(lag["rlm_lag"], error["rlm_error"], error["kelejian_robinson"]) > 0.75
    assert max(lag["rlm_error"], error["rlm_lag"]) < 0.25
