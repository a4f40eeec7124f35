"""Which features meet: shared vertices by sorting, everything else by geometry.

An edge with a twin (the same two vertices, with a polygon on each side) is settled. The number
of polygons that cover a spot changes only across the other, loose, edges. So T-junctions, gaps
and the rim of any overlap all involve a loose edge, and only those need the geometric test.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ..arrays import BoolArray, FloatArray, IntArray, starts_of_runs
from ..progress import Progress, portion, silent
from .contacts import LOWER_TOLERANCE, Contacts, find_contacts
from .pairs import check_link_count, count_close_pairs, mirrored, pair_matrix, without_diagonal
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


def match_edges(shapes: Shapes, progress: Progress = silent) -> Edges:
    number = _number_vertices(shapes.xy)
    progress(0.5)
    starts = shapes.segment_starts
    every = Segments(shapes, starts[number[starts] != number[starts + 1]])
    begin, end = number[every.vertex], number[every.vertex + 1]
    key = np.minimum(begin, end) * len(number) + np.maximum(begin, end)
    order = np.argsort(key)
    progress(0.8)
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
    noise = rounding_error(shapes.xy)
    if tolerance > noise:
        one_vertex_each = shapes.xy[shapes.path_offsets[:-1][starts_of_runs(shapes.path_feature)]]
        count_close_pairs(cKDTree(one_vertex_each), tolerance, LOWER_TOLERANCE, exact=False)
    exact_share = 0.3 if tolerance > noise else 1.0
    edges = match_edges(shapes, portion(progress, 0, 0.5 * exact_share))
    exact = _exact_contacts(
        edges, noise, lengths, portion(progress, 0.5 * exact_share, exact_share)
    )
    if tolerance <= noise:
        return exact
    every = edges.every
    near = find_contacts(every, every, tolerance, portion(progress, exact_share, 1), snapping=True)
    # Overlaps thinner than the tolerance are slivers; exact borders count however short.
    bordering = (exact.bordering > exact.overlapping) + near.bordering
    return Contacts(
        exact.touching + near.touching,
        bordering,
        near.overlapping,
        exact.border_length.maximum(near.border_length),
    )


def _exact_contacts(edges: Edges, noise: float, lengths: bool, progress: Progress) -> Contacts:
    every, n = edges.every, edges.every.shapes.n
    at_vertices = _sharing_vertices(every.shapes, edges.vertex_number)
    first, second = edges.twins
    along_twins = mirrored(pair_matrix(n, first.feature, second.feature))
    tested = edges.is_loose
    found = find_contacts(every[tested], every, noise, portion(progress, 0.3, 0.6))
    # Inside an overlap, twinned edges can cross too. Look around the overlaps found so far,
    # and everywhere if that shows them to spread.
    overlapping = np.diff(found.overlapping.indptr) > 0
    if overlapping.any() and not tested.all() and not lengths:
        suspect = overlapping | (at_vertices + found.touching) @ overlapping
        tested = tested | suspect[every.feature]
        found = find_contacts(every[tested], every, noise, portion(progress, 0.6, 0.7))
        overlapping = (np.diff(found.overlapping.indptr) > 0) & ~overlapping
    if overlapping.any() and not tested.all():
        tested = np.ones_like(tested)
        found = find_contacts(every, every, noise, portion(progress, 0.7, 1))
    border_length = found.border_length
    if lengths and not tested.all():
        twinned = pair_matrix(n, first.feature, second.feature, first.surface_length)
        border_length = border_length + twinned + twinned.T
    return Contacts(
        at_vertices + found.touching,
        along_twins + found.bordering,
        found.overlapping,
        border_length,
    )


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
