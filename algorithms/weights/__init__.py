"""Building, inspecting and applying spatial weights."""

from .contiguity import ContiguityWeights
from .distance import DistanceWeights
from .inspection import InspectWeights
from .lag import SpatialLag
from .table import TableWeights

ALGORITHMS = [ContiguityWeights, DistanceWeights, TableWeights, InspectWeights, SpatialLag]
