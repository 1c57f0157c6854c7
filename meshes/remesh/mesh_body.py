"""The body that a triangle mesh describes."""

import numpy as np

from meshes.arrays import Floats, norm
from meshes.body import Body, Frame, Meshing
from meshes.polyhedron import Polyhedron
from meshes.remesh.curving import curve
from meshes.remesh.decimation import Limits, is_well_shaped
from meshes.remesh.features import Hinges, reaches
from meshes.remesh.meshings import Recipe, Subdivision
from meshes.remesh.staircase import staircase_warnings
from meshes.surface import Surface, quadratic_shapes
from meshes.tips import pointed_vertices

_UNIT_VOLUME = 4 * np.pi / 3
_NOTABLE_VOLUME_CHANGE = 0.02
# The first mesh at tol = 1e-3: its longest edge, in radii of the sphere of equal area, and how far
# its flat triangles may stray before they are curved. A sphere gets about 500 elements.
_SIZE, _DEVIATION = 0.6, 0.02
# No mesh strays by more than this share of a shell's thickness, so thin parts keep their form.
_THICKNESS_SHARE = 0.12
# Solving on this many elements costs less than loading the remesher and running it.
_SMALL = 1500
# How many times further the first mesh may stray, if it would not be small otherwise.
_MOST_SLACK = 3.0
# The shear beside a gentler crease is so nearly finite that it needs no cut-off.
_LEAST_RIDGE_ANGLE = np.radians(10)
# A ridge's segments stray from it by less than this: far below any useful cut-off.
_RIDGE_SAG = 2e-4
# Concave turns, each within rounding, could still add up to a hollow. This bounds Σ length × turn.
_MOST_CONCAVITY = 0.05


class MeshBody(Body):
    """A polyhedron, curved wherever its edges turn by less than `crease_angle` degrees."""

    def __init__(self, polyhedron: Polyhedron, crease_angle: float) -> None:
        angle = float(np.radians(crease_angle))
        hinges = Hinges.of(polyhedron)
        surface, doubt, middles, doubts = curve(polyhedron, hinges, angle)

        volume, area, centroid = surface.measures()
        scale = (volume / _UNIT_VOLUME) ** (1 / 3)
        nodes = (surface.nodes - centroid) / scale
        self._shape = Subdivision(Surface(nodes, surface.faces, surface.shells), doubt / scale)
        outer = polyhedron.frame
        self.frame = Frame(outer.centre + outer.scale * centroid, outer.scale * scale)
        self.area = area / scale**2
        self.convex = bool(polyhedron.shells.max() == 0) and _is_convex(hinges)
        self.warnings = _volume_warnings(volume / _UNIT_VOLUME - 1, crease_angle)
        self.warnings += staircase_warnings(hinges) or doubts

        sharp = (hinges.turn > 0) & reaches(hinges.turn, max(angle, _LEAST_RIDGE_ANGLE))
        sides = np.flatnonzero(sharp & (np.arange(len(sharp)) < hinges.twins))
        arcs = [hinges.starts[sides], hinges.starts[hinges.twins[sides]], middles[sides]]
        # A tip is a ridge of no length.
        points, pointed = pointed_vertices(surface)
        pointed[polyhedron.faces.ravel()[sharp]] = False
        tips = np.repeat(points[pointed, None], 3, axis=1)
        self._ridge_arcs = (np.concatenate([np.stack(arcs, axis=1), tips]) - centroid) / scale

    def coarse(self, tol: float) -> Meshing:
        shape = self._shape
        coarseness = min(max(tol, 1e-4), 3e-2) / 1e-3
        size = _SIZE * coarseness**0.15 * np.sqrt(self.area / (4 * np.pi))
        sizes = np.full(len(shape.surface), np.float32(size), float)
        if len(shape.surface) <= _SMALL:
            pieces, _ = shape.cut(sizes)
            if len(pieces.surface) <= _SMALL and is_well_shaped(pieces.surface):
                return pieces

        deviation = _DEVIATION * coarseness**0.35
        thicknesses = shape.surface.thicknesses()
        ceilings = np.minimum(_THICKNESS_SHARE * thicknesses, _MOST_SLACK * deviation)
        limits = Limits(sizes, np.minimum(deviation, ceilings), ceilings)
        return Recipe.of(shape, limits).remesh(_SMALL)

    def as_given(self, tol: float) -> Meshing:
        return self._shape

    def faithful(self, tol: float) -> Surface:
        return self._shape.surface

    def ridges(self) -> Floats:
        return _segments(self._ridge_arcs)


def _is_convex(hinges: Hinges) -> bool:
    concave = np.maximum(-hinges.turn, 0)
    return bool((concave <= hinges.play).all() and concave @ hinges.lengths / 2 < _MOST_CONCAVITY)


def _volume_warnings(change: float, crease_angle: float) -> tuple[str, ...]:
    if abs(change) <= _NOTABLE_VOLUME_CHANGE:
        return ()
    return (
        f"Edges that turn by less than crease_angle = {crease_angle:g}° were read as samples of a "
        f"smooth surface, which changed the volume by {change:+.1%}. If the facets are real, "
        "set crease_angle to 0.",
    )


def _segments(arcs: Floats) -> Floats:
    """Chords (k, 2, 3) that follow parabolas given by start, end and middle (n, 3, 3)."""
    bulges = norm(arcs[:, 2] - arcs[:, :2].mean(axis=1))
    counts = 1 + np.sqrt(bulges / _RIDGE_SAG).astype(int)
    owners = np.repeat(np.arange(len(arcs)), counts)
    steps = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
    along = (steps[:, None] + np.arange(2)) / counts[owners, None]
    weights = quadratic_shapes(np.stack([along, np.zeros_like(along)], axis=-1))
    return weights[..., [0, 1, 3]] @ arcs[owners]
