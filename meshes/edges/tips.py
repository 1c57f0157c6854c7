"""Points where traction is far more singular than along an edge: a cone's tip, a plate's corner."""

import numpy as np
import scipy  # Loads its parts on first use, so that opening a saved result does not wait for them.

from meshes.edges.half_edges import following, pair_half_edges
from meshes.support.arrays import Bools, Floats, cross, dot, norm, normalised
from meshes.surface import Surface, vertices_of

# A vertex's angle defect is what its angles lack of a full turn. A cube's corner has 90°, and needs
# no care. A tetrahedron's, or a thin plate's, has 180°.
_SHARP = np.radians(115)
# Corners within this fraction of an element's length act on it as one.
_MERGING = 0.3
# A vertex with a smaller defect is taken for a flaw of a curved surface.
_POINTED = np.radians(45)


def pointed_vertices(surface: Surface) -> tuple[Floats, Bools]:
    """The vertices of a closed surface, and which of them come to a point."""
    points, defects, outward = _angle_defects(surface)
    return points, outward & (defects > _POINTED)


def at_sharp_tip(surface: Surface) -> Bools:
    """Which elements (m,) touch a tip that is sharp on their own scale."""
    points, defects, outward = _angle_defects(surface)
    if not (outward & (defects > _POINTED)).any():
        return np.zeros(len(surface), bool)
    # Where two patches meet without sharing vertices, each sees only its own angles.
    unshared = np.setdiff1d(np.arange(3 * len(surface)), pair_half_edges(surface.faces))
    defects[surface.faces.ravel()[np.r_[unshared, following(unshared)]]] = 0

    lengths = np.zeros(len(points))
    np.maximum.at(lengths, surface.faces, surface.edge_lengths().max(axis=1)[:, None])
    candidates = np.flatnonzero(outward & (defects > _POINTED))
    tree = scipy.spatial.cKDTree(points)
    groups = tree.query_ball_point(points[candidates], _MERGING * lengths[candidates])
    sharp = np.zeros(len(points), bool)
    sharp[candidates] = [defects[group].sum() > _SHARP for group in groups]
    return np.asarray(sharp[surface.faces].any(axis=1))


def _angle_defects(surface: Surface) -> tuple[Floats, Floats, Bools]:
    """Per vertex: its position, its angle defect, and whether it juts out."""
    corners, middles = surface.nodes[:, :3], surface.nodes[:, 3:]
    ahead = normalised(4 * middles - 3 * corners - np.roll(corners, -1, axis=1))
    behind = normalised(4 * np.roll(middles, 1, axis=1) - 3 * corners - np.roll(corners, 1, axis=1))
    normals = cross(ahead, behind)
    angles = np.arctan2(norm(normals), dot(ahead, behind))

    def summed(values: Floats) -> Floats:
        return np.bincount(surface.faces.ravel(), (angles * values).ravel()).astype(float)

    # The edges that leave a tip all run against its mean normal.
    slopes = sum(summed(normals[..., k]) * summed((ahead + behind)[..., k]) for k in range(3))
    totals = summed(np.ones_like(angles))
    return vertices_of(surface), np.where(totals > 0, 2 * np.pi - totals, 0), np.asarray(slopes < 0)
