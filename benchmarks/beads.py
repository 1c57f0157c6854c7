"""Time against error in K⁰, beside shells of touching beads centred on the surface (pygrpy).

Shells converge only as the beads' radius, so each is also extrapolated to zero radius from the one
before, as their users do.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from pygrpy.grpy_tensors import conglomerateMobilityMatrix

import kndrag
from benchmarks.bodies import spiral_points
from benchmarks.measuring import best_time
from benchmarks.tables import Row
from kndrag.validation.references import CUBE, SPHERES_TOUCHING
from meshes.support.arrays import Floats, relative_error


class _BeadCase(NamedTuple):
    """`shell` gives the centres and radius of about so many beads; `exact` is K⁰'s diagonal."""

    name: str
    shape: kndrag.shapes.Shape
    shell: Callable[[int], tuple[Floats, float]]
    exact: Floats


class _Shell(NamedTuple):
    beads: int
    radius: float
    seconds: float
    K0: Floats


def run(quick: bool) -> list[Row]:
    cube, pair = CUBE["K0"].diagonal, SPHERES_TOUCHING["K0"].diagonal
    bodies = [
        _BeadCase("cube", kndrag.shapes.box(1, 1, 1), _cube_shell, cube),
        _BeadCase(
            "two spheres", kndrag.shapes.spheres([[-1, 0, 0], [1, 0, 0]], 1.0), _pair_shell, pair
        ),
    ]
    rows = []
    for body in bodies:
        rows += [_ours(body, tol) for tol in ((1e-2,) if quick else (1e-2, 1e-3))]
        rows += _theirs(body, (56, 98) if quick else (56, 98, 218, 386, 602))
    return rows


def _cube_shell(beads: int) -> tuple[Floats, float]:
    steps = round(np.sqrt((beads - 2) / 6))
    grid = np.array(list(np.ndindex(*[steps + 1] * 3)))
    return grid[(grid % steps == 0).any(axis=1)] / steps - 0.5, 0.5 / steps


def _pair_shell(beads: int) -> tuple[Floats, float]:
    points, shift = spiral_points(beads // 2), np.array([1, 0, 0])
    spacing = np.sqrt(4 * np.pi / len(points) / np.sin(np.pi / 3))  # Of a hexagonal packing.
    return np.concatenate([points - shift, points + shift]), spacing / 2


def _ours(body: _BeadCase, tol: float) -> Row:
    seconds, particle = best_time(kndrag.analyze, body.shape, tol=tol)
    return _row(body, "kndrag", f"tol {tol:g}", seconds, particle.K0)


def _theirs(body: _BeadCase, sizes: tuple[int, ...]) -> list[Row]:
    shells = []
    for beads in sizes:
        centres, radius = body.shell(beads)
        seconds, mobility = best_time(conglomerateMobilityMatrix, centres, np.full(beads, radius))
        shells.append(_Shell(beads, radius, seconds, np.linalg.inv(mobility)))
    rows = [
        _row(body, "pygrpy", f"{shell.beads} beads", shell.seconds, shell.K0) for shell in shells
    ]
    for coarse, fine in pairwise(shells):
        limit = fine.K0 + (fine.K0 - coarse.K0) * fine.radius / (coarse.radius - fine.radius)
        setting = f"{coarse.beads} and {fine.beads} beads"
        rows.append(
            _row(body, "pygrpy, extrapolated", setting, coarse.seconds + fine.seconds, limit)
        )
    return rows


def _row(body: _BeadCase, method: str, setting: str, seconds: float, K0: Floats) -> Row:
    exact = np.diag(body.exact)
    return {
        "shape": body.name,
        "method": method,
        "setting": setting,
        "seconds": seconds,
        "translation error": relative_error((K0 - exact)[:3, :3], exact[:3, :3]),
        "K0 error": relative_error(K0 - exact, exact),
    }
