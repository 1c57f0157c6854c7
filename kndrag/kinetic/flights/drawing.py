"""Random flights: the paths of molecules in the resting gas, from one collision to the next."""

import math
from typing import NamedTuple

import numpy as np

from kndrag.kinetic.flights.cells import CellDensity
from kndrag.kinetic.flights.obstacle import Obstacle
from kndrag.kinetic.flights.scattering import MaxwellLaw, crossing_speeds
from kndrag.kinetic.flights.tracing import SPEED_STEP, FirstBounces
from meshes.support.arrays import Bools, Floats, Ints
from meshes.support.ragged import starts_of

# Uniform numbers that one tetrahedron, and one flight off the wall, are made from.
GAS_DIMENSIONS, WALL_DIMENSIONS = 7, 11
SPEEDS = SPEED_STEP * np.arange(768)
# Frequencies this low let no molecule collide near the body.
NO_COLLISIONS = np.full_like(SPEEDS, 1e-12)

# With unit edges, one corner at the origin, and z as a threefold axis.
_THIRDS = 2 * np.pi / 3 * np.arange(3)
_BASE = np.column_stack([np.cos(_THIRDS), np.sin(_THIRDS), np.full(3, math.sqrt(2))]) / math.sqrt(3)
_TETRAHEDRON = np.vstack([np.zeros(3), _BASE])
_EDGES = np.array(np.triu_indices(4, 1))
_EDGE_DIRECTIONS = _TETRAHEDRON[_EDGES[1]] - _TETRAHEDRON[_EDGES[0]]


class GasFlights(NamedTuple):
    """Straight flights between points in the gas, and the segments that a wall cuts short.

    points: (p, 3). ends: (2, n) rows of them. directions: (n, 3).
    in_gas: (2, n) whether each end is in the gas; if not, its row is any.
    free: (n,) whether the segment is a flight.
    volumes: (n,) the gas that each stands for; they sum to the volume of the gas.
    tetrahedra: (n,) which draw each came from.
    """

    points: Floats
    ends: Ints
    directions: Floats
    in_gas: Bools
    free: Bools
    volumes: Floats
    tetrahedra: Ints


class WallFlights(NamedTuple):
    """Flights with one bounce or more.

    points, velocities: (2, n, 3) at the start and at the end.
    rates: (n,) how many flights each stands for, per unit time. draws: (n,) which it came from.
    counts: (n,) of its bounces, which are in `bounces` (3, b, 3); see `tracing.Trail`.
    """

    points: Floats
    velocities: Floats
    rates: Floats
    draws: Ints
    counts: Ints
    bounces: Floats


def gas_flights(
    obstacle: Obstacle, density: CellDensity, lengths: Floats, uniform: Floats
) -> GasFlights:
    """The edges of regular tetrahedra, one with each of `lengths` (t,), from numbers (t, 7).

    Six flights then share four points, and their directions are so evenly spread that the pressure
    adds no noise. Any corner might have been the one drawn, which gives the weights of multiple
    importance sampling (Veach's balance heuristic).
    """
    starts = density.sample(uniform[:, 0], uniform[:, 4:])
    rolls = _tilts(np.ones(len(uniform)), 2 * np.pi / 3 * uniform[:, 3])
    turns = (_tilts(1 - 2 * uniform[:, 1], 2 * np.pi * uniform[:, 2]) @ rolls).mT
    points = (starts[:, None] + lengths[:, None, None] * (_TETRAHEDRON @ turns)).reshape(-1, 3)

    cells = density.cells
    holding = cells.holding(points)
    in_gas = cells.in_gas[holding]
    unsure = ~(in_gas | cells.in_body[holding])
    in_gas[unsure] = obstacle.in_gas(points[unsure])
    volumes = 4 / 6 / len(uniform) / density.at(points, holding).reshape(-1, 4).sum(axis=1)
    # Far away, J falls as r⁻⁴. So the outer half of the cells' reach holds as much as all beyond.
    volumes[np.abs(starts).max(axis=1) > cells.reach / 2] *= 2

    ends = (4 * np.arange(len(uniform))[:, None] + _EDGES[:, None]).reshape(2, -1)
    wanted = in_gas[ends].any(axis=0)
    ends = ends[:, wanted]
    return GasFlights(
        points=points[in_gas],
        ends=np.maximum(np.cumsum(in_gas) - 1, 0)[ends],
        directions=(_EDGE_DIRECTIONS @ turns).reshape(-1, 3)[wanted],
        in_gas=in_gas[ends],
        free=obstacle.in_view(points[ends[0]], points[ends[1]], in_gas[ends].all(axis=0)),
        volumes=volumes[ends[0] // 4],
        tetrahedra=ends[0] // 4,
    )


def first_bounces(
    obstacle: Obstacle, law: MaxwellLaw, uniform: Floats
) -> tuple[FirstBounces, Floats]:
    """Bounces made from numbers (n, 11), and the rate (n,) of those that each stands for."""
    spots = obstacle.sample(uniform[:, :2])
    speeds, arriving = crossing_speeds(uniform[:, 2])
    chances, leaving = law.first_chances(uniform[:, [6, 7, 3, 10]])
    keys = (uniform[:, :2] * 2**30).astype(np.int64)
    first = FirstBounces(
        spots.elements,
        spots.points,
        spots.normals,
        arrivals=np.column_stack([uniform[:, 4:6], speeds]),
        chances=np.ascontiguousarray(chances),
        depths=np.ascontiguousarray(1e-12 - np.log1p(-uniform[:, 8:10])),
        keys=keys[:, 0] << 30 | keys[:, 1],
    )
    return first, spots.areas / math.sqrt(2 * math.pi) * arriving * leaving


def turned_about(uniform: Floats) -> Floats:
    """Those numbers for `first_bounces`, then their antithetic twins, turned about the normal."""
    twins = uniform.copy()
    twins[:, [5, 7]] = (twins[:, [5, 7]] + 0.5) % 1
    return np.vstack([uniform, twins])


def wall_flights(
    obstacle: Obstacle, law: MaxwellLaw, frequencies: Floats, first: FirstBounces, rates: Floats
) -> WallFlights:
    """The flights that begin with these bounces; `frequencies` is ν at `SPEEDS`."""
    ends, counts, bounces = obstacle.follow(first, frequencies, law, rates > 0)
    draws = np.flatnonzero(counts)
    counts = counts[draws]
    starts = starts_of(counts)
    velocities = np.array([bounces[1, starts], bounces[2, starts + counts - 1]])
    return WallFlights(ends[:, draws], velocities, rates[draws], draws, counts, bounces)


def _tilts(cosines: Floats, azimuths: Floats) -> Floats:
    """The rotations (n, 3, 3), about y and then z, that take z to these polar coordinates."""
    sines, x, y = np.sqrt(1 - cosines**2), np.cos(azimuths), np.sin(azimuths)
    entries = [x * cosines, -y, x * sines, y * cosines, x, y * sines, -sines, 0 * x, cosines]
    return np.stack(entries, axis=1).reshape(-1, 3, 3)
