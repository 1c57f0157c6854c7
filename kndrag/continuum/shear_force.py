"""The shear of each rigid motion, integrated over the wall, with its error."""

from typing import NamedTuple

import numpy as np

from bem import Solution
from bem.spheres.solver import Expansion
from bem.spheres.traction import as_solution
from meshes.support.arrays import Floats
from reciprocal import Slip
from reciprocal.creep import integrated_shear
from reciprocal.last_layer import with_ridges_corrected

# Harmonics miss the shear in grooves: by this much where spheres touch, and where they overlap by
# this fraction of what the buried forces add. From eight clusters, against elements.
_GROOVE_ERROR, _ERROR_PER_BURIED = 0.02, 0.25


class ShearForce(NamedTuple):
    """T = ∫ τᵀ dS (6×3), and its relative error: the norm of K⁰^(−1/2) ΔT over that of T."""

    tensor: Floats
    error: float

    @classmethod
    def on_elements(cls, solution: Solution, slip: Slip, error_K1: float) -> "ShearForce":
        """It converges faster than K¹: on 11 shapes, it erred by at most 0.8 of K¹'s estimate."""
        if slip.band:
            solution = with_ridges_corrected(solution, slip.band.cutoff)
        return cls(integrated_shear(solution), error_K1)

    @classmethod
    def of_harmonics(cls, solution: Solution, expansion: Expansion) -> "ShearForce":
        """Buried forces stand for both pressure and shear in the grooves, so half of them count."""
        most = integrated_shear(solution)
        least = integrated_shear(as_solution(expansion, solution.surface, with_buried=False))
        tensor, whitening = (most + least) / 2, np.linalg.inv(np.linalg.cholesky(expansion.K0))
        buried, size = (np.linalg.norm(whitening @ each, 2) for each in (most - least, tensor))
        return cls(tensor, _GROOVE_ERROR + _ERROR_PER_BURIED * float(buried / size))
