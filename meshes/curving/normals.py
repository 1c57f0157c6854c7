"""The normals of the smooth surface that a polyhedron samples.

Between any two points of a sphere or a circular cylinder, (n₁ + n₂)·(x₂ − x₁) = 0, and on other
smooth surfaces that holds to third order. Fitting the normals to it along all edges therefore
works on irregular triangles, and beside a crease, where an average of face normals is lopsided.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, cg

from meshes.curving.features import Features
from meshes.curving.geometry import PolyhedronGeometry
from meshes.edges.half_edges import at_next, label_sectors
from meshes.support.arrays import Bools, Floats, Ints, cross, dot, norm, normalised
from meshes.support.groups import sum_by

# The pull towards the first guess inside a patch, against 1 for each edge. It damps zigzags.
_ANCHOR = 0.6
# On a border the first guess is poor, and pulls only enough to keep the equations regular.
_BORDER_ANCHOR = 1e-4
# The edges of a tip fall away from its tangent plane by over this fraction of the crease angle.
_TIP_SLOPE = 1 / 6
# They meet their far ends' planes at under this fraction of that slope. On a sphere it is 1.
_STRAIGHTNESS = 0.15
# A sector is a tip too if over this fraction of its faces lean far from its normal.
_LEANING = 0.3
# The two rims of a cylinder lie on a sphere as well. This slight stiffness picks the cylinder.
_STIFFNESS = 0.01
# Of conjugate gradients, in each Gauss–Newton step.
_MOST_ITERATIONS = 60
# With this many normals, the edges bulge so little that a rough fit will do.
_DENSE, _DENSE_ITERATIONS = 100_000, 10


class Normals(NamedTuple):
    """For each corner: the normal, and whether the corner is the tip of a cone, which has none."""

    vectors: Floats
    tips: Bools


class _Conditions(NamedTuple):
    """Equations n[sectors[:, 0]]·directions + sign × n[sectors[:, 1]]·directions = 0."""

    sectors: Ints
    directions: Floats
    signs: Floats


def fit_normals(
    geometry: PolyhedronGeometry, features: Features, tangents: Floats, crease_angle: float
) -> Normals:
    """One normal for each smooth sector of a vertex.

    `tangents` is the direction of the border at the start of each half-edge on one, or zero.
    """
    sectors = label_sectors(geometry.twins, ~features.borders)
    bordering = np.bincount(sectors, features.borders) > 0
    normals = _first_guess(geometry, sectors, bordering)
    tips = _find_tips(geometry, sectors, normals, bordering, crease_angle)
    conditions = _conditions(geometry, features, tangents, sectors, bordering, tips)
    anchors = np.where(bordering, _BORDER_ANCHOR, _ANCHOR)
    # Beside a border the first guess is too far out for one linearised step.
    rounds, iterations = (2 if bordering.any() else 1), _MOST_ITERATIONS
    if len(normals) > _DENSE:
        rounds, iterations = 1, _DENSE_ITERATIONS
    for _ in range(rounds):
        normals = _improve(normals, conditions, anchors, iterations)
    return Normals(normals[sectors], tips[sectors])


def _first_guess(geometry: PolyhedronGeometry, sectors: Ints, bordering: Bools) -> Floats:
    """Round a whole vertex, the weights of Max (1999), exact on a sphere; else angle weights."""
    squares = (geometry.lengths * at_next(geometry.lengths, 2)) ** 2
    weights = np.repeat(geometry.face_areas, 3) / np.maximum(squares, 1e-100)
    weights = np.where(bordering[sectors], geometry.corner_angles(), weights)
    return normalised(
        sum_by(sectors, weights[:, None] * np.repeat(geometry.face_normals, 3, axis=0))
    )


def _find_tips(
    geometry: PolyhedronGeometry,
    sectors: Ints,
    normals: Floats,
    bordering: Bools,
    crease_angle: float,
) -> Bools:
    """A tip's edges leave it steeply, or leave it at an angle and then run straight."""
    along, ends = normalised(geometry.chords), at_next(sectors)
    counts = np.bincount(sectors)
    leaving = np.bincount(sectors, dot(normals[sectors], along)) / counts
    arriving = np.bincount(sectors, np.abs(dot(normals[ends], along))) / counts
    pointed = (np.abs(leaving) > np.sin(_TIP_SLOPE * crease_angle)) & (
        arriving < _STRAIGHTNESS * np.abs(leaving)
    )
    agreement = dot(normals[sectors], np.repeat(geometry.face_normals, 3, axis=0))
    # Beside a border, as at the tip of half a cone, the faces fan out instead.
    spread = np.bincount(sectors, agreement < np.cos(min(crease_angle, np.pi / 3))) / counts
    return (pointed & ~bordering) | (spread > _LEANING)


def _conditions(
    geometry: PolyhedronGeometry,
    features: Features,
    tangents: Floats,
    sectors: Ints,
    bordering: Bools,
    tips: Bools,
) -> _Conditions:
    ends = np.column_stack([sectors, at_next(sectors)])
    once = features.borders | (np.arange(len(sectors)) < geometry.twins)
    # The diagonals of planar facets tell nothing new, and would make a cone bulge.
    used = once & ~features.coplanar & ~features.flat
    at_tip = tips[ends]
    # An edge from a tip is straight, so lies in the tangent plane at its other end.
    arc_ends = np.where(at_tip, ends[:, ::-1], ends)
    arcs = used & ~at_tip.all(axis=1)
    guided = features.borders & ~features.flat
    spanning = ends[used & ~features.borders & bordering[ends].all(axis=1) & ~at_tip.any(axis=1)]
    parts = [
        (arc_ends[arcs], normalised(geometry.chords[arcs]), 1),
        (ends[guided][:, [0, 0]], tangents[guided], 1),
        *(
            (spanning, np.tile(axis, (len(spanning), 1)), -1)
            for axis in _STIFFNESS**0.5 * np.eye(3)
        ),
    ]
    return _Conditions(
        np.concatenate([pairs for pairs, _, _ in parts]),
        np.concatenate([directions for _, directions, _ in parts]),
        np.concatenate([np.full(len(pairs), float(sign)) for pairs, _, sign in parts]),
    )


def _improve(normals: Floats, conditions: _Conditions, anchors: Floats, iterations: int) -> Floats:
    """One Gauss–Newton step, in which each normal tilts along its two tangents."""
    sectors, directions, signs = conditions
    first = normalised(cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)]))
    tangents = np.stack([first, cross(normals, first)], axis=1)
    signed = np.stack([directions, signs[:, None] * directions], axis=1)
    residuals = dot(normals[sectors], signed).sum(axis=1)

    slopes = dot(tangents[sectors], signed[:, :, None])
    columns = (2 * sectors[:, :, None] + np.arange(2)).ravel()
    rows, size = np.arange(0, len(columns) + 1, 4), 2 * len(normals)
    jacobian = csr_array((slopes.ravel(), columns, rows), shape=(len(sectors), size))
    transposed, pulls = jacobian.T, np.repeat(anchors, 2)
    system = LinearOperator(
        (size, size), lambda x: transposed @ (jacobian @ x) + pulls * x, dtype=float
    )
    tilts, _ = cg(system, -(transposed @ residuals), rtol=1e-4, atol=1e-12, maxiter=iterations)
    steps = np.einsum("sk,ski->si", tilts.reshape(-1, 2), tangents)
    return normalised(normals + steps / np.maximum(2 * norm(steps), 1)[:, None])
