"""A particle in a gas or a liquid: the quantities that are measured, in SI units."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING
from warnings import warn

import numpy as np
from numpy.typing import ArrayLike
from scipy import constants

from kndrag.gas import Gas
from kndrag.physics import rigid
from kndrag.physics.curve import DragCurve, total_errors
from kndrag.physics.liquid import Liquid
from kndrag.results.curves import continuum_warnings, curve_of
from kndrag.results.data import ParticleData
from kndrag.results.scaling import in_metres
from kndrag.support.frozen import FrozenDict
from kndrag.transport import errors, validity
from kndrag.transport.loads import loads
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
        velocity: ArrayLike,
        spin: ArrayLike = (0, 0, 0),
        orientation: "Rotation | None" = None,
    ) -> Floats:
        """The fluid's force (N) on the particle, whose origin moves through it at `velocity`.

        `orientation` turns the shape's axes into the laboratory's, in which `velocity` (m/s),
        `spin` (rad/s) and the result are given. Stacks of any of the three broadcast.
        """
        return loads(self.resistance, velocity, spin, orientation)[..., 0, :]

    def torque(
        self,
        velocity: ArrayLike,
        spin: ArrayLike = (0, 0, 0),
        orientation: "Rotation | None" = None,
    ) -> Floats:
        """The fluid's torque (N m) about the particle's origin; arguments as for `force`."""
        return loads(self.resistance, velocity, spin, orientation)[..., 1, :]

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

    def mass(self, density: float) -> float:
        """In kg, from the density of the solid."""
        return checks.positive("density", density) * self._body.volume

    def effective_density(self, density: float) -> float:
        """In kg/m³: the mass over the volume of the sphere of the mobility diameter."""
        return self.mass(density) / (math.pi / 6 * self.mobility_diameter**3)

    def electrical_mobility(self, charges: float = 1) -> float:
        """Drift speed per field, in m²/(V s), with the sign of the number of `charges`."""
        self._require_gas("electrical_mobility", "ions screen the charge")
        return checks.number("charges", charges) * constants.e / self.friction_coefficient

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
        for message in settling_warnings(self, velocity):
            warn(message, stacklevel=2)
        return velocity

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
    if transport.fluid.density is None:
        raise InputError("Settling needs the liquid's density: give in_liquid(..., density=...).")
    time = transport.relaxation_time(density)
    return constants.g * time * (1 - transport.fluid.density / density)


def settling_warnings(transport: ParticleInFluid, velocity: float) -> list[Notice]:
    return validity.reynolds_warnings(transport.fluid, velocity, transport.mobility_diameter)


def errors_of(
    transport: ParticleInFluid, density: float | None = None, numerical_only: bool = False
) -> dict[str, float]:
    """`Transport.error`. The aerodynamic diameter's depends a little on the density."""
    curve, kn, sphere = transport._curve, transport.knudsen, transport._sphere
    drag = curve.numerical_errors(kn) if numerical_only else total_errors(curve, kn)
    at_mobility = at_aerodynamic = sphere.exponent(transport.mobility_diameter)
    if density is not None and isinstance(transport.fluid, Gas):
        at_aerodynamic = sphere.exponent(transport.aerodynamic_diameter(density))
    exponents = errors.SphereExponents(at_mobility, at_aerodynamic)
    return errors.drag_errors(drag, exponents) | errors.shape_errors(transport._body)
