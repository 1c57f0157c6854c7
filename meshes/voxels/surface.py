"""A smooth surface round a mask, with the volume of its voxels.

Marching cubes (Lewiner et al., "Efficient implementation of Marching Cubes' cases with topological
guarantees", 2003) gives the triangles. Laplacian smoothing then removes the steps. As in Gibson,
"Constrained elastic surface nets" (1998), no vertex strays further than half a voxel. The volume
that each step takes is given back nearby, so that a thin arm keeps its thickness.
"""

import itertools

import numpy as np
from scipy.sparse import csr_array

from meshes.edges.half_edges import edge_numbers, pair_half_edges
from meshes.edges.thresholds import DEFAULT_CREASE_ANGLE
from meshes.elements.quadratic import QUARTERS
from meshes.formats.extras import optional_module
from meshes.support.arrays import Bools, Floats, Ints, cross, dot, norm, normalised
from meshes.support.groups import components, sum_by
from meshes.support.limits import require_faces

# Below a quarter, the level surface also joins voxels that share only a corner.
_LEVEL = 0.2
# How far a vertex may move along each axis, in voxels. It moves less into a wall or a gap that is
# one voxel thick, which would otherwise pinch off, and less again after subdivision.
_REACH, _THIN_REACH, _FINE_REACH = 0.5, 0.1, 0.15
# Smoothing steps; the part of the way to its neighbours' mean that a vertex goes in each; and the
# rings of neighbours that share lost volume. Together they remove waves under about six voxels.
_STEPS, _STRIDE, _RINGS = 16, 0.5, 10
# A surface with creases or few faces is subdivided, at most twice and up to the most faces.
_MOST_SUBDIVISIONS, _FEWEST_FACES, _MOST_SUBDIVIDED = 2, 2500, 40_000
# It is subdivided further while curving would add over this share of its volume, as to a thread.
_MOST_BULGE = 0.015


def smooth_surface(mask: Bools) -> tuple[Floats, Ints]:
    """Vertices, in indices, and outward faces. The mask has an empty border and no cavities."""
    exposed = sum(int(np.count_nonzero(np.diff(mask, axis=k))) for k in range(3))
    require_faces(2 * exposed, "Bin the voxels, or filter their noise")
    vertices, faces, normals = _marching_cubes(mask)
    shells = components(len(vertices), faces[:, :2].ravel(), faces[:, 1:].ravel())
    # Each vertex is the centre of a voxel's face, so Gauss's theorem counts the voxels.
    volumes = np.bincount(shells, dot(vertices, normals)) / 3
    vertices = _smoothed(vertices, faces, _cut_off(vertices, faces), _room(mask, vertices, normals))
    for done in itertools.count():
        if 4 * len(faces) > _MOST_SUBDIVIDED:
            break
        coarse = len(faces) < _FEWEST_FACES or _crease_ends(vertices, faces).any()
        bulges = _bulges(vertices, faces).sum() > _MOST_BULGE * volumes.sum()
        if not (bulges or (coarse and done < _MOST_SUBDIVISIONS)):
            break
        vertices, faces, shells = _subdivided(vertices, faces, shells)
        room = vertices - _FINE_REACH, vertices + _FINE_REACH
        vertices = _smoothed(vertices, faces, np.zeros(len(vertices)), room)
    smooth = ~_crease_ends(vertices, faces)[faces].any(axis=1)
    bulge = _bulges(vertices, faces)[smooth].sum() / volumes.sum()
    if bulge > _MOST_BULGE:
        # With too many faces to subdivide, the flat and the curved surface share the difference.
        volumes = volumes * (1 - bulge / 2)
    return _with_volumes(vertices, faces, shells, volumes), faces


def _marching_cubes(mask: Bools) -> tuple[Floats, Ints, Floats]:
    """A vertex at the centre of each voxel's exposed faces, the triangles, and each face's normal.

    An ambiguous cube may add a vertex within it, whose normal is zero.
    """
    measure = optional_module("skimage.measure")
    points, faces, *_ = measure.marching_cubes(mask, _LEVEL, gradient_direction="ascent")
    points, nearest = points.astype(float), points.round().astype(float)
    on_edge = (points != nearest).sum(axis=1, keepdims=True) == 1
    normals = np.sign(nearest - points) * on_edge  # The level lies nearer the empty voxel.
    return np.where(on_edge, nearest - normals / 2, points), faces.astype(np.int64), normals


def _cut_off(vertices: Floats, faces: Ints) -> Floats:
    """The volume between the triangles and the faces of the voxels, near each vertex.

    It is a tetrahedron from each triangle to the voxels' corner in its cube, and one from each edge
    to the corners on its two sides.
    """
    centres = vertices[faces].mean(axis=1)
    corners = np.floor(centres) + 0.5
    cones = dot(corners - centres, _face_areas(vertices, faces)) / 3
    first, second = pair_half_edges(faces)
    ends = faces.ravel()[[first, second]]
    tail, head = vertices[ends]
    wedges = dot(head - tail, np.cross(corners[first // 3] - tail, corners[second // 3] - tail)) / 6
    parts = np.r_[np.repeat(cones / 3, 3), np.tile(wedges / 2, 2)]
    return np.bincount(np.r_[faces.ravel(), ends.ravel()], parts).astype(float)


def _room(mask: Bools, vertices: Floats, normals: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest coordinates that each vertex may take."""

    def is_solid(distance: float) -> Bools:
        indices = (vertices + distance * normals).round().astype(np.int64)
        return mask[tuple(np.clip(indices, 0, np.subtract(mask.shape, 1)).T)][:, None]

    inward = np.where(is_solid(-1.5), _REACH, _THIN_REACH)
    outward = np.where(is_solid(1.5), _THIN_REACH, _REACH)
    down = np.select([normals > 0, normals < 0], [inward, outward], _REACH)
    up = np.select([normals > 0, normals < 0], [outward, inward], _REACH)
    return vertices - down, vertices + up


def _smoothed(start: Floats, faces: Ints, owed: Floats, room: tuple[Floats, Floats]) -> Floats:
    """`owed` is the volume that the surface lacks near each vertex."""
    tails, heads = faces.ravel(), np.roll(faces, -1, axis=1).ravel()
    weights = _STRIDE / np.bincount(tails)[tails]
    every = np.arange(len(start))
    step = csr_array((weights, (tails, heads))) + csr_array(
        (np.full(len(start), 1 - _STRIDE), (every, every))
    )
    # `_vertex_areas` as a matrix, which pays when it is used at every step.
    to_corners = csr_array((np.ones(len(tails)), (tails, np.arange(len(tails)) // 3)))
    vertices, areas = start, _vertex_areas(start, faces)

    def move_to(target: Floats) -> None:
        nonlocal vertices, areas, owed
        moved = np.clip(target, *room)
        moved_areas = to_corners @ (_face_areas(moved, faces) / 3)
        owed = owed - dot(moved - vertices, areas + moved_areas) / 2
        vertices, areas = moved, moved_areas

    for _ in range(_STEPS):
        move_to(step @ vertices)
        nearby = np.column_stack([owed, norm(areas)])
        for _ in range(_RINGS):
            nearby = step @ nearby
        move_to(vertices + normalised(areas) * nearby[:, :1] / nearby[:, 1:])
    return vertices


def _with_volumes(vertices: Floats, faces: Ints, shells: Ints, volumes: Floats) -> Floats:
    """Offset each shell along its normals to its volume, by Newton's method."""
    for _ in range(4):
        areas = _vertex_areas(vertices, faces)
        lacking = volumes - np.bincount(shells, dot(vertices, areas)) / 3
        offsets = lacking / np.bincount(shells, norm(areas))
        vertices = vertices + offsets[shells, None] * normalised(areas)
    return vertices


def _subdivided(vertices: Floats, faces: Ints, shells: Ints) -> tuple[Floats, Ints, Ints]:
    edges = edge_numbers(faces)
    ends = np.empty((edges.max() + 1, 2), np.int64)
    ends[edges] = np.stack([faces, np.roll(faces, -1, axis=1)], axis=-1)
    quarters = np.hstack([faces, len(vertices) + edges])[:, QUARTERS].reshape(-1, 3)
    vertices = np.vstack([vertices, vertices[ends].mean(axis=1)])
    return vertices, quarters, np.r_[shells, shells[ends[:, 0]]]


def _crease_ends(vertices: Floats, faces: Ints) -> Bools:
    """Which vertices lie on an edge that curving would leave sharp."""
    normals = normalised(_face_areas(vertices, faces))
    first, second = pair_half_edges(faces)
    cosines = dot(normals[first // 3], normals[second // 3])
    sharp = cosines < np.cos(np.radians(DEFAULT_CREASE_ANGLE))
    return np.isin(np.arange(len(vertices)), faces.ravel()[[first[sharp], second[sharp]]])


def _bulges(vertices: Floats, faces: Ints) -> Floats:
    """About the volume between each triangle and a smooth surface through the vertices.

    The middle of an edge Δx, along which the normal changes by Δn, rises by Δx·Δn / 8.
    """
    normals, heads = normalised(_vertex_areas(vertices, faces)), np.roll(faces, -1, axis=1)
    rises = dot(vertices[heads] - vertices[faces], normals[heads] - normals[faces]) / 8
    return norm(_face_areas(vertices, faces)) * rises.mean(axis=1)


def _face_areas(vertices: Floats, faces: Ints) -> Floats:
    a, b, c = vertices.take(faces.T, axis=0)
    return cross(b - a, c - a) / 2


def _vertex_areas(vertices: Floats, faces: Ints) -> Floats:
    """The gradient of the volume at each vertex: a third of the vector areas of its faces."""
    return sum_by(faces.ravel(), np.repeat(_face_areas(vertices, faces) / 3, 3, axis=0))
