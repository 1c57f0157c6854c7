"""The two kinds of meshing: pieces of the true shape, and coarser elements fitted to it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from meshes.arrays import Floats, Ints, normalised
from meshes.body import Meshing, Misfit
from meshes.remesh.bisection import cut_to_size, subdivide
from meshes.remesh.decimation import Limits, decimate, is_well_shaped
from meshes.remesh.fitting import Target, fit, measure_misfit
from meshes.remesh.locating import Locator
from meshes.remesh.sides import vertices_of
from meshes.surface import Surface

# Coarsening that leaves more than this share of the elements is not worth its misfit.
_WORTHWHILE = 0.6
# The longest edge of a typical element falls this far short of the size allowed.
_HEADROOM = 1.15
# A refinement may exceed the number of elements asked for by this factor, to follow the shape.
_OVERSHOOT = 1.3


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

    def cut(self, sizes: Floats) -> tuple["Subdivision", Ints]:
        """Pieces with no edge longer than `sizes` (m,), and the element that each came from."""
        surface, parents = cut_to_size(self.surface, sizes)
        return Subdivision(surface, self.doubt[parents]), parents


@dataclass(frozen=True, eq=False)
class Recipe:
    """All that decides a coarsened mesh: `limits` on each of the `pieces` of the true shape.

    Every refinement starts again from the pieces, so that lost features come back.
    """

    target: Target
    pieces: Subdivision
    limits: Limits

    def remesh(self, budget: float) -> Meshing:
        """Coarsen and fit, aiming at no more than `budget` elements."""
        pieces, parents = self.pieces.cut(self.limits.sizes)
        fine, limits = pieces.surface, Limits(*(values[parents] for values in self.limits))
        faces, origins, witnesses, deviations = decimate(fine, limits, budget)
        if len(faces) > _WORTHWHILE * len(fine) and is_well_shaped(fine):
            return pieces

        limits = limits._replace(deviations=deviations)
        exact = (faces == fine.faces[origins]).all(axis=1)
        kept, renumbered = np.unique(faces, return_inverse=True)
        draft = Surface.flat(
            vertices_of(fine)[kept], renumbered.reshape(-1, 3), fine.shells[origins]
        )
        draft.nodes[exact] = fine.nodes[origins[exact]]
        surface = fit(draft, exact, self.target.locator, limits.deviations[origins])
        return Coarsening(surface, Recipe(self.target, pieces, limits), origins, witnesses)


@dataclass(frozen=True, eq=False)
class Coarsening(Meshing):
    """Elements fitted to the true shape. `origins` names a piece of the recipe near each."""

    surface: Surface
    recipe: Recipe
    origins: Ints
    witnesses: Floats

    def misfit(self) -> Misfit:
        return self._misfit

    @cached_property
    def _misfit(self) -> Misfit:
        deviations = self.recipe.limits.deviations[self.origins]
        return measure_misfit(self.surface, self.recipe.target, deviations, self.witnesses)

    def refined(self, shrink: Floats) -> Meshing:
        sizes, deviations, _ = self.recipe.limits
        owners = self._owners()
        present = _HEADROOM * self.surface.edge_lengths().max(axis=1)[owners]
        factors = shrink[owners]
        sizes = np.where(factors > 1, np.minimum(sizes, present) / factors, sizes)
        recipe = replace(self.recipe, limits=Limits(sizes, deviations / factors**2, deviations))
        return recipe.remesh(_OVERSHOOT * float(np.sum(shrink**2)))

    def _owners(self) -> Ints:
        """The element that covers each piece."""
        fine, centre = self.recipe.pieces.surface, np.full((1, 2), 1 / 3)
        normals = normalised(fine.area_normals(centre)[:, 0])
        deviations = self.recipe.limits.deviations
        owners, _ = Locator.of(self.surface).search(fine.points(centre)[:, 0], normals, deviations)
        # An element too narrow to cover the middle of any piece must still be heard.
        unheard = np.bincount(owners, minlength=len(self.surface)) == 0
        owners[self.origins[unheard]] = np.flatnonzero(unheard)
        return owners
