"""Entries that pass from one known limit to another, kriged about a plain blend of the two."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from kndrag.kinetic.kriging import Kriging, matern
from meshes.support.arrays import Floats

# In log λ. A drift changes over about three factors of e.
_CORRELATION_LENGTH = 3.0
# This far outside the transition, an entry over its envelope stops changing with log λ.
_NEAR_LIMIT = 0.1


class Span(NamedTuple):
    """Entries leave one limit near the free path `low`, and reach the other near `high`.

    trend: a function of the free path, of which their mean may also hold about ±1 times.
    """

    low: float
    high: float
    trend: Callable[[Floats], Floats] = np.zeros_like

    def envelope(self, free_paths: Floats) -> Floats:
        return free_paths / (free_paths + self.low) * self.high / (free_paths + self.high)

    def correlation(self, first: Floats, second: Floats) -> Floats:
        a, b = (
            np.log(each + _NEAR_LIMIT * self.low) - np.log(self.high + _NEAR_LIMIT * each)
            for each in (first, second)
        )
        return matern(a, b, _CORRELATION_LENGTH)


class Transition:
    """b entries that vanish in both limits, each with one of some `amplitudes` (a,).

    values, noise: (n, b) at the `nodes` (n,), with their variances. floor: the least that is left.
    """

    def __init__(
        self,
        span: Span,
        amplitudes: Floats,
        nodes: Floats,
        values: Floats,
        noise: Floats,
        floor: float,
    ) -> None:
        self._span, self._nodes, self._squares = span, nodes, amplitudes**2
        unit = np.diag(span.envelope(nodes) ** -2)
        self._kriging = Kriging(
            self._priors(nodes),
            (noise + floor).T[..., None] * unit,
            floor * unit,
            values.T / span.envelope(nodes),
        )

    def at(self, free_paths: Floats) -> tuple[Floats, Floats, Floats]:
        """The weights (g, n, b) of the values; `between` and `gaps` (g, b), as in `Prediction`."""
        variances = self._squares[:, None] + self._trend(free_paths) ** 2
        weights, between, gaps = self._kriging.predict(self._priors(free_paths), variances)
        envelope = self._span.envelope(free_paths)[:, None]
        weights = weights.T * (envelope / self._span.envelope(self._nodes))[..., None]
        return weights, between.T * envelope**2, gaps.T * envelope**2

    def _priors(self, free_paths: Floats) -> Floats:
        trends = np.outer(self._trend(self._nodes), self._trend(free_paths))
        correlation = self._span.correlation(self._nodes, free_paths)
        return self._squares[:, None, None, None] * correlation + trends

    def _trend(self, free_paths: Floats) -> Floats:
        return self._span.trend(free_paths) / self._span.envelope(free_paths)
