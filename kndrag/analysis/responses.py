"""The stages of `analyze` for `capacitance=True` and `strain=True`, in the user's unit."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from kndrag.analysis.placement import Placement
from kndrag.continuum import Level
from kndrag.options.analysis import Options
from meshes.body import Body
from meshes.support.notices import Notice

if TYPE_CHECKING:
    from kndrag.potential.solver import Conductor


class Responses(NamedTuple):
    """What they add to the `Particle`'s members of these names."""

    values: dict[str, Any]
    error: dict[str, float]
    diagnostics: dict[str, Any]
    warnings: list[Notice]


def conductor_of(
    body: Body, level: Level, options: Options, progress: Callable[[str], None]
) -> "Conductor | None":
    if not options.capacitance:
        return None
    from kndrag.potential import solve_conductor

    return solve_conductor(
        body,
        tol=options.tol,
        seed=options.seed,
        area_uncertainty=level.area_uncertainty,
        progress=progress,
    )


def placed_responses(
    level: Level, conductor: "Conductor | None", placement: Placement
) -> Responses:
    found, scale = Responses({}, {}, {}, []), placement.frame.scale
    if conductor is not None:
        found.values["capacitance"] = scale * conductor.capacitance
        found.values["polarizability"] = scale**3 * conductor.polarizability
        found.error["capacitance"] = conductor.capacitance_error
        found.error["polarizability"] = conductor.polarizability_error
        found.diagnostics["walks"] = conductor.walks
        found.warnings.extend(conductor.warnings)
    if (strain := level.strain) is not None:
        coupling = np.tensordot(strain.coupling, strain.basis, 1)
        found.values["strain_coupling"] = placement.strain_coupling(coupling, level.K0)
        found.values["intrinsic_viscosity"] = strain.intrinsic_viscosity
        found.error["strain_coupling"] = strain.coupling_error
        found.error["intrinsic_viscosity"] = strain.viscosity_error
    return found
