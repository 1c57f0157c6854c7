"""Everything that a particle offers works with a kinetic curve, and is unchanged without one."""

import copy
import dataclasses
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import kndrag
from kndrag.physics.solved import MisfitTable
from kndrag.results.warnings import codes
from meshes.support.notices import Notice
from tests.kndrag.particles import kinetic_ellipsoid

SOLVED, AIR = kinetic_ellipsoid(), kndrag.Gas.air()
PLAIN = kndrag.analytic.ellipsoid(300, 200, 100, unit="nm")


@pytest.fixture(scope="module")
def sphere():
    options = {"kinetic": True, "kinetic_tol": 0.1, "collisions": "bgk", "accommodation": 0.7}
    return kndrag.analyze(kndrag.shapes.sphere(50), unit="nm", length=3, tol=0.01, **options)


def test_the_kinetic_curve_is_the_default_of_a_particle_that_has_one():
    assert (SOLVED.resistance(1) == SOLVED.resistance(1, "kinetic")).all()
    assert (SOLVED.resistance(1) != SOLVED.resistance(1, "lockerby")).all()
    assert (SOLVED.in_gas(AIR).model, PLAIN.in_gas(AIR).model) == ("kinetic", "lockerby")


@pytest.mark.parametrize(
    "ask",
    [
        lambda: PLAIN.resistance(1, "kinetic"),
        lambda: PLAIN.correction(1, "kinetic"),
        lambda: PLAIN.in_gas(AIR, "kinetic"),
        lambda: PLAIN.table(AIR, kn=[1], model="kinetic"),
        lambda: kndrag.analyze("unread.stl", kinetic_tol=1e-2),
        lambda: kndrag.analyze("unread.stl", collisions="bgk"),
    ],
)
def test_half_a_request_is_refused_with_the_remedy(ask):
    with pytest.raises(kndrag.InputError, match="kinetic=True"):
        ask()


def test_switching_the_solver_off_warns_of_its_options_and_does_not_save_them():
    particle = kndrag.analyze(kndrag.shapes.sphere(1), tol=0.1, kinetic=False, collisions="bgk")
    assert codes(particle.warnings) == ["unused-option"]
    assert not {"kinetic_tol", "collisions"} & set(particle.settings)


@pytest.mark.parametrize("diameter", [5, 100, 2000, 1e6])
def test_a_sphere_returns_its_own_diameter(sphere, diameter):
    state, error = sphere.resized(diameter, "nm").in_gas(AIR), sphere.error["kinetic"]
    assert state.mobility_diameter * 1e9 == pytest.approx(diameter, rel=error)
    assert state.aerodynamic_diameter(1000) * 1e9 == pytest.approx(diameter, rel=error)
    assert state.shape_factor == pytest.approx(1, abs=error)


def test_a_liquid_takes_the_continuum_tensor():
    water, in_metres = SOLVED.in_liquid(1e-3, 293), SOLVED.scaled(1e-9)
    np.testing.assert_allclose(water.resistance, 1e-3 * in_metres.K0, rtol=1e-9)
    assert water.mobility_diameter == pytest.approx(2 * water.hydrodynamic_radius)
    assert "kinetic" not in repr(water)


def test_other_sizes_and_units_keep_the_curve():
    for other in (SOLVED.scaled(1e-4), SOLVED.resized(3, "um"), SOLVED.with_unit("mm")):
        np.testing.assert_allclose(other.correction(0.7), SOLVED.correction(0.7), atol=1e-9)
        assert other.error == SOLVED.error
    table = SOLVED.table(AIR, diameters=[50e-9, 400e-9])
    one_by_one = [SOLVED.resized(d, "nm").in_gas(AIR, "kinetic") for d in (50, 400)]
    expected = [state.friction_coefficient for state in one_by_one]
    np.testing.assert_allclose(table["friction_coefficient_kg_per_s"], expected)


@pytest.mark.parametrize("journey", [copy.deepcopy, lambda p: pickle.loads(pickle.dumps(p))])
def test_copies_are_equal_and_read_only(journey):
    arrived = journey(SOLVED)
    assert (arrived, hash(arrived)) == (SOLVED, hash(SOLVED))
    assert not arrived.kinetic_misfit.particle.flags.writeable
    assert journey(SOLVED.in_gas(AIR)).mobility_diameter == SOLVED.in_gas(AIR).mobility_diameter


def test_particles_that_differ_only_in_their_curves_are_unequal():
    table = SOLVED.kinetic_misfit
    other = MisfitTable(table.free_paths, 0.9 * table.particle, table.sphere)
    assert dataclasses.replace(SOLVED, kinetic_misfit=other) != SOLVED


@pytest.mark.parametrize(
    ("particle", "change"),
    [
        (SOLVED, {"kinetic_misfit": None}),
        (SOLVED, {"kinetic_misfit": {"free_paths": [1, 2]}}),
        (SOLVED, {"error": PLAIN.error}),
        (SOLVED, {"settings": PLAIN.settings}),
        (PLAIN, {"kinetic_misfit": SOLVED.kinetic_misfit}),
    ],
)
def test_a_curve_cannot_be_parted_from_its_error_and_its_gas(particle, change):
    with pytest.raises(kndrag.InputError, match="kinetic_misfit"):
        dataclasses.replace(particle, **change)


def test_the_error_is_shown_with_the_gas_and_the_wall(sphere):
    for shown in (SOLVED, SOLVED.in_gas(AIR)):
        for text in (repr(shown), shown._repr_html_().replace("&#x27;", "'")):
            assert f"{SOLVED.error['kinetic']:.1e}" in text
            assert "hard spheres and Maxwell's wall with σ = 0.9" in text
    assert "BGK gas and Maxwell's wall with σ = 0.7" in repr(sphere)
    assert "Maxwell" not in repr(PLAIN) + repr(SOLVED.in_gas(AIR, "lockerby"))


def test_each_model_gets_only_the_warnings_that_bear_on_it():
    of_slope = ["slope-clipped", "edge-cutoff-dominates", "sharp-edge-accuracy", "tol-not-met"]
    notices = [Notice(code, code) for code in (*of_slope, "kinetic-limited", "hole")]
    particle = dataclasses.replace(SOLVED, warnings=notices)
    assert codes(particle.in_gas(AIR).warnings) == ["kinetic-limited", "hole"]
    assert codes(particle.table(AIR, kn=[1], model="lockerby").warnings) == [*of_slope, "hole"]
    assert codes(particle.in_liquid(1e-3, 293).warnings) == ["hole"]
    assert "slope-clipped" not in repr(particle)
    coarse = dataclasses.replace(particle, error={**SOLVED.error, "K0": 0.1})
    assert "tol-not-met" in codes(coarse.in_gas(AIR).warnings)


def test_only_a_solve_that_needs_them_imports_the_kinetic_solver_and_the_walks(tmp_path):
    """A kernel is compiled when it is first called, so what is not imported is not compiled."""
    SOLVED.save(tmp_path / "a.json")
    code = f"""
import sys; sys.path[:0] = [{str(Path(__file__).parents[2])!r}]
import kndrag.cli
from kndrag import *
assert not kndrag.cli.main("analyze --sample ellipsoid --unit um --tol 0.1".split())
assert not kndrag.cli.main("analyze a.json --model kinetic".split())
assert not [name for name in sys.modules if name.startswith(("kndrag.kinetic", "kndrag.pot"))]
"""
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
