"""The iterative solve against the dense one, and its parts against what they stand for."""

import numpy as np
import pytest

from bem import solve
from bem.assembly import Assembler
from bem.dense import assemble, factorised
from bem.gmres import block_gmres
from bem.iterative import solve_iterative
from bem.operator import Accuracy, SingleLayer
from meshes.edges.layers import add_layers
from meshes.support.arrays import relative_error, rigid_velocities
from meshes.support.threads import using_threads
from meshes.surface import Surface
from tests.surfaces import box, ellipsoid

TOL = 1e-3


@pytest.fixture(autouse=True)
def one_blas_thread():
    with using_threads(None):
        yield


def chain(count, subdivisions):
    """Touching spheres along a zigzag."""
    sphere = ellipsoid(subdivisions)
    steps = 2 * np.eye(3)[np.arange(count) % 3]
    vertices = sphere.faces.max() + 1
    return Surface(
        np.concatenate([sphere.nodes + centre for centre in np.cumsum(steps, axis=0)]),
        np.concatenate([sphere.faces + k * vertices for k in range(count)]),
        np.repeat(np.arange(count), len(sphere)),
    )


def graded_cube():
    cube = box(2)
    return add_layers(cube, np.full(len(cube), 0.01)).surface


def system(surface):
    operator = SingleLayer.on(surface, Accuracy.for_tolerance(TOL))
    return operator, operator.space.project(rigid_velocities(operator.space.points))


def iterated(operator, load, stored=False, **options):
    return solve_iterative(Assembler(operator, stored), load, TOL, shear_tol=TOL, **options)


def resistance(operator, load, traction):
    return traction.reshape(-1, 6).T @ (2 * load - operator.apply(traction)).reshape(-1, 6)


def squared_shear(space, traction):
    stress = (space.values @ traction.reshape(-1, 18)).reshape(-1, 3, 6)
    normals = space.samples.normals.reshape(-1, 3, 1)
    shear = stress - normals * (normals * stress).sum(axis=1, keepdims=True)
    return np.einsum("p,pik,pil->kl", space.samples.weights.ravel(), shear, shear)


@pytest.mark.parametrize(
    ("build", "most_iterations", "shear_error"),
    [
        (lambda: ellipsoid(3, (3, 2, 1)), 14, TOL / 10),
        (lambda: chain(12, 1), 18, TOL / 10),
        (graded_cube, 22, TOL / 10),
        (lambda: box(3, (1, 1, 0.01)), 50, TOL),  # A tenth of what K¹ is allowed.
    ],
    ids=["ellipsoid", "touching spheres", "graded cube", "thin plate"],
)
@pytest.mark.parametrize("stored", [False, True], ids=["summed", "stored"])
def test_it_agrees_with_the_dense_solve(build, most_iterations, shear_error, stored):
    operator, load = system(build())
    found, dense = iterated(operator, load, stored), factorised(operator)(load)
    assert found.converged
    assert 3 < found.iterations <= most_iterations

    K0 = resistance(operator, load, dense)
    assert relative_error(resistance(operator, load, found.traction) - K0, K0) < TOL / 10
    shear = squared_shear(operator.space, dense)
    change = squared_shear(operator.space, found.traction) - shear
    assert relative_error(change, shear) < shear_error


def test_a_fine_sphere_takes_hardly_more_iterations_and_obeys_stokes():
    coarse = iterated(*system(ellipsoid(3)))
    fine = solve(ellipsoid(4), TOL)
    assert fine.converged
    assert 0 < fine.iterations <= coarse.iterations + 3
    exact = np.pi * np.diag([6, 6, 6, 8, 8, 8])
    assert relative_error(fine.K0 - exact, exact) < TOL / 10


def test_stopping_early_is_reported_with_the_size_of_the_error():
    operator, load = system(chain(12, 1))
    found = iterated(operator, load, most_iterations=3)
    assert (found.converged, found.iterations) == (False, 3)
    K0 = resistance(operator, load, factorised(operator)(load))
    error = relative_error(resistance(operator, load, found.traction) - K0, K0)
    assert found.residual**2 / 10 < error < 10 * found.residual**2


def test_the_thinnest_layers_cost_few_more_iterations():
    cube = box(1)
    thick, thin = (
        iterated(*system(add_layers(cube, np.full(len(cube), width)).surface))
        for width in (1e-3, 5e-6)
    )
    assert thin.converged
    assert thin.iterations <= 2 * thick.iterations


def test_restarts_reach_the_same_traction(monkeypatch):
    operator, load = system(chain(12, 1))
    whole = squared_shear(operator.space, iterated(operator, load).traction)
    monkeypatch.setattr("bem.iterative._RESTART_LIMITS", (4, 4))
    restarted = iterated(operator, load)
    assert restarted.converged
    assert relative_error(squared_shear(operator.space, restarted.traction) - whole, whole) < TOL


def test_a_patch_matrix_is_the_whole_matrix_summed_over_its_functions():
    operator, _ = system(chain(2, 1))
    nodes = np.random.default_rng(0).permutation(operator.space.size)[:60]
    functions = np.r_[np.repeat(np.arange(4), 10), 4 + np.arange(20)]
    sums = np.zeros((operator.space.size, 24))
    sums[nodes, functions] = 1
    sums = np.kron(sums, np.eye(3))
    expected = sums.T @ assemble(operator) @ sums
    assert (
        relative_error(
            Assembler(operator).patch(nodes, functions) - (expected + expected.T) / 2, expected
        )
        < 1e-5
    )


def test_gmres_is_exact_once_its_blocks_span_the_space_and_knows_its_residual():
    random = np.random.default_rng(0)
    matrix, load = random.normal(size=(30, 30)), random.normal(size=(30, 6))
    for solution, norms in block_gmres(lambda block: matrix @ block, load, 5):
        assert norms == pytest.approx(np.linalg.norm(load - matrix @ solution(), axis=0), abs=1e-10)
    assert solution() == pytest.approx(np.linalg.solve(matrix, load))
