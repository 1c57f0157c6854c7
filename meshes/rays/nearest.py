"""The nearest point of a scene's wall, by branch and bound on its hierarchy."""

import math

import numpy as np

from meshes.elements.evaluation import corners_from, from_nodes
from meshes.elements.flat import nearest_on_triangle
from meshes.rays.scene import Scene
from meshes.support.arrays import Floats
from meshes.support.bvh import FURTHEST, Stack, push, squared_gaps
from meshes.support.compiled import inlined, kernel
from meshes.support.lanes import everywhere
from meshes.support.vectors import Vector, integer, length, minus, moved, put_row, row, scaled

# Deeper than this in one sphere, a point is inside whatever the others say.
_INSIDE = 1e-8


def nearest_walls(scene: Scene, points: Floats, reach: float | Floats) -> tuple[Floats, Floats]:
    """Each point's distance (n,) from the wall, and the unit vector (n, 3) away from it.

    Points further than `reach` get that distance and no direction. Inside a sphere the distance is
    negative; on triangles it has no sign. Curved ones are told apart as if they were flat, so
    near their borders the answer may be a neighbour's.
    """
    distances, directions = np.full(len(points), reach, float), np.empty((len(points), 3))
    _search(scene, points, Stack.empty(), distances, directions)
    return distances, directions


@kernel
def _search(
    scene: Scene, points: Floats, stack: Stack, distances: Floats, directions: Floats
) -> None:
    for index in range(len(points)):
        point, best, nearest = row(points, index), distances[index], integer(-1)
        stack.children[0], stack.bounds[0], height = 0, 0, integer(1)
        while height and best > -_INSIDE:
            height -= 1
            child, limit = integer(stack.children[height]), min(best * best, FURTHEST)
            if stack.bounds[height] > limit:
                continue
            if child >= 0:
                gaps = squared_gaps(scene.tree.boxes, child, point)
                height = push(stack, height, scene.tree, child, gaps, everywhere(limit))
                continue
            distance = _distance(scene.nodes, scene.spheres, ~child, point)
            if distance < best:
                best, nearest = distance, ~child
        away = (0.0, 0.0, 0.0)
        if nearest >= 0 and len(scene.spheres):
            away, distances[index] = minus(point, row(scene.spheres, nearest)), best
        elif nearest >= 0:
            away = _from_curved(scene.nodes, nearest, point)
            distances[index] = min(length(away), distances[index])
        put_row(directions, index, scaled(1 / (length(away) + 1e-100), away))


@inlined
def _distance(nodes: Floats, spheres: Floats, element: int, point: Vector) -> float:
    """From a sphere, or from the flat triangle between an element's corners."""
    if len(spheres):
        return length(minus(point, row(spheres, element))) - spheres[element, 3]
    return math.sqrt(_on_flat(nodes, element, point)[0])


@inlined
def _on_flat(nodes: Floats, element: int, point: Vector) -> tuple[float, float, float]:
    a, b, c = corners_from(nodes, element, point)
    return nearest_on_triangle(a, b, c)


@inlined
def _from_curved(nodes: Floats, element: int, point: Vector) -> Vector:
    """The vector from an element: one Gauss–Newton step from the flat triangle's nearest point."""
    _, xi, eta = _on_flat(nodes, element, point)
    foot, along_xi, along_eta = from_nodes(nodes, element, xi, eta)
    a = moved(moved(minus(foot, point), -xi, along_xi), -eta, along_eta)
    _, xi, eta = nearest_on_triangle(a, moved(a, 1.0, along_xi), moved(a, 1.0, along_eta))
    return minus(point, from_nodes(nodes, element, xi, eta)[0])
