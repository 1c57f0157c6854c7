"""Plane Couette flow by the kinetic solver's functional and modes, with no rays and no sources.

Two diffuse walls at z = ±1/2 move along x at ±1/2. A molecule forgets its ξ_x at each bounce, so
the legs of a flight add to J apart, and Gauss rules can sum them.
"""

import numpy as np
from numpy.polynomial import legendre

from kndrag.kinetic.principle.collisions import CollisionModel, speed_density, viscosity
from kndrag.kinetic.principle.functional import ALL, Functional, Gains, gas_weights, saddle_point
from kndrag.kinetic.principle.lengths import length_rules
from meshes.elements.line_rules import gauss_rule
from meshes.support.arrays import Floats
from meshes.support.lanes import in_lanes

_HEIGHTS, _COSINES, _SPEEDS, _FASTEST = 32, 16, 24, 7.0
_LENGTH_RULES = 8
# The depths of the Knudsen layers among the trial functions, in mean free paths or gaps.
_LAYERS = (0.1, 0.5, 2.0)


def shear_stress(gas: CollisionModel, kn: float) -> float:
    """The stress over its free-molecular value, for λ = `kn` times the gap."""
    orders = sorted({mode.order for mode in gas.modes} - {0}, key=lambda order: -(order % 2))
    of_families = np.repeat(orders, 2 + len(_LAYERS)).tolist()
    functional = Functional(gas, kn, of_families, [ALL] * len(of_families))

    def values(z: Floats, cosines: Floats) -> Floats:
        """(n, families, LANES): profiles with the flow's symmetry, times ξ_x P′(ξ_z)."""
        z, cosines = (each.ravel() for each in np.broadcast_arrays(z, cosines))
        columns = []
        for order in orders:
            odd, depths = order % 2, np.multiply(_LAYERS, min(kn, 1))[:, None]
            layers = np.exp((z - 0.5) / depths) + (-1) ** odd * np.exp(-(z + 0.5) / depths)
            slope = legendre.legval(cosines, legendre.legder(np.eye(order + 1)[order]))
            columns += [
                each * _along_x(cosines) * slope for each in (z**odd, z ** (odd + 2), *layers)
            ]
        return in_lanes(np.transpose(columns)[..., None])

    x, x_weights = gauss_rule(_HEIGHTS)
    # From the lower wall, closer together towards both.
    heights = x**3 * (10 - 15 * x + 6 * x * x)
    widths = 30 * (x * (1 - x)) ** 2 * x_weights
    u, u_weights = gauss_rule(_COSINES)

    # Every direction is counted twice, for its mirror image.
    upper = functional.upper_triangle()
    volumes = np.outer(widths, u_weights)
    functional.add_relaxation(upper, values(heights[:, None] - 0.5, u), volumes.ravel())
    for rule in length_rules(gas, _LENGTH_RULES):
        for length, rates in zip(rule.lengths / functional.frequency, rule.rates, strict=True):
            steepest = min(1 / length, 1)
            rises = length * steepest * u
            starts = (1 - rises) * heights[:, None] - 0.5
            ends = np.array([values(starts, steepest * u), values(starts + rises, steepest * u)])
            weights = gas_weights(((1 - rises) * steepest * volumes).ravel() / _LENGTH_RULES)
            functional.add_gas_flights(upper, ends, weights, rates)
    form = functional.of_gas_flights(upper, 1)

    s, s_weights = (_FASTEST * each[:, None, None] for each in gauss_rule(_SPEEDS))
    cosines, cosine_weights = u**2, 2 * u * u_weights
    molecules = speed_density(s) * s_weights * cosine_weights / 2
    frequencies = functional.frequency * gas.frequency(s)
    depth = frequencies / (s * cosines)
    # From a collision to the upper wall; four times, for the other wall and for the reverse.
    rates = 4 * molecules * frequencies * widths[:, None] * np.exp(-depth * (1 - heights[:, None]))
    before = np.tile(values(heights[:, None] - 0.5, cosines), (_SPEEDS, 1, 1))
    speeds, impulses = (
        np.broadcast_to(each, rates.shape).ravel() for each in (s, -s * _along_x(cosines) / 2)
    )
    gains = Gains(impulses[:, None], 0 * impulses[:, None], np.zeros((1, 1)))
    ends = np.array([before, 0 * before])
    form += functional.of_wall_flights(ends, np.array([speeds, speeds]), gains, rates.ravel())
    in_gas = saddle_point(form[None]).values.item() * viscosity(kn)
    # From either wall to the other, with W = ξ_x.
    across = np.sum(molecules * s * cosines * np.exp(-depth) * (s * _along_x(cosines)) ** 2)
    return float((in_gas + across) * np.sqrt(2 * np.pi))


def _along_x(cosines: Floats) -> Floats:
    """The root mean square of a direction's x component, for this z component."""
    return np.sqrt((1 - cosines**2) / 2)
