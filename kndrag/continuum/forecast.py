"""Judge a finer mesh before solving on it, by how closely it follows the shape."""

import numpy as np
from scipy.spatial import cKDTree

from kndrag.continuum.errors import worst_relative_change
from kndrag.continuum.estimate import geometric_sources
from kndrag.continuum.level import Level
from kndrag.continuum.stresses import Stresses
from meshes.body import Discretisation
from meshes.support.arrays import Floats


def least_errors(level: Level, finer: Discretisation) -> tuple[float, float, float]:
    """The errors of `LevelErrors.tensors` that the finer mesh's geometric error alone will cause.

    Each of its elements is given the stresses of the nearest element of `level`. The stresslets
    are taken to err as K⁰ does.
    """
    coarse, parents = level.meshing.surface, level.layered.parents
    centres = finer.surface.nodes.mean(axis=1)
    _, nearest = cKDTree(coarse.nodes.mean(axis=1)).query(centres)
    old, new = (each.samples(2).weights.sum(axis=1) for each in (coarse, finer.surface))

    def carried_over(tensors: Floats) -> Floats:
        sums = np.zeros((len(coarse), *tensors.shape[1:]))
        np.add.at(sums, parents, tensors)
        return sums[nearest] * (new / old[nearest])[:, None, None]

    stresses = Stresses._make(map(carried_over, Stresses.of(level.solution, parents)))
    band, in_band = level.slip.band, np.zeros(len(new), bool)
    if band is not None:
        in_band = np.isfinite(band.distance(centres, band.cutoff))
    in_K0, in_K1 = geometric_sources(finer.geometric_error(), stresses, in_band)
    of_K0 = worst_relative_change(level.K0, in_K0.sum(axis=0))
    return of_K0, worst_relative_change(-level.K1, in_K1.sum(axis=0)), of_K0


def halved_where_tilted(meshing: Discretisation) -> Discretisation:
    """Halve the elements whose squared tilt from the shape is over half of the mean."""
    tilts = meshing.geometric_error().tilt ** 2
    mean = np.average(tilts, weights=meshing.surface.samples(2).weights.sum(axis=1))
    return meshing.refined(np.where(tilts > mean / 2, 2.0, 1.0))
