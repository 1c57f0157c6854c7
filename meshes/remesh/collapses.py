"""Half-edge collapses: a vertex slides into a neighbour, which stays on the shape."""

from typing import NamedTuple

import numpy as np

from meshes.elements.flat import facet, nearest_on_segment
from meshes.remesh.editing import (
    MOST_NEIGHBOURS,
    NONE,
    EditableMesh,
    Trial,
    after,
    are_neighbours,
    before,
    facet_at,
    gather_samples,
    join,
    may_crease,
    try_samples,
)
from meshes.support.arrays import Bools, Floats, Ints
from meshes.support.compiled import inlined, kernel
from meshes.support.vectors import dot, integer, length, minus, put_row, row

# An edge that turns by over 60° is tested apart, since samples alone would let a face
# grow across a hole. The bevelled steps of a marching-cubes surface turn less.
_SHARP_COSINE = 0.5
# A face that is large enough to matter tilts by at most 45° in one collapse.
_TILT_COSINE = 0.7
# Height over length below which a triangle is made only in place of one about as thin.
_THIN = 0.08
# A bevel narrower than this fraction of the deviation, which turns by over 25°, may become a
# right-angled crease.
_TINY_BEVEL, _BEVEL_COSINE = 0.05, 0.9
# How fast the allowed size may grow with distance from a removed vertex.
_GRADATION = 0.5
# A thin triangle may replace one that was thin already, if it keeps this fraction of its height.
_THINNING = 0.8
# So that overlong slivers can still merge side by side, a new edge may be this many times the old
# one, up to this many times the size allowed.
_LENGTHENING, _MOST_OVERSIZE = 1.1, 1.6


class Fan(NamedTuple):
    """Scratch space for the one-ring of a vertex. Face i lies between spokes i and i + 1.

    half_edges, ends, lengths, untried: of each spoke. normals, heights: of each face.
    beyond: the normal of the face across each face's outer edge.
    """

    half_edges: Ints
    ends: Ints
    lengths: Floats
    untried: Bools
    normals: Floats
    heights: Floats
    beyond: Floats

    @classmethod
    def empty(cls) -> "Fan":
        half_edges, ends = np.empty((2, MOST_NEIGHBOURS), np.int64)
        lengths, heights = np.empty((2, MOST_NEIGHBOURS))
        normals, beyond = np.empty((2, MOST_NEIGHBOURS, 3))
        return cls(
            half_edges, ends, lengths, np.empty(MOST_NEIGHBOURS, bool), normals, heights, beyond
        )


@kernel
def collapse_sweep(
    mesh: EditableMesh,
    vertices: Ints,
    locked: Bools,
    fraction: float,
    slack: float,
    fan: Fan,
    trial: Trial,
) -> int:
    """Try to remove each vertex along an edge shorter than `fraction` of its size, within
    `slack` times its deviation. Return how many went. Their neighbours are `locked` for the rest
    of the sweep, which coarsens the mesh evenly."""
    points, starts, twins, outgoing, sizes, deviations, samples, _ = mesh
    half_edges, ends, lengths = fan.half_edges, fan.ends, fan.lengths
    removed = 0
    for vertex in vertices:
        if locked[vertex]:
            continue
        count, half_edge, shortest = 0, outgoing[vertex], np.inf
        while count < MOST_NEIGHBOURS and (count == 0 or half_edge != half_edges[0]):
            half_edges[count], ends[count] = half_edge, starts[after(half_edge)]
            lengths[count] = length(minus(row(points, ends[count]), row(points, vertex)))
            shortest, fan.untried[count] = min(shortest, lengths[count]), True
            count, half_edge = count + 1, twins[before(half_edge)]
        reach, limit = fraction * sizes[vertex], slack * deviations[vertex]
        if half_edge != half_edges[0] or count < 3 or shortest > reach:
            continue

        sharpest, thinnest = _measure_fan(points, starts, twins, fan, count)
        for face in range(count):
            if sharpest < _BEVEL_COSINE and fan.heights[face] < _TINY_BEVEL * limit:
                sharpest = min(sharpest, 0.0)
        trial.pool[0], pooled = vertex, integer(1)
        for spoke in range(count):
            pooled = gather_samples(samples, half_edges[spoke] // 3, trial.pool, pooled)
        for _attempt in range(count):
            spoke = _take_shortest(fan, count, reach)
            if spoke == NONE:
                break
            if (
                _propose(points, sizes, fan, count, spoke, limit, sharpest, thinnest, trial)
                and _follows_sharp_edges(points, vertex, fan, count, spoke, limit)
                and _stays_manifold(starts, twins, fan, count, spoke)
                and try_samples(points, samples, trial, count - 2, limit)
            ):
                _collapse(mesh, vertex, fan, count, spoke)
                for end in ends[:count]:
                    locked[end] = True
                removed += 1
                break
    return removed


@inlined
def _take_shortest(fan: Fan, count: int, reach: float) -> int:
    """The shortest spoke within reach that has not been tried yet."""
    shortest = NONE
    for spoke in range(count):
        if fan.untried[spoke] and fan.lengths[spoke] <= reach:
            shortest, reach = spoke, fan.lengths[spoke]
    if shortest != NONE:
        fan.untried[shortest] = False
    return shortest


@inlined
def _measure_fan(
    points: Floats, starts: Ints, twins: Ints, fan: Fan, count: int
) -> tuple[float, float]:
    """Measure the fan's faces. Return the cosine of the sharpest turn, and the thinnest shape."""
    sharpest = thinnest = 1.0
    for face in range(count):
        normal, height, longest = facet_at(points, starts, fan.half_edges[face])
        beyond = facet_at(points, starts, twins[after(fan.half_edges[face])])[0]
        put_row(fan.normals, face, normal)
        put_row(fan.beyond, face, beyond)
        fan.heights[face] = height
        sharpest, thinnest = min(sharpest, dot(normal, beyond)), min(thinnest, height / longest)
    for face in range(count):
        sharpest = min(sharpest, _cosine_at(fan.normals, face, count))
    return sharpest, thinnest


@inlined
def _wrapped(index: int, count: int) -> int:
    return index - count if index >= count else index


@inlined
def _cosine_at(normals: Floats, spoke: int, count: int) -> float:
    return dot(row(normals, spoke), row(normals, _wrapped(spoke + count - 1, count)))


@inlined
def _propose(
    points: Floats,
    sizes: Floats,
    fan: Fan,
    count: int,
    spoke: int,
    limit: float,
    sharpest: float,
    thinnest: float,
    trial: Trial,
) -> bool:
    """Lay out the triangles that a collapse would leave; False if any is of unsound shape."""
    target = fan.ends[spoke]
    apex, previous = row(points, target), row(fan.beyond, spoke)
    for index in range(count - 2):
        face = _wrapped(spoke + 1 + index, count)
        first, second = fan.ends[face], fan.ends[_wrapped(face + 1, count)]
        new_edge = length(minus(row(points, first), apex))
        size = (sizes[target] + sizes[first]) / 2
        allowed = min(max(size, _LENGTHENING * fan.lengths[face]), _MOST_OVERSIZE * size)
        if index > 0 and new_edge > allowed:
            return False
        normal, height, longest = facet(apex, row(points, first), row(points, second))
        if height / longest < max(min(_THIN, _THINNING * thinnest), 1e-9):
            return False
        if 2 * fan.heights[face] > limit and dot(normal, row(fan.normals, face)) < _TILT_COSINE:
            return False
        cosine = min(dot(normal, previous), dot(normal, row(fan.beyond, face)))
        if not may_crease(cosine, sharpest):
            return False
        triangle = trial.triangles[index]
        triangle[0], triangle[1], triangle[2] = target, first, second
        triangle[3], previous = fan.half_edges[face] // 3, normal
    last = row(fan.beyond, _wrapped(spoke + count - 1, count))
    return may_crease(dot(previous, last), sharpest)


@inlined
def _follows_sharp_edges(
    points: Floats, vertex: int, fan: Fan, count: int, spoke: int, limit: float
) -> bool:
    origin = row(points, vertex)
    target = minus(row(points, fan.ends[spoke]), origin)
    for other in range(count):
        if other != spoke and _cosine_at(fan.normals, other, count) < _SHARP_COSINE:
            end = minus(row(points, fan.ends[other]), origin)
            if nearest_on_segment(target, end)[0] > limit**2:
                return False
    return True


@inlined
def _stays_manifold(starts: Ints, twins: Ints, fan: Fan, count: int, spoke: int) -> bool:
    """The link condition (Dey et al. 1999): no new edge may exist, and no tetrahedron shrink."""
    target = fan.ends[spoke]
    for step in range(2, count - 1):
        if are_neighbours(
            starts, twins, after(fan.half_edges[_wrapped(spoke + step, count)]), target
        ):
            return False
    outer = twins[after(fan.half_edges[_wrapped(spoke + 1, count)])]
    return starts[before(outer)] != target


@inlined
def _collapse(mesh: EditableMesh, vertex: int, fan: Fan, count: int, spoke: int) -> None:
    points, starts, twins, outgoing, sizes, deviations, _, unsettled = mesh
    target = fan.ends[spoke]
    for half_edge in fan.half_edges[:count]:
        starts[half_edge], unsettled[half_edge // 3] = target, True
    for half_edge in (fan.half_edges[spoke], twins[fan.half_edges[spoke]]):
        left, right = twins[after(half_edge)], twins[before(half_edge)]
        join(twins, left, right)
        outgoing[starts[left]], outgoing[starts[right]] = left, right
        starts[half_edge] = starts[after(half_edge)] = starts[before(half_edge)] = NONE
        unsettled[half_edge // 3] = False
    outgoing[vertex] = NONE

    # The target inherits the removed vertex's limits, loosened with distance.
    distance = length(minus(row(points, target), row(points, vertex)))
    growth = 1 + _GRADATION * distance / sizes[vertex]
    sizes[target] = min(sizes[target], growth * sizes[vertex])
    deviations[target] = min(deviations[target], growth**2 * deviations[vertex])
