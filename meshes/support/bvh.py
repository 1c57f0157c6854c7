"""A bounding volume hierarchy (BVH) in which a node's eight children are tested at once.

A box is six numbers: its lower corner, then minus its upper corner. The union of boxes is then
their element-wise minimum. Wide nodes are as in Wald, Benthin and Boulos 2008.
"""

from typing import NamedTuple

import numpy as np

from meshes.support.arrays import Bools, Floats, Ints
from meshes.support.compiled import inlined
from meshes.support.lanes import LANES, Lanes, at_most, first_lane, larger, load, store
from meshes.support.vectors import Vector

# Room for rounding to single precision, as a fraction of a coordinate.
ROUNDING = 5e-7
# The box of a lane with no child is inside out, and its squared distance is beyond any limit.
_EMPTY, FURTHEST = 1e15, 1e29
# A walk keeps at most seven siblings waiting on each level, and this is room for 10¹⁶ boxes.
MOST_WAITING = 128


class BVH(NamedTuple):
    """A tree whose root is node 0.

    boxes: (nodes, 6, LANES) the boxes of each node's children.
    children: (nodes, LANES) their node numbers, or ~element for a leaf.
    order: every element once, so that neighbours in the list are close in space.
    """

    boxes: Floats
    children: Ints
    order: Ints


class Stack(NamedTuple):
    """One thread's room for a walk: the children that wait, and how near each may be."""

    children: Ints
    bounds: Floats
    newest: Floats

    @classmethod
    def empty(cls) -> "Stack":
        children, bounds = np.empty(MOST_WAITING, np.int32), np.empty(MOST_WAITING, np.float32)
        return cls(children, bounds, np.empty((1, LANES), np.float32))


def build(boxes: Floats, owners: Ints) -> BVH:
    """The hierarchy over boxes (n, 6), given the element (n,) that each belongs to."""
    rows = _split_at_medians(boxes[:, :3] - boxes[:, 3:])
    padded = (boxes - ROUNDING * np.abs(boxes).max()).astype(np.float32)
    held, children = padded[rows], ~owners[rows]
    held.reshape(-1, 6)[_repeats(rows.ravel())] = _EMPTY
    order = owners[rows].ravel()

    # The root is node 0, and the other levels follow from the leaves up.
    levels, first = [_in_lanes(held, children)], 1
    while (count := len(levels[-1][0])) > 1:
        numbers = first + np.arange(count).reshape(-1, min(count, LANES))
        levels.append(_in_lanes(levels[-1][0].min(axis=2).reshape(*numbers.shape, 6), numbers))
        first += count
    all_boxes, all_children = map(np.concatenate, zip(levels[-1], *levels[:-1], strict=True))
    return BVH(all_boxes, all_children, order[~_repeats(order)].astype(np.int32))


def _in_lanes(boxes: Floats, children: Ints) -> tuple[Floats, Ints]:
    count, width = children.shape
    wide_boxes = np.full((count, 6, LANES), _EMPTY, np.float32)
    wide_children = np.full((count, LANES), -1, np.int32)
    wide_boxes[..., :width], wide_children[:, :width] = boxes.mT, children
    return wide_boxes, wide_children


def _repeats(numbers: Ints) -> Bools:
    """Which entries have come before."""
    places, first = np.arange(len(numbers)), np.full(numbers.max() + 1, len(numbers))
    np.minimum.at(first, numbers, places)
    return np.asarray(first[numbers] < places)


def _split_at_medians(centres: Floats) -> Ints:
    """Deal the points into 2ⁿ equal rows of near neighbours, repeating a few to fill them."""
    depth = ((len(centres) - 1) // LANES).bit_length()
    total = -(-len(centres) // 2**depth) * 2**depth
    order = (np.arange(total, dtype=np.int64) * len(centres) // total)[None]
    coordinates = np.ascontiguousarray(centres.T, np.float32)
    for _ in range(depth):
        # A few points of each row are enough to find its long axis.
        probes = coordinates[:, order[:, :: max(order.shape[1] // 16, 1)].T]
        keys = coordinates[np.ptp(probes, axis=1).argmax(axis=0)[:, None], order]
        half = order.shape[1] // 2
        order = np.take_along_axis(order, np.argpartition(keys, half, axis=1), 1).reshape(-1, half)
    return order


@inlined
def squared_gaps(boxes: Floats, node: int, x: Vector) -> Lanes:
    """From x to each of a node's boxes; no more than the truth."""
    a = larger(larger(load(boxes, (node, 0)) - x[0], load(boxes, (node, 3)) + x[0]), 0)
    b = larger(larger(load(boxes, (node, 1)) - x[1], load(boxes, (node, 4)) + x[1]), 0)
    c = larger(larger(load(boxes, (node, 2)) - x[2], load(boxes, (node, 5)) + x[2]), 0)
    return (a * a + b * b + c * c) * (1 - 2 * ROUNDING)


@inlined
def push(stack: Stack, height: int, tree: BVH, node: int, bounds: Lanes, limits: Lanes) -> int:
    """Stack the children whose bounds are within the limits, nearest on top; return the height."""
    chosen, bottom = at_most(bounds, limits), height
    store(stack.newest, 0, bounds)
    while chosen:
        lane = first_lane(chosen)
        chosen &= chosen - np.uint64(1)
        bound, place = stack.newest[0, lane], height
        while place > bottom and stack.bounds[np.uint64(place - 1)] < bound:
            above, below = np.uint64(place), np.uint64(place - 1)
            stack.children[above], stack.bounds[above] = stack.children[below], stack.bounds[below]
            place -= 1
        at = np.uint64(place)  # An unsigned index needs no check for wrap-around.
        stack.children[at], stack.bounds[at] = tree.children[np.uint64(node), lane], bound
        height += 1
    return height
