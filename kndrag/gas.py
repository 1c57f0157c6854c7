"""Ideal gases, and our one definition of the mean free path."""

import math
from dataclasses import dataclass

from scipy.constants import gas_constant

from kndrag.physics.species import ATMOSPHERE, CHEMICAL_FORMULAS, ROOM_TEMPERATURE, SPECIES
from meshes.support import checks
from meshes.support.errors import InputError
from meshes.support.notices import Notice

# ρD/μ of internal energy in the modified Eucken relation.
_EUCKEN_FACTOR = 1.32
# A table's c_p of a monatomic gas may be rounded down by this much.
_ROUNDING = 0.01


class _Assumed(float):
    """A value that the user did not state. It is assumed afresh by `dataclasses.replace`."""


@dataclass(frozen=True, kw_only=True)
class Gas:
    """An ideal gas at rest. Use `Gas.air()` and its like, or give your own gas's properties.

    Attributes:
        viscosity: in Pa s, at this temperature.
        molar_mass: in kg/mol.
        temperature: in K.
        pressure: in Pa.
        conductivity: in W/(m K). If not given, it follows from the viscosity and the heat capacity,
            by the modified Eucken relation. Only heat transfer and thermophoresis use it.
        heat_capacity: c_p, in J/(kg K). If not given, it is a monatomic gas's.
    """

    viscosity: float
    molar_mass: float
    temperature: float = ROOM_TEMPERATURE
    pressure: float = ATMOSPHERE
    conductivity: float = None  # type: ignore[assignment]
    heat_capacity: float = None  # type: ignore[assignment]
    name: str = "custom gas"
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in ("viscosity", "molar_mass"):
            vars(self)[name] = checks.positive(name, getattr(self, name))
        vars(self)["temperature"], vars(self)["pressure"] = _state(self.temperature, self.pressure)
        if self.molar_mass >= 1:
            raise InputError(f"molar_mass is in kg/mol (air: 0.029), so not {self.molar_mass:g}.")
        if self.viscosity >= 1e-3:
            raise InputError(
                f"viscosity is in Pa s (air: 1.8e-5), so not {self.viscosity:g}. "
                "For a liquid, use particle.in_liquid."
            )
        self._fill_in_thermal_properties()

    def _fill_in_thermal_properties(self) -> None:
        state, monatomic = vars(self), monatomic_heat_capacity(self.molar_mass)
        assumed = assumed_properties(self)
        for name in {"conductivity", "heat_capacity"}.difference(assumed):
            state[name] = checks.positive(name, state[name])
        if "heat_capacity" in assumed:
            state["heat_capacity"] = _Assumed(monatomic)
        if self.heat_capacity < (1 - _ROUNDING) * monatomic:
            raise InputError(
                f"heat_capacity is c_p in J/(kg K) (air: 1005), and no gas of this molar mass has "
                f"less than {monatomic:.4g}, so not {self.heat_capacity:g}."
            )
        if "conductivity" in assumed:
            per_viscosity = 1.5 * monatomic + _EUCKEN_FACTOR * (self.heat_capacity - monatomic)
            state["conductivity"] = _Assumed(self.viscosity * per_viscosity)

    @classmethod
    def named(
        cls, name: str, temperature: float = ROOM_TEMPERATURE, pressure: float = ATMOSPHERE
    ) -> "Gas":
        """Air, nitrogen, argon, helium or carbon dioxide, by name or formula."""
        spelling = str(name).strip().lower().replace("-", " ").replace("_", " ")
        key = CHEMICAL_FORMULAS.get(spelling, spelling)
        if key not in SPECIES:
            raise InputError(
                f"Unknown gas {name!r}. Choose from {', '.join(SPECIES)}, "
                "or give your own as kndrag.Gas(viscosity=..., molar_mass=...)."
            )
        temperature, pressure = _state(temperature, pressure)
        species = SPECIES[key]
        return cls(
            name=key,
            viscosity=species.viscosity(temperature),
            molar_mass=species.molar_mass,
            conductivity=species.conductivity(temperature),
            heat_capacity=species.heat_capacity(temperature) * gas_constant / species.molar_mass,
            temperature=temperature,
            pressure=pressure,
            warnings=_range_warnings(key, temperature, pressure),
        )

    @classmethod
    def air(cls, temperature: float = ROOM_TEMPERATURE, pressure: float = ATMOSPHERE) -> "Gas":
        """Dry air, at this many kelvin and pascals."""
        return cls.named("air", temperature, pressure)

    @classmethod
    def nitrogen(cls, temperature: float = ROOM_TEMPERATURE, pressure: float = ATMOSPHERE) -> "Gas":
        """Nitrogen, at this many kelvin and pascals."""
        return cls.named("nitrogen", temperature, pressure)

    @classmethod
    def argon(cls, temperature: float = ROOM_TEMPERATURE, pressure: float = ATMOSPHERE) -> "Gas":
        """Argon, at this many kelvin and pascals."""
        return cls.named("argon", temperature, pressure)

    @classmethod
    def helium(cls, temperature: float = ROOM_TEMPERATURE, pressure: float = ATMOSPHERE) -> "Gas":
        """Helium, at this many kelvin and pascals."""
        return cls.named("helium", temperature, pressure)

    @classmethod
    def carbon_dioxide(
        cls, temperature: float = ROOM_TEMPERATURE, pressure: float = ATMOSPHERE
    ) -> "Gas":
        """Carbon dioxide, at this many kelvin and pascals."""
        return cls.named("carbon dioxide", temperature, pressure)

    @property
    def mean_free_path(self) -> float:
        """λ = (μ/p) √(πkT/2m), in metres: the definition under which K^∞ is exact."""
        speed = math.sqrt(math.pi * gas_constant * self.temperature / (2 * self.molar_mass))
        return self.viscosity / self.pressure * speed

    @property
    def density(self) -> float:
        """In kg/m³."""
        return self.pressure * self.molar_mass / (gas_constant * self.temperature)

    def __str__(self) -> str:
        return f"{self.name} at {self.temperature:g} K and {self.pressure:g} Pa"


def monatomic_heat_capacity(molar_mass: float) -> float:
    """c_p in J/(kg K)."""
    return 2.5 * gas_constant / molar_mass


def assumed_properties(gas: Gas) -> list[str]:
    """Those of its thermal properties that the user left out."""
    values = {name: vars(gas).get(name) for name in ("conductivity", "heat_capacity")}
    return [name for name, each in values.items() if each is None or isinstance(each, _Assumed)]


def _state(temperature: float, pressure: float) -> tuple[float, float]:
    """The bounds are wider than any gas, and keep every result within the range of a float."""
    return (
        checks.in_range("temperature (in kelvin)", temperature, 0.001, 1e6),
        checks.in_range("pressure (in pascals)", pressure, 1e-20, 1e12),
    )


def _range_warnings(name: str, temperature: float, pressure: float) -> tuple[Notice, ...]:
    species = SPECIES[name]
    warnings = []
    coldest, hottest = species.temperatures
    if not coldest <= temperature <= hottest:
        message = (
            f"The viscosity and conductivity of {name} are extrapolated: {temperature:g} K is "
            f"outside {coldest:g} to {hottest:g} K. Check that the temperature is in "
            "kelvin, or give a known viscosity to kndrag.Gas."
        )
        warnings.append(Notice("viscosity-extrapolated", message))
    if pressure > species.highest_pressure:
        message = (
            f"At {pressure:g} Pa, above {species.highest_pressure:g} Pa, {name} may be more than "
            "2% from the ideal, dilute gas that is assumed."
        )
        warnings.append(Notice("non-ideal-gas", message))
    return tuple(warnings)


def checked_gas(gas: Gas) -> Gas:
    if not isinstance(gas, Gas):
        raise InputError(f"Expected a Gas, such as kndrag.Gas.air(), not {gas!r}.")
    return gas
