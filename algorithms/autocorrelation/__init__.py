"""The toolbox group of global and local tests."""

from .getis_ord import HotSpots
from .global_autocorrelation import GlobalAutocorrelation
from .join_counts import JoinCounts
from .local_geary import LocalGeary
from .local_moran import LocalMoran
from .multivariate_lisa import MultivariateLisa
from .sensitivity import Sensitivity

ALGORITHMS: list[type] = [
    GlobalAutocorrelation,
    JoinCounts,
    LocalMoran,
    LocalGeary,
    HotSpots,
    MultivariateLisa,
    Sensitivity,
]
