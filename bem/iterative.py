"""Solve by preconditioned iteration: the fastest way for more than about a thousand unknowns."""

from collections import deque
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from bem.assembly import Assembler
from bem.gmres import block_gmres
from bem.motions import COMPONENTS, MOTIONS
from bem.preconditioner import Preconditioner
from bem.shear import tangential
from bem.space import STRETCHED, TractionSpace
from meshes.support.arrays import Floats, normalised
from meshes.support.memory import require_memory

# Most bodies take 10 to 20 iterations; thin plates and long fibres take a few times that.
_MOST_ITERATIONS = 150
# A restart discards the Krylov basis and slows convergence, so the basis may grow to this size,
# but to no fewer and no more steps than these.
_BASIS_BYTES = 1.5e9
_RESTART_LIMITS = (20, 150)
_VECTOR_BYTES_PER_NODE = COMPONENTS * 8
# The preconditioner's factor, and the tractions and velocities alive during one product.
_WORK_BYTES_PER_NODE = 9000
# The solve may leave this fraction of `tol` in K⁰, which errs by the square of the residual.
_FRACTION_OF_TOL = 0.03


class Iterate(NamedTuple):
    """A traction (nodes, 3, 6), and `operator.velocity` of it.

    residual: relative, of the worst motion, in a norm close to the error's energy norm. Its square
        is about the relative error that the solve leaves in K⁰.
    shear_error: how far the shear stress still is from its limit, in the root mean square.
    """

    traction: Floats
    velocity: Floats
    residual: float
    shear_error: float
    iterations: int
    converged: bool


def memory_needed(nodes: int) -> float:
    """Peak bytes of an iterative solve, beyond those of the operator."""
    return nodes * (_WORK_BYTES_PER_NODE + _VECTOR_BYTES_PER_NODE * _restart_length(nodes))


def preconditioner_for(matrix: Assembler) -> Preconditioner:
    """It is built only if the iteration that follows fits in memory too."""
    nodes = matrix.operator.space.size
    require_memory(memory_needed(nodes), f"Solving for {3 * nodes:,} unknowns")
    return Preconditioner.of(matrix)


def solve_iterative(
    matrix: Assembler,
    load: Floats,
    tol: float,
    shear_tol: float,
    most_iterations: int = _MOST_ITERATIONS,
    factor: Preconditioner | None = None,
) -> Iterate:
    """Approach the traction with `matrix.apply(traction) = load`, by GMRES on Lᵀ A L.

    It stops when K⁰ is well within `tol`, and the shear stress is within `shear_tol`.
    Several loads can share one `factor`, which is L.
    """
    operator, space = matrix.operator, matrix.operator.space
    restart = _restart_length(space.size)
    factor, shear = factor or preconditioner_for(matrix), _ShearHistory(space)

    def multiply(coefficients: Floats) -> Floats:
        return factor.transposed(matrix.apply(factor.traction(coefficients)))

    def improved(start: Floats, coefficients: Callable[[], Floats]) -> Floats:
        return start + factor.traction(coefficients())

    sizes = np.linalg.norm(factor.transposed(load), axis=0)
    traction, remainder = np.zeros_like(load), load
    residual, iterations, converged = 1.0, 0, False
    while not converged and iterations < most_iterations:
        if iterations:
            remainder = load - matrix.apply(traction)
        steps = min(restart, most_iterations - iterations)
        for coefficients, norms in block_gmres(multiply, factor.transposed(remainder), steps):
            iterations += 1
            latest = cache(partial(improved, traction, coefficients))
            residual = float(np.max(norms / sizes))
            shear.record(latest, residual)
            if converged := residual**2 <= _FRACTION_OF_TOL * tol and shear.error() <= shear_tol:
                break
        traction = latest()
    velocity = operator.velocity(traction)
    return Iterate(traction, velocity, residual, min(shear.error(), 1), iterations, converged)


def _restart_length(nodes: int) -> int:
    return int(np.clip(_BASIS_BYTES / (_VECTOR_BYTES_PER_NODE * nodes), *_RESTART_LIMITS))


class _ShearHistory:
    """The last three iterates' shear stress, to judge how far it still has to go.

    The residual alone cannot tell: a pressure that varies inside a thin plate moves almost no gas,
    yet the flow that it would drive between the faces has a shear.
    """

    def __init__(self, space: TractionSpace) -> None:
        self._normals = normalised(space.project(space.samples.normals.reshape(-1, 3)))
        # The layers along a crease settle last, but only their mean shear counts in K¹.
        weights = np.minimum(STRETCHED / space.stretch, 1) ** 2
        areas = space.project(np.repeat(weights, len(space.rule.weights)))
        self._root_areas = np.sqrt(areas)[:, None, None]
        self._history: deque[tuple[Callable[[], Floats], float]] = deque(maxlen=3)

    def record(self, traction: Callable[[], Floats], residual: float) -> None:
        """Most iterates are never looked at, so they are formed only when they are."""

        def shear() -> Floats:
            return (self._root_areas * tangential(traction(), self._normals)).reshape(-1, MOTIONS)

        self._history.append((cache(shear), residual))

    def error(self) -> float:
        """The changes still to come, as a geometric series that shrinks as the residual has."""
        if len(self._history) < 3:
            return np.inf
        (old, old_residual), _, (new, new_residual) = self._history
        if not new_residual < old_residual:
            return np.inf
        change = np.max(np.linalg.norm(new() - old(), axis=0) / np.linalg.norm(new(), axis=0))
        return float(change * new_residual / (old_residual - new_residual))
