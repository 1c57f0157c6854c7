"""Thin layers of elements along ridges (convex creases), where the traction is singular.

The singularity varies only across the crease, so stretched elements resolve it with a few nodes
per layer. Pieces of a quadratic element are quadratic, so cutting does not change the shape.

This is geometric grading. A transversal is an edge that runs from a ridge, at its foot, to a vertex
off the ridges, its tip. Each is cut at the layers' offsets, and the cuts are joined into strips.
"""

from typing import NamedTuple

import numpy as np

from meshes.edges.dihedrals import shared_edges
from meshes.edges.half_edges import edge_numbers, following
from meshes.edges.merging import Crowding, Pieces, merged
from meshes.edges.thresholds import DEFAULT_EDGE_CUTOFF, RIDGE_ANGLE
from meshes.elements.quadratic import NODE_COORDINATES
from meshes.elements.splitting import IN_ORDER, split
from meshes.support.arrays import Bools, Floats, Ints, cross, dot, norm, normalised
from meshes.surface import Subdivision, Surface

# Layers end at these distances from a ridge, in cut-offs, so that their sides run parallel to it
# and cross the cut-off alike on every mesh. Those in between are the caller's choice, since K¹ is
# most sensitive to them.
_OUTER_OFFSETS, _INNER_OFFSETS = (40, 10), (0.16, 0.02, 2e-3, 2e-4, 2e-5)
FINEST_OFFSETS = 2.5, 0.7
# The mean shear within the cut-off needs a layer inside it, at most this many cut-offs wide. If one
# is asked for, it widens no further at a ridge that turns by more than the angle.
WIDEST_IN_BAND, _STEEP = 0.8, np.radians(40)
# A cut is left out if the next one, or the element's far side, is within this factor of it.
_LEAST_STEP = 1.7
# In right angles. The singularity grows little stronger at ridges that turn by more than this.
_SHARPEST = 1.3
# Two edges of a ridge whose directions have a smaller cosine than this meet in a corner.
_CORNER_COSINE = 0.5
# Cuts crowd if they lie within this fraction of the way from their foot to the ridge's next vertex.
_CROWDED = 0.5


def add_layers(
    surface: Surface,
    widths: Floats,
    cutoff: float = DEFAULT_EDGE_CUTOFF,
    offsets: tuple[float, ...] = FINEST_OFFSETS,
    merge: bool = False,
) -> Subdivision:
    """Grade towards ridges. `widths` (m,) is the last layer's width at a right angle;
    a gentler crease gets the wider layer that leaves the same error.

    `offsets` are where the layers near the cut-off end, in cut-offs.
    With `merge` there are far fewer elements, which follow curved ones closely but not exactly.
    """
    edges = shared_edges(surface)
    sharp = edges.dihedrals > RIDGE_ANGLE
    if not sharp.any():
        return Subdivision(surface, np.arange(len(surface)))

    half_edges = edges.half_edges[sharp]
    asked, dihedrals = widths[half_edges // 3], edges.dihedrals[sharp, None]
    edge_widths = asked / singularity_strength(dihedrals)
    kept_inside = (asked <= WIDEST_IN_BAND * cutoff) & (dihedrals > _STEEP)
    edge_widths[kept_inside] = np.minimum(edge_widths[kept_inside], WIDEST_IN_BAND * cutoff)
    ridges = _RidgeVertices.of(surface, half_edges.ravel(), edge_widths.ravel())
    halves = _halve_spanning_edges(surface, ridges)
    halved = halves.of(surface)
    ends = cutoff * np.r_[_OUTER_OFFSETS, offsets, _INNER_OFFSETS]
    strips, crowding = _cut_strips(halved, ridges, ends)
    if not merge:
        return Subdivision(strips.of(halved), halves.parents[strips.parents])
    layered, parents = merged(halved, strips, crowding)
    return Subdivision(layered, halves.parents[parents])


def singularity_strength(dihedrals: Floats) -> Floats:
    """How much error a crease of this dihedral angle causes, against a right angle."""
    return np.minimum(np.abs(dihedrals) / (np.pi / 2), _SHARPEST) ** 2


class _RidgeVertices(NamedTuple):
    """Per vertex: the layer width asked for (infinite off the ridges) and the ridge's direction,
    which is zero at a corner. `along_ridge` flags the half-edges (m, 3) on a ridge. `spans` is
    the distance to the ridge's nearest vertex."""

    widths: Floats
    directions: Floats
    along_ridge: Bools
    spans: Floats

    @classmethod
    def of(cls, surface: Surface, half_edges: Ints, edge_widths: Floats) -> "_RidgeVertices":
        vertices, corners = surface.faces.ravel(), surface.nodes[:, :3].reshape(-1, 3)
        widths = np.full(vertices.max() + 2, np.inf)  # The spare entry stands for new vertices.
        np.minimum.at(widths, vertices[half_edges], edge_widths)
        chords = corners[following(half_edges)] - corners[half_edges]
        along, spans = normalised(chords), np.full(len(widths), np.inf)
        np.minimum.at(spans, vertices[half_edges], norm(chords))
        directions = np.zeros((len(widths), 3))
        directions[vertices[half_edges]] = along
        turning = np.abs(dot(directions[vertices[half_edges]], along)) < _CORNER_COSINE
        directions[vertices[half_edges[turning]]] = 0
        flags = np.zeros(len(vertices), bool)
        flags[half_edges] = True
        return cls(widths, directions, flags.reshape(-1, 3), spans)

    def holds(self, vertices: Ints) -> Bools:
        return np.isfinite(self.widths.take(vertices, mode="clip"))

    def depth(self, vertices: Ints, chords: Floats) -> Floats:
        """How many layer widths each chord reaches away from the ridge at its vertex."""
        along = self.directions.take(vertices, axis=0, mode="clip")
        across = chords - dot(chords, along)[..., None] * along
        return norm(across) / self.widths.take(vertices, mode="clip")


def _halve_spanning_edges(surface: Surface, ridges: _RidgeVertices) -> Pieces:
    """Halve the edges that run from ridge to ridge, so that each half can be graded one way."""
    start, end = surface.faces, np.roll(surface.faces, -1, axis=1)
    chords = np.roll(surface.nodes[:, :3], -1, axis=1) - surface.nodes[:, :3]
    deep = np.minimum(ridges.depth(start, chords), ridges.depth(end, chords)) > 2 * _LEAST_STEP
    spanning = deep & ~ridges.along_ridge
    middles = start.max() + 1 + edge_numbers(start)
    vertices = np.column_stack([start, middles])
    first = (spanning & ~np.roll(spanning, 1, axis=1)).argmax(axis=1)
    parents, corners = split(spanning, first, IN_ORDER)
    return Pieces(NODE_COORDINATES[corners], vertices[parents[:, None], corners], parents)


def _cut_strips(
    surface: Surface, ridges: _RidgeVertices, offsets: Floats
) -> tuple[Pieces, Crowding]:
    """Cut every transversal at the offsets, join the cuts, and find those that crowd."""
    on_ridge = ridges.holds(surface.faces)
    crossed = on_ridge.any(axis=1) & ~on_ridge.all(axis=1)
    whole, parents = np.flatnonzero(~crossed), np.flatnonzero(crossed)
    corners = np.broadcast_to(NODE_COORDINATES[:3], (len(whole), 3, 2))
    pieces = [Pieces(corners, surface.faces[whole], whole)]

    # Such an element has two transversals, which meet at its odd corner: the one on the ridge, if
    # it is a fan, or else the one off it. Looking outward from the ridge, call them left and right.
    fans = on_ridge[parents].sum(axis=1) == 1
    odd = np.argmax(on_ridge[parents] == fans[:, None], axis=1)
    after, before = (odd + 1) % 3, (odd + 2) % 3
    numbers = edge_numbers(surface.faces)
    first_new = max(surface.faces.max() + 1, len(ridges.widths))
    left, right = (
        _Transversals.of(
            surface, ridges, offsets, parents, np.where(fans, [odd, tip], [foot, odd]).T
        )
        for foot, tip in ((after, before), (before, after))
    )
    left_ids = first_new + len(offsets) * numbers[parents, np.where(fans, before, odd)]
    right_ids = first_new + len(offsets) * numbers[parents, np.where(fans, odd, before)]

    # Walk inward from the tips, one transversal at a time, laying a triangle at each step. The two
    # leave a shared tip together, and reach a shared foot together.
    off_tip = np.where(fans, len(offsets), np.minimum(left.first, right.first))
    on_foot = np.where(fans, len(offsets), 0)
    layers = np.arange(-1, len(offsets) + 1)[:, None]
    walks = (
        left.cut(layers, off_tip, on_foot, left_ids),
        right.cut(layers, off_tip, on_foot, right_ids),
    )
    (outer_left, inner_left), (outer_right, inner_right) = (
        ((places[:-1], ids[:-1]), (places[1:], ids[1:])) for places, ids in walks
    )
    for triangle in ((outer_right, outer_left, inner_left), (outer_right, inner_left, inner_right)):
        places, faces = (np.stack(part, axis=2) for part in zip(*triangle, strict=True))
        proper = (faces != faces[..., [1, 2, 0]]).all(axis=2)
        pieces.append(Pieces(places[proper], faces[proper], parents[proper.nonzero()[1]]))

    return _joined(pieces), _crowding(ridges, (left, right), np.c_[left_ids, right_ids], fans)


def _crowding(
    ridges: _RidgeVertices, sides: tuple["_Transversals", ...], first_ids: Ints, fans: Bools
) -> Crowding:
    """The cuts of one layer on the two sides of a fan, if they are close and not at a corner."""
    left, right = sides
    feet, layers = left.vertices[:, 0], np.arange(left.fractions.shape[1])
    directions = ridges.directions[feet]
    along, across = np.stack([side.reaches(directions) for side in sides], axis=-1)
    crowded = left.is_cut(layers) & right.is_cut(layers) & (fans & directions.any(axis=1))[:, None]
    crowded &= along.max(axis=-1) < _CROWDED * ridges.spans[feet, None]
    pairs = first_ids[:, None] + layers[:, None]
    return Crowding(pairs[crowded], along[crowded], across[crowded])


class _Transversals(NamedTuple):
    """(ξ, η) and vertex of foot and tip (k, 2, ...); each layer's fraction of the way from foot to
    tip (k, layers); the first and last layer that are cut; and the chord from foot to tip."""

    places: Floats
    vertices: Ints
    fractions: Floats
    first: Ints
    last: Ints
    chords: Floats

    @classmethod
    def of(
        cls, surface: Surface, ridges: _RidgeVertices, offsets: Floats, parents: Ints, ends: Ints
    ) -> "_Transversals":
        vertices = surface.faces[parents[:, None], ends]
        foot, tip = np.moveaxis(surface.nodes[parents[:, None], ends], 1, 0)
        depths = np.maximum(ridges.depth(vertices[:, 0], tip - foot), 1)
        heights = offsets / ridges.widths[vertices[:, :1]]
        # The last cut is moved to the width that was asked for.
        last = (heights[:, :-1] > _LEAST_STEP).sum(axis=1)
        heights[np.arange(len(last)), last] = 1
        fractions = heights / depths[:, None]
        cuts = (fractions * _LEAST_STEP < 1) & (np.arange(len(offsets)) <= last[:, None])
        first = last + 1 - cuts.sum(axis=1)
        return cls(NODE_COORDINATES[ends], vertices, fractions, first, last, tip - foot)

    def is_cut(self, layers: Ints) -> Bools:
        return (self.first[:, None] <= layers) & (layers <= self.last[:, None])

    def reaches(self, directions: Floats) -> Floats:
        """From each cut to its foot (2, k, layers): along these directions, and across."""
        parts = np.abs(dot(self.chords, directions)), norm(cross(self.chords, directions))
        return np.array(parts)[..., None] * self.fractions

    def cut(
        self, layer: Ints, off_tip: Ints, on_foot: Ints, first_ids: Ints
    ) -> tuple[Floats, Ints]:
        """(ξ, η) and vertex of the point that the walk inward has reached at each `layer`.

        The walk starts at the tip, passes each cut, and ends at the foot. It must have left the
        tip by layer `off_tip`, and may not reach the foot before layer `on_foot`.
        """
        step = np.where(layer >= off_tip, np.maximum(layer, self.first), layer)
        reached = np.minimum(step, self.last)
        ends = [(step > self.last) & (layer >= on_foot), reached < self.first]
        fractions = np.select(ends, [0, 1], self.fractions[np.arange(len(self.last)), reached])
        foot, tip = self.places[:, 0], self.places[:, 1]
        ids = np.select(ends, list(self.vertices.T), first_ids + reached)
        return foot + fractions[..., None] * (tip - foot), ids


def _joined(pieces: list[Pieces]) -> Pieces:
    corners, faces, parents = map(np.concatenate, zip(*pieces, strict=True))
    order = np.argsort(parents, kind="stable")
    return Pieces(corners[order], faces[order], parents[order])
