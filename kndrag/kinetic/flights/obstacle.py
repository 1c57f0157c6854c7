"""The body as the kinetic solver sees it: a wall that answers questions about points and rays."""

from typing import NamedTuple

import numpy as np

from freemolecular.importance import by_lever_arm
from kndrag.kinetic.flights import tracing
from kndrag.kinetic.flights.scattering import MaxwellLaw
from meshes.body import Body
from meshes.rays import scene
from meshes.rays.nearest import nearest_walls
from meshes.rays.sequences import shifted_sobol
from meshes.support.arrays import Bools, Floats, Ints, norm
from meshes.support.bvh import Stack

# A point of one sphere that lies this deep in another is buried; less is rounding.
_BURIED = 1e-9
# So many points find the spheres' area well within this fraction. A smaller hollow adds to K only
# its area times the squared error of the trial functions in it.
_SURVEY_POINTS, _HOLLOW = 2**17, 0.015
# Room for each draw's bounces. Where that is too little, the flights are traced again.
_USUAL_BOUNCES = 3


class WallPoints(NamedTuple):
    """Points (n, 3) on elements (n,), with unit normals (n, 3).

    areas: (n,) what each stands for; they sum to the wetted area, and are zero where buried.
    """

    elements: Ints
    points: Floats
    normals: Floats
    areas: Floats

    def select(self, which: Bools | Ints) -> "WallPoints":
        return WallPoints._make(part[which] for part in self)


class Obstacle:
    """Exact spheres or closed triangles, in the body's internal coordinates."""

    def __init__(self, elements: scene.Elements) -> None:
        self.scene = elements.scene
        self._bounds = by_lever_arm(elements, np.zeros(3))

    @classmethod
    def of(cls, body: Body, tol: float) -> "Obstacle":
        """Exact spheres where they fill the body, and else its reference surface for `tol`."""
        wall = cls(scene.of_body(body, tol))
        if body.spheres is not None:
            # The spheres of a packed cluster are only those that show, with a hollow behind them.
            exposed = wall.sample(shifted_sobol(0, _SURVEY_POINTS, 2, 0)).areas.sum()
            if exposed > (1 + _HOLLOW) * body.area:
                return cls(scene.of_surface(body.reference_surface(tol)))
        return wall

    def sample(self, squares: Floats) -> WallPoints:
        """Spread points (n, 2) of the unit square over the wall."""
        count = len(squares)
        elements, points, normals = np.empty(count, np.int64), *np.empty((2, count, 3))
        squares = np.ascontiguousarray(squares)
        tracing.place_on_wall(self.scene, self._bounds, squares, elements, points, normals)
        stretches = norm(normals)
        areas = stretches / count
        if len(self.scene.spheres) > 1:
            areas[self.nearest(points, _BURIED)[0] < -_BURIED] = 0
        return WallPoints(elements, points, normals / (stretches[:, None] + 1e-300), areas)

    def in_gas(self, points: Floats) -> Bools:
        if len(self.scene.spheres):
            return self.nearest(points, _BURIED)[0] > 0
        kept = np.ones(len(points), bool)
        tracing.drop_enclosed(self.scene, points, kept, Stack.empty())
        return kept

    def in_view(self, starts: Floats, ends: Floats, asked: Bools) -> Bools:
        """Which of the `asked` segments, all starting in the gas, meet no wall."""
        kept = asked.copy()
        tracing.drop_blocked(self.scene, starts, ends, kept, Stack.empty())
        return kept

    def nearest(self, points: Floats, reach: float | Floats) -> tuple[Floats, Floats]:
        """Distances (n,) from the wall, up to `reach`, and directions (n, 3) away from it."""
        return nearest_walls(self.scene, points, reach)

    def follow(
        self, first: tracing.FirstBounces, frequencies: Floats, law: MaxwellLaw, asked: Bools
    ) -> tracing.Trail:
        """The flights of those `asked` bounces that are the first of one."""
        count = len(asked)
        ends, counts, room = np.empty((2, count, 3)), np.zeros(count, np.int64), 0
        needed = _USUAL_BOUNCES * count
        while needed > room:
            trail, room = tracing.Trail(ends, counts, np.empty((3, needed, 3))), needed
            needed = tracing.follow(
                self.scene, first, frequencies, law, asked, trail, Stack.empty()
            )
        return trail._replace(bounces=trail.bounces[:, :needed])
