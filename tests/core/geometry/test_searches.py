import numpy as np
import pytest

from spillover.core.geometry.boxes import BoxTree, may_overlap
from spillover.core.geometry.link_lines import link_ends
from spillover.core.geometry.outer_edge import on_outer_edge
from spillover.core.geometry.wkb import shapes_from_wkb
from spillover.tests.support import maps


def random_boxes(count, seed):
    rng = np.random.default_rng(seed)
    low = rng.integers(0, 60, (count, 2))
    return np.hstack([low, low + rng.integers(0, 4, (count, 2))]).astype(float)


@pytest.mark.parametrize("count", [1, 4, 5, 700])
def test_box_searches_against_brute_force(count):
    boxes, queries = random_boxes(count, 0), random_boxes(300, 1)
    queries[0], queries[7] = boxes[0], np.nan
    meet = ((queries[:, None, :2] <= boxes[:, 2:]) & (queries[:, None, 2:] >= boxes[:, :2])).all(2)
    found = [pair for batch in BoxTree(boxes).overlapping(queries) for pair in zip(*batch)]
    assert sorted(found) == list(zip(*np.nonzero(meet)))
    assert may_overlap(queries, boxes)[meet.any(axis=1)].all()


def test_the_outer_edge_of_a_grid_of_points_is_its_outer_row():
    xy = np.indices((6, 5)).reshape(2, -1).T
    expected = (xy == 0).any(axis=1) | (xy == [5, 4]).any(axis=1)
    np.testing.assert_array_equal(on_outer_edge(maps.points(xy)), expected)


def test_an_enclave_is_not_on_the_outer_edge_but_an_island_is():
    host = maps.polygon(maps.corners(0, 0, 9, 9), maps.corners(3, 3, 6, 6))
    shapes = shapes_from_wkb([host, maps.box(3, 3, 5, 6), None, maps.box(20, 0, 21, 1)])
    assert on_outer_edge(shapes).tolist() == [True, False, False, True]


@pytest.mark.parametrize("east", [-179, 181])
def test_a_link_across_the_antimeridian_is_drawn_the_short_way(east):
    shapes = maps.points([(179, 5), (east, 6)], geographic=True)
    ends = link_ends(shapes, np.array([0, 1]), np.array([1, 0]))
    np.testing.assert_allclose(ends, [[(179, 5), (181, 6)], [(east, 6), (east - 2, 5)]])
