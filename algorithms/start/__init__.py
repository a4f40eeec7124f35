"""The toolbox group for a first analysis."""

from .analyze import Analyze

ALGORITHMS = [Analyze]
