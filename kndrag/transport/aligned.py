"""The drift of a particle that an electric field lines up (Li, Mulholland and Zachariah 2012)."""

from typing import NamedTuple

import numpy as np
from scipy import constants

from kndrag.physics.conductor import alignment, dielectric_polarizability
from meshes.support.arrays import Floats

# In V/m. Any particle is fully aligned long before this, and the square of more could overflow.
_STRONGEST_FIELD = 1e50


class InducedDipole(NamedTuple):
    """In SI units: the mobility (3, 3), a conductor's polarizability (3, 3), the volume and kT."""

    mobility: Floats
    polarizability: Floats
    volume: float
    thermal_energy: float

    def friction(self, field: float, permittivity: float) -> float:
        """Force per mean speed along the field. An orientation's weight is exp(ε₀ E·α·E/2kT)."""
        alpha = dielectric_polarizability(self.polarizability, self.volume, permittivity)
        energy = constants.epsilon_0 * min(field, _STRONGEST_FIELD) ** 2 / 2 * alpha
        return 1 / float(np.sum(self.mobility * alignment(energy / self.thermal_energy)))

    def friction_error(self, field: float, permittivity: float, error: float) -> float:
        """The relative change, were each of α's eigenvalues in turn off by this relative error."""
        values, axes = np.linalg.eigh(self.polarizability)
        changed = (axes * each @ axes.T for each in values * (1 + min(error, 1) * np.eye(3)))
        frictions = [self._replace(polarizability=a).friction(field, permittivity) for a in changed]
        return float(np.linalg.norm(np.divide(frictions, self.friction(field, permittivity)) - 1))
