"""From J between the motions and `Forcing.of_heat`, to a free particle's conductance and drift.

Let T be J/μ, with the subscripts U for the motions, t for a wall whose temperature is linear, and c
for a wall of uniform temperature in a gas with a gradient G. A constant is added to t and c, so
that the body takes in no net heat. Then, over the gas's conductivity k,

    S = −T_tt μ/k        B = T_tc μ/k

and the gradient g in a solid of conductivity Λ k balances the heat: (S + Λ V) g = B G. The force
and torque are −μ (T_Uc G + T_Ut g).
"""

import math
from typing import NamedTuple

import numpy as np

from kndrag.kinetic.principle.collisions import CollisionModel, viscosity
from meshes.support.arrays import Floats

# The columns.
MOTION, WARM, LINEAR, UNIFORM = slice(6), 6, slice(7, 10), slice(10, 13)
VOLUME = 4 * math.pi / 3


class ThermalResponse(NamedTuple):
    """In the columns' own axes, and for any number (...) of tensors.

    conductance: (...) over k. polarizability: (..., 3, 3) 1 + S/V.
    drift: (..., 2, 6, 3) the motions' amplitudes over −(μ/ρ) G, for Λ = ∞ and for Λ = 1.
    """

    conductance: Floats
    polarizability: Floats
    drift: Floats

    @classmethod
    def of(cls, T: Floats, gas: CollisionModel, mean_free_path: float) -> "ThermalResponse":
        ratio, warm = gas.prandtl_number / 2.5, T[..., WARM : WARM + 1]
        balanced = T - warm @ warm.mT / warm[..., WARM, None, :]
        S, B = -ratio * balanced[..., LINEAR, LINEAR], ratio * balanced[..., LINEAR, UNIFORM]
        inner = np.linalg.solve(S + VOLUME * np.eye(3), B)
        perfect = balanced[..., MOTION, UNIFORM]
        forces = np.stack([perfect, perfect + balanced[..., MOTION, LINEAR] @ inner], axis=-3)
        drift = np.linalg.solve(T[..., None, MOTION, MOTION], forces) / viscosity(mean_free_path)
        return cls(-ratio * T[..., WARM, WARM], np.eye(3) + S / VOLUME, drift)
