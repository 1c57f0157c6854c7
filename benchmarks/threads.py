"""Each parallel stage on two threads against one."""

from collections.abc import Callable
from functools import partial

import numpy as np

import freemolecular
import kndrag
from bem.dense import assemble
from bem.operator import Accuracy, SingleLayer
from bem.preconditioner import Preconditioner
from benchmarks.bodies import ellipsoid_surface
from benchmarks.measuring import best_time
from benchmarks.tables import Row, target
from meshes.compiled import using_threads

_WITH_TARGETS = ("assembly", "operator", "tracing")


def run(quick: bool) -> list[Row]:
    rows, targets = [], []
    for stage, job in _stages(quick).items():
        job()  # Loads the kernels, and fills whatever the job caches.
        seconds = {}
        for threads in (1, 2):
            with using_threads(threads):
                seconds[threads] = best_time(job)[0]
            speed_up = seconds[1] / seconds[threads]
            rows.append(
                {
                    "stage": stage,
                    "threads": threads,
                    "seconds": seconds[threads],
                    "speed-up": speed_up,
                }
            )
        if stage in _WITH_TARGETS and not quick:
            targets.append(target(f"{stage}: speed-up on two threads", speed_up, least=1.7))
    return rows + targets


def _stages(quick: bool) -> dict[str, Callable[[], object]]:
    accuracy = Accuracy.for_tolerance(1e-3)
    surface = ellipsoid_surface(2 if quick else 4)
    operator = SingleLayer.on(ellipsoid_surface(3 if quick else 5), accuracy)
    traction = np.random.default_rng(0).normal(size=(operator.space.size, 3, 6))
    aggregate = kndrag.shapes.fractal_aggregate(100, 1.0).body()
    tol = 1e-2 if quick else 1e-3
    return {
        "assembly": lambda: assemble(SingleLayer.on(surface, accuracy)),
        "operator": partial(operator.apply, traction),
        "preconditioner": partial(Preconditioner, operator),
        "tracing": partial(freemolecular.resistance, aggregate, accommodation=1.0, tol=tol, seed=0),
    }
