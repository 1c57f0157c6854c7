"""Capacitance, polarizability and strain against closed forms and published values."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import constants

from kndrag import analytic, shapes
from kndrag.analysis import analyze
from kndrag.gas import Gas
from kndrag.particle import Particle
from kndrag.validation.comparison import Comparison

Check = Callable[[int | None], Iterator[Comparison]]

# Twice the default tolerance, and for the polarizability a little less than twice its own.
_LIMIT, _POLARIZABILITY_LIMIT = 2e-3, 5e-3
# Intrinsic viscosities of spheroids, by their aspect ratio.
SIMHA = {1: 2.5, 2: 2.9076, 5: 5.8062, 10: 13.6343, 1 / 4: 4.0593, 1 / 10: 8.0434}
# The capacitance and the polarizability's eigenvalues: of the unit cube, and of a unit sphere that
# touches another of this radius.
ZENO_CUBE = 0.660679, (3.6443, 3.6443, 3.6444)
ZENO_PAIRS = {1: (1.38629, (22.658, 22.658, 60.421)), 1 / 4: (1.01992, (12.621, 12.621, 14.885))}
ZENO_PAIR_VISCOSITY = 3.4499


def cases() -> dict[str, Check]:
    """By name; each takes the number of threads."""
    checks: dict[str, Any] = {
        "response, prolate 5:1": partial(_spheroid, 5),
        "response, oblate 1:4": partial(_spheroid, 1 / 4),
        "response, 3:2:1 mesh": _mesh,
        "response, cube": _cube,
        "response, equal pair": partial(_pair, 1),
        "response, unequal pair": partial(_pair, 1 / 4),
        "response, limits": _limits,
    }
    return {name: partial(check, name) for name, check in checks.items()}


def _spheroid(aspect: float, case: str, threads: int | None) -> Iterator[Comparison]:
    solved = _solved(shapes.spheroid(aspect, 1), threads)
    yield from _against_closed_form(case, solved, analytic.spheroid(aspect, 1))
    yield _viscosity(case, solved, SIMHA[aspect], "Simha")
    # In the shear u = y e_x, a spheroid whose axis lies along the flow spins at (B − 1)/2.
    spin = solved.in_liquid(1e-3, 293).free_motion([[0, 1, 0], [0, 0, 0], [0, 0, 0]])[1]
    bretherton = (aspect**2 - 1) / (aspect**2 + 1)
    yield Comparison.of(case, "Jeffery's B", bretherton, "Jeffery", 1 + 2 * spin[2], _LIMIT)


def _mesh(case: str, threads: int | None) -> Iterator[Comparison]:
    from trimesh.creation import icosphere

    ball, exact = icosphere(3), analytic.ellipsoid(3, 2, 1)
    solved = _solved((np.asarray(ball.vertices) * [3, 2, 1], ball.faces), threads)
    yield from _against_closed_form(case, solved, exact)
    yield _viscosity(case, solved, exact.intrinsic_viscosity, "closed form")


def _cube(case: str, threads: int | None) -> Iterator[Comparison]:
    solved = analyze(shapes.box(1, 1, 1), capacitance=True, threads=threads)
    return _conductor(case, solved, *ZENO_CUBE, "ZENO")


def _pair(radius: float, case: str, threads: int | None) -> Iterator[Comparison]:
    solved = _solved(shapes.spheres(np.outer([0, 1 + radius], [1, 0, 0]), [1, radius]), threads)
    yield from _conductor(case, solved, *ZENO_PAIRS[radius], "ZENO")
    if radius == 1:
        yield _viscosity(case, solved, ZENO_PAIR_VISCOSITY, "ZENO")


def _limits(case: str, threads: int | None) -> Iterator[Comparison]:
    """Both ends of the uptake of water, and of the alignment, for a solved rod."""
    air, diffusivity, molar_mass = Gas.air(), 2.5e-5, 0.018
    solved, exact = _solved(shapes.spheroid(5, 1), threads), analytic.spheroid(5, 1)
    speed = math.sqrt(8 * constants.R * air.temperature / (math.pi * molar_mass))

    def uptake(metres: float) -> float:
        return solved.scaled(metres).with_unit("m").in_gas(air).uptake_rate(diffusivity, molar_mass)

    state, truth = (each.with_unit("um").in_gas(air) for each in (solved, exact))
    at_random, aligned = 1 / truth.friction_coefficient, 1 / truth.principal_values[0]
    rows = {
        "continuum uptake": (4 * math.pi * diffusivity * exact.capacitance, uptake(1)),
        "free-molecular uptake": (exact.area / 4 * speed, uptake(1e-12) / 1e-24),
        "mobility, weak field": (at_random, state.electrical_mobility(field=1) / constants.e),
        "mobility, strong field": (aligned, state.electrical_mobility(field=1e7) / constants.e),
    }
    for quantity, (reference, ours) in rows.items():
        yield Comparison.of(case, quantity, reference, "closed form", ours, _LIMIT)


def _solved(shape: Any, threads: int | None) -> Particle:
    return analyze(shape, unit="um", capacitance=True, strain=True, threads=threads)


def _against_closed_form(case: str, solved: Particle, exact: Particle) -> Iterator[Comparison]:
    values = np.linalg.eigvalsh(exact.polarizability)
    return _conductor(case, solved, exact.capacitance, values, "closed form")


def _conductor(
    case: str, solved: Particle, capacitance: float, polarizabilities: Any, source: str
) -> Iterator[Comparison]:
    yield Comparison.of(case, "capacitance", capacitance, source, solved.capacitance, _LIMIT)
    pairs = zip(polarizabilities, np.linalg.eigvalsh(solved.polarizability), strict=True)
    reference, ours = max(pairs, key=lambda pair: abs(pair[1] / pair[0] - 1))
    yield Comparison.of(case, "polarizability", reference, source, ours, _POLARIZABILITY_LIMIT)


def _viscosity(case: str, solved: Particle, reference: float, source: str) -> Comparison:
    ours = solved.intrinsic_viscosity
    return Comparison.of(case, "intrinsic viscosity", reference, source, ours, _LIMIT)
