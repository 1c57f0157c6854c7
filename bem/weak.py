"""A solution in the weak form, which is the same for hat functions and for harmonics."""

from typing import NamedTuple

import numpy as np

from meshes.support.arrays import Floats


class WeakSolution(NamedTuple):
    """An approximate solution of ∫ G f dS = U. The last axis has a column for each U.

    density: the coefficients of f.
    load, residual: U, and U − ∫ G f dS, integrated against each basis function.
    """

    density: Floats
    load: Floats
    residual: Floats

    def resistance(self) -> Floats:
        """∫ fᵀ (2U − ∫ G f) dS. It is stationary in f, so the solve's errors enter only squared."""
        tensor = inner(self.density, self.load + self.residual)
        return (tensor + tensor.T) / 2

    def first(self, columns: int) -> "WeakSolution":
        return WeakSolution._make(part[..., :columns] for part in self)


def inner(a: Floats, b: Floats) -> Floats:
    """Each column of `a` times each column of `b`, summed over all other axes."""
    return np.asarray(a.reshape(-1, a.shape[-1]).T @ b.reshape(-1, b.shape[-1]))
