"""The union of any number of spheres."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from meshes.body import Spheres
from meshes.exact.arcs import Arcs, Circles
from meshes.exact.grids import geodesic_sphere
from meshes.exact.mesh import NO_CURVE, PatchMesh
from meshes.exact.patches import Patchwork, folded, mesh_patches
from meshes.exact.solid import Solid, SurfacePoints
from meshes.exact.wetted import WettedSurface, wetted_surface
from meshes.support.arrays import Floats, Ints, dot, normalised
from meshes.support.errors import ShapeError
from meshes.support.groups import components
from meshes.support.notices import Notice
from meshes.surface import Measures

# The gas around a neck narrower than this, per radius, is at rest. The flow solver gets the two
# spheres whole, which costs it far fewer elements.
_NARROW_NECK = 0.1
# A neck narrower than this hides under 1e-8 of a sphere: it is a point of contact.
_CONTACT = 1e-4
# The flow solver's mesh leaves out arcs this short, per radius and squared spacing, since they
# would make needles. If the surface then fails to close, the second value is tried.
_DETAILS = (0.03, 0.002)
# Any sound mesh shows whether the patches close.
_SURVEY_SPACING = 0.85
# Up to this many whole spheres are sketched with the second, finer spacing.
_FEW_SPHERES, _FINE_SKETCH = 300, 0.6
# On lattices, circles touch exactly and rounding would decide whether they cross. Adding this
# much to every squared radius makes them cross, and moves none of the planes that they lie in.
_SWELLING = 1e-9
# If rounding still leaves the surface open, the radii are shaken by these fractions in turn.
_JITTERS = (0, 1e-7, 1e-6, 1e-5)


class _Outside(NamedTuple):
    """The surface that the gas wets, once it is known that it can be meshed.

    necks: each arc's radius over that of its smaller sphere, if it is a neck; else infinite.
    cut: a coarse mesh of the spheres that others cut by more than a narrow neck.
    """

    wetted: WettedSurface
    necks: Floats
    cut: PatchMesh


class SphereUnion(Solid):
    """Patches are spheres, and curves are the circles in which they meet."""

    usual_spacing = 0.5

    def __init__(self, spheres: Spheres) -> None:
        self._given = spheres

    @cached_property
    def _outside(self) -> _Outside:
        centres, swollen = _swollen(self._given)
        jitter = np.random.default_rng(0).uniform(-1, 1, len(swollen))
        for size in _JITTERS[:-1]:
            with suppress(ShapeError):
                return _survey(Spheres(centres, swollen * (1 + size * jitter)))
        return _survey(Spheres(centres, swollen * (1 + _JITTERS[-1] * jitter)))

    @property
    def _wetted(self) -> WettedSurface:
        return self._outside.wetted

    def is_convex(self) -> bool:
        return len(self._wetted.indices) == 1

    def spheres(self) -> Spheres:
        return self._given.select(self._wetted.indices)

    def warnings(self) -> tuple[str, ...]:
        if not (count := self._wetted.cavities):
            return ()
        cavities = "1 cavity, which counts" if count == 1 else f"{count:,} cavities, which count"
        return (Notice("sealed-cavity", f"The spheres seal off {cavities} as solid."),)

    def measures(self) -> Measures:
        return self._wetted.measures

    def mesh(self, spacing: float) -> PatchMesh:
        arcs = self._wetted.arcs.select(self._outside.necks > _NARROW_NECK)
        mesh = self._mesh(arcs, spacing, [fraction * spacing**2 for fraction in _DETAILS])
        cut = np.flatnonzero((mesh.curves != NO_CURVE).any(axis=1))
        # Any element that is still folded is a sliver of no area, at the bottom of a groove.
        slivers = cut[folded(mesh.select(cut), self._wetted.spheres)]
        mesh = mesh.select(np.delete(np.arange(len(mesh)), slivers))
        return replace(mesh, shells=np.unique(mesh.shells, return_inverse=True)[1])

    def sketch(self) -> PatchMesh:
        wetted, _, cut = self._outside
        whole = np.setdiff1d(wetted.indices, cut.patches)
        spacing = _FINE_SKETCH if len(whole) <= _FEW_SPHERES else _SURVEY_SPACING
        return _joined(_whole_spheres(wetted.spheres, whole, spacing), cut)

    def outer_mesh(self, spacing: float) -> PatchMesh:
        return self._mesh(self._wetted.arcs.select(self._outside.necks > _CONTACT), spacing, [])

    def project(self, points: Floats, patches: Ints) -> SurfacePoints:
        centres, radii = (
            self._wetted.spheres.centres[patches, None],
            self._wetted.spheres.radii[patches, None, None],
        )
        normals = normalised(points - centres)
        return SurfacePoints(centres + radii * normals, normals)

    def project_to_curves(self, points: Floats, curves: Ints) -> Floats:
        return self._wetted.circles.select(curves).nearest(points)

    def _mesh(self, arcs: Arcs, spacing: float, details: list[float]) -> PatchMesh:
        circles = self._wetted.circles
        whole = np.setdiff1d(self._wetted.indices, circles.pairs[arcs.circles])
        mesh = _whole_spheres(self._wetted.spheres, whole, spacing)
        if not len(arcs.circles):
            return mesh
        return _joined(mesh, _with_shells(self._patches(arcs, spacing, details)))

    def _patches(self, arcs: Arcs, spacing: float, details: list[float]) -> Patchwork:
        """Leave out the coarsest of these levels of detail that still lets the surface close."""
        spheres, circles = self._wetted.spheres, self._wetted.circles
        for detail in details:
            with suppress(ShapeError):
                return mesh_patches(spheres, circles, arcs, spacing, detail)
        return mesh_patches(spheres, circles, arcs, spacing)


class UnionMeasures(NamedTuple):
    """Those of a union of spheres, whose cavities count as solid."""

    volume: float
    area: float
    centroid: Floats
    radius_of_gyration: float


def union_measures(spheres: Spheres) -> UnionMeasures:
    """The exact measures, without the cost of a mesh."""
    centres, radii = spheres
    middle, size = centres.min(axis=0) / 2 + centres.max(axis=0) / 2, float(radii.max())
    wetted = wetted_surface(_swollen(Spheres((centres - middle) / size, radii / size)))
    volume, area, centroid = wetted.measures
    return UnionMeasures(
        volume * size**3, area * size**2, middle + size * centroid, size * wetted.radius_of_gyration
    )


def _joined(whole: PatchMesh, cut: PatchMesh) -> PatchMesh:
    """One mesh, in which the cut spheres' vertices and shells follow those of the whole ones."""
    faces = cut.faces + whole.faces.max(initial=-1) + 1
    shells = np.unique(cut.shells, return_inverse=True)[1] + whole.shells.max(initial=-1) + 1
    return PatchMesh.joined([whole, replace(cut, faces=faces, shells=shells)])


def _swollen(spheres: Spheres) -> Spheres:
    centres, radii = spheres
    return Spheres(centres, np.sqrt(radii**2 + _SWELLING * radii.min() ** 2))


def _survey(spheres: Spheres) -> _Outside:
    """Raises `ShapeError` if rounding leaves the surface open."""
    wetted = wetted_surface(spheres)
    necks = _neck_widths(spheres, wetted.circles, wetted.arcs)
    arcs = wetted.arcs.select(necks > _NARROW_NECK)
    if not len(arcs.circles):
        return _Outside(wetted, necks, _whole_spheres(spheres, arcs.circles, _SURVEY_SPACING))
    patchwork = mesh_patches(spheres, wetted.circles, arcs, _SURVEY_SPACING, unfolded=False)
    return _Outside(wetted, necks, _with_shells(patchwork))


def _neck_widths(spheres: Spheres, circles: Circles, arcs: Arcs) -> Floats:
    """A neck is a whole circle that lies between the centres of its spheres."""
    smaller = circles.pairs[:, 1]
    between = dot(spheres.centres[smaller] - circles.centres, circles.frames[:, 2]) > 0
    is_neck = between[arcs.circles] & (arcs.ends - arcs.starts == 2 * np.pi)
    return np.where(is_neck, (circles.radii / spheres.radii[smaller])[arcs.circles], np.inf)


def _with_shells(patchwork: Patchwork) -> PatchMesh:
    """Number the closed shells: elements join through their vertices and across their arcs."""
    mesh, arcs = patchwork
    count = mesh.faces.max() + 1
    across = np.column_stack([mesh.faces[arcs != NO_CURVE], count + arcs[arcs != NO_CURVE]])
    links = np.concatenate([mesh.faces[:, :2], mesh.faces[:, 1:], across])
    groups = components(count + arcs.max() + 1, *links.T)[mesh.faces[:, 0]]
    return replace(mesh, shells=np.unique(groups, return_inverse=True)[1])


def _whole_spheres(spheres: Spheres, indices: Ints, spacing: float) -> PatchMesh:
    unit = geodesic_sphere(spacing)
    shells = np.repeat(np.arange(len(indices)), len(unit))
    copies, patches = unit.select(np.tile(np.arange(len(unit)), len(indices))), indices[shells]
    nodes = spheres.centres[patches, None] + spheres.radii[patches, None, None] * copies.nodes
    faces = copies.faces + (unit.faces.max() + 1) * shells[:, None]
    return PatchMesh(nodes, faces, shells, patches, copies.curves)
