"""Which features meet: shared vertices by sorting, everything else by geometry.

An edge with a twin (the same two vertices, with a polygon on each side) is settled. The number
of polygons that cover a spot changes only across the other, loose, edges. So T-junctions, gaps
and the rim of any overlap all involve a loose edge, and only those need the geometric test.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import BoolArray, FloatArray, IntArray, starts_of_runs
from ..progress import Progress, portion, silent
from .contacts import Contacts, find_contacts, surface_lengths
from .pairs import check_link_count, mirrored, pair_matrix, without_diagonal
from .segments import Segments
from .shapes import POLYGON, Shapes
from .space import rounding_error


@dataclass(frozen=True, eq=False)
class Edges:
    """A layer's segments, sorted into those with a twin and the rest."""

    every: Segments
    is_loose: BoolArray
    twins: tuple[Segments, Segments]
    vertex_number: IntArray


def match_edges(shapes: Shapes) -> Edges:
    number = _number_vertices(shapes.xy)
    starts = shapes.segment_starts
    every = Segments(shapes, starts[number[starts] != number[starts + 1]])
    begin, end = number[every.vertex], number[every.vertex + 1]
    key = np.minimum(begin, end) * len(number) + np.maximum(begin, end)
    order = np.argsort(key)
    group_starts = np.flatnonzero(starts_of_runs(key[order]))
    paired = group_starts[np.diff(group_starts, append=len(key)) == 2]
    first, second = order[paired], order[paired + 1]
    facing = np.where(begin < end, 1, -1) * every.interior_side
    opposite = (facing[first] != facing[second]) & shapes.all_are(POLYGON)
    first, second = first[opposite], second[opposite]
    is_loose = np.ones(len(every), dtype=bool)
    is_loose[first] = is_loose[second] = False
    return Edges(every, is_loose, (every[first], every[second]), number)


def find_topology(
    shapes: Shapes, tolerance: float = 0.0, progress: Progress = silent, *, lengths: bool = False
) -> Contacts:
    """How the polygons or lines meet. Border lengths are complete only if `lengths` is set."""
    edges = match_edges(shapes)
    progress(0.25)
    at_vertices = _sharing_vertices(shapes, edges.vertex_number)
    first, second = edges.twins
    along_twins = mirrored(pair_matrix(shapes.n, first.feature, second.feature))

    every, noise = edges.every, rounding_error(shapes.xy)
    found = find_contacts(every[edges.is_loose], every, noise, portion(progress, 0.3, 0.5))
    if found.overlapping.nnz and not edges.is_loose.all():
        # Inside an overlap, twinned edges can cross too.
        found = find_contacts(every, every, noise, portion(progress, 0.5, 0.7))
    elif lengths:
        twinned = pair_matrix(shapes.n, first.feature, second.feature, surface_lengths(first))
        total = found.border_length + twinned + twinned.T
        found = Contacts(found.touching, found.bordering, found.overlapping, total)
    bordering, border_length = along_twins + found.bordering, found.border_length
    if tolerance > noise:
        # Overlaps thinner than the tolerance are slivers; exact borders count however short.
        exact = along_twins + (found.bordering > found.overlapping)
        found = find_contacts(every, every, tolerance, portion(progress, 0.7, 1.0))
        bordering = exact + found.bordering
        border_length = border_length.maximum(found.border_length)
    touching = at_vertices + found.touching + bordering
    return Contacts(touching, bordering, found.overlapping, border_length)


def _number_vertices(xy: FloatArray) -> IntArray:
    """Give equal points one number. Sorting a hash is several times faster than two keys."""
    x, y = np.ascontiguousarray(xy.T).view(np.uint64)
    mixed = (x ^ (x >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
    order = np.argsort((mixed ^ (mixed >> np.uint64(29))) + y)
    # A hash collision can only split a point's group, which leaves its edges to the exact test.
    number = np.empty(len(xy), dtype=np.int64)
    number[order] = np.cumsum(starts_of_runs(x[order], y[order])) - 1
    return number


def _sharing_vertices(shapes: Shapes, number: IntArray) -> sparse.csr_matrix:
    vertex_offsets = shapes.path_offsets[
        np.searchsorted(shapes.path_feature, np.arange(shapes.n + 1))
    ]
    uses = sparse.csr_matrix(
        (np.ones(len(number), dtype=bool), number.copy(), vertex_offsets),
        shape=(shapes.n, int(number.max(initial=0)) + 1),
    )
    uses.sum_duplicates()
    users = uses.T.tocsr()
    busiest = int(np.diff(users.indptr).max())
    check_link_count(
        busiest * (busiest - 1),
        f"{busiest:,} features meet at one point: delete duplicate geometries.",
    )
    return without_diagonal(uses @ users)
