"""A body in an electric field, or any other gradient of a harmonic potential."""

import math
from typing import Any

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.special import elliprd, elliprf, i0e, i1e

from meshes.support import checks
from meshes.support.arrays import Floats

# Orientations whose energy is this many kT above the least do not count.
_HIGHEST_ENERGY = 40.0
_NODES, _WEIGHTS = leggauss(48)


def ellipsoid_capacitance(semi_axes: Floats) -> float:
    """1/R_F(a², b², c²), in Carlson's integral."""
    return float(1 / elliprf(*semi_axes**2))


def ellipsoid_polarizabilities(semi_axes: Floats) -> Floats:
    """(3,) along its axes: α_x = 4π/R_D(b², c², a²)."""
    squares = semi_axes**2
    return 4 * np.pi / elliprd(np.roll(squares, 1), np.roll(squares, 2), squares)


def checked_permittivity(value: Any) -> float:
    if isinstance(value, float) and value == math.inf:
        return value
    wanted = "relative to the vacuum's: 1 or more, or inf for a conductor"
    if (permittivity := checks.number("permittivity", value, wanted)) < 1:
        raise checks.refusal("permittivity", wanted, value)
    return permittivity


def inner_gradient(polarizability: Floats, volume: float, ratio: float) -> Floats:
    """g = (α + (Λ − 1) V)⁻¹ α: the map (3, 3) from the gradient far away to that in the solid.

    α is the conductor's, and the `ratio` Λ ≥ 1 is the solid's permittivity or conductivity over the
    fluid's. The inner gradient is taken as uniform. That is exact for an ellipsoid, and for any
    shape at Λ = 1 and as Λ → ∞; otherwise its error is unknown.
    """
    values, axes = np.linalg.eigh(polarizability)
    return axes * (values / (values + (ratio - 1) * volume)) @ axes.T


def dielectric_polarizability(polarizability: Floats, volume: float, permittivity: float) -> Floats:
    """(Λ − 1) V g, which tends to the conductor's."""
    if permittivity * volume > 1e16 * np.trace(polarizability):
        return polarizability
    return (permittivity - 1) * volume * inner_gradient(polarizability, volume, permittivity)


def alignment(energy: Floats) -> Floats:
    """The mean of e eᵀ (3, 3), over unit vectors e with the weight exp(e·energy·e).

    These are the second moments of Bingham's distribution. The mean around the least likely axis
    gives Bessel functions, which leaves one smooth integral along it.
    """
    values, axes = np.linalg.eigh(energy)
    steep, gentle = values[2] - values[:2]
    reach = math.sqrt(_HIGHEST_ENERGY / max(steep, _HIGHEST_ENERGY))
    along = (reach * (_NODES + 1) / 2) ** 2
    weights, z = _WEIGHTS * np.exp(-steep * along), gentle * (1 - along) / 2
    mean, wave = i0e(z), i1e(z)
    across = (1 - along) / 2
    moments = np.array([along * mean, across * (mean - wave), across * (mean + wave)]) @ weights
    return axes * (moments / moments.sum()) @ axes.T
