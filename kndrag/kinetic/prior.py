"""What the misfit M of `physics.solved` is expected to look like, before any flight.

In the eigenvectors of B, each entry is an envelope, which vanishes in both limits, times a Gaussian
process in log λ. The entries on the diagonal share much of their course. Those off it are zero for
a symmetric body, and small for most. The benchmark `kinetic_convergence` tests these choices.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from kndrag.kinetic.kriging import matern
from meshes.support.arrays import Floats

# On the diagonal, M over its envelope lies between 0 and −0.75 for most shapes. All motions share a
# level and a process of these sizes, and each has a level of its own.
_LEVEL, _SHARED, _OWN_LEVEL, _CORRELATION_LENGTH = 0.6, 0.2, 0.15, 3.5
# The amplitudes that a motion's own process may have; and those of an entry off the diagonal.
_OWN, _COUPLINGS = np.geomspace(0.04, 0.32, 4), np.geomspace(0.3, 3e-4, 7)
# Motions whose log B differ by less than the first are often alike by symmetry, and share the
# second fraction of what is their own.
_SIMILAR, _KINSHIP = 0.1, 0.7
# A motion whose log B is far from the others', as a fibre's spin, has a course of its own: its
# amplitude is this many times that distance, if that is more than 1.
_ODDITY = 1.5
# This close to either limit, in Bλ or its inverse, the ratio stops changing with log λ.
_NEAR_LIMIT = 0.02


class KnownLimits(NamedTuple):
    """What is known without flights, for λ in equal-volume radii.

    K0, Kinf: K at λ = 0, and the limit of λ K. slope: dK/dλ at 0, or None if the body is sharp.
    The errors are relative; `geometry` is that of the shape itself, at any λ.
    """

    K0: Floats
    Kinf: Floats
    slope: Floats | None
    accommodation: float
    error_K0: float = 0.0
    error_Kinf: float = 0.0
    error_slope: float = 0.0
    geometry: float = 0.0


class Prior:
    """The basis, the envelopes and the covariances, which depend on the limits alone.

    slopes: (m,) the eigenvalues of B. onsets: (m,) the Bλ at which each motion starts to slip.
    """

    def __init__(self, limits: KnownLimits) -> None:
        self.limits = limits
        inverse_slopes, self.basis = eigh(limits.Kinf, limits.K0)
        self.slopes = 1 / inverse_slopes
        # A nearly specular wall lets the gas slip long before Bλ nears 1, unless B is large too.
        sigma = limits.accommodation
        self.onsets = np.minimum(sigma / (2 - sigma) * self.slopes / self.slopes.min(), 1)
        # And its ratios swing further: 1.7 times as far at σ = 0.8, as a red cell shows.
        self._swing = (2 - sigma) ** 3
        self.upper = np.triu_indices(len(self.slopes), 1)

    def envelope(self, free_paths: Floats) -> Floats:
        """(g, m, m)."""
        x = free_paths[:, None] * self.slopes
        return pairs(x / (x + self.onsets) / (1 + x))

    def on_diagonal(self, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        """For `Kriging`: the diagonal as one curve, by free path and then by motion."""
        a, b = (np.einsum("iig->gi", self._warped(each)).ravel() for each in (first, second))
        course = matern(a, b, _CORRELATION_LENGTH)
        logarithms, copies = np.log(self.slopes), (len(first), len(second))
        kin = _KINSHIP * matern(logarithms, logarithms, _SIMILAR)
        kin += (1 - _KINSHIP) * np.eye(len(kin))
        oddities = np.maximum(_ODDITY * np.abs(logarithms - np.median(logarithms)), 1)
        shared, own = (self._swing * _SHARED) ** 2, (self._swing * _OWN) ** 2
        fixed = _LEVEL**2 + shared * course + _OWN_LEVEL**2 * np.tile(kin, copies)
        variances = (
            _LEVEL**2 + shared + _OWN_LEVEL**2 + np.outer(own, np.tile(oddities**2, len(second)))
        )
        course *= np.tile(kin * np.outer(oddities, oddities), copies)
        return fixed + own[:, None, None, None] * course, variances

    def off_diagonal(self, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        """For `Kriging`: each of the `upper` entries as a curve, with a level and a process."""
        a, b = (self._warped(each)[self.upper] for each in (first, second))
        shape = 1 + matern(a, b, _CORRELATION_LENGTH)
        return _COUPLINGS[:, None, None, None] ** 2 * shape, 2 * _COUPLINGS**2

    def _warped(self, free_paths: Floats) -> Floats:
        x = pairs(self.slopes)[..., None] * free_paths
        return np.log(x + _NEAR_LIMIT * pairs(self.onsets)[..., None]) - np.log1p(_NEAR_LIMIT * x)


def pairs(values: Floats) -> Floats:
    """The geometric means (..., m, m) of every two values (..., m)."""
    return np.sqrt(values[..., :, None] * values[..., None, :])
