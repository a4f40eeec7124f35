"""Small made-up maps, as well-known binary."""

import struct

import numpy as np
from scipy.spatial import Voronoi

from spillover.core.geometry.wkb import shapes_from_wkb


def _path(points):
    return struct.pack("<I", len(points)) + np.asarray(points, dtype="<f8").tobytes()


def point(x, y):
    return struct.pack("<BIdd", 1, 1, x, y)


def line(*points):
    return struct.pack("<BI", 1, 2) + _path(points)


def polygon(*rings):
    return struct.pack("<BII", 1, 3, len(rings)) + b"".join(_path([*r, r[0]]) for r in rings)


def collection(*parts, kind=6):
    return struct.pack("<BII", 1, kind, len(parts)) + b"".join(parts)


def corners(x0, y0, x1, y1):
    return [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]


def box(*bounds):
    return polygon(corners(*bounds))


def points(xy, geographic=False):
    return shapes_from_wkb([point(x, y) for x, y in xy], geographic=geographic)


def polygons(rings, geographic=False):
    return shapes_from_wkb([polygon(ring) for ring in rings], geographic=geographic)


def grid(rows, columns):
    return [corners(x, y, x + 1, y + 1) for y in range(rows) for x in range(columns)]


def brick_wall(rows, columns):
    return [
        corners(2 * x + y % 2, y, 2 * x + y % 2 + 2, y + 1)
        for y in range(rows)
        for x in range(columns)
    ]


def random_tiling(count, seed, size=40):
    """A square cut again and again into rectangles with whole-number corners: many T-junctions."""
    rng = np.random.default_rng(seed)
    tiles = [[0, 0, size, size]]
    while len(tiles) < count:
        tile, axis = tiles[rng.integers(len(tiles))], rng.integers(2)
        if tile[axis + 2] - tile[axis] > 1:
            tiles.append(tile.copy())
            tile[axis + 2] = tiles[-1][axis] = rng.integers(tile[axis] + 1, tile[axis + 2])
    # Real layers mix both directions of winding.
    return [corners(*tile)[:: rng.choice([1, -1])] for tile in tiles]


def voronoi_cells(count, seed=0):
    """Cells around random points in the unit square; those at the rim reach beyond it."""
    far = [(-1, -1), (2, -1), (2, 2), (-1, 2)]
    diagram = Voronoi(np.vstack([np.random.default_rng(seed).random((count, 2)), far]))
    return [diagram.vertices[diagram.regions[region]] for region in diagram.point_region[:count]]


def link_set(weights):
    return set(zip(weights.rows.tolist(), weights.matrix.indices.tolist()))


def both_ways(*pairs):
    return {*pairs, *((second, first) for first, second in pairs)}
