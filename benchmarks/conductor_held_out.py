"""The capacitance's and the polarizability's estimated errors, on shapes that tuned nothing.

Each is solved with several seeds, and compared with one solve at a tenth of the tolerance.
"""

import numpy as np
import trimesh
from scipy.linalg import eigvalsh

from benchmarks import specimens
from benchmarks.conductor_speed import body_of, timed
from benchmarks.tables import Row
from kndrag import shapes

_TOL, _SEEDS = 1e-2, 10


def run(quick: bool) -> list[Row]:
    cases = {
        "30 unequal spheres": shapes.spheres(*specimens.unequal_aggregate(30, seed=22)),
        "300 sintered spheres": shapes.spheres(*specimens.aggregate(300, 23, swelling=1.2)),
        "molecule of 64 atoms": shapes.spheres(*specimens.molecule(64, seed=26)),
        "cone": trimesh.creation.cone(1, 3, sections=48),
        "thin ring": shapes.torus(1, 0.05),
        "nut": specimens.nut(),
        "funnel": specimens.funnel(),
        "slotted block": specimens.slotted_block(),
        "pinned ring": specimens.pinned_ring(),
        "noisy wavy grain": specimens.wavy_grain(3, seed=25, noise=0.012),
    }
    return [_row(name, cases[name]) for name in list(cases)[: 1 if quick else None]]


def _row(name: str, shape: object) -> Row:
    """The differences over the estimates: their root mean square, and the worst."""
    body = body_of(shape)
    fine, ratios = timed(body, _TOL / 10, seed=_SEEDS)[1], []
    for seed in range(_SEEDS):
        found = timed(body, _TOL, seed)[1]
        of_capacitance = abs(found.capacitance / fine.capacitance - 1)
        of_polarizability = np.abs(eigvalsh(found.polarizability, fine.polarizability) - 1).max()
        estimates = found.capacitance_error, found.polarizability_error
        ratios.append(np.divide([of_capacitance, of_polarizability], estimates))
    typical, worst = np.sqrt(np.mean(np.square(ratios), axis=0)), np.max(ratios, axis=0)
    columns = ("C, typical", "α, typical", "C, worst", "α, worst")
    return {"shape": name, **dict(zip(columns, [*typical, *worst], strict=True))}
