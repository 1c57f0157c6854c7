"""Finding the part of a surface that lies across from a given point."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from meshes.elements.evaluation import corners_from
from meshes.elements.flat import nearest_on_triangle
from meshes.elements.quadratic import area_normals, quadratic_shapes
from meshes.rays.boxes import around_triangles, split_boxes
from meshes.support import arrays
from meshes.support.arrays import Floats, Ints, normalised
from meshes.support.bvh import BVH, FURTHEST, Stack, build, push, squared_gaps
from meshes.support.compiled import inlined, kernel
from meshes.support.lanes import everywhere
from meshes.support.threads import in_parallel
from meshes.support.vectors import Vector, cross, dot, integer, length, minus, moved, row
from meshes.surface import Surface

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


@dataclass(frozen=True, eq=False)
class SurfaceBVH:
    """A surface, with a bounding volume hierarchy over its triangles."""

    surface: Surface
    tree: BVH

    @classmethod
    def of(cls, surface: Surface) -> "SurfaceBVH":
        return cls(surface, build(*split_boxes(surface.nodes, *around_triangles(surface.nodes))))

    def search(self, points: Floats, normals: Floats, detour: Floats) -> tuple[Ints, Floats]:
        """The element and (ξ, η) across from each point (n, 3), along its normal either way.

        A face that faces another way is taken only if it is nearer by about `detour` (n,).
        With zero normals, this finds simply the nearest point.
        """
        nodes = np.require(self.surface.nodes, float, ["C", "W"])
        queries = np.ascontiguousarray(np.column_stack([points, normals, detour]))
        elements, places = np.zeros(len(points), np.int64), np.zeros((len(points), 2))

        def search_some(start: int, stop: int) -> None:
            some = slice(start, stop)
            _search(nodes, self.tree, queries[some], Stack.empty(), elements[some], places[some])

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


@inlined
def _flattened(offset: Vector, normal: Vector) -> Vector:
    return moved(offset, (1 / _SIDEWAYS - 1) * dot(offset, normal), normal)


@inlined
def _separation(
    nodes: Floats, element: int, point: Vector, normal: Vector, detour: float
) -> Vector:
    """The squared distance to a flat triangle, as `search` measures it, and its (ξ, η) there."""
    a, b, c = corners_from(nodes, element, point)
    distance, xi, eta = nearest_on_triangle(
        _flattened(a, normal), _flattened(b, normal), _flattened(c, normal)
    )
    distance *= _SIDEWAYS**2 if dot(normal, normal) > 0 else 1.0
    facing = cross(minus(b, a), minus(c, a))
    if dot(facing, normal) <= _FACING_COSINE * length(facing):
        distance += detour**2
    return distance, xi, eta


@kernel
def _search(
    nodes: Floats, tree: BVH, queries: Floats, stack: Stack, elements: Ints, places: Floats
) -> None:
    for query in range(len(queries)):
        point, best = row(queries, query), FURTHEST
        normal = queries[query, 3], queries[query, 4], queries[query, 5]
        stack.children[0], stack.bounds[0], height = 0, 0, integer(1)
        while height and best > _TOUCHING**2:
            height -= 1
            child = integer(stack.children[np.uint64(height)])
            if stack.bounds[np.uint64(height)] >= best:
                continue
            if child >= 0:
                gaps = squared_gaps(tree.boxes, child, point)
                height = push(stack, height, tree, child, gaps, everywhere(best))
                continue
            distance, xi, eta = _separation(nodes, ~child, point, normal, queries[query, 6])
            if distance < best:
                best, elements[query], places[query, 0], places[query, 1] = (
                    distance,
                    ~child,
                    xi,
                    eta,
                )
