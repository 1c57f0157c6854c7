"""From a thermal table to watts, newtons and m/s. The solver that fills it has its own tests."""

import dataclasses
import math
import warnings

import numpy as np
import pytest
from scipy import constants
from scipy.spatial.transform import Rotation

import kndrag
from kndrag import Gas, InputError
from kndrag.physics import rigid
from kndrag.results.warnings import codes
from meshes.support.notices import Notice
from tests.kndrag.particles import SPHERE_IN_A_GRADIENT, about, thermal_sphere

AIR, ARGON, SPHERE = Gas.air(), Gas.argon(), thermal_sphere()
GRADIENT = np.array([300.0, -1000, 200])


def at(free_path, gas=AIR, particle=SPHERE):
    return particle.resized(2 * gas.mean_free_path / free_path, "m").in_gas(gas)


def lopsided():
    """Every motion is driven and coupled, and its polarizability is no ellipsoid's."""
    table, random = SPHERE.thermal_table, np.random.default_rng(0)
    table = dataclasses.replace(
        table,
        drift=table.drift + 0.1 * random.normal(size=(2, 6, 3)),
        polarizability=table.polarizability * [1, 1.2, 2],
    )
    moved = about(SPHERE, (0.3, 0.1, -0.2))
    return dataclasses.replace(moved, origin=(0, 0, 0), thermal_table=table)


@pytest.mark.parametrize("row", SPHERE_IN_A_GRADIENT[1:-1], ids=lambda row: f"{row[0]:g}")
def test_a_spheres_force_at_a_conductivity_that_the_table_was_not_made_from(row):
    state, radius = at(row[0]), AIR.mean_free_path / row[0]
    scale = -radius * AIR.viscosity**2 * GRADIENT / (AIR.density * AIR.temperature)
    force = state.thermophoretic_force(GRADIENT, conductivity=100 * AIR.conductivity)
    np.testing.assert_allclose(force, row[5] * scale, rtol=2e-3)
    velocity = state.thermophoretic_velocity(GRADIENT, conductivity=100 * AIR.conductivity)
    np.testing.assert_allclose(force + state.force(velocity), 0, atol=1e-9 * abs(force).max())


def test_epsteins_and_waldmanns_limits():
    unit = -AIR.viscosity / (AIR.density * AIR.temperature)
    epstein = 2 * 1.018 / (2 + 10)
    assert at(1e-7).thermophoretic_velocity(1, 10 * AIR.conductivity) == pytest.approx(
        epstein * unit, rel=1e-3
    )
    # Waldmann keeps one Sonine polynomial, which makes his speed 3.8% too low for hard spheres.
    waldmann = 0.75 / (1 + math.pi / 8)
    assert at(1e8).thermophoretic_coefficient() == pytest.approx(1.038 * waldmann, rel=2e-3)


HELIUM_AND_XENON = Gas(viscosity=2.6e-5, molar_mass=0.04, conductivity=0.066, heat_capacity=560)


@pytest.mark.parametrize(
    "gas", [AIR, ARGON, Gas.helium(), Gas.carbon_dioxide(800), HELIUM_AND_XENON], ids=str
)
def test_the_conductance_has_the_gass_own_limits(gas):
    large, small = at(1e-7, gas), at(1e7, gas)
    continuum = 2 * math.pi * gas.conductivity * large.volume_diameter
    assert large.heat_conductance == pytest.approx(continuum, rel=1e-4, abs=0)
    # Each molecule that strikes carries off (c_p − k/2m) per unit of mass and of temperature.
    specific = constants.R / gas.molar_mass
    flux = gas.pressure / math.sqrt(2 * math.pi * specific * gas.temperature)
    free = flux * (gas.heat_capacity - specific / 2) * math.pi * small.volume_diameter**2
    assert small.heat_conductance == pytest.approx(free, rel=1e-4, abs=0)


def test_internal_energy_adds_its_own_error():
    assert at(1, ARGON).error["heat_conductance"] == pytest.approx(0.003)
    assert at(1).error["heat_conductance"] == pytest.approx(0.05 * 0.31, rel=0.05)
    assert at(1e-5).error["heat_conductance"] < 0.003


def test_errors_are_fractions_of_the_free_molecular_speed():
    def in_table(conductivity):
        table = SPHERE.table(AIR, kn=[0.01], conductivity=conductivity)
        return 0.5586 * table["thermophoretic_coefficient_error"][0]

    assert [in_table(math.inf), in_table(AIR.conductivity)] == pytest.approx([0.002, 0.004], 1e-4)
    error = at(0.01).error
    assert 0.5586 * error["thermophoretic_velocity"] == pytest.approx(0.004, 1e-4) == in_table(None)
    assert 0.008 < 0.5586 * error["thermophoretic_force"] < 0.009


@pytest.mark.filterwarnings("ignore:With a finite conductivity")
def test_the_origin_the_length_and_the_model_of_drag_change_nothing():
    particle, offset = lopsided().resized(100, "nm"), np.array([40.0, -70, 20])
    other = about(particle, offset)
    other = dataclasses.replace(
        other, length=2 * other.length, K1=2 * other.K1, Kinf=other.Kinf / 2
    )
    here, there = particle.in_gas(AIR), other.in_gas(AIR, "lockerby")
    assert there.heat_conductance == pytest.approx(here.heat_conductance, abs=0)
    assert there.thermophoretic_coefficient(0.2) == pytest.approx(
        here.thermophoretic_coefficient(0.2)
    )
    force, torque = (
        f(GRADIENT, 0.2) for f in (here.thermophoretic_force, here.thermophoretic_torque)
    )
    np.testing.assert_allclose(there.thermophoretic_force(GRADIENT, 0.2), force)
    moved = torque - np.cross(1e-9 * offset, force)
    np.testing.assert_allclose(there.thermophoretic_torque(GRADIENT, 0.2), moved)


def test_at_one_knudsen_number_the_force_grows_as_the_size_and_the_torque_as_its_square():
    small, large = (at(1, Gas.air(pressure=p), lopsided()) for p in (1e5, 1e4))
    for load, power in (("thermophoretic_force", 1), ("thermophoretic_torque", 2)):
        # The tenfold free path also makes μ/ρ ten times as large.
        expected = 10 ** (1 + power) * getattr(small, load)(GRADIENT)
        np.testing.assert_allclose(getattr(large, load)(GRADIENT), expected)


def test_the_mean_drift_is_that_of_the_centre_of_diffusion_over_all_orientations():
    state, turns = at(1, particle=lopsided()), Rotation.create_group("O")
    loads = [
        f(GRADIENT, orientation=turns)
        for f in (state.thermophoretic_force, state.thermophoretic_torque)
    ]
    in_body = np.hstack([turns.inv().apply(each) for each in loads])
    motions = in_body @ state.mobility @ rigid.motion_at(state.centre_of_diffusion)[:3].T
    mean = turns.apply(motions).mean(axis=0)
    np.testing.assert_allclose(state.thermophoretic_velocity(GRADIENT), mean)


def test_a_result_that_rests_on_a_uniform_inner_gradient_warns():
    with pytest.warns(UserWarning, match="taken as uniform") as caught:
        at(0.1, particle=lopsided()).thermophoretic_velocity(GRADIENT, 0.2)
    assert caught[0].filename == __file__
    assert codes(lopsided().table(AIR, kn=[0.1], conductivity=0.2).warnings)[-1:] == [
        "uniform-inner-gradient"
    ]
    with warnings.catch_warnings(action="error"):
        at(0.1, particle=lopsided()).thermophoretic_velocity(GRADIENT, 400)
        at(0.1).thermophoretic_velocity(GRADIENT, 0.2)
    with pytest.warns(UserWarning, match="small changes"):
        at(1, Gas.air(pressure=1)).thermophoretic_force([0, 0, 1e4])


def test_a_gas_or_a_model_that_would_mislead_warns():
    def warned(particle=SPHERE, **properties):
        gas = Gas(viscosity=AIR.viscosity, molar_mass=AIR.molar_mass, **properties)
        return set(codes(at(1, gas, particle).warnings)) - {"slope-clipped"}

    stated = {"conductivity": 0.026, "heat_capacity": 1005}
    assert warned() == warned(conductivity=0.026) == {"thermal-properties-assumed"}
    assert warned(**stated) == warned(kndrag.analytic.spheroid(1, 1)) == set()
    assert warned(conductivity=26, heat_capacity=1005) == {"unusual-prandtl-number"}
    bgk = dataclasses.replace(SPHERE, settings={**SPHERE.settings, "collisions": "bgk"})
    assert warned(bgk, **stated) == {"bgk-thermophoresis"}
    short = dataclasses.replace(SPHERE, warnings=[Notice("kinetic-limited", "Too coarse.")])
    assert "kinetic-limited" in codes(short.in_gas(AIR, "lockerby").warnings)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: at(1).thermophoretic_velocity(GRADIENT, 0.02), "below that of air"),
        (lambda: at(1).thermophoretic_force(GRADIENT, math.nan), "conductivity"),
        (lambda: at(1).thermophoretic_force(1000), "three components"),
        (lambda: at(1).thermophoretic_velocity([0, 0, math.inf]), "gradient"),
        (lambda: at(1).thermophoretic_torque(np.ones((2, 3)), 1, Rotation.identity(3)), "long"),
        (lambda: SPHERE.in_liquid(1e-3, 293).heat_conductance, "only for a gas"),
        (lambda: at(1, particle=kndrag.analytic.spheroid(1, 1)).heat_conductance, "thermal=True"),
        (lambda: kndrag.analytic.spheroid(1, 1).table(AIR, kn=1, conductivity=1), "thermal=True"),
        (lambda: kndrag.analyze("missing.stl", thermal=True, kinetic=False), "switched off"),
    ],
)
def test_what_cannot_be_answered_is_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
