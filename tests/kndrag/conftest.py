from pathlib import Path

import pytest

from kndrag.batching import local
from kndrag.batching.job import solve_file
from tests.kndrag.batching.files import octahedron
from tests.kndrag.particles import kinetic_ellipsoid, thermal_sphere


@pytest.fixture
def kinetic_solves(monkeypatch):
    """The options of each kinetic solve. Ready-made curves stand in for it, to spare the time."""
    from kndrag.kinetic.solver import Kinetic

    solves = []

    def solve(body, level, molecular, error, options, progress, conductor):
        solves.append(options)
        progress("kinetic")
        return Kinetic(
            misfit=kinetic_ellipsoid().kinetic_misfit,
            thermal=conductor and thermal_sphere().thermal_table,
            error=0.008,
            warnings=(),
            diagnostics={},
        )

    monkeypatch.setattr("kndrag.analysis.boltzmann.solve_kinetic", solve)
    return solves


@pytest.fixture
def grain_in_this_process(monkeypatch, tmp_path):
    """Work in an empty folder but for in/grain.obj, and let batches start no worker."""

    def solve(self, jobs, options, alone):
        return ((job, solve_file(job, options)) for job in jobs)

    monkeypatch.setattr(local.LocalWorkers, "solve", solve)
    monkeypatch.chdir(tmp_path)
    octahedron(Path("in/grain.obj"))
