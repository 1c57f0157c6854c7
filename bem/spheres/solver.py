"""Solve for harmonics of ever higher degree, each time starting from the last solution."""

from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy import linalg

from bem.clusters import Blobs
from bem.motions import MOTIONS, STRAINS, straining_velocities
from bem.preconditioner import Preconditioner
from bem.spheres.operator import SphereOperator
from bem.weak import WeakSolution, inner
from meshes.body import Spheres
from meshes.support.arrays import Floats, rigid_velocities

# Overlapping spheres can carry large forces that nearly cancel, and whose energy is below the far
# field's error. This fraction of each sphere's own mobility holds them to the last solution.
_DAMPING = 0.03
# The preconditioner's blobs have a sphere's mobility at this mean square radius, per radius².
_BLOB_SPREAD = 3.1
# It weighs the higher harmonics of overlapping spheres less, since several then act as one.
_OVERLAPPING_WEIGHT = 0.3
# Iteration stops once two steps add less than this fraction of `tol` to K⁰.
_FRACTION_OF_TOL = 0.04
# Degree 1 only starts the next, and may stop this many times sooner.
_FIRST_SLACK = 2
# So may the strains: only their mean has to meet `tol`, and the gain is that of the worst.
_STRAIN_SLACK = 3
# The steps not taken would add about this many times the last two.
_TAIL = 1.5
_MOST_ITERATIONS = 40
# The far field's error, as a fraction of `tol` and at most. In K⁰ it mostly averages out.
_FAR_FRACTION, _LOOSEST_FAR = 0.3, 3e-4


class Expansion(NamedTuple):
    """The solution with harmonics up to one degree.

    K0: a lower bound, but for the error of the far field.
    squared_shear: ∫ τᵀτ dS. By Hadamard's formula it is how fast K⁰ rises as all radii grow.
    rigid: its arrays are (spheres, 3 × harmonics, 6).
    strained: if asked for, the same for a wall that moves as each of the five `STRAINS`.
    remaining, remaining_strained: about the relative error that each iteration left.
    """

    spheres: Spheres
    degree: int
    K0: Floats
    squared_shear: Floats
    rigid: WeakSolution
    strained: WeakSolution | None
    remaining: float
    remaining_strained: float
    iterations: int

    @property
    def coefficients(self) -> Floats:
        """Of the force density in each rigid motion."""
        return self.rigid.density

    @property
    def converged(self) -> bool:
        return self.iterations < _MOST_ITERATIONS


def expansions(
    spheres: Spheres, tol: float, overlapping: bool, strain: bool = False
) -> Iterator[Expansion]:
    """Solutions of degree 1, 2, 3 and so on, without end.

    Raises:
        LinAlgError: if errors in the far field have made the operator indefinite.
    """
    centres, radii = spheres
    forces = Preconditioner.of_blobs(Blobs(centres, np.ones(len(radii)), _BLOB_SPREAD * radii**2))
    far_error = min(_FAR_FRACTION * tol, _LOOSEST_FAR)
    motions = [rigid_velocities, straining_velocities] if strain else [rigid_velocities]
    slacks = 1, _STRAIN_SLACK
    starts: list[Floats | None] = [None] * len(motions)

    def solved(degree: int) -> Expansion:
        operator = SphereOperator(spheres, degree, far_error)
        problems = [
            _Problem(operator, operator.load(each), forces, overlapping) for each in motions
        ]
        for k, problem in enumerate(problems):
            problem.solve(starts[k], slacks[k] * tol * (1 if degree > 1 else _FIRST_SLACK))
            starts[k] = problem.weak.density
        rigid = problems[0]
        return Expansion(
            spheres,
            degree,
            rigid.weak.resistance(),
            rigid.squared_shear(),
            rigid.weak,
            problems[1].weak.first(len(STRAINS)) if strain else None,
            rigid.remaining,
            problems[-1].remaining,
            max(len(problem.gains) for problem in problems),
        )

    return map(solved, count(1))


class _Problem:
    """Block conjugate gradients on one degree's coefficients.

    gains: the relative rise of the resistance at each step.
    """

    def __init__(
        self, operator: SphereOperator, load: Floats, forces: Preconditioner, overlapping: bool
    ) -> None:
        self._operator, self._forces = operator, forces
        self._damping = _DAMPING if overlapping else 0.0
        self._weight = _OVERLAPPING_WEIGHT if overlapping else 1.0
        self._load = self._residual = load
        self._solution, self._far, self._held = (np.zeros(load.shape) for _ in range(3))
        self.gains = [np.inf]

    def solve(self, start: Floats | None, tol: float) -> None:
        if start is not None:
            added = self._load.shape[1] - start.shape[1]
            self._advance(np.pad(start, ((0, 0), (0, added), (0, 0))), damping=0)
        step, gains = self._preconditioned(), self.gains
        while sum(gains[-2:]) > _FRACTION_OF_TOL * tol and len(gains) < _MOST_ITERATIONS:
            gain, conjugated = self._advance(step, self._damping)
            gains.append(gain)
            step = conjugated(self._preconditioned())

    @property
    def remaining(self) -> float:
        return _TAIL * sum(self.gains[-2:])

    @property
    def weak(self) -> WeakSolution:
        """Its residual is that without the damping."""
        return WeakSolution(self._solution, self._load, self._residual + self._held)

    def squared_shear(self) -> Floats:
        """∫ τᵀτ dS, if the load is that of the rigid motions."""
        return self._operator.growth(self._solution, self._far)

    def _advance(self, step: Floats, damping: float) -> tuple[float, Callable[[Floats], Floats]]:
        """Move along `step`. Return the gain in K⁰, and what makes another step conjugate to it."""
        columns = linalg.qr(step.reshape(-1, MOTIONS), mode="economic", check_finite=False)[0]
        step = columns.reshape(step.shape)
        far, own = self._operator.far(step), self._operator.own_flow(step)
        flow = far + self._operator.close(step) + (1 + damping) * own
        energy = inner(step, flow)
        factor = linalg.cho_factor((energy + energy.T) / 2)
        weights = linalg.cho_solve(factor, inner(step, self._residual))
        self._solution += step @ weights
        self._far += far @ weights
        self._held += own @ (damping * weights)
        self._residual = self._residual - flow @ weights
        gain = linalg.eigvalsh(weights.T @ energy @ weights, self.weak.resistance())[-1]
        return gain, lambda other: other - step @ linalg.cho_solve(factor, inner(flow, other))

    def _preconditioned(self) -> Floats:
        """The total forces screen each other over long distances; the other harmonics hardly."""
        radii = self._operator.spheres.radii[:, None, None]
        step = self._weight * radii * (self._operator.own.resistance @ self._residual)
        step[:, :3] = self._forces.traction(self._forces.transposed(self._residual[:, :3]))
        return step
