"""The edge cut-off: near a sharp convex edge, τᵀτ gives way to the square of the mean shear.

At distance d from the nearest ridge, with cut-off c, the integrand is (1 − χ) τᵀτ + χ τ̄ᵀτ̄.
χ falls smoothly from 1 at d = c/2 to 0 at d = c. τ̄ is the mean of τ within c of the point,
weighted by (1 − r²/c²)² and by the squared cosine between the normals, which keeps it to one
side of a sharp edge or a thin plate. Unlike ∫ τᵀτ dS, ∫ τ dS converges quickly at an edge.
"""

import numpy as np

from bem import Solution
from bem.motions import MOTIONS
from bem.shear import gram
from meshes.support.arrays import Floats, Ints
from meshes.support.compiled import kernel
from meshes.support.lanes import LANES, everywhere, load, store
from meshes.support.threads import in_parallel
from meshes.support.vectors import dot, minus, row
from reciprocal.ridge_distance import Ridges
from reciprocal.sampling import Cells, blend, sample_band

# A cube of the search grid is numbered by these multiples of its three indices.
_STRIDES = np.array([2**42, 2**21, 1])
# The cubes round one lie in nine runs of three numbers each. These are the runs' starts and ends.
_RUNS = ((np.indices((3, 3)).reshape(2, -1).T - 1) @ _STRIDES[:2])[:, None] + [-1, 2]


class EdgeBand:
    """The part of a solved surface that lies within `cutoff` of the segments `ridges`.

    change: what the cut-off adds to ∫ τᵀτ dS (6×6).
    inside: the integral over the band, with the cut-off.
    """

    def __init__(self, solution: Solution, ridges: Floats, cutoff: float) -> None:
        self.cutoff, self._ridges = cutoff, Ridges.of(ridges)
        cells, blended, inside = sample_band(solution, self._ridges, cutoff)
        cubes = self._cubes_of(cells.points)
        order = np.argsort(cubes, kind="stable")
        self._cells = cells = Cells._make(field.take(order, axis=0) for field in cells)
        self._cubes, within = cubes[order], cells.blended_areas > 0
        mean = self.mean_shear(cells.points[within], cells.normals[within])
        self.change = gram(mean, cells.blended_areas[within]) - blended
        self.inside = inside + self.change

    def blend(self, points: Floats) -> Floats:
        """χ at these points (k, 3)."""
        return blend(np.clip(self.distance(points, self.cutoff) / self.cutoff, 0.5, 1))

    def distance(self, points: Floats, limit: float | Floats) -> Floats:
        """The distance from each point to the ridges; it is infinite beyond `limit`."""
        return self._ridges.distance(points, limit)

    def mean_shear(self, points: Floats, normals: Floats) -> Floats:
        """τ̄ (k, 3, 6) at points within the band."""
        cubes, cube_of = np.unique(self._cubes_of(points), return_inverse=True)
        runs = np.searchsorted(self._cubes, cubes[:, None, None] + _RUNS)
        means = np.empty((len(points), 3, LANES), np.float32)
        places = points, normals, cube_of
        in_parallel(_average, len(points), places, runs, self._cells, self.cutoff, means)
        return means[..., :MOTIONS].astype(float)

    def _cubes_of(self, points: Floats) -> Ints:
        return np.floor(points / self.cutoff).astype(np.int64) @ _STRIDES


@kernel
def _average(
    start: int,
    stop: int,
    places: tuple[Floats, Floats, Ints],
    runs: Ints,
    cells: Cells,
    cutoff: float,
    means: Floats,
) -> None:
    points, normals, cube_of = places
    for i in range(start, stop):
        x, normal, cube = row(points, i), row(normals, i), cube_of[i]
        u = v = w = everywhere(0)
        total = 1e-30
        for run in range(len(_RUNS)):
            for cell in range(np.uint64(runs[cube, run, 0]), np.uint64(runs[cube, run, 1])):
                r = minus(row(cells.points, cell), x)
                facing = max(dot(normal, row(cells.normals, cell)), 0.0)
                weight = cells.areas[cell] * (facing * max(1 - dot(r, r) / cutoff**2, 0.0)) ** 2
                total += weight
                u = u + weight * load(cells.shear, (cell, 0))
                v = v + weight * load(cells.shear, (cell, 1))
                w = w + weight * load(cells.shear, (cell, 2))
        store(means, (i, 0), u / total)
        store(means, (i, 1), v / total)
        store(means, (i, 2), w / total)
