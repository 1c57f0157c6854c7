"""Alignment in an electric field, and the uptake of vapour."""

import dataclasses
import math

import numpy as np
import pytest
from pytest import approx
from scipy import constants

import kndrag
from kndrag import analytic
from kndrag.physics.conductor import alignment, dielectric_polarizability, inner_gradient
from kndrag.physics.rigid import drift_mobility
from tests.kndrag.particles import kinetic_ellipsoid, propeller

AIR = kndrag.Gas.air()
ROD = analytic.spheroid(150, 10, unit="nm").in_gas(AIR)
WATER = {"diffusivity": 2.5e-5, "molar_mass": 0.018}
SPEED = math.sqrt(8 * constants.R * AIR.temperature / (math.pi * 0.018))


def test_the_mobility_is_the_boltzmann_mean_over_directions():
    """No axis of this body's polarizability is one of its mobility."""
    particle = propeller("nm").scaled(30)
    state, field = particle.in_gas(AIR), 2.5e5
    heights, weights = np.polynomial.legendre.leggauss(60)
    z, angle = np.meshgrid(heights, np.arange(120) * np.pi / 60)
    e = np.stack([np.sqrt(1 - z**2) * np.cos(angle), np.sqrt(1 - z**2) * np.sin(angle), z], -1)
    energy = (
        constants.epsilon_0 * field**2 / 2 * np.sum(e @ particle.polarizability * e, -1) * 1e-27
    )
    weights = weights * np.exp(energy / (constants.k * AIR.temperature))
    expected = np.average(np.sum(e @ drift_mobility(state.resistance) * e, -1), weights=weights)
    assert state.electrical_mobility(-2, field) / constants.e == approx(-2 * expected, rel=1e-9)
    assert abs(state.electrical_mobility(1, field) / state.electrical_mobility() - 1) > 0.003


@pytest.mark.parametrize("strength", [1e3, 1e9])
def test_a_strong_field_holds_a_rod_on_its_axis_and_a_disc_in_its_plane(strength):
    rod, disc = (np.diag(alignment(strength * np.diag(each))) for each in ([1, 0, 0], [1, 1, 0]))
    assert rod[1:] * 2 * strength == approx([1, 1], rel=2e-3)
    assert disc * [2, 2, 2 * strength] == approx([1, 1, 1], rel=2e-3)


def test_the_diameter_falls_from_the_random_to_the_aligned_one():
    diameters = [ROD.mobility_diameter_in_field(field) for field in (0, 1, 3e5, 1e6, 1e300)]
    assert np.divide(diameters[:2], ROD.mobility_diameter) == approx(1)
    assert diameters[1] > diameters[2] > diameters[3] > diameters[4]
    assert ROD.electrical_mobility(field=1e300) * ROD.principal_values[0] / constants.e == approx(1)
    assert diameters[3] < ROD.mobility_diameter_in_field(1e6, permittivity=4) < diameters[0]
    assert ROD.mobility_diameter_in_field(1e6, permittivity=1) / diameters[0] == approx(1)


@pytest.mark.parametrize("ratio", [1, 2.5, 80, 1e308, math.inf])
def test_a_sphere_has_the_inner_field_and_the_dipole_of_clausius_and_mossotti(ratio):
    alpha, inside = 6 * np.eye(3), 3 / (ratio + 2)
    assert inner_gradient(alpha, 2.0, ratio) == approx(inside * np.eye(3))
    assert dielectric_polarizability(alpha, 2.0, ratio) == approx((1 - inside) * alpha)


@pytest.mark.parametrize("sticking", [1, 0.03])
@pytest.mark.parametrize("radius", [2e-9, 1e-7, 1e-4])
def test_a_spheres_uptake_is_that_of_fuchs_and_sutugin(radius, sticking):
    kn, a = 3 * 2.5e-5 / SPEED / radius, 4 / (3 * sticking)
    expected = 4 * math.pi * 2.5e-5 * radius * (1 + kn) / (1 + (a + 0.377) * kn + a * kn**2)
    state = analytic.spheroid(radius, radius, unit="m").in_gas(AIR)
    assert state.uptake_rate(**WATER, sticking=sticking) / expected == approx(1)


def test_a_hollow_body_takes_up_by_its_shadow_or_if_little_sticks_by_its_area():
    ball = analytic.spheroid(1e-12, 1e-12, unit="m")
    state = dataclasses.replace(ball, area=3 * ball.area).in_gas(AIR)
    kinetic = ball.area / 4 * SPEED
    assert state.uptake_rate(**WATER) / kinetic == approx(1, rel=1e-4)
    assert state.uptake_rate(**WATER, sticking=1e-6) / kinetic == approx(3e-6, rel=1e-4)


@pytest.mark.filterwarnings("error")
def test_grams_per_mole_are_noticed_and_a_heavy_cluster_is_not():
    with pytest.warns(UserWarning, match="g/mol") as caught:
        ROD.uptake_rate(2.5e-5, 18)
    assert caught[0].filename == __file__
    assert ROD.uptake_rate(2e-7, 40) > 0


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda: ROD.electrical_mobility(field=-1), "field"),
        (lambda: ROD.mobility_diameter_in_field(math.nan), "field"),
        (lambda: ROD.mobility_diameter_in_field(1e5, 8.85e-12), "relative"),
        (lambda: ROD.uptake_rate(0, 0.018), "diffusivity"),
        (lambda: ROD.uptake_rate(**WATER, sticking=1.1), "sticking"),
        (lambda: ROD.particle.in_liquid(1e-3, 293).mobility_diameter_in_field(1), "gas"),
        (lambda: ROD.particle.table(AIR, kn=1, permittivity=2), "field"),
        (lambda: ROD.particle.table(AIR, kn=1, sticking=0.5), "vapour_diffusivity"),
        (lambda: kinetic_ellipsoid().in_gas(AIR).uptake_rate(**WATER), "capacitance=True"),
        (lambda: kinetic_ellipsoid().in_gas(AIR).electrical_mobility(1, 1), "capacitance=True"),
    ],
)
def test_mistakes_name_their_cause(mistake, cause):
    with pytest.raises(kndrag.InputError, match=cause):
        mistake()
