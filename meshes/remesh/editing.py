"""A triangle mesh that compiled loops edit in place, within a distance of the original shape.

Removed vertices stay on as samples of that shape, and no edit may leave one further from the mesh
than the deviation allowed there: the one-sided Hausdorff distance of Kobbelt, Campagna and Seidel
(1998). So errors do not pile up over many edits. Each face keeps only its few furthest samples,
which include the tip of any spike, so that an edit costs the same at every scale.
"""

from typing import NamedTuple

import numpy as np

from meshes.elements.flat import facet, nearest_on_triangle
from meshes.support.arrays import Bools, Floats, Ints
from meshes.support.compiled import helper, inlined
from meshes.support.vectors import Vector, integer, minus, row

NONE = -1
# Enough to hold a face's highest and deepest points, and few enough to keep edits quick.
SAMPLES_PER_FACE = 4
# A vertex with more neighbours waits until some of them have gone.
MOST_NEIGHBOURS = 48
# As cosines between normals: any edit may leave a turn of 60°; it may sharpen one by a small step,
# though not past 143°; and it may always leave a turn as it was, but for rounding.
_GENTLE, _STEP, _KNIFE_EDGE, _ROUNDING = 0.5, 0.15, -0.8, 1e-4


class EditableMesh(NamedTuple):
    """A half-edge mesh, numbered as in `edges.half_edges`. NONE marks what has been removed.

    starts, twins: for each half-edge, the vertex that it leaves and the half-edge opposite.
    outgoing: for each vertex, a half-edge that leaves it.
    sizes, deviations: for each vertex, the longest edge and the furthest sample allowed.
    samples: for each face, the removed vertices that lie furthest from it.
    unsettled: the faces whose edges may be worth flipping.
    """

    points: Floats
    starts: Ints
    twins: Ints
    outgoing: Ints
    sizes: Floats
    deviations: Floats
    samples: Ints
    unsettled: Bools


class Trial(NamedTuple):
    """Scratch space for one edit.

    triangles: rows of three vertices and the face that is to hold them.
    pool: the samples of the faces that they replace, ended by NONE.
    """

    triangles: Ints
    pool: Ints
    distances: Floats

    @classmethod
    def empty(cls) -> "Trial":
        return cls(
            np.empty((MOST_NEIGHBOURS, 4), np.int64),
            np.empty(MOST_NEIGHBOURS * SAMPLES_PER_FACE + 2, np.int64),
            np.empty((MOST_NEIGHBOURS, SAMPLES_PER_FACE)),
        )


@inlined
def after(half_edge: int) -> int:
    """`half_edges.following`, compiled."""
    return half_edge - 2 if half_edge % 3 == 2 else half_edge + 1


@inlined
def before(half_edge: int) -> int:
    return half_edge + 2 if half_edge % 3 == 0 else half_edge - 1


@inlined
def join(twins: Ints, half_edge: int, other: int) -> None:
    twins[half_edge], twins[other] = other, half_edge


@inlined
def facet_at(points: Floats, starts: Ints, half_edge: int) -> tuple[Vector, float, float]:
    """`facet` of the face that holds a half-edge."""
    first = half_edge - half_edge % 3
    a, b, c = starts[first], starts[first + 1], starts[first + 2]
    return facet(row(points, a), row(points, b), row(points, c))


@inlined
def are_neighbours(starts: Ints, twins: Ints, first: int, vertex: int) -> bool:
    """Whether an edge joins the start of `first` to `vertex`."""
    half_edge = first
    while starts[after(half_edge)] != vertex:
        half_edge = twins[before(half_edge)]
        if half_edge == first:
            return False
    return True


@inlined
def gather_samples(samples: Ints, face: int, pool: Ints, count: int) -> int:
    """Add a face's samples to the `count` in the pool, and return the new count."""
    for slot in range(SAMPLES_PER_FACE):
        pool[count] = samples[face, slot]
        count += pool[count] != NONE
    pool[count] = NONE
    return count


@inlined
def _squared_distance(points: Floats, sample: int, triangles: Ints, index: int) -> float:
    origin = row(points, sample)
    return nearest_on_triangle(
        minus(row(points, triangles[index, 0]), origin),
        minus(row(points, triangles[index, 1]), origin),
        minus(row(points, triangles[index, 2]), origin),
    )[0]


@helper
def try_samples(points: Floats, samples: Ints, trial: Trial, count: int, limit: float) -> bool:
    """If every sample in the pool is within `limit` of the first `count` trial triangles, hand
    each to the nearest of them and return True."""
    triangles, pool, distances = trial
    total = 0
    while pool[total] != NONE:
        index = integer(0)
        while _squared_distance(points, pool[total], triangles, index) > limit**2:
            index += 1
            if index == count:
                return False
        total += 1

    for index in range(count):
        for slot in range(SAMPLES_PER_FACE):
            samples[triangles[index, 3], slot], distances[index, slot] = NONE, -1.0
    for sample in pool[:total]:
        least, owner = np.inf, 0
        for index in range(count):
            distance = _squared_distance(points, sample, triangles, index)
            if distance < least:
                least, owner = distance, index
        closest = 0
        for slot in range(1, SAMPLES_PER_FACE):
            if distances[owner, slot] < distances[owner, closest]:
                closest = slot
        if least > distances[owner, closest]:
            samples[triangles[owner, 3], closest], distances[owner, closest] = sample, least
    return True


@inlined
def may_crease(new_cosine: float, old_cosine: float) -> bool:
    """Whether an edit may leave this sharpest turn between faces, given the sharpest it found:
    up to 60°, or little more than before, but never a new knife edge or fold."""
    return new_cosine > min(_GENTLE, max(old_cosine - _STEP, _KNIFE_EDGE), old_cosine - _ROUNDING)
