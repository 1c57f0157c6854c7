"""Vectors as tuples, which compiled loops keep in registers."""

import math
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from meshes.support.arrays import Floats
from meshes.support.compiled import inlined

Vector = tuple[float, float, float]

# Numba compiles a function again for each width of integer, and each literal, that it is given.
integer = cast(Callable[[Any], int], np.int64)
X, Y, Z = integer(0), integer(1), integer(2)


@inlined
def row(array: Floats, index: int) -> Vector:
    return array[index, 0], array[index, 1], array[index, 2]


@inlined
def put_row(array: Floats, index: int, a: Vector) -> None:
    array[index, 0], array[index, 1], array[index, 2] = a


@inlined
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inlined
def length(a: Vector) -> float:
    return dot(a, a) ** 0.5


@inlined
def scaled(factor: float, a: Vector) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


@inlined
def moved(a: Vector, factor: float, b: Vector) -> Vector:
    """a + factor × b."""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@inlined
def tangents(unit: Vector) -> tuple[Vector, Vector]:
    """Two unit vectors whose cross product is `unit`; continuous over each hemisphere.

    The branchless basis of Duff et al. (2017).
    """
    x, y, z = unit
    sign = math.copysign(1.0, z)
    k = -1 / (sign + z)
    return (1 + sign * x * x * k, sign * x * y * k, -sign * x), (x * y * k, sign + y * y * k, -y)
