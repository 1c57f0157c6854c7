"""Sums of the functional over ever more flights, at one mean free path.

The first few thousand draws add to each column's own form, to which the trial functions are fitted.
Between columns, where a form would be many times larger, every draw evaluates the fit so far.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from kndrag.kinetic.flights import drawing
from kndrag.kinetic.flights.gains import gains_of
from kndrag.kinetic.importance import density_for
from kndrag.kinetic.principle.collisions import viscosity
from kndrag.kinetic.principle.functional import (
    Functional,
    Stationary,
    between_at_wall,
    gas_weights,
    saddle_point,
)
from kndrag.kinetic.principle.lengths import length_rules
from kndrag.kinetic.problem import KineticProblem
from kndrag.kinetic.trial.families import families_for
from kndrag.kinetic.trial.values import TrialFunctions, survey
from meshes.rays.sampling import cumulative
from meshes.rays.sequences import shifted_sobol
from meshes.support.arrays import Floats, norm
from meshes.support.lanes import LANES
from meshes.support.threads import in_parallel

# Independent shifts of the Sobol' points. Their scatter gives the sampling error.
REPLICATES = 8
# The kinds of draw: a tetrahedron of flights in the gas, and a flight off the wall.
GAS, WALL = KINDS = (0, 1)
_DIMENSIONS = (1 + drawing.GAS_DIMENSIONS, drawing.WALL_DIMENSIONS)
# Draws in one batch: enough that Python's overhead is small, few enough to stay in cache.
_BATCH = 1024
# With so many draws of each kind in each replicate, the fit errs by under 0.05%.
_ENOUGH_TO_FIT = 3072
# So many flights' values are held at a time.
_CHUNK = 384
# In equal-volume radii. Over a shorter flight the two ends' e o cancel better than a control could.
_DECORRELATION = 0.9

# Adds a batch of flights to the forms if told to fit, and to the tensors if given coefficients.
Score = Callable[[bool, Sequence[Floats]], None]


class Sampler:
    """The flights at one mean free path, with trial functions from one level of sources.

    draws: of each kind, in each replicate; the first `fitted` of them are in the forms.
    forms: for each bundle, the sums (kinds, r, ...) of its `Functional`.
    tensors: (kinds, r, c, c) the sums of J/μ between all columns.
    fits: for each bundle, where its forms are stationary.
    diagonals: (kinds, r, c) the part of their diagonals that is in the forms too.
    collisionless: (r, c, c) the same off the wall, had the molecules met no others.
    overlap: (r, 2, c) the square of that score's diagonal, and its product with the true one.
    """

    def __init__(
        self, problem: KineticProblem, mean_free_path: float, level: int, stream: int = 0
    ) -> None:
        """Samplers with different numbers for `stream` are independent."""
        self.problem, self.mean_free_path, self.level = problem, mean_free_path, level
        self._stream = problem.seed, stream
        gas, sigma, bundles = problem.gas, problem.law.accommodation, problem.bundles
        orders = {mode.order for mode in gas.modes}
        self.families = [families_for(orders, sigma, each.is_thermal) for each in bundles]
        self.functionals = [
            Functional(
                gas, mean_free_path, [f.order for f in fs], [f.modes for f in fs], b.is_thermal
            )
            for fs, b in zip(self.families, bundles, strict=True)
        ]
        levels = problem.levels[level], problem.levels[max(level - 1, 0)]
        self._trials = [
            TrialFunctions(families, bundle, levels, mean_free_path, sigma)
            for families, bundle in zip(self.families, bundles, strict=True)
        ]
        self.density = density_for(self._trials, *problem.cells(level))
        self._frequency = gas.base_frequency(mean_free_path)
        self._frequencies = self._frequency * gas.frequency(drawing.SPEEDS)

        sizes = [bundle.columns for bundle in bundles]
        self.columns = [slice(*pair) for pair in pairwise(np.cumsum([0, *sizes]))]
        self._lanes = np.concatenate([LANES * k + np.arange(size) for k, size in enumerate(sizes)])
        self._dual = np.repeat([each.dual for each in self.functionals], sizes)
        self._thermal = problem.forcing.is_thermal
        self.draws, self.fitted, self._batches = [0, 0], [0, 0], [0, 0]
        self.forms = [
            np.zeros((len(KINDS), REPLICATES, *each.empty(size).shape))
            for each, size in zip(self.functionals, sizes, strict=True)
        ]
        self.tensors = np.zeros((len(KINDS), REPLICATES, sum(sizes), sum(sizes)))
        self.diagonals = np.zeros(self.tensors.shape[:-1])
        self.collisionless = np.zeros_like(self.tensors[WALL])
        self.overlap = np.zeros((REPLICATES, 2, sum(sizes)))
        self.fits: list[Stationary] = []

    def mean_forms(self) -> list[Floats]:
        """For each bundle, each replicate's form."""
        return [
            each[GAS] / self.fitted[GAS] + each[WALL] / self.fitted[WALL] for each in self.forms
        ]

    def add(self, draws: Sequence[int]) -> None:
        """Add so many of each kind to each replicate.

        The first call needs both kinds, and holds its flights until they have been fitted. One
        thread sums a replicate, so results are repeatable.
        """
        held: list[list[Score]] = [[] for _ in range(REPLICATES)]
        fit = [done < _ENOUGH_TO_FIT for done in self.draws]

        def extend(start: int, stop: int, kind: int, count: int) -> None:
            for replicate in range(start, stop):
                uniform = self._uniform(kind, replicate, count)
                score = (self._in_gas, self._off_wall)[kind](replicate, uniform)
                score(fit[kind], [each.coefficients for each in self.fits])
                if not self.fits:
                    held[replicate].append(score)

        def catch_up(start: int, stop: int) -> None:
            for scores in held[start:stop]:
                for score in scores:
                    score(False, [each.coefficients for each in self.fits])

        for kind in KINDS:
            stop = self.draws[kind] + draws[kind]
            # A batch at a time, so that Ctrl-C is soon heard.
            while left := stop - self.draws[kind]:
                count = left if left < 1.5 * _BATCH else _BATCH
                in_parallel(extend, REPLICATES, kind, count)
                self.draws[kind] += count
                self._batches[kind] += 1
            self.fitted[kind] += fit[kind] * draws[kind]
        if any(np.logical_and(fit, draws)):
            self.fits = [saddle_point(each) for each in self.mean_forms()]
        in_parallel(catch_up, REPLICATES)
        self.diagonals[fit] = np.einsum("krii->kri", self.tensors)[fit]

    def _uniform(self, kind: int, replicate: int, count: int) -> Floats:
        """The numbers for the next draws."""
        done, stream = self.draws[kind], (*self._stream, kind, replicate)
        if kind == GAS or not self._thermal:
            return shifted_sobol(done, count, _DIMENSIONS[kind], *stream)
        # Slip times temperature is large, and changes its sign when a flight is turned about.
        return drawing.turned_about(
            shifted_sobol(done // 2, count // 2, _DIMENSIONS[kind], *stream)
        )

    def _in_gas(self, replicate: int, uniform: Floats) -> Score:
        # The replicates take the rules in turn, so that no rule's own error looks like noise.
        rules = length_rules(self.problem.gas, REPLICATES, self._thermal)
        rule = rules[(replicate + 3 * self._batches[GAS]) % REPLICATES]
        bounds = cumulative(rule.importance)
        groups = np.searchsorted(bounds, uniform[:, 1], "right") - 1
        order = np.argsort(groups, kind="stable")
        groups, uniform = groups[order], np.delete(uniform[order], 1, axis=1)
        lengths = rule.lengths[groups] / self._frequency
        drawn = drawing.gas_flights(self.problem.obstacle, self.density, lengths, uniform)
        if not len(drawn.points):
            return lambda fit, coefficients: None
        surroundings, distances = survey(self._trials, self.problem.obstacle, drawn.points)

        groups, lengths = groups[drawn.tetrahedra], lengths[drawn.tetrahedra]
        volumes = len(uniform) * drawn.volumes
        flights = volumes / np.diff(bounds)[groups]
        shortness = ((distances[drawn.ends] + _DECORRELATION) / lengths) ** 2
        controls = drawn.in_gas * flights / (1 + shortness)
        flights, volumes = drawn.free * flights, volumes * drawn.in_gas / 2
        weights = [
            gas_weights(flights, volumes, 2 * flights - controls if each.dual else controls)
            for each in self.functionals
        ]
        cuts = np.searchsorted(groups, np.arange(len(bounds)))
        chunks = [
            (slice(start, min(start + _CHUNK, stop)), rates)
            for (first, stop), rates in zip(pairwise(cuts), rule.rates, strict=True)
            for start in range(first, stop, _CHUNK)
        ]

        def score(fit: bool, coefficients: Sequence[Floats]) -> None:
            uppers = [each.upper_triangle() for each in self.functionals]
            between = np.zeros(2 * [LANES * len(uppers)])
            for rows, rates in chunks:
                ends, directions = drawn.ends[:, rows], np.array(2 * [drawn.directions[rows]])
                left, right = [], []
                for k, functional in enumerate(self.functionals):
                    values = self._trials[k].values(surroundings[k], ends, directions)
                    own = weights[k][:, rows].copy()
                    if fit:
                        functional.add_gas_flights(uppers[k], values, own, rates)
                    if coefficients:
                        solved = functional.solved_in_gas(values, coefficients[k])
                        left.append(functional.conjugates(solved, own, rates).reshape(-1, LANES))
                        right.append(solved.reshape(-1, LANES))
                if coefficients:
                    between += np.block([[a.T @ b for b in right] for a in left])
            self.tensors[GAS, replicate] += (between + between.T)[self._lanes][:, self._lanes] / 2
            if fit:
                for forms, each, upper in zip(self.forms, self.functionals, uppers, strict=True):
                    forms[GAS, replicate] += each.of_gas_flights(upper, forms.shape[2])

        return score

    def _off_wall(self, replicate: int, uniform: Floats) -> Score:
        problem, count, mu = self.problem, len(uniform), viscosity(self.mean_free_path)
        first, rates = drawing.first_bounces(problem.obstacle, problem.law, uniform)
        follow = partial(drawing.wall_flights, problem.obstacle, problem.law, first=first)
        drawn = follow(self._frequencies, rates=count * rates)
        if not len(drawn.rates):
            return lambda fit, coefficients: None
        rates = np.zeros(count)
        rates[drawn.draws] = drawn.rates
        free = follow(drawing.NO_COLLISIONS, rates=rates)
        gains, free_gains = (
            gains_of(each, problem.forcing, problem.gas, self.mean_free_path)
            for each in (drawn, free)
        )
        self.collisionless[replicate] += between_at_wall(None, free_gains, free.rates) / mu
        true, control = scores = np.zeros((2, count, problem.forcing.columns))
        for own, each, (W, V, _) in zip(scores, (drawn, free), (gains, free_gains), strict=True):
            own[each.draws] = each.rates[:, None] * (W**2 + V**2)
        self.overlap[replicate] += np.sum(control * [control, true], axis=1)

        surroundings, _ = survey(self._trials, problem.obstacle, drawn.points.reshape(-1, 3))
        ends, speeds = np.arange(2 * len(drawn.rates)).reshape(2, -1), norm(drawn.velocities)
        directions = drawn.velocities / speeds[..., None]

        def score(fit: bool, coefficients: Sequence[Floats]) -> None:
            solved = []
            for k, functional in enumerate(self.functionals):
                values = self._trials[k].values(surroundings[k], ends, directions)
                if fit:
                    own = gains.of_columns(self.columns[k])
                    form = functional.of_wall_flights(values, speeds, own, drawn.rates)
                    self.forms[k][WALL, replicate] += form
                if coefficients:
                    solved.append(functional.solved_at_wall(values, speeds, coefficients[k]))
            if coefficients:
                parts = np.concatenate(solved, axis=-1)
                between = between_at_wall(parts, gains, drawn.rates, self._dual)
                self.tensors[WALL, replicate] += between / mu

        return score
