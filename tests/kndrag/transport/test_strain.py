"""A particle in a linear flow, and what is measured of molecules in solution."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import constants
from scipy.spatial.transform import Rotation

import kndrag
from kndrag import analytic, shapes
from kndrag.physics.strain import deviatoric, fluid_spin
from kndrag.validation.response_cases import SIMHA
from tests.kndrag.particles import kinetic_ellipsoid

GRADIENT = np.array([[0.3, 1.0, -0.2], [0.1, -0.7, 0.5], [0.9, -0.4, 0.4]])
STRAIN, TURN = deviatoric(GRADIENT), Rotation.from_rotvec([0.4, -1.1, 0.6])
ROD = analytic.spheroid(5, 1, unit="nm").in_liquid(1e-3, 293, 998)


def in_syrup(particle):
    return particle.with_unit("m").in_liquid(2.0, 293)


@pytest.mark.parametrize("aspect", SIMHA)
def test_a_spheroid_has_simhas_viscosity_and_turns_as_jeffery_says(aspect):
    particle = analytic.spheroid(aspect, 1)
    assert particle.intrinsic_viscosity == approx(SIMHA[aspect], abs=5e-5)
    velocity, spin = in_syrup(particle).free_motion(GRADIENT, TURN)
    axis, B = TURN.apply([1, 0, 0]), (aspect**2 - 1) / (aspect**2 + 1)
    turning = (GRADIENT - STRAIN + B * STRAIN) @ axis
    assert_allclose(np.cross(spin, axis), turning - axis * (axis @ turning), atol=1e-9)
    assert_allclose(velocity, 0, atol=1e-12)


def test_an_origin_off_the_centre_is_carried_with_the_body():
    origin = np.array([2.0, -1, 4])
    velocity, spin = in_syrup(analytic.ellipsoid(3, 2, 1, origin=origin)).free_motion(GRADIENT)
    assert_allclose(spin, in_syrup(analytic.ellipsoid(3, 2, 1)).free_motion(GRADIENT)[1])
    assert_allclose(velocity, np.cross(spin, origin) - GRADIENT @ origin)


def test_the_free_motion_feels_no_force_and_no_torque():
    state = in_syrup(analytic.ellipsoid(3, 2, 1, origin=(2, -1, 4)))
    turns = Rotation.random(4, random_state=0)
    velocity, spin = state.free_motion(GRADIENT, turns)
    for load in (state.force, state.torque):
        assert np.abs(load(orientation=turns, strain=STRAIN)).min() > 1
        assert_allclose(load(velocity, spin - fluid_spin(GRADIENT), turns, STRAIN), 0, atol=1e-9)


def test_the_solver_has_the_closed_form_about_any_origin_and_at_any_size():
    options = {"origin": (20, -10, 40), "unit": "nm"}
    solved = kndrag.analyze(shapes.ellipsoid(30, 20, 10), strain=True, tol=1e-2, **options)
    exact = analytic.ellipsoid(3, 2, 1, origin=(2, -1, 4))
    assert_allclose(solved.scaled(0.1).strain_coupling, exact.strain_coupling, rtol=3e-3, atol=0.2)


def test_a_sphere_relaxes_and_sediments_as_debye_and_stokes_say():
    state = analytic.spheroid(2, 2, unit="nm").in_liquid(1e-3, 293, 998)
    volume = 4 / 3 * np.pi * 8e-27
    assert_allclose(state.rotational_relaxation_times, [1e-3 * volume / (constants.k * 293)] * 5)
    stokes = 2 / 9 * (1400 - 998) * 4e-18 / 1e-3
    assert_allclose(state.sedimentation_coefficient(1400), stokes)
    half = 700 * volume * constants.N_A
    assert_allclose(state.sedimentation_coefficient(1400, molar_mass=half), stokes / 2)
    with pytest.warns(UserWarning, match="g/mol"):
        state.sedimentation_coefficient(1400, molar_mass=1000 * half)


def test_a_rod_has_three_distinct_relaxation_times():
    along, across, _ = np.diag(ROD.diffusion)[3:]
    rates = [6 * across, *[5 * across + along] * 2, *[2 * across + 4 * along] * 2]
    assert_allclose(1 / ROD.rotational_relaxation_times, rates)


@pytest.mark.filterwarnings("error")
def test_strain_in_a_gas_warns_only_where_the_gas_slips():
    small, large = (ROD.particle.resized(d, "um").in_gas(kndrag.Gas.air()) for d in (10, 20))
    for ask in (lambda s: s.torque(strain=STRAIN), lambda s: s.free_motion(GRADIENT)):
        ask(large)
        with pytest.warns(UserWarning, match="Kn = 0.013") as caught:
            ask(small)
        assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda: ROD.force(strain=GRADIENT), "symmetric"),
        (lambda: ROD.force(strain=np.eye(3)), "traceless"),
        (lambda: ROD.force(strain=[1, 0, -1]), "3×3"),
        (lambda: ROD.force(np.ones((2, 3)), strain=[STRAIN] * 3), "equally long"),
        (lambda: ROD.free_motion([GRADIENT] * 3, Rotation.identity(2)), "equally long"),
        (lambda: ROD.free_motion(np.eye(3)), "traceless"),
        (lambda: in_syrup(kinetic_ellipsoid()).force(strain=STRAIN), "strain=True"),
        (lambda: kinetic_ellipsoid().intrinsic_viscosity, "strain=True"),
    ],
)
def test_mistakes_name_their_cause(mistake, cause):
    with pytest.raises(kndrag.InputError, match=cause):
        mistake()
