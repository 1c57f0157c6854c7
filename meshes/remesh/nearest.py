"""Finding the part of a surface that lies across from a given point."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from meshes.elements.flat import nearest_on_triangle
from meshes.elements.quadratic import area_normals, quadratic_shapes
from meshes.support import arrays
from meshes.support.arrays import Floats, Ints, normalised
from meshes.support.compiled import inlined, kernel
from meshes.support.threads import in_parallel
from meshes.support.vectors import Vector, cross, dot, length, minus, moved, row
from meshes.surface import Surface

_LEAF_SIZE = 4
# A face this close ends the search: long slivers fill many boxes that hold the same point.
_TOUCHING = 1e-6
# A step sideways counts this many times a step along the normal. The search then acts like a ray,
# but still finds something where a ray would slip past an edge.
_SIDEWAYS = 4.0
# A face turned further from the normal belongs to the other side of a crease, plate or gap.
_FACING_COSINE = 0.2
# Where two normals differ by over 60°, the way to the tangent plane is too long to trust.
_GRAZING_COSINE = 0.5


class NearestPoints(NamedTuple):
    """Points on a surface, its normals there, and the elements that hold them."""

    points: Floats
    normals: Floats
    elements: Ints


class _Tree(NamedTuple):
    """Box i (lower and upper corner) holds boxes 2i and 2i + 1, from the root at 1. Each box of
    the last level holds one row of `leaves`, which are elements with these `corners`."""

    boxes: Floats
    leaves: Ints
    corners: Floats


@dataclass(frozen=True, eq=False)
class SurfaceBVH:
    """A surface, with a median-split bounding volume hierarchy over its flat triangles."""

    surface: Surface
    tree: _Tree

    @classmethod
    def of(cls, surface: Surface) -> "SurfaceBVH":
        corners = np.ascontiguousarray(surface.nodes[:, :3])
        leaves = _split_at_medians(corners.mean(axis=1))
        held = corners[leaves].reshape(len(leaves), -1, 3)
        levels = [np.stack([held.min(axis=1), held.max(axis=1)], axis=1)]
        while len(levels[0]) > 1:
            left, right = levels[0][0::2], levels[0][1::2]
            lower, upper = np.minimum(left, right)[:, 0], np.maximum(left, right)[:, 1]
            levels.insert(0, np.stack([lower, upper], axis=1))
        boxes = np.concatenate([levels[0], *levels])
        return cls(surface, _Tree(boxes, leaves, corners.reshape(-1, 3)))

    def search(self, points: Floats, normals: Floats, detour: Floats) -> tuple[Ints, Floats]:
        """The element and (ξ, η) across from each point (n, 3), along its normal either way.

        A face that faces another way is taken only if it is nearer by about `detour` (n,).
        With zero normals, this finds simply the nearest point.
        """
        queries = np.column_stack([points, normals, detour])
        elements, places = np.zeros(len(points), np.int64), np.zeros((len(points), 2))

        def search_some(start: int, stop: int) -> None:
            _search(start, stop, self.tree, queries, np.empty(64, np.int64), elements, places)

        in_parallel(search_some, len(points))
        return elements, places

    def nearest(self, points: Floats, normals: Floats, detour: Floats) -> NearestPoints:
        """As `search`, carried on to the curved elements."""
        elements, places = self.search(points, normals, detour)
        nodes, at = self.surface.nodes[elements], places[:, None]
        found = quadratic_shapes(at) @ nodes
        return NearestPoints(found[:, 0], normalised(area_normals(nodes, at)[:, 0]), elements)


def distances_along(points: Floats, normals: Floats, nearest: NearestPoints) -> Floats:
    """How far each point must move along its normal to reach the surface at its nearest point."""
    cosines, steps = arrays.dot(normals, nearest.normals), nearest.points - points
    to_tangent_plane = arrays.dot(steps, nearest.normals) / np.maximum(cosines, _GRAZING_COSINE)
    return np.where(cosines > _GRAZING_COSINE, to_tangent_plane, arrays.dot(steps, normals))


def _split_at_medians(centres: Floats) -> Ints:
    """Deal the points into 2ⁿ equal rows of near neighbours, repeating a few to fill them."""
    depth = max(int(np.log2(len(centres) / _LEAF_SIZE)), 0)
    total = -(-len(centres) // 2**depth) * 2**depth
    order = (np.arange(total, dtype=np.int64) * len(centres) // total)[None]
    coordinates = np.ascontiguousarray(centres.T, np.float32)
    for _ in range(depth):
        # A few points of each row are enough to find its long axis.
        probes = coordinates[:, order[:, :: max(order.shape[1] // 16, 1)]]
        keys = coordinates[np.ptp(probes, axis=2).argmax(axis=0)[:, None], order]
        half = order.shape[1] // 2
        order = np.take_along_axis(order, np.argpartition(keys, half, axis=1), 1).reshape(-1, half)
    return order


@inlined
def _box_distance(boxes: Floats, box: int, point: Vector) -> float:
    total = 0.0
    for axis in range(3):
        total += max(boxes[box, 0, axis] - point[axis], point[axis] - boxes[box, 1, axis], 0.0) ** 2
    return total


@inlined
def _flattened(offset: Vector, normal: Vector) -> Vector:
    return moved(offset, (1 / _SIDEWAYS - 1) * dot(offset, normal), normal)


@kernel
def _search(
    start: int, stop: int, tree: _Tree, queries: Floats, stack: Ints, elements: Ints, places: Floats
) -> None:
    boxes, leaves, corners = tree
    for query in range(start, stop):
        point = row(queries, query)
        normal = queries[query, 3], queries[query, 4], queries[query, 5]
        scale = _SIDEWAYS**2 if dot(normal, normal) > 0 else 1.0
        best, stack[0], depth = np.inf, 1, 1
        while depth and best > _TOUCHING**2:
            depth -= 1
            box = stack[depth]
            if _box_distance(boxes, box, point) >= best:
                continue
            if box < len(leaves):
                left = 2 * box
                nearer = _box_distance(boxes, left + 1, point) < _box_distance(boxes, left, point)
                stack[depth], stack[depth + 1] = left + 1 - nearer, left + nearer
                depth += 2
                continue
            for slot in range(leaves.shape[1]):
                element = leaves[box - len(leaves), slot]
                a = minus(row(corners, 3 * element), point)
                b = minus(row(corners, 3 * element + 1), point)
                c = minus(row(corners, 3 * element + 2), point)
                distance, xi, eta = nearest_on_triangle(
                    _flattened(a, normal), _flattened(b, normal), _flattened(c, normal)
                )
                distance *= scale
                facing = cross(minus(b, a), minus(c, a))
                if dot(facing, normal) <= _FACING_COSINE * length(facing):
                    distance += queries[query, 6] ** 2
                if distance < best:
                    best, elements[query] = distance, element
                    places[query, 0], places[query, 1] = xi, eta
