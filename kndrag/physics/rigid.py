"""Axes and centres of 6×6 tensors over (vx, vy, vz, ωx, ωy, ωz)."""

import numpy as np

from meshes.support.arrays import Floats, rigid_velocities


def motion_at(offset: Floats) -> Floats:
    """The map from (v, ω) at a point to (v, ω) at `offset` from it."""
    matrix = np.eye(6)
    matrix[:3] = rigid_velocities(offset)
    return matrix


def moved(resistance: Floats, offset: Floats) -> Floats:
    """The same resistance about an origin at `offset` from the present one."""
    back = motion_at(-offset)
    return back.T @ resistance @ back


def turned(tensor: Floats, rotation: Floats) -> Floats:
    """R K Rᵀ, block by block."""
    both = np.kron(np.eye(2), rotation)
    return both @ tensor @ both.T


def inverse(tensor: Floats) -> Floats:
    """The inverse of a positive definite tensor whose blocks may differ vastly in size."""
    roots = np.sqrt(np.diag(tensor))
    scale = np.outer(roots, roots)
    result = np.linalg.inv(tensor / scale) / scale
    return (result + result.T) / 2


def principal_axes(resistance: Floats) -> Floats:
    """A rotation whose columns are the directions of least, middle and most drag."""
    _, axes = np.linalg.eigh(resistance[:3, :3])
    axes = axes * np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(3)])
    axes[:, 2] = np.cross(axes[:, 0], axes[:, 1])
    return axes


def centre_of_reaction(resistance: Floats) -> Floats:
    """The offset from the origin at which the resistance's coupling block is symmetric."""
    return _symmetrising_offset(resistance[:3, :3], resistance[:3, 3:])


def centre_of_diffusion(mobility: Floats) -> Floats:
    """The offset at which the mobility's coupling block is symmetric: the slowest to diffuse."""
    return _symmetrising_offset(mobility[3:, 3:], mobility[3:, :3])


def mean_friction(resistance: Floats) -> float:
    """One over the mobility averaged over orientation, taken at the centre of diffusion."""
    return float(3 / np.trace(drift_mobility(resistance)))


def drift_mobility(resistance: Floats) -> Floats:
    """The mobility (3, 3) in translation, at the centre of diffusion."""
    mobility = inverse(resistance)
    shift = motion_at(centre_of_diffusion(mobility))[:3]
    return shift @ mobility @ shift.T


def relaxation_times(rotational_diffusion: Floats) -> Floats:
    """The five times (5,) in which a second-rank orientation decays, longest first (Favro 1960)."""
    rates = np.linalg.eigvalsh(rotational_diffusion)
    mean, spread = rates.mean(), np.sqrt(np.sum((rates - np.roll(rates, 1)) ** 2) / 2)
    return 1 / np.sort([6 * mean - 2 * spread, *3 * (mean + rates), 6 * mean + 2 * spread])


def _symmetrising_offset(block: Floats, coupling: Floats) -> Floats:
    """The r for which coupling + block [r]× is symmetric."""
    skew = coupling - coupling.T
    axial = np.array([skew[1, 2], skew[2, 0], skew[0, 1]])
    return np.linalg.solve(np.trace(block) * np.eye(3) - block, axial)
