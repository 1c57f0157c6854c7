"""A mesh's discretisations: pieces of its reference surface, or coarser elements fitted to it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from meshes.body import Discretisation, GeometricError
from meshes.remesh.decimation import DecimationLimits, decimate, is_well_shaped
from meshes.remesh.fitting import ReferenceSurface, fit, measure_error
from meshes.remesh.nearest import SurfaceBVH
from meshes.remesh.sealing import sealed
from meshes.subdivision.bisection import subdivide
from meshes.subdivision.slicing import cut_to_size, limit_gradation
from meshes.support.arrays import Floats, Ints, cross, normalised
from meshes.surface import Surface, vertices_of

# Coarsening that leaves more than this fraction of the elements is not worth its error.
_WORTHWHILE = 0.6
# With this many times the faces of the shape itself, a fitted mesh no longer gets closer to it.
_OUTNUMBERING = 2
# The longest edge of a typical element falls this far short of the size allowed.
_HEADROOM = 1.2
# A refinement may exceed the number of elements asked for by this factor, to follow the shape.
_OVERSHOOT = 1.6
# Each round lets the size change about threefold beside a large piece.
_GRADING_ROUNDS = 4
# A shape of this many faces gets a proxy, with edges this many times shorter than a first mesh's.
_HUGE, _FINER = 200_000, 8
# A proxy aims at this many times fewer faces than `_HUGE`, so that remeshing it is quick.
_PROXY_THINNING = 3
# It strays at least this many times less than a first mesh may, so that it outlasts a refinement.
_PROXY_CEILING = 4


@dataclass(frozen=True, eq=False)
class SubdividedMesh(Discretisation):
    """The reference surface's own elements, or pieces of them."""

    surface: Surface
    uncertainty: Floats

    def geometric_error(self) -> GeometricError:
        offset, roughness, tilt = np.zeros((3, len(self.surface)))
        return GeometricError(offset, roughness, tilt, self.uncertainty)

    def refined(self, shrink: Floats) -> Discretisation:
        surface, parents = subdivide(self.surface, shrink)
        return SubdividedMesh(surface, self.uncertainty[parents])

    def cut(self, sizes: Floats) -> tuple["SubdividedMesh", Ints]:
        """Pieces with no edge longer than `sizes` (m,), and the element that each came from."""
        surface, parents = cut_to_size(self.surface, sizes)
        return SubdividedMesh(surface, self.uncertainty[parents]), parents


class Proxy(NamedTuple):
    """How a huge mesh was thinned: the deviation allowed, and the furthest points removed."""

    deviation: float
    samples: Floats


@dataclass(frozen=True, eq=False)
class Remesher:
    """What decides a coarsened mesh: `limits` on each of the `pieces` of the reference surface.

    Every refinement starts again from the pieces, so that lost features come back. A huge shape
    is thinned once, and the result is a proxy for its pieces until more detail is asked for.
    A shape with hairline gaps `is_sealed`, and its pieces are those of the sealed draft.
    `whole` is the shape's own elements, cut only as far as the first mesh asked.
    """

    reference: ReferenceSurface
    pieces: SubdividedMesh
    limits: DecimationLimits
    proxy: Proxy | None = None
    is_sealed: bool = False
    whole: SubdividedMesh | None = None

    @classmethod
    def of(cls, shape: SubdividedMesh, limits: DecimationLimits) -> "Remesher":
        reference = ReferenceSurface(SurfaceBVH.of(shape.surface), shape.uncertainty)
        if len(shape.surface) < _HUGE:
            if (draft := sealed(reference.bvh)) is None:
                return cls(reference, shape, limits)
            origins = _owners(shape.surface, draft, limits.deviations.max())
            pieces = SubdividedMesh(draft, shape.uncertainty[origins])
            return cls(reference, pieces, limits.at(origins), is_sealed=True)
        fine = DecimationLimits(
            limits.sizes / _FINER, limits.deviations / _FINER**2, limits.deviations / _PROXY_CEILING
        )
        result = decimate(shape.surface, fine, _HUGE / _PROXY_THINNING)
        thinned = SubdividedMesh(result.surface, shape.uncertainty[result.origins])
        proxy = Proxy(float(result.deviations.max()), result.samples)
        return cls(reference, thinned, limits.at(result.origins), proxy)

    def remesh(self, budget: float) -> Discretisation:
        """Coarsen and fit, aiming at no more than `budget` elements."""
        if self._is_outgrown(budget):
            shape = SubdividedMesh(self.reference.bvh.surface, self.reference.uncertainty)
            owners = _owners(self.pieces.surface, shape.surface, self.limits.deviations.max())
            return Remesher(self.reference, shape, self.limits.at(owners)).remesh(budget)

        pieces, limits = self._graded_pieces()
        fine = pieces.surface
        draft, origins, exact, _, deviations = decimate(fine, limits, budget)
        if self.proxy or self.is_sealed:
            exact[:] = False
        elif len(draft) > _WORTHWHILE * len(fine) and (
            is_well_shaped(fine) or self._outnumbers(draft)
        ):
            return pieces

        draft.nodes[exact] = fine.nodes[origins[exact]]
        surface = fit(draft, exact, self.reference.bvh, deviations[origins])
        whole = None if self.proxy or self.is_sealed else self.whole or pieces
        limits = limits._replace(deviations=deviations)
        remesher = replace(self, pieces=pieces, limits=limits, whole=whole)
        return CoarsenedMesh(surface, remesher, origins)

    def samples(self) -> Floats:
        """Points of the reference surface, among which is the tip of every spike."""
        vertices = vertices_of(self.pieces.surface)
        return np.vstack([vertices, self.proxy.samples]) if self.proxy else vertices

    def _graded_pieces(self) -> tuple[SubdividedMesh, DecimationLimits]:
        """Pieces cut to size, and cut again where a large one touches much smaller ones: there
        must be vertices to choose from wherever the size changes."""
        pieces, limits = self.pieces, self.limits
        for _ in range(_GRADING_ROUNDS):
            limits = limits._replace(sizes=limit_gradation(pieces.surface, limits.sizes))
            pieces, parents = pieces.cut(limits.sizes)
            if len(parents) == len(limits.sizes):
                break
            limits = limits.at(parents)
        return pieces, limits

    def _outnumbers(self, draft: Surface) -> bool:
        """Whether a draft is so much finer than the shape that its slivers are the lesser evil."""
        return len(draft) > _OUTNUMBERING * len(self.reference.bvh.surface)

    def _is_outgrown(self, budget: float) -> bool:
        return self.proxy is not None and bool(
            budget > _WORTHWHILE * len(self.pieces.surface)
            or self.limits.ceilings.min() < self.proxy.deviation
        )


@dataclass(frozen=True, eq=False)
class CoarsenedMesh(Discretisation):
    """Elements fitted to the reference surface. `origins` names a remesher's piece near each."""

    surface: Surface
    remesher: Remesher
    origins: Ints

    def geometric_error(self) -> GeometricError:
        return self._geometric_error

    @cached_property
    def _geometric_error(self) -> GeometricError:
        deviations = self.remesher.limits.deviations[self.origins]
        return measure_error(
            self.surface, self.remesher.reference, deviations, self.remesher.samples()
        )

    def refined(self, shrink: Floats) -> Discretisation:
        asked, whole = float(np.sum(shrink**2)), self.remesher.whole
        # The shape's own elements have no geometric error, which is what most of these are for.
        margin = 1 if whole and is_well_shaped(whole.surface) else _OUTNUMBERING
        if whole and asked > margin * len(whole.surface) > len(self.surface):
            return whole

        sizes, deviations = self.remesher.limits.sizes, self.remesher.limits.deviations
        owners = _owners(self.surface, self.remesher.pieces.surface, deviations.max())
        # An element too narrow to cover the middle of any piece passes its shrink to its origin.
        uncovered = (np.bincount(owners, minlength=len(shrink)) == 0) & (shrink > 1)
        owners[self.origins[uncovered]] = np.flatnonzero(uncovered)

        present = _HEADROOM * self.surface.edge_lengths().max(axis=1)[owners]
        factors = shrink[owners]
        sizes = np.where(factors > 1, np.minimum(sizes, present) / factors, sizes)
        remesher = replace(
            self.remesher, limits=DecimationLimits(sizes, deviations / factors**2, deviations)
        )
        return remesher.remesh(_OVERSHOOT * asked)


def _owners(coarse: Surface, fine: Surface, deviation: float) -> Ints:
    """The coarse element that covers each fine one, which is at most about `deviation` away."""
    a, b, c = np.moveaxis(fine.nodes[:, :3], 1, 0)
    normals, detours = normalised(cross(b - a, c - a)), np.full(len(fine), deviation)
    return SurfaceBVH.of(coarse).search((a + b + c) / 3, normals, detours)[0]
