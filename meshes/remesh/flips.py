"""Lawson's edge flips towards a Delaunay mesh, where that keeps the shape."""

import math

from meshes.elements.flat import facet
from meshes.remesh.editing import (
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
from meshes.support.arrays import Floats, Ints
from meshes.support.compiled import inlined, kernel
from meshes.support.vectors import Vector, cross, dot, integer, length, minus, row

# What a radian of added bending costs, against a radian of Delaunay's angle criterion. It keeps
# edges on creases and along the straight lines of cylinders and fillets.
_BENDING_COST = 4.0
# A flip must gain this many radians, so that ties never flip back and forth.
_LEAST_GAIN = 0.02
# An edge that passes Delaunay's criterion by this many radians is left alone.
_WELL_SHAPED = 1.0
# A flip must leave the thinner triangle at least this fraction of its height.
_THINNING = 0.3


@kernel
def flip_sweep(mesh: EditableMesh, faces: Ints, slack: float, trial: Trial) -> int:
    """Flip the edges of these faces that gain by it, within `slack` times the allowed deviation.
    Return how many were flipped."""
    points, starts, twins, outgoing, sizes, deviations, samples, unsettled = mesh
    triangles, flipped = trial.triangles, 0
    for face in faces:
        unsettled[face] = False
        for half_edge in range(3 * face, 3 * face + 3):
            # Faces abc and bad become adc and bcd.
            twin = twins[half_edge]
            a, b, c, d = (
                starts[half_edge],
                starts[twin],
                starts[before(half_edge)],
                starts[before(twin)],
            )
            limit = slack * min(deviations[a], deviations[b])
            if unsettled[twin // 3] or c == d:
                continue
            if not _gains(points, starts, twins, half_edge, (sizes[c] + sizes[d]) / 2, limit):
                continue
            if are_neighbours(starts, twins, before(half_edge), d):
                continue
            triangles[0, 0], triangles[0, 1], triangles[0, 2], triangles[0, 3] = a, d, c, face
            triangles[1, 0], triangles[1, 1], triangles[1, 2], triangles[1, 3] = b, c, d, twin // 3
            pooled = gather_samples(samples, face, trial.pool, integer(0))
            gather_samples(samples, twin // 3, trial.pool, pooled)
            if try_samples(points, samples, trial, integer(2), limit):
                across_bc, across_ad = twins[after(half_edge)], twins[after(twin)]
                starts[after(half_edge)], starts[after(twin)] = d, c
                join(twins, half_edge, across_ad)
                join(twins, twin, across_bc)
                join(twins, after(half_edge), after(twin))
                outgoing[a], outgoing[b] = half_edge, twin
                unsettled[face] = unsettled[twin // 3] = True
                flipped += 1
                break
    return flipped


@inlined
def _angle(u: Vector, v: Vector) -> float:
    return math.atan2(length(cross(u, v)), dot(u, v))


@inlined
def _gains(
    points: Floats, starts: Ints, twins: Ints, half_edge: int, size: float, limit: float
) -> bool:
    """Whether flipping gives sound triangles that are better than those it replaces."""
    twin = twins[half_edge]
    a, b = row(points, starts[half_edge]), row(points, starts[twin])
    c, d = row(points, starts[before(half_edge)]), row(points, starts[before(twin)])
    old_edge, new_edge = minus(b, a), minus(d, c)
    old_length, new_length = length(old_edge), length(new_edge)
    if new_length > max(size, old_length):
        return False
    excess = _angle(minus(a, c), minus(b, c)) + _angle(minus(a, d), minus(b, d)) - math.pi
    across = cross(old_edge, new_edge)
    if excess < -_WELL_SHAPED or abs(dot(across, minus(c, a))) > limit * length(across):
        return False

    (abc, abc_height, _), (bad, bad_height, _) = facet(a, b, c), facet(b, a, d)
    (adc, adc_height, _), (bcd, bcd_height, _) = facet(a, d, c), facet(b, c, d)
    if min(adc_height, bcd_height) < max(
        _THINNING * min(abc_height, bad_height), 1e-9 * new_length
    ):
        return False
    old_cosine, new_cosine = dot(abc, bad), dot(adc, bcd)
    bending = new_length * _turn(new_cosine) - old_length * _turn(old_cosine)
    for outer, old, new, edge in (
        (after(half_edge), abc, bcd, minus(c, b)),
        (before(half_edge), abc, adc, minus(a, c)),
        (after(twin), bad, adc, minus(d, a)),
        (before(twin), bad, bcd, minus(b, d)),
    ):
        beyond = facet_at(points, starts, twins[outer])[0]
        was, becomes = dot(old, beyond), dot(new, beyond)
        bending += length(edge) * (_turn(becomes) - _turn(was))
        old_cosine, new_cosine = min(old_cosine, was), min(new_cosine, becomes)
    gain = excess - _BENDING_COST * bending / max(old_length, new_length)
    return gain > _LEAST_GAIN and may_crease(new_cosine, old_cosine)


@inlined
def _turn(cosine: float) -> float:
    """The distance between two unit normals: near enough to their angle, and cheaper."""
    return max(2 - 2 * cosine, 0.0) ** 0.5
