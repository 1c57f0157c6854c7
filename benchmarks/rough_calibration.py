"""The estimated error on creased and rough shapes that helped to set its constants."""

import trimesh

from benchmarks import specimens
from benchmarks.self_convergence import Specimen, scored
from benchmarks.tables import Row


def run(quick: bool) -> list[Row]:
    cases = [
        Specimen("L bracket", specimens.bracket()),
        Specimen("tube", trimesh.creation.annulus(0.6, 1.0, 1.5, sections=48)),
        Specimen("jagged grain", specimens.rough_grain(1, seed=2, roughness=0.1), crease_angle=0.0),
        Specimen("wavy grain", specimens.wavy_grain(4, seed=1)),
        Specimen("noisy scan", specimens.rough_grain(3, seed=3, roughness=0.015)),
        Specimen("cup", specimens.cup()),
    ]
    return scored(cases[:1] if quick else cases)
