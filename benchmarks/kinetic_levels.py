"""The trial functions' error against its estimate, and what the tree over the sources costs.

Every solve of a shape takes the same flights, so their noise largely cancels.
"""

from collections.abc import Iterator
from unittest.mock import patch

import numpy as np

from benchmarks.kinetic_solves import CASES, constant, diagonal, problem_of
from benchmarks.tables import Row
from kndrag.kinetic.estimate import estimate
from kndrag.kinetic.problem import KineticProblem
from kndrag.kinetic.sampler import Sampler
from meshes.support.threads import using_threads

_DRAWS, _LEVELS, _FINEST = 2048, (3, 4, 5), 6


def run(quick: bool) -> list[Row]:
    with using_threads(None):
        return [row for case in CASES[: 1 if quick else None] for row in _rows(*case)]


def _rows(name: str, mean_free_path: float) -> Iterator[Row]:
    problem = problem_of(name)
    finest = Sampler(problem, mean_free_path, _FINEST)

    def solved(problem: KineticProblem, level: int) -> Sampler:
        with patch("kndrag.kinetic.sampler.density_for", lambda *_: finest.density):
            sampler = Sampler(problem, mean_free_path, level)
        sampler.add((_DRAWS, _DRAWS))
        return sampler

    truth = diagonal(solved(problem, _FINEST).mean_forms()[0])
    for level in _LEVELS:
        sampler = solved(problem, level)
        K = diagonal(sampler.mean_forms()[0])
        with constant("trial.tree._OPENING", 100):
            direct = diagonal(solved(problem_of(name), level).mean_forms()[0])
        yield {
            "shape": f"{name}, λ = {mean_free_path:g}",
            "sources": problem.levels.count(level),
            "against the finest level": float(np.abs(K / truth - 1).max()),
            "estimate": float(np.max(estimate(sampler).trial / truth)),
            "against no tree": float(np.abs(K / direct - 1).max()),
        }
