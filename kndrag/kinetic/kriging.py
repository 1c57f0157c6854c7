"""Gaussian-process regression (kriging), where the data choose among several priors."""

import numpy as np

from meshes.support.arrays import Floats

# How common each prior is settles in this many steps.
_LEARNING_STEPS = 8
# Of a prior's variance: the least noise that keeps its covariance invertible.
_JITTER = 1e-8


def matern(first: Floats, second: Floats, length: float) -> Floats:
    """Matérn's 5/2 correlation (..., n, g), between places (..., n) and (..., g)."""
    r = np.sqrt(5) / length * np.abs(first[..., None] - second[..., None, :])
    return (1 + r + r * r / 3) * np.exp(-r)


class Kriging:
    """b curves, each seen at n places, and each with one of a priors (empirical Bayes).

    beliefs: (a, b) the probability that a curve has each prior. Before its own data, a prior is
        as likely as it is common among the other curves, and one more that could have any.
    """

    def __init__(self, priors: Floats, noise: Floats, values: Floats) -> None:
        """From covariances, of the priors (a, b, n, n) and the noise (b, n, n); values (b, n)."""
        self._priors, self._values = priors, values
        noise = noise + _JITTER * priors * np.eye(values.shape[1])
        self._inverse = np.linalg.inv(priors + noise)
        distances = np.einsum("bn,abnk,bk->ab", values, self._inverse, values)
        logarithms = -(distances + np.linalg.slogdet(priors + noise)[1]) / 2
        likelihoods = np.exp(logarithms - logarithms.max(axis=0))
        self.beliefs = np.zeros_like(likelihoods)
        for _ in range(_LEARNING_STEPS):
            others = self.beliefs.sum(axis=1, keepdims=True) - self.beliefs
            self.beliefs = (others + 1 / len(priors)) * likelihoods
            self.beliefs /= self.beliefs.sum(axis=0)
        # A curve that is rougher than any prior expects is less certain between the places too.
        self.roughness = np.maximum(distances.min(axis=0) / values.shape[1], 1)

    def predict(self, across: Floats, variances: Floats) -> tuple[Floats, Floats]:
        """Each value's weight (b, n, g) at g other places, and the variance (b, g) but for noise.

        across: (a, b, n, g) the priors' covariances with those places. variances: (a,) their own.
        """
        weights, beliefs = self._inverse @ across, self.beliefs[..., None]
        explained = np.sum(weights * (2 * across - self._priors @ weights), axis=2)
        left = np.maximum(variances[:, None, None] - explained, 0)
        guesses = np.einsum("abng,bn->abg", weights, self._values)
        left += (guesses - np.sum(beliefs * guesses, axis=0)) ** 2
        return (
            np.sum(beliefs[..., None] * weights, axis=0),
            self.roughness[:, None] * np.sum(beliefs * left, axis=0),
        )

    def gaps(self, across: Floats, variances: Floats) -> Floats:
        """The part (b, g) of that variance which values without noise would leave too."""
        exact = self._priors + _JITTER * variances[:, None, None, None] * np.eye(across.shape[2])
        left = variances[:, None, None] - np.sum(np.linalg.solve(exact, across) * across, axis=2)
        return self.roughness[:, None] * np.sum(self.beliefs[..., None] * np.maximum(left, 0), 0)
