"""The vectorised sum of Stokeslets, pair by pair (P2P), for all rigid motions at once."""

from typing import Any, NamedTuple

import numpy as np

from bem.motions import COMPONENTS, MOTIONS
from bem.stokeslet import inverse_length, plus_flow
from meshes.support.arrays import Floats, Ints
from meshes.support.compiled import helper, inlined, kernel
from meshes.support.threads import in_parallel

# Sources are copied into a tile of this many, small enough for the first-level cache. As a
# constant it makes every row a fixed offset from one pointer; not being a power of two, it keeps
# the rows in different cache sets.
_TILE = 224
# Tiles are padded to whole vectors, since one scalar iteration costs as much as a vector one.
_LANES = 16
# Enough targets that filling the tile costs little beside using it.
_TARGETS_PER_GROUP = 128

_Vector = tuple[Any, Any, Any]


class Groups(NamedTuple):
    """Which sources act on which targets.

    Group g is the targets in the half-open range `targets[g]`. It feels the sources in each of the
    ranges `sources[first[g]:first[g + 1]]`.
    """

    targets: Ints
    first: Ints
    sources: Ints

    @classmethod
    def one_to_one(cls, targets: Ints, sources: Ints) -> "Groups":
        """Each range of targets feels one range of sources."""
        return cls(targets, np.arange(len(targets) + 1), sources)

    def add_mutual(self, points: Floats, forces: Floats, velocities: Floats) -> None:
        """`add_velocities` for all groups, where the targets are the sources themselves."""
        in_parallel(add_velocities, len(self.targets), self, points, forces, points, velocities)


class _Tile(NamedTuple):
    """Rows of `_TILE` sources, end to end.

    rays: to one target, the three components of the direction, and the inverse distance.
    """

    points: Floats
    forces: Floats
    rays: Floats


class DirectSum:
    """Σ (I/r + r r/r³) f over every pair of a few points."""

    def __init__(self, points: Floats) -> None:
        self._points = points
        starts = np.arange(0, len(points), _TARGETS_PER_GROUP)
        targets = np.column_stack([starts, np.minimum(starts + _TARGETS_PER_GROUP, len(points))])
        self._groups = Groups.one_to_one(targets, np.tile([0, len(points)], (len(starts), 1)))

    def apply(self, forces: Floats) -> Floats:
        """Velocities (n, 18) from forces (n, 18)."""
        velocities = np.zeros_like(forces)
        self._groups.add_mutual(self._points, forces, velocities)
        return velocities


def add_velocities(
    start: int,
    stop: int,
    groups: Groups,
    sources: Floats,
    forces: Floats,
    targets: Floats,
    velocities: Floats,
) -> None:
    """Add Σ (I/r + r r/r³) f to the velocities (m, 18) of groups `start` to `stop`.

    Positions are float64, and so are their differences, so that close pairs are always resolved.
    The rest has the precision of `forces` (n, 18).
    """
    tile = _Tile(np.zeros(3 * _TILE), *(np.zeros(k * _TILE, forces.dtype) for k in (COMPONENTS, 4)))
    _add_groups(start, stop, groups, sources, forces, targets, velocities, tile)


@kernel
def _add_groups(
    start: int,
    stop: int,
    groups: Groups,
    sources: Floats,
    forces: Floats,
    targets: Floats,
    velocities: Floats,
    tile: _Tile,
) -> None:
    for group in range(start, stop):
        low, high = groups.targets[group, 0], groups.targets[group, 1]
        filled = 0
        for entry in range(groups.first[group], groups.first[group + 1]):
            last_entry = entry + 1 == groups.first[group + 1]
            end = groups.sources[entry, 1]
            for source in range(groups.sources[entry, 0], end):
                j, slot = np.uint64(source), np.uint64(filled)
                for axis in range(3):
                    tile.points[slot + np.uint64(axis * _TILE)] = sources[j, axis]
                for column in range(COMPONENTS):
                    tile.forces[slot + np.uint64(column * _TILE)] = forces[j, column]
                filled += 1
                if filled == _TILE or (last_entry and source + 1 == end):
                    _add_tile(tile, filled, targets, velocities, low, high)
                    filled = 0


@helper
def _add_tile(
    tile: _Tile, filled: int, targets: Floats, velocities: Floats, low: int, high: int
) -> None:
    """Short loops, two motions at a time: one long loop runs out of registers."""
    points, forces, rays = tile
    zero = forces.dtype.type(0)
    padded = min((filled + _LANES - 1) // _LANES * _LANES, _TILE)
    for column in range(COMPONENTS):
        for slot in range(filled, padded):
            forces[column * _TILE + slot] = 0
    for i in range(low, high):
        for axis in range(3):
            x = targets[i, axis]
            for j in range(padded):
                rays[axis * _TILE + j] = x - points[axis * _TILE + j]
        for j in range(padded):
            _normalise(rays, j)
        for motion in range(0, MOTIONS, 2):
            # Tuples stay in registers, which an array of sums would not.
            u = v = (zero, zero, zero)
            for j in range(padded):
                at = np.uint64(motion * _TILE + j)
                u = _plus_stokeslet(u, rays, j, forces, at)
                v = _plus_stokeslet(v, rays, j, forces, at + np.uint64(_TILE))
            for axis in range(3):
                velocities[i, MOTIONS * axis + motion] += u[axis]
                velocities[i, MOTIONS * axis + motion + 1] += v[axis]


@inlined
def _normalise(rays: Floats, j: int) -> None:
    """Replace r by r/|r| and add 1/|r|, or zeros where r = 0."""
    x, y, z = rays[j], rays[_TILE + j], rays[2 * _TILE + j]
    inverse = inverse_length((x, y, z))
    rays[j], rays[_TILE + j], rays[2 * _TILE + j] = x * inverse, y * inverse, z * inverse
    rays[3 * _TILE + j] = inverse


@inlined
def _plus_stokeslet(u: _Vector, rays: Floats, j: int, forces: Floats, at: np.uint64) -> _Vector:
    """u plus the flow of source j's force, whose first component is at `at` in the tile."""
    direction = rays[j], rays[_TILE + j], rays[2 * _TILE + j]
    stride = np.uint64(MOTIONS * _TILE)
    force = forces[at], forces[at + stride], forces[at + stride + stride]
    return plus_flow(u, direction, rays[3 * _TILE + j], force)
