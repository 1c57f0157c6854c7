"""The sphere against which equivalent diameters and the shape factor are found."""

import math
from collections.abc import Callable
from typing import NamedTuple

from scipy.optimize import brentq

from kndrag.physics.curve import DragCurve

# In the logarithm of the diameter, for a central difference.
_STEP = 1e-3


class ReferenceSphere(NamedTuple):
    """A sphere under a particle's own model, σ and β, so that a sphere is its own equivalent."""

    curve: DragCurve
    mean_free_path: float

    def friction(self, diameter: float) -> float:
        """3πd/C, for viscosity 1."""
        C = self.curve.sphere_correction(2 * self.mean_free_path / diameter)
        return 3 * math.pi * diameter / C

    def exponent(self, diameter: float) -> float:
        """The local power of the diameter in the friction: 1 at Kn = 0, and 2 as Kn → ∞."""
        lower, upper = (self.friction(diameter * math.exp(step)) for step in (-_STEP, _STEP))
        return math.log(upper / lower) / (2 * _STEP)

    def diameter_with_friction(self, friction: float, guess: float) -> float:
        return _diameter_where(self.friction, friction, guess)

    def diameter_with_volume_per_friction(self, ratio: float, guess: float) -> float:
        return _diameter_where(lambda d: math.pi / 6 * d**3 / self.friction(d), ratio, guess)


def _diameter_where(quantity: Callable[[float], float], target: float, guess: float) -> float:
    """Invert a quantity that grows about as the diameter or its square."""

    def mismatch(growth: float) -> float:
        return math.log(quantity(guess * math.exp(growth)) / target)

    bracket = 2 * abs(mismatch(0)) + 1
    return guess * math.exp(brentq(mismatch, -bracket, bracket, xtol=1e-14))
