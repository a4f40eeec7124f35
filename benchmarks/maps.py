"""Test maps, made once and kept in build/benchmarks."""

import struct
from pathlib import Path

import checkout  # noqa: F401
import numpy as np
from osgeo import ogr
from scipy.spatial import Delaunay

from spillover.core import contiguity_weights, shapes_from_wkb

FOLDER = Path(__file__).resolve().parent.parent / "build" / "benchmarks"
COUNTIES = FOLDER.parents[2] / "shared" / "data" / "local" / "us_counties.gpkg"


def polygon(ring):
    closed = np.vstack([ring, ring[:1]])
    return struct.pack("<BIII", 1, 3, 1, len(closed)) + closed.tobytes()


def voronoi_cells(n):
    """Of random points in a square, in random order. A frame of further points bounds them."""
    side = np.sqrt(n)
    steps = np.linspace(-1, side + 1, int(side))[1:-1]
    frame = [np.column_stack([steps, np.full_like(steps, at)]) for at in (-1, side + 1)]
    frame += [edge[:, ::-1] for edge in frame]
    points = np.vstack([np.random.default_rng(0).uniform(0, side, (n, 2)), *frame])
    # Off-centre points cost Qhull precision, and a few of a million cells then overlap.
    triangles = Delaunay(points - side / 2).simplices
    corner = points[triangles[:, 0]]
    sides = points[triangles[:, 1:]] - corner[:, None]
    owner = triangles.ravel()
    keep = (triangles < n).any(axis=1)
    centres = np.zeros_like(corner)
    reach = (sides[keep] ** 2).sum(axis=2, keepdims=True)
    centres[keep] = corner[keep] + np.linalg.solve(2 * sides[keep], reach)[..., 0]
    vertices = np.repeat(centres, 3, axis=0)[owner < n]
    owner = owner[owner < n]
    offset = vertices - points[owner]
    vertices = vertices[np.lexsort((np.arctan2(offset[:, 1], offset[:, 0]), owner))]
    return [polygon(ring) for ring in np.split(vertices, np.cumsum(np.bincount(owner))[:-1])]


def detailed_cells(side=71, vertices=2_000):
    """A grid whose cells have wavy borders."""
    along = np.arange(vertices // 4) / (vertices // 4)
    back = (np.arange(vertices // 4, 0, -1)) / (vertices // 4)
    zero, one = np.zeros_like(along), np.ones_like(along)
    square = np.column_stack([np.r_[along, one, back, zero], np.r_[zero, along, one, back]])
    rings = (square + cell for cell in np.indices((side, side)).reshape(2, -1).T)
    return [polygon(ring + 0.02 * np.sin(10 * np.pi * ring[:, ::-1])) for ring in rings]


def hub_cells(neighbours=10_000):
    """Two rows of squares along one long polygon, with which they share no vertex."""
    unit = np.array([(0.0, 0), (1, 0), (1, 1), (0, 1)])
    cells = [polygon(unit + np.array([x, y])) for y in (1, 2) for x in range(neighbours)]
    return [*cells, polygon(unit * (neighbours, 1))]


def with_process(blobs):
    """y = 0.5 Wy + 1 + x1 − x2 + 0.5 x3 + e, on row-standardised queen weights."""
    weights = contiguity_weights(shapes_from_wkb(blobs)).standardized()
    x1, x2, x3, noise = np.random.default_rng(1).normal(size=(4, len(blobs)))
    y = push = 1 + x1 - x2 + 0.5 * x3 + noise
    for _ in range(50):
        y = push + 0.5 * weights.lag(y)
    return {"y": y, "x1": x1, "x2": x2, "x3": x3}


def geopackage(name):
    """The path of 'detailed', 'hub', or a number of Voronoi polygons."""
    path = FOLDER / f"{name}.gpkg"
    if path.exists():
        return path
    FOLDER.mkdir(parents=True, exist_ok=True)
    special = {"detailed": detailed_cells, "hub": hub_cells}
    blobs = special[name]() if name in special else voronoi_cells(name)
    columns = with_process(blobs)
    unfinished = path.with_name("unfinished.gpkg")
    database = ogr.GetDriverByName("GPKG").CreateDataSource(str(unfinished))
    plane = ogr.osr.SpatialReference()
    plane.ImportFromEPSG(3857)
    layer = database.CreateLayer("cells", plane, ogr.wkbPolygon)
    for field in columns:
        layer.CreateField(ogr.FieldDefn(field, ogr.OFTReal))
    layer.StartTransaction()
    for blob, *values in zip(blobs, *(column.tolist() for column in columns.values())):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometryDirectly(ogr.CreateGeometryFromWkb(blob))
        for position, value in enumerate(values):
            feature.SetField(position, value)
        layer.CreateFeature(feature)
    layer.CommitTransaction()
    del layer, database
    return unfinished.replace(path)
