"""The operator against integrals that are known exactly."""

import numba
import numpy as np
import pytest

from bem.dense import assemble
from bem.near_search import SphereBVH, spheres_near
from bem.operator import Accuracy, SingleLayer
from meshes.edges.layers import add_layers
from meshes.elements.quadratic import NODE_COORDINATES
from meshes.support.arrays import norm, normalised
from tests import surfaces


def pressure_velocity(surface, tol):
    """The largest speed that a unit pressure drives; exactly 0 on a closed polyhedron."""
    operator = SingleLayer.on(surface, Accuracy.for_tolerance(tol))
    traction = np.zeros((operator.space.size, 3, 6))
    normals = normalised(surface.area_normals(NODE_COORDINATES[:3]))
    traction[operator.space.nodes, :, 0] = normals
    return np.abs(operator.velocity(traction)).max()


@pytest.mark.parametrize("tol", [1e-2, 1e-3, 1e-5])
@pytest.mark.parametrize("extents", [(1, 1, 1), (1, 1, 1e-3), (1, 0.02, 0.02)])
def test_a_constant_pressure_moves_no_gas_however_thin_the_elements(extents, tol):
    graded = add_layers(surfaces.box(1, extents), np.full(48, 0.01)).surface
    assert pressure_velocity(graded, tol) < tol / 10


def test_a_uniform_traction_translates_a_sphere():
    operator = SingleLayer.on(surfaces.ellipsoid(2), Accuracy.for_tolerance(1e-4))
    traction = np.tile(np.eye(3, 6), (operator.space.size, 1, 1))
    assert np.abs(operator.velocity(traction) - 2 / 3 * np.eye(3, 6)).max() < 5e-5


def test_the_dense_matrix_is_the_operator():
    graded = add_layers(surfaces.box(1), np.full(48, 0.05)).surface
    operator = SingleLayer.on(graded, Accuracy.for_tolerance(1e-3))
    traction = np.random.default_rng(0).normal(size=(operator.space.size, 3, 6))
    expected = operator.apply(traction).reshape(-1, 6)
    product = assemble(operator) @ traction.reshape(-1, 6)
    assert np.abs(product - expected).max() < 1e-5 * np.abs(expected).max()


near = numba.njit(spheres_near)


@pytest.mark.parametrize("count", [1, 2, 77, 128])
def test_the_tree_finds_every_sphere_that_holds_a_point(count):
    random = np.random.default_rng(count)
    centres, radii = random.normal(size=(count, 3)), random.lognormal(size=count)
    bvh = SphereBVH.of(centres, radii)
    found = bvh.room()
    for point in random.normal(size=(20, 3)):
        listed = found[: near(bvh, tuple(point), 0.1, found)]
        assert sorted(listed) == list(np.flatnonzero(norm(centres - point) <= radii + 0.1))
