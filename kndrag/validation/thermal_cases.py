"""Heat and thermophoresis against a sphere's table, published flows, tracing and symmetry."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import trimesh

from kndrag import analytic, shapes
from kndrag.analysis import analyze
from kndrag.kinetic.estimate import estimate
from kndrag.kinetic.flights.obstacle import Obstacle
from kndrag.kinetic.flights.scattering import MaxwellLaw
from kndrag.kinetic.principle.collisions import THERMAL_MODES, hard_spheres, viscosity
from kndrag.kinetic.principle.forcing import Forcing
from kndrag.kinetic.problem import KineticProblem
from kndrag.kinetic.sampler import Sampler
from kndrag.kinetic.thermal.free_molecular import Collisionless
from kndrag.kinetic.thermal.response import ThermalResponse
from kndrag.physics.thermal import ThermalTable
from kndrag.validation import bowl, plates
from kndrag.validation.comparison import Comparison, worst
from kndrag.validation.thermal_references import CREEP, JUMP, PLATES, RATIOS, SPHERE
from meshes.input.bodies import load_body
from meshes.support.arrays import Floats, norm
from meshes.support.threads import using_threads

# A drift's difference is taken against the free-molecular drift.
_HEAT_LIMIT, _DRIFT_LIMIT = 0.01, 0.03
# The mean free paths of the single solves. At the first, the formulas of slip flow hold to 0.3%.
_SHORT, _LONG, _CREEP_LIMIT = 0.03, 300.0, 0.05
# Each of these is three times the noise of its comparison.
_CHIRAL_LIMIT, _CUP_LIMIT = 0.15, 0.02
_CUP_DOUBLINGS = 6


def sphere(shape: Any, name: str, sigma: float, threads: int | None) -> Iterator[Comparison]:
    table, case = _table(shape, accommodation=sigma, threads=threads), f"thermal {name}"
    rows, free = SPHERE[sigma], _mean_drift(table, 1e6, 1)
    yield worst(
        Comparison.of(case, f"heat, λ = {kn:g}", heat, "our cross-check", ours, _HEAT_LIMIT)
        for kn, _, heat, *_ in rows
        for ours in [table.at(kn).conductance / (4 * np.pi)]
    )
    for ratio, forces in zip(RATIOS, rows[:, 3:].T, strict=True):
        yield worst(
            Comparison(case, quantity, theirs, "our cross-check", ours, error, _DRIFT_LIMIT)
            for kn, theirs in zip(rows[:, 0], forces / (6 * np.pi * rows[:, 1]), strict=True)
            for quantity, ours in [
                (f"drift, Λ = {ratio:g}, λ = {kn:g}", _mean_drift(table, kn, ratio))
            ]
            for error in [abs(ours - theirs) / free]
        )


def between_plates(threads: int | None) -> Iterator[Comparison]:
    with using_threads(threads):
        fluxes = [plates.heat_flux(hard_spheres(THERMAL_MODES), kn) for kn in PLATES[:, 0]]
    label = f"flux, worst of {len(fluxes)}"
    yield worst(
        Comparison.of(
            "thermal plates", f"{label}: Kn = {kn:.2g}", theirs, "Sone", ours, _HEAT_LIMIT
        )
        for (kn, theirs), ours in zip(PLATES, fluxes, strict=True)
    )


def limits(threads: int | None) -> Iterator[Comparison]:
    """Single solves, with no curve through them and no control variate."""
    case, problem = "thermal limits", _problem(shapes.sphere(1), analytic.spheroid(1, 1), 1.0)
    near, far = _solved(problem, _SHORT, 4096, threads), _solved(problem, _LONG, 1024, threads)
    quantity, exact = f"heat at Kn = {_SHORT:g}, from the jump", 4 * np.pi / (1 + JUMP * _SHORT)
    yield Comparison.of(case, quantity, exact, "Sone", float(near.conductance), _HEAT_LIMIT)
    # A convex body conducts p √(2k/πmT) for each unit of area.
    exact = 4 * np.pi * np.sqrt(2 / np.pi) * problem.gas.prandtl_number / 2.5 / viscosity(_LONG)
    quantity = f"heat at Kn = {_LONG:g}"
    yield Comparison.of(case, quantity, exact, "closed form", float(far.conductance), _HEAT_LIMIT)
    known = SPHERE[1.0][-1, -1] / (6 * np.pi * SPHERE[1.0][-1, 1])
    ours, quantity = _mean(problem, far.drift[0]), f"drift at Kn = {_LONG:g}"
    yield Comparison.of(case, quantity, known, "our cross-check", ours, _DRIFT_LIMIT)
    zeta, slip = JUMP * _SHORT, problem.gas.diffuse_slip * _SHORT
    creep = _mean(problem, near.drift[1]) * (1 + 2 * slip) * (3 + 2 * zeta) / (2 * (1 + zeta))
    yield Comparison.of(case, "coefficient of creep", CREEP, "Sone", creep, _CREEP_LIMIT)


def insulator(threads: int | None) -> Iterator[Comparison]:
    """In the continuum it drifts at C_s (μ/ρ) ∇ ln T and does not turn, whatever its axes."""
    table = _table(shapes.ellipsoid(3, 2, 1), kinetic_tol=0.2, threads=threads)
    drift, case = table.at(0).drift_of(0), "thermal insulator"
    for axis, name in enumerate("xyz"):
        quantity, ours = f"ellipsoid's drift along {name}", drift[axis, axis]
        error = float(np.abs(drift[:, axis] / CREEP - np.eye(6)[axis]).max())
        yield Comparison(case, quantity, CREEP, "closed form", ours, error, _HEAT_LIMIT)


def cup(threads: int | None) -> Iterator[Comparison]:
    """Without collisions, where molecules bounce many times between walls of other temperatures."""
    angles, sigma = np.linspace(0, np.pi / 2, 25), 0.7
    outside = np.column_stack([np.sin(angles), -np.cos(angles)])
    mesh = trimesh.creation.revolve(np.vstack([1.0001 * outside, outside[::-1]]), sections=96)
    problem = _problem(mesh, analytic.spheroid(1, 1), sigma)
    traced = Collisionless.none(problem.forcing)
    with using_threads(threads):
        for _ in range(_CUP_DOUBLINGS):
            traced = traced.doubled(problem)
    J = np.linalg.solve(problem.motions.T, traced.mean(1.0)[:6, 6:10]) * viscosity(1.0)
    # The solver's lengths are equal-volume radii, from the centroid.
    centre, scale = load_body(mesh, 0).body.frame
    warm_rim = np.linalg.solve(problem.others[0].temperature[:, :4], [1 + centre[2], 0, 0, scale])
    # The two sides nearly cancel, so the convex side's known part is taken away.
    ours, theirs = -(scale**2) * J[2] @ warm_rim - np.pi * sigma / 12, bowl.force_inside(sigma)
    quantity = f"free-molecular force inside, with a warm rim, σ = {sigma:g}"
    yield Comparison.of("thermal cup", quantity, theirs, "direct tracing", ours, _CUP_LIMIT)


def helix(threads: int | None) -> Iterator[Comparison]:
    """It turns about its axis in a gradient along it, and its mirror image the other way."""
    turns = np.linspace(0, 3 * np.pi, 25)
    centres = np.column_stack([0.3 * turns, np.cos(turns), np.sin(turns)])
    right, left = (
        _table(shapes.spheres(centres * [1, 1, hand], 0.25), kinetic_tol=0.05, threads=threads)
        .at(1e3)
        .drift_of(np.inf)[3, 0]
        for hand in (1, -1)
    )
    quantity = "spin of its mirror image, reversed"
    yield Comparison.of("thermal helix", quantity, right, "symmetry", -left, _CHIRAL_LIMIT)


CASES: dict[str, Callable[[int | None], Iterator[Comparison]]] = {
    "thermal plates": between_plates,
    "thermal sphere": partial(sphere, shapes.sphere(1), "sphere", 1.0),
    "thermal mesh": lambda threads: sphere(trimesh.creation.icosphere(3), "mesh", 0.9, threads),
    "thermal limits": limits,
    "thermal insulator": insulator,
    "thermal cup": cup,
    "thermal helix": helix,
}


def _table(shape: Any, **options: Any) -> ThermalTable:
    table = analyze(shape, thermal=True, tol=2e-3, **options).thermal_table
    assert table
    return table


def _mean_drift(table: ThermalTable, free_path: float, ratio: float) -> float:
    return float(np.trace(table.at(free_path).drift_of(ratio)[:3]) / 3)


def _problem(shape: Any, limits: Any, sigma: float) -> KineticProblem:
    obstacle, gas = Obstacle.of(load_body(shape, 0).body, 1e-3), hard_spheres(THERMAL_MODES)
    problem = KineticProblem(obstacle, gas, MaxwellLaw(sigma), limits.K0, limits.Kinf, seed=0)
    axes = problem.motions[:3, :3] / norm(problem.motions[:3, :3].T)
    return replace(problem, others=(Forcing.of_heat(axes),))


def _solved(
    problem: KineticProblem, mean_free_path: float, draws: int, threads: int | None
) -> ThermalResponse:
    with using_threads(threads):
        sampler = Sampler(problem, mean_free_path, level=4)
        sampler.add((512, 512))
        sampler.add((draws * (mean_free_path < 1), draws))
        return ThermalResponse.of(
            estimate(sampler, control=False).tensor, problem.gas, mean_free_path
        )


def _mean(problem: KineticProblem, drift: Floats) -> float:
    return float(np.mean(np.diag(drift[:3]) * norm(problem.motions[:3, :3].T)))
