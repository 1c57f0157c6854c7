"""Each rehearsal runs, and calls the kernels of its stage."""

import sys
from pkgutil import resolve_name

import pytest

from kndrag import analyze, shapes
from kndrag.analysis.rehearsals import flow_past_edges, rehearsals_for
from kndrag.options.analysis import Options


def names(shape, **options):
    return [name.partition(":")[2] for name in rehearsals_for(shape.body(), Options(**options))]


def test_only_the_stages_that_will_run_are_rehearsed():
    assert names(shapes.sphere(1)) == ["smooth_flow"]
    assert names(shapes.box(1, 2, 3), kinetic=True) == [
        "smooth_flow",
        "flow_past_edges",
        "rehearse",
    ]
    assert names(shapes.fractal_aggregate(30, 1.0)) == ["molecules"]


def kernels_called(job):
    called = set()

    def spy_on(kernel):
        name = f"{kernel.py_func.__module__}.{kernel.py_func.__name__}"
        return lambda *arguments: called.add(name) or kernel(*arguments)

    with pytest.MonkeyPatch.context() as patch:
        for module in list(sys.modules.values()):
            for name, value in list(getattr(module, "__dict__", {}).items()):
                if type(value).__name__ == "CPUDispatcher":
                    patch.setattr(module, name, spy_on(value))
        job()
    return called


def test_the_rehearsals_call_the_kernels_of_a_real_analysis():
    cluster = shapes.spheres([[0, 0, 0], [2, 0, 0], [2, 2, 0]], 1)
    options = {"tol": 3e-2, "capacitance": True, "kinetic": True, "kinetic_tol": 0.1}
    analyze(cluster, **options)  # Some kernels are imported only when their stage runs.
    needed = kernels_called(lambda: analyze(cluster, **options))
    rehearsals = map(resolve_name, rehearsals_for(cluster.body(), Options(**options)))
    rehearsed = set().union(*map(kernels_called, rehearsals))
    assert len(needed) > 5
    assert needed <= rehearsed


def test_the_rehearsal_for_edges_reaches_the_cut_off():
    assert "reciprocal.edges._average" in kernels_called(flow_past_edges)
