"""From a body's internal coordinates to the user's unit, axes and origin."""

from typing import NamedTuple

import numpy as np

from bem.shear import tangential
from kndrag.continuum import Level
from kndrag.physics.rigid import motion_at
from kndrag.physics.strain import moved_coupling
from kndrag.results.fields import SurfaceFields
from kndrag.results.responses import RESPONSES
from meshes.body import Frame
from meshes.elements.quadratic import NODE_COORDINATES
from meshes.support.arrays import Floats, normalised


class Placement(NamedTuple):
    """The body's frame, and the user's point for torques and rotations."""

    frame: Frame
    origin: Floats

    @property
    def motions(self) -> Floats:
        """The 6×6 map from the user's (v, ω) to the internal motion about the centroid."""
        arms = np.repeat([1.0, self.frame.scale], 3)
        return arms[:, None] * motion_at(self.frame.centre - self.origin)

    def tensor(self, internal: Floats) -> Floats:
        """A resistance tensor, which for translation scales as a length."""
        tensor = self.frame.scale * self.motions.T @ internal @ self.motions
        return (tensor + tensor.T) / 2

    def strain_coupling(self, internal: Floats, K0: Floats) -> Floats:
        """A strain coupling (6, 3, 3), which needs the internal K⁰ to change its origin."""
        centre, scale = self.frame
        moved = moved_coupling(internal, K0, (self.origin - centre) / scale)
        return scale ** RESPONSES["strain_coupling"].power * moved

    def fields(self, level: Level, slip_length: float) -> SurfaceFields:
        """The stresses at the solver's nodes; `slip_length` is β L."""
        solution = level.solution
        surface, nodes = solution.surface, solution.space.nodes
        points, sums = np.zeros((2, solution.space.size, 3))
        points[nodes] = surface.nodes[:, :3]
        np.add.at(sums, nodes, normalised(surface.area_normals(NODE_COORDINATES[:3])))
        normals = normalised(sums)

        to_user = self.motions / self.frame.scale
        traction = solution.traction @ to_user
        return SurfaceFields(
            points=self.frame.centre + self.frame.scale * points,
            normals=normals,
            triangles=nodes,
            traction=np.moveaxis(traction, 2, 0),
            shear=np.moveaxis(tangential(traction, normals), 2, 0),
            slip_integrand=-slip_length * _squared_shear(level, to_user).T,
        )


def _squared_shear(level: Level, to_user: Floats) -> Floats:
    """|τ|² (nodes, 6) after the edge cut-off, averaged around each node to keep its integral."""
    space, band = level.solution.space, level.slip.band
    normals = space.samples.normals.reshape(-1, 3)
    traction = level.solution.traction_at(space.rule.points).reshape(-1, 3, 6) @ to_user
    squares = np.sum(tangential(traction, normals) ** 2, axis=1)
    if band is not None:
        blend = band.blend(space.points)
        near = blend > 0
        mean = band.mean_shear(space.points[near], normals[near]) @ to_user
        squares[near] += blend[near, None] * (np.sum(mean**2, axis=1) - squares[near])
    # Harmonics give K¹ more closely than their traction does.
    exact = -np.diag(to_user.T @ level.K1 @ to_user)
    squares *= exact / (space.samples.weights.ravel() @ squares)
    return space.project(squares) / space.project(np.ones((len(squares), 1)))
