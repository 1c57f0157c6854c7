"""Flakes and films."""

import numpy as np
import pytest

from kndrag import shapes
from kndrag.analysis.shortfalls import shortfalls
from tests.kndrag.continuum.solving import outcome_for


def test_a_sharp_K1_that_is_not_sought_costs_no_refinement_and_no_warning():
    disc = shapes.cylinder(1, 0.002)
    outcome = outcome_for(disc, 3e-3, refine_sharp_K1=False)
    level = outcome.level
    error = {"K0": level.errors_K0.total, "K1": level.errors_K1.total, "Kinf": 0.0}
    assert (outcome.refinements, outcome.stopped_by) == (0, None)
    assert error["K0"] < 3e-3 < 0.03 < error["K1"]
    assert not list(shortfalls(outcome, error, 3e-3))
    drags = disc.body().frame.scale * np.linalg.eigvalsh(level.K0[:3, :3])
    assert drags == pytest.approx([32 / 3, 32 / 3, 16], rel=5e-3)


def test_a_flat_flakes_K1_is_within_an_estimate_that_is_of_use():
    disc = shapes.cylinder(1, 0.002)
    first = outcome_for(disc, 3e-3, refine_sharp_K1=False).level
    # From 9,000 elements; 6,900 give the same to 0.3%.
    fine = np.array([8.6, 33.7, 33.7, 1316, 1317, 6275])
    assert np.abs(np.linalg.eigvalsh(-first.K1) / fine - 1).max() < first.errors_K1.total < 0.3


def test_a_smooth_bodys_K1_is_always_sought():
    assert outcome_for(shapes.spheroid(1, 4), 1e-2, refine_sharp_K1=False).level.estimate.K1
