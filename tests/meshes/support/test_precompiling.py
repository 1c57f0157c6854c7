"""Other processes compile the later stages, from a script with no guard on its main part."""

import pytest

from tests.meshes.support.test_compiled import run

STAGES = """
import pathlib, time
from meshes.support.compiled import kernel
@kernel
def first():
    return 1
@kernel
def second():
    return 2
def rehearse():
    second()
    pathlib.Path("rehearsed").touch()
    time.sleep(60)
def await_rehearsal():
    for _ in range(600):
        if pathlib.Path("rehearsed").exists():
            return
        time.sleep(0.05)
"""
SCRIPT = """
import numba, psutil, stages, sys
from meshes.support.precompiling import precompiling
from meshes.support.threads import using_threads
numba.config.NUMBA_DEFAULT_NUM_THREADS = 2
children = lambda: len(psutil.Process().children())
try:
    with using_threads({threads}), precompiling(["stages:rehearse"]):
        {before}
        stages.first()
        print(children())
        {during}
        print(stages.second(), len(stages.second.stats.cache_hits))
        raise KeyboardInterrupt
except KeyboardInterrupt:
    print(children())
"""


def observed(folder, threads=2, before="", during=""):
    """The processes started; the later kernel's value, and its cache hits; the processes left."""
    if not (folder / "stages.py").exists():
        (folder / "stages.py").write_text(STAGES)
    return run(folder, SCRIPT.format(threads=threads, before=before, during=during)).split()


def test_a_cold_start_finds_the_later_kernel_compiled_and_a_warm_one_starts_nothing(tmp_path):
    assert observed(tmp_path, during="stages.await_rehearsal()") == ["1", "2", "1", "0"]
    assert observed(tmp_path) == ["0", "2", "1", "0"]


@pytest.mark.parametrize(
    "setting", [{"threads": 1}, {"before": "sys.executable = '/no/such/python'"}]
)
def test_without_a_core_or_an_interpreter_it_compiles_alone(tmp_path, setting):
    assert observed(tmp_path, **setting) == ["0", "2", "0", "0"]
