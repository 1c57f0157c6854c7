"""Heat and thermophoresis from the solver. The benchmarks have ten shapes at tight tolerances."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import kndrag
from kndrag import shapes
from kndrag.analysis import boltzmann
from kndrag.kinetic import adapt
from kndrag.kinetic.principle import collisions
from kndrag.validation import thermal_cases
from meshes.support.threads import using_threads

CENTRES, RADII = np.array([[0, 0, 0], [2, 0, 0], [2, 1.5, 0.5]]), [1, 1, 0.7]
LOOSE = {"thermal": True, "kinetic_tol": 0.05, "tol": 0.01}
FREE_PATHS = (0.03, 0.3, 3, 300)


@pytest.mark.parametrize("case", thermal_cases.CASES)
def test_the_cases_of_validate(case):
    rows = list(thermal_cases.CASES[case](None))
    assert rows
    assert [row for row in rows if not row.passed] == []
    if case == "thermal helix":
        assert abs(rows[0].reference) > 0.01


@pytest.fixture(scope="module")
def bent():
    return kndrag.analyze(shapes.spheres(CENTRES, RADII), **LOOSE)


def test_origin_and_length_do_not_move_it(bent):
    options = {"origin": (3.0, -1, 2), "length": 5.0}
    other = kndrag.analyze(shapes.spheres(CENTRES, RADII), **options, **LOOSE).thermal_table
    for name in ("conductance", "polarizability", "drift"):
        assert getattr(other, name) == pytest.approx(getattr(bent.thermal_table, name), abs=1e-9)


def test_from_the_same_limits_the_threads_change_nothing(monkeypatch):
    """K⁰ itself is rounded differently on other threads, which noise in the drift magnifies."""
    drifts, solve = [], boltzmann.solve

    def on_each(*arguments, **keywords):
        for threads in (1, 3):
            with using_threads(threads):
                found = solve(*arguments, **keywords)
            drifts.append(found.thermal.drift)
        return found

    monkeypatch.setattr(boltzmann, "solve", on_each)
    kndrag.analyze(shapes.sphere(1), **LOOSE)
    assert np.array_equal(*drifts)


def test_other_axes_and_another_seed_agree_within_the_estimates(bent):
    turn = Rotation.random(rng=2).as_matrix()
    other = kndrag.analyze(shapes.spheres(CENTRES @ turn.T, RADII), seed=1, **LOOSE).thermal_table
    for free_path in FREE_PATHS:
        ours, theirs = bent.thermal_table.at(free_path), other.at(free_path)
        errors = 2 * np.hypot(ours.errors, theirs.errors)
        assert theirs.conductance == pytest.approx(ours.conductance, rel=errors[0])
        turned = np.kron(np.eye(2), turn) @ ours.drift @ turn.T
        assert (np.abs(theirs.drift - turned).max(axis=(1, 2)) < errors[3:]).all()
        scale = np.abs(ours.polarizability).max()
        expected = turn @ ours.polarizability @ turn.T
        assert theirs.polarizability == pytest.approx(expected, abs=LOOSE["kinetic_tol"] * scale)


def test_the_curves_end_in_the_capacitance_and_the_polarizability(bent):
    radius, first = bent.volume_diameter / 2, bent.thermal_table.at(0)
    assert first.conductance * radius == pytest.approx(4 * np.pi * bent.capacitance, rel=1e-4)
    assert first.polarizability == pytest.approx(bent.polarizability / bent.volume, abs=1e-3)
    assert np.abs(first.drift[0]).max() < 1e-4


def test_a_bgk_sphere_drifts_at_waldmanns_speed_and_meets_its_own_creep():
    """In a BGK gas, the one polynomial that Waldmann keeps is exact."""
    table = kndrag.analyze(shapes.sphere(1), collisions="bgk", **LOOSE).thermal_table
    waldmann = 0.5 / (1 + np.pi / 8)
    assert np.trace(table.at(1e6).drift[0, :3]) / 3 == pytest.approx(waldmann, rel=0.01)
    # No solve knows the coefficient of creep, so the curve would bend if that were wrong.
    limit, solved = (np.trace(table.at(each).drift[1, :3]) / 3 for each in (0, 0.1))
    assert limit == pytest.approx(2 / 3 * 0.76632, rel=2e-3)
    assert 0.8 < solved / limit < 1


def test_a_specular_wall_creeps_at_maxwells_speed():
    """That is 3/4 at a Prandtl number of 2/3."""
    assert collisions.bgk().creep_coefficient(0) == pytest.approx(0.5, rel=1e-5)


def test_a_drift_that_misses_its_tolerance_is_named_with_its_own_error(monkeypatch):
    monkeypatch.setattr(adapt, "WORK_BUDGET", 1e5)
    particle = kndrag.analyze(shapes.spheroid(8, 1), **LOOSE | {"kinetic_tol": 0.01})
    [warning] = [each for each in particle.warnings if "by the drift" in each]
    table = particle.thermal_table
    worst = table.errors[:, 1:3].max() / (np.trace(table.drift[-1, 0, :3]) / 3)
    assert f"{worst:.1e}" in warning
