"""What some quantities need besides the particle and the gas."""

import math
from dataclasses import dataclass

from kndrag.gas import Gas
from kndrag.physics.conductor import checked_permittivity
from kndrag.physics.vapour import Vapour
from kndrag.transport.heat import checked_conductivity, conductivity_ratio
from meshes.support import checks
from meshes.support.errors import InputError


@dataclass(frozen=True)
class Experiment:
    """Keywords of `Particle.table` and `batch`, and flags. Each that is given adds quantities."""

    density: float | None = None
    field: float | None = None
    permittivity: float | None = None
    vapour_diffusivity: float | None = None
    vapour_molar_mass: float | None = None
    sticking: float | None = None
    conductivity: float | None = None

    def __post_init__(self) -> None:
        state = vars(self)
        if self.density is not None:
            state["density"] = checks.positive("density", self.density)
        if self.field is not None:
            state["field"] = checked_field(self.field)
            given = self.permittivity
            state["permittivity"] = math.inf if given is None else checked_permittivity(given)
        elif self.permittivity is not None:
            raise InputError("permittivity matters only in an electric field. Give field too.")
        if self.conductivity is not None:
            state["conductivity"] = checked_conductivity(self.conductivity)
        names = ("vapour_diffusivity", "vapour_molar_mass", "sticking")
        diffusivity, molar_mass, sticking = given_vapour = [state[name] for name in names]
        if any(each is not None for each in given_vapour):
            if diffusivity is None or molar_mass is None:
                raise InputError("A vapour needs both vapour_diffusivity and vapour_molar_mass.")
            vapour = Vapour.checked(diffusivity, molar_mass, 1 if sticking is None else sticking)
            state.update(zip(names, vapour, strict=True))

    @property
    def vapour(self) -> Vapour | None:
        if self.vapour_diffusivity and self.vapour_molar_mass and self.sticking:
            return Vapour(self.vapour_diffusivity, self.vapour_molar_mass, self.sticking)
        return None

    @property
    def solves(self) -> dict[str, str]:
        """The switches of `analyze` that it needs, each with the reason."""
        needed = {}
        if self.field is not None or self.vapour is not None:
            needed["capacitance"] = "A field or a vapour"
        if self.conductivity is not None:
            needed["thermal"] = "A conductivity"
        return needed

    def conductivity_ratio(self, gas: Gas) -> float | None:
        """Λ, if a conductivity was given. It refuses one below the gas's."""
        return None if self.conductivity is None else conductivity_ratio(self.conductivity, gas)

    @property
    def cells(self) -> dict[str, float | None]:
        """By column or JSON key. The density is always there, and the rest if they were given."""
        others = {
            "field_V_per_m": self.field,
            "permittivity": self.permittivity,
            "vapour_diffusivity_m2_per_s": self.vapour_diffusivity,
            "vapour_molar_mass_kg_per_mol": self.vapour_molar_mass,
            "sticking": self.sticking,
            "conductivity_W_per_m_K": self.conductivity,
        }
        given = {key: value for key, value in others.items() if value is not None}
        return {"density_kg_per_m3": self.density, **given}


def checked_field(value: object) -> float:
    wanted = "its strength in V/m, 0 or more"
    if (field := checks.number("field", value, wanted)) < 0:
        raise checks.refusal("field", wanted, value)
    return field


PLAIN = Experiment()
