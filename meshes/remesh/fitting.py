"""Curving coarse triangles onto the reference surface, and measuring how well they fit."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from meshes.body import GeometricError
from meshes.edges.half_edges import edges_from_twins, find_twins
from meshes.elements.folds import unfolded
from meshes.elements.quadratic import NODE_COORDINATES, quadratic_shapes
from meshes.elements.triangle_rules import triangle_rule
from meshes.remesh.nearest import SurfaceBVH, distances_along
from meshes.support.arrays import Bools, Floats, Ints, dot, norm, normalised
from meshes.support.groups import largest_by, sum_by
from meshes.surface import Surface, vertices_of

# Conjugate-gradient iterations in each Gauss–Newton step.
_SOLVER_ITERATIONS = 25
# A node resists sliding, with this stiffness, in any direction along which the mean square of its
# elements' normals is below `_FREE`. So it moves along one line, or in one plane on a crease.
_SLIDING_STIFFNESS, _FREE = 0.3, 0.01
# In a larger mesh each element spans little of the shape, so that fewer probes will do.
_LARGE = 4000
# The degrees of the probes' rules, on a small mesh and a large one: for each step of the fit, and
# for measuring. That uses other points than the fit, at which the error would look too small.
_FITTING_DEGREES, _MEASURING_DEGREES = ((5, 7), (5, 5)), (9, 7)
# The furthest of the points that an element replaces lies about four standard deviations out.
_PEAK_TO_RMS = 4.0
# A face that faces the wrong way is probed only if it is nearer by this many deviations.
_DETOUR = 3


class ReferenceSurface(NamedTuple):
    """The reference surface, and the geometric uncertainty of each of its elements."""

    bvh: SurfaceBVH
    uncertainty: Floats


class _Probes(NamedTuple):
    """At quadrature points (m, q): their weights, which sum to 1 in each element; the element's
    normals; the distances along them to the shape; and the shape's normals and elements there."""

    weights: Floats
    normals: Floats
    distances: Floats
    true_normals: Floats
    true_elements: Ints


def fit(draft: Surface, exact: Bools, shape: SurfaceBVH, deviations: Floats) -> Surface:
    """Move the nodes of all but the `exact` elements to lie closest to the shape in the mean
    square. Unlike projection, that keeps the volume of a rough shape and averages its noise.

    `deviations` (m,) is about how far each element of the draft may be from the shape.
    """
    edges = edges_from_twins(find_twins(draft.faces))[1].reshape(-1, 3)
    elements = np.column_stack([draft.faces, draft.faces.max() + 1 + edges])
    flat = np.zeros((elements.max() + 1, 3))
    flat[elements] = Surface.flat(vertices_of(draft), draft.faces, draft.shells).nodes
    moves, free = np.zeros_like(flat), np.ones(len(flat), bool)
    moves[elements[exact]] = draft.nodes[exact] - flat[elements[exact]]
    free[elements[exact]] = False

    loose = elements[~exact]
    for degree in _FITTING_DEGREES[len(loose) > _LARGE] if len(loose) else ():
        patch = Surface((flat + moves)[loose], draft.faces[~exact], draft.shells[~exact])
        probes = _probe(patch, shape, deviations[~exact], degree)
        moves = unfolded(flat, moves + _step(patch, loose, free, probes, degree), elements)
    return Surface((flat + moves)[elements], draft.faces, draft.shells)


def measure_error(
    surface: Surface, reference: ReferenceSurface, deviations: Floats, samples: Floats
) -> GeometricError:
    """Probe the shape from each element, and the elements from the shape's `samples` (n, 3),
    which see a spike or groove that slips between the probes."""
    degree = _MEASURING_DEGREES[len(surface) > _LARGE]
    probes = _probe(surface, reference.bvh, deviations, degree)
    offset = dot(probes.weights, probes.distances)
    roughness = np.sqrt(dot(probes.weights, (probes.distances - offset[:, None]) ** 2))
    angles = 2 * np.arcsin(np.minimum(norm(probes.normals - probes.true_normals) / 2, 1))
    tilt = np.sqrt(dot(probes.weights, angles**2))

    nearest = SurfaceBVH.of(surface).nearest(
        samples, np.zeros_like(samples), np.zeros(len(samples))
    )
    heights = np.abs(dot(samples - nearest.points, nearest.normals) - offset[nearest.elements])
    unseen = largest_by(nearest.elements, heights, len(surface)) / _PEAK_TO_RMS
    tilt = np.maximum(tilt, np.arctan(4 * unseen / surface.edge_lengths().max(axis=1)))
    uncertainty = dot(probes.weights, reference.uncertainty[probes.true_elements])
    return GeometricError(offset, np.maximum(roughness, unseen), tilt, uncertainty)


def _probe(surface: Surface, shape: SurfaceBVH, deviations: Floats, degree: int) -> _Probes:
    points, normals, weights = surface.samples(degree)
    points, directions = points.reshape(-1, 3), normals.reshape(-1, 3)
    nearest = shape.nearest(points, directions, np.repeat(_DETOUR * deviations, weights.shape[1]))
    return _Probes(
        weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-100),
        normals,
        distances_along(points, directions, nearest).reshape(weights.shape),
        nearest.normals.reshape(normals.shape),
        nearest.elements.reshape(weights.shape),
    )


def _step(patch: Surface, elements: Ints, free: Bools, probes: _Probes, degree: int) -> Floats:
    """The least-squares move (n, 3) of the free nodes. Every element weighs the same, so that a
    narrow rim counts beside a broad face."""
    shapes, nodes = quadratic_shapes(triangle_rule(degree).points), elements.ravel()
    stiffness = _sliding_stiffness(patch, nodes, len(free))

    def forces(distances: Floats) -> Floats:
        pushes = shapes.T @ ((probes.weights * distances)[..., None] * probes.normals)
        return sum_by(nodes, pushes.reshape(-1, 3), len(free))

    def respond(flattened: Floats) -> Floats:
        moves = flattened.reshape(-1, 3)
        total = forces(dot(shapes @ moves[elements], probes.normals))
        return ((total + dot(stiffness, moves[:, None])) * free[:, None]).ravel()

    system = LinearOperator((3 * len(free),) * 2, respond, dtype=float)
    load = (forces(probes.distances) * free[:, None]).ravel()
    return cg(system, load, rtol=3e-3, atol=1e-12, maxiter=_SOLVER_ITERATIONS)[0].reshape(-1, 3)


def _sliding_stiffness(patch: Surface, nodes: Ints, count: int) -> Floats:
    normals = normalised(patch.area_normals(NODE_COORDINATES)).reshape(-1, 3)
    spread = sum_by(nodes, (normals[:, :, None] * normals[:, None]).reshape(-1, 9), count)
    spread /= np.maximum(np.bincount(nodes, minlength=count), 1)[:, None]
    return _SLIDING_STIFFNESS * np.linalg.inv(spread.reshape(-1, 3, 3) / _FREE + np.eye(3))
