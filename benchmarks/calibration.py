"""The estimated error against the true one, on the shapes that its constants were tuned on.

Their answers are known. They are nearly all smooth; `held_out` has the independent test.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import trimesh

import kndrag
from benchmarks.tables import Row
from kndrag import analytic, shapes
from kndrag.validation import references
from meshes.support.arrays import Floats

_AXES = [(1, 1, 1), (2, 1, 1), (4, 1, 1), (10, 1, 1), (30, 1, 1), (1, 2, 2), (1, 4, 4)]
_AXES += [(1, 10, 10), (1, 30, 30), (3, 2, 1), (8, 3, 1)]
_MESHED_AXES = [(1, 1, 1), (2, 1, 1), (3, 1, 1), (1, 2, 2), (1, 3, 3), (3, 2, 1)]
_BETA = 1.13


class Known(NamedTuple):
    """The known entries of a tensor for L = 1 (NaN elsewhere), and their own relative error."""

    tensor: Floats
    error: float = 0.0


class ExactCase(NamedTuple):
    name: str
    shape: Any
    known: dict[str, Known]
    tolerances: tuple[float, ...]


def run(quick: bool) -> list[Row]:
    """A row per case, tolerance and tensor. `ratio` is true over estimated error."""
    cases = list(_cases())
    rows = [row for case in (cases[::6] if quick else cases) for row in _rows(case, quick)]
    summaries = [_summary(name, rows) for name in ("K0", "K1", "Kinf")]
    return [*rows, *summaries]


def _summary(tensor: str, rows: list[Row]) -> Row:
    chosen = [row for row in rows if row["tensor"] == tensor]
    margins = np.array([row["estimate"] / max(row["true"], 1e-16) for row in chosen])
    return {
        "tensor": tensor,
        "runs": len(chosen),
        "worst true/estimate": max(row["ratio"] for row in chosen),
        "median estimate/true": np.median(margins),
        "fraction within 10 times": np.mean(margins <= 10),
    }


def _rows(case: ExactCase, quick: bool) -> Iterator[Row]:
    for tol in case.tolerances[: 2 if quick else None]:
        particle = kndrag.analyze(case.shape, tol=tol, length=1.0)
        for name, (exact, uncertainty) in case.known.items():
            found = getattr(particle, name)
            scale = np.sqrt(np.outer(np.diag(found), np.diag(found)))
            error = float(np.nanmax(np.abs(found - exact) / scale))
            yield {
                "case": case.name,
                "tol": tol,
                "tensor": name,
                "true": error,
                "estimate": particle.error[name],
                "ratio": max(error - uncertainty, 0) / particle.error[name],
            }


def _cases() -> Iterator[ExactCase]:
    for axes in _AXES:
        yield ExactCase(
            f"ellipsoid {axes}", shapes.ellipsoid(*axes), _exact(axes), (1e-2, 1e-3, 1e-4)
        )
    for axes in _MESHED_AXES:
        for subdivisions in (2, 3, 4):
            mesh = trimesh.creation.icosphere(subdivisions)
            shape = np.asarray(mesh.vertices) * axes, np.asarray(mesh.faces)
            yield ExactCase(f"{len(mesh.faces)} faces {axes}", shape, _exact(axes), (1e-2, 1e-3))

    yield ExactCase("torus", shapes.torus(1, 0.1), _tabulated(references.TORUS), (1e-2, 1e-3, 1e-4))
    cube = _tabulated({"K0": references.CUBE["K0"]})  # Its K∞ is exact on any mesh.
    yield ExactCase("cube", shapes.box(1, 1, 1), cube, (3e-2, 1e-2, 1e-3))
    yield ExactCase("cube of 12 faces", trimesh.creation.box(), cube, (3e-2, 1e-2, 1e-3))
    for name, distance, table in (
        ("touching spheres", 2, references.SPHERES_TOUCHING),
        ("spheres apart", 4, references.SPHERES_APART),
    ):
        pair = shapes.spheres([[0, 0, 0], [distance, 0, 0]], 1.0)
        yield ExactCase(name, pair, _tabulated(table), (1e-2, 1e-3))


def _exact(axes: tuple[int, int, int]) -> dict[str, Known]:
    particle = analytic.ellipsoid(*axes, length=1.0)
    return {name: Known(getattr(particle, name)) for name in ("K0", "K1", "Kinf")}


def _tabulated(table: dict[str, references.Reference]) -> dict[str, Known]:
    return {
        name: Known(np.diag(each.diagonal) * (_BETA if name == "K1" else 1), each.uncertainty)
        for name, each in table.items()
    }
