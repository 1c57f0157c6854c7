"""The values of the trial functions, for molecules at given places and directions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kndrag.kinetic.flights.obstacle import Obstacle
from kndrag.kinetic.principle.forcing import Forcing
from kndrag.kinetic.principle.products import empty_lanes
from kndrag.kinetic.trial.families import COARSE, FINE, Family, Field, Part
from kndrag.kinetic.trial.potentials import COMPONENTS, Potentials
from kndrag.kinetic.trial.strengths import Sources, strengths_for
from meshes.support.arrays import Floats, Ints
from meshes.support.compiled import inlined, kernel
from meshes.support.lanes import everywhere, in_lanes, load, store
from meshes.support.vectors import Vector, dot, integer, moved, row

# In equal-volume radii. However long λ is, further from the body than a few times this the sources
# describe the flow well.
_LONGEST_FREE_PATH = 2.0
# Where each group of factors starts; `_direction_factors` and `_wall_factors` fill them in. First
# come the harmonics of each order, then what takes a part of a vector or a tensor, and last the
# Legendre polynomials of the cosine with m, and their derivatives.
_WHOLE = (0, 1, 4, 10)
_NORMAL, _TANGENTIAL, _NORMAL_OF_TENSOR, _TANGENTIAL_OF_TENSOR = 20, 23, 26, 32
_LEGENDRE, _DERIVATIVE, _FACTORS = 38, 42, 47
_PARTS = {
    Part.NORMAL: (0, _NORMAL, _NORMAL_OF_TENSOR),
    Part.TANGENTIAL: (0, _TANGENTIAL, _TANGENTIAL_OF_TENSOR),
}


class Surroundings(NamedTuple):
    """All that the trial functions know of p points.

    fields: (p, rows, LANES). profiles: (p, k). away: (p, 3) the direction m from the wall.
    """

    fields: Floats
    profiles: Floats
    away: Floats


class TrialFunctions:
    """The functions of some families, for one bundle of columns, pair of levels and λ."""

    def __init__(
        self,
        families: Sequence[Family],
        forcing: Forcing,
        levels: tuple[Sources, Sources],
        mean_free_path: float,
        accommodation: float,
    ) -> None:
        """`levels` are the fine sources and the coarse."""
        self.is_thermal = forcing.is_thermal
        self._free_path = min(mean_free_path, _LONGEST_FREE_PATH)
        self._thickness = 4 * np.pi / levels[FINE].areas.sum()
        fields = list(dict.fromkeys(each.field for each in families))
        self.rows: dict[Field, int] = {}
        self._sums, self._size = [], 0
        for level, sources in enumerate(levels):
            summed = [each._replace(relative=False) for each in fields if each.level == level]
            sets = sorted({each.strengths for each in summed})
            terms = [(each.kernel, sets.index(each.strengths)) for each in summed]
            potentials = Potentials(sources.tree, terms, mean_free_path, self._size)
            strengths = [
                strengths_for(sources, which, forcing, mean_free_path, accommodation)
                for which in sets
            ]
            self._sums.append((potentials, potentials.gathered(strengths)))
            self.rows.update(zip(summed, map(potentials.rows.__getitem__, terms), strict=True))
            self._size = potentials.stop

        # The wall's own velocity or temperature, for each relative field.
        self._relative = {
            each: in_lanes(forcing.pattern() if each.kernel.order else forcing.temperature[:, None])
            for each in fields
            if each.relative
        }
        for field, affine in self._relative.items():
            self.rows[field], self._size = self._size, self._size + affine.shape[1]

        profiles = list(dict.fromkeys(each.profile for each in families if each.profile))
        self._scales, self._reaches, self._decays = map(np.array, zip(*profiles, strict=True))
        table = [
            (self.rows[each.field], *_angular(each), [*profiles, None].index(each.profile), index)
            for index, each in enumerate(families)
        ]
        self._table = np.array(sorted(table), np.uint64)

    def fields(self, points: Floats) -> tuple[Floats, Floats]:
        """Their components (p, rows, LANES), and the lengths (p, 3) that scale the profiles."""
        fields = empty_lanes(len(points), self._size)
        scales = np.full((len(points), 3), self._free_path, np.float32)
        for level, (potentials, strengths) in zip((FINE, COARSE), self._sums, strict=True):
            scales[:, level] = potentials.fill(fields, points, strengths)
        places = np.column_stack([np.ones(len(points)), points]).astype(np.float32)
        for field, affine in self._relative.items():
            own, summed = self.rows[field], self.rows[field._replace(relative=False)]
            count = affine.shape[1]
            walls = (places @ affine.reshape(4, -1)).reshape(len(places), *affine.shape[1:])
            np.subtract(walls, fields[:, summed : summed + count], fields[:, own : own + count])
        return fields, scales

    def reach(self, scales: Floats) -> Floats:
        """(p,): no profile reaches further from the wall."""
        return np.max(scales[:, self._scales] * self._reaches, axis=1)

    def profiles(self, scales: Floats, distances: Floats) -> Floats:
        """(p, k), with a last column of ones."""
        profiles = np.ones((len(scales), len(self._scales) + 1), np.float32)
        left = np.maximum(1 - distances[:, None] / (scales[:, self._scales] * self._reaches), 0)
        fading = 1 / (1 + distances / self._thickness)
        fading = np.column_stack([np.ones_like(fading), fading, fading**2])
        profiles[:, :-1] = left * left * left * fading[:, self._decays]
        return profiles

    def values(self, surroundings: Surroundings, ends: Ints, directions: Floats) -> Floats:
        """(2, n, families, LANES) at the points `ends` (2, n), for directions (2, n, 3)."""
        values = empty_lanes(ends.size, len(self._table))
        factors, directions = np.ones(_FACTORS, np.float32), directions.reshape(-1, 3)
        _contract(*surroundings, ends.ravel(), directions, self._table, factors, values)
        return values.reshape(*ends.shape, *values.shape[1:])


def survey(
    trials: Sequence[TrialFunctions], obstacle: Obstacle, points: Floats
) -> tuple[list[Surroundings], Floats]:
    """Each one's `Surroundings`; and the distances (p,) from the wall, as far as profiles reach."""
    found = [each.fields(points) for each in trials]
    reaches = [each.reach(scales) for each, (_, scales) in zip(trials, found, strict=True)]
    distances, away = obstacle.nearest(points, np.max(reaches, axis=0))
    return [
        Surroundings(fields, each.profiles(scales, distances), away)
        for each, (fields, scales) in zip(trials, found, strict=True)
    ], distances


def _angular(family: Family) -> tuple[int, int, int]:
    """The first of the factors for its field's components, how many, and the one for their sum."""
    rank = family.field.kernel.order
    if family.part is Part.WHOLE:
        return _WHOLE[rank], COMPONENTS[rank], 0
    series = _LEGENDRE if family.part is Part.NORMAL else _DERIVATIVE
    return _PARTS[family.part][rank], COMPONENTS[rank], series + family.order


@kernel
def _contract(
    fields: Floats,
    profiles: Floats,
    away: Floats,
    at: Ints,
    directions: Floats,
    table: Ints,
    factors: Floats,
    values: Floats,
) -> None:
    """profile × polynomial × Σ component × factor. Families that share the sum are adjacent."""
    for end in range(len(at)):
        point, direction = np.uint64(at[end]), row(directions, end)
        _direction_factors(factors, direction)
        _wall_factors(factors, direction, row(away, at[end]))
        total = everywhere(0)
        for family in range(len(table)):
            first, start = table[family, 0], table[family, 1]
            if family == 0 or first != table[family - 1, 0] or start != table[family - 1, 1]:
                total = factors[start] * load(fields, (point, first))
                for k in range(np.uint64(1), table[family, 2]):
                    total = total + factors[start + k] * load(fields, (point, first + k))
            scale = factors[table[family, 3]] * profiles[point, table[family, 4]]
            store(values, (end, table[family, 5]), scale * total)


@inlined
def _put(factors: Floats, start: int, values: Vector) -> None:
    factors[start], factors[start + 1], factors[start + 2] = values


@inlined
def _direction_factors(factors: Floats, direction: Vector) -> None:
    """The monomials of each order, less their traces."""
    x, y, z = direction
    xx, yy, zz = x * x, y * y, z * z
    _put(factors, integer(1), direction)
    _put(factors, integer(4), (xx - 1 / 3, yy - 1 / 3, zz - 1 / 3))
    _put(factors, integer(7), (x * y, x * z, y * z))
    _put(factors, integer(10), (x * (xx - 0.6), y * (yy - 0.6), z * (zz - 0.6)))
    xx, yy, zz = xx - 0.2, yy - 0.2, zz - 0.2
    _put(factors, integer(13), (xx * y, xx * z, yy * x))
    _put(factors, integer(16), (yy * z, zz * x, zz * y))
    factors[19] = x * y * z


@inlined
def _wall_factors(factors: Floats, direction: Vector, away: Vector) -> None:
    c = dot(direction, away)
    across, square = moved(direction, -c, away), c * c
    _put(factors, integer(_NORMAL), away)
    _put(factors, integer(_TANGENTIAL), across)
    _traceless_product(factors, integer(_NORMAL_OF_TENSOR), away, away)
    _traceless_product(factors, integer(_TANGENTIAL_OF_TENSOR), away, across)
    _put(factors, integer(_LEGENDRE + 1), (c, 1.5 * square - 0.5, c * (2.5 * square - 1.5)))
    factors[_LEGENDRE + 4] = (4.375 * square - 3.75) * square + 0.375
    slopes = 3 * c, 7.5 * square - 1.5, c * (17.5 * square - 7.5)
    _put(factors, integer(_DERIVATIVE + 2), slopes)


@inlined
def _traceless_product(factors: Floats, start: int, a: Vector, b: Vector) -> None:
    """The six factors that give a·T·b, from the coefficients of a tensor T with its trace."""
    (x, y, z), (u, v, w), trace = a, b, dot(a, b) / 3
    _put(factors, start, (x * u - trace, y * v - trace, z * w - trace))
    _put(factors, start + 3, ((x * v + y * u) / 2, (x * w + z * u) / 2, (y * w + z * v) / 2))
