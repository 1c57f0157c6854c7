"""The Stokeslet integrated over one curved element, from a point at any distance.

The element is cut into a few panels, each the image of a square (s, t) with a product rule.

- From further than the element is wide: one or two strips, which run along it and are graded
  towards its nearest cross-section. A thin element then needs only two points across.
- From closer: up to six fans about the nearest point, graded in angle and radius. Each is a Duffy
  transformation (Duffy 1982, SIAM J. Numer. Anal. 19, 1260).

So the accuracy depends neither on the distance nor on how thin the element is.

Element e is a row of the monomial coefficients c: x(ξ, η) = c₀ + c₁ξ + c₂η + c₃ξ² + c₄ξη + c₅η².
Its shortest edge must be η = 0, so that ξ runs across it and single precision loses nothing.
"""

from typing import NamedTuple

import numpy as np

from bem.near_rules import LEVELS, NearRules
from bem.stokeslet import Packed, plus_scaled, stokeslet
from meshes.elements.evaluation import from_monomials
from meshes.elements.flat import nearest_on_segment, nearest_on_triangle
from meshes.support.arrays import Floats, Ints
from meshes.support.compiled import inlined
from meshes.support.lanes import everywhere, load, root
from meshes.support.vectors import Vector, X, Y, Z, dot, length, minus, moved, scaled

# The fans need their pole only to a fraction of the distance, which takes a few steps.
_NEWTON_STEPS = 6
# The search ends once a step is shorter than this fraction of the distance.
_SETTLED_STEP = 0.5
# A fan with less of the reference triangle than this has its pole on its own edge, and is skipped.
_LEAST_AREA = 1e-12
_MOST_PANELS = 6

# ∫ g, ∫ ξ g and ∫ η g, where g is the packed Stokeslet; each is still spread over the lanes.
Moments = tuple[Packed, Packed, Packed]


class Panels(NamedTuple):
    """Room for one element's panels.

    maps: rows (p, q, p′, q′, h, j, j′). From the pole, a point (s, t) lies at
        Δξ = s (p + q t) + h (t − ½) and Δη = s (p′ + q′ t), and its Jacobian is j + j′ s.
    rules: rows of the rule in s and the rule in t.
    """

    maps: Floats
    rules: Ints

    @classmethod
    def empty(cls) -> "Panels":
        return cls(np.empty((_MOST_PANELS, 7), np.float32), np.empty((_MOST_PANELS, 2), np.int64))


@inlined
def _along(xi: float, eta: float, a: Vector, b: Vector) -> Vector:
    """The step in space for a step (ξ, η), where the tangents are a and b."""
    return moved(scaled(xi, a), eta, b)


@inlined
def _frame(c: Floats, e: int, x: Vector, xi: float, eta: float) -> tuple[Vector, Vector, Vector]:
    """The vector from `x` to the element's point (ξ, η), and the two tangents there."""
    point, a, b = from_monomials(c, e, xi, eta)
    return minus(point, x), a, b


@inlined
def _level(distance_squared: float, length_squared: float) -> int:
    """The line rule for a singularity at this distance from the start of a segment."""
    level, reach_squared = 0, 2.0 * length_squared
    while distance_squared < reach_squared and level < LEVELS - 1:
        level, reach_squared = level + 1, reach_squared / 4
    return level


@inlined
def lay_strips(
    c: Floats, e: int, x: Vector, size: tuple[float, float], rules: NearRules, panels: Panels
) -> tuple[float, int]:
    """The η of the pole, which is on the median, and how many strips; none if x is too close.

    size: the element's length, and that of its shortest edge.
    """
    span, width = size
    eta, distance = 0.5, 0.0
    for _ in range(_NEWTON_STEPS):
        r, a, b = _frame(c, e, x, (1 - eta) / 2, eta)
        tangent = moved(b, -0.5, a)
        step = min(max(-dot(r, tangent) / (dot(tangent, tangent) + 1e-100), -eta), 1 - eta)
        eta, distance = eta + step, length(moved(r, step, tangent))
        if step * step * span < _SETTLED_STEP * distance:  # The median bends as the square.
            break
    across = 0
    while distance < rules.across_reach[across] * width:
        across += 1
        if across == len(rules.across_reach):
            return eta, 0
    clearance = distance - width * (1 - eta) / 2
    if clearance > rules.plain_reach * span:
        eta = 0.0
    count, maps = 0, panels.maps
    for end in range(2):
        step = end - eta
        if abs(step) > _LEAST_AREA:
            maps[count, 0], maps[count, 1], maps[count, 2], maps[count, 3] = 0, -step, step, 0
            maps[count, 4], maps[count, 5] = 1 - eta, abs(step) * (1 - eta)
            maps[count, 6] = -abs(step) * step
            panels.rules[count, 0] = _level(clearance**2, (step * span) ** 2)
            panels.rules[count, 1] = LEVELS + across
            count += 1
    return eta, count


@inlined
def nearest_point(c: Floats, e: int, x: Vector) -> Vector:
    """(ξ, η, distance) of the point of element `e` nearest to `x`, by Gauss–Newton."""
    xi, eta = 1 / 3, 1 / 3
    r, a, b = _frame(c, e, x, xi, eta)
    for _ in range(_NEWTON_STEPS):
        corner = minus(r, _along(xi, eta, a, b))  # Of the flat triangle that is tangent here.
        _, xi, eta = nearest_on_triangle(corner, moved(corner, 1.0, a), moved(corner, 1.0, b))
        before = r
        r, a, b = _frame(c, e, x, xi, eta)
        step = minus(r, before)
        if dot(step, step) < _SETTLED_STEP**2 * dot(r, r):
            break
    return xi, eta, length(r)


@inlined
def lay_fans(c: Floats, e: int, pole: Vector, panels: Panels) -> int:
    """Fans about pole = (ξ, η, distance), and how many.

    Each edge is cut at its nearest point to the pole, and each part spans a fan with the pole.
    """
    xi, eta, height = pole
    _, a, b = from_monomials(c, e, xi, eta)
    count, maps = 0, panels.maps
    for edge in range(3):
        start_xi, start_eta = (edge == 1) - xi, (edge == 2) - eta
        step_xi, step_eta = (edge == 0) - xi - start_xi, (edge == 1) - eta - start_eta
        start, step = _along(start_xi, start_eta, a, b), _along(step_xi, step_eta, a, b)
        foot_squared, foot = nearest_on_segment(start, moved(start, 1.0, step))
        for end in range(2):
            span = end - foot
            area = abs(span * (start_xi * step_eta - start_eta * step_xi))
            if area < _LEAST_AREA:
                continue
            maps[count, 0], maps[count, 1] = start_xi + foot * step_xi, span * step_xi
            maps[count, 2], maps[count, 3] = start_eta + foot * step_eta, span * step_eta
            maps[count, 4], maps[count, 5], maps[count, 6] = 0, 0, area
            side_squared = span**2 * dot(step, step)
            # On the element itself, the polar Jacobian cancels the singularity outright.
            radial = _level(height**2, foot_squared + side_squared) if height > 0 else 0
            panels.rules[count, 0] = radial
            panels.rules[count, 1] = _level(foot_squared + height**2, side_squared)
            count += 1
    return count


@inlined
def _spread(v: Vector) -> Vector:
    return everywhere(v[0]), everywhere(v[1]), everywhere(v[2])


@inlined
def _coordinate(c: Floats, e: int, axis: int, at_pole: Vector, xi: float, eta: float) -> Vector:
    """One coordinate of r and of the two tangents, a step (ξ, η) from their values at the pole."""
    r, a, b = _spread(at_pole)
    a, b = a + c[e, 3, axis] * xi + c[e, 4, axis] * eta, b + c[e, 5, axis] * eta
    return (
        r + a * xi + b * eta,
        a + c[e, 3, axis] * xi,
        b + c[e, 5, axis] * eta + c[e, 4, axis] * xi,
    )


@inlined
def add_panels(
    moments: Moments,
    c: Floats,
    e: int,
    x: Vector,
    pole: tuple[float, float],
    rules: NearRules,
    panels: Panels,
    count: int,
) -> Moments:
    """Add the integrals of 8π G(x − y) dS over the first `count` panels."""
    whole, times_xi, times_eta = moments
    r, a, b = _frame(c, e, x, pole[0], pole[1])
    maps, (s_starts, s_table), (t_starts, t_table) = panels.maps, rules.s, rules.t
    for k in range(count):
        in_s, in_t = panels.rules[k, 0], panels.rules[k, 1]
        for j in range(t_starts[in_t], t_starts[in_t + 1]):
            t, t_weight = load(t_table, (j, 0)), load(t_table, (j, 1))
            ray_xi, ray_eta = maps[k, 0] + maps[k, 1] * t, maps[k, 2] + maps[k, 3] * t
            for i in range(s_starts[in_s], s_starts[in_s + 1]):
                s = load(s_table, (i, 0))
                xi, eta = s * ray_xi + maps[k, 4] * (t - 0.5), s * ray_eta
                rx, ax, bx = _coordinate(c, e, X, (r[0], a[0], b[0]), xi, eta)
                ry, ay, by = _coordinate(c, e, Y, (r[1], a[1], b[1]), xi, eta)
                rz, az, bz = _coordinate(c, e, Z, (r[2], a[2], b[2]), xi, eta)
                nx, ny, nz = ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx
                weight = load(s_table, (i, 1)) * t_weight * (maps[k, 5] + maps[k, 6] * s)
                area = weight * root(nx * nx + ny * ny + nz * nz)
                g = stokeslet((rx, ry, rz), area)
                whole = plus_scaled(whole, everywhere(1), g)
                times_xi = plus_scaled(times_xi, xi + pole[0], g)
                times_eta = plus_scaled(times_eta, eta + pole[1], g)
    return whole, times_xi, times_eta
