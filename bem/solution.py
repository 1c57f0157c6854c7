"""What a Stokes solve returns."""

from dataclasses import dataclass

import numpy as np

from bem.space import TractionSpace
from bem.weak import WeakSolution
from meshes.elements.quadratic import linear_shapes
from meshes.support.arrays import Floats
from meshes.surface import Surface


@dataclass(frozen=True, eq=False)
class Solution:
    """No-slip flow for the six unit motions about the coordinate origin, at viscosity 1.

    K0: the 6×6 resistance tensor.
    traction: (nodes, 3, 6) force per area on the gas, at the nodes of `space`.
    residual: (m, q, 3, 6) the surface's velocity less the gas's, at the points of `space`.
    quadrature_error: the relative error in K0 from integration and from the linear solve.
    iterations: 0 for a direct solve.
    shear_error: what the iteration left in the shear stress, relative and in the root mean square.
    weak: the traction with its load and residual, if it was solved on these elements.
    strained: if asked for, the same record with five columns, for a wall that moves as each of
        `bem.motions.STRAINS`. Its `K0` holds the stresslets.
    """

    K0: Floats
    space: TractionSpace
    traction: Floats
    residual: Floats
    quadrature_error: float
    iterations: int
    converged: bool
    shear_error: float = 0.0
    weak: WeakSolution | None = None
    strained: "Solution | None" = None

    @property
    def surface(self) -> Surface:
        return self.space.surface

    def traction_at(self, at: Floats, elements: "slice | np.ndarray" = slice(None)) -> Floats:
        """The traction (m, q, 3, 6) at the reference points (q, 2) of these elements."""
        corners = self.traction[self.space.nodes[elements]]
        values = linear_shapes(at) @ corners.reshape(-1, 3, self.traction[0].size)
        return values.reshape(len(corners), len(at), *self.traction.shape[1:])
