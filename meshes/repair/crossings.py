"""Notice a surface that passes through itself, by counting its crossings along parallel rays.

Along any ray, a sound surface is entered and left in turn. A crossing that is out of turn lies
buried in the body, and the share of such crossings is that of the buried area.
"""

import numpy as np

from meshes.repair.mesh import Mesh
from meshes.support.arrays import Bools, Floats, Ints, dot, norm
from meshes.support.ragged import spread

# Rays along each side of the grid, for the coarsest and the finest meshes. The most find an
# overlap of about a thousandth of the area.
_FEWEST_RAYS, _MOST_RAYS = 40, 128
# Long thin faces each cross many rows of rays, and stacked ones many rays. The grid is thinned to
# keep those rows (beyond one for each face) and the tests within these numbers.
_MOST_SPANS, _MOST_TESTS = 300_000, 2_000_000
# In spacings of the rays: room for rounding at the ends of a span.
_MARGIN = 1e-6
# Longer than any line through the mesh, so that the rays can be laid end to end.
_RAY_LENGTH = 4.0
# A rotation by no special angle, so that no ray runs along a face or through an edge.
VIEW = np.linalg.qr(np.sqrt([[2, 3, 5], [19, 7, 11], [13, 29, 17]]))[0]


def buried_surface(mesh: Mesh, depth: float) -> tuple[float, Floats]:
    """The share of the area that lies more than `depth` inside the body, and points on it."""
    if _is_star_shaped(mesh):
        return 0.0, np.empty((0, 3))
    turned = mesh.vertices @ VIEW
    counted, buried = 0, []
    for axes in ([0, 1, 2], [1, 2, 0], [2, 0, 1]):
        rays, depths, faces = _crossings(turned[:, axes], mesh.faces)
        entering = mesh.vector_areas[faces] @ VIEW[:, axes[2]] < 0
        # Entries count as later and exits as sooner, so that surfaces in contact do not cross.
        places, delays = _RAY_LENGTH * rays + depths, np.where(entering, depth, -depth)
        order = np.argsort(places + delays)
        deep = np.cumsum(np.where(entering[order], 1, -1)) + ~entering[order] > 1
        # The other way about, a thin wall does not count as inside out.
        other = np.argsort(places - delays)
        inverted = np.cumsum(np.where(entering[other], 1, -1)) + ~entering[other] < 1
        counted += len(faces)
        buried += [faces[order[deep]], faces[other[inverted]]]
    found = np.concatenate(buried)
    return len(found) / max(counted, 1), mesh.centres[np.unique(found)]


def _is_star_shaped(mesh: Mesh) -> bool:
    """Whether the faces all turn their backs on the middle, and surround it exactly once.

    Then no two can cross. Solid angles are by Van Oosterom and Strackee (1983).
    """
    arms = mesh.corners - mesh.areas @ mesh.centres / mesh.areas.sum()
    triple_products = 2 * dot(arms[:, 0], mesh.vector_areas)
    if triple_products.min() <= 0:
        return False
    lengths = norm(arms)
    denominators = lengths.prod(axis=1) + dot(dot(arms, arms[:, [1, 2, 0]]), lengths[:, [2, 0, 1]])
    return round(np.arctan2(triple_products, denominators).sum() / (2 * np.pi)) == 1


def _crossings(points: Floats, faces: Ints) -> tuple[Ints, Floats, Ints]:
    """The ray, depth and face of each crossing, for a grid of rays along the last axis."""
    count = int(np.clip(8 * np.sqrt(len(faces)), _FEWEST_RAYS, _MOST_RAYS))
    while True:
        # The offsets keep the rays off the outermost vertices, and off those halfway between.
        x, y = (
            ((axis - axis.min()) / np.ptp(axis) * count - offset)[faces.T]
            for axis, offset in ((points[:, 0], 0.4142), (points[:, 1], 0.7321))
        )
        bottom = np.ceil(y.min(axis=0)).astype(int)
        heights = np.ceil(y.max(axis=0)).astype(int) - bottom
        if heights.sum() <= _MOST_SPANS + len(faces) or count == 1:
            face, row = spread(bottom, heights)
            first, tests = _spans(x[:, face], y[:, face] - row)
            if tests.sum() <= _MOST_TESTS or count == 1:
                break
        count //= 2
    span, column = spread(first, tests)
    face, row = face[span], row[span]
    hit, depths = pierced(x[:, face] - column, y[:, face] - row, points[:, 2][faces[face].T])
    return (row * count + column)[hit], depths, face[hit]


def _spans(x: Floats, y: Floats) -> tuple[Ints, Ints]:
    """The first whole x, and how many there are, where the x axis crosses triangles (3, n)."""
    following_x, following_y = x[[1, 2, 0]], y[[1, 2, 0]]
    cut = (y > 0) != (following_y > 0)
    cuts = x + (following_x - x) * y / np.where(cut, y - following_y, 1)
    first = np.ceil(np.where(cut, cuts, x.max(axis=0)).min(axis=0) - _MARGIN).astype(int)
    end = np.ceil(np.where(cut, cuts, x.min(axis=0)).max(axis=0) + _MARGIN).astype(int)
    return first, np.maximum(end - first, 0)


def pierced(x: Floats, y: Floats, z: Floats) -> tuple[Bools, Floats]:
    """Which triangles, with corners (3, n), the z axis passes through; and at what z."""
    weights = x[[1, 2, 0]] * y[[2, 0, 1]] - x[[2, 0, 1]] * y[[1, 2, 0]]
    hit = np.abs(np.sign(weights).sum(axis=0)) == 3
    return hit, (weights * z)[:, hit].sum(axis=0) / weights[:, hit].sum(axis=0)
