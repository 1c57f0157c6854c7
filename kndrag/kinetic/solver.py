"""From a body and its limits to its solved curve, with the error and any warning."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from freemolecular.drag import surface_tolerance
from kndrag.kinetic import sphere
from kndrag.kinetic.adapt import Refined, Shortfall, refine
from kndrag.kinetic.budget import ErrorBudget
from kndrag.kinetic.estimate import KineticEstimate
from kndrag.kinetic.flights.obstacle import Obstacle
from kndrag.kinetic.flights.scattering import MaxwellLaw
from kndrag.kinetic.principle.collisions import CollisionModel
from kndrag.kinetic.prior import KnownLimits, Prior
from kndrag.kinetic.problem import KineticProblem
from kndrag.kinetic.regression import Regression
from kndrag.kinetic.sampler import GAS, REPLICATES, WALL
from kndrag.kinetic.thermal.curves import ThermalCurves
from kndrag.kinetic.thermal.limits import Conduction, ThermalPrior
from kndrag.physics.solved import MisfitTable
from kndrag.physics.thermal import ThermalTable
from meshes.body import Body
from meshes.support.arrays import Floats
from meshes.support.notices import Notice

# The first solves reach from Bλ at the first of these for the motion with the largest B, to the
# second for that with the least, in steps of about the third.
_LOWEST, _HIGHEST, _SPACING = 0.18, 7.0, 6.0
# Errors are checked this far beyond them, where the limits have long taken over.
_MARGIN = 300
# The table's free paths are powers of ten to these steps. They are far closer than the solves.
_TABLE_STEP = 0.25
# Below this σ, the false torque on a mesh's tilted normals calls for a finer mesh.
_NEAR_SPECULAR = 0.1


class Kinetic(NamedTuple):
    """`error` is relative, for the worst motion and Kn."""

    misfit: MisfitTable
    error: float
    warnings: tuple[Notice, ...]
    diagnostics: dict[str, Any]
    thermal: ThermalTable | None = None


def solve(
    body: Body,
    limits: KnownLimits,
    gas: CollisionModel,
    *,
    tol: float,
    seed: int,
    progress: Callable[[str], None],
    conduction: Conduction | None = None,
) -> Kinetic:
    """Solve the linearised Boltzmann equation at every Kn, for heat too if given `conduction`.

    All is in the body's internal coordinates.
    """
    sigma = limits.accommodation
    obstacle = Obstacle.of(body, surface_tolerance(tol / 3, sigma, _NEAR_SPECULAR))
    # A reference surface errs by a tenth of what it is asked for.
    prior = Prior(limits._replace(geometry=limits.geometry + tol / 30))
    problem = KineticProblem(obstacle, gas, MaxwellLaw(sigma), limits.K0, limits.Kinf, seed)

    thermal = None
    if conduction:
        progress("kinetic: free-molecular heat")
        thermal = ThermalPrior(problem, prior, conduction, tol)
        problem = thermal.problem

    low, high = _LOWEST * np.min(prior.onsets / prior.slopes), _HIGHEST / prior.slopes.min()
    # The sphere's own transition must fit in the table too.
    span = min(low / _MARGIN, 1e-3 * sigma), max(high * _MARGIN, 1e3)
    first, last = np.log10(span) / _TABLE_STEP
    free_paths = 10 ** (_TABLE_STEP * np.arange(np.floor(first), np.ceil(last) + 1))
    low = max(low, problem.shortest_free_path)
    nodes = np.geomspace(high, low, 1 + math.ceil(math.log(high / low, _SPACING)))

    def curve(estimates: Sequence[KineticEstimate]) -> Regression:
        return Regression(prior, problem.motions, [each.of_columns(slice(6)) for each in estimates])

    def budget(estimates: Sequence[KineticEstimate]) -> ErrorBudget:
        budgets = [curve(estimates).budget(free_paths)]
        if thermal:
            budgets += ThermalCurves(thermal, estimates).budgets(free_paths)
        return ErrorBudget.joined(budgets)

    refined = refine(problem, nodes, budget, tol, progress)
    drag = curve(refined.estimates)
    errors = np.column_stack([drag.budget(free_paths).total, drag.errors_of_means(free_paths)])
    of_sphere = sphere.reference_sphere(gas, sigma).misfit(free_paths).ravel()
    return Kinetic(
        MisfitTable(free_paths, drag.misfit(free_paths), of_sphere, errors),
        float(errors[:, 0].max()),
        tuple(_warnings(refined, free_paths, tol, thermal)),
        _diagnostics(refined),
        ThermalCurves(thermal, refined.estimates).table() if thermal else None,
    )


def _warnings(
    refined: Refined, free_paths: Floats, tol: float, thermal: ThermalPrior | None
) -> Iterator[Notice]:
    """One for each quantity that missed its tolerance."""
    drag, *others = refined.budget.total.reshape(-1, len(free_paths))
    curves = [("", drag, 1.0)]
    if thermal:
        drift = " by the drift (against its free-molecular value)"
        curves.append((" by the heat conductance", others[0], 1.0))
        curves.append((drift, np.maximum(*others[1:]), thermal.drift_aim))
    beyond_work = refined.shortfall in (Shortfall.STALLED, Shortfall.FIXED)
    for quantity, errors, scale in curves:
        if not len(missed := free_paths[errors > tol]):
            continue
        if len(missed) == len(free_paths):
            where = "at any λ"
        else:
            where = f"for λ between {missed[0]:.1g} and {missed[-1]:.1g} equal-volume radii"
        yield Notice(
            "kinetic-limited" if beyond_work else "kinetic-work-exhausted",
            f"kinetic_tol={tol:g} was not met{quantity} {where} "
            f"(estimated error: {scale * errors.max():.1e}): {refined.shortfall}.",
        )


def _diagnostics(refined: Refined) -> dict[str, Any]:
    samplers = sorted(refined.samplers, key=lambda each: each.mean_free_path)
    return {
        "kinetic_free_paths": [each.mean_free_path for each in samplers],
        "kinetic_sources": [len(each.problem.levels[each.level].areas) for each in samplers],
        "kinetic_flights": [
            REPLICATES * (6 * each.draws[GAS] + each.draws[WALL]) for each in samplers
        ],
    }
