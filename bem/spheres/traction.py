"""The traction that a solution in harmonics stands for, on a mesh of the wetted surface."""

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from bem.motions import COMPONENTS, MOTIONS
from bem.solution import Solution
from bem.space import TractionSpace
from bem.spheres.harmonics import harmonics
from bem.spheres.solver import Expansion
from meshes.body import Spheres
from meshes.support.arrays import Floats, Ints, normalised
from meshes.surface import Surface

# A buried force is shared among this many spheres: its own, and about one shell round it.
_SHARERS = 16


def as_solution(found: Expansion, surface: Surface, with_buried: bool = True) -> Solution:
    """Where spheres do not overlap, the force density is the traction itself.

    Where they do, the forces on buried parts are moved to the wetted surface nearby. That keeps
    the total force, but blurs the traction over a sphere or two, and misses part of the pressure.
    They are left out unless `with_buried`.
    """
    spheres = found.spheres
    space, (centres, radii) = TractionSpace.on(surface, 2), spheres
    owners, points = np.empty(space.size, np.int64), np.empty((space.size, 3))
    owners[space.nodes] = _owners(spheres, surface.points(np.full((1, 2), 1 / 3))[:, 0])[:, None]
    points[space.nodes] = surface.nodes[:, :3]
    values = harmonics(normalised(points - centres[owners]), found.degree)
    values /= 4 * np.pi * radii[owners, None] ** 2
    coefficients = found.coefficients.reshape(len(radii), -1, COMPONENTS)
    traction = np.zeros((space.size, COMPONENTS))
    for k in range(values.shape[1]):
        traction += values[:, k, None] * coefficients[owners, k]

    if with_buried:
        areas, shape = space.weighted.sum(axis=0), (len(radii), space.size)
        by_sphere = sparse.csr_array((areas, (owners, np.arange(space.size))), shape)
        buried = coefficients[:, 0] - by_sphere @ traction
        traction = traction + (_sharing(spheres, by_sphere.sum(axis=1)).T @ buried)[owners]
    no_residual = np.broadcast_to(0.0, (*space.samples.points.shape, MOTIONS))
    nodal = traction.reshape(-1, 3, MOTIONS)
    return Solution(
        found.K0, space, nodal, no_residual, found.remaining, found.iterations, found.converged
    )


def _owners(spheres: Spheres, points: Floats) -> Ints:
    """The sphere on which each wetted point lies: that of its cell in the power diagram."""
    centres, radii = spheres
    lifted = np.column_stack([centres, np.sqrt(radii.max() ** 2 - radii**2)])
    return cKDTree(lifted).query(np.pad(points, ((0, 0), (0, 1))))[1]


def _sharing(spheres: Spheres, wetted: Floats) -> sparse.csr_array:
    """The even traction on each sphere (columns) that carries a unit force on another (rows)."""
    centres, radii = spheres
    showing = np.flatnonzero(wetted > 0)
    ranks = np.arange(min(_SHARERS, len(showing))) + 1
    distances, nearest = cKDTree(centres[showing]).query(centres, ranks)
    weights = (1 + (distances / radii[:, None]) ** 2) ** -2
    weights /= np.sum(weights * wetted[showing[nearest]], axis=1, keepdims=True)
    starts = len(ranks) * np.arange(len(radii) + 1)
    return sparse.csr_array((weights.ravel(), showing[nearest].ravel(), starts), (len(radii),) * 2)
