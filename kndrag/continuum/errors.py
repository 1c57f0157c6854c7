"""The estimated error of a tensor, and the measure in which it is stated."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from meshes.support.arrays import Floats


class TensorErrors(NamedTuple):
    """The relative error of one tensor, split by what would reduce it; arrays are per element.

    smooth: falls fast as the elements shrink.
    weak_creases: at gentle or concave creases; falls in proportion to the elements' size.
    ridges: at sharp convex creases; falls with the width of the last layer (its root, for K¹).
    geometric_uncertainty: from not knowing the smooth shape that a coarse mesh stands for.
    quadrature: from numerical integration and the linear solve.
    scatter: between meshes, from how they resolve the edge cut-off. It counts only once it
        exceeds the reducible error, which includes it until then.
    """

    smooth: Floats
    weak_creases: Floats
    ridges: Floats
    geometric_uncertainty: float
    quadrature: float
    scatter: float = 0.0

    @property
    def reducible(self) -> float:
        """The part that a finer mesh would remove."""
        return float(self.smooth.sum() + self.weak_creases.sum() + self.ridges.sum())

    @property
    def total(self) -> float:
        return max(self.reducible + self.quadrature, self.scatter) + self.geometric_uncertainty

    def consistent_with(self, coarser: "TensorErrors", change: float) -> "TensorErrors":
        """These errors, scaled up if the tensor's `change` since a coarser mesh belies them.

        A refinement should change the tensor by no more than it lowers the estimate. The fall is
        taken as at least half of the coarser estimate, so that the factor stays bounded.
        """
        fall = max(coarser.reducible - self.reducible, coarser.reducible / 2)
        factor = max(1.0, (change - self.quadrature - self.scatter) / fall)
        return self._replace(
            smooth=factor * self.smooth,
            weak_creases=factor * self.weak_creases,
            ridges=factor * self.ridges,
        )


def worst_relative_change(tensor: Floats, change: Floats) -> float:
    """The largest relative change of a positive definite tensor, over all rigid motions.

    It bounds |ΔK_ij| / √(K_ii K_jj) in any axes and about any origin.
    """
    return float(np.abs(linalg.eigvalsh(change, tensor)).max())
