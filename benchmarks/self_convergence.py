"""Score the estimated error where no exact answer is known, against a far finer solve.

The finer solves take minutes, and are kept in `benchmark-results/references/`; delete one to
repeat it.
"""

import hashlib
import json
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.tables import Row
from kndrag.continuum import Budget, Level, solve_continuum
from kndrag.continuum.errors import worst_relative_change
from kndrag.support.atomic import replacing
from meshes.body import Body
from meshes.edges.thresholds import DEFAULT_CREASE_ANGLE, DEFAULT_EDGE_CUTOFF
from meshes.input.bodies import load_body
from meshes.support.memory import available_memory
from meshes.support.threads import using_threads

_CACHE = Path("benchmark-results", "references")
_TOLERANCES = 1e-2, 3e-3, 1e-3
# Too tight for harmonics, so that many spheres are checked against elements.
_REFERENCE_TOL = 9e-5
# Keeps each reference solve under a minute.
_MOST_ELEMENTS = 14_000


class Specimen(NamedTuple):
    name: str
    shape: Any
    crease_angle: float = DEFAULT_CREASE_ANGLE


def scored(cases: list[Specimen]) -> list[Row]:
    """A row per shape, tolerance and tensor. `difference` is from the reference solve."""
    return [row for case in cases for row in _rows(case)]


def _rows(case: Specimen) -> Iterator[Row]:
    body = load_body(case.shape, case.crease_angle).body
    reference = _reference(case, body)
    for tol in _TOLERANCES:
        found = _solve(body, tol)
        for name in ("K0", "K1"):
            fine, estimate = np.array(reference[name]), found["error"][name]
            difference = worst_relative_change(fine, found[name] - fine)
            yield {
                "case": case.name,
                "tol": tol,
                "tensor": name,
                "unknowns": found["unknowns"],
                "difference": difference,
                "estimate": estimate,
                "ratio": difference / estimate,
                "reference's unknowns": reference["unknowns"],
                "reference's estimate": reference["error"][name],
            }


def _reference(case: Specimen, body: Body) -> dict[str, Any]:
    """The fine solve, from the cache unless the shape or its settings have changed."""
    measures = (body.area, body.frame.scale, case.crease_angle, _REFERENCE_TOL, _MOST_ELEMENTS)
    key = hashlib.sha256(" ".join(f"{each:.6g}" for each in measures).encode()).hexdigest()[:8]
    path = _CACHE / f"{case.name.replace(' ', '-')}-{key}.json"
    if not path.exists():
        text = json.dumps(_solve(body, _REFERENCE_TOL), default=np.ndarray.tolist)
        _CACHE.mkdir(parents=True, exist_ok=True)
        with replacing(path) as draft:
            draft.write_text(text)
    return dict(json.loads(path.read_text()))


def solved_level(body: Body, tol: float, elements: int, **wanted: bool) -> Level:
    with using_threads(None):
        return solve_continuum(
            body,
            tol=tol,
            edge_cutoff=DEFAULT_EDGE_CUTOFF,
            refine=True,
            budget=Budget(elements, available_memory()),
            progress=lambda stage: None,
            **wanted,
        ).level


def _solve(body: Body, tol: float) -> dict[str, Any]:
    """K⁰ and −K¹, which are both positive definite, with their estimated errors."""
    start = time.process_time()
    level = solved_level(body, tol, _MOST_ELEMENTS)
    return {
        "K0": level.K0,
        "K1": -level.K1,
        "error": {"K0": level.errors_K0.total, "K1": level.errors_K1.total},
        "unknowns": level.unknowns,
        "CPU seconds": time.process_time() - start,
    }
