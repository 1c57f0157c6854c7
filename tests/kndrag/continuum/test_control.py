"""The decision after each solve, on made-up errors."""

import numpy as np
import pytest

from kndrag.continuum.control import (
    ElementLimits,
    Goal,
    LevelErrors,
    Stop,
    error_to_settle_for,
    next_step,
    remaining_tolerance,
)
from kndrag.continuum.errors import TensorErrors

TOL = 1e-3
ROOMY = ElementLimits(elements=100_000, in_memory=10**6)


def errors(reducible, uncertainty=0.0, scatter=0.0):
    return TensorErrors(np.array([reducible]), np.zeros(1), np.zeros(1), uncertainty, 0.0, scatter)


def solve(elements, K0, K1=TOL):
    return LevelErrors(elements, errors(K0), errors(K1))


def falling(*K0_errors):
    return [solve(100 * (k + 1), K0) for k, K0 in enumerate(K0_errors)]


def test_it_is_done_when_K0_meets_tol_and_K1_ten_times_that():
    assert next_step([solve(500, TOL, 10 * TOL)], TOL, ROOMY) is None
    assert isinstance(next_step([solve(500, 1.1 * TOL, 10 * TOL)], TOL, ROOMY), Goal)
    assert isinstance(next_step([solve(500, TOL, 11 * TOL)], TOL, ROOMY), Goal)


@pytest.mark.parametrize(("K0", "K1"), [(5e-3, 1e-3), (1e-4, 8e-2), (4e-3, 4e-2)])
def test_errors_that_fall_together_to_the_target_meet_tol(K0, K1):
    goal = next_step([solve(500, K0, K1)], TOL, ROOMY)
    now = np.dot(goal.weights, (K0, K1, 0))
    fall = goal.target / now
    assert goal.target <= goal.worthwhile < now
    assert next_step([solve(500, fall * K0, fall * K1)], TOL, ROOMY) is None


def test_the_stresslets_must_meet_tol_too_and_an_unsought_K1_need_not():
    assert (
        next_step([LevelErrors(500, errors(TOL), None, stresslets=errors(TOL))], TOL, ROOMY) is None
    )
    goal = next_step([LevelErrors(500, errors(TOL), None, stresslets=errors(2 * TOL))], TOL, ROOMY)
    assert goal.weights[1] == 0 < goal.weights[0] < goal.weights[2]


def test_it_aims_lower_after_a_miss():
    first, second = (next_step(past, TOL, ROOMY) for past in (falling(4e-3), falling(9e-3, 4e-3)))
    assert second.target < first.target


def test_geometric_uncertainty_uses_up_tol_until_tol_is_out_of_reach():
    def step(reducible, uncertainty):
        return next_step(
            [LevelErrors(500, errors(reducible, uncertainty), errors(TOL))], TOL, ROOMY
        )

    assert step(0.3 * TOL, 0.6 * TOL) is None
    assert isinstance(step(0.45 * TOL, 0.6 * TOL), Goal)
    assert step(0.45 * TOL, 2 * TOL) is None
    assert step(3 * TOL, 20 * TOL) is None
    assert remaining_tolerance(TOL, 2 * TOL) == TOL / 2


def test_K1_is_not_refined_below_its_scatter():
    estimate = LevelErrors(500, errors(TOL / 2), errors(0.015, scatter=0.02))
    assert next_step([estimate], TOL, ROOMY) is None


def test_one_setback_is_forgiven_and_two_are_not():
    assert isinstance(next_step(falling(5e-3, 6e-3, 3e-3), TOL, ROOMY), Goal)
    assert next_step(falling(5e-3, 7e-3, 6e-3), TOL, ROOMY) is Stop.STALLED
    assert next_step(falling(5e-3, 6e-3, 3e-3, 4e-3), TOL, ROOMY) is Stop.STALLED


def test_slow_convergence_stops_only_a_large_mesh():
    def step(elements, K0):
        return next_step([solve(elements // 2, 5e-3), solve(elements, K0)], TOL, ROOMY)

    assert step(40_000, 4.5e-3) is Stop.STALLED
    assert isinstance(step(40_000, 3e-3), Goal)
    assert isinstance(step(4_000, 4.5e-3), Goal)
    assert step(40_000, TOL) is None


def test_refinement_ends_even_if_every_step_gains_a_little():
    history = falling(*np.geomspace(0.1, 0.01, 11))
    assert isinstance(next_step(history[:-1], TOL, ROOMY), Goal)
    assert next_step(history, TOL, ROOMY) is Stop.STALLED


@pytest.mark.parametrize(
    ("K0", "limits", "planned", "reason"),
    [
        (5e-3, ElementLimits(30_000, 10**6), 30_000, Stop.ELEMENTS),
        (5e-3, ElementLimits(30_000, 15_000), 15_000, Stop.MEMORY),
        (5e-4, ElementLimits(100_000, 10**6), 25_000, Stop.SLIP_ELEMENTS),
        (5e-4, ElementLimits(30_000, 10**6), 20_000, Stop.SLIP_ELEMENTS),
        (5e-4, ElementLimits(15_000, 10**6), 15_000, Stop.ELEMENTS),
    ],
)
def test_the_tightest_limit_is_kept_and_named(K0, limits, planned, reason):
    goal = next_step([solve(10_000, K0, 0.05)], TOL, limits)
    assert (goal.planned_elements, goal.if_futile, goal.if_too_large) == (planned, reason, reason)
    assert planned <= goal.most_elements <= limits.in_memory


def test_a_limit_far_away_is_not_blamed_for_a_futile_step():
    goal = next_step([solve(500, 0.1)], TOL, ROOMY)
    assert (goal.planned_elements, goal.if_futile) == (3000, Stop.STALLED)


def test_an_estimate_grows_only_if_the_tensor_moved_further_than_it_fell():
    coarse, fine = errors(5e-3), errors(1e-3)
    assert fine.consistent_with(coarse, change=3e-3).total == pytest.approx(1e-3)
    assert fine.consistent_with(coarse, change=8e-3).total == pytest.approx(2e-3)


@pytest.mark.parametrize(
    ("tol", "is_rough", "K1", "is_met"),
    [
        (1e-3, True, 0.029, True),
        (1e-3, True, 0.031, False),
        (1e-3, False, 0.029, False),
        (9e-4, True, 0.029, False),
        (1e-2, True, 0.09, True),
    ],
)
def test_only_a_rough_body_at_an_ordinary_tol_settles_for_3_percent_in_K1(
    tol, is_rough, K1, is_met
):
    estimate = LevelErrors(500, errors(tol / 2), errors(K1), is_rough)
    assert (next_step([estimate], tol, ROOMY) is None) == is_met


@pytest.mark.parametrize(("uncertainty", "error"), [(0, 1), (0.6, 0.4), (1, 0.5), (3, 1), (20, 4)])
def test_little_work_goes_to_errors_far_below_the_shapes_uncertainty(uncertainty, error):
    assert error_to_settle_for(TOL, uncertainty * TOL) == pytest.approx(error * TOL)
