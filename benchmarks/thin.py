"""K⁰ and K¹ of flakes and films, with K¹ refined and, as for a kinetic curve, not."""

import time

import numpy as np
import trimesh
from trimesh.creation import annulus, cylinder, revolve

from benchmarks.self_convergence import solved_level
from benchmarks.tables import Row
from kndrag import shapes
from meshes.edges.thresholds import DEFAULT_CREASE_ANGLE
from meshes.input.bodies import load_body

_TOL, _MOST_ELEMENTS = 3e-3, 100_000


def run(quick: bool) -> list[Row]:
    flat = {
        "disc, 1000:1": shapes.cylinder(1, 0.002),
        "the same from a mesh": cylinder(1, 0.002, sections=64),
        "plate, 1000:1": shapes.box(2, 1.5, 0.002),
    }
    curved = {"tube, 400:1": annulus(0.995, 1, 2, sections=64), "bowl, 500:1": _bowl(0.004)}
    if quick:
        return [_row(name, shape, False) for name, shape in flat.items()]
    # K¹ of a curved film needs elements only a few thicknesses long, which are too many.
    return [
        *(_row(name, shape, False) for name, shape in (flat | curved).items()),
        *(_row(name, shape, True) for name, shape in flat.items()),
    ]


def _row(name: str, shape: object, refine_K1: bool) -> Row:
    body, start = load_body(shape, DEFAULT_CREASE_ANGLE).body, time.process_time()
    level = solved_level(body, _TOL, _MOST_ELEMENTS, refine_sharp_K1=refine_K1)
    return {
        "shape": name,
        "K1 refined": refine_K1,
        "elements": len(level.solution.surface),
        "K0 estimate": level.errors_K0.total,
        "K1 estimate": level.errors_K1.total,
        "CPU seconds": time.process_time() - start,
    }


def _bowl(thickness: float) -> trimesh.Trimesh:
    angles = np.linspace(0, np.pi / 2, 21)
    outside = np.column_stack([np.sin(angles), -np.cos(angles)])
    return revolve(np.vstack([outside, (1 - thickness) * outside[::-1]]), sections=80)
