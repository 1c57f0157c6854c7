"""Whole curves. The benchmarks have every reference row, and twenty shapes at tight tolerances."""

import numpy as np
import pytest
import trimesh
from scipy.linalg import eigvalsh
from scipy.spatial.transform import Rotation

import freemolecular
import kndrag
from kndrag import shapes
from kndrag.kinetic import adapt, solver, sphere
from kndrag.kinetic.principle import collisions
from kndrag.physics import rigid
from kndrag.validation import kinetic_cases
from kndrag.validation.kinetic_references import Setting

KN = np.geomspace(0.03, 30, 13)
LOOSE = {"kinetic": True, "kinetic_tol": 0.1, "tol": 0.03}
BENT = shapes.spheres([[0, 0, 0], [2, 0, 0], [2, 1.5, 0.5]], [1, 1, 0.7])


def difference(first, second):
    """For the worst motion and Kn."""
    return max(np.abs(eigvalsh(*pair) - 1).max() for pair in zip(first, second, strict=True))


@pytest.fixture(scope="module")
def bent():
    return kndrag.analyze(BENT, **LOOSE)


def test_a_sphere_meets_the_measurements_the_prototype_and_its_own_diameter():
    setting = Setting("sphere", accommodation=0.9)
    particle = kinetic_cases.solve(setting)
    rows = list(kinetic_cases.compare(setting, particle))
    assert {row.source for row in rows} == {"our prototype", "Kim"}
    assert [row for row in rows if not row.passed] == []
    assert particle.error["kinetic"] <= 0.01
    assert not particle.warnings
    table = particle.table(kndrag.Gas.air(), kn=KN)
    assert table["mobility_diameter_m"] == pytest.approx(table["volume_diameter_m"], rel=5e-3)


def test_a_mesh_meets_dsmc_and_the_prototype():
    mesh = trimesh.creation.icosphere(3).apply_scale((0.25, 1, 1))
    particle = kinetic_cases.solve(Setting("spheroid"), mesh, tol=5e-3)
    rows = list(kinetic_cases.compare(Setting("spheroid"), particle))
    assert {row.source for row in rows} == {"our prototype", "our DSMC"}
    assert [row for row in rows if not row.passed] == []


@pytest.mark.parametrize("name", ["disc", "tube"])
def test_thin_and_hollow_bodies_meet_dsmc(name):
    particle = kinetic_cases.solve(Setting(name), tol=5e-3, kinetic_tol=0.02)
    [row] = [row for row in kinetic_cases.compare(Setting(name), particle) if "DSMC" in row.source]
    assert row.passed
    assert not [each for each in particle.warnings if "kinetic" in each.code]


def test_single_solves_give_the_slope_and_the_free_molecular_limit():
    rows = list(kinetic_cases.cases()["kinetic limits"](None))
    assert [row.passed for row in rows] == [True, True]


@pytest.mark.parametrize(("name", "sigma"), [("bgk", 1), ("hard-sphere", 0.2)])
def test_a_spheres_error_is_within_its_estimate(name, sigma):
    """Against Gauss rules and radial trial functions, which share no rays or sources with it."""
    options = {"kinetic_tol": 0.025, "collisions": name, "accommodation": sigma}
    particle = kndrag.analyze(shapes.sphere(1), kinetic=True, **options)
    exact = [sphere.drag(collisions.MODELS[name](), sigma, kn) * np.eye(3) for kn in KN[::2]]
    error = difference(particle.resistance(KN[::2])[:, :3, :3], exact)
    assert error < particle.error["kinetic"] <= 0.025


def test_the_curve_is_positive_definite_falls_and_has_both_limits(bent):
    K = bent.resistance(np.geomspace(1e-4, 1e4, 60))
    assert np.array_equal(K, K.mT)
    assert np.linalg.eigvalsh(K).min() > 0
    assert (np.diff(np.einsum("nii->ni", K), axis=0) < 0).all()
    assert difference([bent.resistance(1e-9)], [bent.K0]) < 1e-7
    assert difference([1e9 * bent.resistance(1e9)], [bent.Kinf]) < 1e-7


def test_origin_length_slip_coefficient_and_threads_do_not_move_it(bent):
    origin, length = np.array([3.0, -1, 2]), 5.0
    options = {"origin": origin, "length": length, "slip_coefficient": 2.0, "threads": 1}
    other = kndrag.analyze(BENT, **options, **LOOSE)
    expected = [rigid.moved(K, origin - bent.origin) for K in bent.resistance(KN)]
    assert difference(other.resistance(KN * bent.length / length), expected) < 1e-9


def test_other_axes_and_another_seed_agree_within_the_estimate(bent):
    turn = Rotation.random(rng=2).as_matrix()
    centres, radii = np.array([[0, 0, 0], [2, 0, 0], [2, 1.5, 0.5]]), [1, 1, 0.7]
    options = LOOSE | {"kinetic_tol": 0.025, "seed": 1}
    other = kndrag.analyze(shapes.spheres(centres @ turn.T, radii), **options)
    expected = [rigid.turned(K, turn) for K in bent.resistance(KN)]
    assert 0 < difference(other.resistance(KN), expected) < 1.5 * bent.error["kinetic"]


def test_the_edge_cutoff_does_not_move_it():
    first, second = (
        kndrag.analyze(shapes.box(1, 2, 3), edge_cutoff=cutoff, **LOOSE) for cutoff in (0.03, 0.3)
    )
    assert difference([-first.K1], [-second.K1]) > 0.1
    # The cut-off still shapes the mesh of K⁰.
    moved = difference(first.resistance(KN), second.resistance(KN))
    assert moved < first.error["K0"] + second.error["K0"]


def test_an_exhausted_budget_gives_the_true_estimate_and_a_warning(bent, monkeypatch):
    monkeypatch.setattr(adapt, "WORK_BUDGET", 1e5)
    monkeypatch.setattr(adapt, "_PILOT_DRAWS", 1)
    particle = kndrag.analyze(BENT, kinetic=True, tol=0.03, seed=3)
    assert [warning.code for warning in particle.warnings if "kinetic" in warning.code] == [
        "kinetic-work-exhausted"
    ]
    assert particle.error["kinetic"] > 0.02
    allowed = np.hypot(particle.error["kinetic"], bent.error["kinetic"])
    assert difference(particle.resistance(KN), bent.resistance(KN)) < 1.5 * allowed


def shortfall_of(shape):
    particle = kndrag.analyze(shape, kinetic=True, kinetic_tol=0.025, tol=0.02)
    assert particle.error["kinetic"] > 0.025
    [warning] = [each for each in particle.warnings if "kinetic" in each.code]
    return warning


def test_a_warning_names_the_cap_on_sources(monkeypatch):
    monkeypatch.setattr(adapt, "_FEWEST_SOURCES", 4)
    monkeypatch.setattr(adapt, "_FIRST_SOURCES", 0)
    monkeypatch.setattr(adapt, "_MOST_SOURCES", 4)
    assert adapt.Shortfall.SOURCES in shortfall_of(shapes.box(2, 1.5, 0.01))


def test_a_warning_names_the_cap_on_knudsen_numbers(monkeypatch):
    monkeypatch.setattr(adapt, "_MOST_SOLVES", 0)
    monkeypatch.setattr(solver, "_LOWEST", 300.0)
    monkeypatch.setattr(solver, "_HIGHEST", 300.0)
    assert adapt.Shortfall.SOLVES in shortfall_of(shapes.box(1, 1, 1))


def test_a_coarse_mesh_does_not_loosen_the_control_variate(monkeypatch):
    """Otherwise K∞ is traced no finer than the uncertainty of the shape calls for."""
    grain = trimesh.creation.icosphere(2)
    grain.vertices *= 1 + 0.02 * np.random.default_rng(0).normal(size=(len(grain.vertices), 1))

    def stop(body, *, tol, **others):
        raise InterruptedError(tol)

    def asked_of_the_molecules(**options):
        with pytest.raises(InterruptedError) as stopped:
            kndrag.analyze(grain, tol=1e-3, refine=False, **options)
        return stopped.value.args[0]

    monkeypatch.setattr(freemolecular, "resistance", stop)
    assert asked_of_the_molecules(kinetic=True) < 1e-3 < asked_of_the_molecules()
