import numba
import numpy as np
import pytest

from meshes.support import bvh
from meshes.support.lanes import LANES, store


def leaves_under(tree, child):
    if child < 0:
        return [~child]
    filled = tree.boxes[child, 0] <= -tree.boxes[child, 3]
    return [leaf for each in tree.children[child][filled] for leaf in leaves_under(tree, each)]


@pytest.mark.parametrize("count", [1, 2, 8, 9, 63, 65, 513, 1500])
def test_every_box_is_one_leaf_and_lies_within_those_above_it(count):
    random = np.random.default_rng(count)
    centres = random.normal(size=(count, 3)).round(1)  # Some coincide.
    boxes = np.hstack([centres, -centres]) - random.uniform(0, 0.2, (count, 1))
    tree = bvh.build(boxes, np.arange(count))
    assert sorted(leaves_under(tree, 0)) == sorted(tree.order) == list(range(count))
    for node, lane in np.argwhere(tree.boxes[:, 0] <= -tree.boxes[:, 3]):
        assert (
            tree.boxes[node, :, lane] < boxes[leaves_under(tree, tree.children[node, lane])]
        ).all()


@numba.njit
def gaps_to(boxes, x, out):
    store(out, 0, bvh.squared_gaps(boxes, 0, x))
    return out[0]


@pytest.mark.parametrize("distance", [1e-3, 1, 1e4])
def test_single_precision_never_puts_a_box_further_than_it_is(distance):
    random = np.random.default_rng(0)
    points = random.normal(size=(LANES, 3))
    tree = bvh.build(np.hstack([points, -points]), np.arange(LANES))
    for x in points[0] + distance * random.normal(size=(200, 3)):
        found = gaps_to(tree.boxes, tuple(x), np.empty((1, LANES), np.float32))
        exact = np.sum((points[~tree.children[0]] - x) ** 2, axis=1)
        assert (found <= exact).all()
        assert found == pytest.approx(exact, rel=1e-2, abs=1e-7)
