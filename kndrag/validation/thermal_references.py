"""The reference values for heat and thermophoresis, in hard spheres. See `references.SOURCES`."""

import math

import numpy as np

# Ours: a sphere of radius a, by a quadrature of the same principle with 24 modes, in a separate
# program; good to about 0.3%. For each σ, the rows are λ/a; the drag over 6πμa; the conductance
# over 4πka; and the force over −a μ² ∇T/(ρT), for each of `RATIOS` of conductivities.
RATIOS = (1, 10, 100, math.inf)
SPHERE = {
    1.0: np.array([
        (0.01, 0.9891, 0.97893, 12.452, 3.041, 0.35532, 0.0),
        (0.03, 0.96785, 0.93769, 11.845, 2.8385, 0.41316, 0.096799),
        (0.1, 0.90031, 0.80597, 10.258, 2.9242, 1.2658, 1.0578),
        (0.3, 0.74446, 0.54294, 8.0576, 4.468, 3.8656, 3.794),
        (1.0, 0.43162, 0.23201, 4.69, 4.0387, 3.9576, 3.9484),
        (3.0, 0.18408, 0.085014, 1.9807, 1.8981, 1.8891, 1.8881),
        (10.0, 0.059979, 0.026191, 0.6372, 0.62971, 0.62894, 0.62886),
        (100.0, 0.0061693, 0.0026416, 0.065031, 0.064957, 0.06495, 0.064949),
    ]),
    0.9: np.array([
        (0.1, 0.88874, 0.77876, 9.9992, 3.0647, 1.5413, 1.3513),
        (1.0, 0.42124, 0.21133, 4.7004, 4.1524, 4.0855, 4.0779),
        (10.0, 0.05831, 0.023593, 0.63745, 0.63137, 0.63074, 0.63067),
    ]),
}  # fmt: skip

# Between diffuse plates, as attributed to Sone (2007): the hard spheres' own mean free path over
# the gap, and the flux of heat over p √(2kT/m) ΔT/T.
_PLATES = np.array([
    (0.1128, 0.1623), (0.1788, 0.21645), (0.2834, 0.2746), (0.4492, 0.33185), (0.712, 0.3841),
    (1.128, 0.42885), (1.788, 0.4652), (2.834, 0.49355), (4.492, 0.515), (7.12, 0.5305),
    (11.28, 0.5415), (22.57, 0.552), (56.42, 0.559), (112.8, 0.5615),
])  # fmt: skip
# λ over the gap, and the flux over its free-molecular value.
PLATES = _PLATES * [0.99749, math.sqrt(math.pi)]
# On a diffuse wall, from Sone's constants: the temperature's jump over λ, and the creep's C_s.
JUMP, CREEP = 2.1324, 1.0180
