"""Every reference value between the limits, from exact shapes and from meshes of them."""

import trimesh

from benchmarks.tables import Row
from kndrag.validation import kinetic_cases
from kndrag.validation.kinetic_references import PROTOTYPE, Setting


def run(quick: bool) -> list[Row]:
    """A row for each reference row, with the motion that agrees worst."""
    return [
        {
            "case": found.case,
            "from": form,
            "quantity": found.quantity,
            "source": found.source,
            "reference": f"{found.reference:#.4g}",
            "ours": f"{found.ours:#.4g}",
            "difference": f"{found.ours / found.reference - 1:+.2%}",
        }
        for setting in [*PROTOTYPE, Setting("tube")][: 1 if quick else None]
        for form, shape in (("exact shape", None), ("mesh", _mesh(setting.shape)))
        for found in kinetic_cases.compare(setting, kinetic_cases.solve(setting, shape, tol=3e-3))
    ]


def _mesh(name: str) -> trimesh.Geometry:
    ball, half = trimesh.creation.icosphere(3), kinetic_cases.DISC_THICKNESS / 2
    if name == "pair":
        return trimesh.util.concatenate([ball.copy().apply_translation((x, 0, 0)) for x in (-1, 1)])
    return {
        "sphere": ball,
        "spheroid": ball.copy().apply_scale((0.25, 1, 1)),
        "disc": trimesh.creation.cylinder(1, segment=[(-half, 0, 0), (half, 0, 0)], sections=64),
        "tube": trimesh.creation.annulus(0.7, 1, segment=[(-1, 0, 0), (1, 0, 0)], sections=32),
        "cube": trimesh.creation.box((2, 2, 2)),
    }[name]
