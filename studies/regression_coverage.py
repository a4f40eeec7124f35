"""Bias and coverage of each estimator, and the size of each test, on simulated maps."""

import argparse

import numpy as np
from checkout import print_table

from spillover.tests.support.coverage import CASES, diagnostic_rejections, recovery
from spillover.tests.support.lattices import grid_weights


def share(value):
    return "–" if np.isnan(value) else f"{100 * value:.1f}%"


def row(weights, case, replications, strength):
    quantities, rejections = recovery(weights, case, replications, strength)
    cells = [
        f"{quantities[name][0]:+.3f}, {share(quantities[name][1])}" if name in quantities else ""
        for name in ("a", "rho", "lambda", "indirect")
    ]
    tests = [
        share(rejections[name]) if name in rejections else "" for name in ("remaining", "chow")
    ]
    return [case, *cells, *tests]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=1000)
    parser.add_argument("--strength", type=float, default=0.5, help="rho and lambda")
    options = parser.parse_args()
    grid = grid_weights(20, queen=True).standardized()
    print_table(
        "Mean error and coverage of 95% intervals; rejections at 5%",
        ["Estimator", "Slope", "rho", "lambda", "Indirect impact", "Remaining dependence", "Chow"],
        [row(grid, case, options.replications, options.strength) for case in CASES],
    )
    sizes = diagnostic_rejections(grid, 4 * options.replications)
    print_table(
        "Rejections at 5%, no dependence",
        ["Test", "Share"],
        [[key, share(value)] for key, value in sizes.items()],
    )
