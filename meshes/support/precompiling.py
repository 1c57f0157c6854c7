"""On a first run, let other cores compile the later stages while this one compiles the earlier.

Numba compiles on one thread. So at the first miss of its disk cache, other processes start on
rehearsals: small solves that need the same kernels as a later stage, and leave them in the cache.
A lock for each kernel keeps two processes from compiling it at once. Nothing rests on a rehearsal:
if one fails, the stage compiles its own kernels.
"""

import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numba
from numba.core import event

from meshes.support.compiled import compile_guards, is_ours
from meshes.support.memory import available_memory
from meshes.support.threads import thread_count, using_threads

# A compiling process takes 0.3 GiB. This leaves most of the memory to the solver.
_BYTES_PER_PROCESS = 1e9
# No kernel takes nearly this many seconds to compile, so its process must be stuck.
_LONGEST_WAIT = 60
# A fresh interpreter, unlike `multiprocessing`, never imports the user's script again.
_PROGRAM = (
    "import sys; folder, names, *sys.path = sys.argv[1:]; "
    f"from {__name__} import _rehearse; _rehearse(folder, names.split())"
)
_NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)

# One set of rehearsals serves all threads.
_in_use = threading.Lock()


@contextmanager
def precompiling(rehearsals: Sequence[str]) -> Iterator[None]:
    """Run these functions, each named as "module:function", if the block has to compile.

    List them in the order of the stages. They are taken from the end, and stopped with the block.
    """
    with ExitStack() as cleanup:
        if (count := min(len(rehearsals), _spare_cores())) and _in_use.acquire(blocking=False):
            cleanup.callback(_in_use.release)
            shares = [rehearsals[::-1][k::count] for k in range(count)]
            starter = _Starter(shares, cleanup.enter_context(ExitStack()))
            cleanup.enter_context(event.install_listener("numba:compile", starter))
        yield


def _spare_cores() -> int:
    """None are of use to a program that is frozen or embedded, and has no interpreter to start."""
    if getattr(sys, "frozen", False) or "python" not in Path(sys.executable or "").name.lower():
        return 0
    return min(thread_count(), int(vars(numba.config)["NUMBA_DEFAULT_NUM_THREADS"])) - 1


class _Starter(event.Listener):
    """Numba sends its events one at a time, and only after it has missed its disk cache."""

    def __init__(self, shares: list[Sequence[str]], cleanup: ExitStack) -> None:
        self._shares, self._cleanup = shares, cleanup

    def on_start(self, started: Any) -> None:
        dispatcher = started.data["dispatcher"]
        if self._shares and is_ours(dispatcher) and dispatcher.stats.cache_path:
            shares, self._shares = self._shares, []
            affordable = int(available_memory() // _BYTES_PER_PROCESS)
            with suppress(OSError):
                self._start(shares[:affordable])

    def on_end(self, _: Any) -> None:
        pass

    def _start(self, shares: list[Sequence[str]]) -> None:
        scratch = tempfile.TemporaryDirectory(prefix="kndrag-", ignore_cleanup_errors=True)
        folder = self._cleanup.enter_context(scratch)
        compile_guards.append(guard := partial(_turn, folder))
        self._cleanup.callback(compile_guards.remove, guard)
        for names in shares:
            process = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, folder, " ".join(names), *map(str, sys.path)],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"NUMBA_CACHE_DIR": str(vars(numba.config)["CACHE_DIR"])},
                creationflags=_NO_WINDOW,
            )
            # Numba writes its cache atomically, so a process may be ended at any time.
            self._cleanup.callback(process.wait)
            self._cleanup.callback(process.kill)


@contextmanager
def _turn(folder: str, kernel: str) -> Iterator[None]:
    """Wait while another process compiles this kernel. Without a lock, both simply do."""
    from filelock import FileLock

    with ExitStack() as held:
        with suppress(OSError):
            lock = FileLock(Path(folder, kernel), _LONGEST_WAIT, fallback_to_soft=False)
            held.enter_context(lock)
        yield


def _rehearse(folder: str, names: list[str]) -> None:
    @contextmanager
    def turn(kernel: str) -> Iterator[None]:
        try:
            with _turn(folder, kernel):
                yield
        except OSError:
            sys.exit("The cache cannot be written, so nobody should wait for this process.")

    compile_guards.append(turn)
    with using_threads(1):
        for name in names:
            resolve_name(name)()
