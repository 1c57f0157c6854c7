"""Uniform numbers: Sobol' points for a path's first choices, and a hash for the rest."""

from functools import cache

import numpy as np

from meshes.support.arrays import Floats, Ints
from meshes.support.compiled import inlined

# Points are integers of this many bits; `UNIT` takes them to [0, 1).
BITS = 52
UNIT = 2.0**-BITS
# Primitive polynomials and first direction numbers for dimensions 2 to 11 (Joe and Kuo 2008).
# SciPy has them too, but `scipy.stats` takes longer to import than most bodies take to trace.
_SOBOL = [
    (0b11, [1]),
    (0b111, [1, 3]),
    (0b1011, [1, 3, 1]),
    (0b1101, [1, 1, 1]),
    (0b10011, [1, 1, 3, 3]),
    (0b11001, [1, 3, 5, 13]),
    (0b100101, [1, 1, 5, 5, 17]),
    (0b101001, [1, 1, 5, 5, 5]),
    (0b101111, [1, 1, 7, 11, 19]),
    (0b110111, [1, 1, 5, 1, 1]),
]
# What a molecule's first bounce takes.
DIMENSIONS = 7


@cache
def _directions() -> Ints:
    """Row k is what bit k of a point's index adds to it, by exclusive or."""
    columns = [[1] * BITS]
    for polynomial, first in _SOBOL:
        numbers, degree = list(first), len(first)
        while len(numbers) < BITS:
            number = numbers[-degree]
            for lag in range(1, degree + 1):
                if polynomial >> (degree - lag) & 1:
                    number ^= numbers[-lag] << lag
            numbers.append(number)
        columns.append(numbers)
    return np.array(columns, np.int64).T << np.arange(BITS - 1, -1, -1, dtype=np.int64)[:, None]


def largest_block(start: int, most: int) -> int:
    """How many points from `start`, up to `most`, are evenly spread by themselves.

    That is the largest power of two that divides `start`.
    """
    size = 1 << most.bit_length() - 1
    return min(size, start & -start or size)


def digital_shifts(seed: int | tuple[int, ...], *shape: int) -> Ints:
    """Random bits to add to points by exclusive or, which leaves them evenly spread."""
    return np.random.default_rng(seed).integers(2**BITS, size=shape)


def sobol_points(start: int, count: int, dimensions: int = DIMENSIONS) -> Ints:
    """Points `start` to `start + count`, in order of their first coordinate.

    `count` is a block: see `largest_block`.
    """
    directions = _directions()[:, :dimensions]
    points = np.zeros((1, dimensions), np.int64)
    for bit in range(start.bit_length()):
        points ^= directions[bit] * (start >> bit & 1)
    for bit in reversed(range(count.bit_length() - 1)):
        points = np.concatenate([points, points ^ directions[bit]])
    return points


def shifted_sobol(start: int, count: int, dimensions: int, *stream: int) -> Floats:
    """Any run of Sobol' points in [0, 1), with a digital shift that depends only on `stream`."""
    blocks, stop = [], start + count
    while start < stop:
        size = largest_block(start, stop - start)
        blocks.append(sobol_points(start, size, dimensions))
        start += size
    return UNIT * (np.concatenate(blocks) ^ digital_shifts(stream, dimensions))


@inlined
def uniforms(key: int, turn: int) -> tuple[float, float, float]:
    """Three random numbers that depend only on a stream's key and the turn in it."""
    return _uniform(key, 3 * turn), _uniform(key, 3 * turn + 1), _uniform(key, 3 * turn + 2)


@inlined
def _uniform(key: int, draw: int) -> float:
    """Number `draw` in [0, 1) of the stream `key`, by SplitMix64 (Steele, Lea and Flood 2014)."""
    state = np.uint64(key) + np.uint64(draw) * np.uint64(0x9E3779B97F4A7C15)
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return UNIT * int((state ^ (state >> np.uint64(31))) >> np.uint64(64 - BITS))
