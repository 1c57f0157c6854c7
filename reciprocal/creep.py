"""The force that a slip velocity along the wall causes, by the Lorentz reciprocal theorem."""

import numpy as np

from bem import Solution
from bem.shear import tangential
from meshes.support.arrays import Floats


def integrated_shear(solution: Solution) -> Floats:
    """∫ τᵀ dS (6×3). A slip velocity (I − n n) g pushes the body with minus this times g."""
    _, normals, weights = solution.space.samples
    shear = tangential(solution.traction_at(solution.space.rule.points), normals)
    return np.asarray(np.einsum("mq,mqik->ki", weights, shear))
