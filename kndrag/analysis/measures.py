"""Measures of a shape's extent, which users report beside its drag."""

import math

import numpy as np

from freemolecular.shadows import mean_projected_area
from meshes.body import Discretisation
from meshes.input.bodies import LoadedBody
from meshes.support.arrays import dot


def measures_of(
    subject: LoadedBody, mesh: Discretisation, tol: float, seed: int
) -> dict[str, float]:
    """`ParticleData.measures`, in the user's unit. `mesh` is that on which the flow was solved."""
    scale, bare = subject.body.frame.scale, subject.bare
    shadow = {"mean_projected_area": scale**2 * mean_projected_area(subject.body, tol, seed)}
    if bare is None:
        return {"radius_of_gyration": scale * radius_of_gyration(mesh), **shadow}
    return {"radius_of_gyration": bare.radius_of_gyration, **shadow, "material_volume": bare.volume}


def radius_of_gyration(mesh: Discretisation) -> float:
    """√(∫ r² dV / V) about the centroid, by the divergence theorem.

    The thin layer between the elements and the true shape is added to both integrals.
    """
    points, normals, weights = mesh.surface.samples(4)
    heights, layer = dot(points, normals), mesh.geometric_error().offset[:, None]
    moment = np.sum(weights * dot(points, points) * (heights / 5 + layer))
    return math.sqrt(moment / np.sum(weights * (heights / 3 + layer)))
