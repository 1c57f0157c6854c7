"""Point charges in the solid whose potentials are nearly 1, x, y and z on its wall.

This is the method of fundamental solutions. The fit need not be good: the walks make up for all
that it misses, and the less that is, the fewer of them it takes.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from kndrag.potential.distance import Boundary, foot_on, nearest_element
from kndrag.potential.walks import Arrivals, Walks
from meshes.support.arrays import Floats
from meshes.support.bvh import Stack
from meshes.support.compiled import kernel
from meshes.support.threads import in_parallel, threaded_blas
from meshes.support.vectors import dot, integer, minus, moved, put_row, row

# `python -m benchmarks conductor_tuning` shows what each of these three costs when it is changed.
# The points of the wall that are fitted, for each charge.
POINTS_PER_CHARGE = 6
# A charge lies no deeper than this many times the distance to its third nearest neighbour.
DEPTH = 1.0
# Tikhonov's term, against the diagonal of the normal equations.
RIDGE = 1e-7

_NEIGHBOURS = 3
# Depths are tried in steps of √2, down to a millionth of the first.
_DEPTHS = 40
# A point is surely inside if it lies this nearly straight behind the wall. Beside an edge, one in
# the gas may lie behind the plane of a face too.
_BEHIND = 0.98


class PointCharges(NamedTuple):
    """Places (3, k), and strengths (4, k) for each of `LaunchEllipsoid.potentials`."""

    places: Floats
    strengths: Floats

    @classmethod
    def fitted(cls, walks: Walks, pilot: Arrivals) -> "PointCharges":
        """By least squares where these walks arrived, which is where an error would count."""
        count = len(pilot.points) // POINTS_PER_CHARGE
        if count <= _NEIGHBOURS:
            return cls(np.empty((3, 0)), np.empty((4, 0)))
        chosen = _spread_out(pilot.points[: 2 * count], count)
        places = _beneath(walks.boundary, pilot.points[chosen], pilot.normals[chosen])
        influence = np.reciprocal(cdist(pilot.points, places))
        with threaded_blas():
            system = influence.T @ influence
            system[np.diag_indices_from(system)] *= 1 + RIDGE
            right = influence.T @ walks.launch.potentials(pilot.points)
            strengths = solve(system, right, assume_a="pos") if len(places) else right
        return cls(np.ascontiguousarray(places.T), np.ascontiguousarray(strengths.T))

    def potentials(self, points: Floats) -> Floats:
        """(n, 4), for the kernel 1/r."""
        sums = np.empty((len(points), 4))
        in_parallel(_sum_potentials, len(points), self.places, self.strengths, points, sums)
        return sums


def arrivals_for(charges: int) -> int:
    return POINTS_PER_CHARGE * charges


def _spread_out(points: Floats, count: int) -> list[int]:
    """Farthest-point sampling, since random points come in clumps."""
    chosen, gaps = [0], np.full(len(points), np.inf)
    while len(chosen) < count:
        np.minimum(gaps, cdist(points[chosen[-1:]], points)[0], out=gaps)
        chosen.append(int(gaps.argmax()))
    return chosen


def _beneath(boundary: Boundary, points: Floats, normals: Floats) -> Floats:
    """A place in the solid under each point of the wall, where one is found."""
    depths = DEPTH * cKDTree(points).query(points, [_NEIGHBOURS + 1])[0][:, 0]
    places = np.full(points.shape, np.nan)
    _sink(boundary, points, normals, depths, places, Stack.empty())
    return places[np.isfinite(places[:, 0])]


@kernel
def _sink(
    boundary: Boundary,
    points: Floats,
    normals: Floats,
    depths: Floats,
    places: Floats,
    stack: Stack,
) -> None:
    """Of the places on each inward normal, keep the one that is furthest inside."""
    for index in range(len(points)):
        depth, clearance, element = depths[index], 0.0, integer(0)
        for _ in range(_DEPTHS):
            place = moved(row(points, index), -depth, row(normals, index))
            distance, element = nearest_element(boundary, place, element, stack)
            foot, normal = foot_on(boundary.scene, element, place)
            behind = dot(minus(foot, place), normal)
            if behind > max(_BEHIND * abs(distance), clearance):
                clearance = behind
                put_row(places, index, place)
            depth *= 0.5**0.5
            if depth < clearance:
                break


@kernel
def _sum_potentials(
    start: int, stop: int, places: Floats, strengths: Floats, points: Floats, sums: Floats
) -> None:
    for index in range(start, stop):
        x, y, z = row(points, index)
        a = b = c = d = 0.0
        for k in range(places.shape[1]):
            square = (x - places[0, k]) ** 2 + (y - places[1, k]) ** 2 + (z - places[2, k]) ** 2
            inverse = 1 / math.sqrt(square)
            a += strengths[0, k] * inverse
            b += strengths[1, k] * inverse
            c += strengths[2, k] * inverse
            d += strengths[3, k] * inverse
        sums[index, 0], sums[index, 1], sums[index, 2], sums[index, 3] = a, b, c, d
