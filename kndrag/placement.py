"""From a body's internal coordinates to the user's unit, axes and origin."""

from typing import NamedTuple

import numpy as np

from kndrag.continuum import Level
from kndrag.fields import SurfaceFields
from kndrag.rigid import motion_at
from meshes.arrays import Floats, normalised
from meshes.body import Frame
from meshes.surface import NODE_COORDINATES
from reciprocal.shear import tangential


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

    def fields(self, level: Level, slip_length: float) -> SurfaceFields:
        """The stresses at the solver's nodes; `slip_length` is β L."""
        solution, band = level.solution, level.slip.band
        surface, nodes = solution.surface, solution.space.nodes
        points, normals = np.zeros((2, solution.space.size, 3))
        points[nodes] = surface.nodes[:, :3]
        np.add.at(normals, nodes, normalised(surface.area_normals(NODE_COORDINATES[:3])))
        normals = normalised(normals)

        to_user = self.motions / self.frame.scale
        traction = solution.traction @ to_user
        shear = tangential(traction, normals)
        squares = np.sum(shear**2, axis=1)
        if band is not None:
            blend = band.blend(points)
            near = blend > 0
            mean = band.mean_shear(points[near], normals[near]) @ to_user
            squares[near] += blend[near, None] * (np.sum(mean**2, axis=1) - squares[near])
        return SurfaceFields(
            points=self.frame.centre + self.frame.scale * points,
            normals=normals,
            triangles=nodes,
            traction=np.moveaxis(traction, 2, 0),
            shear=np.moveaxis(shear, 2, 0),
            slip_integrand=-slip_length * squares.T,
        )
