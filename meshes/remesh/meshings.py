"""Meshings of the true shape."""

from dataclasses import dataclass

import numpy as np

from meshes.arrays import Floats
from meshes.body import Meshing, Misfit
from meshes.remesh.bisection import subdivide
from meshes.surface import Surface


@dataclass(frozen=True, eq=False)
class Subdivision(Meshing):
    """The true shape's own elements, or pieces of them."""

    surface: Surface
    doubt: Floats

    def misfit(self) -> Misfit:
        offset, roughness, tilt = np.zeros((3, len(self.surface)))
        return Misfit(offset, roughness, tilt, self.doubt)

    def refined(self, shrink: Floats) -> Meshing:
        surface, parents = subdivide(self.surface, shrink)
        return Subdivision(surface, self.doubt[parents])
