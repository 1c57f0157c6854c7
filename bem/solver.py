"""Solve ∫ G f dS = U for the six rigid motions, by a Galerkin boundary element method."""

from bem import dense
from bem.assembly import Assembler, memory_to_store
from bem.iterative import Iterate, solve_iterative
from bem.motions import MOTIONS
from bem.operator import Accuracy, SingleLayer
from bem.solution import Solution
from meshes.elements.triangle_rules import triangle_rule
from meshes.support.arrays import Floats, rigid_velocities
from meshes.support.memory import fits_in_memory
from meshes.support.threads import using_threads
from meshes.surface import Surface

# Memory per quadrature point: an even mesh takes 3,000, and layers fill the near field further.
_BYTES_PER_POINT = 10_000
# Up to this many nodes, factorising the matrix is quicker than building a preconditioner.
_FACTORISED_NODES = 500
# Up to this many, storing the matrix is quicker than summing the point forces at each iteration.
_STORED_NODES = 5200


def solve(surface: Surface, tol: float = 1e-3, *, shear_tol: float | None = None) -> Solution:
    """K⁰ = ∫ Uᵀ f dS and the tractions f, with integration errors well below `tol`.

    An iteration goes on until the shear stress is within `shear_tol`, by default `tol`.
    """
    accuracy = Accuracy.for_tolerance(tol).suited_to(surface)
    operator = SingleLayer.on(surface, accuracy)
    space = operator.space
    velocity = rigid_velocities(space.points)
    with using_threads(None):  # Threads only slow BLAS on the many small matrices.
        found = _solve_system(operator, space.project(velocity), tol, shear_tol or tol)

    # ∫ fᵀ (2U − V f) is stationary in f, so errors of the linear solve enter only squared.
    residual = velocity - found.velocity
    forces = space.forces(found.traction).reshape(-1, MOTIONS)
    K0 = forces.T @ (velocity + residual).reshape(-1, MOTIONS)
    return Solution(
        (K0 + K0.T) / 2,
        space,
        found.traction,
        space.remainder(residual).reshape(len(surface), -1, 3, MOTIONS),
        accuracy.error + found.residual**2,
        found.iterations,
        found.converged,
        found.shear_error,
    )


def _solve_system(operator: SingleLayer, load: Floats, tol: float, shear_tol: float) -> Iterate:
    """By the quickest of three methods that fits well within memory."""
    nodes = operator.space.size
    if nodes <= _FACTORISED_NODES and fits_in_memory(2 * dense.memory_needed(nodes)):
        traction = dense.solve_dense(operator, load)
        return Iterate(traction, operator.velocity(traction), 0.0, 0.0, 0, True)
    stored = nodes <= _STORED_NODES and fits_in_memory(2 * memory_to_store(nodes))
    return solve_iterative(Assembler(operator, stored), load, tol, shear_tol)


def most_elements(memory: float, tol: float) -> int:
    """How many elements can be solved in this many bytes."""
    points = len(triangle_rule(Accuracy.for_tolerance(tol).degree).weights)
    return int(memory / (points * _BYTES_PER_POINT))
