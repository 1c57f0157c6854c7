"""Where to start flights in the gas: a density that follows the trial flow's own dissipation.

These choices change only the noise, and the benchmark `kinetic_noise` shows how little.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from kndrag.kinetic.flights.cells import CellDensity, GasCells
from kndrag.kinetic.flights.obstacle import Obstacle
from kndrag.kinetic.trial.families import COARSE, FINE, Field
from kndrag.kinetic.trial.potentials import BLOB, CHARGE, FLUX, STRAIN, STREAM
from kndrag.kinetic.trial.strengths import JUMP, Sources
from kndrag.kinetic.trial.values import TrialFunctions
from meshes.support.arrays import Floats
from meshes.support.threads import in_parallel

# In radii of the body. Further out, single precision blurs a short flight's change in velocity.
_FARTHEST = 256
# A cell's side is below the hypotenuse of these times the nearest source's distance and width.
_FAR_SIDE, _NEAR_SIDE = 0.55, 1.5
# The fraction of the mass that is spread by the geometry alone, for what the sources miss.
_EVEN_FRACTION = 0.05
# Beside the strain: the weights of the streaming molecules, and of the traction on the wall.
_STREAM_WEIGHT, _TRACTION_WEIGHT = 0.35, 1.0
# Fewer cells than this are not worth a call of their own.
_BATCH = 2048


def cells_around(obstacle: Obstacle, sources: Sources, size: float) -> tuple[GasCells, Floats]:
    """Cells that resolve these sources' flow; and masses (c,) that fall as r⁻⁴ from them."""
    nearest = KDTree(sources.centres)

    def lengths(points: Floats) -> tuple[Floats, Floats]:
        distances, which = nearest.query(points, eps=0.1)
        return distances, sources.widths[which]

    def sides(points: Floats) -> Floats:
        distances, widths = lengths(points)
        return np.hypot(_FAR_SIDE * distances, _NEAR_SIDE * widths)

    cells = GasCells.around(obstacle, _FARTHEST * size, sides)
    distances, widths = lengths(cells.centres)
    masses = cells.volumes * ~cells.in_body * widths / (distances**2 + widths**2) ** 2
    return cells, masses / masses.sum()


def density_for(trials: Sequence[TrialFunctions], cells: GasCells, even: Floats) -> CellDensity:
    """Each cell is drawn as often as the column that needs it most would have it."""
    wanted = np.flatnonzero(~cells.in_body)

    def dissipations(start: int, stop: int) -> Floats:
        points = cells.centres[wanted[start * _BATCH : stop * _BATCH]]
        return np.hstack([_dissipation(each, points) for each in trials])

    batches = in_parallel(dissipations, math.ceil(len(wanted) / _BATCH))
    parts = np.concatenate(batches) * cells.volumes[wanted, None]
    totals = parts.sum(axis=0)
    parts = np.max(parts[:, totals > 0] / totals[totals > 0], axis=1)
    masses = _EVEN_FRACTION * even
    masses[wanted] += (1 - _EVEN_FRACTION) * parts / parts.sum()
    return CellDensity(cells, masses)


def _dissipation(trial: TrialFunctions, points: Floats) -> Floats:
    """(p, LANES), but for a factor."""
    fields, scales = trial.fields(points)

    def square(start: int, count: int) -> Floats:
        part = fields[:, start : start + count]
        return np.einsum("pkc,pkc->pc", part, part)

    if trial.is_thermal:
        flux, charge = (trial.rows[Field(each, FINE, JUMP)] for each in (FLUX, CHARGE))
        return square(flux, 3) + _TRACTION_WEIGHT * square(charge, 1) / scales[:, FINE, None] ** 2
    strain, blob = trial.rows[Field(STRAIN)], trial.rows[Field(BLOB)]
    stream = trial.rows[Field(STREAM, COARSE)]
    trace = fields[:, strain] + fields[:, strain + 1] + fields[:, strain + 2]
    shear = np.maximum(square(strain, 3) - trace**2 / 3, 0) + square(strain + 3, 3) / 2
    traction = square(blob, 3) / scales[:, FINE, None] ** 2
    return shear + _STREAM_WEIGHT * square(stream, 3) + _TRACTION_WEIGHT * traction
