"""The kinetic stage of `analyze`, and what it takes from the limits."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import numpy as np

import freemolecular
from kndrag import shapes
from kndrag.continuum import Level
from kndrag.kinetic.principle.collisions import MODELS, THERMAL_MODELS, hard_spheres
from kndrag.kinetic.prior import KnownLimits
from kndrag.kinetic.solver import Kinetic, solve
from kndrag.kinetic.thermal.limits import Conduction
from kndrag.options.analysis import Options
from meshes.body import Body

if TYPE_CHECKING:
    from kndrag.potential.solver import Conductor

# How well β is known, for any σ, from its published value at σ = 1.
_SLIP_COEFFICIENT_ERROR = 0.01


def solve_kinetic(
    body: Body,
    level: Level,
    molecular: freemolecular.FreeMolecular,
    error: Mapping[str, float],
    options: Options,
    progress: Callable[[str], None],
    conductor: "Conductor | None" = None,
) -> Kinetic:
    """The user's β has no part in it. Nor has K¹, if the edge cut-off shaped it.

    With a `conductor`, heat is solved for too.
    """
    gas = (THERMAL_MODELS if conductor else MODELS)[options.collisions]()
    sigma = options.accommodation
    limits = KnownLimits(
        K0=level.K0,
        Kinf=molecular.tensor,
        slope=None if level.slip.edge_share else gas.slip_coefficient(sigma) * level.K1,
        accommodation=sigma,
        error_K0=error["K0"],
        error_Kinf=error["Kinf"],
        error_slope=error["K1"] + _SLIP_COEFFICIENT_ERROR,
        geometry=level.area_uncertainty,
    )
    conduction = conductor and Conduction(
        conductor.capacitance,
        conductor.polarizability,
        level.shear_force.tensor,
        conductor.capacitance_error,
        level.shear_force.error,
    )
    tol, seed = options.kinetic_tol, options.seed
    return solve(body, limits, gas, tol=tol, seed=seed, progress=progress, conduction=conduction)


def rehearse() -> None:
    """A small solve that compiles this stage's kernels: see `meshes.support.precompiling`."""
    K0 = np.pi * np.diag([6.0] * 3 + [8.0] * 3)
    limits, body = KnownLimits(K0, K0 / 2, None, accommodation=1.0), shapes.sphere(1).body()
    solve(body, limits, hard_spheres(), tol=0.5, seed=0, progress=lambda stage: None)
