"""From uniform numbers to an element, or to a direction off a wall, by inverse transforms."""

import math

import numpy as np

from meshes.support.arrays import Floats
from meshes.support.compiled import inlined
from meshes.support.vectors import Vector, integer, moved, scaled, tangents


def cumulative(weights: Floats) -> Floats:
    """The cumulative probabilities (n + 1,), from 0 to 1, of n choices with these weights."""
    sums = np.concatenate([[0], np.cumsum(weights)])
    return sums / sums[-1]


@inlined
def pick_interval(bounds: Floats, u: float) -> tuple[int, float, float]:
    """The interval of `cumulative` bounds that holds u, how far along it u lies, and its length."""
    low, count, one = np.uint64(0), np.uint64(len(bounds) - 1), np.uint64(1)
    while count > one:  # Unsigned, an index needs no check for wrap-around.
        half = count >> one
        low += half * np.uint64(bounds[low + half] <= u)
        count -= half
    chance = bounds[low + one] - bounds[low]
    return integer(low), min((u - bounds[low]) / chance, 1.0), chance


@inlined
def on_circle(turns: float) -> tuple[float, float]:
    """The cosine and sine of 0 to 1 turn, in a fraction of the library's time.

    A Padé approximant gives the tangent of a quarter of the angle, to 1e-8. The point is on the
    circle whatever that error.
    """
    x = math.pi / 2 * (turns - 0.5)
    square = x * x
    rise, run = x * (945 + square * (square - 105)), 945 + square * (15 * square - 420)
    scale = 1 / (run * run + rise * rise)
    cosine, sine = (run * run - rise * rise) * scale, 2 * rise * run * scale
    return sine * sine - cosine * cosine, -2 * sine * cosine


@inlined
def on_sphere(u: float, v: float) -> Vector:
    """A unit vector, evenly from a point of the unit square."""
    ring, (cosine, sine) = 2 * math.sqrt(u * (1 - u)), on_circle(v)
    return ring * cosine, ring * sine, 1 - 2 * u


@inlined
def cosine_direction(normal: Vector, u: float, v: float) -> Vector:
    """A direction by the cosine law, from a point of the unit square (Malley's method)."""
    first, second = tangents(normal)
    lean, (cosine, sine) = math.sqrt(u), on_circle(v)
    direction = moved(scaled(math.sqrt(1 - u), normal), lean * cosine, first)
    return moved(direction, lean * sine, second)
