"""CPU seconds on one thread for the capacitance with the polarizability."""

import time
from collections.abc import Callable
from typing import Any

from benchmarks import specimens
from benchmarks.bodies import ellipsoid_mesh
from benchmarks.tables import Row
from kndrag import shapes
from kndrag.potential import Conductor, solve_conductor
from meshes.body import Body
from meshes.edges.thresholds import DEFAULT_CREASE_ANGLE
from meshes.input.bodies import load_body
from meshes.support.threads import using_threads

SHAPES: dict[str, Callable[[], Any]] = {
    "ellipsoid mesh": lambda: ellipsoid_mesh(3),
    "cube": lambda: shapes.box(1, 1, 1),
    "molecule of 1,000 atoms": lambda: shapes.spheres(*specimens.molecule(1000)),
    "1,000 spheres": lambda: shapes.spheres(*specimens.aggregate(1000)),
    "cup": specimens.cup,
    "fibre of aspect 100": lambda: shapes.cylinder(1, 200),
    "disc, 1000:1": lambda: shapes.cylinder(1, 0.002),
    "10,000 spheres": lambda: shapes.spheres(*specimens.aggregate(10_000)),
}


def run(quick: bool) -> list[Row]:
    rows = []
    for name in list(SHAPES)[: 2 if quick else None]:
        body = body_of(SHAPES[name]())
        timed(body, 0.1)  # Loads or compiles the kernels.
        for tol in (1e-2, 1e-3):
            seconds, found = timed(body, tol)
            errors = {"C error": found.capacitance_error, "α error": found.polarizability_error}
            rows.append({"shape": name, "tol": tol, "walks": found.walks, **errors})
            rows[-1]["CPU seconds"] = seconds
    return rows


def body_of(shape: Any) -> Body:
    return load_body(shape, DEFAULT_CREASE_ANGLE).body


def timed(body: Body, tol: float, seed: int = 0) -> tuple[float, Conductor]:
    start = time.process_time()
    with using_threads(1):
        found = solve_conductor(body, tol=tol, seed=seed)
    return time.process_time() - start, found
