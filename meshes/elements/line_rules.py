"""Quadrature on the interval [0, 1]."""

from functools import cache

import numpy as np

from meshes.support.arrays import Floats


@cache
def gauss_rule(count: int) -> Floats:
    """The Gauss–Legendre points and weights, as two rows."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    rule = np.array([nodes + 1, weights]) / 2
    rule.flags.writeable = False  # Every caller shares it.
    return rule
