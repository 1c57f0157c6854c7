"""Each number has its own error, at the particle's own Kn."""

import dataclasses
import pickle

import numpy as np
import pytest
from pytest import approx

import kndrag
from kndrag.results.curves import curve_of, model_spread
from kndrag.transport.experiment import Experiment
from kndrag.transport.quantities import OF_SHAPE, liquid_quantities, quantities
from tests.kndrag.particles import kinetic_ellipsoid

AIR, OLD = kndrag.Gas.air(), kinetic_ellipsoid()
PATHS = OLD.kinetic_misfit.free_paths
# Straight lines in log λ, so that the right value is known between the rows too.
COLUMNS = np.array([4e-3, 1e-3, 2e-3])
TABLE = dataclasses.replace(OLD.kinetic_misfit, errors=np.outer(10 + np.log(PATHS), COLUMNS) / 10)
SOLVED = dataclasses.replace(OLD, kinetic_misfit=TABLE)


def at_free_path(particle, radii):
    return particle.resized(2 * AIR.mean_free_path / radii, "m").in_gas(AIR)


@pytest.mark.parametrize("radii", [1e-7, 0.02, 0.7, 40, 1e7])
def test_each_quantity_takes_the_error_of_its_own_motion(radii):
    state = at_free_path(SOLVED, radii)
    worst, translation, rotation = COLUMNS * (1 + np.log(np.clip(radii, *PATHS[[0, -1]])) / 10)
    assert state.error["friction_coefficient"] == approx(translation)
    assert state.error["rotational_diffusion_coefficient"] == approx(rotation)
    assert state.error["principal_values"] == approx(worst)
    assert SOLVED.resistance_error(state.knudsen) == approx(worst)


@pytest.mark.parametrize("radii", [0.01, 1, 100])
def test_the_errors_are_what_an_error_in_the_drag_would_cause(radii):
    state, step = at_free_path(OLD, radii), 1e-5
    tensors = {name: (1 + step) * getattr(OLD, name) for name in ("K0", "K1", "Kinf")}
    changed = at_free_path(dataclasses.replace(OLD, **tensors), radii)
    row = OLD.table(AIR, kn=[state.knudsen], density=5000)
    for each in quantities(Experiment(5000)):
        if each.error_key and each not in OF_SHAPE and each.is_known(state):
            sensitivity = abs(each.value(changed) / each.value(state) - 1) / step
            assert row[each.error_key] == approx(sensitivity * OLD.error["kinetic"], rel=2e-3)


def test_the_ends_of_every_curve_have_the_errors_of_the_limits():
    error = {**SOLVED.error, "K0": 1e-3, "K1": np.inf, "Kinf": 3e-3}
    particle = dataclasses.replace(SOLVED, error=error)
    for model in ("kinetic", "lockerby"):
        assert particle.resistance_error([0, 1e60], model) == approx([1e-3, 3e-3], rel=1e-4)
    water = particle.in_liquid(1e-3, 293)
    assert water.error["diffusion_coefficient"] == water.error["hydrodynamic_radius"] == 1e-3
    assert {each.name for each in liquid_quantities() if each.is_known(water)} <= set(water.error)


def test_an_interpolations_error_covers_its_distance_from_the_kinetic_curve():
    for radii in (0.03, 1, 30):
        truth = at_free_path(SOLVED, radii)
        state = truth.particle.in_gas(AIR, "lockerby")
        for name in ("friction_coefficient", "mobility_diameter", "shape_factor"):
            assert abs(getattr(state, name) / getattr(truth, name) - 1) < state.error[name]
    assert state.error["friction_coefficient"] < 0.05 < SOLVED.resistance_error(1, "lockerby")


def test_the_interpolations_agree_only_in_the_limits():
    sphere = kndrag.analytic.spheroid(1, 1)
    assert model_spread(lambda curve: curve.resistance(0)[0, 0], sphere, None) < 1e-14
    assert 0.06 < model_spread(lambda curve: curve.resistance(2)[0, 0], sphere, None) < 0.1
    assert curve_of(sphere, None).numerical_errors(2).worst < 1e-8


def test_the_errors_survive_saving_and_are_shown(tmp_path):
    SOLVED.save(tmp_path / "a.json")
    for copy in (kndrag.load(tmp_path / "a.json"), pickle.loads(pickle.dumps(SOLVED))):
        assert copy.in_gas(AIR).error == SOLVED.in_gas(AIR).error != OLD.in_gas(AIR).error
    assert "kg/s ± 0.10%" in " ".join(repr(at_free_path(SOLVED, 1)).split())


def test_a_kinetic_tol_that_cannot_be_met_is_warned_of_before_the_file_is_read():
    with pytest.warns(UserWarning, match="cannot be met"), pytest.raises(kndrag.ReadError):
        kndrag.analyze("missing.stl", kinetic=True, kinetic_tol=2e-3)
