"""Heat transfer and thermophoresis in a real gas, from the solver's monatomic one."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from kndrag.gas import Gas, monatomic_heat_capacity
from kndrag.physics import rigid
from kndrag.physics.models import KINETIC
from kndrag.physics.thermal import ThermalRow, ThermalTable
from kndrag.physics.vapour import UPTAKE_ERROR, Vapour
from kndrag.results.curves import curve_of
from kndrag.results.data import ParticleData, not_solved
from kndrag.transport.errors import shape_errors
from meshes.support import checks
from meshes.support.arrays import Floats
from meshes.support.errors import InputError

# ρD/μ of internal energy is 1.0 to 1.4 in the named gases. These bounds only keep both limits
# right for a mixture, whose translational conductivity may be far from Eucken's.
_INTERNAL_DIFFUSIVITY_RANGE = 0.5, 2.0


@dataclass(frozen=True)
class ThermalResponse:
    """A particle, measured in metres, in a gas. A `ratio` is Λ, from `conductivity_ratio`."""

    body: ParticleData
    gas: Gas

    @property
    def conductance(self) -> float:
        """In W/K."""
        return self._translational_conductance[0] + self._internal_conductance

    def motion(self, ratio: float) -> Floats:
        """(6, 3): a free particle's velocity at its origin, and its spin, for each K/m."""
        to_origin = rigid.motion_at(self.body.origin - self.body.centroid)
        return -self.speed_per_gradient * to_origin @ self._about_centroid(self.row.drift_of(ratio))

    def loads(self, ratio: float) -> Floats:
        """(6, 3): the force and torque on the particle held still, for each K/m."""
        return self.gas.viscosity * self._resistance @ self.motion(ratio)

    def coefficient(self, ratio: float) -> float:
        """The mean of D over orientation, at the centre of diffusion."""
        return self._mean(self.row.drift_of(ratio), self._resistance)

    @cached_property
    def free_molecular_coefficient(self) -> float:
        return self._mean(self.table.drift[-1, 0], self.body.Kinf)

    @property
    def speed_per_gradient(self) -> float:
        """μ/ρT, in m²/(s K): the speed for a coefficient of 1."""
        return self.gas.viscosity / (self.gas.density * self.gas.temperature)

    def errors(self, ratio: float | None) -> dict[str, float]:
        """The conductance's is relative; the rest are fractions of the free-molecular speed.

        Without a ratio, they hold for every solid.
        """
        ratios = [1, math.inf] if ratio is None else [ratio]
        mean, worst = np.max([self.row.drift_errors(each) for each in ratios], axis=0)
        largest = max(np.abs(self.row.drift_of(each)).max() for each in ratios)
        of_drag = curve_of(self.body, KINETIC).numerical_errors(self._knudsen).worst
        of_loads = math.hypot(worst, of_drag * largest) / self.free_molecular_coefficient
        of_drift = float(mean) / self.free_molecular_coefficient
        of_heat = self._translational_conductance[1], self._internal_error
        return {
            "heat_conductance": math.hypot(*of_heat) / self.conductance,
            **dict.fromkeys(("thermophoretic_coefficient", "thermophoretic_velocity"), of_drift),
            **dict.fromkeys(("thermophoretic_force", "thermophoretic_torque"), of_loads),
        }

    @property
    def table(self) -> ThermalTable:
        if self.body.thermal_table is None:
            raise not_solved(self.body, "thermal response", "thermal")
        return self.body.thermal_table

    @cached_property
    def row(self) -> ThermalRow:
        return self.table.at(self.free_path)

    @property
    def free_path(self) -> float:
        """λ over the equal-volume radius."""
        return self.gas.mean_free_path / self._radius

    @cached_property
    def _translational_conductance(self) -> tuple[float, float]:
        """With its error. Stretching λ as k keeps the free-molecular limit, which is free of k."""
        gas = self.gas
        conductivity = gas.conductivity - _internal_conductivity(gas)
        of_solver = (
            monatomic_heat_capacity(gas.molar_mass) * gas.viscosity / self.table.prandtl_number
        )
        row = self.table.at(self.free_path * conductivity / of_solver)
        conductance = conductivity * self._radius * row.conductance
        return conductance, conductance * float(row.errors[0])

    @cached_property
    def _internal_conductance(self) -> float:
        """The molecules' rotation and vibration diffuse to the wall as a vapour does."""
        gas, body = self.gas, self.body
        if not (conductivity := _internal_conductivity(gas)):
            return 0.0
        per_volume = gas.density * _internal_heat_capacity(gas)
        energy = Vapour(conductivity / per_volume, gas.molar_mass, body.settings["accommodation"])
        extents = body.capacitance, body.mean_projected_area, body.area
        return per_volume * energy.uptake_rate(gas.temperature, *extents)

    @property
    def _internal_error(self) -> float:
        """The interpolation's fades towards each exact limit, as the root of Kn or of 1/Kn."""
        # In free-molecular flow it is not exact for a hollow body from which molecules rebound.
        x = self.free_path if self.body.settings["accommodation"] == 1 else min(self.free_path, 1)
        of_limits = shape_errors(self.body, numerical_only=True)["uptake_rate"]
        return self._internal_conductance * (of_limits + UPTAKE_ERROR * 2 * math.sqrt(x) / (1 + x))

    def _mean(self, drift: Floats, resistance: Floats) -> float:
        centre = self.body.origin + rigid.centre_of_diffusion(rigid.inverse(resistance))
        at_centre = rigid.motion_at(centre - self.body.centroid)[:3] @ self._about_centroid(drift)
        return float(np.trace(at_centre) / 3)

    def _about_centroid(self, drift: Floats) -> Floats:
        """With ω in place of ω R."""
        return drift / np.repeat([1.0, self._radius], 3)[:, None]

    @cached_property
    def _resistance(self) -> Floats:
        """The kinetic model's, whichever gives the drag: the table was made with it."""
        return curve_of(self.body, KINETIC).resistance(self._knudsen)

    @property
    def _knudsen(self) -> float:
        return self.gas.mean_free_path / self.body.length

    @property
    def _radius(self) -> float:
        return self.body.volume_diameter / 2


def checked_conductivity(value: Any) -> float:
    if isinstance(value, float) and value == math.inf:
        return value
    wanted = "the solid's, in W/(m K): above 0, or inf for a perfect conductor"
    if (conductivity := checks.number("conductivity", value, wanted)) <= 0:
        raise checks.refusal("conductivity", wanted, value)
    return conductivity


def conductivity_ratio(conductivity: Any, gas: Gas) -> float:
    """Λ, the solid's conductivity over the gas's."""
    if (solid := checked_conductivity(conductivity)) < gas.conductivity:
        raise InputError(
            f"A conductivity of {solid:g} W/(m K) is below that of {gas.name}, "
            f"{gas.conductivity:.4g}. Thermophoresis is solved only for a solid that conducts at "
            "least as well as the gas."
        )
    return solid / gas.conductivity


def _internal_heat_capacity(gas: Gas) -> float:
    return max(gas.heat_capacity - monatomic_heat_capacity(gas.molar_mass), 0.0)


def _internal_conductivity(gas: Gas) -> float:
    """The conductivity, less Eucken's translational part, (15/4)(k_B/m) μ."""
    remainder = gas.conductivity - 1.5 * monatomic_heat_capacity(gas.molar_mass) * gas.viscosity
    scale = gas.viscosity * _internal_heat_capacity(gas)
    least, most = (each * scale for each in _INTERNAL_DIFFUSIVITY_RANGE)
    return min(max(remainder, min(least, gas.conductivity / 2)), most)
