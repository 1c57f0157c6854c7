"""Exact Galerkin integrals between harmonics on two spheres, whether apart or overlapping.

The force density on a sphere is Σ F Y(n)/(4π a²), so the first coefficient F is the total force.
Split the Stokeslet's transform, (I − k̂ k̂)/k², into plane waves. For harmonics Y and Y′ of degrees
l and l′, on spheres of radii a and b whose centres differ by d, the 3×3 block is then

    Σₙ Rₙ Tₙ(d̂)/(16π),    Rₙ = ∫∫∫ P_l(μ) P_l′(ν) Pₙ(λ) δ(a μ − b ν + d λ) dμ dν dλ,

where Tₙ is the part of degree n of T(k̂) = Y Y′ (I − k̂ k̂), and the P are Legendre polynomials on
[−1, 1]. For l = l′ = 0 this is the Rotne–Prager–Yamakawa tensor, with its overlapping form.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from bem.spheres.harmonics import degrees_up_to, grid, harmonics
from meshes.elements.line_rules import gauss_rule
from meshes.support.arrays import Floats, Ints, norm
from meshes.support.compiled import inlined, kernel
from meshes.support.vectors import integer

# The step of the difference quotient in the radii, as a fraction of the smaller one.
_GROWTH_STEP = 1e-6


class OwnSphere(NamedTuple):
    """Matrices for a sphere of radius 1, with unknown 3 × harmonic + axis.

    mobility: the sphere's block with itself. It varies as 1/a.
    resistance: its inverse, but for the constant pressure, which moves no gas.
    gradient: from a flow without forces inside the sphere, to its derivative along the radius.
    """

    mobility: Floats
    resistance: Floats
    gradient: Floats


@cache
def own_sphere(degree: int) -> OwnSphere:
    """With d = 0 only n = 0 remains, and R is a single integral."""
    directions, weights = grid(2 * degree + 2)
    values, degrees = harmonics(directions, degree), degrees_up_to(degree).repeat(3)
    mean = np.einsum("q,qa,qb,qij->aibj", weights, values, values, _projectors(directions))
    mean = mean.reshape(len(degrees), -1) / (4 * np.pi)
    row, column = np.meshgrid(degrees, degrees, indexing="ij")
    mobility = mean * (row == column) / (2 * row + 1)
    resistance = np.linalg.pinv(mobility, 1e-9, hermitian=True)
    # The same forces' flow on a slightly smaller sphere inside gives the derivative.
    inward = mean * np.where(row == column, row / (2 * row + 1), row < column)
    return OwnSphere(mobility, resistance, inward @ resistance)


def blocks(offsets: Floats, radii: Floats, degree: int, growth: bool = False) -> Floats:
    """The blocks (k, unknowns, unknowns) of pairs with these differences d (k, 3) and radii (k, 2).

    With `growth`, their derivatives as both radii grow alike.
    """
    distances = norm(offsets)
    radial = _radial_integrals(radii, distances, degree)
    if growth:
        steps = _GROWTH_STEP * radii.min(axis=1)
        grown = _radial_integrals(radii + steps[:, None], distances, degree)
        radial = (grown - radial) / steps[:, None, None, None]
    radial = radial.astype(np.float32)
    angular = harmonics(offsets / distances[:, None], 2 * degree + 2).astype(np.float32)
    size = 3 * (degree + 1) ** 2
    result = np.empty((len(offsets), size, size), np.float32)
    for first, second in np.ndindex(degree + 1, degree + 1):
        used, degrees, table = _angular_table(first, second)
        part = result[:, 3 * first**2 : 3 * (first + 1) ** 2, 3 * second**2 : 3 * (second + 1) ** 2]
        part[:] = ((angular[:, used] * radial[:, first, second, degrees]) @ table).reshape(
            part.shape
        )
    return result


def _projectors(directions: Floats) -> Floats:
    return np.eye(3) - directions[:, :, None] * directions[:, None]


@cache
def _angular_table(first: int, second: int) -> tuple[Ints, Ints, Floats]:
    """The harmonics in T for these two degrees, their own degrees, and T/(16π) in their terms."""
    top = first + second + 2
    degrees = degrees_up_to(top)
    used = np.flatnonzero(((top - degrees) % 2 == 0) & (degrees >= abs(first - second) - 2))
    directions, weights = grid(2 * top)
    values = harmonics(directions, top)
    rows, columns = (values[:, degrees == each] for each in (first, second))
    tensor = np.einsum("qa,qb,qij->qaibj", rows, columns, _projectors(directions))
    table = (weights * values[:, used].T) @ tensor.reshape(len(weights), -1) / (16 * np.pi)
    return used, degrees[used], table.astype(np.float32)


def _radial_integrals(radii: Floats, distances: Floats, degree: int) -> Floats:
    """R (k, l, l′, n). It is a polynomial's integral over the strip |b ν − a μ| < d of a square.

    By symmetry μ > 0 is half of it. That half is two trapezia, on which Gauss rules are exact.
    """
    terms = 2 * degree + 3
    integrals = np.zeros((len(radii), degree + 1, degree + 1, terms))
    rules = gauss_rule(2 * degree + 2), gauss_rule((3 * degree + 4) // 2)
    pairs, room = np.column_stack([radii, distances]), np.empty((degree + 3, terms))
    _integrate_strips(np.ascontiguousarray(pairs), *rules, room[:2], room[2:], integrals)
    return integrals


@kernel
def _integrate_strips(
    pairs: Floats, in_mu: Floats, in_nu: Floats, values: Floats, across: Floats, integrals: Floats
) -> None:
    degrees, terms = across.shape
    for k in range(len(pairs)):
        a, b, d = pairs[k, 0], pairs[k, 1], pairs[k, 2]
        end = min((b + d) / a, 1.0)
        kink = min(abs(d - b) / a, end)
        for start, width in ((0.0, kink), (kink, end - kink)):
            for i in range(in_mu.shape[1] * (width > 0)):
                mu = start + width * in_mu[0, i]
                low, high = max((a * mu - d) / b, -1.0), min((a * mu + d) / b, 1.0)
                for second in range(degrees):
                    for n in range(terms):
                        across[second, n] = 0
                for j in range(in_nu.shape[1]):
                    nu = low + (high - low) * in_nu[0, j]
                    _put_legendre(values, integer(0), degrees, nu)
                    _put_legendre(values, integer(1), terms, (b * nu - a * mu) / d)
                    for second in range(degrees):
                        for n in range(terms):
                            across[second, n] += in_nu[1, j] * values[0, second] * values[1, n]
                _put_legendre(values, integer(0), degrees, mu)
                for first in range(degrees):
                    weight = width * in_mu[1, i] * (high - low) * 2 / d * values[0, first]
                    for second in range(degrees):
                        for n in range(terms):
                            integrals[k, first, second, n] += weight * across[second, n]


@inlined
def _put_legendre(values: Floats, row: int, count: int, x: float) -> None:
    before, now = 0.0, 1.0
    for n in range(count):
        values[row, n] = now
        before, now = now, ((2 * n + 1) * x * now - n * before) / (n + 1)
