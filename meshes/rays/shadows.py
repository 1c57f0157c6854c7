"""The area of a body's shadow, averaged over all orientations.

Every line through the body leaves it for the last time somewhere. So the mean projected area is a
quarter of the surface, with each point weighted by the chance that a ray which leaves it by the
cosine law escapes. On a convex body every ray does, which gives Cauchy's formula.
"""

import math

import numpy as np

from meshes.body import Body
from meshes.rays.sampling import cosine_direction, cumulative, pick_interval
from meshes.rays.scene import Hit, Scene, cast, of_body, sample_point
from meshes.rays.sequences import BITS, DIMENSIONS, UNIT, sobol_points
from meshes.rays.triangles import LEAVING
from meshes.support.arrays import Floats, Ints
from meshes.support.compiled import kernel
from meshes.support.vectors import dot, scaled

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
    bounds = cumulative(elements.areas)
    shifts = np.random.default_rng(seed).integers(2**BITS, size=(_REPLICATES, DIMENSIONS))
    sums, rays = np.zeros(_REPLICATES), 0
    stack = np.empty(elements.scene.tree.depth + 1, np.int32)
    while rays < _MOST_RAYS:
        points = sobol_points(rays, max(rays, _FIRST_RAYS))
        sums += [_escaping_area(elements.scene, bounds, points ^ shift, stack) for shift in shifts]
        rays += len(points)
        if sums.std(ddof=1) / math.sqrt(_REPLICATES) < goal * sums.mean():
            break
    return min(float(sums.mean()) / rays, body.area) / 4


@kernel
def _escaping_area(scene: Scene, bounds: Floats, points: Ints, stack: Ints) -> float:
    """The sum, over the rays that escape, of the area that each stands for."""
    total = 0.0
    for k in range(len(points)):
        element, u, chance = pick_interval(bounds, UNIT * points[k, 0])
        point, area_normal = sample_point(scene, element, u, UNIT * points[k, 1])
        area = math.sqrt(dot(area_normal, area_normal))
        if area > 0:
            normal = scaled(1 / area, area_normal)
            direction = cosine_direction(normal, UNIT * points[k, 2], UNIT * points[k, 3])
            launch = Hit(element, point, normal, 0.0, 0)
            if cast(scene, launch, direction, np.inf, LEAVING, stack).element < 0:
                total += area / chance
    return total
