"""The distance from a point to the ridges."""

from typing import NamedTuple

import numpy as np

from bem.near_search import SphereBVH, spheres_near
from meshes.elements.flat import nearest_on_segment
from meshes.support.arrays import Floats, Ints, norm
from meshes.support.compiled import helper, kernel
from meshes.support.vectors import Vector, minus, row


class Ridges(NamedTuple):
    """Segments from `starts` to `ends` (k, 3), their index, and room to list some of them."""

    starts: Floats
    ends: Floats
    bvh: SphereBVH
    found: Ints

    @classmethod
    def of(cls, segments: Floats) -> "Ridges":
        starts, ends = np.array(segments.transpose(1, 0, 2), float, order="C")
        bvh = SphereBVH.of((starts + ends) / 2, norm(ends - starts) / 2)
        return cls(starts, ends, bvh, bvh.room())

    def distance(self, points: Floats, limit: float | Floats) -> Floats:
        """From each point (n, 3); it is infinite beyond `limit`."""
        distances = np.full(len(points), limit, float)
        _measure(self, np.ascontiguousarray(points), distances)
        return distances


@helper
def list_within(ridges: Ridges, x: Vector, reach: float) -> int:
    """List in `ridges.found` the segments within reach of x, and return how many there are."""
    starts, ends, bvh, found = ridges
    count = 0
    for k in range(spheres_near(bvh, x, reach, found)):
        found[count] = segment = found[k]
        squared, _ = nearest_on_segment(
            minus(row(starts, segment), x), minus(row(ends, segment), x)
        )
        count += squared <= reach * reach
    return count


@helper
def distance_to_listed(ridges: Ridges, x: Vector, count: int) -> float:
    """From x to the nearest of the `count` segments that `list_within` last found."""
    starts, ends, _, found = ridges
    least = np.inf
    for k in range(count):
        start, end = minus(row(starts, found[k]), x), minus(row(ends, found[k]), x)
        least = min(least, nearest_on_segment(start, end)[0])
    return least**0.5


@kernel
def _measure(ridges: Ridges, points: Floats, limits: Floats) -> None:
    """Replace each limit by the distance."""
    for i in range(len(points)):
        x = row(points, i)
        limits[i] = distance_to_listed(ridges, x, list_within(ridges, x, limits[i]))
