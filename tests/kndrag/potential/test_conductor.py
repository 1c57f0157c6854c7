"""The walks against exact values, with and without a good control variate."""

import numpy as np
import pytest
from scipy.linalg import eigvalsh
from scipy.spatial.transform import Rotation
from trimesh.creation import box, icosphere

import kndrag
from kndrag import analytic, shapes
from kndrag.potential import solve_conductor, solver
from kndrag.results.warnings import codes
from kndrag.validation.response_cases import ZENO_CUBE
from meshes.input.bodies import load_body
from meshes.support.threads import using_threads

TURN = Rotation.from_rotvec([0.4, -1.1, 0.6]).as_matrix()


def solved(shape, tol, seed=0, crease_angle=30):
    """The result, with its capacitance and polarizability in the shape's unit."""
    body = load_body(shape, crease_angle).body
    found, scale = solve_conductor(body, tol=tol, seed=seed), body.frame.scale
    return found._replace(
        capacitance=scale * found.capacitance, polarizability=scale**3 * found.polarizability
    )


def true_over_estimated(found, capacitance, polarizability):
    worst = np.abs(eigvalsh(found.polarizability, polarizability) - 1).max()
    errors = abs(found.capacitance / capacitance - 1), worst
    return np.divide(errors, [found.capacitance_error, found.polarizability_error])


@pytest.mark.parametrize("axes", [(1, 1, 1), (3, 2, 1), (50, 1, 1), (50, 50, 1)])
def test_every_direction_of_an_ellipsoid_meets_the_tolerance(axes):
    """The flake's rim is so curved that a rough distance lets walks through, and loses 11%."""
    found, exact = solved(shapes.ellipsoid(*axes), 5e-3), analytic.ellipsoid(*axes)
    assert true_over_estimated(found, exact.capacitance, exact.polarizability).max() < 1.5
    assert found.capacitance_error < 5e-3 and found.polarizability_error < 1.5e-2


def test_a_turned_and_shifted_mesh_turns_its_polarizability():
    ball, exact = icosphere(3), analytic.ellipsoid(3, 2, 1)
    found = solved((ball.vertices * [3, 2, 1] @ TURN.T + 40, ball.faces), 1e-3)
    assert found.capacitance == pytest.approx(exact.capacitance, rel=5e-4)
    expected = TURN @ exact.polarizability @ TURN.T
    assert eigvalsh(found.polarizability, expected) == pytest.approx([1, 1, 1], abs=2e-3)


@pytest.mark.parametrize("charges", [10, 800])
def test_the_estimate_is_about_two_standard_errors_whatever_the_fit(monkeypatch, charges):
    """At this tolerance, the lower count leaves no charges at all."""
    monkeypatch.setattr(solver, "CHARGES", charges)
    truth = ZENO_CUBE[0], np.diag(ZENO_CUBE[1])
    ratios = [true_over_estimated(solved(box(), 2e-2, seed), *truth) for seed in range(12)]
    root_mean_square = np.sqrt(np.mean(np.square(ratios), axis=0))
    assert ((root_mean_square > 0.2) & (root_mean_square < 0.8)).all()


def test_a_far_speck_that_few_walks_find_is_not_missed():
    """Charge flows to it as along a wire, which raises the polarizability by 4π a d²."""
    found = solved(shapes.spheres([[0, 0, 0], [100, 0, 0]], [1, 5e-4]), 0.1)
    expected = 4 * np.pi * (1 + 5e-4 * 100**2)
    assert found.polarizability[0, 0] == pytest.approx(expected, rel=2 * found.polarizability_error)
    assert found.polarizability_error < 0.3


def test_the_seed_fixes_the_result_and_the_threads_do_not():
    def capacitance(threads, seed):
        with using_threads(threads):
            return solved(box(), 3e-2, seed).capacitance

    assert capacitance(1, 0) == pytest.approx(capacitance(2, 0), rel=1e-8)
    assert capacitance(1, 0) != pytest.approx(capacitance(1, 1), rel=1e-8)


def test_a_missed_tolerance_names_its_cause(monkeypatch):
    body = load_body(box(), 30).body
    doubtful = solve_conductor(body, tol=3e-2, seed=0, area_uncertainty=0.2)
    assert codes(doubtful.warnings) == ["capacitance-limited"]
    assert doubtful.capacitance_error > 0.05
    monkeypatch.setattr(solver, "_MOST_WALKS", 4096)
    assert codes(solve_conductor(body, tol=2e-3, seed=0).warnings) == ["capacitance-work-exhausted"]
    with pytest.raises(kndrag.LimitError, match="far apart"):
        solved(shapes.spheres(1e5 * np.eye(4, 3), 1.0), 1e-2)
