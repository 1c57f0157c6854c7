"""Solve ∫ G f dS = U for the six rigid motions."""

from bem.dense import solve_dense
from bem.iterative import Iterate, solve_iterative
from bem.operator import Accuracy, SingleLayer
from bem.solution import Solution
from meshes.arrays import rigid_velocities
from meshes.surface import Surface
from meshes.triangle_rules import triangle_rule

# Peak memory per quadrature point, measured on graded meshes, whose near field is the fullest.
_BYTES_PER_POINT = 10_000
# Where a factorisation and about fifteen iterations take the same time. An iteration costs in
# proportion to the points of each element's rule, so this counts nodes for each of those.
_MOST_DENSE_NODES = 600


def solve(surface: Surface, tol: float = 1e-3) -> Solution:
    """K⁰ = ∫ Uᵀ f dS and the tractions f, with integration errors well below `tol`."""
    accuracy = Accuracy.for_tolerance(tol).suited_to(surface)
    operator = SingleLayer.on(surface, accuracy)
    space = operator.space
    velocity = rigid_velocities(space.points)
    if space.size > _MOST_DENSE_NODES * len(space.rule.weights):
        found = solve_iterative(operator, space.test(velocity), tol)
    else:
        traction = solve_dense(operator, space.test(velocity))
        found = Iterate(traction, operator.velocity(traction), 0.0, 0, True)

    # ∫ fᵀ (2U − V f) is stationary in f, so errors of the linear solve enter only squared.
    residual = velocity - found.velocity
    K0 = space.forces(found.traction).reshape(-1, 6).T @ (velocity + residual).reshape(-1, 6)
    residual = residual.reshape(len(surface), -1, 3, 6)
    error = accuracy.error + found.residual**2
    return Solution(
        (K0 + K0.T) / 2, space, found.traction, residual, error, found.iterations, found.converged
    )


def most_elements(memory: float, tol: float) -> int:
    """How many elements can be solved in this many bytes."""
    points = len(triangle_rule(Accuracy.for_tolerance(tol).degree).weights)
    return int(memory / (points * _BYTES_PER_POINT))
