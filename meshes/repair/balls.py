"""Check the spheres that a file lists."""

import numpy as np

from meshes.body import Frame, Spheres
from meshes.formats.content import SphereList
from meshes.repair.findings import Findings
from meshes.support.arrays import Floats
from meshes.support.errors import ShapeError
from meshes.support.limits import LENGTH_RANGE


def checked_balls(spheres: SphereList, findings: Findings) -> Spheres:
    """The spheres, each once, with finite centres and positive radii."""
    return checked_list(spheres, findings).balls


def checked_list(spheres: SphereList, findings: Findings) -> SphereList:
    """The same, with all else that the list says of them."""
    table = np.column_stack(spheres.balls)
    if len(table) == 0:
        raise ShapeError("it is empty: it lists no spheres. Give at least one.")
    _require_sound(table, spheres.lines)
    findings.frame = Frame(np.zeros(3), float(table[:, 3].max()))
    sized = np.flatnonzero(table[:, 3] > 0)
    points, table = table[table[:, 3] == 0, :3], table[sized]
    message = "Left out {count} sphere{s} of radius 0, {where}."
    findings.add("zero radius", message, points / findings.frame.scale)
    first = np.sort(np.unique(table + 0.0, axis=0, return_index=True)[1])
    repeats = np.delete(table, first, axis=0)[:, :3] / findings.frame.scale
    findings.add("duplicate", "Removed {count} repeated sphere{s}, {where}.", repeats)
    return spheres.select(sized[first])


def _require_sound(table: Floats, lines: tuple[int, ...]) -> None:
    least, greatest = LENGTH_RANGE
    radii = table[:, 3]
    for wrong, cause in (
        (~np.isfinite(table).all(axis=1), "is not finite (NaN or infinite)"),
        (radii < 0 if radii.any() else radii == 0, "has a radius that is not positive"),
        ((radii > 0) & (radii < least) | (np.abs(table) > greatest).any(axis=1), "is out of range"),
    ):
        if wrong.any():
            index = int(wrong.argmax())
            where = f"line {lines[index]}" if lines else f"entry {index + 1}"
            told = "the sphere at ({:g}, {:g}, {:g}) of radius {:g}".format(*table[index])
            raise ShapeError(
                f"{where}: {told} {cause}. Correct it. If the columns are not x, y, z and radius, "
                'name them with the option columns, as in "r,x,y,z".'
            )
