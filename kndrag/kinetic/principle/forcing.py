"""What drives the gas: a function ψ(x, ξ) on the wall, in any number of columns.

ψ is the wall's own equilibrium, less the perturbation of the undisturbed gas:

    ψ = ξ·U(x) + A(s) ξ·G/s + t(x) (s²/2 − 2)

for a wall of velocity U and relative temperature t, in a gas with ∇ ln T = G. The first two terms
are odd in ξ, and the last is even. A flight gains ψ(ξ_out) − ψ(ξ_in) at each bounce.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kndrag.kinetic.principle.collisions import CollisionModel
from meshes.support.arrays import Floats, dot, norm, rigid_velocities
from meshes.support.lanes import LANES


class Forcing(NamedTuple):
    """U and t are affine in x, and their first axis multiplies (1, x, y, z).

    velocity: (4, 3, columns). temperature: (4, columns). gradient: (3, columns), which is G.
    """

    velocity: Floats
    temperature: Floats
    gradient: Floats

    @classmethod
    def of_flows(cls, velocity: Floats) -> "Forcing":
        columns = velocity.shape[-1]
        return cls(velocity, np.zeros((4, columns)), np.zeros((3, columns)))

    @classmethod
    def of_motions(cls, motions: Floats) -> "Forcing":
        """Rigid motions, with (v, ω) in the columns of `motions`."""
        velocity = rigid_velocities(np.eye(4, 3, -1)) @ motions
        velocity[1:] -= velocity[0]
        return cls.of_flows(velocity)

    @classmethod
    def of_heat(cls, axes: Floats) -> "Forcing":
        """Seven columns: t = 1; t rising along each of `axes` (3, 3); and a wall of uniform
        temperature in a gas whose temperature rises along each.

        The last three are whole, and not the sum of two forcings, since their force is a small
        difference at small Kn.
        """
        temperature, gradient = np.eye(4, 7), np.zeros((3, 7))
        temperature[1:, 1:4], temperature[1:, 4:], gradient[:, 4:] = axes, -axes, axes
        return cls(np.zeros((4, 3, 7)), temperature, gradient)

    @classmethod
    def joined(cls, forcings: Sequence["Forcing"]) -> "Forcing":
        return cls(*(np.concatenate(parts, axis=-1) for parts in zip(*forcings, strict=True)))

    @property
    def columns(self) -> int:
        return self.gradient.shape[1]

    @property
    def is_thermal(self) -> bool:
        return bool(self.temperature.any() or self.gradient.any())

    def pattern(self) -> Floats:
        """(4, 3, columns): the velocity, or else one along the heat's gradient, for trial flows."""
        pattern = self.velocity.copy()
        pattern[0] += self.temperature[1:] + 2 * self.gradient
        return pattern

    def bundles(self) -> list["Forcing"]:
        """The columns, in as many at a time as compiled loops take side by side."""
        return [
            Forcing(*(part[..., first : first + LANES] for part in self))
            for first in range(0, self.columns, LANES)
        ]

    def velocity_at(self, points: Floats) -> Floats:
        """(n, 3, columns)."""
        return np.tensordot(points, self.velocity[1:], 1) + self.velocity[0]

    def temperature_at(self, points: Floats) -> Floats:
        """(n, columns)."""
        return points @ self.temperature[1:] + self.temperature[0]

    def odd(
        self, points: Floats, velocities: Floats, gas: CollisionModel, mean_free_path: float
    ) -> Floats:
        """That part (..., n, columns) of ψ, at points (n, 3) for velocities (..., n, 3)."""
        values = np.einsum("...ni,nic->...nc", velocities, self.velocity_at(points))
        if self.gradient.any():
            weights = gas.heat_flow(norm(velocities)) / gas.base_frequency(mean_free_path)
            values += weights[..., None] * (velocities @ self.gradient)
        return values

    def even(self, points: Floats, velocities: Floats) -> Floats:
        return (dot(velocities, velocities) / 2 - 2)[..., None] * self.temperature_at(points)
