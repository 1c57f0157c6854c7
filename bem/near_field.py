"""The near field: a sparse correction to the point forces, which are wrong close to an element."""

import math
from typing import NamedTuple

import numpy as np

from bem.blocks import BYTES_PER_BLOCK, BlockRows
from bem.element_integral import Moments, Panels, add_panels, lay_fans, lay_strips, nearest_point
from bem.near_rules import NearRules, near_rules
from bem.near_search import SphereBVH, spheres_near
from bem.space import TractionSpace
from bem.stokeslet import in_two_parts, plus_scaled, separation, stokeslet
from meshes.elements.quadratic import linear_shapes, monomials
from meshes.support.arrays import Floats, Ints, norm
from meshes.support.compiled import inlined, kernel
from meshes.support.lanes import LANES, everywhere, in_lanes, load, store, totals
from meshes.support.memory import require_memory
from meshes.support.threads import in_parallel
from meshes.support.vectors import row

# A strongly curved element is longer than its chords. It counts as at least this many times its
# bounding radius; a flat triangle's longest edge is never less.
_LENGTH_PER_RADIUS = 1.5
# Favours the earlier of equal edges, so that rounding does not decide between them.
_TIE_BREAK = 1 + 1e-5 * np.arange(3)


class _NearElements(NamedTuple):
    """Each element, with its corners renumbered so that its shortest edge comes first.

    sizes: (m, 2) its length, and that edge's.
    points, parts: (m q, 3) the quadrature points, and the same `in_two_parts`.
    places: (m q, 2) their ξ and η.
    forces: (m, 9, LANES) each element's points in lanes: six parts, then the area, ξ and η.
    """

    coefficients: Floats
    sizes: Floats
    nodes: Ints
    points: Floats
    parts: Floats
    places: Floats
    forces: Floats

    @classmethod
    def of(cls, space: TractionSpace, lengths: Floats) -> "_NearElements":
        surface, edges = space.surface, space.surface.edge_lengths()
        order = ((edges * _TIE_BREAK).argmin(axis=1)[:, None] + np.arange(3)) % 3
        rows = np.arange(len(surface))[:, None]
        points, _, weights = space.samples
        parts = in_two_parts(points)
        places = linear_shapes(space.rule.points).T[order[:, 1:]].mT
        forces = np.concatenate([parts, weights[..., None], places], axis=2)
        return cls(
            monomials(surface.nodes[rows, np.column_stack([order, order + 3])]),
            np.column_stack([lengths, edges.min(axis=1)]),
            space.nodes[rows, order],
            points.reshape(-1, 3),
            parts.reshape(-1, 6),
            np.ascontiguousarray(places.reshape(-1, 2)),
            in_lanes(forces.mT),
        )


def build_near_field(space: TractionSpace, reach: float, digits: float) -> BlockRows:
    """(Exact integral − point forces), with a row for each point and a column for each node.

    It is integrated to `digits` over each element, at the points within `reach` lengths of it.
    """
    surface = space.surface
    centres = surface.points(np.full((1, 2), 1 / 3))
    radii = norm(surface.nodes - centres).max(axis=1)
    lengths = np.maximum(surface.edge_lengths().max(axis=1), _LENGTH_PER_RADIUS * radii)
    bvh, elements = SphereBVH.of(centres[:, 0], reach * lengths), _NearElements.of(space, lengths)
    count, rules = len(elements.points), near_rules(digits)
    starts = np.zeros(count + 1, np.int64)

    def count_rows(start: int, stop: int) -> None:
        found, last_row = bvh.room(), np.full(space.size, -1)
        _count_rows(start, stop, elements, bvh, found, last_row, starts[1:])

    def fill_rows(start: int, stop: int) -> None:
        found, entry_of = bvh.room(), np.full(space.size, -1)
        _fill_rows(start, stop, elements, bvh, rules, Panels.empty(), found, entry_of, near)

    in_parallel(count_rows, count)
    entries = int(np.cumsum(starts, out=starts)[-1])
    require_memory(entries * (BYTES_PER_BLOCK + 4), f"The near field of {len(surface):,} elements")
    blocks = np.zeros((entries, LANES), np.float32)
    near = BlockRows(starts, starts, np.empty(entries, np.int32), blocks)
    in_parallel(fill_rows, count)
    return near


@kernel
def _count_rows(
    start: int,
    stop: int,
    elements: _NearElements,
    bvh: SphereBVH,
    found: Ints,
    last_row: Ints,
    counts: Ints,
) -> None:
    for point in range(start, stop):
        for k in range(spheres_near(bvh, row(elements.points, point), 0.0, found)):
            for corner in range(3):
                node = elements.nodes[found[k], corner]
                counts[point] += last_row[node] != point
                last_row[node] = point


@kernel
def _fill_rows(
    start: int,
    stop: int,
    elements: _NearElements,
    bvh: SphereBVH,
    rules: NearRules,
    panels: Panels,
    found: Ints,
    entry_of: Ints,
    near: BlockRows,
) -> None:
    c, sizes, places = elements.coefficients, elements.sizes, elements.places
    per_element = len(places) // len(c)
    for point in range(start, stop):
        x, own = row(elements.points, point), point // per_element
        first = end = near.starts[point]
        for k in range(spheres_near(bvh, x, 0.0, found)):
            e = found[k]
            eta, count = lay_strips(c, e, x, (sizes[e, 0], sizes[e, 1]), rules, panels)
            xi = (1 - eta) / 2
            if e == own or not count:
                own_place = places[point, 0], places[point, 1], 0.0
                pole = own_place if e == own else nearest_point(c, e, x)
                xi, eta, count = pole[0], pole[1], lay_fans(c, e, pole, panels)
            moments = _less_point_forces(elements, e, point)
            whole, times_xi, times_eta = add_panels(
                moments, c, e, x, (xi, eta), rules, panels, count
            )
            second, third = totals(times_xi), totals(times_eta)
            by_corner = totals(whole) - second - third, second, third
            for corner in range(3):
                node = elements.nodes[e, corner]
                if entry_of[node] < first:
                    near.nodes[end], entry_of[node] = node, end
                    end += 1
                at = entry_of[node]
                store(
                    near.blocks, at, load(near.blocks, at) + by_corner[corner] * (0.125 / math.pi)
                )


@inlined
def _less_point_forces(elements: _NearElements, e: int, point: int) -> Moments:
    """The negative of what the sum over all point forces already gives for element `e`."""
    forces, zero = elements.forces, everywhere(0)
    g = stokeslet(separation(forces, e, elements.parts, point), zero - load(forces, (e, 6)))
    none = zero, zero, zero, zero, zero, zero
    return g, plus_scaled(none, load(forces, (e, 7)), g), plus_scaled(none, load(forces, (e, 8)), g)
