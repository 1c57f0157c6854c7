"""The integral over the speeds and the lengths of flights in the gas.

A straight flight's trial functions depend on its length, and its speed enters only through the
modes' radial parts. So speed is integrated once, as in Abramowitz's functions, and length by the
trapezoid rule after the double-exponential map ℓ = exp(x − exp(−x)) of Takahasi and Mori.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from kndrag.kinetic.principle.collisions import CollisionModel, speed_density
from meshes.support.arrays import Floats

# In x, for lengths in units of E[s]/E[ν]. One rule integrates a smooth flow to 1e-3, and a plane
# gap's to 5e-3. The mean of several, shifted evenly, does far better.
_FIRST, _STEP, _COUNT = -1.7, 0.7, 8
# A flight dissipates as its length squared at small Kn, and whatever its length at large. So
# lengths are drawn by this power, but for this fraction. See the benchmark `kinetic_noise`.
_POWER, _BY_NUMBER = 1.5, 0.2


class LengthRule(NamedTuple):
    """For ν₀ = 1 and a unit volume of gas.

    lengths: (k,).
    rates: (k, modes, modes) the rate of flights that each stands for, times R R′ of two modes.
    importance: (k,) how often to draw each, but for a factor.
    """

    lengths: Floats
    rates: Floats
    importance: Floats


@cache
def length_rules(gas: CollisionModel, count: int, thermal: bool = False) -> list[LengthRule]:
    """So many rules, each shifted from the last by an equal part of a step."""
    return [_rule(gas, (index + 0.5) / count, thermal) for index in range(count)]


def _rule(gas: CollisionModel, shift: float, thermal: bool) -> LengthRule:
    speeds, step = np.linspace(1e-3, 12, 1200, retstep=True)
    molecules, frequencies = speed_density(speeds) * step, gas.frequency(speeds)
    x = _FIRST + _STEP * (np.arange(_COUNT) + shift)
    lengths = np.exp(x - np.exp(-x)) * (molecules @ speeds) / (molecules @ frequencies)
    widths = _STEP * lengths * (1 + np.exp(-x))
    attenuation = frequencies / speeds
    flights = molecules * frequencies * attenuation * np.exp(-np.outer(lengths, attenuation))
    flights *= widths[:, None]
    radial = np.array([mode.radial(speeds) for mode in gas.modes])
    by_number = flights @ speeds**2
    by_length = by_number * lengths**_POWER
    importance = _BY_NUMBER * by_number / by_number.sum()
    importance += (1 - _BY_NUMBER) * by_length / by_length.sum()
    rates = np.einsum("ks,as,bs->kab", flights, radial, radial)
    if thermal:
        # Most noise in thermophoresis comes from fast molecules, which carry heat and momentum.
        orders = [mode.order for mode in gas.modes]
        carried = np.abs(rates[:, 1, orders.index(1)]) * lengths
        importance += carried / carried.sum()
    return LengthRule(lengths, rates, importance)
