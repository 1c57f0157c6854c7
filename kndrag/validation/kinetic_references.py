"""The reference values between the limits, for viscosity 1. See `references.SOURCES`."""

import math
from typing import NamedTuple

import numpy as np

from meshes.support.arrays import Floats


class Couette(NamedTuple):
    """Plane Couette flow between diffuse walls: λ over the gap, and the shear stress over its
    free-molecular value."""

    kn: Floats
    stress: Floats
    source: str


class Setting(NamedTuple):
    """A shape of `kinetic_cases.exact_shape`, the gas, and σ."""

    shape: str
    collisions: str = "hard-sphere"
    accommodation: float = 1.0


# (k, −P_xy) as published, rounded to seven digits.
_BGK = np.array([
    (0.003, 0.00149091), (0.01, 0.004900405), (0.03, 0.01413799), (0.1, 0.04155608),
    (0.3, 0.09344984), (1, 0.1694626), (2, 0.2083323), (3, 0.2266437), (5, 0.2446633),
    (7, 0.2536944), (10, 0.2611625), (30, 0.2743854), (100, 0.2796682),
])  # fmt: skip
_HARD_SPHERES = np.array([
    (0.1, 0.203), (0.15, 0.2768), (0.2, 0.3384), (0.3, 0.4354), (0.4, 0.5088), (0.6, 0.6132),
    (0.8, 0.6848), (1, 0.7374), (1.5, 0.824), (2, 0.8775), (3, 0.941), (4, 0.9779), (6, 1.0197),
    (8, 1.0429), (10, 1.0578), (15, 1.079), (20, 1.0903),
])  # fmt: skip
# Sone's γ₁, which relates the hard spheres' own mean free path to their viscosity.
_GAMMA_1 = 1.270042
_ROOT_PI = math.sqrt(math.pi)
COUETTE = {
    "bgk": Couette(_ROOT_PI / 2 * _BGK[:, 0], 2 * _ROOT_PI * _BGK[:, 1], "Jiang and Luo"),
    "hard-sphere": Couette(
        _GAMMA_1 * _ROOT_PI / 2 * _HARD_SPHERES[:, 0], _ROOT_PI / 2 * _HARD_SPHERES[:, 1], "Sone"
    ),
}
# μ ν₀/p of hard spheres, in the units of `kinetic.collisions`, and their Prandtl number. They are
# γ₁ √(π/8) and γ₁/γ₂, with γ₂ = 1.922284.
VISCOSITY, PRANDTL_NUMBER = _GAMMA_1 * math.sqrt(math.pi / 8), _GAMMA_1 / 1.922284

# λ, and K along x, for hard spheres and σ = 1. The standard errors are 0.5 to 0.7%.
DSMC = {
    "sphere": (1.0, 8.08),
    "disc": (1.0, 7.47),
    "pair": (1.0, 11.82),
    "spheroid": (1.0, 7.44),
    "tube": (0.3, 17.32),
}

# The diagonal of K at each λ. Standard errors of 0.05 to 0.5% make equal entries differ. Trial
# functions and modes may leave another 0.7%, or 2% on the disc, which there has no thickness.
PROTOTYPE = {
    Setting("sphere", "bgk", 1.0): {
        0.05: (17.83, 17.83, 17.83, 21.15, 21.15, 21.15),
        0.1: (16.86, 16.86, 16.86, 17.72, 17.72, 17.72),
        0.2: (15.16, 15.16, 15.16, 13.07, 13.07, 13.07),
        0.5: (11.36, 11.36, 11.36, 6.96, 6.96, 6.96),
        1.0: (7.812, 7.812, 7.812, 3.842, 3.842, 3.842),
        2.0: (4.734, 4.734, 4.734, 2.006, 2.006, 2.006),
        5.0: (2.146, 2.146, 2.146, 0.8231, 0.8231, 0.8231),
        10.0: (1.12, 1.12, 1.12, 0.4149, 0.4149, 0.4149),
    },
    Setting("sphere", "bgk", 0.9): {
        0.5: (11.09, 11.09, 11.09, 6.385, 6.385, 6.385),
        1.0: (7.628, 7.628, 7.628, 3.479, 3.479, 3.479),
        2.0: (4.613, 4.613, 4.613, 1.814, 1.814, 1.814),
        5.0: (2.084, 2.084, 2.084, 0.7429, 0.7429, 0.7429),
        10.0: (1.088, 1.088, 1.088, 0.3742, 0.3742, 0.3742),
    },
    Setting("spheroid", "bgk", 1.0): {
        1.0: (7.208, 3.516, 3.518, 1.79, 2.229, 2.225),
        0.3: (12.3, 7.542, 7.529, 4.86, 5.335, 5.326),
    },
    Setting("pair", "bgk", 1.0): {
        1.0: (11.5, 13.69, 13.64, 7.487, 24.52, 24.57),
        3.0: (5.197, 6.379, 6.386, 2.669, 9.495, 9.487),
    },
    Setting("disc", "bgk", 1.0): {
        1.0: (7.229, 2.499, 2.501, 1.396, 2.329, 2.334),
    },
    Setting("cube", "bgk", 1.0): {
        0.3: (20.33, 20.39, 20.36, 36.19, 36.14, 36.22),
        1.0: (13.09, 13.05, 13.04, 16.42, 16.43, 16.39),
        3.0: (6.126, 6.124, 6.111, 6.273, 6.272, 6.274),
    },
    Setting("sphere", "hard-sphere", 1.0): {
        0.1: (16.95, 16.95, 16.95, 18.12, 18.12, 18.12),
        0.2: (15.41, 15.41, 15.41, 13.54, 13.54, 13.54),
        0.5: (11.78, 11.78, 11.78, 7.203, 7.203, 7.203),
        1.0: (8.127, 8.127, 8.127, 3.917, 3.917, 3.917),
        2.0: (4.886, 4.886, 4.886, 2.03, 2.03, 2.03),
        5.0: (2.181, 2.181, 2.181, 0.8275, 0.8275, 0.8275),
        10.0: (1.13, 1.13, 1.13, 0.4162, 0.4162, 0.4162),
    },
    Setting("sphere", "hard-sphere", 0.9): {
        0.5: (11.48, 11.48, 11.48, 6.578, 6.578, 6.578),
        1.0: (7.908, 7.908, 7.908, 3.553, 3.553, 3.553),
        2.0: (4.753, 4.753, 4.753, 1.835, 1.835, 1.835),
        5.0: (2.121, 2.121, 2.121, 0.7468, 0.7468, 0.7468),
        10.0: (1.098, 1.098, 1.098, 0.3755, 0.3755, 0.3755),
    },
    Setting("spheroid", "hard-sphere", 1.0): {
        1.0: (7.51, 3.61, 3.6, 1.821, 2.282, 2.283),
        0.3: (12.62, 7.767, 7.713, 5.026, 5.475, 5.511),
    },
    Setting("disc", "hard-sphere", 1.0): {
        1.0: (7.337, 2.529, 2.53, 1.405, 2.344, 2.329),
    },
    Setting("pair", "hard-sphere", 1.0): {
        1.0: (11.92, 14.24, 14.22, 7.666, 25.49, 25.52),
        3.0: (5.338, 6.58, 6.568, 2.694, 9.688, 9.698),
    },
    Setting("cube", "hard-sphere", 1.0): {
        0.3: (20.68, 20.51, 20.68, 36.76, 36.73, 36.67),
        1.0: (13.57, 13.48, 13.54, 16.78, 16.8, 16.83),
        3.0: (6.293, 6.281, 6.291, 6.337, 6.343, 6.347),
    },
}
