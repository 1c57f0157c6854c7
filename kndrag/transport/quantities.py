"""A Transport's scalars by name, for tables, summaries and JSON."""

import dataclasses
import math
from collections.abc import Callable
from typing import NamedTuple

from kndrag.results.curves import model_spread
from kndrag.results.data import MEASURES, is_solved_for
from kndrag.results.responses import RESPONSES
from kndrag.support.formatting import percent
from kndrag.transport import validity
from kndrag.transport.experiment import PLAIN, Experiment
from kndrag.transport.heat import conductivity_ratio
from kndrag.transport.in_fluid import (
    ParticleInFluid,
    creeping_settling_velocity,
    errors_of,
    settling_warnings,
    thermal_response,
    uptake_of,
)

# How each unit ends the name of a column or a JSON field.
_SUFFIXES = {
    "": "",
    "m": "_m",
    "m²": "_m2",
    "m³": "_m3",
    "m³/s": "_m3_per_s",
    "s": "_s",
    "kg": "_kg",
    "m/s": "_m_per_s",
    "kg/s": "_kg_per_s",
    "m²/s": "_m2_per_s",
    "rad²/s": "_per_s",
    "kg/m³": "_kg_per_m3",
    "m²/(V s)": "_m2_per_V_s",
    "W/K": "_W_per_K",
}
# These are the shape's and the gas's as given.
_WITHOUT_ERROR = ("knudsen", "volume_diameter", "mass")


class Quantity(NamedTuple):
    """`name` is that of a member of `Transport`, and `call` gives its value if it is a method.

    needs: the measure or response that it comes from, if that has another name; or "thermal".
    """

    name: str
    label: str
    unit: str
    call: Callable[[ParticleInFluid], float] | None = None
    needs: str | None = None

    @property
    def key(self) -> str:
        """The name of its column or JSON field."""
        return self.name + _SUFFIXES[self.unit]

    @property
    def error_key(self) -> str | None:
        return None if self.name in _WITHOUT_ERROR else f"{self.name}_error"

    def value(self, transport: ParticleInFluid) -> float:
        return self.call(transport) if self.call else getattr(transport, self.name)

    def is_known(self, transport: ParticleInFluid) -> bool:
        """A saved result may lack the measures, and any result the responses."""
        particle, needed = transport.particle, self.needs or self.name
        if needed == "thermal":
            return is_solved_for(particle, needed)
        return needed not in MEASURES | RESPONSES or needed in {
            *particle.measures,
            *particle.responses,
        }


MOBILITY_DIAMETER = Quantity("mobility_diameter", "mobility diameter", "m")
_OF_DRAG = [
    Quantity("knudsen", "Knudsen number", ""),
    Quantity("volume_diameter", "equal-volume diameter", "m"),
    MOBILITY_DIAMETER,
    Quantity("shape_factor", "dynamic shape factor", ""),
    Quantity("friction_coefficient", "friction coefficient", "kg/s"),
    Quantity("diffusion_coefficient", "diffusion coefficient", "m²/s"),
    Quantity("rotational_diffusion_coefficient", "rotational diffusion", "rad²/s"),
    Quantity(
        "electrical_mobility",
        "electrical mobility, 1 charge",
        "m²/(V s)",
        lambda t: t.electrical_mobility(1),
    ),
]
OF_SHAPE = [
    Quantity("radius_of_gyration", "radius of gyration", "m"),
    Quantity("mean_projected_area", "mean projected area", "m²"),
    Quantity("collision_cross_section", "collision cross-section", "m²"),
    Quantity("capacitance", "capacitance", "m"),
    Quantity("mean_polarizability", "mean polarizability", "m³", needs="polarizability"),
    Quantity("intrinsic_viscosity", "intrinsic viscosity", ""),
]
_HEAT = Quantity("heat_conductance", "heat conductance", "W/K", needs="thermal")
_THERMOPHORESIS = Quantity(
    "thermophoretic_coefficient",
    "thermophoretic coeff., k = ∞",
    "",
    lambda t: thermal_response(t).coefficient(math.inf),
    needs="thermal",
)


def quantities(experiment: Experiment = PLAIN) -> list[Quantity]:
    """The scalars of a particle in a gas, and those that the experiment adds."""
    density, field, permittivity = experiment.density, experiment.field, experiment.permittivity
    listed = _OF_DRAG + ([] if density is None else _inertial_quantities(density)) + OF_SHAPE
    listed += [_HEAT, _thermophoresis(experiment)]
    if field is not None and permittivity:
        listed.append(
            Quantity(
                "mobility_diameter_in_field",
                "mobility diameter in field",
                "m",
                lambda t: t.mobility_diameter_in_field(field, permittivity),
            )
        )
    if vapour := experiment.vapour:
        listed.append(
            Quantity("uptake_rate", "uptake of vapour", "m³/s", lambda t: uptake_of(t, vapour))
        )
    return listed


def liquid_quantities() -> list[Quantity]:
    """The scalars of a particle in a liquid."""
    gas_only = ("knudsen", "mobility_diameter", "electrical_mobility", "collision_cross_section")
    radius = Quantity("hydrodynamic_radius", "hydrodynamic radius", "m")
    shared = (each for each in quantities() if each.name not in gas_only)
    return [radius, *(each for each in shared if each.needs != "thermal")]


def _thermophoresis(experiment: Experiment) -> Quantity:
    """A conductivity asks for it, so a particle without thermal curves is then refused."""

    def coefficient(transport: ParticleInFluid) -> float:
        response = thermal_response(transport)
        return response.coefficient(conductivity_ratio(experiment.conductivity, response.gas))

    if experiment.conductivity is None:
        return _THERMOPHORESIS
    return _THERMOPHORESIS._replace(
        label="thermophoretic coefficient", call=coefficient, needs=None
    )


def _inertial_quantities(density: float) -> list[Quantity]:
    def of_density(name: str, unit: str) -> Quantity:
        return Quantity(name, name.replace("_", " "), unit, lambda t: getattr(t, name)(density))

    settling = of_density("settling_velocity", "m/s")
    return [
        of_density("aerodynamic_diameter", "m"),
        settling._replace(call=lambda t: creeping_settling_velocity(t, density)),
        of_density("relaxation_time", "s"),
        of_density("mass", "kg"),
        of_density("effective_density", "kg/m³"),
    ]


def keys(experiment: Experiment = PLAIN) -> list[str]:
    """All that `values` may give."""
    listed = quantities(experiment)
    return [each.key for each in listed] + [each.error_key for each in listed if each.error_key]


def values(transport: ParticleInFluid, experiment: Experiment = PLAIN) -> dict[str, float]:
    """Each quantity, and then each one's relative error."""
    known = [each for each in quantities(experiment) if each.is_known(transport)]
    errors = errors_of(transport, experiment)
    return {each.key: each.value(transport) for each in known} | {
        each.error_key: errors[each.name] for each in known if each.error_key
    }


def error_text(quantity: Quantity, transport: ParticleInFluid, error: float) -> str:
    """In percent. A drift's is no fraction of the value beside it, so it is shown as a number."""
    if quantity.name == _THERMOPHORESIS.name:
        return f"{error * thermal_response(transport).free_molecular_coefficient:.4f}"
    return percent(error)


def spread_of(quantity: Quantity, transport: ParticleInFluid) -> float:
    """How far the interpolations differ in a quantity, relative to this model's value."""
    return model_spread(
        lambda curve: quantity.value(dataclasses.replace(transport, model=curve.model)),
        transport.particle,
        transport.model,
    )


def all_warnings(transport: ParticleInFluid, experiment: Experiment = PLAIN) -> list[str]:
    """Every warning that bears on `values`."""
    warnings = list(transport.warnings)
    if (density := experiment.density) is not None:
        warnings += validity.density_warnings(density)
        warnings += settling_warnings(transport, creeping_settling_velocity(transport, density))
    if experiment.vapour:
        warnings += validity.vapour_warnings(transport.fluid, experiment.vapour)
    if experiment.conductivity is not None:
        response = thermal_response(transport)
        ratio = conductivity_ratio(experiment.conductivity, response.gas)
        warnings += validity.inner_gradient_warnings(response, ratio)
    return warnings
