"""The nearest point of the wall, with its normal.

`meshes.rays.nearest` chooses among curved triangles as if they were flat. A walk comes far closer
to the wall than a triangle bulges, so here each that might be the nearest is taken as it is.
"""

import math
from typing import NamedTuple

import numpy as np

from meshes.elements.evaluation import corners_from, from_nodes
from meshes.elements.flat import nearest_on_triangle
from meshes.rays.scene import Scene
from meshes.support.arrays import Floats, norm
from meshes.support.bvh import Stack, push, squared_gaps
from meshes.support.compiled import helper, inlined
from meshes.support.lanes import everywhere
from meshes.support.vectors import Vector, cross, dot, integer, length, minus, moved, row, scaled

# The search on a curved triangle ends once a step would leave this much of the squared distance.
# Too long a distance lets a walk through the wall, with a bias that grows as the excess squared.
_CONVERGED, _MOST_STEPS = 0.999, 8
# A round part has some triangles across its radius. A sliver is no feature, and must not stall.
_WIDTHS_PER_FEATURE, _LEAST_FEATURE = 3, 1e-4


class Boundary(NamedTuple):
    """A scene, and the most (m,) by which each of its triangles departs from the flat one."""

    scene: Scene
    bulges: Floats

    @classmethod
    def of(cls, scene: Scene) -> "Boundary":
        corners, middles = scene.nodes[:, :3], scene.nodes[:, 3:]
        offsets = norm(middles - (corners + np.roll(corners, -1, axis=1)) / 2)
        # The mid-edge nodes' weights sum to 4/3 at most.
        return cls(scene, np.where(scene.flat, 0.0, 4 / 3 * offsets.max(axis=1)))

    def feature_sizes(self, thickness: float) -> Floats:
        """(m,): the body's `thickness`, or less where the elements show a speck or a whisker."""
        if len(self.scene.spheres):
            return np.minimum(self.scene.spheres[:, 3], thickness)
        edges = self.scene.nodes[:, [1, 2, 0]] - self.scene.nodes[:, :3]
        widths = norm(np.cross(edges[:, 0], edges[:, 1])) / (norm(edges).max(axis=1) + 1e-100)
        return np.clip(_WIDTHS_PER_FEATURE * widths, _LEAST_FEATURE * thickness, thickness)


@helper
def nearest_element(
    boundary: Boundary, point: Vector, guess: int, stack: Stack
) -> tuple[float, int]:
    """The distance and the element, by branch and bound from any element `guess`.

    Inside a sphere the distance is negative; on triangles it has no sign.
    """
    tree = boundary.scene.tree
    best, nearest = _distance(boundary, guess, point, np.inf), guess
    stack.children[0], stack.bounds[0], height = 0, 0, integer(1)
    while height:
        height -= 1
        child, limit = integer(stack.children[np.uint64(height)]), max(best, 0.0) ** 2
        if stack.bounds[np.uint64(height)] > limit or ~child == guess:
            continue
        if child >= 0:
            gaps = squared_gaps(tree.boxes, child, point)
            height = push(stack, height, tree, child, gaps, everywhere(limit))
            continue
        distance = _distance(boundary, ~child, point, best)
        if distance < best:
            best, nearest = distance, ~child
    return best, nearest


@helper
def foot_on(scene: Scene, element: int, point: Vector) -> tuple[Vector, Vector]:
    """An element's nearest point, and its unit normal there."""
    if len(scene.spheres):
        centre = row(scene.spheres, element)
        normal = minus(point, centre)
        normal = scaled(1 / (length(normal) + 1e-100), normal)
        return moved(centre, scene.spheres[element, 3], normal), normal
    a, b, c = corners_from(scene.nodes, element, point)
    _, xi, eta = nearest_on_triangle(a, b, c)
    foot, along_xi, along_eta = _on_curved(scene.nodes, element, point, xi, eta)
    normal = cross(along_xi, along_eta)
    return foot, scaled(1 / (length(normal) + 1e-100), normal)


@inlined
def _distance(boundary: Boundary, element: int, point: Vector, best: float) -> float:
    """From an element. One that cannot beat `best` may be given any distance that does not."""
    scene = boundary.scene
    if len(scene.spheres):
        return length(minus(point, row(scene.spheres, element))) - scene.spheres[element, 3]
    a, b, c = corners_from(scene.nodes, element, point)
    square, xi, eta = nearest_on_triangle(a, b, c)
    distance, bulge = math.sqrt(square), boundary.bulges[element]
    if bulge == 0 or distance - bulge > best:
        return distance
    return length(minus(point, _on_curved(scene.nodes, element, point, xi, eta)[0]))


@helper
def _on_curved(
    nodes: Floats, element: int, point: Vector, xi: float, eta: float
) -> tuple[Vector, Vector, Vector]:
    """Gauss–Newton steps from (ξ, η) to the nearest point: that point and its tangents."""
    best = from_nodes(nodes, element, xi, eta)
    for _ in range(_MOST_STEPS):
        foot, along_xi, along_eta = best
        away = minus(foot, point)
        a = moved(moved(away, -xi, along_xi), -eta, along_eta)
        b, c = moved(a, 1.0, along_xi), moved(a, 1.0, along_eta)
        square, xi, eta = nearest_on_triangle(a, b, c)
        if square > _CONVERGED * dot(away, away):
            break
        stepped = from_nodes(nodes, element, xi, eta)
        if length(minus(stepped[0], point)) >= length(away):
            break
        best = stepped
    return best
