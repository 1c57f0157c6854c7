"""Compiled ray tracing for flights: what is in the gas, what is in view, and where bounces lead."""

import math
from typing import NamedTuple

from kndrag.kinetic.flights.scattering import MaxwellLaw, later_chance, scattered
from meshes.rays.sampling import cosine_direction, pick_interval
from meshes.rays.scene import Hit, Scene, cast, sample_point
from meshes.rays.triangles import ENTERING, LEAVING
from meshes.support.arrays import Bools, Floats, Ints
from meshes.support.bvh import Stack
from meshes.support.compiled import inlined, kernel
from meshes.support.vectors import Vector, integer, length, minus, moved, put_row, row, scaled

# Collision frequencies are tabulated at speeds this far apart.
SPEED_STEP = 1 / 64
# A flight averages about one bounce. One that is caught in a crevice ends after this many.
_MOST_BOUNCES = 100_000
# Any direction serves the test for gas, but those that are special to a box.
_OBLIQUE = (0.36, 0.48, 0.8)


class FirstBounces(NamedTuple):
    """The first bounce of n flights, with all that was drawn for the legs before and after it.

    elements (n,), points (n, 3), normals (n, 3): where it happens.
    arrivals: (n, 3) two uniform numbers for the direction before it, and the speed.
    chances: (n, 4) see `scattering.Chance`.
    depths: (n, 2) the optical depths ∫ ν dt from the flight's start to it, and on to the end.
    keys: (n,) seeds for any later bounces.
    """

    elements: Ints
    points: Floats
    normals: Floats
    arrivals: Floats
    chances: Floats
    depths: Floats
    keys: Ints


class Trail(NamedTuple):
    """Whole flights.

    ends: (2, n, 3) where each starts and ends. counts: (n,) its bounces; 0 if it is no flight.
    bounces: (3, b, 3) the place of each bounce in turn, and the velocities before and after it.
    """

    ends: Floats
    counts: Ints
    bounces: Floats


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
    first: FirstBounces,
    frequencies: Floats,
    law: MaxwellLaw,
    asked: Bools,
    trail: Trail,
    stack: Stack,
) -> int:
    """Go back and forward from each `asked` bounce; it starts no flight if another came before.

    Returns the number of bounces. Those for which the trail has no room are not recorded.
    """
    total = integer(0)
    for index in range(len(asked)):
        if not asked[index]:
            continue
        point, normal = row(first.points, index), row(first.normals, index)
        here = Hit(first.elements[index], point, normal, 0.0, integer(0))
        u, v, speed = row(first.arrivals, index)
        back = cosine_direction(normal, u, v)
        reach = first.depths[index, 0] * _free_path(frequencies, speed)
        if cast(scene, here, back, reach, ENTERING, stack).element >= 0:
            continue
        put_row(trail.ends[0], index, moved(point, reach, back))
        velocity, depth = scaled(-speed, back), first.depths[index, 1]
        u, v, speed = row(first.chances, index)
        chance = u, v, speed, first.chances[index, 3]
        for count in range(_MOST_BOUNCES):
            before, velocity = velocity, scattered(law, velocity, here.normal, chance)
            if total < trail.bounces.shape[1]:
                put_row(trail.bounces[0], total, here.point)
                put_row(trail.bounces[1], total, before)
                put_row(trail.bounces[2], total, velocity)
            total, trail.counts[index], speed = total + 1, count + 1, length(velocity)
            direction, free_path = scaled(1 / speed, velocity), _free_path(frequencies, speed)
            hit = cast(scene, here, direction, depth * free_path, ENTERING, stack)
            put_row(trail.ends[1], index, moved(here.point, hit.distance, direction))
            if hit.element < 0:
                break
            here, depth = hit, depth - hit.distance / free_path
            chance = later_chance(first.keys[index], integer(count))
    return total


@inlined
def _free_path(frequencies: Floats, speed: float) -> float:
    low = min(int(speed / SPEED_STEP), len(frequencies) - 2)
    along = speed / SPEED_STEP - low
    return speed / ((1 - along) * frequencies[low] + along * frequencies[low + 1])


@inlined
def _in_gas(point: Vector) -> Hit:
    return Hit(integer(-1), point, (0.0, 0.0, 0.0), 0.0, integer(0))
