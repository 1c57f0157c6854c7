"""Merge the nodes of a layer that crowd round one vertex of a ridge.

Each transversal of that vertex brings its own node to every layer, with tiny elements between
them. These resolve nothing, since the traction varies slowly along the ridge, yet they are up to
half of all the elements.
"""

from typing import NamedTuple

import numpy as np

from meshes.edges.half_edges import edge_numbers
from meshes.elements.quadratic import quadratic_shapes, shape_derivatives, sub_triangles
from meshes.support.arrays import Bools, Floats, Ints, cross, dot, norm
from meshes.support.groups import components, sum_by
from meshes.surface import Subdivision, Surface, vertices_of

# A merged node may lie this far off an element's own surface, as a fraction of its distance from
# the ridge. Across a crease it lies further, and is not merged.
_MOST_OFFSET = 0.03
# No element may be left with less than this fraction of its area.
_LEAST_AREA = 0.2
_NEWTON_STEPS = 2


class Pieces(NamedTuple):
    """Triangles cut from elements: (ξ, η) of their corners (k, 3, 2), vertices (k, 3), parents."""

    corners: Floats
    faces: Ints
    parents: Ints

    def of(self, surface: Surface) -> Surface:
        nodes = sub_triangles(surface.nodes[self.parents], self.corners)
        return Surface(nodes, self.faces, surface.shells[self.parents])


class Crowding(NamedTuple):
    """Pairs (k, 2) of vertices to merge. For each of the two: how far it is from its foot along
    the ridge, and across it."""

    pairs: Ints
    along: Floats
    across: Floats


def merged(surface: Surface, pieces: Pieces, crowding: Crowding) -> Subdivision:
    """The pieces of `surface`, with each crowd at its member that lies squarest to the ridge.

    A crowd that would spoil an element stays as it was.
    """
    cut = pieces.of(surface)
    points = vertices_of(cut)
    crowds = components(len(points), *crowding.pairs.T)
    along, across = np.zeros((2, len(points)))
    along[crowding.pairs], across[crowding.pairs] = crowding.along, crowding.across
    order, leaders = np.argsort(-along, kind="stable"), np.empty_like(crowds)
    leaders[crowds[order]] = order
    targets = leaders[crowds]
    while True:
        faces = targets[pieces.faces]
        kept = (faces != faces[:, [1, 2, 0]]).all(axis=1)
        moved = np.flatnonzero(kept & (faces != pieces.faces).any(axis=1))
        parents, places = surface.nodes[pieces.parents[moved]], points[faces[moved]]
        corners = _located(parents, pieces.corners[moved], places)
        nodes = sub_triangles(parents, corners)
        off = norm(nodes[:, :3] - places) > _MOST_OFFSET * across[faces[moved]]
        shifted = faces[moved] != pieces.faces[moved]
        spoilt = (off | _has_shrunk(pieces.corners[moved], corners)[:, None]) & shifted
        if not spoilt.any():
            break
        undone = np.isin(crowds, crowds[faces[moved][spoilt]])
        targets[undone] = np.flatnonzero(undone)

    cut.nodes[moved], faces = nodes, faces[kept]
    edges, middles = edge_numbers(faces).ravel(), cut.nodes[kept, 3:].reshape(-1, 3)
    shared = sum_by(edges, middles) / np.bincount(edges)[:, None]
    joined = np.concatenate([points[faces], shared[edges].reshape(-1, 3, 3)], axis=1)
    return Subdivision(Surface(joined, faces, cut.shells[kept]), pieces.parents[kept])


def _located(nodes: Floats, at: Floats, places: Floats) -> Floats:
    """The (ξ, η) (k, 3, 2) nearest to these places, even outside each element, by Gauss–Newton."""
    for _ in range(_NEWTON_STEPS):
        a, b = (slopes @ nodes for slopes in shape_derivatives(at))
        miss, normals = places - quadratic_shapes(at) @ nodes, cross(a, b)
        turned = cross(miss, normals) / np.maximum(dot(normals, normals), 1e-300)[..., None]
        at = at + np.stack([-dot(turned, b), dot(turned, a)], axis=-1)
    return at


def _has_shrunk(before: Floats, after: Floats) -> Bools:
    def areas(corners: Floats) -> Floats:
        (a, b), (c, d) = np.moveaxis(corners[:, 1:] - corners[:, :1], 0, -1)
        return a * d - b * c

    return ~(areas(after) > _LEAST_AREA * areas(before))
