import cmath

import numpy as np
import pytest
from scipy.integrate import quad

import kndrag
from kndrag import analytic
from kndrag.analytic import triaxial
from kndrag.analytic.appendix import spheroid_translation

# The series give way to the closed forms at 0.9487 and 1.0488.
ASPECTS = [0.1, 0.25, 0.5, 0.948, 0.949, 0.999, 1 - 1e-9, 1, 1 + 1e-12, 1.001, 1.048, 1.049, 2, 10]


def integral(function, low, high):
    return quad(function, low, high, epsabs=0, epsrel=1e-12, limit=200)[0]


def by_quadrature(a, b, sigma):
    """K⁰, K¹/(βL) and L K^∞ along and across the axis, from their defining integrals."""

    def oberbeck(axis):
        def integrand(t):
            return (1 + axis**2 / (axis**2 + t)) / ((b**2 + t) * np.sqrt(a**2 + t))

        return 16 * np.pi / integral(integrand, 0, np.inf)

    def over_surface(function):
        def integrand(angle):
            p = 1 / np.hypot(np.cos(angle) / a, np.sin(angle) / b)
            area = 2 * np.pi * a * b**2 * np.sin(angle) / p
            return function(p, (p * np.cos(angle) / a) ** 2) * area

        return 2 * integral(integrand, 0, np.pi / 2)

    def column(force, normal_squared):
        stress, gamma = force / (4 * np.pi * a * b**2), (8 + np.pi * sigma - 6 * sigma) / 4
        slip = -over_surface(lambda p, nx2: (stress * p) ** 2 * (1 - normal_squared(nx2)))
        return force, slip, over_surface(lambda p, nx2: sigma / 2 + gamma * normal_squared(nx2))

    along, across = column(oberbeck(a), lambda n: n), column(oberbeck(b), lambda n: (1 - n) / 2)
    return np.transpose([along, across, across])


@pytest.mark.parametrize("sigma", [1, 0.6])
@pytest.mark.parametrize("aspect", ASPECTS)
def test_appendix_equals_independent_quadrature(aspect, sigma):
    ours = spheroid_translation(1.7 * aspect, 1.7, sigma)
    np.testing.assert_allclose(ours, by_quadrature(1.7 * aspect, 1.7, sigma), rtol=1e-10)


@pytest.mark.parametrize("r", [0.1, 0.5, 2, 10])
def test_rearranged_appendix_equals_the_printed_one(r):
    e = cmath.sqrt(1 - r**2)
    asin, atanh, gamma = cmath.asin(e), cmath.atanh(e), (2 + np.pi) / 4
    x, y = e * r + (2 * e**2 - 1) * asin, (2 * e**2 + 1) * asin - e * r
    K0 = 16 * np.pi * e**3 * np.array([1 / (2 * x), 1 / y])
    K1 = np.array([(e - r**2 * atanh) / (2 * x**2), (atanh * (e**2 + 1) - e) / y**2])
    Kinf = [
        e**3 + 2 * e * gamma + r**2 * (e**2 - 2 * gamma) * atanh,
        -gamma * e * r**2 + e**3 + r**2 * (gamma * (1 + e**2) + e**2) * atanh,
    ]
    printed = [K0, -32 * np.pi * e**3 * K1, np.pi / e**3 * np.array(Kinf)]
    np.testing.assert_allclose(np.array(spheroid_translation(r, 1, 1))[:, :2], printed, rtol=1e-12)


@pytest.mark.parametrize("aspect", [1e-5, 0.01, 0.3, 1, 7, 1e3, 1e5])
def test_spheroids_agree_about_any_axis_within_the_stated_error(aspect):
    """Only a spheroid about x uses the appendix, and each axis meets the Gauss rule differently."""
    about_x = analytic.spheroid(aspect, 1, accommodation=0.9)
    about_z = analytic.ellipsoid(1, 1, aspect, accommodation=0.9)
    for name in ("K0", "K1", "Kinf"):
        expected = np.diag(getattr(about_x, name))[[1, 2, 0, 4, 5, 3]]
        np.testing.assert_allclose(
            np.diag(getattr(about_z, name)), expected, rtol=about_x.error[name]
        )
    assert about_z.intrinsic_viscosity == pytest.approx(about_x.intrinsic_viscosity, rel=1e-9)


@pytest.mark.parametrize("sigma", [1, 0.5])
def test_sphere_has_the_classical_values(sigma):
    R, beta = 2.0, 1.13 * (2 - sigma) / sigma
    sphere = analytic.spheroid(R, R, accommodation=sigma)
    K0 = np.repeat([6 * np.pi * R, 8 * np.pi * R**3], 3)
    A, B = np.repeat([beta, 3 * beta], 3), np.repeat([18 / (8 + np.pi * sigma), 6 / sigma], 3)
    for ours, expected in [(sphere.K0, K0), (sphere.K1, -A * K0), (sphere.Kinf, K0 / B)]:
        np.testing.assert_allclose(ours, np.diag(expected), rtol=1e-12)
    assert (sphere.length, sphere.area) == pytest.approx((R, 4 * np.pi * R**2))


def test_thin_spheroid_has_the_resistance_of_a_disc():
    disc = analytic.spheroid(1e-5, 1)
    np.testing.assert_allclose(np.diag(disc.K0), [16, *[32 / 3] * 5], rtol=1e-4)


def test_exact_traction_moves_the_interior_rigidly():
    """The single layer of each traction is that rigid motion, which ties it to K⁰."""
    axes, inside = np.array([1.5, 1.2, 1.0]), np.array([0.2, -0.1, 0.15])
    heights, weights = np.polynomial.legendre.leggauss(40)
    z, turn = (grid.ravel() for grid in np.meshgrid(heights, np.arange(80) * np.pi / 40))
    unit = np.column_stack([np.sqrt(1 - z**2) * np.cos(turn), np.sqrt(1 - z**2) * np.sin(turn), z])
    areas = np.tile(weights, 80) * np.pi / 40 * axes.prod() * np.linalg.norm(unit / axes, axis=1)
    r = inside - unit * axes
    d = np.linalg.norm(r, axis=1)[:, None, None]
    stokeslets = (np.eye(3) / d + r[:, :, None] * r[:, None] / d**3) / (8 * np.pi)
    velocity = np.einsum("nij,mnj,n->mi", stokeslets, triaxial.traction(axes, unit * axes), areas)
    np.testing.assert_allclose(velocity, [*np.eye(3), *np.cross(np.eye(3), inside)], atol=1e-10)


def test_origin_gives_the_torque_of_the_drag_on_the_centre():
    sphere = analytic.spheroid(1, 1, origin=(0, -2, 0))
    force, torque = (-sphere.K0 @ [1, 0, 0, 0, 0, 0]).reshape(2, 3)
    np.testing.assert_allclose(torque, np.cross([0, 2, 0], force))


@pytest.mark.parametrize(
    "options",
    [
        {"a": 0},
        {"a": np.nan},
        {"a": "2"},
        {"a": 1e-7},
        {"a": 1e200, "b": 1e200},
        {"accommodation": 0},
        {"accommodation": 1.1},
        {"slip_coefficient": -1},
        {"length": 0},
        {"origin": (1, 2)},
        {"origin": (1e9, 0, 0)},
        {"unit": "furlong"},
    ],
)
def test_bad_arguments_are_refused(options):
    with pytest.raises(kndrag.InputError):
        analytic.spheroid(**{"a": 2, "b": 1} | options)
