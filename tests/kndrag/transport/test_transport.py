import csv
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import constants
from scipy.spatial.transform import Rotation

from kndrag import Gas, InputError, analytic, slip
from kndrag.physics import rigid
from kndrag.physics.interpolation import FORMULAS
from kndrag.transport.experiment import Experiment
from kndrag.transport.quantities import values
from tests.kndrag.particles import about, propeller, transformed

AIR = Gas.air()
TURN = Rotation.from_rotvec([0.4, -0.9, 0.3])


@pytest.fixture(scope="module")
def blades():
    return propeller().resized(150, "nm")


def sphere(diameter, **options):
    return analytic.spheroid(diameter / 2, diameter / 2, unit="m", **options)


@pytest.mark.parametrize("model", FORMULAS)
@pytest.mark.parametrize(
    "options",
    [{}, {"accommodation": 0.9}, {"accommodation": 0.3}, {"slip_coefficient": 1, "length": 3e-7}],
)
def test_a_sphere_is_its_own_equivalent(model, options):
    for diameter in np.geomspace(1e-11, 1e-2, 7):
        state = sphere(diameter, **options).in_gas(Gas.helium(400, 5e3), model)
        diameters = state.mobility_diameter, state.aerodynamic_diameter(1000)
        assert_allclose([*diameters, 2 * state.hydrodynamic_radius], diameter, rtol=1e-10)
        assert state.shape_factor == pytest.approx(1, abs=1e-10)


def test_a_sphere_obeys_the_textbook():
    d, density, mu = 200e-9, 2650, AIR.viscosity
    state = sphere(d).in_gas(AIR)
    C = slip.lockerby(2 * AIR.mean_free_path / d)
    time = density * d**2 * C / (18 * mu)
    assert_allclose(state.knudsen, 0.6609, rtol=1e-4)
    assert_allclose(state.friction_coefficient, 3 * np.pi * mu * d / C)
    assert_allclose(state.diffusion_coefficient, constants.k * 296.15 * C / (3 * np.pi * mu * d))
    assert_allclose(state.electrical_mobility(-2), -2 * constants.e * C / (3 * np.pi * mu * d))
    assert_allclose(state.relaxation_time(density), time)
    assert_allclose(state.settling_velocity(density), time * 9.80665 * (1 - AIR.density / density))
    assert state.warnings == ()


def test_a_tiny_sphere_has_epsteins_drag():
    """This needs no λ, so it checks that our λ is the one that K^∞ assumes."""
    gas, radius = Gas.argon(500, 1), 1e-8
    speed = np.sqrt(8 * constants.R * 500 / (np.pi * gas.molar_mass))
    epstein = 4 / 3 * np.pi * radius**2 * gas.density * speed * (1 + np.pi / 8)
    assert_allclose(sphere(2 * radius).in_gas(gas).friction_coefficient, epstein)


@pytest.mark.parametrize(("aspect", "expected"), [(2, 1.044), (10, 1.543), (0.1, 1.458)])
def test_continuum_shape_factor_is_perrins(aspect, expected):
    state = analytic.spheroid(aspect, 1, unit="m").in_gas(AIR)
    assert state.shape_factor == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize("model", FORMULAS)
def test_equivalent_spheres_behave_as_the_particle_does(blades, model):
    state = blades.in_gas(AIR, model)
    mobile = sphere(state.mobility_diameter).in_gas(AIR, model)
    assert_allclose(mobile.friction_coefficient, state.friction_coefficient)
    aerodynamic = sphere(state.aerodynamic_diameter(1800)).in_gas(AIR, model)
    assert_allclose(aerodynamic.relaxation_time(1000), state.relaxation_time(1800))


def test_scalars_and_centres_do_not_depend_on_origin_axes_or_unit(blades):
    state = blades.in_gas(AIR)
    turned = transformed(blades, lambda K: rigid.turned(K, TURN.as_matrix()))
    other = about(turned, (900, -4000, 250)).scaled(1e-3).with_unit("um").in_gas(AIR)
    found, expected = (list(values(each, Experiment(1800)).values()) for each in (other, state))
    assert_allclose(found, expected)
    assert_allclose(other.centre_of_reaction, TURN.apply(state.centre_of_reaction))
    assert_allclose(other.centre_of_diffusion, TURN.apply(state.centre_of_diffusion))
    alignment = TURN.apply(state.principal_axes.T) @ other.principal_axes
    assert_allclose(np.abs(alignment), np.eye(3), atol=1e-9)


def test_centres_have_their_defining_properties(blades):
    state = blades.in_gas(AIR)
    coupling = about(blades, 1e9 * state.centre_of_reaction).in_gas(AIR).resistance[:3, 3:]
    assert_allclose(coupling, coupling.T)

    def diffusion_of(point):
        return np.trace(about(blades, point).in_gas(AIR).diffusion[:3, :3]) / 3

    centre = 1e9 * state.centre_of_diffusion
    assert_allclose(diffusion_of(centre), state.diffusion_coefficient)
    for step in [*np.eye(3), *-np.eye(3)]:
        assert diffusion_of(centre + step / 10) > state.diffusion_coefficient


def test_principal_axes_are_a_rotation_that_diagonalises_the_drag(blades):
    state = blades.in_gas(AIR)
    axes = state.principal_axes
    assert np.linalg.det(axes) == pytest.approx(1)
    assert_allclose(state.resistance[:3, :3] @ axes, axes * state.principal_values)


def test_force_and_torque_are_those_of_the_turned_particle(blades):
    velocity, spin = np.array([0.1, -0.2, 0.05]), np.array([2e5, 1e5, -4e5])
    turned = transformed(blades, lambda K: rigid.turned(K, TURN.as_matrix())).in_gas(AIR)
    state = blades.in_gas(AIR)
    load = [*state.force(velocity, spin, TURN), *state.torque(velocity, spin, TURN)]
    assert_allclose(-turned.mobility @ load, [*velocity, *spin])
    assert_allclose(turned.force(velocity, spin), load[:3])
    stack = Rotation.concatenate([Rotation.identity(), TURN])
    assert_allclose(state.force(velocity, spin, stack), [state.force(velocity, spin), load[:3]])


@pytest.mark.parametrize("pressure", [1e-20, 1e12])
def test_extreme_states_stay_within_the_range_of_a_float(pressure):
    for diameter in (1e-12, 1e6):
        state = sphere(diameter).in_gas(Gas.air(pressure=pressure))
        assert_allclose(state.mobility_diameter, diameter)


def test_fast_settling_warns():
    with pytest.warns(UserWarning, match="Reynolds number of 1.9"):
        sphere(100e-6).in_gas(AIR).settling_velocity(1000)


def test_doubtful_results_carry_warnings():
    assert "3 nm" in sphere(1e-9).in_gas(AIR).warnings[0]
    assert "kelvin" in sphere(1e-7).in_gas(Gas.air(20)).warnings[0]
    rough = sphere(1e-7, accommodation=0.9)
    assert "adjusted-sphere" in rough.in_gas(AIR, "adjusted-sphere").warnings[0]


def test_a_liquid_gives_stokes_einstein():
    R, mu, kT = 2e-9, 1e-3, constants.k * 293.15
    state = sphere(2 * R).in_liquid(viscosity=mu, temperature=293.15, density=998)
    expected = np.repeat([kT / (6 * np.pi * mu * R), kT / (8 * np.pi * mu * R**3)], 3)
    assert_allclose(state.diffusion, np.diag(expected))
    assert_allclose(state.rotational_diffusion_coefficient, expected[3])
    assert_allclose([state.hydrodynamic_radius, state.mobility_diameter], [R, 2 * R])
    assert_allclose(state.settling_velocity(900), -2 / 9 * 98 * 9.80665 * R**2 / mu)


def test_a_missing_unit_says_how_to_give_it():
    with pytest.raises(InputError, match=r'unit="nm".*--unit nm.*with_unit'):
        analytic.spheroid(2, 1).in_gas(AIR)


@pytest.mark.parametrize(
    "mistake",
    [
        lambda p: p.in_gas("air"),
        lambda p: p.in_gas(AIR, model="stokes"),
        lambda p: p.in_gas(AIR).settling_velocity(-1),
        lambda p: p.in_gas(AIR).aerodynamic_diameter(None),
        lambda p: p.in_gas(AIR).force(1.0),
        lambda p: p.in_gas(AIR).force([1, 0, 0], orientation=np.eye(3)),
        lambda p: p.in_gas(AIR).force(np.ones((2, 3)), np.ones((3, 3))),
        lambda p: p.in_liquid(0, 300),
        lambda p: p.in_liquid(1e-3, 300).settling_velocity(2000),
        lambda p: p.in_liquid(1e-3, 300).electrical_mobility(),
        lambda p: p.in_liquid(1e-3, 300).aerodynamic_diameter(2000),
        lambda p: p.scaled(-1),
        lambda p: p.scaled(1e200),
        lambda p: p.table(AIR),
        lambda p: p.table(AIR, kn=[1], diameters=[1e-7]),
        lambda p: p.table(AIR, kn=[0, 1]),
        lambda p: p.table(AIR, diameters=[]),
    ],
)
def test_mistakes_are_refused(blades, mistake):
    with pytest.raises(InputError):
        mistake(blades)


def test_table_rows_equal_particles_made_at_those_sizes(tmp_path):
    shape, diameters = analytic.spheroid(8, 1, length=5), [20e-9, 300e-9, 2e-4]
    table = shape.table(AIR, diameters=diameters, density=1800, model="calibrated")
    for row, d in enumerate(diameters):
        made = analytic.spheroid(2 * d, d / 4, length=5 * d / 4, unit="m")
        for key, value in values(made.in_gas(AIR, "calibrated"), Experiment(1800)).items():
            assert_allclose(table[key][row], value)
    assert_allclose(shape.table(AIR, kn=table["knudsen"])["volume_diameter_m"], diameters)
    assert [warning.code for warning in table.warnings] == ["high-reynolds"]

    table.to_csv(tmp_path / "sizes.csv")
    rows = list(csv.DictReader((tmp_path / "sizes.csv").read_text().splitlines()))
    for key, column in table.items():
        assert [float(row[key]) for row in rows] == column.tolist()


def test_transport_survives_pickling(blades):
    state = blades.in_gas(AIR)
    assert pickle.loads(pickle.dumps(state)).mobility_diameter == state.mobility_diameter
