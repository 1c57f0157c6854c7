"""The body that a triangle mesh describes."""

import numpy as np

from meshes.body import INTERNAL_VOLUME, Body, Discretisation, Frame
from meshes.curving.curve import curve
from meshes.curving.geometry import PolyhedronGeometry
from meshes.curving.staircase import staircase_warnings
from meshes.edges.ridges import find_ridges
from meshes.polyhedron import Polyhedron
from meshes.remesh.decimation import DecimationLimits, is_well_shaped
from meshes.remesh.discretisations import Remesher, SubdividedMesh
from meshes.support.arrays import Floats
from meshes.support.notices import Notice
from meshes.surface import Surface

# Curving that changes the volume by more than this fraction gets a warning.
_NOTABLE_VOLUME_CHANGE = 0.02
# The first mesh at tol = 1e-3: its longest edge, in radii of the sphere of equal area, and how far
# its flat triangles may stray before they are curved. A sphere gets about 500 elements.
_USUAL_TOL, _SIZE, _DEVIATION = 1e-3, 0.6, 0.02
# Both grow as these powers of tol. A flat triangle's deviation goes as about its size squared.
_SIZE_POWER, _DEVIATION_POWER = 0.15, 0.35
# Beyond these the first mesh stays the same: refinement does the rest, or the form would be lost.
_TIGHTEST_TOL, _LOOSEST_TOL = 1e-4, 3e-2
# No mesh strays by over this fraction of a shell's thickness, so thin parts keep their form.
_THICKNESS_FRACTION = 0.12
# Solving on this many elements costs less than remeshing them.
_SMALL = 600
# A first mesh should have no more than this many.
_BUDGET = 1500
# How many times further the first mesh may stray, if it would exceed that otherwise.
_MOST_SLACK = 3.0
# Concave edges, each within rounding, could still add up to a hollow. This bounds Σ length × angle.
_MOST_CONCAVITY = 0.05


class MeshBody(Body):
    """A polyhedron, curved wherever its edges turn by less than `crease_angle` degrees."""

    def __init__(self, polyhedron: Polyhedron, crease_angle: float) -> None:
        angle = float(np.radians(crease_angle))
        geometry = PolyhedronGeometry.of(polyhedron)
        surface, twins, uncertainty, crease_warnings = curve(polyhedron, geometry, angle)

        volume, area, centroid = surface.measures()
        scale = (volume / INTERNAL_VOLUME) ** (1 / 3)
        nodes = (surface.nodes - centroid) / scale
        self._shape = SubdividedMesh(
            Surface(nodes, surface.faces, surface.shells), uncertainty / scale
        )
        outer = polyhedron.frame
        self.frame = Frame(outer.centre + outer.scale * centroid, outer.scale * scale)
        self.area = area / scale**2
        self.convex = bool(polyhedron.shells.max() == 0) and _is_convex(geometry)
        self.warnings = _volume_warnings(volume / INTERNAL_VOLUME - 1, crease_angle)
        self.warnings += staircase_warnings(geometry) or crease_warnings
        self._ridges = find_ridges(self._shape.surface, twins, angle)

    def coarse(self, tol: float) -> Discretisation:
        shape = self._shape
        coarseness = min(max(tol, _TIGHTEST_TOL), _LOOSEST_TOL) / _USUAL_TOL
        size = _SIZE * coarseness**_SIZE_POWER * np.sqrt(self.area / (4 * np.pi))
        # Rounded, so that the last bits of a scaled copy's area decide no ties.
        sizes = np.full(len(shape.surface), np.float32(size), float)
        if len(shape.surface) <= _SMALL:
            pieces, _ = shape.cut(sizes)
            if len(pieces.surface) <= _BUDGET and is_well_shaped(pieces.surface):
                return pieces

        deviation = _DEVIATION * coarseness**_DEVIATION_POWER
        thicknesses = shape.surface.thicknesses()
        ceilings = np.minimum(_THICKNESS_FRACTION * thicknesses, _MOST_SLACK * deviation)
        limits = DecimationLimits(sizes, np.minimum(deviation, ceilings), ceilings)
        return Remesher.of(shape, limits).remesh(_BUDGET)

    def as_given(self, tol: float) -> Discretisation:
        return self._shape

    def reference_surface(self, tol: float) -> Surface:
        return self._shape.surface

    def ridges(self) -> Floats:
        return self._ridges


def _is_convex(geometry: PolyhedronGeometry) -> bool:
    concave = np.maximum(-geometry.dihedrals, 0)
    return bool(
        (concave <= geometry.tolerances).all() and concave @ geometry.lengths / 2 < _MOST_CONCAVITY
    )


def _volume_warnings(change: float, crease_angle: float) -> tuple[str, ...]:
    if abs(change) <= _NOTABLE_VOLUME_CHANGE:
        return ()
    return (
        Notice(
            "curving-changed-volume",
            f"Edges that turn by less than crease_angle = {crease_angle:g}° were read as samples "
            f"of a smooth surface, which changed the volume by {change:+.1%}. If the facets are "
            "real, set crease_angle to 0.",
        ),
    )
