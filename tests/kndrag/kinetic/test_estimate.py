"""Single solves: their bias, the error that they own to, and forcings beyond the six motions."""

import numpy as np
import pytest

import kndrag
from kndrag import analytic, shapes
from kndrag.kinetic.batches import WallBatch
from kndrag.kinetic.estimate import estimate
from kndrag.kinetic.flights.obstacle import Obstacle
from kndrag.kinetic.flights.scattering import MaxwellLaw
from kndrag.kinetic.principle.collisions import hard_spheres
from kndrag.kinetic.principle.forcing import Forcing
from kndrag.kinetic.principle.functional import saddle_point
from kndrag.kinetic.problem import KineticProblem
from kndrag.kinetic.sampler import Sampler
from meshes.rays.sequences import shifted_sobol
from meshes.support.threads import using_threads

SPHERE = analytic.spheroid(1, 1)


@pytest.fixture(autouse=True)
def blas_on_one_thread():
    with using_threads(None):
        yield


def problem_of(shape, limits, others=()):
    obstacle = Obstacle.of(shape.body(), 3e-3)
    return KineticProblem(
        obstacle, hard_spheres(), MaxwellLaw(1.0), limits.K0, limits.Kinf, 0, others
    )


def sampled(problem, mean_free_path, level, draws, stream=0):
    sampler = Sampler(problem, mean_free_path, level, stream)
    sampler.add((draws, draws))
    return sampler


def test_a_fit_to_few_flights_is_corrected_for_flattering_them():
    """The same flights are scored with a far better fit, so that their noise cancels."""
    problem = problem_of(shapes.sphere(1), SPHERE)
    best = saddle_point(sampled(problem, 1.0, 3, 1024).mean_forms()[0]).coefficients
    corrected, flattering = [], []
    for stream in range(1, 7):
        few = sampled(problem, 1.0, 3, 64, stream)
        [forms] = few.mean_forms()
        fair = np.einsum("ca,cab,cb->c", best, forms.mean(axis=0), best)
        corrected.append(np.diag(estimate(few, control=False).tensor) / fair - 1)
        flattering.append(saddle_point(forms).values.mean(axis=0) / fair - 1)
    assert np.mean(flattering) < -0.005
    assert abs(np.mean(corrected)) < 0.4 * abs(np.mean(flattering))


def test_too_few_sources_own_to_about_the_error_that_they_cause():
    """On a fibre, whose spin needs sources all round it."""
    fibre = shapes.spheroid(30, 1)
    limits = analytic.spheroid(30, 1).scaled(1 / fibre.body().frame.scale)
    problem = problem_of(fibre, limits)
    coarse, fine = (estimate(sampled(problem, 0.03, level, 1024)) for level in (2, 5))
    error = np.abs(np.diag(coarse.tensor - fine.tensor)).max()
    assert error > 0.03
    assert 0.25 < error / coarse.trial.max() < 4
    assert fine.trial.max() < coarse.trial.max() / 4


def test_a_fibre_gets_more_sources_than_a_sphere():
    options = {"kinetic": True, "kinetic_tol": 0.025, "tol": 0.02}
    sphere, fibre = (
        kndrag.analyze(shape, **options).diagnostics["kinetic_sources"]
        for shape in (shapes.sphere(1), shapes.cylinder(1, 200))
    )
    assert max(fibre) >= 4 * max(sphere)


def test_a_forcing_may_have_any_number_of_columns():
    """Nine velocity gradients on a sphere. Their antisymmetric parts are its rotations."""
    gradients = Forcing.of_flows(np.eye(12, 9, -3).reshape(4, 3, 9))
    problem = problem_of(shapes.sphere(1), SPHERE, (gradients,))
    assert [bundle.columns for bundle in problem.bundles] == [6, 8, 1]
    K = estimate(sampled(problem, 0.5, 3, 512), control=False).tensor
    spins = problem.bundles[0].velocity[1:, :, 3:].reshape(9, 3)
    assert spins.T @ K[6:, 6:] @ spins == pytest.approx(K[3:6, 3:6], abs=0.01)
    assert K[3:6, 6:] @ spins == pytest.approx(K[3:6, 3:6], abs=0.01)


def test_a_batch_in_which_every_draw_is_buried_adds_nothing():
    """As can happen deep in a heap of overlapping spheres."""
    nested = shapes.spheres([[0, 0, 0], [0.2, 0, 0]], 1)
    problem = problem_of(nested, SPHERE)
    sampler, uniform = sampled(problem, 1.0, 2, 128), shifted_sobol(0, 64, 11, 0)
    buried = uniform[problem.obstacle.sample(uniform[:, :2]).areas == 0]
    batch = WallBatch(problem, sampler.bundles, 1.0, buried)
    [form], tensor = batch.score(True, [sampler.fits[0].coefficients])
    assert len(buried) > 10
    assert not form.any()
    assert not tensor.any()
