"""Choices for simulations, in the order of the Processing enums. This module imports no numpy."""

from enum import Enum

DEFAULT_SIDES = (5, 10, 20, 30)
DEFAULT_STRENGTHS = (-0.9, -0.7, -0.5, -0.3, -0.1, 0.1, 0.3, 0.5, 0.7, 0.9)
DEFAULT_REPLICATIONS = 1_000
DEFAULT_X_SD = 3.0
"""These four are Darmofal's design."""
DEFAULT_MODEL_REPLICATIONS = 100
FEWEST_REPLICATIONS = 10


class Dependence(Enum):
    LAG = "lag"
    ERROR = "error"
    COMBINED = "combined"


class Experiments(Enum):
    BOTH = "both"
    LAG = "lag"
    ERROR = "error"
