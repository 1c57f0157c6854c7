"""Gaussian-process regression (kriging), where the data choose among several priors."""

from typing import NamedTuple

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


class Prediction(NamedTuple):
    """Of b curves at g places, from their values at n.

    weights: (b, n, g). between: (b, g) the variance that is left beside the noise that they carry.
    gaps: (b, g) the part of it that the least noise would leave too.
    """

    weights: Floats
    between: Floats
    gaps: Floats


class Kriging:
    """b curves, each seen at n places, and each with one of a priors (empirical Bayes).

    beliefs: (a, b) the probability that a curve has each prior. Before its own data, a prior is
        as likely as it is common among the other curves, and one more that could have any.
    """

    def __init__(self, priors: Floats, noise: Floats, least_noise: Floats, values: Floats) -> None:
        """The covariances are the priors' (a, b, n, n), and the noise's (b, n, n)."""
        self._priors, self._values = priors, values
        jitter = _JITTER * priors * np.eye(values.shape[1])
        noise, self._at_best = noise + jitter, priors + least_noise + jitter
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

    def predict(self, across: Floats, variances: Floats) -> Prediction:
        """At g places, from the priors' covariances (a, b, n, g) and variances (a, g or 1)."""
        beliefs = self.beliefs[..., None]

        def left_by(weights: Floats) -> Floats:
            explained = np.sum(weights * (2 * across - self._priors @ weights), axis=2)
            return np.maximum(variances.reshape(len(across), 1, -1) - explained, 0)

        weights = self._inverse @ across
        guesses = np.einsum("abng,bn->abg", weights, self._values)
        left = left_by(weights) + (guesses - np.sum(beliefs * guesses, axis=0)) ** 2
        between, gaps = (
            self.roughness[:, None] * np.sum(beliefs * each, axis=0)
            for each in (left, left_by(np.linalg.solve(self._at_best, across)))
        )
        weights = np.sum(beliefs[..., None] * weights, axis=0)
        return Prediction(weights, between, np.minimum(gaps, between))
