"""The area of a body's shadow, averaged over all orientations.

Every line through the body leaves it for the last time somewhere. So the mean projected area is a
quarter of the surface, with each point weighted by the chance that a ray which leaves it by the
cosine law escapes. On a convex body every ray does, which gives Cauchy's formula.
"""

import math

import numpy as np

from freemolecular.importance import UNIFORM_CELLS
from freemolecular.molecules import MoleculeSource
from freemolecular.sampling import trace_round
from meshes.body import Body
from meshes.rays.enclosure import Enclosure
from meshes.rays.sampling import cumulative
from meshes.rays.scene import of_body
from meshes.rays.sequences import DIMENSIONS, digital_shifts, sobol_points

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
    by_area = cumulative(elements.areas[elements.scene.tree.order])
    arrivals = MoleculeSource(
        by_area, UNIFORM_CELLS, 1.0, (0.0, 0.0, 0.0), 0, Enclosure.if_crowded(elements)
    )
    shifts = digital_shifts(seed, _REPLICATES, DIMENSIONS)
    sums, rays = np.zeros(_REPLICATES), 0
    while rays < _MOST_RAYS:
        points = sobol_points(rays, max(rays, _FIRST_RAYS))
        sums += trace_round(elements.scene, arrivals, points, shifts).shadow
        rays += len(points)
        if sums.std(ddof=1) / math.sqrt(_REPLICATES) < goal * sums.mean():
            break
    return min(float(sums.mean()) / rays, body.area / 4)
