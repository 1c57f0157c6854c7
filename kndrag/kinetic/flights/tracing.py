"""Compiled ray tracing for flights: what is in the gas, what is in view, and where bounces lead."""

import math
from typing import NamedTuple

from meshes.rays.sampling import cosine_direction, pick_interval
from meshes.rays.scene import Hit, Scene, cast, sample_point
from meshes.rays.sequences import uniforms
from meshes.rays.triangles import ENTERING, LEAVING
from meshes.support.arrays import Bools, Floats, Ints
from meshes.support.bvh import Stack
from meshes.support.compiled import inlined, kernel
from meshes.support.vectors import (
    Vector,
    cross,
    dot,
    integer,
    length,
    minus,
    moved,
    put_row,
    row,
    scaled,
)

# Collision frequencies are tabulated at speeds this far apart.
SPEED_STEP = 1 / 64
# A flight averages about one bounce. One that is caught in a crevice ends after this many.
_MOST_BOUNCES = 100_000
# Any direction serves the test for gas, but those that are special to a box.
_OBLIQUE = (0.36, 0.48, 0.8)


class Bounces(NamedTuple):
    """The first bounce of n flights, with all that was drawn for the legs before and after it.

    elements (n,), points (n, 3), normals (n, 3): where it happens.
    diffuse: (n,) whether it is diffuse, or else specular.
    angles: (n, 4) uniform numbers for the directions before and, if diffuse, after.
    speeds: (n, 2) before and, if diffuse, after.
    depths: (n, 2) the optical depths ∫ ν dt from the flight's start to it, and on to the end.
    keys: (n,) seeds for any later bounces.
    """

    elements: Ints
    points: Floats
    normals: Floats
    diffuse: Bools
    angles: Floats
    speeds: Floats
    depths: Floats
    keys: Ints


class Paths(NamedTuple):
    """Whole flights.

    points, directions: (2, n, 3), and speeds: (2, n), at the start and at the end.
    impulses: (2, n, 3) the momentum and the angular momentum that the walls gave.
    """

    points: Floats
    directions: Floats
    speeds: Floats
    impulses: Floats


@kernel
def place_on_wall(
    scene: Scene, bounds: Floats, squares: Floats, elements: Ints, points: Floats, normals: Floats
) -> None:
    """Map points of the unit square onto the wall. A normal's length is 1/(probability density).

    `bounds` are the cumulative probabilities of the elements, in the hierarchy's order.
    """
    for index in range(len(squares)):
        slot, remainder, chance = pick_interval(bounds, squares[index, 0])
        element = elements[index] = integer(scene.tree.order[slot])
        point, normal = sample_point(scene, element, remainder, squares[index, 1])
        put_row(points, index, point)
        put_row(normals, index, scaled(1 / chance, normal))


@kernel
def drop_enclosed(scene: Scene, points: Floats, kept: Bools, stack: Stack) -> None:
    """Unmark the points inside closed triangles: a ray from one leaves before it enters."""
    for index in range(len(points)):
        if kept[index]:
            start = _in_gas(row(points, index))
            reach = cast(scene, start, _OBLIQUE, math.inf, ENTERING, stack).distance
            kept[index] = cast(scene, start, _OBLIQUE, reach, LEAVING, stack).element < 0


@kernel
def drop_blocked(scene: Scene, starts: Floats, ends: Floats, kept: Bools, stack: Stack) -> None:
    """Unmark the segments, from a start in the gas, that meet a wall."""
    for index in range(len(starts)):
        if kept[index]:
            path = minus(row(ends, index), row(starts, index))
            start, reach = _in_gas(row(starts, index)), length(path)
            hit = cast(scene, start, scaled(1 / reach, path), reach, ENTERING, stack)
            kept[index] = hit.element < 0


@kernel
def follow(
    scene: Scene,
    first: Bounces,
    frequencies: Floats,
    accommodation: float,
    kept: Bools,
    paths: Paths,
    stack: Stack,
) -> None:
    """Go back and forward from each marked bounce, and unmark it if another came before."""
    for index in range(len(kept)):
        if not kept[index]:
            continue
        point, normal = row(first.points, index), row(first.normals, index)
        here, speed = (
            Hit(first.elements[index], point, normal, 0.0, integer(0)),
            first.speeds[index, 0],
        )
        back = cosine_direction(normal, first.angles[index, 0], first.angles[index, 1])
        reach = first.depths[index, 0] * _free_path(frequencies, speed)
        kept[index] = cast(scene, here, back, reach, ENTERING, stack).element < 0
        if kept[index]:
            put_row(paths.points[0], index, moved(point, reach, back))
            put_row(paths.directions[0], index, scaled(-1.0, back))
            paths.speeds[0, index] = speed
            _bounce_on(scene, first, index, here, frequencies, accommodation, paths, stack)


@inlined
def _bounce_on(
    scene: Scene,
    first: Bounces,
    index: int,
    here: Hit,
    frequencies: Floats,
    accommodation: float,
    paths: Paths,
    stack: Stack,
) -> None:
    """Follow a molecule off Maxwell's wall, through every bounce, to its next collision."""
    direction, speed = row(paths.directions[0], index), paths.speeds[0, index]
    u, v, diffuse = first.angles[index, 2], first.angles[index, 3], first.diffuse[index]
    wall_speed, depth = first.speeds[index, 1], first.depths[index, 1]
    momentum = angular_momentum = end = (0.0, 0.0, 0.0)
    for count in range(_MOST_BOUNCES):
        before = scaled(speed, direction)
        if diffuse:
            direction, speed = cosine_direction(here.normal, u, v), wall_speed
        else:
            direction = moved(direction, -2 * dot(direction, here.normal), here.normal)
        kick = minus(scaled(speed, direction), before)
        momentum = moved(momentum, 1.0, kick)
        angular_momentum = moved(angular_momentum, 1.0, cross(here.point, kick))
        free_path = _free_path(frequencies, speed)
        hit = cast(scene, here, direction, depth * free_path, ENTERING, stack)
        end = moved(here.point, hit.distance, direction)
        if hit.element < 0:
            break
        here, depth = hit, depth - hit.distance / free_path
        u, v, coin = uniforms(first.keys[index], integer(2 * count))
        x, y, _ = uniforms(first.keys[index], integer(2 * count + 1))
        diffuse, wall_speed = coin < accommodation, math.sqrt(-2 * math.log((1 - x) * (1 - y)))
    put_row(paths.points[1], index, end)
    put_row(paths.directions[1], index, direction)
    paths.speeds[1, index] = speed
    put_row(paths.impulses[0], index, momentum)
    put_row(paths.impulses[1], index, angular_momentum)


@inlined
def _free_path(frequencies: Floats, speed: float) -> float:
    low = min(int(speed / SPEED_STEP), len(frequencies) - 2)
    along = speed / SPEED_STEP - low
    return speed / ((1 - along) * frequencies[low] + along * frequencies[low + 1])


@inlined
def _in_gas(point: Vector) -> Hit:
    return Hit(integer(-1), point, (0.0, 0.0, 0.0), 0.0, integer(0))
