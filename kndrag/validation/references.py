"""The reference values, with every source: for `kndrag validate`, the tests and the benchmarks.

No result is computed from these. All are for viscosity 1 and σ = 1, about the centroid. Those
between the limits are in `kinetic_references`.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from kndrag.physics.sphere import PUBLISHED_KN_PER_KN
from meshes.support.arrays import Floats

SOURCES = {
    "closed form": "exact: the paper's appendix, the ellipsoid's known tractions and charges, or "
    "the convex integral over a cube.",
    "Mitchell": "published: Mitchell et al., arXiv 2102.01791, table 2, as quoted in "
    "github.com/dmalhotra/CSBQ.",
    "two-sphere tables": "derived from published tables, in github.com/Pecnut/stokesian-dynamics; "
    "the touching pair's translation agrees with Goldman, Cox and Brenner (1966).",
    "Ichiki": "derived from the published series of Ichiki, Kobryn and Kovalenko, arXiv 1302.0461.",
    "ZENO": "published: the validation tables of github.com/usnistgov/ZENO, which has the pairs of "
    "spheres from Mansfield, Douglas and Garboczi (2001), and the cube from 1e11 walks of its own.",
    "Simha": "exact: the values of Simha's (1940) formula for a spheroid.",
    "Jeffery": "exact: Jeffery's (1922) spin of a spheroid in shear, with B = (r² − 1)/(r² + 1).",
    "our cross-check": "not published: computed by a separate program, which is not distributed.",
    "Jiang and Luo": "published: Jiang and Luo, J. Comput. Phys. (2016), pages 416–434, tables 2 "
    "and 3, as quoted in github.com/sj90101/singularpde.",
    "Sone": "published: Sone and others (1990), as quoted in github.com/olegrog/latex; the "
    "constants of the hard-sphere gas are Sone's too, seen second-hand.",
    "our DSMC": "not published: runs of SPARTA, extrapolated to no speed, no outer boundary and "
    "no cell size.",
    "our prototype": "not published: a separate program with the same variational principle, "
    "fewer modes and fewer trial functions.",
    "direct tracing": "ours: molecules followed in a thin bowl of uneven temperature, by "
    "`kndrag/validation/bowl.py`.",
    "symmetry": "exact: the mirror image of the same result.",
    "Kim": "measured: Kim, Mulholland, Kukuck and Pui, J. Res. NIST 110, 31 (2005), tables 7a–c, "
    "as transcribed in github.com/uncscode/particula.",
}


class Reference(NamedTuple):
    """The diagonal of K⁰, K¹/(βL) or L K^∞, which are the forms that need no L or β.

    diagonal: (6,), NaN where unknown. source: a key of `SOURCES`. uncertainty: relative.
    """

    diagonal: Floats
    source: str
    uncertainty: float = 0.0


def _pair(along: float, across: float, spin: float = np.nan, tumbling: float = np.nan) -> Floats:
    """Two spheres whose centres lie on the x axis."""
    return np.array([along, across, across, spin, tumbling, tumbling])


def _isotropic(translation: float, rotation: float = np.nan) -> Floats:
    return np.repeat([translation, rotation], 3)


# The tables give a pair's resistance in multiples of these.
_PAIR_SCALES = math.pi * _pair(12, 12, 16, 8)

# The torus of radii 1 and 0.1, about the z axis.
TORUS = {
    "K0": Reference(
        np.where(np.arange(6) == 2, 0.784307912 * 6 * math.pi * 1.1, np.nan), "Mitchell"
    ),
}
# Unit spheres with their centres 4 apart.
SPHERES_APART = {
    "K0": Reference(
        _PAIR_SCALES * _pair(0.742258, 0.838826, 0.984666, 9.03811), "two-sphere tables", 1e-6
    ),
    "K1": Reference(_PAIR_SCALES * _pair(-0.58492, -0.699645), "Ichiki", 1e-5),
}
# Unit spheres with their centres 2 apart. K^∞ comes from tracing molecules on the exact spheres.
SPHERES_TOUCHING = {
    "K0": Reference(
        _PAIR_SCALES * _pair(0.6452, 0.7247, 0.90154, 3.740), "two-sphere tables", 1.4e-4
    ),
    "Kinf": Reference(_pair(18.43, 23.18, 8.26, 30.84), "our cross-check", 1e-3),
}
# The cube of side 1. K⁰ is extrapolated from graded meshes. L K^∞ = 3 + 2γ, with γ = (2 + π)/4.
CUBE = {
    "K0": Reference(_isotropic(0.6746 * 6 * math.pi, 8.055), "our cross-check", 3.7e-4),
    "Kinf": Reference(_isotropic(3 + 2 * (2 + math.pi) / 4), "closed form"),
}


class SlipMeasurements(NamedTuple):
    """The slip correction C of spheres at Kn = λ/R, with our definition of λ."""

    kn: Floats
    C: Floats
    source: str
    uncertainty: float

    @classmethod
    def as_published(cls, rows: ArrayLike, source: str, uncertainty: float) -> "SlipMeasurements":
        """From rows of (Kn, C) that take λ = 67.3 nm at the reference state."""
        kn, C = np.transpose(rows)
        return cls(kn / PUBLISHED_KN_PER_KN, C, source, uncertainty)


# Polystyrene spheres in air, uncertain by 2 to 3%. Rows 3 and 4 of table 7b are left out: as
# printed, their Kn does not follow from their diameter and pressure.
_KIM_ROWS = [
    # Table 7a: a diameter of 100.7 nm.
    (1.367, 2.897), (1.379, 2.915), (1.738, 3.495), (1.738, 3.496), (1.739, 3.502),
    (2.068, 4.028), (2.066, 4.028), (2.066, 4.024), (2.515, 4.744), (2.514, 4.741),
    (2.514, 4.741), (3.252, 5.978), (3.252, 5.973), (3.254, 5.976), (4.063, 7.32),
    (4.063, 7.313), (4.065, 7.314), (4.596, 8.109), (4.595, 8.123), (4.595, 8.12),
    (6.358, 11.024), (6.358, 11.008), (6.36, 11.016), (9.822, 16.672), (9.822, 16.674),
    (9.817, 16.665),
    # Table 7b: a diameter of 269 nm.
    (0.515, 1.631), (0.515, 1.642),
    # Table 7c: a diameter of 19.9 nm.
    (6.973, 12.042), (12.984, 22.091), (13.001, 21.972), (12.998, 22.017), (16.576, 27.87),
    (16.573, 27.702), (16.573, 27.637), (22.049, 36.686), (22.04, 36.71), (22.049, 36.901),
    (31.112, 51.483), (31.112, 51.775), (31.144, 51.726), (50.859, 84.937), (50.859, 84.842),
    (50.831, 84.612), (82.934, 136.588), (82.934, 137.305), (82.934, 138.059),
]  # fmt: skip
KIM_2005 = SlipMeasurements.as_published(_KIM_ROWS, "Kim", 0.03)
