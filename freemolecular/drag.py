"""The free-molecular resistance of a body, with its error."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from freemolecular.convex import integrate
from meshes.arrays import Floats, relative_error
from meshes.body import Body

_CENTROID = np.zeros(3)


class FreeMolecular(NamedTuple):
    """L·K∞ (6, 6) in a body's internal coordinates, and how far to trust it."""

    tensor: Floats
    error: float
    standard_error: Floats
    molecules: int
    warnings: tuple[str, ...]


def resistance(
    body: Body,
    *,
    accommodation: float,
    tol: float,
    seed: int,
    origin: Floats = _CENTROID,
    progress: Callable[[str], None] | None = None,
) -> FreeMolecular:
    """The free-molecular resistance about `origin`, to a relative error of `tol`."""
    surface = body.faithful(tol)
    tensor = integrate(surface, accommodation, origin, 5)
    error = tol / 10 + relative_error(tensor - integrate(surface, accommodation, origin, 4), tensor)
    warnings = () if body.convex else ("K∞ leaves out shadowing and repeated bounces.",)
    return FreeMolecular(tensor, error, np.zeros((6, 6)), 0, warnings)
