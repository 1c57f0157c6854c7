import gc
import os
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import meshes
from meshes.support.vectors import length

HEADER = "from meshes.support.compiled import inlined, kernel\n"
CALLER = """from toy.middle import helper
@kernel
def outer():
    return helper()
"""
MIDDLE = """from toy.constants import VALUE
@inlined
def helper():
    return VALUE
"""


def run_outer(folder):
    """Its value, and whether it came from the cache."""
    program = "from toy.caller import outer; print(outer(), len(outer.stats.cache_hits))"
    path = {"PYTHONPATH": str(Path(meshes.__file__).parents[1])}
    command = [sys.executable, "-c", program]
    return subprocess.check_output(command, cwd=folder, env=os.environ | path, text=True).split()


def test_an_edit_two_imports_away_invalidates_the_cache(tmp_path):
    package = tmp_path / "toy"
    package.mkdir()
    (package / "__init__.py").touch()
    (package / "caller.py").write_text(HEADER + CALLER)
    (package / "middle.py").write_text(HEADER + MIDDLE)
    (package / "constants.py").write_text("VALUE = 1\n")
    assert run_outer(tmp_path) == ["1", "0"]
    assert run_outer(tmp_path) == ["1", "1"]
    (package / "constants.py").write_text("VALUE = 22\n")
    assert run_outer(tmp_path) == ["22", "0"]


def test_the_collector_runs_again_after_a_compilation_even_if_it_fails():
    with pytest.raises(numba.TypingError):
        numba.njit(length)("no vector")
    assert gc.isenabled()


def test_python_can_call_a_helper():
    assert length((3.0, 4.0, 12.0)) == 13
