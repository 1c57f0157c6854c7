"""Find the spheres that hold a point, or come near it."""

from typing import NamedTuple

import numpy as np

from meshes.support import bvh
from meshes.support.arrays import Floats, Ints
from meshes.support.compiled import helper
from meshes.support.lanes import at_most, first_lane
from meshes.support.vectors import Vector, dot, integer, minus, row


class SphereBVH(NamedTuple):
    """Spheres, and the hierarchy over their boxes."""

    centres: Floats
    radii: Floats
    tree: bvh.BVH

    @classmethod
    def of(cls, centres: Floats, radii: Floats) -> "SphereBVH":
        boxes = np.hstack([centres, -centres]) - radii[:, None]
        return cls(centres, radii, bvh.build(boxes, np.arange(len(radii))))

    def room(self) -> Ints:
        """For one thread's `spheres_near`: it lists from the start, and walks from the end."""
        return np.empty(len(self.radii) + 1 + bvh.MOST_WAITING, np.int64)


@helper
def spheres_near(spheres: SphereBVH, x: Vector, margin: float, found: Ints) -> int:
    """List in `found` the spheres that come within `margin` of x, and return how many there are."""
    centres, radii, (boxes, children, _) = spheres
    count, top, one = np.uint64(0), np.uint64(len(found) - 1), np.uint64(1)
    found[top] = 0  # Unsigned, an index needs no check for wrap-around.
    while top < len(found):
        node, top = np.uint64(found[top]), top + one
        chosen = at_most(
            bvh.squared_gaps(boxes, integer(node), x), min(margin * margin, bvh.FURTHEST)
        )
        while chosen:
            child = children[node, first_lane(chosen)]
            chosen &= chosen - one
            if child >= 0:
                top -= one
                found[top] = child
            else:
                found[count] = sphere = integer(~child)
                offset = minus(row(centres, sphere), x)
                count += np.uint64(dot(offset, offset) <= (radii[sphere] + margin) ** 2)
    return integer(count)
