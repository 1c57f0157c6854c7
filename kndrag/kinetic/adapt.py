"""Add flights, sources and mean free paths until the whole curve meets its tolerance."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from kndrag.kinetic.estimate import Estimate, estimate
from kndrag.kinetic.problem import Problem
from kndrag.kinetic.regression import Errors, Prior, Regression
from kndrag.kinetic.sampler import GAS, KINDS, REPLICATES, Sampler
from meshes.support.arrays import Bools, Floats

# The first solves reach from Bλ at the first of these for the motion with the largest B, to the
# second for that with the least, in steps of about the third.
_LOWEST, _HIGHEST, _SPACING = 0.15, 8.0, 4.5
# Errors are checked this far beyond them, where the limits have long taken over.
_MARGIN = 300
_MOST_SOLVES = 24
# Draws of each kind in each replicate of a pilot run, which can tell a far too coarse level.
_PILOT = (256, 128)
# With this many tetrahedra in each replicate, noise no longer blurs the errors of a fit.
_SETTLED = 1024
# Before that, only a trial error above this, and above the tolerance by this factor, is clear.
_CLEAR_ERROR, _CLEAR_FACTOR = 0.01, 1.5
# With fewer sources, the levels say too little about each other. The cheap model's solves grow as
# the square of the most.
_FEWEST_SOURCES, _MOST_SOURCES = 40, 20_000
# The fractions of the tolerance that the gaps between solves, and a fit that is frozen, may take.
_GAP_FRACTION, _FIT_FRACTION = 0.35, 0.12
# The next level has about this fraction of the squared error of the trial functions.
_NEXT_LEVEL = 0.2
# Below this error, a level that keeps this fraction of the last one's has stalled.
_PLATEAU, _STALLED = 5e-3, 0.75
# The tolerance is out of reach where fixed errors leave less than the first fraction of it. The
# other errors are then brought below the second fraction of it, or of the fixed ones.
_LEAST_FRACTION, _OUT_OF_REACH = 0.5, 0.7
# Each round extends every sampler that gains at least this fraction of the best one's gain.
_WORTHWHILE = 0.4
# No number of flights mends a curve where their variance is this fraction of its squared error.
_NEGLIGIBLE_NOISE = 0.005
# Draws are doubled while the squared error exceeds what is allowed by more than this fraction.
_FAR_FROM_GOAL = 0.7
# Work is counted in microseconds of one core, as measured once: for a draw of each kind, for each
# source that it meets, and for each pair of sources in the cheap model.
_DRAW_WORK, _SOURCE_WORK, _PAIR_WORK = (40, 20), (0.07, 0.035), 0.2
# About five minutes on two cores at a tolerance of 1%, and more in proportion below it.
WORK_BUDGET = 6e8


class Outcome(NamedTuple):
    """The curve, its errors at `free_paths`, and what it took. `exhausted`: the budget ended it."""

    regression: Regression
    errors: Errors
    free_paths: Floats
    samplers: list[Sampler]
    exhausted: bool


def solve_curve(
    problem: Problem, prior: Prior, tol: float, progress: Callable[[str], None]
) -> Outcome:
    low, high = _LOWEST * np.min(prior.knees / prior.slopes), _HIGHEST / prior.slopes.min()
    # Three checks to each factor of e.
    checked = np.exp(np.arange(math.log(low / _MARGIN), math.log(high * _MARGIN), 1 / 3))
    solves, low = _Solves(problem, tol, progress), max(low, problem.shortest_free_path)
    for mean_free_path in np.geomspace(high, low, 1 + math.ceil(math.log(high / low, _SPACING))):
        solves.start(float(mean_free_path))
    while True:
        regression = Regression(prior, problem.motions, solves.estimates)
        errors = regression.errors(checked)
        allowed = _allowed(errors.fixed, tol)
        missed = errors.reducible > allowed
        progress(f"kinetic: {len(solves.samplers)} Knudsen numbers, error {errors.total.max():.1e}")
        improved = missed.any() and (
            solves.add_sources(errors, allowed, missed)
            or solves.fill_gap(missed * errors.gaps / allowed, checked)
            or solves.add_flights(errors, allowed, missed)
        )
        if not improved:
            return Outcome(regression, errors, checked, solves.samplers, bool(missed.any()))


def _allowed(fixed: Floats, tol: float) -> Floats:
    """What the reducible errors may be, beside these fixed ones."""
    left = np.sqrt(np.maximum(tol**2 - fixed**2, 0))
    return np.where(left > _LEAST_FRACTION * tol, left, _OUT_OF_REACH * np.maximum(tol, fixed))


def worth_refining(shares: Floats, cost_ratios: Floats) -> Bools:
    """Which solves (n,) would reach the goal sooner with their next level of sources.

    shares: (g, n) each solve's trial error at each Kn, as a fraction of what is allowed there.
    cost_ratios: (n,) the work of a flight at the next level, over that at the present one.

    Neighbours err in the same direction, so their shares add. Flights go as the inverse of the
    variance that the sum leaves for noise. At each Kn, only the largest share is a candidate.
    """
    leading, total = shares.argmax(axis=1), shares.sum(axis=1)
    after = total - (1 - math.sqrt(_NEXT_LEVEL)) * shares.max(axis=1)
    pays = cost_ratios[leading] * (1 - total**2) < 1 - after**2
    return np.isin(np.arange(len(cost_ratios)), leading[pays])


class _Solves:
    """One sampler and its latest estimate for each mean free path, and the work spent on them.

    The three ways to improve them return False if they have nothing to offer, or no work is left.
    """

    def __init__(self, problem: Problem, tol: float, progress: Callable[[str], None]) -> None:
        self._problem, self._tol, self._progress = problem, tol, progress
        self._work_left = WORK_BUDGET * max(1, 0.01 / tol)
        self.samplers: list[Sampler] = []
        self.estimates: list[Estimate] = []
        # The settled trial error that each solve had with the level before.
        self._coarser: dict[int, float] = {}

    def start(self, mean_free_path: float) -> None:
        """Add a solve, from the level of sources that the next longer mean free path needed."""
        levels, node = self._problem.levels, len(self.samplers)
        level = next(k for k in range(_FEWEST_SOURCES) if levels.count(k) >= _FEWEST_SOURCES)
        if longer := [each for each in self.samplers if each.mean_free_path > mean_free_path]:
            level = min(longer, key=lambda each: each.mean_free_path).level
        self._pilot(node, mean_free_path, level)
        while self._is_clearly_coarse(node) and self._refine(node):
            pass

    def add_sources(self, errors: Errors, allowed: Floats, missed: Bools) -> bool:
        """Refine where that costs less than the flights that would make up for the trial error."""
        trial = np.array([each.trial.max() for each in self.estimates])
        shares = np.sqrt(errors.influence[missed]) * trial / allowed[missed, None]
        now, then = (
            np.array([self._work(each.level + step, GAS, 1) for each in self.samplers])
            for step in (0, 1)
        )
        refined = False
        for node in np.flatnonzero(worth_refining(shares, then / now)).tolist():
            if self.samplers[node].draws(GAS) >= _SETTLED or self._is_clearly_coarse(node):
                refined |= self._refine(node)
        return refined

    def fill_gap(self, gaps: Floats, free_paths: Floats) -> bool:
        """Add a solve where the `gaps`, as fractions of what is allowed, are worst."""
        gaps = gaps * (free_paths >= self._problem.shortest_free_path)
        if gaps.max() < _GAP_FRACTION or len(self.samplers) >= _MOST_SOLVES or self._work_left <= 0:
            return False
        self.start(float(free_paths[gaps.argmax()]))
        return True

    def add_flights(self, errors: Errors, allowed: Floats, missed: Bools) -> bool:
        """Extend the samplers that cut the excess of squared error most for their work."""
        excess = missed * ((errors.reducible / allowed) ** 2 - 1)
        variances = np.array([each.variances.max(axis=1) for each in self.estimates])
        noise = errors.influence @ variances.sum(axis=1) / errors.reducible**2
        if self._work_left <= 0 or noise[missed].max() < _NEGLIGIBLE_NOISE:
            return False
        spent = [
            [self._work(each.level, kind, each.draws(kind)) for kind in KINDS]
            for each in self.samplers
        ]
        gains = (excess @ errors.influence)[:, None] * variances / spent
        chosen = gains >= _WORTHWHILE * gains.max()
        for node in np.flatnonzero(chosen.any(axis=1)).tolist():
            sampler = self.samplers[node]
            for kind in np.flatnonzero(chosen[node]).tolist():
                self._add(sampler, kind, _next_draws(sampler.draws(kind), excess.max()))
            found = estimate(sampler)
            if sampler.draws(GAS) >= _SETTLED and self._has_stalled(node, found):
                floor = np.hypot(found.floor, found.trial)
                found = found._replace(trial=0 * found.trial, floor=floor)
            self.estimates[node] = found
            good = found.fit.max() < _FIT_FRACTION * self._tol and sampler.draws(GAS) >= _SETTLED
            if good and not sampler.frozen:
                sampler.freeze()
        return True

    def _is_clearly_coarse(self, node: int) -> bool:
        return bool(self.estimates[node].trial.max() > max(_CLEAR_ERROR, _CLEAR_FACTOR * self._tol))

    def _has_stalled(self, node: int, found: Estimate) -> bool:
        """Whether the last level of sources gained so little that its error counts as fixed."""
        return bool(found.trial.max() > _STALLED * self._coarser.get(node, np.inf))

    def _refine(self, node: int) -> bool:
        """Start a solve again with the next level of sources, if that can be afforded."""
        old = self.samplers[node]
        count = self._problem.levels.count(old.level + 1)
        cost = _PAIR_WORK * count**2 + self._work(old.level + 1, GAS, _SETTLED)
        if affordable := count <= _MOST_SOURCES and cost < self._work_left / 4:
            settled = old.draws(GAS) >= _SETTLED and self.estimates[node].trial.max() < _PLATEAU
            self._coarser[node] = self.estimates[node].trial.max() if settled else np.inf
            self._pilot(node, old.mean_free_path, old.level + 1)
        return affordable

    def _pilot(self, node: int, mean_free_path: float, level: int) -> None:
        count = self._problem.levels.count(level)
        self._progress(f"kinetic: λ = {mean_free_path:.2g} radii, {count:,} sources")
        self._work_left -= _PAIR_WORK * count**2
        sampler = Sampler(self._problem, mean_free_path, level, node)
        for kind in KINDS:
            self._add(sampler, kind, _PILOT[kind])
        self.samplers[node : node + 1] = [sampler]
        self.estimates[node : node + 1] = [estimate(sampler)]

    def _add(self, sampler: Sampler, kind: int, draws: int) -> None:
        self._work_left -= self._work(sampler.level, kind, draws)
        sampler.add(kind, draws)

    def _work(self, level: int, kind: int, draws: int) -> float:
        sources = self._problem.levels.count(level)
        return REPLICATES * draws * (_DRAW_WORK[kind] + _SOURCE_WORK[kind] * sources)


def _next_draws(done: int, excess: float) -> int:
    """Double when far from the goal, else add a half or less.

    Sobol' points stay even in blocks of a power of two that divides the number before them.
    """
    largest = done & -done
    return (
        largest
        if excess > _FAR_FROM_GOAL
        else min(largest, max(1 << done.bit_length() >> 2, _PILOT[GAS]))
    )
