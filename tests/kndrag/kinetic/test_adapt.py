"""The choice between more sources and more flights."""

import numpy as np
import pytest

from kndrag.kinetic.adapt import worth_refining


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
    assert worth_refining(np.array(shares, float), np.array([2.0, 2.0])).tolist() == chosen
