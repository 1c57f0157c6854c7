"""Aggregates and molecules: raise the degree of the harmonics on each sphere until `tol` is met."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

import reciprocal
from bem.spheres.operator import close_pairs
from bem.spheres.solver import Expansion, expansions
from bem.spheres.traction import as_solution
from kndrag.continuum.control import Stop, slip_tolerance
from kndrag.continuum.errors import TensorErrors, worst_relative_change
from kndrag.continuum.level import Level, Outcome
from kndrag.continuum.strain import StrainResponse, viscosity_change
from meshes.body import Body, Spheres
from meshes.support.arrays import Floats, norm
from meshes.support.errors import LimitError
from meshes.surface import Subdivision
from reciprocal.strain import grand_resistance

# On fewer spheres, elements take under a second, and give the better picture of the traction.
FEWEST_SPHERES = 20
# Harmonics converge slowly in grooves. Below this tol, elements are quicker on fewer spheres.
_TIGHT_TOL, _FEWEST_IF_TIGHT = 3e-3, 400
# The far field in single precision leaves errors of about the first, so the second is the limit.
_FAR_ERROR, _TIGHTEST_TOL = 2e-5, 1e-4
# Spheres overlap if they are closer than this fraction of their radii's sum.
_OVERLAP = 0.98
# A sphere cannot resolve a neighbour this many times smaller. Such ones may hold only this
# fraction of the area, per unit of `tol`.
_MOST_RADIUS_RATIO, _UNRESOLVED_PER_TOL = 4.0, 2.0
_HIGHEST_DEGREE = 7
# K⁰ converges from below as a power of the degree, so its truncation error is about degree × its
# last change × a constant: this one, without overlaps and with. That is added, and is also the
# estimate. From an aggregate of 100 spheres and two proteins, at degrees 2 to 5.
_TRUNCATION_PER_CHANGE = {False: 0.12, True: 0.22}
# K¹ converges from either side. Its estimate is this many times that of the same rule.
_SLIP_MARGIN = 1.8


class _Extrapolated(NamedTuple):
    """K⁰ beyond the last expansion, and the errors of K⁰ and K¹."""

    last: Expansion
    K0: Floats
    errors_K0: TensorErrors
    errors_K1: TensorErrors
    strain: StrainResponse | None


def solve_by_harmonics(
    body: Body, tol: float, strain: bool, progress: Callable[[str], None]
) -> Outcome | None:
    """None if the body is no union of many similar spheres, or elements would serve it better."""
    spheres = body.spheres
    if spheres is None or len(spheres.radii) < FEWEST_SPHERES or tol < _TIGHTEST_TOL:
        return None
    overlapping, unresolved = _survey(spheres)
    few = len(spheres.radii) < _FEWEST_IF_TIGHT
    if unresolved > _UNRESOLVED_PER_TOL * tol or (overlapping and few and tol < _TIGHT_TOL):
        return None

    progress(f"solving on {len(spheres.radii):,} spheres")
    best, stop = None, None
    try:
        for coarser, finer in pairwise(expansions(spheres, tol, overlapping, strain)):
            best = _extrapolated(coarser, finer, spheres, overlapping)
            allowed_K1 = slip_tolerance(tol, is_rough=overlapping)
            of_strain = best.strain.errors.total if best.strain else 0.0
            if max(best.errors_K0.total, of_strain) <= tol and best.errors_K1.total <= allowed_K1:
                break
            if finer.degree == _HIGHEST_DEGREE:
                stop = Stop.STALLED
                break
            progress(f"solving to degree {finer.degree + 1}")
    except LimitError:
        stop = Stop.MEMORY
    except np.linalg.LinAlgError:
        stop = Stop.STALLED
    if best is None or (few and stop == Stop.STALLED):
        return None
    return Outcome(_level(body, best, overlapping), best.last.degree - 1, stop)


def _survey(spheres: Spheres) -> tuple[bool, float]:
    """Whether any spheres overlap, and the fraction of the area beside a far larger one."""
    centres, radii = spheres
    large, small = close_pairs(spheres, gap=1 / _MOST_RADIUS_RATIO).T
    apart = norm(centres[large] - centres[small]) / (radii[large] + radii[small])
    minor = np.unique(small[radii[large] > _MOST_RADIUS_RATIO * radii[small]])
    return bool((apart < _OVERLAP).any()), float(np.sum(radii[minor] ** 2) / np.sum(radii**2))


def _extrapolated(
    coarser: Expansion, finer: Expansion, spheres: Spheres, overlapping: bool
) -> _Extrapolated:
    factor, shear = _TRUNCATION_PER_CHANGE[overlapping] * finer.degree, finer.squared_shear

    def errors(truncation: float, remaining: float = finer.remaining) -> TensorErrors:
        none, left = np.zeros(1), remaining + _FAR_ERROR
        return TensorErrors(
            np.array([truncation]), none, none, geometric_uncertainty=0, quadrature=left
        )

    correction = factor * (finer.K0 - coarser.K0)
    of_K0 = errors(worst_relative_change(finer.K0, correction))
    # K¹ may stand still by chance. But K⁰'s correction is like a shift of the wall, by Hadamard's
    # formula, and over a radius that shift is about the relative error in K¹.
    radius = float(np.average(spheres.radii, weights=spheres.radii**2))
    shift = worst_relative_change(shear, correction) / radius
    change = factor * worst_relative_change(shear, shear - coarser.squared_shear)
    of_K1, strain = errors(max(_SLIP_MARGIN * change, shift)), None
    if finer.strained and coarser.strained:
        grand = grand_resistance(finer.rigid, finer.strained)
        limit = grand + factor * (grand - grand_resistance(coarser.rigid, coarser.strained))
        of_strain = errors(viscosity_change(grand, limit), finer.remaining_strained)
        strain = StrainResponse(limit, of_strain, of_K0.total)
    return _Extrapolated(finer, finer.K0 + correction, of_K0, of_K1, strain)


def _level(body: Body, found: _Extrapolated, is_rough: bool) -> Level:
    """The result, with a quick mesh to carry its traction."""
    meshing = body.sketch()
    surface = meshing.surface
    return Level(
        meshing,
        Subdivision(surface, np.arange(len(surface))),
        as_solution(found.last, surface),
        reciprocal.Slip(-found.last.squared_shear, 0.0, None),
        found.K0,
        found.errors_K0,
        found.errors_K1,
        area_doubt=0.0,
        is_rough=is_rough,
        expansion=found.last,
        strain=found.strain,
    )
