"""Sums of the functional over ever more flights, at one mean free path.

The first draws add to each column's own form, to which the trial functions are fitted. Between
columns, where a form would be many times larger, every draw evaluates the fit so far.
"""

from collections.abc import Sequence

import numpy as np

from kndrag.kinetic.batches import GasBatch, WallBatch, bundles_of
from kndrag.kinetic.flights import drawing
from kndrag.kinetic.importance import density_for
from kndrag.kinetic.principle.functional import Stationary, saddle_point
from kndrag.kinetic.principle.lengths import length_rules
from kndrag.kinetic.problem import KineticProblem
from meshes.rays.sequences import shifted_sobol
from meshes.support.arrays import Floats
from meshes.support.threads import in_parallel

# Independent shifts of the Sobol' points. Their scatter gives the sampling error.
REPLICATES = 8
# The kinds of draw: a tetrahedron of flights in the gas, and a flight off the wall.
GAS, WALL = KINDS = (0, 1)
# Draws in one batch: enough that Python's overhead is small, few enough to stay in cache.
_BATCH = 1024
# With so many draws of each kind in each replicate, the fit errs by under 0.05%.
_ENOUGH_TO_FIT = 3072


class Sampler:
    """The flights at one mean free path, with trial functions from one level of sources.

    draws: of each kind, in each replicate; the first `fitted` of them are in the forms.
    forms: for each bundle, the sums (kinds, r, ...) of its `Functional`.
    fits: for each bundle, where those are stationary.
    tensors: (kinds, r, c, c) the sums of J/μ between all columns.
    diagonals: (kinds, r, c) the part of their diagonals that is in the forms too.
    collisionless (r, c, c), overlap (r, 2, c): the sums of those of `WallBatch`.
    """

    def __init__(
        self, problem: KineticProblem, mean_free_path: float, level: int, stream: int = 0
    ) -> None:
        """Samplers with different numbers for `stream` are independent."""
        self.problem, self.mean_free_path, self.level = problem, mean_free_path, level
        self._stream, self._thermal = (problem.seed, stream), problem.forcing.is_thermal
        self.bundles, columns = bundles_of(problem, mean_free_path, level), problem.forcing.columns
        self.density = density_for([each.trial for each in self.bundles], *problem.cells(level))
        self.draws, self.fitted, self._batches = [0, 0], [0, 0], [0, 0]
        self.forms = [
            np.zeros((len(KINDS), REPLICATES, *each.functional.empty(each.size).shape))
            for each in self.bundles
        ]
        self.fits: list[Stationary] = []
        self.tensors = np.zeros((len(KINDS), REPLICATES, columns, columns))
        self.diagonals = np.zeros(self.tensors.shape[:-1])
        self.collisionless = np.zeros_like(self.tensors[WALL])
        self.overlap = np.zeros((REPLICATES, 2, columns))

    def mean_forms(self) -> list[Floats]:
        """For each bundle, each replicate's form."""
        in_gas, off_wall = self.fitted
        return [each[GAS] / in_gas + each[WALL] / off_wall for each in self.forms]

    def add(self, draws: Sequence[int]) -> None:
        """Add so many of each kind to each replicate.

        The first call needs both kinds, and holds its flights until they have been fitted. One
        thread sums a replicate, so results are repeatable.
        """
        held: list[list[tuple[int, GasBatch | WallBatch]]] = [[] for _ in range(REPLICATES)]
        fit = [done < _ENOUGH_TO_FIT for done in self.draws]

        def extend(start: int, stop: int, kind: int, count: int) -> None:
            for replicate in range(start, stop):
                batch = (self._in_gas, self._off_wall)[kind](replicate, count)
                self._tally(kind, replicate, batch, fit[kind])
                if not self.fits:
                    held[replicate].append((kind, batch))

        def catch_up(start: int, stop: int) -> None:
            for replicate in range(start, stop):
                for kind, batch in held[replicate]:
                    self._tally(kind, replicate, batch, False)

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

    def _tally(self, kind: int, replicate: int, batch: GasBatch | WallBatch, fit: bool) -> None:
        forms, tensor = batch.score(fit, [each.coefficients for each in self.fits])
        self.tensors[kind, replicate] += tensor
        for sums, form in zip(self.forms, forms, strict=fit):
            sums[kind, replicate] += form

    def _in_gas(self, replicate: int, count: int) -> GasBatch:
        stream = *self._stream, GAS, replicate
        uniform = shifted_sobol(self.draws[GAS], count, 1 + drawing.GAS_DIMENSIONS, *stream)
        # The replicates take the rules in turn, so that no rule's own error looks like noise.
        rules = length_rules(self.problem.gas, REPLICATES, self._thermal)
        rule = rules[(replicate + 3 * self._batches[GAS]) % REPLICATES]
        return GasBatch(self.problem, self.bundles, self.density, rule, uniform)

    def _off_wall(self, replicate: int, count: int) -> WallBatch:
        done, rest = self.draws[WALL], (drawing.WALL_DIMENSIONS, *self._stream, WALL, replicate)
        if self._thermal:
            # Slip times temperature is large, and changes its sign when a flight is turned about.
            uniform = drawing.turned_about(shifted_sobol(done // 2, count // 2, *rest))
        else:
            uniform = shifted_sobol(done, count, *rest)
        batch = WallBatch(self.problem, self.bundles, self.mean_free_path, uniform)
        self.collisionless[replicate] += batch.collisionless
        self.overlap[replicate] += batch.overlap
        return batch
