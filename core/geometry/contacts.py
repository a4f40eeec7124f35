"""The geometric test for boundaries that meet without sharing vertices."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import BoolArray, FloatArray, IntArray, row_dots, row_norms, starts_of_runs
from ..progress import Progress
from .boxes import BoxTree, grown
from .pairs import check_link_count, mirrored, pair_matrix
from .segments import Segments
from .shapes import POLYGON
from .space import embed, surface_distance


@dataclass(frozen=True, eq=False)
class Contacts:
    """How features meet. Every matrix is symmetric."""

    touching: sparse.csr_matrix
    bordering: sparse.csr_matrix
    """Pairs that meet along a stretch, not only at points."""
    overlapping: sparse.csr_matrix
    border_length: sparse.csr_matrix


def find_contacts(loose: Segments, every: Segments, reach: float, progress: Progress) -> Contacts:
    """Where the `loose` segments come within `reach` of other features."""
    shapes = loose.shapes
    feature_tree = BoxTree(shapes.boxes)
    nearby = every[_features_near(loose, feature_tree, reach)[every.feature]]
    own, other, crossing = _meeting_pairs(loose, nearby, reach, progress)
    touching = mirrored(pair_matrix(shapes.n, own.feature, other.feature))
    if not shapes.all_are(POLYGON):
        nothing = sparse.csr_matrix(touching.shape, dtype=bool)
        return Contacts(touching, nothing, nothing, nothing.astype(float))

    low, high, alongside = _stretches(own, other, reach)
    bordering, lengths = _borders(
        own[alongside], other.feature[alongside], low[alongside], high[alongside], reach
    )
    same_side = row_dots(own.direction, other.direction) * own.interior_side * other.interior_side
    doubled = alongside & (same_side > 0) & ((high - low) * own.length > 2 * reach)
    overlapping = pair_matrix(
        shapes.n, own.feature[crossing | doubled], other.feature[crossing | doubled]
    )
    # A boundary can enter another polygon through a vertex, or lie wholly inside it.
    entering = ~alongside & ~crossing
    first_of_ring = loose[starts_of_runs(loose.path)]
    probes = [(own[entering], other.feature[entering]), _inside_boxes(first_of_ring, feature_tree)]
    for probe, host in probes:
        inside = nearby.enclose(probe.middle, host, reach)
        overlapping = overlapping + pair_matrix(shapes.n, probe.feature[inside], host[inside])
    overlapping = mirrored(overlapping)
    return Contacts(touching + overlapping, bordering + overlapping, overlapping, lengths)


def surface_lengths(segments: Segments) -> FloatArray:
    """Lengths in layer units, or in metres for a layer in degrees."""
    if not segments.shapes.geographic:
        return segments.length
    return surface_distance(
        row_norms(embed(segments.end, True) - embed(segments.begin, True)), True
    )


def _features_near(loose: Segments, feature_tree: BoxTree, reach: float) -> BoolArray:
    if 4 * len(loose) > len(loose.shapes.xy):
        return np.ones(loose.shapes.n, dtype=bool)
    near = np.zeros(loose.shapes.n, dtype=bool)
    for _, feature in feature_tree.overlapping(grown(loose.boxes, reach)):
        near[feature] = True
    return near


def _meeting_pairs(
    loose: Segments, nearby: Segments, reach: float, progress: Progress
) -> tuple[Segments, Segments, BoolArray]:
    """Segments of different features that meet, and whether they cut clean through each other."""
    found = [np.zeros((3, 0), dtype=np.int64)]
    total = 0
    for query, hit in nearby.tree.overlapping(grown(loose.boxes, reach), progress):
        apart = loose.feature[query] != nearby.feature[hit]
        own, other = loose[query[apart]], nearby[hit[apart]]
        close = own.gap_at_ends(other) <= reach
        meets = close | own.crosses(other)
        found.append(np.stack([own.vertex, other.vertex, ~close])[:, meets])
        total += found[-1].shape[1]
        check_link_count(
            total, "Lower the tolerance, or simplify the geometry.", qualifier="at least"
        )
    own_vertex, other_vertex, crossing = np.hstack(found)
    return Segments(loose.shapes, own_vertex), Segments(loose.shapes, other_vertex), crossing > 0


def _stretches(
    own: Segments, other: Segments, reach: float
) -> tuple[FloatArray, FloatArray, BoolArray]:
    """The part of `own` that faces `other`, and whether all of that part is within reach."""
    shares = own.share_along(other.begin), own.share_along(other.end)
    low, high = np.minimum(*shares), np.maximum(*shares)
    within = (other.distance_to(own.at(low)) <= reach) & (other.distance_to(own.at(high)) <= reach)
    return low, high, within & (high > low)


def _borders(
    own: Segments, neighbour: IntArray, low: FloatArray, high: FloatArray, reach: float
) -> tuple[sparse.csr_matrix, sparse.csr_matrix]:
    """Join stretches into borders.

    Two corners within reach of each other can face along `reach` on either side, so only an
    unbroken run longer than twice that is a border.
    """
    n = own.shapes.n
    order = np.lexsort((low, own.vertex, neighbour))
    own, neighbour, low, high = own[order], neighbour[order], low[order], high[order]
    # Adding 2 for each new segment lets one running maximum serve them all.
    lift = 2.0 * np.cumsum(starts_of_runs(neighbour, own.vertex))
    reached = np.maximum.accumulate(high + lift)
    covered = np.clip(np.concatenate([[0.0], reached[:-1]])[: len(own)] - lift, 0, None)
    fresh = np.clip(high - np.maximum(low, covered), 0, None)

    breaks = starts_of_runs(neighbour, own.path)
    breaks[1:] |= row_norms(own.at(low)[1:] - own.at(reached - lift)[:-1]) > reach
    breaks &= (low > covered) | (covered == 0)
    run = np.cumsum(breaks) - 1
    long_enough = np.bincount(run, fresh * own.length)[run] > 2 * reach
    first, second = own.feature[long_enough], neighbour[long_enough]
    lengths = pair_matrix(n, first, second, (fresh * surface_lengths(own))[long_enough])
    return mirrored(pair_matrix(n, first, second)), mirrored(lengths)


def _inside_boxes(probes: Segments, feature_tree: BoxTree) -> tuple[Segments, IntArray]:
    """Each probe, paired with every other feature whose bounding box holds its middle."""
    batches = feature_tree.overlapping(np.hstack([probes.middle, probes.middle]))
    probe, host = np.hstack([np.zeros((2, 0), dtype=np.int64), *map(np.stack, batches)])
    apart = probes.feature[probe] != host
    return probes[probe[apart]], host[apart]
