"""The sum of Stokeslets over a cloud of points."""

import numpy as np

from bem.fmm.direct import WIDTH, Groups, add_velocities
from meshes.arrays import Floats
from meshes.compiled import in_parallel


def memory_needed(count: int, accuracy: float) -> float:
    """Peak bytes to set up and apply a `StokesletSum` of `count` points."""
    return 1000.0 * count


class StokesletSum:
    """u_i = Σ_j G(x_i − x_j) f_j with G = (I/r + r r/r³)/(8π); coincident points add nothing."""

    def __init__(self, points: Floats, accuracy: float) -> None:
        self._points = np.array(points, np.float64, order="C")

    def apply(self, forces: Floats) -> Floats:
        """Velocities (n, 3, 6) from forces (n, 3, 6)."""
        count = len(self._points)
        starts = np.arange(0, count, 128)
        targets = np.column_stack([starts, np.minimum(starts + 128, count)])
        groups = Groups.one_to_one(targets, np.tile([0, count], (len(starts), 1)))
        scaled = np.ascontiguousarray(forces.reshape(count, WIDTH) / (8 * np.pi))
        velocities = np.zeros_like(scaled)
        in_parallel(
            add_velocities, len(starts), groups, self._points, scaled, self._points, velocities
        )
        return velocities.reshape(count, 3, 6)
