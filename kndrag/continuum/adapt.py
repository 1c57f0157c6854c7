"""The adaptive loop: solve, estimate, plan and refine, until `control.next_step` says to stop."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import bem.solver
from kndrag.continuum import grading
from kndrag.continuum.control import (
    ElementLimits,
    Goal,
    Stop,
    error_ratio,
    next_step,
    remaining_tolerance,
)
from kndrag.continuum.forecast import halved_where_tilted, least_errors
from kndrag.continuum.grading import GradedMesh
from kndrag.continuum.level import Level, Outcome, Wanted
from kndrag.continuum.many_spheres import solve_by_harmonics
from kndrag.continuum.plan import Plan, layer_widths, plan_refinement
from meshes.body import Body, Discretisation
from meshes.support.arrays import Floats
from meshes.support.errors import LimitError
from meshes.support.memory import GIB
from meshes.surface import Subdivision

# A mesh can exceed its plan, because cuts spread to neighbours and ridges that coarsening lost
# come back. Each new attempt plans for this fraction of the elements.
_BACK_OFF_FACTORS = 1.0, 0.6, 0.35
# How often a mesh that is predicted not to pay is refined again, unsolved.
_MOST_LOOKAHEADS = 2
# A first mesh that is too large is made again for a tolerance this much looser, up to the loosest.
_LOOSENING, _LOOSEST_TOL = 3, 0.1

left_of = remaining_tolerance  # The released name, kept for programs that use it.


class Budget(NamedTuple):
    """Refinement stops at this many elements, and no solve may need more than `memory` bytes."""

    elements: int
    memory: float


def solve_continuum(
    body: Body,
    *,
    tol: float,
    edge_cutoff: float,
    refine: bool,
    budget: Budget,
    progress: Callable[[str], None],
    strain: bool = False,
    refine_sharp_K1: bool = True,
) -> Outcome:
    """K⁰ within `tol` and K¹ within its `slip_tolerance`, as far as the budget allows.

    strain: also the response to a straining flow, within `tol`.
    refine_sharp_K1: if False, K¹ of a body with ridges is left as it comes, with its error.
    """
    if refine and (outcome := solve_by_harmonics(body, tol, strain, progress)):
        return outcome
    ridges, wanted = body.ridges(), Wanted(strain, refine_sharp_K1)
    limits = ElementLimits(budget.elements, bem.solver.most_elements(budget.memory, tol))

    def solve(mesh: GradedMesh) -> Level:
        count = len(mesh.layered.surface)
        _require_room(count, limits.in_memory, budget.memory, refine)
        progress(f"solving on {count:,} elements")
        return Level.solve(mesh.meshing, mesh.layered, ridges, edge_cutoff, tol, wanted)

    if not refine:
        level = solve(_mesh_as_given(body, tol))
        is_met = error_ratio(level.estimate, tol) <= 1
        return Outcome(level, 0, None if is_met else Stop.NOT_REFINING)

    progress("meshing")
    mesh = _first_mesh(body, tol, edge_cutoff, min(limits.elements, limits.in_memory))
    level = best = solve(mesh)
    history = [level.estimate]
    while isinstance(step := next_step(history, tol, limits), Goal):
        progress("refining")
        try:
            finer = _finer_mesh(level, mesh.widths, step, tol, edge_cutoff)
            if isinstance(finer, Stop):
                return Outcome(best, len(history) - 1, finer)
            mesh, level = finer, solve(finer).checked_against(level)
        except LimitError:
            return Outcome(best, len(history) - 1, Stop.MEMORY)
        history.append(level.estimate)
        best = min(best, level, key=lambda each: error_ratio(each.estimate, tol))
    return Outcome(best, len(history) - 1, step)


def _require_room(elements: int, in_memory: int, memory: float, refine: bool) -> None:
    if elements > in_memory:
        raise LimitError(
            f"A solve on {elements:,} elements needs about "
            f"{memory * elements / max(in_memory, 1) / GIB:.2g} GiB of memory, and "
            f"{memory / GIB:.2g} GiB may be used. "
            + ("Raise tol or max_memory." if refine else "Allow remeshing with refine=True.")
        )


def _mesh_as_given(body: Body, tol: float) -> GradedMesh:
    """The user's own elements, with no layers."""
    meshing = body.as_given(tol)
    count = len(meshing.surface)
    return GradedMesh(
        meshing, np.full(count, np.inf), Subdivision(meshing.surface, np.arange(count))
    )


def _first_mesh(body: Body, tol: float, edge_cutoff: float, most: int) -> GradedMesh:
    """The starting mesh for `tol`, or for a looser one if that has more than `most` elements."""
    while True:
        meshing = grading.finer_at_tips(body.coarse(tol), tol, edge_cutoff)
        widths = grading.first_widths(meshing, tol, edge_cutoff)
        mesh = grading.with_layers(
            meshing, widths, tol, edge_cutoff, grading.first_offsets(meshing, tol)
        )
        if len(mesh.layered.surface) <= most or tol >= _LOOSEST_TOL:
            return mesh
        tol = min(_LOOSENING * tol, _LOOSEST_TOL)


def _finer_mesh(
    level: Level, widths: Floats, goal: Goal, tol: float, edge_cutoff: float
) -> GradedMesh | Stop:
    """The mesh that is predicted to reach the goal, or the reason why there is none."""

    def graded(meshing: Discretisation, plan: Plan) -> GradedMesh:
        meshing = grading.finer_at_tips(meshing, tol, edge_cutoff)
        thinner = layer_widths(level, widths, plan, meshing.surface)
        return grading.with_layers(meshing, thinner, tol, edge_cutoff)

    for factor in _BACK_OFF_FACTORS:
        most = int(factor * goal.planned_elements)
        plan = plan_refinement(level, goal.weights, goal.target, most)
        if plan.error > goal.worthwhile:
            return goal.if_futile
        coarse = level.meshing
        mesh = graded(coarse.refined(plan.shrink) if plan.shrink.max() > 1 else coarse, plan)
        if len(mesh.layered.surface) <= goal.most_elements:
            break
    else:
        return goal.if_too_large

    # Noise costs the same error on every mesh that is too coarse to follow it, so look further.
    lookaheads = 0
    while np.dot(goal.weights, least_errors(level, mesh.meshing)) > goal.worthwhile:
        if (lookaheads := lookaheads + 1) > _MOST_LOOKAHEADS:
            return Stop.STALLED
        mesh = graded(halved_where_tilted(mesh.meshing), plan)
        if len(mesh.layered.surface) > goal.most_elements:
            return goal.if_too_large
    return mesh
