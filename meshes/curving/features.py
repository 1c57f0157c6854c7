"""Which edges of a polyhedron are real, and which only sample a smooth surface.

A crease turns by at least the crease angle. A tangent edge turns less, yet the surface changes its
nature there, as where a flat face runs into a fillet. Both are borders of smooth patches, and
curving never looks across a border. A facet is a connected group of coplanar faces.
"""

from typing import NamedTuple

import numpy as np

from meshes.curving.geometry import MOST_TOLERANCE, PolyhedronGeometry
from meshes.edges.half_edges import label_patches, label_sectors
from meshes.edges.thresholds import reaches
from meshes.support.arrays import Bools, Ints, cross, norm, normalised
from meshes.support.groups import largest_by, sum_by

# The facets that tile a curved surface are quadrilaterals, perhaps with a corner or two cut off.
_MOST_CORNERS = 6
# Facets of one curved surface differ in width by less than this. Lone triangles vary more.
_WIDTH_JUMP, _TRIANGLE_WIDTH_JUMP = 2.5, 6.0
# The relative error within which the angles beside an edge must match those of a tangent arc.
_TANGENCY = 0.01
# So many edges are trimmed from a loose end; a longer run of tangent edges is believed.
_TRIMMED = 3


class Features(NamedTuple):
    """Flags for each half-edge: it is a border; it lies within a facet; its face stays flat."""

    borders: Bools
    coplanar: Bools
    flat: Bools


def find_features(geometry: PolyhedronGeometry, faces: Ints, crease_angle: float) -> Features:
    """Find the creases, tangent edges and flat faces."""
    twins = geometry.twins
    creases = reaches(geometry.dihedrals, crease_angle)
    coplanar = (np.abs(geometry.dihedrals) <= geometry.tolerances) & ~creases
    facets = np.repeat(label_patches(twins, coplanar), 3)

    flat = _is_polygon(geometry, coplanar, facets)[facets]
    borders = creases | ((flat | flat[twins]) & ~coplanar)
    tangent_edges = _width_jumps(geometry, facets, ~borders & ~coplanar)
    borders |= _without_loose_ends(faces.ravel(), twins, tangent_edges, borders)

    # One or two facets alone are no evidence of a curve.
    if borders.any():
        patches = np.repeat(label_patches(twins, ~borders), 3)
        patch_of_facet = np.empty(facets.max() + 1, np.int64)
        patch_of_facet[facets] = patches
        flat |= np.bincount(patch_of_facet)[patches] <= 2
    return Features(borders | (flat & ~coplanar), coplanar, flat)


def _is_polygon(geometry: PolyhedronGeometry, coplanar: Bools, facets: Ints) -> Bools:
    """Which facets have a vertex inside, or too many corners to be a tile of a curved surface."""
    count = facets.max() + 1
    if np.bincount(facets).max() <= 6:  # No facet has more than two faces.
        return np.zeros(count, bool)
    sectors = label_sectors(geometry.twins, coplanar)
    facet_of_sector = np.empty(sectors.max() + 1, np.int64)
    facet_of_sector[sectors] = facets
    is_corner = np.abs(np.bincount(sectors, geometry.corner_angles()) - np.pi) > MOST_TOLERANCE
    is_inside = np.bincount(sectors, ~coplanar) == 0
    corners = np.bincount(facet_of_sector, is_corner, count)
    return (corners > _MOST_CORNERS) | (np.bincount(facet_of_sector, is_inside, count) > 0)


def _width_jumps(geometry: PolyhedronGeometry, facets: Ints, smooth: Bools) -> Bools:
    """The smooth edges at which a wide facet meets a narrow one, or an arc ends on its tangent."""
    twins, areas = geometry.twins, np.repeat(geometry.face_areas, 3) + 1e-100
    centres = sum_by(facets, areas[:, None] * geometry.starts) / np.bincount(facets, areas)[:, None]
    lone = np.bincount(facets)[facets] == 3
    reach = norm(cross(centres[facets] - geometry.starts, normalised(geometry.chords)))
    widths = np.where(lone, 3, 2) * reach
    jumps = np.where(
        lone & lone[twins],
        widths > np.maximum(_TRIANGLE_WIDTH_JUMP * widths[twins], 2 * geometry.lengths),
        widths > _WIDTH_JUMP * widths[twins],
    )
    # The first chord of an arc leaves its tangent by half the turn between its chords.
    dihedrals = np.abs(geometry.dihedrals) * smooth
    steepest = largest_by(facets, dihedrals, len(centres))[facets]
    tangent = (np.abs(steepest[twins] - 2 * dihedrals) < _TANGENCY * dihedrals) & (
        steepest < (1 + _TANGENCY) * dihedrals
    )
    jumps |= tangent & ~lone & ~lone[twins]
    return (jumps | jumps[twins]) & smooth


def _without_loose_ends(vertices: Ints, twins: Ints, tangent_edges: Bools, borders: Bools) -> Bools:
    """Drop the short runs of tangent edges that lead nowhere: accidents of an irregular mesh."""
    for _ in range(_TRIMMED):
        continued = (np.bincount(vertices, tangent_edges | borders) > 1)[vertices]
        tangent_edges = tangent_edges & continued & continued[twins]
    return tangent_edges
