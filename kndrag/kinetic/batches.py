"""A batch of flights of either kind, and what it adds to J."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from kndrag.kinetic.flights import drawing
from kndrag.kinetic.flights.cells import CellDensity
from kndrag.kinetic.flights.gains import gains_of
from kndrag.kinetic.principle.collisions import viscosity
from kndrag.kinetic.principle.functional import Functional, between_at_wall, gas_weights
from kndrag.kinetic.principle.lengths import LengthRule
from kndrag.kinetic.problem import KineticProblem
from kndrag.kinetic.trial.families import Family, families_for
from kndrag.kinetic.trial.values import TrialFunctions, survey
from meshes.rays.sampling import cumulative
from meshes.support.arrays import Floats, norm
from meshes.support.lanes import LANES

# So many flights' values are held at a time.
_CHUNK = 384
# In equal-volume radii. Over a shorter flight the two ends' e o cancel better than a control could.
_DECORRELATION = 0.9


class Bundle(NamedTuple):
    """Up to eight of the problem's `columns`, with their trial functions and J at one λ."""

    columns: slice
    families: list[Family]
    trial: TrialFunctions
    functional: Functional

    @property
    def size(self) -> int:
        return int(self.columns.stop - self.columns.start)


def bundles_of(problem: KineticProblem, mean_free_path: float, level: int) -> list[Bundle]:
    gas, sigma = problem.gas, problem.law.accommodation
    levels, first, bundles = (problem.levels[level], problem.levels[max(level - 1, 0)]), 0, []
    for forcing in problem.bundles:
        families = families_for({mode.order for mode in gas.modes}, sigma, forcing.is_thermal)
        orders, served = [each.order for each in families], [each.modes for each in families]
        functional = Functional(gas, mean_free_path, orders, served, dual=forcing.is_thermal)
        trial = TrialFunctions(families, forcing, levels, mean_free_path, sigma)
        bundles.append(Bundle(slice(first, first + forcing.columns), families, trial, functional))
        first += forcing.columns
    return bundles


class Score(NamedTuple):
    """Sums of J/μ over a batch: each bundle's form if asked for, and (c, c) between the columns."""

    forms: list[Floats]
    tensor: Floats | float


class GasBatch:
    """Tetrahedra of flights, from numbers (n, 8) of which the second picks the length."""

    def __init__(
        self,
        problem: KineticProblem,
        bundles: Sequence[Bundle],
        density: CellDensity,
        rule: LengthRule,
        uniform: Floats,
    ) -> None:
        bounds = cumulative(rule.importance)
        groups = np.searchsorted(bounds, uniform[:, 1], "right") - 1
        order = np.argsort(groups, kind="stable")
        groups, uniform = groups[order], np.delete(uniform[order], 1, axis=1)
        lengths = rule.lengths[groups] / bundles[0].functional.frequency
        self._bundles = bundles
        self._drawn = drawn = drawing.gas_flights(problem.obstacle, density, lengths, uniform)
        trials = [each.trial for each in bundles]
        self._surroundings, distances = survey(trials, problem.obstacle, drawn.points)

        groups, lengths = groups[drawn.tetrahedra], lengths[drawn.tetrahedra]
        volumes = len(uniform) * drawn.volumes
        flights = volumes / np.diff(bounds)[groups]
        shortness = ((distances[drawn.ends] + _DECORRELATION) / lengths) ** 2
        controls = drawn.in_gas * flights / (1 + shortness)
        flights, volumes = drawn.free * flights, volumes * drawn.in_gas / 2
        self._weights = [
            gas_weights(flights, volumes, 2 * flights - controls if functional.dual else controls)
            for *_, functional in bundles
        ]
        cuts = np.searchsorted(groups, np.arange(len(bounds)))
        self._chunks = [
            (slice(start, min(start + _CHUNK, stop)), rates)
            for (first, stop), rates in zip(pairwise(cuts), rule.rates, strict=True)
            for start in range(first, stop, _CHUNK)
        ]

    def score(self, fit: bool, coefficients: Sequence[Floats]) -> Score:
        """The tensor is that of each bundle's `coefficients`, if there are any yet."""
        uppers = [each.functional.upper_triangle() for each in self._bundles]
        between = np.zeros(2 * [LANES * len(uppers)])
        for rows, rates in self._chunks:
            ends, directions = self._drawn.ends[:, rows], self._drawn.directions[rows]
            left, right = [], []
            for k, (_, _, trial, functional) in enumerate(self._bundles):
                values = trial.values(self._surroundings[k], ends, np.array(2 * [directions]))
                weights = self._weights[k][:, rows].copy()
                if fit:
                    functional.add_gas_flights(uppers[k], values, weights, rates)
                if coefficients:
                    solved = functional.solved_in_gas(values, coefficients[k])
                    left.append(functional.conjugates(solved, weights, rates).reshape(-1, LANES))
                    right.append(solved.reshape(-1, LANES))
            if coefficients:
                between += np.block([[a.T @ b for b in right] for a in left])
        used = np.concatenate([np.arange(LANES) < each.size for each in self._bundles])
        pairs = zip(self._bundles, uppers, strict=True)
        forms = [each.functional.of_gas_flights(upper, each.size) for each, upper in pairs if fit]
        return Score(forms, (between + between.T)[used][:, used] / 2)


class WallBatch:
    """Flights off the wall, from numbers (n, 11).

    collisionless: (c, c) the sum of J/μ, had the molecules met no others.
    overlap: (2, c) the sums of the square of that score's diagonal, and of its product with the
        forcing's true one.
    """

    def __init__(
        self,
        problem: KineticProblem,
        bundles: Sequence[Bundle],
        mean_free_path: float,
        uniform: Floats,
    ) -> None:
        gas, count = problem.gas, len(uniform)
        self._bundles, self._viscosity = bundles, viscosity(mean_free_path)
        first, rates = drawing.first_bounces(problem.obstacle, problem.law, uniform)
        follow = partial(drawing.wall_flights, problem.obstacle, problem.law, first=first)
        frequencies = bundles[0].functional.frequency * gas.frequency(drawing.SPEEDS)
        self._drawn = drawn = follow(frequencies, rates=count * rates)
        totals = np.bincount(drawn.draws, drawn.rates, count).astype(float)
        free = follow(drawing.NO_COLLISIONS, rates=totals)
        both = [gains_of(each, problem.forcing, gas, mean_free_path) for each in (drawn, free)]
        self._gains = both[0]
        self.collisionless = between_at_wall(None, both[1], free.rates) / self._viscosity
        true, control = scores = np.zeros((2, count, problem.forcing.columns))
        for own, each, (W, V, _) in zip(scores, (drawn, free), both, strict=True):
            own[each.draws] = each.rates[:, None] * (W**2 + V**2)
        self.overlap = np.sum(control * [control, true], axis=1)
        trials = [each.trial for each in bundles]
        self._surroundings, _ = survey(trials, problem.obstacle, drawn.points.reshape(-1, 3))

    def score(self, fit: bool, coefficients: Sequence[Floats]) -> Score:
        """As for `GasBatch`."""
        rates, speeds = self._drawn.rates, norm(self._drawn.velocities)
        ends = np.arange(speeds.size).reshape(speeds.shape)
        directions, forms, solved = self._drawn.velocities / speeds[..., None], [], []
        for k, (columns, _, trial, functional) in enumerate(self._bundles):
            values = trial.values(self._surroundings[k], ends, directions)
            if fit:
                gains = self._gains.of_columns(columns)
                forms.append(functional.of_wall_flights(values, speeds, gains, rates))
            if coefficients:
                solved.append(functional.solved_at_wall(values, speeds, coefficients[k]))
        if not coefficients:
            return Score(forms, 0.0)
        dual = np.concatenate([each.size * [each.functional.dual] for each in self._bundles])
        between = between_at_wall(np.concatenate(solved, axis=-1), self._gains, rates, dual)
        return Score(forms, between / self._viscosity)
