"""`analyze` on 50,000 nodes with ten random links each, whose factors would be dense."""

import resource
import sys
import time

import numpy as np
from checkout import print_table
from clock import at_most

from spillover import core
from spillover.tests.support.lattices import random_links

MOST_GIGABYTES = 2


def gigabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def row(name, weights, rho):
    x, noise = np.random.default_rng(1).normal(size=(2, weights.n))
    y = x + noise
    for _ in range(200):
        y = x + noise + rho * weights.lag(y)
    start = time.perf_counter()
    found = core.analyze({"x": x, "y": y}, "y", ["x"], weights=weights)
    seconds, total = time.perf_counter() - start, found.effects.iloc[-1]
    if abs(total.estimate - 1 / (1 - rho)) > 4 * total.std_error:
        sys.exit(f"The total effect is {total.estimate}, and should be {1 / (1 - rho)}.")
    return [name, f"{rho:g}", f"{seconds:.1f}", at_most(gigabytes(), MOST_GIGABYTES, "")]


if __name__ == "__main__":
    networks = {
        "One-way": random_links(50_000, 10).standardized(),
        "Two-way": core.Weights(random_links(50_000, 10).both_ways).standardized(),
    }
    rows = (row(name, weights, rho) for name, weights in networks.items() for rho in (0.5, 0.9))
    print_table("Networks", ["Links", "ρ", "Seconds", "Peak GB"], rows)
