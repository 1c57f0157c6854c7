"""The vectorised sum of Stokeslets, pair by pair, for six right-hand sides at once."""

from typing import Any, NamedTuple

import numpy as np

from meshes.arrays import Floats, Ints
from meshes.compiled import inlined, kernel

# Three components of force or velocity for each of six right-hand sides, the component first.
WIDTH = 18
# Sources are copied into a tile of this many, small enough for the first-level cache. As a
# constant it makes every row a fixed offset from one pointer; not being a power of two, it keeps
# the rows in different cache sets.
_TILE = 272
# Tiles are padded to whole vectors, since one scalar iteration costs as much as a vector one.
_LANES = 8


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

    Positions are float64. The arithmetic has the precision of `forces` (n, 18), with positions
    taken from a point of the group, so that single precision still resolves close pairs.
    """
    tile = np.zeros((3 + WIDTH) * _TILE, forces.dtype)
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
    tile: Floats,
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
                    tile[slot + np.uint64(axis * _TILE)] = sources[j, axis] - targets[low, axis]
                for column in range(WIDTH):
                    tile[slot + np.uint64((3 + column) * _TILE)] = forces[j, column]
                filled += 1
                if filled == _TILE or (last_entry and source + 1 == end):
                    _add_tile(tile, filled, targets, velocities, low, high)
                    filled = 0


@kernel
def _add_tile(
    tile: Floats, filled: int, targets: Floats, velocities: Floats, low: int, high: int
) -> None:
    real = tile.dtype.type
    padded = (filled + _LANES - 1) // _LANES * _LANES
    for column in range(3, 3 + WIDTH):
        for slot in range(filled, padded):
            tile[column * _TILE + slot] = 0
    for i in range(low, high):
        x = real(targets[i, 0] - targets[low, 0])
        y = real(targets[i, 1] - targets[low, 1])
        z = real(targets[i, 2] - targets[low, 2])
        # Tuples stay in registers, which an array of sums would not.
        u0 = u1 = u2 = u3 = u4 = u5 = (real(0), real(0), real(0))
        for j in range(padded):
            g = _stokeslet(x - tile[j], y - tile[_TILE + j], z - tile[2 * _TILE + j], real(1))
            u0 = _plus_product(u0, g, tile, 3 * _TILE + j)
            u1 = _plus_product(u1, g, tile, 4 * _TILE + j)
            u2 = _plus_product(u2, g, tile, 5 * _TILE + j)
            u3 = _plus_product(u3, g, tile, 6 * _TILE + j)
            u4 = _plus_product(u4, g, tile, 7 * _TILE + j)
            u5 = _plus_product(u5, g, tile, 8 * _TILE + j)
        for side, u in enumerate((u0, u1, u2, u3, u4, u5)):
            velocities[i, side] += u[0]
            velocities[i, 6 + side] += u[1]
            velocities[i, 12 + side] += u[2]


@inlined
def _stokeslet(x: Any, y: Any, z: Any, one: Any) -> tuple[Any, ...]:
    """The entries xx, yy, zz, xy, xz, yz of I/r + r r/r³; zero where r = 0."""
    squared = x * x + y * y + z * z
    inverse = one / np.sqrt(squared) if squared > 0 else squared
    cubed = inverse * inverse * inverse
    a, b, c = x * cubed, y * cubed, z * cubed
    return inverse + a * x, inverse + b * y, inverse + c * z, a * y, a * z, b * z


@inlined
def _plus_product(u: tuple[Any, ...], g: tuple[Any, ...], tile: Floats, at: int) -> tuple[Any, ...]:
    x, y, z = tile[at], tile[at + 6 * _TILE], tile[at + 12 * _TILE]
    return (
        u[0] + g[0] * x + g[3] * y + g[4] * z,
        u[1] + g[3] * x + g[1] * y + g[5] * z,
        u[2] + g[4] * x + g[5] * y + g[2] * z,
    )
