"""The curve through made-up solves, whose truth is known."""

import numpy as np
import pytest
from scipy.linalg import eigvalsh, expm, sqrtm

from kndrag import analytic
from kndrag.kinetic.estimate import KineticEstimate
from kndrag.kinetic.prior import KnownLimits, Prior
from kndrag.kinetic.regression import Regression
from kndrag.physics import rigid
from kndrag.physics.correction import Correction

TRUTH = analytic.ellipsoid(3, 1, 0.5)
SLOPES = Correction.from_limits(TRUTH.K0, TRUTH.K1, TRUTH.Kinf)
PRIOR = Prior(KnownLimits(TRUTH.K0, TRUTH.Kinf, None, 1.0))
CHECKED = np.geomspace(1e-3, 1e3, 40)
NODES = np.geomspace(0.01, 8, 6)


def ellipsoid(kn):
    return TRUTH.resistance(kn, "calibrated")


def propeller(kn):
    """It couples thrust to spin between the limits, and not in them."""
    K = ellipsoid(kn)
    K[0, 3] = K[3, 0] = 0.2 * kn / (1 + 2 * kn) ** 2 * np.sqrt(K[0, 0] * K[3, 3])
    return K


def regression(nodes, noise, seed=0, truth=ellipsoid):
    random, estimates = np.random.default_rng(seed), []
    for node in nodes:
        K = truth(node)
        root, scatter = np.linalg.cholesky(K), random.normal(size=(1, 8, 6, 6))
        replicates = K + noise * np.sqrt(2) * root @ (scatter + scatter.mT) @ root.T
        estimates.append(KineticEstimate(node, replicates, *np.zeros((3, 6))))
    return Regression(PRIOR, np.eye(6), estimates)


def curve(found):
    roots = (sqrtm(np.eye(6) + SLOPES.B * kn) for kn in CHECKED)
    pairs = zip(roots, found.misfit(CHECKED), strict=True)
    return [SLOPES.resistance(root @ expm(misfit) @ root) for root, misfit in pairs]


def worst_error(found, truth=ellipsoid):
    pairs = zip(curve(found), map(truth, CHECKED), strict=True)
    return max(np.abs(eigvalsh(*pair) - 1).max() for pair in pairs)


@pytest.mark.parametrize(("count", "limit"), [(3, 0.03), (6, 3e-3), (12, 5e-4)])
def test_exact_solves_converge_within_the_estimate(count, limit):
    found = regression(np.geomspace(0.03 / count, 3 * count, count), 1e-6)
    assert worst_error(found) < min(limit, found.budget(CHECKED).total.max())


def test_a_propellers_coupling_is_kept():
    assert max(np.abs(eigvalsh(propeller(kn), ellipsoid(kn)) - 1).max() for kn in CHECKED) > 0.02
    assert worst_error(regression(NODES, 3e-4, truth=propeller), propeller) < 4e-3


def test_noise_is_not_taken_for_coupling():
    K = np.array(curve(regression(NODES, 3e-3)))
    roots = np.sqrt(np.einsum("gii->gi", K))
    assert np.abs(K / roots[:, None] / roots[..., None] - np.eye(6)).max() < 1e-3


@pytest.mark.parametrize("truth", [ellipsoid, propeller])
def test_the_estimate_is_about_the_error_that_noise_causes(truth):
    runs = [regression(NODES, 3e-3, seed, truth) for seed in range(12)]
    ratios = [worst_error(each, truth) / each.budget(CHECKED).total.max() for each in runs]
    assert 0.5 < np.mean(ratios) < 1.1
    assert max(ratios) < 2


def test_so_is_that_of_the_mean_friction_which_is_smaller():
    true, ratios = np.array([rigid.mean_friction(ellipsoid(kn)) for kn in CHECKED]), []
    for seed in range(12):
        found = regression(NODES, 3e-3, seed)
        errors = found.errors_of_means(CHECKED)[:, 0]
        ratios.append((np.array([*map(rigid.mean_friction, curve(found))]) / true - 1) / errors)
        assert errors.max() < 0.6 * found.budget(CHECKED).total.max()
    assert 0.6 < np.sqrt(np.mean(np.square(ratios))) < 1.3


def test_a_gap_between_solves_is_where_the_error_is():
    budget = regression([0.003, 0.01, 10, 30], 1e-6).budget(CHECKED)
    assert 0.03 < CHECKED[budget.gaps.argmax()] < 3
    assert budget.total.max() > 0.01
