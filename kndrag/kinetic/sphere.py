"""A translating sphere, against which equivalent diameters are found.

It obeys the same principle as any body. Its symmetry leaves trial functions of the radius alone,
and lets a Gauss rule replace the random flights in the gas, so it is cheap and precise.
"""

from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre

from kndrag.kinetic.estimate import KineticEstimate
from kndrag.kinetic.flights import drawing
from kndrag.kinetic.flights.gains import gains_of
from kndrag.kinetic.flights.obstacle import Obstacle
from kndrag.kinetic.flights.scattering import MaxwellLaw
from kndrag.kinetic.principle.collisions import CollisionModel
from kndrag.kinetic.principle.forcing import Forcing
from kndrag.kinetic.principle.functional import ALL, Functional, gas_weights, saddle_point
from kndrag.kinetic.principle.lengths import LengthRule, length_rules
from kndrag.kinetic.prior import KnownLimits, Prior
from kndrag.kinetic.regression import Regression
from kndrag.physics.sphere import free_molecular_slope
from meshes.body import Spheres
from meshes.elements.line_rules import gauss_rule
from meshes.rays import scene
from meshes.rays.sequences import shifted_sobol
from meshes.support.arrays import Floats, dot, norm
from meshes.support.lanes import LANES
from meshes.support.threads import in_parallel

# Of the Gauss rules in the radius, near the sphere and far from it, and in the direction.
_RADII, _COSINES = 16, 8
_WALL_FLIGHTS = 2**12
# The depths of the Knudsen layers, in free paths: that of the molecules that graze the wall, and
# that of the rest.
_LAYERS = (0.25, 1.2)
# Solves lie this factor apart, between these values of Bλ.
_SPACING, _LOWEST, _HIGHEST = 3.0, 0.03, 30.0
# Below this λ, Basset's drag for a slipping sphere is good to 0.1%, and better than a solve.
_SLIP_FLOW = 2e-3
# About the error of each solve, against one with eight times the points.
_ERROR = 5e-4


@lru_cache(maxsize=16)
def reference_sphere(gas: CollisionModel, accommodation: float) -> Regression:
    """The unit sphere's curve, with 1×1 tensors."""
    K0 = np.array([[6 * np.pi]])
    slope = -K0 * gas.slip_coefficient(accommodation)
    limits = KnownLimits(
        K0, K0 / free_molecular_slope(accommodation), slope, accommodation, error_slope=0.01
    )
    prior = Prior(limits)
    low = _LOWEST * prior.onsets[0]
    count = 1 + round(np.log(_HIGHEST / low) / np.log(_SPACING))
    free_paths = np.geomspace(low, _HIGHEST, count) / prior.slopes[0]

    def solve(start: int, stop: int) -> list[float]:
        return [drag(gas, accommodation, each) for each in free_paths[start:stop]]

    none, error = np.zeros(1), np.array([_ERROR])
    estimates = [
        KineticEstimate(free_path, np.full((1, 2, 1, 1), K), none, none, K * error)
        for free_path, K in zip(free_paths, np.concatenate(in_parallel(solve, count)), strict=True)
    ]
    return Regression(prior, np.eye(1), estimates)


def drag(
    gas: CollisionModel, accommodation: float, mean_free_path: float, refinement: int = 1
) -> float:
    """K of the unit sphere. `refinement` multiplies the points in each dimension of the gas."""
    if mean_free_path < _SLIP_FLOW:
        slip = gas.slip_coefficient(accommodation) * mean_free_path
        return 6 * np.pi * (1 + 2 * slip) / (1 + 3 * slip)
    basis = _Basis(gas, mean_free_path)
    functional = Functional(gas, mean_free_path, basis.orders, [ALL] * len(basis.orders))
    obstacle = Obstacle(scene.of_spheres(Spheres(np.zeros((1, 3)), np.ones(1))))
    uniform = shifted_sobol(0, _WALL_FLIGHTS * refinement**3, drawing.WALL_DIMENSIONS - 2, 0)
    # Every place on the wall is like any other.
    uniform, law = np.pad(uniform, [(0, 0), (2, 0)], constant_values=0.5), MaxwellLaw(accommodation)
    frequencies = functional.frequency * gas.frequency(drawing.SPEEDS)
    first, rates = drawing.first_bounces(obstacle, law, uniform)
    drawn = drawing.wall_flights(obstacle, law, frequencies, first, rates)
    speeds = norm(drawn.velocities)
    values = basis.values(drawn.points, drawn.velocities / speeds[..., None])
    gains = gains_of(drawn, Forcing.of_motions(np.eye(6, 3)), gas, mean_free_path)
    forms = functional.of_wall_flights(values, speeds, gains, drawn.rates)
    forms += _of_gas(functional, length_rules(gas, 1)[0], basis, mean_free_path, refinement)
    form = forms.mean(axis=0)
    K, sampled = saddle_point(form[None, None]).values.item(), form[0, 0]
    # Epstein's drag is the control variate, as K∞ is for any body.
    known = 6 * np.pi / free_molecular_slope(accommodation) / mean_free_path
    return float(K - (K / sampled) ** 2 * (sampled - known))


class _Basis:
    """Profiles in the radius, times the harmonics that are linear in the sphere's velocity."""

    def __init__(self, gas: CollisionModel, mean_free_path: float) -> None:
        self._layer = mean_free_path / (1 + mean_free_path)
        self._free_path = mean_free_path
        orders = sorted({mode.order for mode in gas.modes}, key=lambda order: -(order % 2))
        self._harmonics = [(order, across) for order in orders for across in range(1 + (order > 0))]
        self.orders = [
            order for order, _ in self._harmonics for _ in self._profiles(np.ones(1), order)
        ]

    def _profiles(self, r: Floats, order: int) -> list[Floats]:
        """Stokes flow's powers, the fall of a beam, and a Knudsen layer."""
        powers = {0: (2,), 1: (1, 3), 2: (2, 4)}.get(order, (3,))
        beams = [r**-power / (1 + r / self._free_path) for power in (2, 4)]
        layers = [np.exp((1 - r) / (depth * self._layer)) for depth in _LAYERS]
        return [r**-power for power in powers] + beams + layers

    def values(self, points: Floats, directions: Floats) -> Floats:
        """(..., families, LANES) at points (..., 3); the columns move along x, y and z."""
        r = norm(points)
        away = points / r[..., None]
        cosines = dot(away, directions)[..., None]
        profiles = {
            order: np.stack(self._profiles(r, order), -1, dtype=np.float32)
            for order in set(self.orders)
        }
        values, done = np.zeros((*r.shape, len(self.orders), LANES), np.float32), 0
        for order, across in self._harmonics:
            series = legendre.legder(np.eye(order + 1)[order], across)
            vectors = directions - cosines * away if across else away
            harmonic = (vectors * legendre.legval(cosines, series)).astype(np.float32)
            rows = slice(done, done := done + profiles[order].shape[-1])
            for axis in range(3):
                values[..., rows, axis] = harmonic[..., axis, None] * profiles[order]
        return values


def _of_gas(
    functional: Functional, rule: LengthRule, basis: _Basis, mean_free_path: float, refinement: int
) -> Floats:
    """The flights that miss the sphere, and the relaxation of the modes."""
    r, shells = (each[:, None] for each in _radii(mean_free_path, _RADII * refinement))
    u, u_weights = gauss_rule(_COSINES * refinement)

    def molecules(lowest: Floats) -> tuple[Floats, Floats, Floats]:
        """Places, directions and volumes, for cosines with the radius from `lowest` to 1."""
        cosines = lowest + (1 - lowest) * u
        directions = np.stack([cosines, np.sqrt(1 - cosines**2), 0 * cosines], axis=-1)
        starts = np.broadcast_to(r[..., None] * [1, 0, 0], directions.shape)
        volumes = shells * (1 - lowest) / 2 * u_weights
        return starts.reshape(-1, 3), directions.reshape(-1, 3), volumes.ravel()

    upper = functional.upper_triangle()
    starts, directions, volumes = molecules(-np.ones_like(r))
    functional.add_relaxation(upper, basis.values(starts, directions), volumes)

    # Each flight is taken from its inner end, and counted twice for its reverse.
    lengths = rule.lengths[:, None, None] / functional.frequency
    horizon = np.sqrt(r**2 - 1)
    missing = -np.where(
        lengths > horizon, horizon / r, (horizon**2 + lengths**2) / (2 * r * lengths)
    )
    starts, directions, volumes = molecules(np.maximum(np.maximum(missing, -lengths / (2 * r)), -1))
    starts, directions = (each.reshape(len(lengths), -1, 3) for each in (starts, directions))
    ends = np.stack([starts, starts + lengths * directions], axis=1)
    values = basis.values(ends, np.stack([directions, directions], axis=1))
    for some, its, rates in zip(values, volumes.reshape(len(lengths), -1), rule.rates, strict=True):
        functional.add_gas_flights(upper, some, gas_weights(2 * its), rates)
    return functional.of_gas_flights(upper, 3)


def _radii(mean_free_path: float, count: int) -> tuple[Floats, Floats]:
    """Radii and the volumes of their shells: graded into the Knudsen layer, then even in 1/r."""
    x, weights = gauss_rule(count)
    layer = min(mean_free_path, 1) / 10
    rate = np.log1p(1 / layer)
    heights = layer * np.expm1(rate * x)
    r = np.concatenate([1 + heights, 2 / x])
    widths = np.concatenate([rate * (heights + layer) * weights, 2 / x**2 * weights])
    return r, 4 * np.pi * r**2 * widths
