"""Choices for building weights, in the order of the Processing enums. Imports no numpy."""

from enum import Enum

FILE_FORMATS = {
    "gal": "GAL neighbour lists",
    "gwt": "GWT weighted links",
    "kwt": "KWT kernel weights",
    "swm": "ArcGIS spatial weights matrix",
    "csv": "CSV edge list",
    "mtx": "Matrix Market",
}


class BorderWeighting(Enum):
    EQUAL = "equal"
    LENGTH = "length"
    PERIMETER_SHARE = "perimeter_share"


class DistanceRule(Enum):
    NEAREST = "nearest"
    BAND = "band"
    DELAUNAY = "delaunay"


class Measure(Enum):
    CENTROIDS = "centroids"
    BOUNDARIES = "boundaries"


class Curve(Enum):
    NONE = "none"
    INVERSE_POWER = "inverse_power"
    EXPONENTIAL = "exponential"
    TRIANGULAR = "triangular"
    EPANECHNIKOV = "epanechnikov"
    BISQUARE = "bisquare"
    GAUSSIAN = "gaussian"


class TableLayout(Enum):
    PAIRS = "pairs"
    MATRIX = "matrix"
    GROUPS = "groups"
