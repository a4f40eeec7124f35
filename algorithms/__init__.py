"""The Processing algorithms, in a folder for each toolbox group."""

from . import autocorrelation, regression, simulation, start, weights

ALGORITHMS = [
    algorithm
    for group in (start, weights, autocorrelation, regression, simulation)
    for algorithm in group.ALGORITHMS
]
