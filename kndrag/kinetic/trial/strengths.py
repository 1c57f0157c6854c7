"""Sources on the wall, and the strengths that a cheap model of slip flow gives them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from kndrag.kinetic.principle.forcing import Forcing
from kndrag.kinetic.principle.products import empty_lanes
from kndrag.kinetic.trial.potentials import POTENTIAL, STOKESLET, Kernel, Potentials
from kndrag.kinetic.trial.tree import SourceTree
from kndrag.physics.conditions import DIFFUSE_SLIP_COEFFICIENT, default_slip_coefficient
from meshes.support.arrays import Floats
from meshes.support.threads import in_parallel

# Sources are this much wider than their patches, so that their sum has no ripple.
_OVERLAP = 1.5
# Strengths only shape trial functions, whose errors enter squared.
_RESIDUAL, _MOST_ITERATIONS = 2e-3, 60
# Fewer sources than this are summed sooner than threads can start.
_SOURCES_FOR_THREADS = 2000
# In equal-volume radii: a slip length at which the gas still follows the wall.
_SHORT_SLIP = 0.1
# The gas enters a wall so many times less readily than it slips along it.
_TIGHTNESS = 7
# The temperature jumps about this many times as far as the velocity slips.
_JUMP = 1.9
# The sets of strengths: three of forces, and two of charges.
SLIP, MORE_SLIP, LESS_SLIP, JUMP, MORE_JUMP = range(5)


@dataclass(frozen=True, eq=False)
class Sources:
    """One source at the centroid of each of m patches.

    centres: (m, 3). areas: (m,). radii: (m,) root mean square distances from the centroid.
    normals: (m, 3) the mean of n. normal_moments: (m, 3, 3) the mean of n nᵀ.
    """

    centres: Floats
    areas: Floats
    radii: Floats
    normals: Floats
    normal_moments: Floats

    @cached_property
    def widths(self) -> Floats:
        """Without the overlap, a regularised Stokeslet would have its patch's second moment."""
        return _OVERLAP * math.sqrt(2 / 3) * self.radii

    @cached_property
    def tree(self) -> SourceTree:
        return SourceTree(self.centres, self.widths, self.areas)

    def forces(self, velocities: Floats, along: float | Floats, across: float | Floats) -> Floats:
        """Those (m, 3, c) of porous patches that move with these velocities (m, 3, c).

        Each drags the gas in proportion to its velocity through it, with one slip length `along`
        the wall and another `across` it. The patches interact as regularised Stokeslets.
        """
        along, across = (np.reshape(length, (-1, 1, 1)) for length in (along, across))
        friction = (np.eye(3) - self.normal_moments) / along + self.normal_moments / across
        compliance = 8 * np.pi * np.linalg.inv(friction * self.areas[:, None, None])
        return self._collocate(STOKESLET, slice(3), compliance, velocities)

    def charges(self, temperatures: Floats, jump: float) -> Floats:
        """Those (m, c) of patches at these temperatures (m, c), with this length of jump."""
        compliance = (4 * np.pi * jump / self.areas)[:, None, None]
        return self._collocate(POTENTIAL, slice(3, 4), compliance, temperatures[:, None])[:, 0]

    def _collocate(self, kernel: Kernel, part: slice, compliance: Floats, load: Floats) -> Floats:
        """The `part` of the strengths for which field + compliance × strength = load."""
        count, size, columns = load.shape
        field = Potentials(self.tree, [(kernel, 0)])
        strengths = np.zeros((count, 4, columns), np.float32)
        peak = 2 if kernel is STOKESLET else 1
        own = np.linalg.inv(compliance + np.eye(size) * (peak / self.widths)[:, None, None])

        def induced(start: int, stop: int, gathered: Floats) -> Floats:
            sums = empty_lanes(stop - start, size)
            field.fill(sums, self.centres[start:stop], gathered)
            return sums[..., :columns]

        def response(flat: Floats) -> Floats:
            strengths[:, part] = guess = own @ flat.reshape(load.shape)
            gathered = field.gathered([strengths])
            if count < _SOURCES_FOR_THREADS:
                return induced(0, count, gathered) + compliance @ guess
            return np.concatenate(in_parallel(induced, count, gathered)) + compliance @ guess

        scales = np.sqrt(np.sum(load**2, axis=(0, 1)))
        # A column that is zero but for rounding must not be blown up.
        scales = np.maximum(scales, 1e-9 * scales.max() + 1e-100)
        solution, _ = gmres(
            LinearOperator((load.size, load.size), response, dtype=float),
            (load / scales).ravel(),
            rtol=_RESIDUAL,
            restart=_MOST_ITERATIONS,
            maxiter=1,
        )
        return own @ solution.reshape(load.shape) * scales


def strengths_for(
    sources: Sources, which: int, forcing: Forcing, mean_free_path: float, accommodation: float
) -> Floats:
    """One set (m, 4, columns) of forces and charges.

    The flow is nearly that of `SLIP`, and the temperature that of `JUMP`. The other sets let the
    fit find the rest.
    """
    along = default_slip_coefficient(accommodation) * mean_free_path
    across = DIFFUSE_SLIP_COEFFICIENT * mean_free_path
    strengths = np.zeros((len(sources.areas), 4, forcing.columns))
    if which in (JUMP, MORE_JUMP):
        jump = _JUMP * along * (3 if which == MORE_JUMP else 1)
        strengths[:, 3] = sources.charges(forcing.temperature_at(sources.centres), jump)
        return strengths
    lengths = {
        SLIP: (along, across / _TIGHTNESS),
        MORE_SLIP: (3 * along, 3 * across),
        LESS_SLIP: (min(along / 3, _SHORT_SLIP), across / _TIGHTNESS),
    }
    velocities = Forcing.of_flows(forcing.pattern()).velocity_at(sources.centres)
    if forcing.is_thermal and which == SLIP:
        # Thermal creep runs along the wall.
        velocities -= sources.normal_moments @ velocities
    strengths[:, :3] = sources.forces(velocities, *lengths[which])
    return strengths
