"""A body in a straining flow u = E x, by the Lorentz reciprocal theorem.

See Kim and Karrila 1991, Microhydrodynamics, on the grand resistance matrix.
"""

import numpy as np

from bem.weak import WeakSolution, inner
from meshes.support.arrays import Floats


def strain_coupling(rigid: WeakSolution, strained: WeakSolution) -> Floats:
    """S = ∫ fᵀ E x dS (6×5): the force and torque on a body that is held still in each strain.

    The second term vanishes for an exact f. With it, the solves' errors enter only as a product.
    """
    return inner(rigid.density, strained.load) + inner(rigid.residual, strained.density)


def grand_resistance(rigid: WeakSolution, strained: WeakSolution) -> Floats:
    """[[K⁰, S], [Sᵀ, M]] (11×11), where M = ∫ (E x)ᵀ q dS holds the stresslets."""
    coupling = strain_coupling(rigid, strained)
    return np.block([[rigid.resistance(), coupling], [coupling.T, strained.resistance()]])


def force_free_strains(grand: Floats) -> Floats:
    """Each strain with the translation that leaves no force, as sums (11, 5) of the motions."""
    drift = -np.linalg.solve(grand[:3, :3], grand[:3, 6:])
    return np.vstack([drift, np.zeros_like(drift), np.eye(5)])


def intrinsic_viscosity(grand: Floats, volume: float) -> float:
    """tr(M − S_tᵀ K_tt⁻¹ S_t)/10V: the body drifts freely, and Brownian motion keeps it unaligned.

    This is the value at a low shear rate and frequency, as in Simha 1940, J. Phys. Chem. 44, 25.
    """
    free = force_free_strains(grand)
    return float(np.trace(free.T @ grand @ free) / (10 * volume))
