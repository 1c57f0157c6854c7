"""Single kinetic solves, for the benchmarks behind the solver's constants."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any
from unittest.mock import patch

import kndrag
from benchmarks.kinetic_shapes import SHAPES
from kndrag.kinetic.flights.obstacle import Obstacle
from kndrag.kinetic.flights.scattering import MaxwellLaw
from kndrag.kinetic.principle.collisions import hard_spheres
from kndrag.kinetic.principle.functional import saddle_point
from kndrag.kinetic.problem import KineticProblem
from meshes.input.bodies import load_body
from meshes.support.arrays import Bools, Floats

# Shapes, each at a λ in equal-volume radii at which it takes many flights.
CASES = (
    ("cube", 0.13),
    ("touching aggregate of 60", 0.15),
    ("thin flake, 50:1", 1.0),
    ("ellipsoid mesh", 0.3),
    ("cup", 0.5),
    ("fibre of aspect 100", 0.1),
)


def problem_of(name: str) -> KineticProblem:
    """A new one each time, with nothing yet built."""
    obstacle, K0, Kinf = _parts(name)
    return KineticProblem(obstacle, hard_spheres(), MaxwellLaw(SHAPES[name][1]), K0, Kinf, seed=0)


@cache
def _parts(name: str) -> tuple[Obstacle, Floats, Floats]:
    make, sigma = SHAPES[name]
    body = load_body(make(), 30).body
    limits = kndrag.analyze(make(), tol=2e-2, accommodation=sigma).scaled(1 / body.frame.scale)
    return Obstacle.of(body, 3e-3), limits.K0, limits.Kinf


def diagonal(forms: Floats, used: Bools | None = None) -> Floats:
    """Each column's K, with no control variate."""
    _, values, bias, _ = saddle_point(forms, used)
    return values.mean(axis=0) + bias


@contextmanager
def constant(name: str, value: Any) -> Iterator[None]:
    """Give a constant of `kndrag.kinetic` another value for a while."""
    with patch(f"kndrag.kinetic.{name}", value):
        yield
