"""What `strain=True` costs, and its errors over their estimates, on shapes that tuned neither."""

import time
from collections.abc import Iterator

import numpy as np

from benchmarks import held_out, specimens
from benchmarks.self_convergence import Specimen, solved_level
from benchmarks.tables import Row
from kndrag import shapes
from kndrag.continuum import Level
from meshes.body import Body
from meshes.input.bodies import load_body

_TOLERANCES = 1e-2, 1e-3
_TURNS = 2
# Too tight for harmonics, so that many spheres are checked against elements.
_REFERENCE_TOL, _REFERENCE_ELEMENTS = 9e-5, 6000


def run(quick: bool) -> list[Row]:
    cases = [Specimen("helix", shapes.helix(1, 1.5, 1.3, 0.3)), *held_out.cases()]
    large = {
        "1,000 spheres": specimens.aggregate(1000),
        "1,000 atoms": specimens.molecule(1000),
    }
    rows = [row for case in (cases[:2] if quick else cases) for row in _scored(case)]
    for name, spheres in () if quick else large.items():
        rows.append({"case": name, **_timed(shapes.spheres(*spheres).body(), 1e-2)[1]})
    return rows


def _scored(case: Specimen) -> Iterator[Row]:
    body = load_body(case.shape, case.crease_angle).body
    fine = solved_level(
        body, _REFERENCE_TOL, _REFERENCE_ELEMENTS, strain=True, refine_sharp_K1=False
    )
    for tol in _TOLERANCES:
        level, cost = _timed(body, tol)
        found, true = level.strain, fine.strain
        assert found and true
        missed = np.linalg.solve(np.linalg.cholesky(fine.K0), found.coupling - true.coupling)
        coupling = np.linalg.norm(missed, 2) / np.sqrt(np.trace(true.stresslets))
        viscosity = abs(found.intrinsic_viscosity / true.intrinsic_viscosity - 1)
        yield {
            "case": case.name,
            **cost,
            "estimate": found.viscosity_error,
            "reference's": true.viscosity_error,
            "viscosity's ratio": viscosity / found.viscosity_error,
            "coupling's ratio": float(coupling / found.coupling_error),
        }


def _timed(body: Body, tol: float) -> tuple[Level, Row]:
    times = [time.process_time()]
    for strain in (False, True) * _TURNS:
        level = solved_level(body, tol, 100_000, strain=strain)
        times.append(time.process_time())
    plain, both = np.diff(times).reshape(_TURNS, 2).min(axis=0).tolist()
    return level, {"tol": tol, "CPU seconds without": plain, "with, over that": both / plain}
