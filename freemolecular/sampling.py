"""Trace ever more molecules until the resistance is known well enough.

This is randomised quasi-Monte Carlo: each replicate takes the same Sobol' points with its own
digital shift. The convex integral is a control variate.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from freemolecular.importance import UNIFORM_CELLS, by_lever_arm, from_pilot
from freemolecular.molecules import CELLS, MoleculeSource, Tally, trace
from meshes.rays.enclosure import Enclosure
from meshes.rays.scene import Elements, Scene
from meshes.rays.sequences import DIMENSIONS, digital_shifts, largest_block, sobol_points
from meshes.support.arrays import Floats, Ints, relative_error
from meshes.support.bvh import Stack
from meshes.support.threads import in_parallel

# Independent shifts of the Sobol' points. With this many, their scatter is known to 13%.
REPLICATES = 32
# About 25 s on two cores, in the units of `Hit.work`.
WORK_BUDGET = 2.2e9
# Molecules drawn by area average one bounce, so fewer than 1 in n make n bounces. Giving up after
# this number over `tol` thus costs a small part of `tol`, which is counted in the error.
BOUNCE_LIMIT_TIMES_TOL = 300
# About the least error that the budget buys on a body with cavities.
_LEAST_ERROR = 1e-4
# Molecules of a replicate in the first round, and at most in any, so that Ctrl-C acts soon.
_FIRST_ROUND, _LARGEST_ROUND = 64, 2**15
# After this many in each replicate, every cell has seen 64, enough for importance sampling.
_PILOT = 1024
# The factor by which doubling the molecules cuts the error, at best.
_GAIN_PER_DOUBLING = 1.6
# The error quoted, in standard errors of the worst entry.
_COVERAGE = 2.5
# The rule of three: a hollow that no molecule entered may, at 95% confidence, expect up to three.
# Each would score about twice the mean, so the error allows for six molecules' worth.
_UNSEEN_MOLECULES = 6
# Discarding the pilot run pays only while the error is over this many times `tol`, and the work so
# far is under this fraction of the budget.
_RESTART_ERROR, _RESTART_WORK = 2, 1 / 4


class Estimate(NamedTuple):
    """The tensor so far. `error` is relative, and infinite until the tensor is definite."""

    tensor: Floats
    standard_error: Floats
    error: float
    molecules: int
    trapped: int


def sample(
    elements: Elements,
    convex: Floats,
    *,
    accommodation: float,
    origin: Floats,
    seed: int,
    tol: float,
) -> Iterator[Estimate]:
    """Estimates, until one meets `tol` or the budget ends; `convex` is the surface integral."""
    x, y, z = map(float, origin)
    element_cdf = by_lever_arm(elements, origin)
    most_bounces = max(2, round(BOUNCE_LIMIT_TIMES_TOL / max(tol, _LEAST_ERROR)))
    enclosure = Enclosure.if_crowded(elements)
    source = MoleculeSource(
        element_cdf, UNIFORM_CELLS, float(accommodation), (x, y, z), most_bounces, enclosure
    )
    if enclosure.radius:  # It is then no control, but still tells what one molecule stands for.
        convex = convex * enclosure.area / elements.areas.sum()
    shifts = digital_shifts(seed, 2, REPLICATES, DIMENSIONS)
    tally, done, work, error = _empty_tally(REPLICATES), 0, 0, np.inf
    while work < WORK_BUDGET:
        count = _round_size(done, far=error > _GAIN_PER_DOUBLING * tol and 2 * work < WORK_BUDGET)
        piloting = source.cell_cdf is UNIFORM_CELLS
        added = trace_round(
            elements.scene, source, sobol_points(done, count), shifts[int(piloting)]
        )
        tally = Tally(*map(np.add, tally, added))
        done, work = done + count, work + int(added.work.sum())
        estimate = _estimate(tally, done, convex, source)
        yield estimate
        error = estimate.error
        if error <= tol:
            return
        early = error > _RESTART_ERROR * tol and work < _RESTART_WORK * WORK_BUDGET
        if piloting and done == _PILOT and early and not enclosure.radius:
            cell_cdf = from_pilot(tally.outcomes, _exposed_fraction(tally))
            if cell_cdf is not None:
                source, tally, done = (
                    source._replace(cell_cdf=cell_cdf),
                    _empty_tally(REPLICATES),
                    0,
                )


def _round_size(done: int, far: bool) -> int:
    """Double when far from the goal, else add a quarter at most."""
    wanted = max(done if far else done // 4, _FIRST_ROUND)
    return largest_block(done, min(wanted, _LARGEST_ROUND))


def trace_round(scene: Scene, source: MoleculeSource, points: Ints, shifts: Ints) -> Tally:
    """Trace the points once for each shift. One thread sums each replicate, always in order."""
    parts = in_parallel(_trace_replicates, len(shifts), scene, source, points, shifts)
    return Tally(*map(np.concatenate, zip(*parts, strict=True)))


def _empty_tally(replicates: int) -> Tally:
    exposed, shadowed, returning = np.zeros((3, replicates, 6, 6))
    outcomes = np.zeros((replicates, CELLS, 3), np.int32)
    trapped, work = np.zeros((2, replicates), np.int64)
    return Tally(exposed, shadowed, returning, np.zeros(replicates), outcomes, trapped, work)


def _trace_replicates(
    start: int, stop: int, scene: Scene, source: MoleculeSource, points: Ints, shifts: Ints
) -> Tally:
    tally, stack = _empty_tally(stop - start), Stack.empty()
    for replicate, shift in enumerate(shifts[start:stop]):
        trace(replicate, scene, source, points ^ shift, stack, tally)
    return tally


def _exposed_fraction(tally: Tally) -> float:
    """The fraction of the surface that the far gas sees: about the control's best weight."""
    exposed, shadowed = (
        np.trace(sums.sum(axis=0)[:3, :3]) for sums in (tally.exposed, tally.shadowed)
    )
    return float(exposed / (exposed + shadowed))


def _estimate(tally: Tally, count: int, convex: Floats, source: MoleculeSource) -> Estimate:
    """Combine the replicates, each of `count` molecules, with the convex integral as control."""
    scores = tally.exposed, tally.shadowed, tally.returning
    exposed, shadowed, returning = ((sums + sums.mT) / (2 * count) for sums in scores)
    fraction = 0.0 if source.enclosure.radius else _exposed_fraction(tally)
    replicates = fraction * (convex - shadowed) + (1 - fraction) * exposed + returning
    tensor = replicates.mean(axis=0)
    standard_error = replicates.std(axis=0, ddof=1) / np.sqrt(REPLICATES)
    molecules, trapped = REPLICATES * count, int(tally.trapped.sum())
    error = np.inf
    if _is_definite(tensor):
        heaviest = 1 / (CELLS * np.diff(source.cell_cdf).min())
        one_molecule = heaviest * relative_error(convex, tensor) / molecules
        scatter = _COVERAGE * relative_error(standard_error, tensor)
        error = np.hypot(scatter, _UNSEEN_MOLECULES * one_molecule) + 2 * trapped * one_molecule
    return Estimate(tensor, standard_error, float(error), molecules, trapped)


def _is_definite(tensor: Floats) -> bool:
    try:
        np.linalg.cholesky(tensor)
    except np.linalg.LinAlgError:
        return False
    return True
