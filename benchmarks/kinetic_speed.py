"""A whole `analyze` with the kinetic curve: time and memory against the size of the shape."""

import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import kndrag
from benchmarks.bodies import ellipsoid_mesh
from benchmarks.measuring import analyze_alone
from benchmarks.tables import Row


def run(quick: bool) -> list[Row]:
    kndrag.analyze(kndrag.shapes.box(1, 1, 1), tol=0.1, kinetic=True, kinetic_tol=0.5)
    mesh = [_row("mesh of 1,280 faces", ellipsoid_mesh(3), 1e-3, 1e-2)]
    if quick:
        return mesh
    runs = [(100, 1e-2), *((count, 2e-2) for count in (100, 1000, 10_000))]
    return [
        *mesh,
        _row("disc, 1000:1", kndrag.shapes.cylinder(1, 0.002), 3e-3, 1e-2),
        *(_row(f"{n:,} spheres", kndrag.shapes.fractal_aggregate(n, 1.0), t, t) for n, t in runs),
        ensemble(),
    ]


def ensemble(count: int = 200, kinetic_tol: float = 0.018) -> Row:
    """A batch of aggregates of 10 to 300 spheres of radius 15 nm, in air."""
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"{seed}.csv") for seed in range(count)]
        for seed, size in enumerate(np.geomspace(10, 300, count).round().astype(int).tolist()):
            spheres = kndrag.shapes.fractal_aggregate(size, 15.0, seed=seed).body()
            assert spheres.spheres
            table = spheres.frame.scale * np.column_stack(spheres.spheres)
            np.savetxt(files[seed], table, delimiter=",", header="x,y,z,radius", comments="")
        options: Row = {"unit": "nm", "tol": 1e-2, "kinetic": True, "kinetic_tol": kinetic_tol}
        start = time.perf_counter()
        entries = kndrag.batch(files, Path(folder, "results"), **options)
        seconds, air = time.perf_counter() - start, kndrag.Gas.air()
        particles = [each.particle for each in entries if each.particle]
    errors = [each.in_gas(air).error["mobility_diameter"] for each in particles]
    return {"aggregates": len(errors), "kinetic_tol": kinetic_tol, "seconds": seconds} | {
        "median error of the mobility diameter": float(np.median(errors)),
        "largest": max(errors),
    }


def _row(name: str, shape: Any, tol: float, kinetic_tol: float) -> Row:
    columns = analyze_alone(shape, tol=tol, kinetic=True, kinetic_tol=kinetic_tol).columns
    wanted = ("kinetic estimate", "seconds", "peak GiB")
    return {"shape": name, "tol": tol, "kinetic_tol": kinetic_tol} | {
        key: columns[key] for key in wanted
    }
