"""Trace ever more molecules until the resistance is known well enough."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from freemolecular.molecules import Source, Tally, trace
from freemolecular.scene import Elements, Scene
from freemolecular.sequences import BITS, DIMENSIONS, sobol_points
from meshes.arrays import Floats, Ints, relative_error
from meshes.compiled import in_parallel

# Independent shifts of the Sobol' points. With this many, their scatter is known to 13%.
REPLICATES = 32
# About 25 s on two cores, in the units of `Hit.work`.
WORK_BUDGET = 5e9
# Far more than any pore that a mesh can describe needs, and yet a fraction of a second.
MOST_BOUNCES = 1_000_000
# Molecules of a replicate in the first round, and at most in any, so that Ctrl-C is soon heard.
_FIRST_ROUND, _LARGEST_ROUND = 64, 2**15
# The error quoted, in standard errors of the worst entry.
_COVERAGE = 2.5
# A hollow that no molecule found may have deserved three, each scoring about twice the mean.
_UNSEEN_MOLECULES = 6


class Estimate(NamedTuple):
    """The tensor so far. `error` is relative, and infinite until the tensor is definite."""

    tensor: Floats
    standard_error: Floats
    error: float
    molecules: int
    trapped: int


def estimates(
    elements: Elements, convex: Floats, accommodation: float, origin: Floats, seed: int
) -> Iterator[Estimate]:
    """Better and better estimates, until the budget ends; `convex` is the elements' integral."""
    x, y, z = map(float, origin)
    source = Source(_shares(elements, origin), float(accommodation), (x, y, z), MOST_BOUNCES)
    shifts = np.random.default_rng(seed).integers(2**BITS, size=(REPLICATES, DIMENSIONS))
    tally, done = _empty_tally(REPLICATES), 0
    while tally.work.sum() < WORK_BUDGET:
        # Grow by an eighth to a quarter, in the aligned powers of two that keep the points even.
        count = min(max(_FIRST_ROUND, 1 << done.bit_length() >> 3), _LARGEST_ROUND)
        points = sobol_points(done, count)
        parts = in_parallel(_trace_replicates, REPLICATES, elements.scene, source, points, shifts)
        for total, pieces in zip(tally, zip(*parts, strict=True), strict=True):
            total += np.concatenate(pieces)
        done += count
        yield _estimate(tally, done, convex)


def _empty_tally(replicates: int) -> Tally:
    exposed, shadowed, returning = np.zeros((3, replicates, 6, 6))
    return Tally(exposed, shadowed, returning, *np.zeros((2, replicates), np.int64))


def _trace_replicates(
    start: int, stop: int, scene: Scene, source: Source, points: Ints, shifts: Ints
) -> Tally:
    tally, stack = _empty_tally(stop - start), np.empty(scene.tree.depth + 1, np.int32)
    for replicate, shift in enumerate(shifts[start:stop]):
        trace(replicate, scene, source, points ^ shift, stack, tally)
    return tally


def _shares(elements: Elements, origin: Floats) -> Floats:
    """Draw elements by area and leverage: a small part far out can carry most of a torque."""
    low, high = elements.boxes[:, :3] - origin, -elements.boxes[:, 3:] - origin
    squares = (low * low + low * high + high * high) / 3
    arms = squares @ (1 - np.eye(3))
    mean_arms = np.einsum("m,mi->i", elements.areas, arms) / elements.areas.sum()
    importance = elements.areas * (1 + (arms / mean_arms).mean(axis=1))
    running = np.concatenate([[0], np.cumsum(importance[elements.scene.tree.order])])
    return running / running[-1]


def _estimate(tally: Tally, count: int, convex: Floats) -> Estimate:
    """Combine the replicates, each of `count` molecules, with the convex integral as control."""
    exposed, shadowed, returning = ((sums + sums.mT) / (2 * count) for sums in tally[:3])
    # The control is worth most when weighted by the share of the surface that the far gas sees.
    lit, dark = (np.trace(sums.sum(axis=0)[:3, :3]) for sums in (exposed, shadowed))
    share = lit / (lit + dark)
    replicates = share * (convex - shadowed) + (1 - share) * exposed + returning
    tensor = replicates.mean(axis=0)
    standard_error = replicates.std(axis=0, ddof=1) / np.sqrt(REPLICATES)
    molecules, trapped = REPLICATES * count, int(tally.trapped.sum())
    error = np.inf
    if _is_definite(tensor):
        one_molecule = relative_error(convex, tensor) / molecules
        scatter = _COVERAGE * relative_error(standard_error, tensor)
        error = np.hypot(scatter, _UNSEEN_MOLECULES * one_molecule) + 2 * trapped * one_molecule
    return Estimate(tensor, standard_error, float(error), molecules, trapped)


def _is_definite(tensor: Floats) -> bool:
    try:
        np.linalg.cholesky(tensor)
    except np.linalg.LinAlgError:
        return False
    return True
