"""The collision modes and the functional, on flows that need no rays."""

import numpy as np
import pytest

from kndrag.kinetic import sphere
from kndrag.kinetic.principle import collisions
from kndrag.physics.sphere import free_molecular_slope
from kndrag.validation import plates
from kndrag.validation.kinetic_references import COUETTE, PRANDTL_NUMBER, VISCOSITY
from meshes.support.threads import using_threads


@pytest.fixture(autouse=True)
def blas_on_one_thread():
    """As in `analyze`: these matrices are too small to share."""
    with using_threads(None):
        yield


GASES = pytest.mark.parametrize("name", collisions.MODELS)


def test_the_modes_give_the_viscosity_and_prandtl_number_of_hard_spheres():
    usual, many = collisions.hard_spheres(), collisions.hard_spheres((2, 5, 5, 1))
    assert usual.viscosity == pytest.approx(VISCOSITY, rel=2e-3)
    assert usual.prandtl_number == pytest.approx(PRANDTL_NUMBER, rel=1e-3)
    assert many.viscosity == pytest.approx(VISCOSITY, rel=1e-4)
    assert many.prandtl_number == pytest.approx(PRANDTL_NUMBER, rel=3e-4)


def test_bgk_has_a_prandtl_number_of_one():
    assert (collisions.bgk().viscosity, collisions.bgk().prandtl_number) == pytest.approx((1, 1))


@GASES
def test_modes_are_orthonormal_but_for_pressure_and_temperature_and_three_are_conserved(name):
    gas, (speeds, step) = collisions.MODELS[name](), np.linspace(0, 15, 3001, retstep=True)
    weights = collisions.speed_density(speeds) * gas.frequency(speeds) * step
    radial = np.array([mode.radial(speeds) for mode in gas.modes])
    orders = np.array([mode.order for mode in gas.modes])
    gram = (radial * weights) @ radial.T * (orders == orders[:, None])
    gram[0, 1] = gram[1, 0] = 0
    assert gram == pytest.approx(np.eye(len(orders)), abs=1e-8)
    assert sorted(mode.order for mode in gas.modes if mode.kept == 1) == [0, 0, 1]


@GASES
def test_couette_flow_matches_the_published_table(name):
    gas, table = collisions.MODELS[name](), COUETTE[name]
    ours = [plates.shear_stress(gas, kn) for kn in table.kn]
    assert ours == pytest.approx(table.stress, rel=1e-3)


@GASES
def test_couette_flow_gives_the_slip_coefficient(name):
    """In a wide gap, the stress is μ/(1 + 2βλ)."""
    gas, kn = collisions.MODELS[name](), 0.03
    stress = plates.shear_stress(gas, kn) / np.sqrt(2 * np.pi) / collisions.viscosity(kn)
    assert (1 / stress - 1) / (2 * kn) == pytest.approx(gas.diffuse_slip, rel=0.01)


@GASES
@pytest.mark.parametrize("sigma", [1, 0.5, 0.1])
def test_the_sphere_meets_basset_and_epstein(name, sigma):
    gas, short, long = collisions.MODELS[name](), 0.005, 300
    slip = gas.slip_coefficient(sigma) * short
    basset = 6 * np.pi * (1 + 2 * slip) / (1 + 3 * slip)
    assert sphere.drag(gas, sigma, short) == pytest.approx(basset, rel=1.5e-3)
    epstein = 6 * np.pi / free_molecular_slope(sigma) / long
    assert sphere.drag(gas, sigma, long) == pytest.approx(epstein, rel=3e-3)


def test_the_spheres_modes_and_rules_have_converged():
    many = collisions.hard_spheres((3, 4, 3, 2, 1, 1, 1))
    usual, finer = (sphere.drag(collisions.hard_spheres(), 1, 1.0, each) for each in (1, 2))
    assert usual == pytest.approx(finer, rel=5e-4)
    assert finer == pytest.approx(sphere.drag(many, 1, 1.0, refinement=2), rel=1.5e-3)
