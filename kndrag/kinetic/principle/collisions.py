"""The linearised collision operator, as a collision frequency and a few modes that survive.

With kT/m = 1, velocities ξ are standard normal. A molecule of speed s collides at the rate
ν₀ g(s). Afterwards the gas keeps the fraction κ of each mode R(s) P(ξ/s), where P is a spherical
harmonic of order l, and nothing else of its perturbation. Pressure, momentum and temperature
have κ = 1. This is the Gross–Jackson construction, with a frequency that depends on speed.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre, polynomial
from scipy import linalg, special

from kndrag.physics import models
from meshes.support.arrays import Floats

# How many modes of order l = 0, 1, 2... hard spheres get, the three conserved ones among them.
HARD_SPHERE_MODES = (2, 3, 2, 1, 1)
# Those leave a sphere's thermophoresis 2% low near Kn = 1, and these within 0.1% of 24 modes.
THERMAL_MODES = (3, 3, 3, 2, 1)
# Gauss rules of this size are exact for the brackets of up to five modes of each order.
_BRACKET_NODES = 14
# On these, the trapezoid rule is exact to rounding for an even function times a Gaussian.
_SPEEDS = np.linspace(0, 16, 161)


class Mode(NamedTuple):
    """R(s) = s^order × a polynomial in s², scaled so that E[g R²] = 1; `kept` is its κ."""

    order: int
    coefficients: Floats
    kept: float

    def radial(self, speeds: Floats) -> Floats:
        return speeds**self.order * polynomial.polyval(speeds**2, self.coefficients)


@dataclass(frozen=True, eq=False)
class CollisionModel:
    """g(s), and the modes of each order, from the best kept to the least.

    `diffuse_slip` and `diffuse_creep` are the published coefficients of slip and of thermal creep
    on a diffuse wall. No solve uses them: they give the curves their ends at Kn = 0.
    """

    frequency: Callable[[Floats], Floats]
    modes: tuple[Mode, ...]
    diffuse_slip: float
    diffuse_creep: float

    @cached_property
    def viscosity(self) -> float:
        """μ ν₀ at unit pressure, by Chapman and Enskog's method."""
        return self._transport(2, lambda s: s**2) / 15

    @cached_property
    def prandtl_number(self) -> float:
        conductivity = self._transport(1, _heat_flux) / 3
        return 2.5 * self.viscosity / conductivity

    def base_frequency(self, mean_free_path: float) -> float:
        """The ν₀ that gives the viscosity of this λ."""
        return self.viscosity / viscosity(mean_free_path)

    def radial(self, speeds: Floats) -> Floats:
        """Every mode's R (..., modes)."""
        return polynomial.polyvander(speeds, len(self._powers) - 1) @ self._powers

    @cached_property
    def _powers(self) -> Floats:
        """(degree + 1, modes): the coefficients of each R, as a polynomial in s."""
        stops = [mode.order + 2 * len(mode.coefficients) - 1 for mode in self.modes]
        powers = np.zeros((max(stops), len(self.modes)))
        for column, mode, stop in zip(powers.T, self.modes, stops, strict=True):
            column[mode.order : stop : 2] = mode.coefficients
        return powers

    def heat_flow(self, speeds: Floats) -> Floats:
        """ν₀ A/s, where −A(s) ξ·G/s perturbs a gas with ∇ ln T = G (Chapman and Enskog)."""

        def solution(s: Floats) -> Floats:
            total = (s**2 - 5) / 2 / self.frequency(s)
            for mode in self.modes:
                if mode.order == 1 and mode.kept < 1:
                    overlap = _mean(_heat_flux(_SPEEDS) * mode.radial(_SPEEDS))
                    shape = polynomial.polyval(s**2, mode.coefficients)
                    total += mode.kept / (1 - mode.kept) * overlap * shape
            return total

        # It carries no mass.
        return solution(speeds) - _mean(_SPEEDS**2 * solution(_SPEEDS)) / 3

    def slip_coefficient(self, accommodation: float) -> float:
        """Maxwell's (2 − σ)/σ, which is exact as σ → 0, times a factor that is linear in σ."""
        return (2 - accommodation) / accommodation * (1 + (self.diffuse_slip - 1) * accommodation)

    def creep_coefficient(self, accommodation: float) -> float:
        """C_s: the gas creeps at C_s (μ/ρ) ∇ ln T. It is nearly linear in σ (Loyalka 1971).

        At σ = 0, the gas takes the speed at which it exerts no shear on the few diffuse spots.
        """
        cubes = _SPEEDS**3
        specular = _mean(cubes * self.heat_flow(_SPEEDS)) / _mean(cubes) / self.viscosity
        return float(specular + (self.diffuse_creep - specular) * accommodation)

    def _transport(self, order: int, flux: Callable[[Floats], Floats]) -> float:
        """E[flux × L⁻¹ flux] over speeds, where −ν₀ L is the collision operator."""
        total = _mean(flux(_SPEEDS) ** 2 / self.frequency(_SPEEDS))
        for mode in self.modes:
            if mode.order == order and mode.kept < 1:
                overlap = _mean(flux(_SPEEDS) * mode.radial(_SPEEDS))
                total += mode.kept / (1 - mode.kept) * overlap**2
        return float(total)


def viscosity(mean_free_path: float) -> float:
    """μ at p = kT/m = 1, from λ = (μ/p) √(πkT/2m)."""
    return mean_free_path / math.sqrt(math.pi / 2)


@cache
def bgk() -> CollisionModel:
    """Bhatnagar, Gross and Krook's model: one frequency, and only the conserved modes."""
    mass, momentum = Mode(0, np.ones(1), 1.0), Mode(1, np.array([1 / math.sqrt(3)]), 1.0)
    energy = Mode(0, np.array([-5, 1]) / math.sqrt(10), 1.0)
    return CollisionModel(np.ones_like, (mass, energy, momentum), 1.14665, 0.76632)


@cache
def hard_spheres(counts: tuple[int, ...] = HARD_SPHERE_MODES) -> CollisionModel:
    """Hard spheres, with `counts[l]` modes of each order l."""
    *modes, last = (mode for order, count in enumerate(counts) for mode in _modes(order, count))
    # The orders change the drag with alternating signs, so the last is best counted by half
    # (Euler's transformation). That cuts a sphere's error from 0.25% to 0.1%.
    halved = last._replace(kept=last.kept / 2)
    return CollisionModel(_hard_sphere_frequency, (*modes, halved), 1.11408, 1.0180)


MODELS: dict[str, Callable[[], CollisionModel]] = {
    models.HARD_SPHERE: hard_spheres,
    models.BGK: bgk,
}
THERMAL_MODELS = MODELS | {models.HARD_SPHERE: partial(hard_spheres, THERMAL_MODES)}


def _heat_flux(speeds: Floats) -> Floats:
    return speeds * (speeds**2 - 5) / 2


def _hard_sphere_frequency(speeds: Floats) -> Floats:
    """The mean speed relative to the other molecules, over √2."""
    y = np.maximum(speeds, 1e-9) / math.sqrt(2)
    return np.exp(-(y**2)) / math.sqrt(math.pi) + (y + 0.5 / y) * special.erf(y)


def _modes(order: int, count: int) -> list[Mode]:
    """The solutions of [φ, ψ] = (1 − κ) E[ν φ ψ], among `count` polynomials (Rayleigh–Ritz)."""
    exponents = 2 * order + 2 * np.add.outer(np.arange(count), np.arange(count))
    gram = _mean(_hard_sphere_frequency(_SPEEDS) * _SPEEDS ** exponents[..., None])
    # Orthonormal polynomials of rising degree: the conserved modes come first.
    basis = linalg.inv(linalg.cholesky(gram))
    conserved = {0: 2, 1: 1}.get(order, 0)
    others = basis[:, conserved:]
    lost, vectors = linalg.eigh(others.T @ _brackets(order, count) @ others)
    columns = np.hstack([basis[:, :conserved], others @ vectors])
    if order == 0:
        # At constant pressure, only the temperature's mode need reach far from a warm body.
        temperature = np.append([-5, 1], np.zeros(count - 2))
        columns[:, 1] = temperature / math.sqrt(temperature @ gram @ temperature)
    kept = np.concatenate([np.ones(conserved), 1 - lost])
    return [Mode(order, *pair) for pair in zip(columns.T, kept, strict=True)]


def _brackets(order: int, count: int) -> Floats:
    """The collision brackets [φ, ψ]/ν₀ between s^(l + 2k) P(ξ/s), for P of mean square 1.

    A collision keeps G = (ξ + ξ*)/√2 and turns q = (ξ − ξ*)/√2 to any direction alike. So a
    bracket is E[|q| × covariance over that direction of φ + φ* and ψ + ψ*]/2. Summed over the
    harmonics of one order it depends on no axes, and G may lie along z.
    """
    (G, G_weights), (q, q_weights) = (_radial_rule(power) for power in (0, 1))
    cosines, cosine_weights = legendre.leggauss(_BRACKET_NODES)
    G, q = G[:, None, None], q[:, None]
    across = q * np.sqrt((1 - cosines**2) / 2)
    along = np.stack([G + q * cosines, G - q * cosines]) / math.sqrt(2)
    speeds = np.hypot(across, along)
    own, other = speeds[..., None] ** (order + 2 * np.arange(count))
    between = special.eval_legendre(order, (along[0] * along[1] - across**2) / speeds.prod(axis=0))
    from_axis = special.eval_legendre(order, along[0] / speeds[0])
    # Swapping the two molecules turns q round, which doubles each term.
    products = np.einsum("gqci,gqcj,c->gqij", own, own + other * between[..., None], cosine_weights)
    means = np.einsum("gqci,gqc,c->gqi", own, from_axis, cosine_weights)
    covariance = products - means[..., None] * means[..., None, :]
    return np.einsum("gqij,g,q->ij", covariance, G_weights, q_weights) / 2


def _radial_rule(power: int) -> tuple[Floats, Floats]:
    """A Gauss–Laguerre rule for E[s^power × an even polynomial] of a standard normal's length."""
    energies, weights = special.roots_genlaguerre(_BRACKET_NODES, (power + 1) / 2)
    return np.sqrt(2 * energies), weights * 2 ** (power / 2) / special.gamma(1.5)


def _mean(values: Floats) -> Floats:
    """The mean over the molecules, from values at `_SPEEDS` along the last axis."""
    return values @ (speed_density(_SPEEDS) * _SPEEDS[1])


def speed_density(speeds: Floats) -> Floats:
    """Maxwell's distribution of speeds."""
    return math.sqrt(2 / math.pi) * speeds**2 * np.exp(-(speeds**2) / 2)
