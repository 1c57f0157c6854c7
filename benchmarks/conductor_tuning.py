"""CPU seconds for the capacitance at the default `tol`, as each tuned constant is changed.

They set only the speed: the walks give the right answer with any values.
"""

from unittest.mock import patch

from benchmarks.conductor_speed import SHAPES, body_of, timed
from benchmarks.tables import Row
from kndrag.potential import charges, solver

_TUNED = [(solver, "CHARGES", 2), (charges, "POINTS_PER_CHARGE", 2), (charges, "DEPTH", 2)]
_TUNED += [(charges, "RIDGE", 100)]


def run(quick: bool) -> list[Row]:
    names = ["cube"] if quick else ["cube", "molecule of 1,000 atoms", "1,000 spheres", "cup"]
    bodies = {name: body_of(SHAPES[name]()) for name in names}
    timed(bodies["cube"], 0.1)

    def row(setting: str) -> Row:
        return {"setting": setting} | {name: timed(body, 1e-3)[0] for name, body in bodies.items()}

    rows = [row("as shipped")]
    for module, name, factor in _TUNED:
        shipped = getattr(module, name)
        for value in map(type(shipped), (shipped / factor, shipped * factor)):
            with patch.object(module, name, value):
                rows.append(row(f"{name} = {value:g}"))
    return rows
