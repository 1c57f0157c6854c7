"""Sums of regularised point sources: the smooth fields from which trial functions are made.

A source has a force f, a charge q and a width ε. At an offset r, let s² = r² + ε², e = ε²/s² and
n = r/s. Every kernel is the vector t = A f + B (n·f + q) n, times powers of n: t, t n and t n n for
the orders 1 to 3. For order 0 it is B (n·f + q). The weights A and B depend on s and e.
"""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from kndrag.kinetic.principle.products import empty_lanes
from kndrag.kinetic.trial.tree import FADE, FOURTH, OPENING, SIXTH, WIDTH, SourceTree, X, Y, Z
from meshes.support.arrays import Floats, Ints
from meshes.support.compiled import inlined, kernel
from meshes.support.lanes import (
    LANES,
    Lanes,
    at_most,
    everywhere,
    first_lane,
    larger,
    load,
    root,
    smaller,
    store,
    totals,
)
from meshes.support.vectors import integer

# The rows of a node's weights, after the three of n; `_weigh` has their formulas.
(
    _NONE,
    _POTENTIAL,
    _STOKESLET,
    _DIPOLE_FORCE,
    _DIPOLE_RAY,
    _BLOB,
    _FLUX,
    _PRESSURE,
    _STRAIN,
    _BALLISTIC,
    _ROWS,
) = range(3, 14)
# The number of monomials in a direction's components, for each order.
COMPONENTS = (1, 3, 6, 10)


class Kernel(NamedTuple):
    """`along_force` and `along_ray` are the rows that hold A and B."""

    order: int
    along_force: int
    along_ray: int


# The regularised Stokeslet, its pressure and rate of strain, and the blob of force that drives it
# (Cortez, Fauci and Medovikov 2005); all but for constant factors.
STOKESLET = Kernel(1, _STOKESLET, _POTENTIAL)
PRESSURE = Kernel(0, _NONE, _PRESSURE)
STRAIN = Kernel(2, _STRAIN, _FLUX)
BLOB = Kernel(1, _BLOB, _NONE)
# The Stokeslet's derivative with respect to its width.
DIPOLE = Kernel(1, _DIPOLE_FORCE, _DIPOLE_RAY)
# A charge's potential, the flux down its gradient, and the blob of charge itself.
POTENTIAL, FLUX, CHARGE = (
    Kernel(0, _NONE, _POTENTIAL),
    Kernel(1, _NONE, _FLUX),
    Kernel(0, _NONE, _BLOB),
)
# The molecules that stream from a source until they collide: with its force, or, for each order,
# along the ray.
STREAM = Kernel(1, _BALLISTIC, _NONE)
BEAMS = tuple(Kernel(order, _NONE, _BALLISTIC) for order in range(4))

Term = tuple[Kernel, int]
Triple = tuple[Lanes, Lanes, Lanes]


class Potentials:
    """Several terms over one tree. A term is a kernel, and which set of strengths it takes.

    rows: where each term's components start in the sums, which end at `stop`.
    """

    def __init__(
        self, tree: SourceTree, terms: Sequence[Term], mean_free_path: float = 1.0, start: int = 0
    ) -> None:
        self._tree, self._mean_free_path, self.stop = tree, np.float32(mean_free_path), start
        self.rows: dict[Term, int] = {}
        for term in dict.fromkeys(terms):
            self.rows[term] = self.stop
            self.stop += COMPONENTS[term[0].order]
        self._plan = _passes(self.rows), start, self.stop

    def gathered(self, strengths: Sequence[Floats]) -> Floats:
        """What `fill` takes, from sets (m, 4, columns) of forces and charges."""
        gathered = empty_lanes(len(strengths), self._tree.children.size, 4)
        gathered[:] = 0
        for padded, each in zip(gathered, strengths, strict=True):
            padded[..., : each.shape[-1]] = self._tree.gathered(each)
        return gathered.reshape(len(strengths), -1, 4 * LANES, LANES)

    def fill(self, sums: Floats, points: Floats, gathered: Floats) -> Floats:
        """Fill its rows of `sums` (n, rows, LANES); return the nearby sources' mean width (n,).

        A term's components multiply the monomials of a direction, less their traces.
        """
        table, children = self._tree.table, self._tree.children
        nodes, shares = np.empty((2, len(table)), np.int64), np.empty(len(table), np.float32)
        weights = empty_lanes(len(table) + 1, _ROWS)
        room = nodes, shares, weights, weights.reshape(len(weights), -1)
        moments = np.empty((len(points), LANES), np.float32)
        tree, points = (table, children, self._mean_free_path), points.astype(np.float32, "C")
        _sum(points, tree, gathered, self._plan, room, sums, moments)
        return np.sqrt((moments[:, 1] + 1e-36) / (moments[:, 0] + 1e-36))


def _passes(rows: dict[Term, int]) -> Ints:
    """(passes, 8): the order and the set; then three pairs of a weight and where its sum goes.

    One pass of order 1 sums a part along the force, a part along the ray, and a scalar.
    """
    passes = []
    for which in sorted({which for _, which in rows}):
        terms = [(each, row) for (each, its), row in rows.items() if its == which]
        parts = (
            [(each.along_force, row) for each, row in terms if each.order == 1],
            [(each.along_ray, row) for each, row in terms if each.order == 1],
            [(each.along_ray, row) for each, row in terms if each.order == 0],
        )
        needed = ([part for part in kind if part[0] != _NONE] for kind in parts)
        passes += [
            (1, which, *a, *b, *c) for a, b, c in zip_longest(*needed, fillvalue=(_NONE, -1))
        ]
        passes += [
            (each.order, which, each.along_force, row, each.along_ray, row, _NONE, -1)
            for each, row in terms
            if each.order > 1
        ]
    return np.array(passes)


@kernel
def _sum(
    points: Floats,
    tree: tuple[Floats, Ints, Any],
    strengths: Floats,
    plan: tuple[Ints, int, int],
    room: tuple[Ints, Floats, Floats, Floats],
    sums: Floats,
    moments: Floats,
) -> None:
    """The walk takes a node's eight sources side by side, and each pass the eight columns."""
    (table, children, mean_free_path), (nodes, shares, weights, flat) = tree, room
    (passes, start, stop), spare = plan, len(table)
    for point in range(len(points)):
        nodes[0, 0], shares[0] = 0, 1
        done, waiting, used = integer(0), integer(1), integer(0)
        fourth = sixth = everywhere(0)
        while done < waiting:
            node, share = nodes[0, done], shares[done]
            done += 1
            x = points[point, 0] - load(table, (node, X))
            y = points[point, 1] - load(table, (node, Y))
            z = points[point, 2] - load(table, (node, Z))
            square = x * x + y * y + z * z
            fade = (load(table, (node, OPENING)) - square) * load(table, (node, FADE))
            fade = smaller(larger(fade, 0), 1)
            opened = fade * fade * (3 - 2 * fade)
            store(weights, (spare, 0), share * opened)
            lanes = at_most(1e-20, opened)
            while lanes:
                lane = first_lane(lanes)
                lanes &= lanes - np.uint64(1)
                nodes[0, waiting], shares[waiting] = children[node, lane], weights[spare, 0, lane]
                waiting += 1
            if at_most(opened, 0.999999):
                width, own = load(table, (node, WIDTH)), share * (1 - opened)
                inverse = 1 / root(square + width)
                _weigh(weights, used, (x, y, z), inverse, width, own, mean_free_path)
                nodes[1, used], used = node, used + 1
                cube = inverse * inverse * inverse
                fourth = fourth + own * cube * cube * load(table, (node, FOURTH))
                sixth = sixth + own * cube * cube * load(table, (node, SIXTH))
        store(moments, point, totals((fourth, sixth)))

        for row in range(start, stop):
            store(sums, (point, row), 0)
        for step in range(len(passes)):
            order, each = passes[step, 0], strengths[passes[step, 1]]
            if order == 1:
                _add_vectors(sums[point], passes[step], flat, each, nodes[1], used)
            elif order == 2:
                _add_second_order(sums[point], passes[step], flat, each, nodes[1], used)
            else:
                _add_third_order(sums[point], passes[step], flat, each, nodes[1], used)


@inlined
def _weigh(
    weights: Floats,
    k: int,
    offset: Triple,
    inverse: Lanes,
    width: Lanes,
    share: Lanes,
    mean_free_path: float,
) -> None:
    e, first = width * inverse * inverse, share * inverse
    second, free = first * inverse, inverse * mean_free_path
    store(weights, (k, X), offset[0] * inverse)
    store(weights, (k, Y), offset[1] * inverse)
    store(weights, (k, Z), offset[2] * inverse)
    store(weights, (k, _NONE), 0)
    store(weights, (k, _POTENTIAL), first)
    store(weights, (k, _STOKESLET), first * (1 + e))
    store(weights, (k, _DIPOLE_FORCE), first * e * (3 * e - 1))
    store(weights, (k, _DIPOLE_RAY), first * e * 3)
    store(weights, (k, _BLOB), first * e * e * e)
    store(weights, (k, _FLUX), second)
    store(weights, (k, _PRESSURE), second * (2 + 3 * e))
    store(weights, (k, _STRAIN), second * e)
    store(weights, (k, _BALLISTIC), second * free / (free + 1))


@inlined
def _source(weights: Floats, strengths: Floats, lane: int) -> tuple[Triple, Triple, Lanes]:
    """n, f and n·f + q, for one slot of a node."""
    x, y = everywhere(weights[X * LANES + lane]), everywhere(weights[Y * LANES + lane])
    z, first = everywhere(weights[Z * LANES + lane]), 4 * lane
    u, v, w = load(strengths, first), load(strengths, first + 1), load(strengths, first + 2)
    return (x, y, z), (u, v, w), load(strengths, first + 3) + x * u + y * v + z * w


@inlined
def _add(sums: Floats, row: int, a: Lanes, b: Lanes, c: Lanes) -> None:
    store(sums, row, load(sums, row) + a)
    store(sums, row + 1, load(sums, row + 1) + b)
    store(sums, row + 2, load(sums, row + 2) + c)


@inlined
def _add_vectors(
    sums: Floats, plan: Ints, weights: Floats, strengths: Floats, nodes: Ints, used: int
) -> None:
    of_force, of_ray, of_scalar = (
        np.uint64(LANES * plan[2]),
        np.uint64(LANES * plan[4]),
        np.uint64(LANES * plan[6]),
    )
    fx = fy = fz = rx = ry = rz = scalar = everywhere(0)
    for k in range(used):
        own, its = weights[k], strengths[np.uint64(nodes[k])]
        for lane in range(LANES):
            (x, y, z), (u, v, w), along = _source(own, its, lane)
            a, b = own[of_force + np.uint64(lane)], own[of_ray + np.uint64(lane)] * along
            fx, fy, fz = fx + a * u, fy + a * v, fz + a * w
            rx, ry, rz = rx + b * x, ry + b * y, rz + b * z
            scalar = scalar + own[of_scalar + np.uint64(lane)] * along
    if plan[3] >= 0:
        _add(sums, plan[3], fx, fy, fz)
    if plan[5] >= 0:
        _add(sums, plan[5], rx, ry, rz)
    if plan[7] >= 0:
        store(sums, plan[7], load(sums, plan[7]) + scalar)


@inlined
def _add_second_order(
    sums: Floats, plan: Ints, weights: Floats, strengths: Floats, nodes: Ints, used: int
) -> None:
    of_force, of_ray = np.uint64(LANES * plan[2]), np.uint64(LANES * plan[4])
    xx = yy = zz = xy = xz = yz = everywhere(0)
    for k in range(used):
        own, its = weights[k], strengths[np.uint64(nodes[k])]
        for lane in range(LANES):
            (x, y, z), (u, v, w), along = _source(own, its, lane)
            a, b = own[of_force + np.uint64(lane)], own[of_ray + np.uint64(lane)] * along
            u, v, w = a * u + b * x, a * v + b * y, a * w + b * z
            xx, yy, zz = xx + u * x, yy + v * y, zz + w * z
            xy, xz, yz = xy + (u * y + v * x), xz + (u * z + w * x), yz + (v * z + w * y)
    _add(sums, plan[3], xx, yy, zz)
    _add(sums, plan[3] + 3, xy, xz, yz)


@inlined
def _add_third_order(
    sums: Floats, plan: Ints, weights: Floats, strengths: Floats, nodes: Ints, used: int
) -> None:
    """Only beams have this order, so A is zero."""
    of_ray = np.uint64(LANES * plan[4])
    xxx = yyy = zzz = xyz = xxy = xxz = yyx = yyz = zzx = zzy = everywhere(0)
    for k in range(used):
        own, its = weights[k], strengths[np.uint64(nodes[k])]
        for lane in range(LANES):
            (x, y, z), _, along = _source(own, its, lane)
            b = own[of_ray + np.uint64(lane)] * along
            bx = b * x
            xx, yy, zz = bx * x, b * y * y, b * z * z
            xxx, xxy, xxz, xyz = xxx + xx * x, xxy + xx * y, xxz + xx * z, xyz + bx * y * z
            yyx, yyy, yyz = yyx + yy * x, yyy + yy * y, yyz + yy * z
            zzx, zzy, zzz = zzx + zz * x, zzy + zz * y, zzz + zz * z
    _add(sums, plan[3], xxx, yyy, zzz)
    _add(sums, plan[3] + 3, 3 * xxy, 3 * xxz, 3 * yyx)
    _add(sums, plan[3] + 6, 3 * yyz, 3 * zzx, 3 * zzy)
    store(sums, plan[3] + 9, load(sums, plan[3] + 9) + 6 * xyz)
