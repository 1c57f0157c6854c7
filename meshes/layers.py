"""Thin layers of elements along convex creases, where the traction is singular.

The singularity varies only across the crease, so stretched elements resolve it with a few nodes
per layer. Pieces of a quadratic element are quadratic, so the shape does not change at all.
"""

from typing import NamedTuple

import numpy as np

from meshes.arrays import Bools, Floats, Ints, dot, norm, normalised
from meshes.joints import edge_keys, find_joints, following
from meshes.surface import NODE_COORDINATES, Surface, linear_shapes, quadratic_shapes

# A gentler crease has a singularity too weak to need layers.
RIDGE_ANGLE = np.radians(25)
# On average, a layer is at most this many times thinner than the last.
_THINNING = 10.0
# The outer layers hold most of the energy, so they thin more gently than the inner ones.
_STEEPENING = 1.4
# An element less than this many layer widths deep is left whole.
_LEAST_DEPTH = 1.7
_MOST_LAYERS = 5


class Layered(NamedTuple):
    """A graded surface, and the element that each of its elements was cut from."""

    surface: Surface
    parents: Ints


class _Pieces(NamedTuple):
    """Triangles cut from elements: (ξ, η) of their corners (k, 3, 2), vertices (k, 3), parents."""

    corners: Floats
    faces: Ints
    parents: Ints


def add_layers(surface: Surface, widths: Floats) -> Layered:
    """Grade towards convex creases. `widths` (m,) is the last layer's width at a right angle;
    a gentler crease gets the wider layer that leaves the same error."""
    joints = find_joints(surface)
    sharp = joints.turn > RIDGE_ANGLE
    if not sharp.any():
        return Layered(surface, np.arange(len(surface)))

    sides = joints.sides[sharp]
    side_widths = widths[sides // 3] / severity(joints.turn[sharp])[:, None]
    ridges = _Ridges.of(surface, sides.ravel(), side_widths.ravel())
    halves = _halve_bridges(surface, ridges)
    halved = _restrict(surface, halves)
    strips = _cut_strips(halved, ridges)
    return Layered(_restrict(halved, strips), halves.parents[strips.parents])


def severity(turn: Floats) -> Floats:
    """How much error a crease of this turning angle causes, against a right angle."""
    return np.minimum(np.abs(turn) / (np.pi / 2), 1.3) ** 2


class _Ridges(NamedTuple):
    """Per vertex: the layer width asked for (infinite off the ridges) and the ridge's direction,
    which is zero at a corner. `sides` flags the element edges (m, 3) that lie along a ridge."""

    widths: Floats
    directions: Floats
    sides: Bools

    @classmethod
    def of(cls, surface: Surface, sides: Ints, side_widths: Floats) -> "_Ridges":
        vertices, corners = surface.faces.ravel(), surface.nodes[:, :3].reshape(-1, 3)
        widths = np.full(vertices.max() + 2, np.inf)  # The spare entry stands for new vertices.
        np.minimum.at(widths, vertices[sides], side_widths)
        along = normalised(corners[following(sides)] - corners[sides])
        directions = np.zeros((len(widths), 3))
        directions[vertices[sides]] = along
        directions[vertices[sides][np.abs(dot(directions[vertices[sides]], along)) < 0.5]] = 0
        flags = np.zeros(len(vertices), bool)
        flags[sides] = True
        return cls(widths, directions, flags.reshape(-1, 3))

    def holds(self, vertices: Ints) -> Bools:
        return np.isfinite(self.widths.take(vertices, mode="clip"))

    def depth(self, vertices: Ints, spokes: Floats) -> Floats:
        """How many layer widths each spoke reaches away from the ridge at its vertex."""
        along = self.directions.take(vertices, axis=0, mode="clip")
        across = spokes - dot(spokes, along)[..., None] * along
        return norm(across) / self.widths.take(vertices, mode="clip")


def _halve_bridges(surface: Surface, ridges: _Ridges) -> _Pieces:
    """Halve the edges that run from ridge to ridge, so that each half can be graded one way."""
    start, end = surface.faces, np.roll(surface.faces, -1, axis=1)
    spokes = np.roll(surface.nodes[:, :3], -1, axis=1) - surface.nodes[:, :3]
    deep = np.minimum(ridges.depth(start, spokes), ridges.depth(end, spokes)) > 2 * _LEAST_DEPTH
    bridges = deep & ~ridges.sides
    middles = start.max() + 1 + np.unique(edge_keys(start), return_inverse=True)[1].reshape(-1, 3)
    vertices = np.column_stack([start, middles])

    # Triangles of node numbers, by which edges are halved, once turned to start at a halved one.
    patterns = {
        (0, 0, 0): [(0, 1, 2)],
        (1, 0, 0): [(0, 3, 2), (3, 1, 2)],
        (1, 1, 0): [(3, 1, 4), (0, 3, 4), (0, 4, 2)],
        (1, 1, 1): [(0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)],
    }
    pieces = []
    for pattern, triangles in patterns.items():
        for turn in range(1 if len(set(pattern)) == 1 else 3):
            parents = np.flatnonzero((bridges == np.roll(pattern, turn)).all(axis=1))
            for triangle in np.array(triangles):
                nodes = triangle // 3 * 3 + (triangle + turn) % 3
                corners = np.broadcast_to(NODE_COORDINATES[nodes], (len(parents), 3, 2))
                pieces.append(_Pieces(corners, vertices[parents][:, nodes], parents))
    return _joined(pieces)


def _cut_strips(surface: Surface, ridges: _Ridges) -> _Pieces:
    """Cut every spoke (an edge with one end on a ridge) geometrically, and join the cuts."""
    on_ridge = ridges.holds(surface.faces)
    crossed = on_ridge.any(axis=1) & ~on_ridge.all(axis=1)
    whole, parents = np.flatnonzero(~crossed), np.flatnonzero(crossed)
    corners = np.broadcast_to(NODE_COORDINATES[:3], (len(whole), 3, 2))
    pieces = [_Pieces(corners, surface.faces[whole], whole)]

    # Such an element has two spokes, which meet at its odd corner. Looking outward from the
    # ridge, call them left and right.
    fans = on_ridge[parents].sum(axis=1) == 1
    odd = np.argmax(on_ridge[parents] == fans[:, None], axis=1)
    after, before = (odd + 1) % 3, (odd + 2) % 3
    numbers = np.unique(edge_keys(surface.faces), return_inverse=True)[1].reshape(-1, 3)
    first_new = max(surface.faces.max() + 1, len(ridges.widths))
    left, right = (
        _Spokes.of(surface, ridges, parents, np.where(fans, odd, foot), np.where(fans, tip, odd))
        for foot, tip in ((after, before), (before, after))
    )
    left_ids = first_new + _MOST_LAYERS * numbers[parents, np.where(fans, before, odd)]
    right_ids = first_new + _MOST_LAYERS * numbers[parents, np.where(fans, odd, before)]

    # Walk inward from the tips, one spoke at a time, laying a triangle at each step. A spoke that
    # runs out of cuts steps to its foot, unless that is the other's foot too: then it waits.
    waits = np.where(fans, _MOST_LAYERS, 0)
    for level in range(_MOST_LAYERS + 1):
        outer_left, inner_left = (left.cut(level + k, waits, left_ids) for k in (0, 1))
        outer_right, inner_right = (right.cut(level + k, waits, right_ids) for k in (0, 1))
        for triangle in (
            (outer_right, outer_left, inner_left),
            (outer_right, inner_left, inner_right),
        ):
            places, faces = (np.stack(part, axis=1) for part in zip(*triangle, strict=True))
            proper = (faces != np.roll(faces, 1, axis=1)).all(axis=1)
            pieces.append(_Pieces(places[proper], faces[proper], parents[proper]))
    return _joined(pieces)


class _Spokes(NamedTuple):
    """Edges from a ridge: (ξ, η) and vertex of foot and tip (k, 2, ...), the number of cuts,
    and how many times further from the foot the tip is than the last cut."""

    places: Floats
    vertices: Ints
    layers: Ints
    depths: Floats

    @classmethod
    def of(
        cls, surface: Surface, ridges: _Ridges, parents: Ints, foot: Ints, tip: Ints
    ) -> "_Spokes":
        ends = np.column_stack([foot, tip])
        vertices = surface.faces[parents[:, None], ends]
        spokes = surface.nodes[parents, tip] - surface.nodes[parents, foot]
        depth = np.maximum(ridges.depth(vertices[:, 0], spokes), 1)
        depth = np.minimum(depth, _THINNING**_MOST_LAYERS / 2)
        # The margin keeps rounding from deciding the count when the depth is a whole power.
        layers = np.ceil(np.log(depth) / np.log(_THINNING) - 0.05).astype(int)
        layers *= depth > _LEAST_DEPTH
        return cls(NODE_COORDINATES[ends], vertices, layers, depth)

    def cut(self, level: int, waits: Ints, first_ids: Ints) -> tuple[Floats, Ints]:
        """(ξ, η) and vertex at `level`: the tip, each cut, and after level `waits` the foot."""
        at_foot, levels = level > np.maximum(self.layers, waits), np.minimum(level, self.layers)
        foot, tip = self.places[:, 0], self.places[:, 1]
        shares = self.depths ** -((levels / np.maximum(self.layers, 1)) ** _STEEPENING)
        places = foot + np.where(at_foot, 0, shares)[:, None] * (tip - foot)
        ids = np.where(levels > 0, first_ids + levels - 1, self.vertices[:, 1])
        return places, np.where(at_foot, self.vertices[:, 0], ids)


def _joined(pieces: list[_Pieces]) -> _Pieces:
    corners, faces, parents = map(np.concatenate, zip(*pieces, strict=True))
    order = np.argsort(parents, kind="stable")
    return _Pieces(corners[order], faces[order], parents[order])


def _restrict(surface: Surface, pieces: _Pieces) -> Surface:
    places = linear_shapes(NODE_COORDINATES) @ pieces.corners
    nodes = quadratic_shapes(places) @ surface.nodes[pieces.parents]
    return Surface(nodes, pieces.faces, surface.shells[pieces.parents])
