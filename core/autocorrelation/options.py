"""Choices of the autocorrelation tests.

Members stand in the order of the Processing enums, which saved models store by position:
add new ones at the end. This module loads with the plugin, so it imports no numpy.
"""

from enum import Enum

CORRELOGRAM_ORDERS = 5
RANDOM_MERGES = 20
SENSITIVITY_ORDERS = 3
SENSITIVITY_NEIGHBOURS = (4, 8, 16)


class Association(Enum):
    """What a multivariate test measures between two features."""

    MORAN = "moran"
    GEARY_L2 = "geary_l2"
    GEARY_L1 = "geary_l1"
    BINARY = "binary"


class Scaling(Enum):
    """How several variables are put on one scale."""

    STANDARDIZED = "standardized"
    RAW = "raw"
    MAHALANOBIS = "mahalanobis"


class GetisOrd(Enum):
    GI_STAR = "gi_star"
    GI = "gi"
