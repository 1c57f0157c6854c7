"""The lengths, normals and angles of a polyhedron, which every step of curving reads."""

from typing import NamedTuple

import numpy as np

from meshes.edges.dihedrals import dihedral_angles
from meshes.edges.half_edges import at_next, find_twins
from meshes.polyhedron import Polyhedron
from meshes.support.arrays import Floats, Ints, cross, dot, norm, normalised

# Rounding excuses no greater angle than this, in radians, between two faces of one plane.
MOST_TOLERANCE = 5e-3
# Most meshes passed through single precision at some time, whatever they are stored in now.
_LEAST_RESOLUTION = 1e-7
# A sliver whose normal is less certain than this, in radians, borrows a neighbour's.
_UNRELIABLE = 0.05
# A sliver's area is below this fraction of the square of its longest edge.
_SLIVER_AREA = 0.01
# A borrowed normal is handed on across this many slivers in a row.
_BORROWING_ROUNDS = 3


class PolyhedronGeometry(NamedTuple):
    """Every array has a row for each half-edge, except the two for faces.

    dihedrals: the angle between the two faces' normals; positive if convex.
    tolerances: how much of that angle the rounding of the vertices could explain.
    """

    twins: Ints
    starts: Floats
    chords: Floats
    lengths: Floats
    face_normals: Floats
    face_areas: Floats
    dihedrals: Floats
    tolerances: Floats

    @classmethod
    def of(cls, polyhedron: Polyhedron) -> "PolyhedronGeometry":
        twins = find_twins(polyhedron.faces)
        starts = polyhedron.vertices[polyhedron.faces.ravel()]
        chords = at_next(starts) - starts
        lengths = norm(chords)
        normals = cross(chords[0::3], chords[1::3])
        areas = norm(normals) / 2

        longest = np.arange(0, len(twins), 3) + lengths.reshape(-1, 3).argmax(axis=1)
        resolution = max(polyhedron.resolution, _LEAST_RESOLUTION)
        normal_errors = resolution * lengths[longest] / np.maximum(areas, 1e-100)
        normals = normalised(normals)
        # With coarsely rounded vertices every normal is uncertain, so the shape is tested too.
        slivers = np.flatnonzero(
            (normal_errors > _UNRELIABLE) & (areas < _SLIVER_AREA * lengths[longest] ** 2)
        )
        for _ in range(_BORROWING_ROUNDS):
            normals[slivers] = normals[twins[longest[slivers]] // 3]

        dihedrals = dihedral_angles(np.repeat(normals, 3, axis=0), normals[twins // 3], chords)
        tolerances = np.minimum(
            2 * (np.repeat(normal_errors, 3) + normal_errors[twins // 3]), MOST_TOLERANCE
        )
        return cls(twins, starts, chords, lengths, normals, areas, dihedrals, tolerances)

    def corner_angles(self) -> Floats:
        """The angle of each face at the start of each of its half-edges."""
        twice_areas = 2 * np.repeat(self.face_areas, 3)
        return np.arctan2(twice_areas, -dot(self.chords, at_next(self.chords, 2)))
