"""Add flights, sources and mean free paths until the whole curve meets its tolerance."""

import math
from collections.abc import Callable, Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from kndrag.kinetic.budget import ErrorBudget
from kndrag.kinetic.estimate import KineticEstimate, estimate
from kndrag.kinetic.problem import KineticProblem
from kndrag.kinetic.sampler import REPLICATES, Sampler
from meshes.support.arrays import Bools, Floats

# Draws in each replicate come in multiples of this. Fewer say too little about their own error.
_STEP = 128
# The first draws of each kind and the first sources are these over the tolerance. A solve that
# starts so seldom has to start again.
_PILOT_DRAWS, _FIRST_SOURCES = 2.5, 1.2
# A slippery wall needs more sources, as 1/σ down to this.
_SLIPPERIEST = 0.2
# With fewer draws in each replicate, the noise in the fit has long tails.
_DRAWS_PER_UNKNOWN = 2
# With fewer sources, the levels say too little about each other. With more, memory nears 4 GiB.
_FEWEST_SOURCES, _MOST_SOURCES = 40, 50_000
_MOST_SOLVES = 24
# Solves nearer than this factor in λ tell the same.
_CLOSEST = 1.4
# The fraction of the tolerance that the gaps between solves may take.
_GAP_FRACTION = 0.4
# The next level has about the first fraction of the trial functions' error, and its flights cost
# the second times as much. A level that keeps the third fraction has stalled.
_NEXT_ERROR, _NEXT_COST, _STALLED = 0.45, 1.4, 0.8
# Where other errors leave it less than this fraction of the tolerance, or of themselves, noise is
# brought no lower: more flights would hardly change the total.
_LEAST_NOISE = 0.45
# Sobol' points gain faster than the forecast says, and its variances are rough, so no round
# multiplies the draws by more than this.
_MOST_GROWTH = 2.5
# Work is counted in microseconds of one core: for a draw of each kind, and to set up a source.
_DRAW_WORK, _SOURCE_WORK = np.array([24, 14]), 200
# About two minutes on two cores at a tolerance of 1%, and more in proportion below it.
WORK_BUDGET = 2e8
# After this fraction of it, no more goes to a Kn whose goal would need more than all of it.
_FUTILE_FRACTION = 0.1


class Shortfall(StrEnum):
    """Why the tolerance was not met."""

    WORK = "that would take more work than the kinetic solver is allowed"
    SOURCES = "the shape needs more sources than are allowed"
    SOLVES = "the curve needs solves at more, or smaller, Knudsen numbers than are allowed"
    STALLED = "more sources no longer describe the flow any better"
    FIXED = "the shape, its limits or the collision model are known no better than that"


class Refined(NamedTuple):
    samplers: list[Sampler]
    estimates: list[KineticEstimate]
    budget: ErrorBudget
    shortfall: Shortfall | None


def refine(
    problem: KineticProblem,
    mean_free_paths: Floats,
    budget_of: Callable[[Sequence[KineticEstimate]], ErrorBudget],
    tol: float,
    progress: Callable[[str], None],
) -> Refined:
    """Start with solves at these mean free paths, from the longest down."""
    solves = _Solves(problem, tol, progress)
    for mean_free_path in mean_free_paths.tolist():
        solves.start(mean_free_path)
    while True:
        budget = budget_of(solves.estimates)
        error = budget.total.max()
        progress(f"kinetic: {len(solves.samplers)} Knudsen numbers, error {error:.1e}")
        if error <= tol:
            return Refined(solves.samplers, solves.estimates, budget, None)
        if not (
            solves.add_sources(budget) or solves.fill_gap(budget) or solves.add_flights(budget)
        ):
            return Refined(solves.samplers, solves.estimates, budget, solves.shortfall(budget))


def worth_refining(shares: Floats, cost_ratio: float) -> Bools:
    """Which solves (n,) would reach the goal sooner with their next level of sources.

    shares: (g, n) each solve's trial error at each Kn, as a fraction of what is allowed there.
    cost_ratio: the work of a flight at the next level, over that at the present one.

    Flights go as the inverse of the variance that the sum of the shares leaves for noise. At each
    Kn, only the largest share is a candidate.
    """
    leading, total = shares.argmax(axis=1), shares.sum(axis=1)
    after = total - (1 - _NEXT_ERROR) * shares.max(axis=1)
    pays = cost_ratio * (1 - total**2) < 1 - after**2
    return np.isin(np.arange(shares.shape[1]), leading[pays])


def cheapest_growth(variances: Floats, costs: Floats) -> Floats:
    """The factors (k,) on k sets of draws that bring each row of `variances` (g, k) to a sum of 1.

    They cost least, if the sets cost `costs` (k,) so far. This is Neyman's allocation, with one
    Lagrange multiplier for each row.
    """
    multipliers = np.full(len(variances), costs.sum(), float)
    for _ in range(60):
        factors = np.maximum(np.sqrt(multipliers @ variances / costs), 1)
        multipliers *= variances @ (1 / factors)
    return factors


class _Solves:
    """One sampler and its latest estimate for each mean free path, and the work spent on them.

    The three ways to improve them return False if they have nothing to offer, or no work is left.
    """

    def __init__(
        self, problem: KineticProblem, tol: float, progress: Callable[[str], None]
    ) -> None:
        self._problem, self._tol, self._progress = problem, tol, progress
        self._work = self._work_left = WORK_BUDGET * max(1, 0.01 / tol)
        self._draw_work, self._gave_up = REPLICATES * len(problem.bundles) * _DRAW_WORK, False
        self.samplers: list[Sampler] = []
        self.estimates: list[KineticEstimate] = []
        # For each solve: its trial error with the level before, and why it can go no finer.
        self._coarser: dict[int, float] = {}
        self._finest: dict[int, Shortfall] = {}

    def start(self, mean_free_path: float) -> None:
        """Add a solve, with the level of sources that the next longer mean free path has."""
        levels, sigma = self._problem.levels, max(self._problem.law.accommodation, _SLIPPERIEST)
        wanted = max(_FIRST_SOURCES / self._tol / sigma, _FEWEST_SOURCES)
        level = next(k for k in range(_FEWEST_SOURCES) if levels.count(k) >= wanted)
        if longer := [each for each in self.samplers if each.mean_free_path > mean_free_path]:
            level = min(longer, key=lambda each: each.mean_free_path).level
        self._pilot(len(self.samplers), mean_free_path, level)

    def add_sources(self, budget: ErrorBudget) -> bool:
        """Refine where that costs less than the flights that would make up for the trial error."""
        missed = budget.total > self._tol
        shares = budget.trial[missed] / self._beside(budget.fixed[missed] ** 2)[:, None]
        chosen = np.flatnonzero(worth_refining(shares, _NEXT_COST)).tolist()
        return any([self._refine(node) for node in chosen])  # noqa: C419  (all must be tried)

    def fill_gap(self, budget: ErrorBudget) -> bool:
        """Add a solve where the gap between the others is worst."""
        places, nodes = budget.free_paths, [each.mean_free_path for each in self.samplers]
        open_to = np.abs(np.log(places[:, None] / nodes)).min(axis=1) > math.log(_CLOSEST)
        open_to &= (budget.total > self._tol) & (places >= self._problem.shortest_free_path)
        gaps = open_to * budget.gaps / self._beside(budget.fixed**2)
        if gaps.max() < _GAP_FRACTION or len(self.samplers) >= _MOST_SOLVES or self._work_left <= 0:
            return False
        self.start(float(budget.free_paths[gaps.argmax()]))
        return True

    def add_flights(self, budget: ErrorBudget) -> bool:
        """Extend the samplers towards the draws that would meet the tolerance at the least cost."""
        allowed = self._beside(budget.squares[1:].sum(axis=0)) ** 2
        variances = budget.noise.reshape(len(allowed), -1) / allowed[:, None]
        variances = variances[(variances.sum(axis=1) > 1) & (budget.total > self._tol)]
        done = np.array([each.draws for each in self.samplers])
        costs = self._draw_work * done
        if self._work_left < (1 - _FUTILE_FRACTION) * self._work:
            # By Neyman's rule, this is the least work that would meet each Kn's goal by itself.
            needed = (np.sqrt(variances) @ np.sqrt(costs.ravel())) ** 2
            self._gave_up |= bool(np.any(needed > self._work))
            variances = variances[needed <= self._work]
        if self._work_left <= 0 or not len(variances):
            return False
        factors = cheapest_growth(variances, costs.ravel()).reshape(done.shape)
        more = (np.minimum(factors, _MOST_GROWTH) - 1) * done / _STEP
        steps = np.rint(more).astype(int) if more.max() > 1 else 1 * (more == more.max())
        for node in np.flatnonzero(steps.any(axis=1)).tolist():
            self._add(self.samplers[node], _STEP * steps[node])
            self.estimates[node] = estimate(self.samplers[node])
        return True

    def shortfall(self, budget: ErrorBudget) -> Shortfall:
        """What causes most of the worst error."""
        worst = budget.total.argmax()
        noise, trial, gaps, fixed = budget.squares[:, worst]
        if (self._work_left <= 0 or self._gave_up) and noise + trial + gaps > fixed:
            return Shortfall.WORK
        if fixed >= max(trial, gaps):
            return Shortfall.FIXED
        if gaps > trial:
            return Shortfall.SOLVES
        return self._finest.get(int(budget.trial[worst].argmax()), Shortfall.STALLED)

    def _beside(self, squares: Floats) -> Floats:
        """What the other errors may be, beside those with these squares."""
        least = _LEAST_NOISE**2 * np.maximum(self._tol**2, squares)
        return np.sqrt(np.maximum(self._tol**2 - squares, least))

    def _refine(self, node: int) -> bool:
        """Start a solve again with the next level of sources, if that can help."""
        old, found = self.samplers[node], self.estimates[node]
        error = float(np.max(found.trial / found.sizes))
        count = self._problem.levels.count(old.level + 1)
        if _STALLED * self._coarser.get(node, math.inf) < error < self._tol:
            self._finest[node] = Shortfall.STALLED
        elif count > _MOST_SOURCES:
            self._finest[node] = Shortfall.SOURCES
        elif _SOURCE_WORK * count > self._work_left:
            self._finest[node] = Shortfall.WORK
        else:
            self._coarser[node] = error
            self._pilot(node, old.mean_free_path, old.level + 1)
            return True
        return False

    def _pilot(self, node: int, mean_free_path: float, level: int) -> None:
        count = self._problem.levels.count(level)
        self._progress(f"kinetic: λ = {mean_free_path:.2g} radii, {count:,} sources")
        self._work_left -= _SOURCE_WORK * count
        sampler = Sampler(self._problem, mean_free_path, level, node)
        unknowns = max(len(each.functional.modes) for each in sampler.bundles)
        draws = max(_PILOT_DRAWS / self._tol, _DRAWS_PER_UNKNOWN * unknowns)
        self._add(sampler, np.full(2, _STEP * math.ceil(draws / _STEP)))
        self.samplers[node : node + 1] = [sampler]
        self.estimates[node : node + 1] = [estimate(sampler)]

    def _add(self, sampler: Sampler, draws: Floats) -> None:
        self._work_left -= float(draws @ self._draw_work)
        sampler.add(draws.tolist())
