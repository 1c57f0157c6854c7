"""The wall's law: how a molecule leaves, given how it came. No other part of the tracer knows."""

import math
from typing import NamedTuple

import numpy as np

from meshes.rays.sampling import cosine_direction
from meshes.rays.sequences import uniforms
from meshes.support.arrays import Floats
from meshes.support.compiled import inlined
from meshes.support.vectors import Vector, dot, integer, moved, scaled

# Fast molecules carry the most momentum, so a first bounce is drawn as if the gas and the wall were
# this much hotter.
_HEATING = 1.35
# A smooth body resists spin through diffuse bounces alone, so they are never drawn more rarely.
_LEAST_DIFFUSE = 0.3
# Of the molecules that cross a wall, the fraction (1 + x) exp(−x) has s²/2 above x. The root of its
# logarithm is nearly linear in x, so a short table inverts it.
_ENERGIES = np.linspace(0, 7, 2049) ** 2
_RARITIES = np.sqrt(_ENERGIES - np.log1p(_ENERGIES))

# What decides one bounce: two uniform numbers for a direction, a speed, and a uniform coin.
Chance = tuple[float, float, float, float]


class MaxwellLaw(NamedTuple):
    """The fraction `accommodation` leaves in equilibrium with the wall, and the rest specularly."""

    accommodation: float

    def first_chances(self, uniform: Floats) -> tuple[Floats, Floats]:
        """A `Chance` (n, 4) for each of uniform numbers (n, 4), and its importance weight (n,)."""
        sigma = self.accommodation
        odds = max(sigma, _LEAST_DIFFUSE)
        diffuse = uniform[:, 3] < odds
        speeds, weights = crossing_speeds(uniform[:, 2])
        if_specular = (1 - sigma) / (1 - odds) if odds < 1 else 0.0
        weights = np.where(diffuse, sigma / odds * weights, if_specular)
        return np.column_stack([uniform[:, :2], speeds, ~diffuse]), weights


def crossing_speeds(uniform: Floats) -> tuple[Floats, Floats]:
    """Speeds (n,) of molecules that cross a wall, and their importance weights (n,)."""
    energies = np.interp(np.sqrt(-np.log1p(-uniform)), _RARITIES, _ENERGIES) + 1e-12
    return np.sqrt(2 * _HEATING * energies), _HEATING**2 * np.exp((1 - _HEATING) * energies)


@inlined
def later_chance(key: int, bounce: int) -> Chance:
    u, v, coin = uniforms(key, integer(2 * bounce))
    x, y, _ = uniforms(key, integer(2 * bounce + 1))
    return u, v, math.sqrt(-2 * math.log((1 - x) * (1 - y))) + 1e-12, coin


@inlined
def scattered(law: MaxwellLaw, velocity: Vector, normal: Vector, chance: Chance) -> Vector:
    u, v, speed, coin = chance
    if coin < law.accommodation:
        return scaled(speed, cosine_direction(normal, u, v))
    return moved(velocity, -2 * dot(velocity, normal), normal)
