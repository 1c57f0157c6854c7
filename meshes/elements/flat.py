"""Flat triangles in compiled loops: their shape, and their nearest point to the origin."""

from meshes.support.compiled import helper, inlined
from meshes.support.vectors import Vector, cross, dot, length, minus, moved, scaled


@helper
def facet(a: Vector, b: Vector, c: Vector) -> tuple[Vector, float, float]:
    """A triangle's unit normal (zero if it has no area), least height and longest edge."""
    ab, ac, bc = minus(b, a), minus(c, a), minus(c, b)
    normal = cross(ab, ac)
    twice_area = length(normal) + 1e-100
    longest = max(dot(ab, ab), dot(ac, ac), dot(bc, bc)) ** 0.5 + 1e-50
    return scaled(1 / twice_area, normal), twice_area / longest, longest


@inlined
def nearest_on_segment(a: Vector, b: Vector) -> tuple[float, float]:
    """The squared distance from the origin to a segment, and how far along it that is reached."""
    ab = minus(b, a)
    along = min(max(-dot(a, ab) / (dot(ab, ab) + 1e-100), 0.0), 1.0)
    nearest = moved(a, along, ab)
    return dot(nearest, nearest), along


@helper
def nearest_on_triangle(a: Vector, b: Vector, c: Vector) -> tuple[float, float, float]:
    """The squared distance from the origin to a triangle, and the (ξ, η) that reaches it."""
    ab, ac = minus(b, a), minus(c, a)
    normal = cross(ab, ac)
    square = dot(normal, normal)
    swept = cross(normal, a)
    xi, eta = -dot(swept, ac), dot(swept, ab)
    if xi > 0 and eta > 0 and xi + eta < square:
        return dot(a, normal) ** 2 / square, xi / square, eta / square
    first, along_first = nearest_on_segment(a, b)
    second, along_second = nearest_on_segment(b, c)
    third, along_third = nearest_on_segment(a, c)
    if first <= second and first <= third:
        return first, along_first, 0.0
    if second <= third:
        return second, 1 - along_second, along_second
    return third, 0.0, along_third
