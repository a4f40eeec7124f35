"""The toolbox group for made-up data with a known spatial process."""

from .monte_carlo import MonteCarlo
from .simulate import Simulate

ALGORITHMS = [Simulate, MonteCarlo]
