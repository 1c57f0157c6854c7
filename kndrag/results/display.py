"""A particle as small tables."""

import numpy as np

from kndrag.physics.models import KINETIC
from kndrag.results.curves import THERMAL_ASSUMPTIONS, kinetic_assumptions, warnings_under
from kndrag.results.data import TENSORS, ParticleData, principal_drags
from kndrag.support.formatting import in_shape_unit, plus_or_minus, unit_symbol
from kndrag.support.sheet import Row, Sheet


def extent_rows(particle: ParticleData) -> list[tuple[str, str]]:
    """The radius of gyration and the two cross-sections, as far as the result has them."""
    rows = [
        ("radius of gyration", particle.measures.get("radius_of_gyration"), ""),
        ("mean projected area", particle.measures.get("mean_projected_area"), "²"),
        ("collision cross-section", particle.collision_cross_section, "²"),
    ]
    return [(name, in_shape_unit(x, particle.unit, power)) for name, x, power in rows if x]


def response_rows(particle: ParticleData) -> list[tuple[str, str]]:
    """The capacitance, the polarizability's eigenvalues and the intrinsic viscosity, if solved."""
    unit, texts = particle.unit, {}
    if "capacitance" in particle.responses:
        least, middle, most = np.linalg.eigvalsh(particle.polarizability)
        texts["capacitance"] = in_shape_unit(particle.capacitance, unit)
        texts["polarizability"] = f"{least:.5g}, {middle:.5g}, {in_shape_unit(most, unit, '³')}"
    if "intrinsic_viscosity" in particle.responses:
        texts["intrinsic_viscosity"] = f"{particle.intrinsic_viscosity:.5g}"
    return [
        (name.replace("_", " "), f"{text} {plus_or_minus(particle.error[name])}")
        for name, text in texts.items()
    ]


def kinetic_rows(particle: ParticleData) -> list[tuple[str, str]]:
    """The kinetic solver's error, and the gas and the wall for which it holds."""
    return [
        ("kinetic solver's error", f"{particle.error[KINETIC]:.1e}, for the worst motion and Kn"),
        ("solved for", kinetic_assumptions(particle)),
    ]


def thermal_rows(particle: ParticleData) -> list[tuple[str, str]]:
    """What heat transfer and thermophoresis assume, if they were solved."""
    first, _, last = THERMAL_ASSUMPTIONS.partition(", and ")
    rows = [("thermal curves for", f"{first},"), ("", f"and {last}")]
    return rows if particle.thermal_table else []


def particle_sheet(particle: ParticleData) -> Sheet:
    unit = particle.unit
    size: list[Row] = [
        ("volume", in_shape_unit(particle.volume, unit, "³")),
        ("area", in_shape_unit(particle.area, unit, "²")),
        ("equal-volume diameter", in_shape_unit(particle.volume_diameter, unit)),
        *extent_rows(particle),
        *response_rows(particle),
        ("L in Kn = λ/L", in_shape_unit(particle.length, unit)),
    ]
    heading = f"translation ({unit_symbol(unit or 'shape unit')})"
    drag: list[Row] = [(heading, "axis 1", "axis 2", "axis 3", "relative error")]
    for name, meaning in zip(TENSORS, ("continuum", "slip", "free-molecular"), strict=True):
        values = principal_drags(particle, name)
        error = f"{particle.error[name]:.1e}"
        drag.append((f"{name}, {meaning}", *(f"{value:.5g}" for value in values), error))
    for component, values in zip("xyz", particle.principal_axes, strict=True):
        drag.append((f"direction, {component}", *(f"{value:z.3f}" for value in values), ""))
    tables: list[list[Row]] = [size, drag]
    if particle.kinetic_misfit:
        tables.append([*kinetic_rows(particle), *thermal_rows(particle)])
    return Sheet(f"Particle {particle.name}", tables, warnings_under(particle, None))
