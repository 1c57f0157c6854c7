"""The relative error of each scalar quantity, from those of the drag at the particle's own Kn.

Sources that are independent add in quadrature.
"""

import math
from typing import NamedTuple

from kndrag.physics.curve import DragErrors
from kndrag.physics.vapour import UPTAKE_ERROR
from kndrag.results.data import ParticleData

# The range of the standard error to which rays measure the shadow of a body that is not convex.
_LEAST_SHADOW_ERROR, _MOST_SHADOW_ERROR = 1e-3, 3e-3


class SphereExponents(NamedTuple):
    """d log(drag)/d log(diameter) of the reference sphere, at two of its equivalent diameters."""

    mobility: float
    aerodynamic: float


def drag_errors(drag: DragErrors, exponents: SphereExponents) -> dict[str, float]:
    """Of the quantities that follow from the drag at this Kn."""
    against_sphere = math.hypot(drag.translation, drag.sphere)
    of_friction = ("friction_coefficient", "diffusion_coefficient", "electrical_mobility")
    of_inertia = ("relaxation_time", "settling_velocity", "sedimentation_coefficient")
    return {
        "mobility_diameter": against_sphere / exponents.mobility,
        "shape_factor": against_sphere,
        **dict.fromkeys(of_friction + of_inertia, drag.translation),
        "mobility_diameter_in_field": math.hypot(drag.worst, drag.sphere) / exponents.mobility,
        "rotational_relaxation_times": drag.worst,
        "rotational_diffusion_coefficient": drag.rotation,
        "principal_values": drag.worst,
        "aerodynamic_diameter": against_sphere / (3 - exponents.aerodynamic),
        "effective_density": 3 * against_sphere / exponents.mobility,
    }


def shape_errors(particle: ParticleData, numerical_only: bool) -> dict[str, float]:
    """Of those that no fluid changes. The volume is that of the shape as read, so it has none."""
    error = particle.error
    # The radius is measured on the surface that gave K⁰.
    measures = {"radius_of_gyration": error["K0"], "mean_projected_area": _shadow_error(particle)}
    errors = {
        **dict.fromkeys(("knudsen", "volume_diameter", "mass"), 0.0),
        "hydrodynamic_radius": error["K0"],
        "collision_cross_section": error["Kinf"],
        **{name: each for name, each in measures.items() if name in particle.measures},
        **{name: error[name] for name in particle.responses},
    }
    if "capacitance" in errors:
        limits = max(errors["capacitance"], measures["mean_projected_area"])
        errors |= {"mean_polarizability": error["polarizability"]}
        errors |= {"uptake_rate": limits if numerical_only else limits + UPTAKE_ERROR}
    return errors


def _shadow_error(particle: ParticleData) -> float:
    """A convex body's shadow comes from the same surface integral as its K∞."""
    if not particle.diagnostics.get("molecules"):
        return particle.error["Kinf"]
    # A saved file may hold anything under these names.
    tol, of_area = (
        value if isinstance(value, float) else 0.0
        for value in (particle.settings.get("tol"), particle.diagnostics.get("area_uncertainty"))
    )
    return min(max(tol, _LEAST_SHADOW_ERROR), _MOST_SHADOW_ERROR) + of_area
