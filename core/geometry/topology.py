"""Which features meet: shared vertices by hashing, everything else by geometry.

An edge with a twin (the same two vertices, with a polygon on each side) is settled. The number
of polygons that cover a spot changes only across the other, loose, edges. So T-junctions, gaps
and the rim of any overlap all involve a loose edge, and only those need the geometric test.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..progress import Progress, portion, silent
from .contacts import LOWER_TOLERANCE, Contacts, find_contacts
from .edges import Edges, match_edges
from .pairs import count_close_pairs
from .shapes import Shapes
from .space import rounding_error


def find_topology(
    shapes: Shapes, tolerance: float = 0.0, progress: Progress = silent, *, lengths: bool = False
) -> Contacts:
    """How the polygons or lines meet. Border lengths are complete only if `lengths` is set."""
    noise = rounding_error(shapes.xy)
    if tolerance > noise:
        one_vertex_each = shapes.xy[shapes.vertex_offsets[:-1][shapes.located]]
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
    every, along_twins = edges.every, edges.along_twins()
    at_vertices = along_twins + edges.at_vertices()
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
        border_length = border_length + edges.along_twins(lengths=True)
    return Contacts(
        at_vertices + found.touching,
        along_twins + found.bordering,
        found.overlapping,
        border_length,
    )
