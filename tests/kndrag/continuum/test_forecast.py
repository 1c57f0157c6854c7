"""A finer mesh is judged before it is solved."""

import numpy as np
import pytest

from kndrag.continuum import Budget, adapt, solve_continuum
from kndrag.continuum.control import Stop
from kndrag.continuum.forecast import least_errors
from kndrag.continuum.level import Level
from meshes.surface import Subdivision
from tests.meshes.polyhedra import body_of, noisy_sphere


@pytest.fixture(scope="module")
def scan():
    return body_of(noisy_sphere(4, 0.005))


def solved(meshing):
    whole = Subdivision(meshing.surface, np.arange(len(meshing.surface)))
    return Level.solve(meshing, whole, np.empty((0, 2, 3)), 0.05, 1e-2)


def test_on_a_noisy_scan_it_predicts_most_of_the_next_estimate(scan):
    coarse = scan.coarse(1e-2)
    finer = coarse.refined(np.full(len(coarse.surface), 1.4))
    predicted, level = least_errors(solved(coarse), finer), solved(finer)
    for error, errors in zip(predicted[:2], (level.errors_K0, level.errors_K1), strict=True):
        assert 0.6 * errors.reducible < error < 1.1 * errors.reducible


def test_a_mesh_that_is_predicted_to_gain_nothing_is_not_solved(scan, monkeypatch):
    def no_gain(level, finer):
        return level.errors_K0.reducible, level.errors_K1.reducible, 0.0

    monkeypatch.setattr(adapt, "least_errors", no_gain)
    stages = []
    options = {"tol": 1e-3, "edge_cutoff": 0.05, "refine": True, "budget": Budget(10**5, 1e9)}
    assert solve_continuum(scan, **options, progress=stages.append).stopped_by == Stop.STALLED
    assert [stage.split()[0] for stage in stages] == ["meshing", "solving", "refining"]


def test_refinement_skips_meshes_too_coarse_to_follow_the_noise(monkeypatch):
    body = body_of(noisy_sphere(5, 0.004))
    options = {"tol": 1e-2, "edge_cutoff": 0.05, "refine": True, "budget": Budget(3000, 1e9)}
    skipping = solve_continuum(body, **options, progress=lambda stage: None)
    monkeypatch.setattr(adapt, "_MOST_LOOKAHEADS", 0)
    stepping = solve_continuum(body, **options, progress=lambda stage: None)
    assert (stepping.stopped_by, stepping.refinements) == (Stop.STALLED, 0)
    assert skipping.level.errors_K0.total < 0.8 * stepping.level.errors_K0.total
