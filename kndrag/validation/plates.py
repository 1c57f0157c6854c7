"""Flow and heat between two plates, by the kinetic solver's functional, with no rays or sources.

The walls are at z = ±1/2, and diffuse. A molecule forgets its velocity at each bounce, so the legs
of a flight add to J apart, and Gauss rules can sum them.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

from kndrag.kinetic.principle.collisions import CollisionModel, speed_density, viscosity
from kndrag.kinetic.principle.functional import (
    ALL,
    FIRST,
    Functional,
    Gains,
    gas_weights,
    saddle_point,
)
from kndrag.kinetic.principle.lengths import length_rules
from meshes.elements.line_rules import gauss_rule
from meshes.support.arrays import Floats
from meshes.support.lanes import in_lanes

_HEIGHTS, _COSINES, _SPEEDS, _FASTEST = 32, 16, 24, 7.0
_LENGTH_RULES = 8
# The depths of the Knudsen layers among the trial functions, in mean free paths or gaps.
_LAYERS = (0.1, 0.5, 2.0)

# The trial functions (n, families, LANES) at heights z, for the cosines of directions with z.
Values = Callable[[Floats, Floats], Floats]
# What a molecule of some speed and cosine gains by arriving at the upper wall.
Gain = Callable[[Floats, Floats], Floats]


def shear_stress(gas: CollisionModel, kn: float) -> float:
    """The stress over its free-molecular value, for λ = `kn` gaps. The walls move at ±1/2."""
    orders = _odd_first({mode.order for mode in gas.modes} - {0})

    def values(z: Floats, cosines: Floats) -> list[Floats]:
        """Profiles with the flow's symmetry, times ξ_x P′(ξ_z)."""
        return [
            each * _along_x(cosines) * _legendre(order, cosines, derivative=1)
            for order in orders
            for each in _profiles(z, order % 2, kn)
        ]

    of_families = np.repeat(orders, 2 + len(_LAYERS)).tolist()
    functional = Functional(gas, kn, of_families, [ALL] * len(of_families))
    J = _solved(functional, gas, _in_rows(values), lambda s, c: -s * _along_x(c) / 2, None)
    return float(J * viscosity(kn) * np.sqrt(2 * np.pi))


def heat_flux(gas: CollisionModel, kn: float) -> float:
    """The flux over its free-molecular value. The walls' relative temperatures are ±1/2."""
    orders = _odd_first({mode.order for mode in gas.modes})

    def values(z: Floats, cosines: Floats) -> list[Floats]:
        """The last family is the density with which the walls emit. It is zero in the gas."""
        in_gas = [
            each * _legendre(order, cosines)
            for order in orders
            for each in _profiles(z, 1 - order % 2, kn)
        ]
        return [*in_gas, 0 * z]

    of_families = np.repeat(orders, 2 + len(_LAYERS)).tolist()
    served = [*[ALL] * len(of_families), FIRST]
    functional = Functional(gas, kn, [*of_families, 0], served, dual=True)
    emitted = np.eye(len(served))[-1]
    J = _solved(functional, gas, _in_rows(values), lambda s, c: 1 - s**2 / 4 + 0 * c, emitted)
    return float(-J * viscosity(kn) * np.sqrt(np.pi / 2))


def _solved(
    functional: Functional, gas: CollisionModel, values: Values, gain: Gain, emitted: Floats | None
) -> float:
    """J/μ for a unit area. The forcing is even if there are values `emitted` by the upper wall."""
    x, x_weights = gauss_rule(_HEIGHTS)
    # From the lower wall, closer together towards both.
    heights = x**3 * (10 - 15 * x + 6 * x * x)
    widths = 30 * (x * (1 - x)) ** 2 * x_weights
    form = _in_gas(functional, gas, values, heights, widths)

    def legs(ends: Floats, gains: Floats, rates: Floats) -> Floats:
        speeds, gains = (np.broadcast_to(each, rates.shape).reshape(-1, 1) for each in (s, gains))
        parts = (gains, 0 * gains) if emitted is None else (0 * gains, gains)
        both = np.array([speeds.ravel(), speeds.ravel()])
        return functional.of_wall_flights(
            ends, both, Gains(*parts, np.zeros((1, 1))), rates.ravel()
        )

    u, u_weights = gauss_rule(_COSINES)
    s, s_weights = (_FASTEST * each[:, None, None] for each in gauss_rule(_SPEEDS))
    cosines, cosine_weights = u**2, 2 * u * u_weights
    molecules = speed_density(s) * s_weights * cosine_weights / 2
    frequencies = functional.frequency * gas.frequency(s)
    depth = frequencies / (s * cosines)
    # From a collision to the upper wall; four times, for the other wall and for the reverse.
    rates = 4 * molecules * frequencies * widths[:, None] * np.exp(-depth * (1 - heights[:, None]))
    before = np.tile(values(heights[:, None] - 0.5, cosines), (_SPEEDS, 1, 1))
    at_wall = np.zeros_like(before)
    at_wall[..., 0] = 0 if emitted is None else emitted
    form += legs(np.array([before, at_wall]), gain(s, cosines), rates)
    # From either wall to the other.
    rates = 2 * molecules * s * cosines * np.exp(-depth)
    at_wall = at_wall[: rates.size]
    form += legs(np.array([-at_wall, at_wall]), 2 * gain(s, cosines), rates)
    return float(saddle_point(form[None]).values.item())


def _in_gas(
    functional: Functional, gas: CollisionModel, values: Values, heights: Floats, widths: Floats
) -> Floats:
    """Every direction is counted twice, for its mirror image."""
    u, u_weights = gauss_rule(_COSINES)
    upper, volumes = functional.upper_triangle(), np.outer(widths, u_weights)
    functional.add_relaxation(upper, values(heights[:, None] - 0.5, u), volumes.ravel())
    for rule in length_rules(gas, _LENGTH_RULES):
        for length, rates in zip(rule.lengths / functional.frequency, rule.rates, strict=True):
            steepest = min(1 / length, 1)
            rises = length * steepest * u
            starts = (1 - rises) * heights[:, None] - 0.5
            ends = np.array([values(starts, steepest * u), values(starts + rises, steepest * u)])
            flights = ((1 - rises) * steepest * volumes).ravel() / _LENGTH_RULES
            weights = gas_weights(flights, 0.0, 2 * functional.dual * flights)
            functional.add_gas_flights(upper, ends, weights, rates)
    return functional.of_gas_flights(upper, 1)


def _in_rows(families: Callable[[Floats, Floats], list[Floats]]) -> Values:
    def values(z: Floats, cosines: Floats) -> Floats:
        z, cosines = (each.ravel() for each in np.broadcast_arrays(z, cosines))
        return in_lanes(np.transpose(families(z, cosines))[..., None])

    return values


def _odd_first(orders: set[int]) -> list[int]:
    return sorted(orders, key=lambda order: -(order % 2))


def _profiles(z: Floats, odd: int, kn: float) -> list[Floats]:
    depths = np.multiply(_LAYERS, min(kn, 1))[:, None]
    layers = np.exp((z - 0.5) / depths) + (-1) ** odd * np.exp(-(z + 0.5) / depths)
    return [z**odd, z ** (odd + 2), *layers]


def _legendre(order: int, cosines: Floats, derivative: int = 0) -> Floats:
    return np.asarray(
        legendre.legval(cosines, legendre.legder(np.eye(order + 1)[order], derivative))
    )


def _along_x(cosines: Floats) -> Floats:
    """The root mean square of a direction's x component, for this z component."""
    return np.sqrt((1 - cosines**2) / 2)
