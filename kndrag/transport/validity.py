"""Warnings for results that lie outside the theory, or that suggest a slip of units."""

import math

import numpy as np
from scipy import constants

from kndrag.gas import Gas, assumed_properties
from kndrag.physics.curve import DragCurve
from kndrag.physics.liquid import Liquid
from kndrag.physics.models import BGK
from kndrag.physics.sphere import cunningham
from kndrag.physics.vapour import Vapour
from kndrag.results.curves import warnings_under
from kndrag.results.data import ParticleData
from kndrag.results.warnings import OF_SLOPE, coded
from kndrag.transport.heat import ThermalResponse
from meshes.support.arrays import Floats
from meshes.support.notices import Notice

# Oseen's term, 3 Re/16, adds 2% to a sphere's drag here.
_LARGEST_REYNOLDS = 0.1
# Ten times a gas molecule's diameter, in metres.
_SMALLEST_DIAMETER = 3e-9
# No solid exceeds 23 g/cm³, so a smaller number in kg/m³ was probably meant as g/cm³.
_LIGHTEST_SOLID = 23.0
# In kg/mol. No vapour is heavier, though a cluster or a small particle may be.
_HEAVIEST_VAPOUR = 1.0
# Between a shape that is somewhat too lean, and the thousandfold slip of g/mol.
_MOST_MASS_RATIO = 10
# Where λ is this many equal-volume radii, K¹ has no say in any interpolation.
_FREE_MOLECULAR_RADII = 50
# Slip changes a sphere's drag by 1% here.
_LARGEST_CONTINUUM_KN = 0.01
# From mixtures of helium and xenon to the heaviest vapours.
_PRANDTL_RANGE = 0.15, 1.5
# The relative change in temperature, across the particle or a free path, that is still small.
_LARGEST_TEMPERATURE_CHANGE = 0.1
# A part of the drift under this fraction of the free-molecular one is lost in the solver's error.
_NEGLIGIBLE_DRIFT = 0.01
# How far a polarizability may be from a sphere's or an ellipsoid's, to be taken for one.
_SHAPE_MARGIN = 0.03


_TOO_SMALL = Notice(
    "molecular-size",
    "Below a diameter of 3 nm, the size and attraction of the gas molecules, which are "
    "ignored, add markedly to the drag. If the particle is larger, check its unit.",
)


def gas_warnings(in_metres: ParticleData, gas: Gas, curve: DragCurve) -> tuple[Notice, ...]:
    # A user who gave the gas molecules a size has chosen to treat them as hard spheres.
    has_probe = "material_volume" in in_metres.measures
    size = [_TOO_SMALL] if in_metres.volume_diameter < _SMALLEST_DIAMETER and not has_probe else []
    own = warnings_under(in_metres, curve.model)
    if gas.mean_free_path > _FREE_MOLECULAR_RADII * in_metres.volume_diameter / 2:
        own = tuple(each for each in own if each.code not in OF_SLOPE)
    thermal = _thermal_warnings(in_metres, gas) if in_metres.thermal_table else []
    return tuple(map(coded, (*own, *gas.warnings, *size, *curve.warnings, *thermal)))


def _thermal_warnings(particle: ParticleData, gas: Gas) -> list[Notice]:
    warnings = []
    if assumed := assumed_properties(gas):
        kind = "a monatomic gas's" if "heat_capacity" in assumed else "Eucken's estimate"
        message = (
            f"No {' or '.join(assumed)} was given for {gas.name}, so {kind} was taken. That bears "
            "on heat_conductance, by a quarter in a gas like air, and on the thermophoresis of a "
            "solid of finite conductivity. Give both to kndrag.Gas."
        )
        warnings.append(Notice("thermal-properties-assumed", message))
    prandtl = gas.heat_capacity * gas.viscosity / gas.conductivity
    if not _PRANDTL_RANGE[0] <= prandtl <= _PRANDTL_RANGE[1]:
        message = (
            f"The Prandtl number of {gas.name} is {prandtl:.2g}, where a gas has about 0.7. Check "
            "that its conductivity is in W/(m K), and its heat_capacity in J/(kg K)."
        )
        warnings.append(Notice("unusual-prandtl-number", message))
    if particle.settings["collisions"] == BGK:
        message = (
            "A BGK gas conducts two thirds of the heat that a real one of its viscosity does, so "
            "its thermophoresis is up to a third too slow. Solve with hard spheres."
        )
        warnings.append(Notice("bgk-thermophoresis", message))
    return warnings


def inner_gradient_warnings(response: ThermalResponse, ratio: float) -> list[Notice]:
    """A uniform gradient inside is exact for a sphere, and for an ellipsoid in the continuum."""
    factors = 1 / np.linalg.eigvalsh(response.table.polarizability[0])
    # Only an ellipsoid's depolarisation factors add up to 1 (Kang and Milton 2008).
    is_ellipsoid = abs(factors.sum() - 1) < _SHAPE_MARGIN
    is_sphere = np.abs(3 * factors - 1).max() < _SHAPE_MARGIN
    if is_sphere or (is_ellipsoid and response.free_path <= _LARGEST_CONTINUUM_KN):
        return []
    part = response.row.drift_of(ratio) - response.row.drift_of(math.inf)
    if np.abs(part).max() < _NEGLIGIBLE_DRIFT * response.free_molecular_coefficient:
        return []
    message = (
        "With a finite conductivity, the temperature gradient inside the solid is taken as "
        "uniform. That is approximate for this shape, and the stated error leaves it out. Compare "
        "with conductivity=inf to see how much of the result rests on it."
    )
    return [Notice("uniform-inner-gradient", message)]


def gradient_warnings(response: ThermalResponse, gradient: Floats) -> list[Notice]:
    gas = response.gas
    length = max(response.body.volume_diameter, gas.mean_free_path)
    change = float(np.abs(gradient).max(initial=0)) * length / gas.temperature
    if change <= _LARGEST_TEMPERATURE_CHANGE:
        return []
    message = (
        f"Across the particle or a mean free path, this gradient changes the temperature by "
        f"{change:.0%}. Thermophoresis is solved only for small changes."
    )
    return [Notice("steep-gradient", message)]


def reynolds_warnings(fluid: Gas | Liquid, velocity: float, diameter: float) -> list[Notice]:
    assert fluid.density is not None
    reynolds = fluid.density * abs(velocity) * diameter / fluid.viscosity
    if reynolds <= _LARGEST_REYNOLDS:
        return []
    message = (
        f"Settling at {abs(velocity):.3g} m/s has a Reynolds number of {reynolds:.2g}, above "
        f"{_LARGEST_REYNOLDS:g}. The flow is not creeping, so the true speed is lower."
    )
    return [Notice("high-reynolds", message)]


def density_warnings(density: float) -> list[Notice]:
    if density >= _LIGHTEST_SOLID:
        return []
    message = f"A density of {density:g} kg/m³ is very low. 1 g/cm³ is 1000 kg/m³."
    return [Notice("low-density", message)]


def strain_warnings(fluid: Gas | Liquid, in_metres: ParticleData) -> list[Notice]:
    kn = 2 * fluid.mean_free_path / in_metres.volume_diameter
    if kn <= _LARGEST_CONTINUUM_KN:
        return []
    message = (
        f"The response to strain is a continuum result, without slip. Here Kn = {kn:.2g} on the "
        f"equal-volume radius, and above {_LARGEST_CONTINUUM_KN:g} it errs by about Kn or more."
    )
    return [Notice("strain-in-rarefied-gas", message)]


def vapour_warnings(fluid: Gas | Liquid, vapour: Vapour) -> list[Notice]:
    """A molar mass is doubted if even the densest sphere of that mass would diffuse more slowly."""
    if vapour.molar_mass < _HEAVIEST_VAPOUR:
        return []
    radius = math.cbrt(
        vapour.molar_mass / constants.N_A / (4 / 3 * math.pi * 1e3 * _LIGHTEST_SOLID)
    )
    slip = float(cunningham(fluid.mean_free_path / radius))
    fastest = constants.k * fluid.temperature * slip / (6 * math.pi * fluid.viscosity * radius)
    if vapour.diffusivity <= fastest:
        return []
    message = (
        f"A molar_mass of {vapour.molar_mass:g} kg/mol is too large for that diffusivity. "
        "Give it in kg/mol, not g/mol: water has 0.018."
    )
    return [Notice("large-molar-mass", message)]


def mass_warnings(stated: float, of_shape: float) -> list[Notice]:
    """A molecule's mass is within a few times that of its shape, at its own density."""
    if stated < _MOST_MASS_RATIO * of_shape:
        return []
    message = (
        f"That molar_mass is {stated / of_shape:.3g} times what the shape would weigh. "
        "Give it in kg/mol, not g/mol: lysozyme has 14.3."
    )
    return [Notice("large-molar-mass", message)]
