"""Heat and thermophoresis at the default against a tighter run with another seed, and the cost."""

import time

import numpy as np

import kndrag
from benchmarks.kinetic_shapes import SHAPES
from benchmarks.tables import Row
from kndrag.physics.thermal import ThermalTable
from meshes.support.arrays import Floats

_SHAPES = (
    "ellipsoid mesh",
    "needle, 10:1, σ = 0.9",
    "thin flake, 50:1",
    "cup",
    "overlapping aggregate of 30",
    "touching aggregate of 60",
    "cone",
    "torus",
    "red cell, σ = 0.8",
    "touching pair",
)
_TOL, _TIGHT = 3e-3, 7e-3
_FREE_PATHS = np.geomspace(0.01, 100, 17)


def run(quick: bool) -> list[Row]:
    """Over λ from 0.01 to 100: the largest difference, and the largest over its estimate.

    The drift is the mean over orientation, for Λ = ∞ and 1, against its free-molecular value. Each
    difference includes the tighter run's own error.
    """
    return [row_for(name) for name in _SHAPES[: 1 if quick else None]]


def row_for(name: str) -> Row:
    (make, sigma), seed = SHAPES[name], _SHAPES.index(name)
    options: Row = {"thermal": True, "tol": _TOL, "accommodation": sigma}
    start = time.process_time()
    usual = kndrag.analyze(make(), seed=seed, **options)
    seconds = time.process_time() - start
    tight = kndrag.analyze(make(), seed=1000 + seed, kinetic_tol=_TIGHT, **options).thermal_table
    assert tight and usual.thermal_table
    (ours, errors), (truth, _) = _sampled(usual.thermal_table), _sampled(tight)
    differences, free = np.abs(ours - truth), np.trace(tight.drift[-1, 0, :3]) / 3
    return {
        "shape": name,
        "CPU seconds": seconds,
        "heat": differences[:, 0].max(),
        "over its estimate": np.max(differences[:, 0] / errors[:, 0]),
        "drift": differences[:, 1:].max() / free,
        "over its own": np.max(differences[:, 1:] / errors[:, 1:]),
        "warnings": " ".join(each for each in usual.warnings if each.startswith("kinetic_tol")),
    }


def _sampled(table: ThermalTable) -> tuple[Floats, Floats]:
    """(λ, 3): the conductance's logarithm and the two mean drifts; and their errors."""
    rows = [table.at(each) for each in _FREE_PATHS]
    values = [[np.log(r.conductance), *np.einsum("kii->k", r.drift[:, :3]) / 3] for r in rows]
    return np.array(values), np.array([row.errors[:3] for row in rows])
