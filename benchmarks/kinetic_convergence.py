"""Kinetic curves and their errors against a tighter curve, and the formulas against that.

The tight solves take a quarter of an hour in all, and are kept in `benchmark-results/kinetic/`;
delete one to repeat it.
"""

import re
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import eigvalsh

import kndrag
from benchmarks.kinetic_shapes import SHAPES
from benchmarks.tables import Row
from kndrag.physics.interpolation import FORMULAS
from meshes.support.arrays import Floats

_CACHE = Path("benchmark-results", "kinetic")
_TIGHT, _TIGHT_TOL, _TIGHT_SEED = 4.5e-3, 1e-3, 1000
# The limits need be no closer than the curve.
TOL = 3e-3
# Each kinetic_tol, and how many seeds it gets. No two runs share a seed, nor so their noise.
_RUNS = {0.01: 3, 0.03: 3}
KNUDSEN_NUMBERS = np.geomspace(0.01, 100, 25)
_QUANTITIES = {"friction_coefficient": "_kg_per_s", "mobility_diameter": "_m"}


def run(quick: bool) -> list[Row]:
    names = list(SHAPES)[: 1 if quick else None]
    rows = [row_for(name, kinetic_tol) for kinetic_tol in _RUNS for name in names]
    for kinetic_tol in _RUNS:
        own = [row for row in rows if row.get("kinetic_tol") == kinetic_tol]
        keys = ("worst motion", "estimate", *_QUANTITIES)
        means = {key: _rms([row[key] for row in own]) for key in keys}
        rows.append({"root mean squares at": kinetic_tol} | means)
    return rows + [_formulas(name) for name in names]


def row_for(name: str, kinetic_tol: float) -> Row:
    """Root mean squares over the seeds; for a quantity, of error over estimate, and over Kn too."""
    (make, sigma), tight = SHAPES[name], tight_solve(name)
    options: Row = {"kinetic_tol": kinetic_tol, "tol": TOL, "accommodation": sigma}
    seeds = _RUNS[kinetic_tol] * list(SHAPES).index(name) + np.arange(_RUNS[kinetic_tol])
    particles = [kndrag.analyze(make(), kinetic=True, seed=int(seed), **options) for seed in seeds]
    truth, *tables = (
        each.with_unit("um").table(kndrag.Gas.air(), kn=KNUDSEN_NUMBERS[::2])
        for each in (tight, *particles)
    )
    return {
        "shape": name,
        "kinetic_tol": kinetic_tol,
        "worst motion": _rms([worst_difference(each, tight) for each in particles]),
        "estimate": _rms([each.error["kinetic"] for each in particles]),
        "tight estimate": tight.error["kinetic"],
    } | {
        key: _rms([(t[key + unit] / truth[key + unit] - 1) / t[f"{key}_error"] for t in tables])
        for key, unit in _QUANTITIES.items()
    }


def tight_solve(name: str) -> kndrag.Particle:
    make, sigma = SHAPES[name]
    path = _CACHE / (re.sub(r"\W+", "-", name) + ".json")
    if not path.exists():
        _CACHE.mkdir(parents=True, exist_ok=True)
        options: Row = {"kinetic_tol": _TIGHT, "tol": _TIGHT_TOL, "seed": _TIGHT_SEED}
        kndrag.analyze(make(), kinetic=True, accommodation=sigma, **options).save(path)
    return kndrag.load(path)


def worst_difference(particle: kndrag.Particle, truth: kndrag.Particle) -> float:
    """Over every motion and Kn."""
    return float(np.abs(_departures(particle, "kinetic", truth)).max())


def _formulas(name: str) -> Row:
    """Each one's least and greatest difference."""
    tight = tight_solve(name)
    models = {model: _departures(tight, model, tight) for model in FORMULAS}
    return {"shape": name} | {k: f"{v.min():+.1%} to {v.max():+.1%}" for k, v in models.items()}


def _departures(particle: kndrag.Particle, model: str, truth: kndrag.Particle) -> Floats:
    """(Kn, 6): the extremes, over all motions, of K over the true one, less 1."""
    ours, true = particle.resistance(KNUDSEN_NUMBERS, model), truth.resistance(KNUDSEN_NUMBERS)
    return np.array([eigvalsh(*pair) for pair in zip(ours, true, strict=True)]) - 1


def _rms(values: ArrayLike) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
