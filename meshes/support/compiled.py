"""How every package compiles its loops, and caches them on disk.

Numba's cache watches only the file that defines a function, and misses an edit to a helper or a
constant that the function takes from another. So each entry's name also carries a digest of all
the source that its file imports from this project, directly or not.
"""

import gc
import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Everything in fastmath but the promise that no value is NaN or infinite.
_VECTOR_MATH = {"reassoc", "contract", "arcp", "nsz", "afn"}
# Without Numba's runtime, compiled code cannot allocate. In return it counts no references to
# arrays, which is slow both to compile and to run.
_OPTIONS: dict[str, Any] = {
    "fastmath": _VECTOR_MATH,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}
# The packages from which a kernel may take helpers, besides its own.
_ENGINE = ("bem", "freemolecular", "meshes", "reciprocal")
# A module-level import: the module, and any names taken from it.
_IMPORT = re.compile(rb"^(?:from|import) ([\w.]+)(?: import (\([^)]*\)|.*))?", re.MULTILINE)


class _CollectorPause(event.Listener):
    """Compiling makes so many objects that collecting garbage meanwhile takes 7% of it."""

    paused_for: Any = None

    def on_start(self, started: Any) -> None:
        dispatcher = started.data["dispatcher"]
        if gc.isenabled() and str(dispatcher.py_func.__module__).partition(".")[0] in _ENGINE:
            self.paused_for = dispatcher
            gc.disable()

    def on_end(self, ended: Any) -> None:
        if ended.data["dispatcher"] is self.paused_for:
            self.paused_for = None
            gc.enable()


event.register("numba:compile", _CollectorPause())


def kernel(function: Function) -> Function:
    """Compile a loop, cached on disk, free to reorder arithmetic so that it vectorises."""
    file = Path(function.__code__.co_filename)
    root = file.parents[function.__module__.count(".")]
    function.__qualname__ += "_" + _digest(file, root)
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # Neither the install folder nor the user's cache folder is writable.
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return _for_kernels(function)


def inlined(function: Function) -> Function:
    """A small `helper` that must dissolve into its callers."""
    return _for_kernels(function, forceinline=True)


def _for_kernels(function: Function, **options: Any) -> Function:
    """The function as it stands for Python, and compiled for Numba.

    A way into the compiled code from Python would take as long to build as most helpers do.
    """
    options |= {"no_cpython_wrapper": True}
    compiled = numba.njit(**_OPTIONS, **options)(function)
    vars(function).update(compiled=compiled, _numba_type_=numba.typeof(compiled))
    return function


@cache
def _digest(file: Path, root: Path) -> str:
    """A hash of a file, and of every file under `root` that it leads to by imports."""
    files = [file]
    for known in files:
        files += [imported for imported in _imports(known, root) if imported not in files]
    return hashlib.sha256(b"".join(map(_source, files))).hexdigest()[:12]


@cache
def _imports(file: Path, root: Path) -> list[Path]:
    found = []
    for module, names in _IMPORT.findall(_source(file)):
        path = root.joinpath(*module.decode().split("."))
        if path.is_dir():
            found += [path / f"{name}.py" for name in re.findall(r"\w+", names.decode())]
            found.append(path / "__init__.py")
        else:
            found.append(path.with_suffix(".py"))
    # A library beside this project, as in site-packages, is not followed.
    ours = {file.relative_to(root).parts[0], *_ENGINE}
    return [
        path
        for path in dict.fromkeys(found)
        if path.relative_to(root).parts[0] in ours and path.is_file()
    ]


@cache
def _source(file: Path) -> bytes:
    return file.read_bytes() if file.is_file() else b""
