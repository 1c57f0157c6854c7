"""How fast a particle takes up a vapour: Fuchs and Sutugin's law, with a shape's own limits."""

import math
from typing import Any, NamedTuple

from scipy import constants

from meshes.support import checks

# A guide. For a sphere, kinetic solutions lie from 3.5% below the law to 2% above it.
UPTAKE_ERROR = 0.05


class Vapour(NamedTuple):
    """In m²/s and kg/mol, with the chance that a molecule which strikes the wall stays there."""

    diffusivity: float
    molar_mass: float
    sticking: float

    @classmethod
    def checked(cls, diffusivity: Any, molar_mass: Any, sticking: Any) -> "Vapour":
        wanted = "above 0 and at most 1"
        if not 0 < (chance := checks.number("sticking", sticking, wanted)) <= 1:
            raise checks.refusal("sticking", wanted, sticking)
        given = {"diffusivity": diffusivity, "molar_mass": molar_mass}
        diffusivity, molar_mass = (checks.positive(*each) for each in given.items())
        return cls(diffusivity, molar_mass, chance)

    def uptake_rate(
        self, temperature: float, capacitance: float, projected_area: float, area: float
    ) -> float:
        """In m³/s. The limits are 4πDC and P c̄, whose ratio sets the Knudsen number.

        A molecule that does not stick may strike again, so sticking is a resistance of the whole
        area, in series. On a sphere that is Fuchs and Sutugin's own form.
        """
        speed = math.sqrt(8 * constants.R * temperature / (math.pi * self.molar_mass))
        continuum = 4 * math.pi * self.diffusivity * capacitance
        free_molecular = projected_area * speed
        kn = 0.75 * continuum / free_molecular
        of_gas = (1 + 0.377 * kn) / (1 + kn) / continuum + 1 / free_molecular
        of_wall = 4 * (1 - self.sticking) / (self.sticking * area * speed)
        return 1 / (of_gas + of_wall)
