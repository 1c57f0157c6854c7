"""A particle in a gas or a liquid: the quantities that are measured, in SI units."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any
from warnings import warn

import numpy as np
from numpy.typing import ArrayLike
from scipy import constants

from kndrag.gas import Gas
from kndrag.physics import rigid
from kndrag.physics.conductor import checked_permittivity
from kndrag.physics.curve import DragCurve, total_errors
from kndrag.physics.liquid import Liquid
from kndrag.physics.strain import checked_gradient, checked_strain, fluid_spin
from kndrag.physics.vapour import Vapour
from kndrag.results.curves import continuum_warnings, curve_of
from kndrag.results.data import ParticleData
from kndrag.results.scaling import in_metres
from kndrag.support.frozen import FrozenDict
from kndrag.transport import errors, validity
from kndrag.transport.aligned import InducedDipole
from kndrag.transport.experiment import PLAIN, Experiment, checked_field
from kndrag.transport.heat import ThermalResponse, conductivity_ratio
from kndrag.transport.loads import checked_vectors, gradient_loads, loads, strain_loads
from kndrag.transport.reference_sphere import ReferenceSphere
from meshes.support import checks
from meshes.support.arrays import Floats
from meshes.support.errors import InputError
from meshes.support.notices import Notice

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

# The density of the sphere that defines the aerodynamic diameter, in kg/m³.
_STANDARD_DENSITY = 1000.0


@dataclass(frozen=True, repr=False)
class ParticleInFluid:
    """The physics of `kndrag.Transport`, which adds only its display."""

    particle: ParticleData
    fluid: Gas | Liquid
    model: str | None = None
    _body: ParticleData = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        vars(self)["_body"] = in_metres(self.particle)
        vars(self)["model"] = self._curve.model

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the particle that bear on this model, of the fluid, and of the two together."""
        if isinstance(self.fluid, Gas):
            return validity.gas_warnings(self._body, self.fluid, self._curve)
        return continuum_warnings(self._body)

    @property
    def error(self) -> Mapping[str, float]:
        """The estimated relative error of each scalar quantity at this Kn, under its own name.

        For an interpolation it includes how far the formula may be from the Boltzmann equation.
        Thermophoresis can vanish, so its errors are fractions of its free-molecular speed.
        """
        return FrozenDict(errors_of(self))

    @property
    def knudsen(self) -> float:
        """λ over the particle's `length`; zero in a liquid."""
        return self.fluid.mean_free_path / self._body.length

    @property
    def resistance(self) -> Floats:
        """6×6: (force, torque) = −resistance (v, ω)."""
        return self.fluid.viscosity * self._curve.resistance(self.knudsen)

    @property
    def mobility(self) -> Floats:
        """6×6: (v, ω) = mobility (applied force, applied torque)."""
        return rigid.inverse(self.resistance)

    @property
    def diffusion(self) -> Floats:
        """6×6: kT times the mobility."""
        return self._thermal_energy * self.mobility

    def force(
        self,
        velocity: ArrayLike = (0, 0, 0),
        spin: ArrayLike = (0, 0, 0),
        orientation: "Rotation | None" = None,
        strain: ArrayLike | None = None,
    ) -> Floats:
        """The fluid's force (N) on the particle, whose origin moves through it at `velocity`.

        `orientation` turns the shape's axes into the laboratory's, in which `velocity` (m/s),
        `spin` (rad/s), the fluid's 3×3 rate of `strain` (1/s) and the result are given. Velocity
        and spin are relative to the fluid's at the origin. Stacks of any of the four broadcast.
        """
        return self._loads(velocity, spin, orientation, strain)[..., 0, :]

    def torque(
        self,
        velocity: ArrayLike = (0, 0, 0),
        spin: ArrayLike = (0, 0, 0),
        orientation: "Rotation | None" = None,
        strain: ArrayLike | None = None,
    ) -> Floats:
        """The fluid's torque (N m) about the particle's origin; arguments as for `force`."""
        return self._loads(velocity, spin, orientation, strain)[..., 1, :]

    def free_motion(
        self, velocity_gradient: ArrayLike, orientation: "Rotation | None" = None
    ) -> tuple[Floats, Floats]:
        """The velocity (m/s) and spin (rad/s) of a free particle in the flow u = G (x − origin).

        `G[i, j]` = ∂u_i/∂x_j is in 1/s, and like the results in the laboratory's axes. The spin
        includes the fluid's own. Stacks broadcast.
        """
        gradient = checked_gradient("velocity_gradient", velocity_gradient)
        response = np.tensordot(rigid.inverse(self._body.K0), self._body.strain_coupling, 1)
        _issue(validity.strain_warnings(self.fluid, self._body))
        motion = strain_loads(response, gradient, orientation)
        return motion[..., 0, :], motion[..., 1, :] + fluid_spin(gradient)

    @property
    def principal_axes(self) -> Floats:
        """3×3; the columns are the directions of least, middle and most drag."""
        return rigid.principal_axes(self.resistance)

    @property
    def principal_values(self) -> Floats:
        """Drag per speed (kg/s) along each of `principal_axes`, without rotation."""
        return np.linalg.eigvalsh(self.resistance[:3, :3])

    @property
    def centre_of_reaction(self) -> Floats:
        """The point (m) about which the resistance's coupling block is symmetric."""
        return self._body.origin + rigid.centre_of_reaction(self.resistance)

    @property
    def centre_of_diffusion(self) -> Floats:
        """The point (m) about which the mobility's coupling block is symmetric."""
        return self._body.origin + rigid.centre_of_diffusion(self.mobility)

    @cached_property
    def friction_coefficient(self) -> float:
        """Force per mean speed, in kg/s."""
        return rigid.mean_friction(self.resistance)

    @property
    def diffusion_coefficient(self) -> float:
        """In m²/s."""
        return self._thermal_energy / self.friction_coefficient

    @property
    def rotational_diffusion_coefficient(self) -> float:
        """In rad²/s: the mean over three axes. The tensor is `diffusion[3:, 3:]`."""
        return float(np.trace(self.diffusion[3:, 3:]) / 3)

    @property
    def rotational_relaxation_times(self) -> Floats:
        """The five times (s) seen in NMR and in fluorescence anisotropy, longest first."""
        return rigid.relaxation_times(self.diffusion[3:, 3:])

    @property
    def volume_diameter(self) -> float:
        """The diameter (m) of the sphere of equal volume."""
        return self._body.volume_diameter

    @property
    def shape_factor(self) -> float:
        """The dynamic shape factor χ: friction over that of the sphere of equal volume."""
        return self._friction_per_viscosity / self._sphere.friction(self.volume_diameter)

    @cached_property
    def mobility_diameter(self) -> float:
        """The diameter (m) of the sphere with the same friction, in this fluid and model."""
        friction = self._friction_per_viscosity
        return self._sphere.diameter_with_friction(friction, guess=self.volume_diameter)

    @property
    def hydrodynamic_radius(self) -> float:
        """The radius (m) of the sphere with the same friction at Kn = 0, whatever the fluid."""
        return rigid.mean_friction(self._body.K0) / (6 * math.pi)

    @property
    def radius_of_gyration(self) -> float:
        """In m: the root mean square distance of the solid from its centroid."""
        return self._body.radius_of_gyration

    @property
    def mean_projected_area(self) -> float:
        """In m²: the area of the shadow, averaged over all orientations."""
        return self._body.mean_projected_area

    @property
    def collision_cross_section(self) -> float:
        """In m²: Ω of the Mason–Schamp equation, from Kinf. The fluid does not change it."""
        return self._body.collision_cross_section

    @property
    def capacitance(self) -> float:
        """As a length (m): the radius, for a sphere. 4π ε₀ times it is in farads."""
        return self._body.capacitance

    @property
    def mean_polarizability(self) -> float:
        """In m³: a conductor's, averaged over orientation."""
        return float(np.trace(self._body.polarizability) / 3)

    @property
    def intrinsic_viscosity(self) -> float:
        """The particle's own: per volume fraction, and in the continuum whatever the fluid."""
        return self._body.intrinsic_viscosity

    def mass(self, density: float) -> float:
        """In kg, from the density of the solid."""
        volume = self._body.measures.get("material_volume", self._body.volume)
        return checks.positive("density", density) * volume

    def effective_density(self, density: float) -> float:
        """In kg/m³: the mass over the volume of the sphere of the mobility diameter."""
        return self.mass(density) / (math.pi / 6 * self.mobility_diameter**3)

    def electrical_mobility(
        self, charges: float = 1, field: float = 0, permittivity: float = math.inf
    ) -> float:
        """Drift speed per field, in m²/(V s), with the sign of the number of `charges`.

        A `field` (V/m) lines the particle up by the dipole that it induces. The `permittivity` is
        relative, and infinite for a conductor.
        """
        self._require_gas("electrical_mobility", "ions screen the charge")
        charge = checks.number("charges", charges) * constants.e
        return charge / self._friction_in_field(field, permittivity)

    def mobility_diameter_in_field(self, field: float, permittivity: float = math.inf) -> float:
        """The diameter (m) that a mobility analyser reports; see `electrical_mobility`."""
        self._require_gas("mobility_diameter_in_field", "ions screen the charge")
        friction = self._friction_in_field(field, permittivity) / self.fluid.viscosity
        return self._sphere.diameter_with_friction(friction, guess=self.volume_diameter)

    def uptake_rate(self, diffusivity: float, molar_mass: float, sticking: float = 1) -> float:
        """In m³/s: the molecules taken up each second, over their number density far away.

        For a vapour, ions or much smaller particles, with this `diffusivity` (m²/s), `molar_mass`
        (kg/mol) and chance of `sticking`. It interpolates between exact limits, to about 5%.
        """
        vapour = Vapour.checked(diffusivity, molar_mass, sticking)
        _issue(validity.vapour_warnings(self.fluid, vapour))
        return uptake_of(self, vapour)

    @property
    def heat_conductance(self) -> float:
        """In W/K: the heat that the particle loses, for each kelvin that it is above the gas."""
        return self._thermal.conductance

    def thermophoretic_coefficient(self, conductivity: float = math.inf) -> float:
        """K_th in v = −K_th (μ/ρ) ∇T/T, of a randomly oriented particle: about 0.56 at large Kn.

        `conductivity` is the solid's, in W/(m K), and at least the gas's. A finite one rests on a
        uniform gradient inside the solid, and issues a UserWarning where that is in doubt.
        """
        return self._thermal.coefficient(self._conductivity_ratio(conductivity))

    def thermophoretic_velocity(
        self, gradient: ArrayLike, conductivity: float = math.inf
    ) -> Floats:
        """The mean drift (m/s) of a randomly oriented particle, which is towards the cold.

        `gradient` is the gas's ∇T in K/m: a number, a vector or any array. The result is alike.
        """
        gradient = checks.finite_array("gradient", gradient)
        coefficient = self._thermal.coefficient(self._conductivity_ratio(conductivity, gradient))
        return -coefficient * self._thermal.speed_per_gradient * gradient

    def thermophoretic_force(
        self,
        gradient: ArrayLike,
        conductivity: float = math.inf,
        orientation: "Rotation | None" = None,
    ) -> Floats:
        """The force (N) on the particle held still in a gas whose ∇T is `gradient`, in K/m.

        The gradient and the result are in the laboratory's axes, as for `force`. Stacks broadcast.
        """
        gradient = checked_vectors("gradient", gradient)
        coupling = self._thermal.loads(self._conductivity_ratio(conductivity, gradient))
        return gradient_loads(coupling, gradient, orientation)[..., 0, :]

    def thermophoretic_torque(
        self,
        gradient: ArrayLike,
        conductivity: float = math.inf,
        orientation: "Rotation | None" = None,
    ) -> Floats:
        """The torque (N m) about the particle's origin; arguments as for `thermophoretic_force`."""
        gradient = checked_vectors("gradient", gradient)
        coupling = self._thermal.loads(self._conductivity_ratio(conductivity, gradient))
        return gradient_loads(coupling, gradient, orientation)[..., 1, :]

    def relaxation_time(self, density: float) -> float:
        """Mass over friction, in seconds."""
        return self.mass(density) / self.friction_coefficient

    def aerodynamic_diameter(self, density: float) -> float:
        """The diameter (m) of the sphere of 1000 kg/m³ with the same relaxation time."""
        self._require_gas("aerodynamic_diameter", "buoyancy is not small")
        ratio = self.relaxation_time(density) * self.fluid.viscosity / _STANDARD_DENSITY
        return self._sphere.diameter_with_volume_per_friction(ratio, guess=self.volume_diameter)

    def settling_velocity(self, density: float) -> float:
        """The mean speed (m/s) downwards under standard gravity, less buoyancy.

        Issues a UserWarning if the particle falls too fast for creeping flow.
        """
        velocity = creeping_settling_velocity(self, density)
        _issue(settling_warnings(self, velocity))
        return velocity

    def sedimentation_coefficient(self, density: float, molar_mass: float | None = None) -> float:
        """Settling speed per acceleration, in seconds; a svedberg is 1e-13.

        A solvated molecule's shape holds water too. So give its own `molar_mass` (kg/mol), and as
        `density` the inverse of its partial specific volume.
        """
        mass = self.mass(density)
        if self.fluid.density is None:
            raise InputError(
                "Settling needs the liquid's density: give in_liquid(..., density=...)."
            )
        if molar_mass is not None:
            mass = checks.positive("molar_mass", molar_mass) / constants.N_A
            _issue(validity.mass_warnings(mass, self.mass(density)))
        return mass * (1 - self.fluid.density / density) / self.friction_coefficient

    def _loads(self, velocity: Any, spin: Any, orientation: Any, strain: Any) -> Floats:
        of_motion = loads(self.resistance, velocity, spin, orientation)
        if strain is None:
            return of_motion
        coupling = self.fluid.viscosity * self._body.strain_coupling
        of_strain = strain_loads(coupling, checked_strain(strain), orientation)
        _issue(validity.strain_warnings(self.fluid, self._body), stacklevel=4)
        try:
            return of_motion + of_strain
        except ValueError:
            raise InputError("Stacks of velocity, spin and strain must be equally long.") from None

    def _conductivity_ratio(self, conductivity: float, gradient: ArrayLike = 0) -> float:
        """Λ. It issues the warnings of a thermophoretic method."""
        response = self._thermal
        ratio = conductivity_ratio(conductivity, response.gas)
        _issue(validity.inner_gradient_warnings(response, ratio), stacklevel=4)
        _issue(validity.gradient_warnings(response, np.asarray(gradient)), stacklevel=4)
        return ratio

    @cached_property
    def _thermal(self) -> ThermalResponse:
        if not isinstance(self.fluid, Gas):
            raise InputError("Heat transfer and thermophoresis are solved only for a gas.")
        return ThermalResponse(self._body, self.fluid)

    def _friction_in_field(self, field: float, permittivity: float) -> float:
        field, permittivity = checked_field(field), checked_permittivity(permittivity)
        return self._dipole.friction(field, permittivity) if field else self.friction_coefficient

    @cached_property
    def _dipole(self) -> InducedDipole:
        body, mobility = self._body, rigid.drift_mobility(self.resistance)
        return InducedDipole(mobility, body.polarizability, body.volume, self._thermal_energy)

    @cached_property
    def _curve(self) -> DragCurve:
        return curve_of(self._body, self.model)

    @property
    def _thermal_energy(self) -> float:
        return constants.k * self.fluid.temperature

    @property
    def _friction_per_viscosity(self) -> float:
        return self.friction_coefficient / self.fluid.viscosity

    @property
    def _sphere(self) -> ReferenceSphere:
        return ReferenceSphere(self._curve, self.fluid.mean_free_path)

    def _require_gas(self, quantity: str, reason: str) -> None:
        if not isinstance(self.fluid, Gas):
            raise InputError(f"{quantity} holds only in a gas: in a liquid, {reason}.")


def creeping_settling_velocity(transport: ParticleInFluid, density: float) -> float:
    """`Transport.settling_velocity`, for callers that collect its warning as text."""
    return constants.g * transport.sedimentation_coefficient(density)


def uptake_of(transport: ParticleInFluid, vapour: Vapour) -> float:
    """`Transport.uptake_rate`, for callers that collect its warning as text."""
    body, temperature = transport._body, transport.fluid.temperature
    return vapour.uptake_rate(temperature, body.capacitance, body.mean_projected_area, body.area)


def thermal_response(transport: ParticleInFluid) -> ThermalResponse:
    """What the thermal members are made from, for callers that collect their warnings as text."""
    return transport._thermal


def _issue(notices: list[Notice], stacklevel: int = 3) -> None:
    """As Python's warnings, which point at the user's call."""
    for notice in notices:
        warn(notice, stacklevel=stacklevel)


def settling_warnings(transport: ParticleInFluid, velocity: float) -> list[Notice]:
    return validity.reynolds_warnings(transport.fluid, velocity, transport.mobility_diameter)


def errors_of(
    transport: ParticleInFluid, experiment: Experiment = PLAIN, numerical_only: bool = False
) -> dict[str, float]:
    """`Transport.error`. A few of them depend a little on the experiment."""
    curve, kn, sphere = transport._curve, transport.knudsen, transport._sphere
    drag = curve.numerical_errors(kn) if numerical_only else total_errors(curve, kn)
    at_mobility = at_aerodynamic = sphere.exponent(transport.mobility_diameter)
    if experiment.density is not None:
        at_aerodynamic = sphere.exponent(transport.aerodynamic_diameter(experiment.density))
    found = errors.drag_errors(drag, errors.SphereExponents(at_mobility, at_aerodynamic))
    found |= errors.shape_errors(transport._body, numerical_only)
    if transport.particle.thermal_table and isinstance(transport.fluid, Gas):
        found |= transport._thermal.errors(experiment.conductivity_ratio(transport.fluid))
    if experiment.field and experiment.permittivity:
        error = transport._dipole.friction_error(
            experiment.field, experiment.permittivity, transport.particle.error["polarizability"]
        )
        name = "mobility_diameter_in_field"
        found[name] = math.hypot(found[name], error / at_mobility)
    return found
