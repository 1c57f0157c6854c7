import gc
import os
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import meshes
from meshes.support.compiled import kernel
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


LANES = """import numpy as np
from meshes.support.lanes import load, root, store
@inlined
def doubled(values, row):
    return 2 * root(load(values, row))
@inlined
def half(number):
    return number / 2
@kernel
def fill(values):
    store(values, np.uint8(1), doubled(values, 0) + half(1))
def outer():
    values = np.full((2, 8), 9, np.float32)
    fill(values)
    return values[1, 7] + half(2)
"""
FULL_DISK = """
import errno, os
def refuse(*_):
    raise OSError(errno.ENOSPC, "No space left on device")
os.replace = refuse
"""
# As if a later Numba had none of the things that it does not document.
LATER_NUMBA = """
import numba, numba.core.cpu
del numba.core.cpu.CPUTargetOptions
typeof = numba.typeof
numba.typeof = lambda value: typeof(lambda: 0) if hasattr(value, "_numba_type_") else typeof(value)
"""


def run(folder, program, **environment):
    environment["PYTHONPATH"] = str(Path(meshes.__file__).parents[1])
    command = [sys.executable, "-c", program]
    return subprocess.check_output(command, cwd=folder, env=os.environ | environment, text=True)


def run_outer(folder, preamble=""):
    """Its value, and whether it came from the cache."""
    program = "from toy.caller import outer; print(outer(), len(outer.stats.cache_hits))"
    return run(folder, preamble + program).split()


@pytest.fixture
def package(tmp_path):
    package = tmp_path / "toy"
    package.mkdir()
    (package / "__init__.py").touch()
    (package / "caller.py").write_text(HEADER + CALLER)
    (package / "middle.py").write_text(HEADER + MIDDLE)
    (package / "constants.py").write_text("VALUE = 1\n")
    return package


def test_an_edit_two_imports_away_invalidates_the_cache(package):
    assert run_outer(package.parent) == ["1", "0"]
    assert run_outer(package.parent) == ["1", "1"]
    (package / "constants.py").write_text("VALUE = 22\n")
    assert run_outer(package.parent) == ["22", "0"]


def test_a_full_disk_costs_only_the_cache(package):
    assert run_outer(package.parent, FULL_DISK) == ["1", "0"]
    assert not list(package.rglob("*.nb*"))


def test_it_compiles_without_what_numba_does_not_document(package):
    (package / "simd.py").write_text(HEADER + LANES)
    program = "from toy.simd import *; print(outer(), *sorted(half.targetoptions))"
    found = run(package.parent, LATER_NUMBA + program).split()
    assert found[0] == "7.5"
    assert not [option for option in found if "wrapper" in option or "nrt" in option]


def test_this_numba_has_every_shortcut():
    assert {"_nrt", "no_cfunc_wrapper", "no_cpython_wrapper"} <= set(length.compiled.targetoptions)


def test_disabling_the_compiler_is_refused_by_name(tmp_path):
    program = """
import kndrag
try:
    kndrag.analyze(kndrag.shapes.sphere(1))
except kndrag.InputError as error:
    print(error)
"""
    assert "NUMBA_DISABLE_JIT is set" in run(tmp_path, program, NUMBA_DISABLE_JIT="1")


def test_the_collector_runs_again_after_a_compilation_even_if_it_fails():
    @kernel
    def measure(vector):
        return length(vector)

    with pytest.raises(numba.TypingError):
        measure("no vector")
    assert gc.isenabled()


def test_python_can_call_a_helper():
    assert length((3.0, 4.0, 12.0)) == 13
