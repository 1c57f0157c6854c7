"""Closed forms, each returned as a `Particle`."""

import math

import numpy as np
from numpy.typing import ArrayLike

from kndrag.analytic import triaxial
from kndrag.analytic.appendix import spheroid_translation
from kndrag.analytic.straining import strain_response
from kndrag.particle import Particle
from kndrag.physics import conditions, conductor, rigid
from kndrag.physics.strain import moved_coupling
from kndrag.results.data import TENSORS
from kndrag.results.scaling import check_diameter
from meshes.support import checks
from meshes.support.arrays import Floats
from meshes.support.errors import InputError

# Up to this ratio of axes, the graded rule of this order and rounding together stay within _ERROR.
_LARGEST_ASPECT, _ORDER, _ERROR = 1e5, 10, 1e-9


def spheroid(
    a: float,
    b: float,
    *,
    unit: str | None = None,
    accommodation: float = 1.0,
    slip_coefficient: float | None = None,
    length: float | None = None,
    origin: ArrayLike | None = None,
) -> Particle:
    """The spheroid with semi-axis `a` along x and `b` across. Options are as for `analyze`."""
    return ellipsoid(
        a,
        b,
        b,
        unit=unit,
        accommodation=accommodation,
        slip_coefficient=slip_coefficient,
        length=length,
        origin=origin,
    )


def ellipsoid(
    a: float,
    b: float,
    c: float,
    *,
    unit: str | None = None,
    accommodation: float = 1.0,
    slip_coefficient: float | None = None,
    length: float | None = None,
    origin: ArrayLike | None = None,
) -> Particle:
    """The ellipsoid with these semi-axes along x, y and z. Options are as for `analyze`."""
    axes = _checked_axes(a, b, c)
    sigma = conditions.accommodation(accommodation)
    beta = conditions.slip_coefficient(slip_coefficient, sigma)
    L = math.cbrt(axes.prod()) if length is None else checks.positive("length", length)
    origin = np.zeros(3) if origin is None else checks.vector("origin", origin)

    K0 = triaxial.continuum(axes)
    area, slip, free_molecular = triaxial.integrals(axes, sigma, _ORDER)
    if axes[1] == axes[2]:
        K0[:3], slip[:3], free_molecular[:3] = spheroid_translation(axes[0], axes[1], sigma)
    coupling, intrinsic_viscosity = strain_response(axes)
    responses = {
        "capacitance": conductor.ellipsoid_capacitance(axes),
        "polarizability": np.diag(conductor.ellipsoid_polarizabilities(axes)),
        "strain_coupling": moved_coupling(coupling, np.diag(K0), origin),
        "intrinsic_viscosity": intrinsic_viscosity,
    }
    return Particle(
        K0=rigid.moved(np.diag(K0), origin),
        K1=rigid.moved(np.diag(beta * L * slip), origin),
        Kinf=rigid.moved(np.diag(free_molecular / L), origin),
        length=L,
        origin=origin,
        centroid=np.zeros(3),
        volume=4 / 3 * math.pi * axes.prod(),
        area=area,
        measures={
            "radius_of_gyration": math.sqrt(axes @ axes / 5),
            "mean_projected_area": area / 4,
        },
        responses=responses,
        unit=unit,
        name="ellipsoid({:g}, {:g}, {:g})".format(*axes),
        error=dict.fromkeys([*TENSORS, *responses], _ERROR),
        settings={"accommodation": sigma, "slip_coefficient": beta},
        diagnostics={"solver": "closed form", "converged": True},
    )


def _checked_axes(*semi_axes: float) -> Floats:
    axes = np.array([checks.positive("A semi-axis", value) for value in semi_axes])
    check_diameter(2 * axes.max())
    if axes.max() > _LARGEST_ASPECT * axes.min():
        raise InputError(f"The semi-axes may differ by a factor of {_LARGEST_ASPECT:g} at most.")
    return axes
