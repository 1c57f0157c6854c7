"""The shear of each rigid motion, integrated over the wall."""

import numpy as np
import pytest
from scipy.special import elliprd

from kndrag import shapes
from tests.kndrag.continuum.solving import level_for, level_on_elements


def difference(level, tensor):
    root = np.linalg.cholesky(level.K0)
    parts = level.shear_force.tensor - tensor, tensor
    return np.divide(*(np.linalg.norm(np.linalg.solve(root, part), 2) for part in parts))


@pytest.mark.parametrize("axes", [(1, 1, 1), (3, 2, 1)])
def test_an_ellipsoids_shear_is_its_drag_less_the_depolarised_part(axes):
    """That is why an insulating ellipsoid drifts at the same speed along each axis."""
    level, squares = level_for(shapes.ellipsoid(*axes), 1e-3), np.square(axes)
    depolarisation = [np.prod(axes) / 3 * elliprd(*np.roll(squares, 2 - k)) for k in range(3)]
    exact = level.K0[:, :3] * (1 - np.array(depolarisation))
    assert difference(level, exact) < level.shear_force.error < 1e-2


@pytest.mark.parametrize(("swelling", "most"), [(1.0, 0.025), (1.5, 0.07)])
def test_harmonics_agree_with_elements(swelling, most):
    centres, radii = shapes.fractal_aggregate(20, 1.0, seed=8).body().spheres
    shape = shapes.spheres(centres, swelling * radii)
    found, fine = level_for(shape, 1e-2), level_on_elements(shape, 3e-3)
    assert difference(found, fine.shear_force.tensor) < 1.2 * found.shear_force.error
    assert found.shear_force.error < most
