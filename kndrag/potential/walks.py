"""Brownian paths to the wall or to infinity, by walk on spheres (Muller 1956)."""

import math
from typing import NamedTuple

import numpy as np

from kndrag.potential.distance import Boundary, foot_on, nearest_element
from kndrag.potential.launch import LaunchEllipsoid
from meshes.rays.sampling import on_circle, on_sphere
from meshes.rays.sequences import uniforms
from meshes.support.arrays import Floats, Ints, normalised
from meshes.support.bvh import Stack
from meshes.support.compiled import inlined, kernel
from meshes.support.threads import in_parallel
from meshes.support.vectors import (
    Vector,
    integer,
    length,
    minus,
    moved,
    put_row,
    row,
    scaled,
    tangents,
)

# A walk takes some tens of steps. The chance of this many is nil.
_MOST_STEPS = 100_000


class Arrivals(NamedTuple):
    """The walks that met the wall.

    numbers: (h,) which they were.
    points, normals: (h, 3) where they ended.
    charges: (h, 4) what they carried from the `LaunchEllipsoid`.
    """

    numbers: Ints
    points: Floats
    normals: Floats
    charges: Floats


class Walks(NamedTuple):
    """A walk ends once it is within `skins` (m,) of an element."""

    boundary: Boundary
    launch: LaunchEllipsoid
    skins: Floats
    random: np.random.Generator

    def run(self, count: int) -> Arrivals:
        """Each walk has its own stream of random numbers, so the threads do not matter."""
        directions = normalised(self.random.normal(size=(count, 3)))
        keys = self.random.integers(2**62, size=count)
        points, normals = self.launch.points(directions), np.zeros((count, 3))
        sphere = np.append(self.launch.centre, self.launch.semi_axes.max())

        def work(start: int, stop: int) -> None:
            part = keys[start:stop], points[start:stop], normals[start:stop]
            _walk(self.boundary, sphere, self.skins, *part, Stack.empty())

        in_parallel(work, count)
        hit = np.flatnonzero(normals.any(axis=1))
        return Arrivals(hit, points[hit], normals[hit], self.launch.charges(directions[hit]))


@kernel
def _walk(
    boundary: Boundary,
    sphere: Floats,
    skins: Floats,
    keys: Ints,
    points: Floats,
    normals: Floats,
    stack: Stack,
) -> None:
    """Move `points` to where they meet the wall. One that escapes keeps a normal of zero."""
    centre, radius = (sphere[0], sphere[1], sphere[2]), sphere[3]
    for index in range(len(keys)):
        point, element = row(points, index), integer(0)
        for step in range(_MOST_STEPS):
            offset = minus(point, centre)
            if length(offset) > radius:
                chance, u, v = uniforms(keys[index], 2 * step)
                if chance * length(offset) > radius:
                    break
                point = moved(centre, radius, _return_direction(scaled(1 / radius, offset), u, v))
            distance, element = nearest_element(boundary, point, element, stack)
            if distance < skins[element]:
                foot, normal = foot_on(boundary.scene, element, point)
                put_row(points, index, foot)
                put_row(normals, index, normal)
                break
            _, u, v = uniforms(keys[index], 2 * step + 1)
            point = moved(point, distance, on_sphere(u, v))


@inlined
def _return_direction(point: Vector, u: float, v: float) -> Vector:
    """Where a walk from outside first meets the unit sphere, if it does.

    By Poisson's kernel, the inverse of the distance to that place is uniform.
    """
    r = length(point)
    reach = (r * r - 1) / (r - 1 + 2 * u + 1e-100)
    cosine = min(max((r * r + 1 - reach * reach) / (2 * r), -1.0), 1.0)
    axis, sine, (x, y) = scaled(1 / r, point), math.sqrt(1 - cosine * cosine), on_circle(v)
    right, up = tangents(axis)
    return moved(moved(scaled(cosine, axis), sine * x, right), sine * y, up)
