"""The area of a body's shadow, averaged over all orientations.

Every line through the body leaves it for the last time somewhere. So the mean projected area is a
quarter of the surface, with each point weighted by the chance that a ray which leaves it by the
cosine law escapes. On a convex body every ray does, which gives Cauchy's formula.
"""

import math

import numpy as np

from meshes.body import Body
from meshes.rays.enclosure import Enclosure, from_afar
from meshes.rays.sampling import cosine_direction, cumulative, pick_interval
from meshes.rays.scene import Hit, Scene, cast, of_body, sample_point
from meshes.rays.sequences import BITS, DIMENSIONS, UNIT, sobol_points
from meshes.rays.triangles import LEAVING
from meshes.support.arrays import Floats, Ints
from meshes.support.bvh import Stack
from meshes.support.compiled import kernel
from meshes.support.vectors import integer, length, scaled

# Randomly shifted copies of Sobol's points, whose scatter gives the standard error.
_REPLICATES = 8
# Rays in each copy: at first, and at most.
_FIRST_RAYS, _MOST_RAYS = 2**10, 2**18
# The range of the relative standard error that is sought. Less would cost more than the drag does,
# and more would save nothing.
_LEAST_ERROR, _MOST_ERROR = 1e-3, 3e-3


def mean_projected_area(body: Body, tol: float, seed: int) -> float:
    """In internal coordinates, with a relative standard error of `tol`, as far as that pays."""
    if body.convex:
        return body.area / 4
    goal = min(max(tol, _LEAST_ERROR), _MOST_ERROR)
    elements = of_body(body, goal)
    bounds, enclosure = cumulative(elements.areas), Enclosure.if_crowded(elements)
    shifts = np.random.default_rng(seed).integers(2**BITS, size=(_REPLICATES, DIMENSIONS))
    sums, rays = np.zeros(_REPLICATES), 0
    stack = Stack.empty()
    while rays < _MOST_RAYS:
        points = sobol_points(rays, max(rays, _FIRST_RAYS))
        sums += [
            _escaping_area(elements.scene, bounds, enclosure, points ^ shift, stack)
            for shift in shifts
        ]
        rays += len(points)
        if sums.std(ddof=1) / math.sqrt(_REPLICATES) < goal * sums.mean():
            break
    return min(float(sums.mean()) / rays, body.area) / 4


@kernel
def _escaping_area(
    scene: Scene, bounds: Floats, enclosure: Enclosure, points: Ints, stack: Stack
) -> float:
    """The sum, over the rays that escape, of the area that each stands for.

    From afar, each ray that strikes is the reverse of one that escapes.
    """
    total, radius = 0.0, enclosure.radius
    for k in range(len(points)):
        draws = UNIT * points[k, 0], UNIT * points[k, 1], UNIT * points[k, 2], UNIT * points[k, 3]
        if radius:
            (launch, direction), area = from_afar(enclosure, draws), 4 * math.pi * radius * radius
        else:
            element, u, chance = pick_interval(bounds, draws[0])
            point, normal = sample_point(scene, element, u, draws[1])
            if length(normal) == 0:
                continue
            area, normal = length(normal) / chance, scaled(1 / length(normal), normal)
            launch = Hit(element, point, normal, 0.0, integer(0))
            direction = cosine_direction(normal, draws[2], draws[3])
        strikes = cast(scene, launch, direction, np.inf, LEAVING, stack).element >= 0
        total += area * (strikes == (radius > 0))
    return total
