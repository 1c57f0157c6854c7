"""The estimated error on rough, creased and many-sphere shapes that set none of its constants.

Never tune the estimator on these shapes: they would stop being a test.
"""

import trimesh

from benchmarks import specimens
from benchmarks.self_convergence import Specimen, scored
from benchmarks.tables import Row
from kndrag import shapes


def cases() -> list[Specimen]:
    crystal = trimesh.convex.convex_hull(specimens.rough_grain(0, seed=21, roughness=0.2).vertices)
    return [
        Specimen("30 unequal spheres", shapes.spheres(*specimens.unequal_aggregate(30, seed=22))),
        Specimen("30 sintered spheres", shapes.spheres(*specimens.aggregate(30, 23, swelling=1.2))),
        Specimen("molecule of 64 atoms", shapes.spheres(*specimens.molecule(64, seed=26))),
        Specimen("crystal", crystal, crease_angle=0.0),
        Specimen("nut", specimens.nut()),
        Specimen("funnel", specimens.funnel()),
        Specimen("slotted block", specimens.slotted_block()),
        Specimen("pinned ring", specimens.pinned_ring()),
        Specimen("noisy wavy grain", specimens.wavy_grain(3, seed=25, noise=0.012)),
    ]


def run(quick: bool) -> list[Row]:
    return scored(cases()[:1] if quick else cases())
