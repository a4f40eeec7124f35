"""Local statistics from their definitions, and their distributions by full enumeration."""

from itertools import permutations

import numpy as np

from spillover.core.weights.matrix import Weights
from spillover.tests.support.data import columbus_weights


def columbus_variant(name):
    """The weights of tests/expected/autocorrelation.R."""
    binary = columbus_weights().standardized("binary").matrix.toarray()
    i, j = np.indices(binary.shape)
    cut_off = np.isin(i, (0, 19, 48)) | np.isin(j, (0, 19, 48))
    return {
        "rows": Weights(binary).standardized(),
        "binary": Weights(binary),
        "unequal": Weights(binary * (1 + (7 * i + 3 * j) % 5) * ((i + 2 * j) % 11 != 0)),
        "islands": Weights(binary * ~cut_off).standardized(),
    }[name]


def awkward_weights(*, equal):
    """The first of eight features neighbours all but one, and the last is an island."""
    rows = [[1, 2, 3, 4, 5, 6], [0, 2], [0, 1, 3], [0], [0, 3, 5, 7], [0, 4, 6], [0, 5], []]
    matrix = np.zeros((8, 8))
    for i, neighbours in enumerate(rows):
        for j in neighbours:
            matrix[i, j] = 1 if equal else 1 + (i + j * j) % 3
    return Weights(matrix).standardized()


def similarities(values, association):
    """The full table of λ(i, j), for standardised variables and as a mean over them."""
    table = np.reshape(values, (len(values), -1))
    z = (table - table.mean(axis=0)) / table.std(axis=0)
    signs = np.where(table >= np.median(table, axis=0), 1.0, -1.0)
    return {
        "moran": z[:, None] * z[None],
        "geary_l2": (z[:, None] - z[None]) ** 2,
        "geary_l1": np.abs(z[:, None] - z[None]),
        "binary": signs[:, None] * signs[None],
    }[association].mean(axis=2)


def conditional_null(table, weights, feature):
    """The feature's statistic for every way to fill its neighbourhood from the others."""
    row = weights.matrix[feature].data
    others = np.delete(table[feature], feature)
    return np.array(list(permutations(others, len(row)))) @ row


def exact_tails(table, weights):
    """The smaller tail of each conditional distribution, ties included. NaN for islands."""
    observed = (weights.matrix.toarray() * table).sum(axis=1)
    tails = np.full(weights.n, np.nan)
    for feature in np.flatnonzero(~weights.is_island):
        excess = conditional_null(table, weights, feature) - observed[feature]
        tails[feature] = min(np.mean(excess <= 1e-11), np.mean(excess >= -1e-11))
    return tails


def total_null(table, weights):
    """Σ wᵢⱼ λ(i, j) for every arrangement of the values. The first is the observed one."""
    orders = np.array(list(permutations(range(weights.n))))
    links = weights.matrix.tocoo()
    return table[orders[:, links.row], orders[:, links.col]] @ links.data


def assert_converged(estimate, exact, draws):
    """Within 4.5 standard errors of the exact share, allowing for the observed map's own count."""
    estimate, exact = np.atleast_1d(estimate, exact)
    assert np.array_equal(np.isnan(estimate), np.isnan(exact))
    allowed = 4.5 * np.sqrt(exact * (1 - exact) / draws) + 1 / draws
    assert not (np.abs(estimate - exact) > allowed).any(), (estimate, exact)
