"""The ellipsoid round a body, on which the walks start.

A conducting ellipsoid's charges are known for each of the potentials 1, x, y and z. Carried to the
body by random walks, they become the body's own charges for those potentials (balayage). ZENO
starts on a sphere, from which a fibre's or a flake's small polarizabilities drown in noise.
"""

from typing import NamedTuple

import numpy as np

from kndrag.physics.conductor import ellipsoid_capacitance, ellipsoid_polarizabilities
from meshes.rays.scene import Scene
from meshes.support.arrays import Floats, norm

# Any ellipsoid that holds the body gives the right answer, so a rough fit to a few points will do.
_FITTED_POINTS, _ITERATIONS = 5000, 30
_GOLDEN = (1 + 5**0.5) / 2
# The corners of the icosahedron whose faces touch the unit sphere.
_ICOSAHEDRON = (3**0.5 / _GOLDEN**2) * np.array(
    [np.roll([0, y, z], k) for k in range(3) for y in (-1, 1) for z in (-_GOLDEN, _GOLDEN)]
)


class LaunchEllipsoid(NamedTuple):
    """Its centre (3,), its axes as columns (3, 3), and its semi-axes (3,)."""

    centre: Floats
    axes: Floats
    semi_axes: Floats

    @classmethod
    def around(cls, scene: Scene) -> "LaunchEllipsoid":
        """Nearly the one of least volume, by Titterington's (1976) multiplicative algorithm."""
        points = _hull_points(scene)
        few = points
        if len(points) > _FITTED_POINTS:
            few = points[np.random.default_rng(0).integers(len(points), size=_FITTED_POINTS)]
        weights = np.full(len(few), 1 / len(few))
        for _ in range(_ITERATIONS):
            centre = weights @ few
            variances, axes = np.linalg.eigh((few - centre).T * weights @ (few - centre))
            whitening = axes / np.sqrt(variances)
            weights *= (1 + norm((few - centre) @ whitening) ** 2) / 4
        return cls(centre, axes, np.sqrt(variances) * norm((points - centre) @ whitening).max())

    def points(self, directions: Floats) -> Floats:
        """Even directions (n, 3) give points that are spread as a conductor's charge is."""
        return self.centre + directions * self.semi_axes @ self.axes.T

    def charges(self, directions: Floats) -> Floats:
        """(n, 4): at those points, the charge for each of `potentials`, were it the only point."""
        dipoles = ellipsoid_polarizabilities(self.semi_axes) / (4 * np.pi)
        total = np.full(len(directions), ellipsoid_capacitance(self.semi_axes))
        return np.column_stack([total, 3 * dipoles / self.semi_axes * directions])

    def potentials(self, points: Floats) -> Floats:
        """(n, 4): 1, and the coordinates along its axes."""
        return np.column_stack([np.ones(len(points)), (points - self.centre) @ self.axes])


def _hull_points(scene: Scene) -> Floats:
    """Points whose convex hull holds the body. For triangles, their Bézier control points."""
    if len(scene.spheres):
        centres, radii = scene.spheres[:, None, :3], scene.spheres[:, None, 3:]
        return (centres + radii * _ICOSAHEDRON).reshape(-1, 3)
    corners, middles = scene.nodes[:, :3], scene.nodes[:, 3:]
    controls = 2 * middles - (corners + np.roll(corners, -1, axis=1)) / 2
    return np.concatenate([corners, controls]).reshape(-1, 3)
