"""Solve ∫ G f dS = U for the six rigid motions, by a Galerkin boundary element method."""

import math
from collections.abc import Callable
from dataclasses import replace

from bem import dense
from bem.assembly import Assembler, memory_to_store
from bem.iterative import Iterate, preconditioner_for, solve_iterative
from bem.motions import MOTIONS, STRAINS, straining_velocities
from bem.operator import Accuracy, SingleLayer
from bem.solution import Solution
from bem.weak import WeakSolution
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

# From a load and the error allowed in the shear stress, to the traction.
_Inverse = Callable[[Floats, float], Iterate]


def solve(
    surface: Surface, tol: float = 1e-3, *, shear_tol: float | None = None, strain: bool = False
) -> Solution:
    """K⁰ = ∫ Uᵀ f dS and the tractions f, with integration errors well below `tol`.

    An iteration goes on until the shear stress is within `shear_tol`, by default `tol`.
    With `strain`, the same matrix also gives `Solution.strained`.
    """
    accuracy = Accuracy.for_tolerance(tol).suited_to(surface)
    operator = SingleLayer.on(surface, accuracy)
    space = operator.space

    def solved(velocity: Floats, columns: int, shear_tol: float) -> Solution:
        load = space.project(velocity)
        found = inverse(load, shear_tol)
        residual = (velocity - found.velocity)[..., :columns]
        weak = WeakSolution(found.traction, load, space.project(residual)).first(columns)
        return Solution(
            weak.resistance(),
            space,
            weak.density,
            space.remainder(residual).reshape(len(surface), -1, 3, columns),
            accuracy.error + found.residual**2,
            found.iterations,
            found.converged,
            found.shear_error,
            weak,
        )

    with using_threads(None):  # Threads only slow BLAS on the many small matrices.
        inverse = _inverse_of(operator, tol)
        rigid = solved(rigid_velocities(space.points), MOTIONS, shear_tol or tol)
        if not strain:
            return rigid
        strained = solved(straining_velocities(space.points), len(STRAINS), math.inf)
        return replace(rigid, strained=strained)


def _inverse_of(operator: SingleLayer, tol: float) -> _Inverse:
    """The quickest of three methods that fits well within memory."""
    nodes = operator.space.size
    if nodes <= _FACTORISED_NODES and fits_in_memory(2 * dense.memory_needed(nodes)):
        traction_for = dense.factorised(operator)

        def directly(load: Floats, shear_tol: float) -> Iterate:
            traction = traction_for(load)
            return Iterate(traction, operator.velocity(traction), 0.0, 0.0, 0, True)

        return directly
    stored = nodes <= _STORED_NODES and fits_in_memory(2 * memory_to_store(nodes))
    matrix = Assembler(operator, stored)
    factor = preconditioner_for(matrix)
    return lambda load, shear_tol: solve_iterative(matrix, load, tol, shear_tol, factor=factor)


def most_elements(memory: float, tol: float) -> int:
    """How many elements can be solved in this many bytes."""
    points = len(triangle_rule(Accuracy.for_tolerance(tol).degree).weights)
    return int(memory / (points * _BYTES_PER_POINT))
