"""What each family of trial functions is worth: the change in K when it alone is left out."""

import numpy as np

from benchmarks.kinetic_solves import CASES, diagonal, problem_of
from benchmarks.tables import Row
from kndrag.kinetic.sampler import Sampler
from kndrag.kinetic.trial import potentials
from meshes.support.threads import using_threads

_DRAWS, _LEVEL, _FREE_PATHS = 1024, 4, (0.06, 0.3, 1.5)
_NAMES = {kernel: f"BEAMS[{kernel.order}]" for kernel in potentials.BEAMS} | {
    kernel: name for name, kernel in vars(potentials).items() if type(kernel) is potentials.Kernel
}


def run(quick: bool) -> list[Row]:
    """From the least worth to the most. Drop one at a time: families stand in for each other."""
    each_case = []
    with using_threads(None):
        for problem in (problem_of(name) for name, _ in CASES[: 1 if quick else None]):
            for mean_free_path in _FREE_PATHS:
                sampler = Sampler(problem, mean_free_path, _LEVEL)
                sampler.add((_DRAWS, _DRAWS))
                each_case.append(sampler.mean_forms()[0])
    forms, rows = np.concatenate(each_case, axis=1), []
    whole = diagonal(forms)
    for index, (order, field, part, profile, _) in enumerate(sampler.bundles[0].families):
        changes = diagonal(forms, sampler.bundles[0].functional.families != index) / whole - 1
        rows.append(
            {
                "order": order,
                "field": f"{_NAMES[field.kernel]}, level {field.level}, set {field.strengths}",
                "part": part.name.lower(),
                "profile": tuple(profile or ()),
                "root mean square": float(np.sqrt(np.mean(changes**2))),
                "largest": float(np.abs(changes).max()),
            }
        )
    return sorted(rows, key=lambda row: row["root mean square"])
