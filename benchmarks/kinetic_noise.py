"""The variance of one draw, when each constant of the sampling is halved and doubled."""

from pkgutil import resolve_name

import numpy as np

from benchmarks.kinetic_solves import CASES, constant, problem_of
from benchmarks.tables import Row
from kndrag.kinetic.estimate import estimate
from kndrag.kinetic.principle.lengths import length_rules
from kndrag.kinetic.sampler import GAS, REPLICATES, WALL, Sampler
from meshes.support.threads import using_threads

_DRAWS, _LEVEL, _STREAMS = 512, 4, 3
_HALVED_AND_DOUBLED = (
    *(f"importance._{each}" for each in ("FAR_SIDE", "NEAR_SIDE", "EVEN_FRACTION")),
    *(f"importance._{each}_WEIGHT" for each in ("STREAM", "TRACTION")),
    "principle.lengths._BY_NUMBER",
    "batches._DECORRELATION",
)
_OTHERS = {"principle.lengths._POWER": (1.0, 2.0), "flights.scattering._HEATING": (1.1, 1.6)}


def run(quick: bool) -> list[Row]:
    values = {}
    for name in _HALVED_AND_DOUBLED[: 1 if quick else None]:
        present = resolve_name(f"kndrag.kinetic.{name}")
        values[name] = present / 2, present * 2
    with using_threads(None):
        rows = [_row("as they are", "")]
        for name, pair in (values if quick else values | _OTHERS).items():
            for value in pair:
                with constant(name, value):
                    rows.append(_row(name, value))
    length_rules.cache_clear()
    return rows


def _row(name: str, value: float | str) -> Row:
    """Relative variances of an entry of K: the mean over entries, and the geometric over shapes."""
    length_rules.cache_clear()
    variances = []
    for shape, mean_free_path in CASES[:4]:
        problem = problem_of(shape)
        for stream in range(_STREAMS):
            sampler = Sampler(problem, mean_free_path, _LEVEL, stream)
            sampler.add((_DRAWS, _DRAWS))
            found = estimate(sampler)
            scales = np.outer(np.diag(found.tensor), np.diag(found.tensor))
            variances.append(np.mean(found.departures**2 / scales, axis=(1, 2, 3)))
    means = REPLICATES * _DRAWS * np.exp(np.log(variances).mean(axis=0))
    return {"constant": name, "value": value, "in the gas": means[GAS], "off the wall": means[WALL]}
