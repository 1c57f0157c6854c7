"""J without collisions, where only the forcings remain: on the same tracer as the flights."""

from typing import NamedTuple

import numpy as np

from kndrag.kinetic.flights import drawing
from kndrag.kinetic.flights.gains import gains_of
from kndrag.kinetic.principle.collisions import viscosity
from kndrag.kinetic.principle.forcing import Forcing
from kndrag.kinetic.principle.functional import between_at_wall
from kndrag.kinetic.problem import KineticProblem
from meshes.rays.sequences import shifted_sobol
from meshes.support.arrays import Floats
from meshes.support.threads import in_parallel

# With so many replicates, their scatter is known to a fifth. A batch stays in cache.
_REPLICATES, _BATCH = 16, 2048
# No solve has this number for its stream.
_STREAM = 1000


class Collisionless(NamedTuple):
    """Each replicate's sum of J over `draws`, at λ = 1.

    The gas's flux of heat grows with λ, so the columns of the forcing that have one come again at
    the end with that part alone.
    """

    sums: Floats
    draws: int
    with_flux: Floats

    @classmethod
    def none(cls, forcing: Forcing) -> "Collisionless":
        with_flux = np.eye(forcing.columns)[:, forcing.gradient.any(axis=0)]
        size = sum(with_flux.shape)
        return cls(np.zeros((_REPLICATES, size, size)), 0, with_flux)

    def doubled(self, problem: KineticProblem) -> "Collisionless":
        whole, added = problem.forcing, max(self.draws, _BATCH)
        fluxes = Forcing(*(part @ self.with_flux for part in whole))
        fluxes = Forcing(0 * fluxes.velocity, 0 * fluxes.temperature, fluxes.gradient)
        forcing = Forcing.joined([whole._replace(gradient=0 * whole.gradient), fluxes])
        obstacle, law, sums = problem.obstacle, problem.law, self.sums.copy()

        def trace(start: int, stop: int, done: int) -> None:
            for replicate in range(start, stop):
                stream = problem.seed, _STREAM, replicate
                uniform = shifted_sobol(done, _BATCH, drawing.WALL_DIMENSIONS, *stream)
                first, rates = drawing.first_bounces(obstacle, law, uniform)
                flights = drawing.wall_flights(obstacle, law, drawing.NO_COLLISIONS, first, rates)
                gains = gains_of(flights, forcing, problem.gas, 1.0)
                sums[replicate] += _BATCH * between_at_wall(None, gains, flights.rates)

        for done in range(self.draws, self.draws + added, _BATCH):
            in_parallel(trace, _REPLICATES, done)
        return Collisionless(sums, self.draws + added, self.with_flux)

    def replicates(self, mean_free_path: float) -> Floats:
        """J/μ (r, c, c) between the forcing's columns."""
        mix = np.hstack([np.eye(len(self.with_flux)), mean_free_path * self.with_flux])
        return mix @ self.sums @ mix.T / self.draws / viscosity(mean_free_path)

    def mean(self, mean_free_path: float) -> Floats:
        return self.replicates(mean_free_path).mean(axis=0)
