"""What the solves at every mean free path share: the body, the gas, the wall and the forcing."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from kndrag.kinetic.flights.cells import GasCells
from kndrag.kinetic.flights.obstacle import Obstacle
from kndrag.kinetic.flights.scattering import MaxwellLaw
from kndrag.kinetic.importance import cells_around
from kndrag.kinetic.principle.collisions import CollisionModel
from kndrag.kinetic.principle.forcing import Forcing
from kndrag.kinetic.trial.sources import Levels
from kndrag.physics import rigid
from meshes.support.arrays import Floats

# Of a length against the body's size, or against this many equal-volume radii if that is more.
_RESOLUTION, _LEAST_SIZE = 1e-5, 10


@dataclass(frozen=True, eq=False)
class KineticProblem:
    """The columns are the six `motions`, and then those of `others`.

    K0 and Kinf, the limit of λ K, are in the body's internal coordinates. They are not solved for:
    K0 chooses the motions, and Kinf is a control variate. So is `collisionless`, if given, which
    maps λ to J/μ between all columns without collisions.
    """

    obstacle: Obstacle
    gas: CollisionModel
    law: MaxwellLaw
    K0: Floats
    Kinf: Floats
    seed: int
    others: tuple[Forcing, ...] = ()
    collisionless: Callable[[float], Floats] | None = None
    _cells: dict[int, tuple[GasCells, Floats]] = field(default_factory=dict, init=False)

    @cached_property
    def motions(self) -> Floats:
        """6×6: (v, ω) of the principal translations and rotations, each of unit power at Kn = 0.

        Trial functions are fitted to each on its own, so they must not depend on the user's axes.
        """
        offset = rigid.centre_of_reaction(self.K0)
        centred = rigid.moved(self.K0, offset)
        axes = block_diag(
            *(np.linalg.eigh(block)[1] for block in (centred[:3, :3], centred[3:, 3:]))
        )
        motions = rigid.motion_at(-offset) @ axes
        return motions / np.sqrt(np.diag(motions.T @ self.K0 @ motions))

    @cached_property
    def bundles(self) -> list[Forcing]:
        forcings = Forcing.of_motions(self.motions), *self.others
        return [bundle for each in forcings for bundle in each.bundles()]

    @cached_property
    def forcing(self) -> Forcing:
        return Forcing.joined(self.bundles)

    @cached_property
    def levels(self) -> Levels:
        return Levels(self.obstacle, self.motions)

    def free_molecular(self, mean_free_path: float) -> Floats:
        """J/μ without collisions, between as many of the first columns as are known."""
        drag = self.motions.T @ self.Kinf @ self.motions / mean_free_path
        known = self.collisionless(mean_free_path) if self.collisionless else np.empty_like(drag)
        known[: len(drag), : len(drag)] = drag
        return known

    def cells(self, level: int) -> tuple[GasCells, Floats]:
        """See `cells_around`."""
        if level not in self._cells:
            size = float(self.levels[0].radii[0])
            self._cells[level] = cells_around(self.obstacle, self.levels[level], size)
        return self._cells[level]

    @property
    def shortest_free_path(self) -> float:
        """Over a shorter one, single precision cannot tell the two ends of a flight apart."""
        return _RESOLUTION * max(_LEAST_SIZE, float(self.levels[0].radii[0]))
