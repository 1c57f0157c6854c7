"""Where the thermal curves end: in the continuum, and in free-molecular flow."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kndrag.kinetic.principle.forcing import Forcing
from kndrag.kinetic.prior import KnownLimits, Prior
from kndrag.kinetic.problem import KineticProblem
from kndrag.kinetic.thermal.free_molecular import Collisionless
from kndrag.kinetic.thermal.response import MOTION, VOLUME, ThermalResponse
from kndrag.kinetic.thermal.transition import Span
from meshes.support.arrays import Floats, norm

# The drift, over its free-molecular value, gets three times the tolerance of heat and drag. A
# compact body can afford to aim lower. These are the wall's root mean square radii, and the aims.
_EXTENTS, _DRIFT_AIMS = (1.0, 2.5), (2.5, 3.0)
# The fraction of either that the free-molecular limit may take, and the most draws for that.
_LIMIT_FRACTION, _MOST_DRAWS = 0.25, 2**19
# A free path at which J has its free-molecular form to the last digit that matters.
_FAR = 1e9
# A rule that is linear in σ gives the coefficient of creep to about this, halfway to σ = 0.
_CREEP_ERROR = 0.01
# The outer part of a thin body's polarizability is a difference that noise can make negative.
_LEAST_OUTER_PART = 1e-3
# Where a sphere's drifts leave the continuum, and reach free-molecular flow, against the free paths
# at which its drag or its conductance has halved.
_LOW, _HIGH = 0.5, 1.5
# A conductor has half of its drift at the first of these times the free path that halves its
# conductance, and the drift rises as the second power. These are a sphere's and an aggregate's.
_SMOOTH, _ROUGH = (1.15, 2.0), (0.42, 1.25)
# At Λ = 1, each part of a body drifts by itself, so the thickness counts too, by this factor. A
# flake's thickness does not: no free path below this fraction of the usual one is taken.
_THICKNESS, _THINNEST = 0.06, 0.1


class Conduction(NamedTuple):
    """The continuum's answers, with relative errors. shear_force: (6, 3) ∫ τ dS of each motion."""

    capacitance: float
    polarizability: Floats
    shear_force: Floats
    capacitance_error: float
    shear_error: float


class ThermalPrior:
    """The problem with its thermal columns, and what is known of them in the two limits.

    axes: (3, 3) of the thermal columns. heat: the conductance, as a 1×1 curve like that of drag.
    drifts: (2, 2, 6, 3) in the continuum and in free-molecular flow, as `in_units` gives them.
    drift_errors: (2, 2) theirs, in the mean and in the worst entry.
    spans: where the drift changes, for each Λ.
    """

    def __init__(self, problem: KineticProblem, drag: Prior, known: Conduction, tol: float) -> None:
        self.drift_aim = float(np.interp(problem.levels[0].radii[0], _EXTENTS, _DRIFT_AIMS))
        speeds = norm(problem.motions[:3, :3].T)
        self.axes = problem.motions[:3, :3] / speeds
        # A turn counts as the translation that does the same work in the continuum.
        self._speeds = np.concatenate([speeds, np.full(3, speeds.mean())])[:, None]
        problem = replace(problem, others=(Forcing.of_heat(self.axes),))
        traced, far = self._traced(problem, tol)
        self.problem = replace(problem, collisionless=traced.mean)

        sigma, geometry = problem.law.accommodation, drag.limits.geometry
        free = self.in_units(far.drift)
        scatter = free[:, 0].std(axis=0, ddof=1).max() / np.sqrt(len(free))
        creep = problem.gas.creep_coefficient(sigma) * problem.motions.T @ known.shear_force
        matched = self.in_units(creep @ self.axes)
        self.drifts = np.array([[0 * matched, matched], free.mean(axis=0)])
        self.free_speed = float(mean_drift(self.drifts[1, 0]))
        of_creep = np.hypot(known.shear_error, 4 * sigma * (1 - sigma) * _CREEP_ERROR)
        self.drift_errors = np.array(
            [
                [of_creep * mean_drift(matched), of_creep * np.abs(matched).max()],
                np.hypot(
                    [_error(mean_drift(free[:, 0])) * self.free_speed, scatter],
                    drag.limits.error_Kinf * self.free_speed,
                ),
            ]
        )

        conductances = _FAR * far.conductance
        self.heat = Prior(
            KnownLimits(
                K0=np.array([[4 * np.pi * known.capacitance]]),
                Kinf=np.array([[conductances.mean()]]),
                slope=None,
                accommodation=sigma,
                error_K0=known.capacitance_error,
                error_Kinf=_error(conductances) + geometry,
                geometry=geometry,
            )
        )
        outer, self._polar_axes = np.linalg.eigh(self.axes.T @ known.polarizability @ self.axes)
        self._outer = np.maximum(outer / VOLUME - 1, _LEAST_OUTER_PART)
        free_outer = _FAR * (far.polarizability.mean(axis=0) - np.eye(3))
        self._free_outer = np.abs(np.diag(self._polar_axes.T @ free_outer @ self._polar_axes))
        self.spans = _spans(drag, self.heat, 4 * np.pi / problem.levels[0].areas.sum())

    def in_units(self, drift: Floats) -> Floats:
        """From the motions' amplitudes (..., 6, 3) to speeds."""
        return self._speeds * drift

    def in_body(self, drift: Floats) -> Floats:
        """From those speeds to (v, ω), for gradients along the body's own axes."""
        return self.problem.motions @ (drift / self._speeds) @ self.axes.T

    def rarefied(self, free_paths: Floats) -> Floats:
        """The free-molecular limit's share (g, 2) in the blend for each Λ."""
        conductor = _risen(free_paths * self.heat.slopes[0], *_SMOOTH)
        return np.column_stack([conductor, _risen(free_paths / self.spans[0].low, *_SMOOTH)])

    def roughness(self, free_paths: Floats) -> Floats:
        """What an aggregate's mean drift has beyond the blend's, for a conductor."""
        x = free_paths * self.heat.slopes[0]
        return self.free_speed * (_risen(x, *_ROUGH) - _risen(x, *_SMOOTH))

    def blended_drift(self, free_paths: Floats) -> Floats:
        """(g, 2, 6, 3)."""
        rarefied = self.rarefied(free_paths)[..., None, None]
        return (1 - rarefied) * self.drifts[0] + rarefied * self.drifts[1]

    def blended_polarizability(self, free_paths: Floats) -> Floats:
        """The square root (g, 3, 3) of Cunningham's formula for it."""
        outer = 1 / (1 / self._outer + free_paths[:, None] / (self._free_outer + 1e-100))
        return self._polar_axes * np.sqrt(1 + outer)[:, None] @ self._polar_axes.T

    def _traced(self, problem: KineticProblem, tol: float) -> tuple[Collisionless, ThermalResponse]:
        traced = Collisionless.none(problem.forcing)
        while True:
            traced = traced.doubled(problem)
            tensors = traced.replicates(_FAR)
            tensors[:, MOTION, MOTION] = problem.free_molecular(_FAR)
            far = ThermalResponse.of(tensors, problem.gas, _FAR)
            of_drift = _error(mean_drift(self.in_units(far.drift[:, 0]))) / self.drift_aim
            error = max(_error(far.conductance), of_drift)
            if error <= _LIMIT_FRACTION * tol or traced.draws >= _MOST_DRAWS:
                return traced, far


def mean_drift(drift: Floats) -> Floats:
    """Over orientation, from speeds (..., 6, 3)."""
    return np.einsum("...ii->...", drift[..., :3, :]) / 3


def _risen(x: Floats, middle: float, power: float) -> Floats:
    return 1 / (1 + (middle / x) ** power)


def _spans(drag: Prior, heat: Prior, thickness: float) -> tuple[Span, Span]:
    halved = np.concatenate([each.onsets / each.slopes for each in (drag, heat)])
    low, high = _LOW * halved.min(), _HIGH / min(drag.slopes.min(), heat.slopes[0])
    finest = np.clip(_THICKNESS * thickness * heat.onsets[0], _THINNEST * low, low)
    return Span(low, high), Span(float(finest), high)


def _error(replicates: Floats) -> float:
    """The relative standard error of their mean."""
    return float(replicates.std(ddof=1) / np.sqrt(len(replicates)) / abs(replicates.mean()))
