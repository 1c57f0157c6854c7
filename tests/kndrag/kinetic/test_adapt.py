"""The choice between more sources and more flights."""

import numpy as np
import pytest

from kndrag.kinetic.adapt import cheapest_growth, worth_refining


@pytest.mark.parametrize(
    ("shares", "chosen"),
    [
        pytest.param([[0.6, 0]], [False, False], id="flights make up for a small error"),
        pytest.param([[0.9, 0]], [True, False], id="but not for a large one"),
        pytest.param([[0.6, 0.4]], [True, False], id="nor for two that add up"),
        pytest.param([[0.01, 3]], [False, True], id="a good solve is left beside a bad one"),
        pytest.param([[0.9, 0.1], [0.1, 0.9]], [True, True], id="each Kn has its say"),
        pytest.param([[0, 0]], [False, False], id="errors that count as fixed"),
    ],
)
def test_sources_are_added_where_trial_errors_leave_too_little_for_noise(shares, chosen):
    assert worth_refining(np.array(shares, float), 2.0).tolist() == chosen


def test_flights_go_where_they_cut_most_variance_for_their_cost():
    """Neyman's rule: the work of each set is in proportion to √(variance × cost)."""
    variances, costs = np.array([[4.0, 1.0, 1e-4]]), np.array([1.0, 4.0, 1.0])
    factors = cheapest_growth(variances, costs)
    assert factors == pytest.approx([8, 2, 1], rel=1e-3)


def test_every_knudsen_number_gets_the_flights_that_it_needs():
    variances = np.array([[3.0, 0.0], [0.3, 1.8]])
    assert variances @ (1 / cheapest_growth(variances, np.ones(2))) == pytest.approx(1, rel=1e-2)
