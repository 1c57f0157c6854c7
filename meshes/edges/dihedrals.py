"""Dihedral angles: how sharply a surface turns at each edge.

An angle is that between the two normals, in radians: zero if flat, and positive if convex.
"""

from typing import NamedTuple

import numpy as np

from meshes.edges.half_edges import following, pair_half_edges
from meshes.elements.quadratic import NODE_COORDINATES
from meshes.support.arrays import Floats, Ints, cross, dot, norm, normalised
from meshes.surface import Surface


class SharedEdges(NamedTuple):
    """The edges that two elements share: their half-edges (k, 2), and the angle (k,) midway."""

    half_edges: Ints
    dihedrals: Floats


def dihedral_angles(own: Floats, other: Floats, along: Floats) -> Floats:
    """From the unit normals on the two sides, and the direction of the `own` side's half-edge."""
    axis = cross(own, other)
    angles = np.arctan2(norm(axis), dot(own, other))
    return np.where(dot(axis, along) >= 0, angles, -angles)


def shared_edges(surface: Surface, pairs: tuple[Ints, Ints] | None = None) -> SharedEdges:
    """Measure the edges that two elements share. Give their half-edge `pairs` if already known."""
    first, second = pairs or pair_half_edges(surface.faces)
    normals = normalised(surface.area_normals(NODE_COORDINATES[3:])).reshape(-1, 3)
    corners = surface.nodes[:, :3].reshape(-1, 3)
    along = corners[following(first)] - corners[first]
    angles = dihedral_angles(normals[first], normals[second], along)
    return SharedEdges(np.column_stack([first, second]), angles)
