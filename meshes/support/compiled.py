"""How every package compiles its loops, and caches them on disk.

Numba's cache watches only the file that defines a function, and misses an edit to a helper or a
constant that the function takes from another. So each entry's name also carries a digest of all
the source that its file imports from this project, directly or not.

A few shortcuts use what Numba does not document. Each is checked, and left out if it is gone:
that costs time, and changes no result.
"""

import gc
import hashlib
import re
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from functools import cache, wraps
from pathlib import Path
from typing import Any, NoReturn, TypeVar, cast

import numba
from numba.core import event

from meshes.support.errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])

# Everything in fastmath but the promise that no value is NaN or infinite.
_VECTOR_MATH = {"reassoc", "contract", "arcp", "nsz", "afn"}
_DOCUMENTED_OPTIONS: dict[str, Any] = {"fastmath": _VECTOR_MATH, "error_model": "numpy"}
# The packages from which a kernel may take helpers, besides its own.
_ENGINE = ("bem", "freemolecular", "meshes", "reciprocal")
# A module-level import: the module, and any names taken from it.
_IMPORT = re.compile(rb"^(?:from|import) ([\w.]+)(?: import (\([^)]*\)|.*))?", re.MULTILINE)

# Each is entered, with a kernel's name, while that kernel is loaded from disk or compiled.
compile_guards: list[Callable[[str], AbstractContextManager[Any]]] = []
_ours: set[Any] = set()


def is_ours(dispatcher: Any) -> bool:
    """Whether Numba's object is that of a `kernel`."""
    return dispatcher in _ours


class _CollectorPause(event.Listener):
    """Compiling makes so many objects that collecting garbage meanwhile takes 7% of it."""

    paused_for: Any = None

    def on_start(self, started: Any) -> None:
        if gc.isenabled() and is_ours(started.data["dispatcher"]):
            self.paused_for = started.data["dispatcher"]
            gc.disable()

    def on_end(self, ended: Any) -> None:
        if ended.data["dispatcher"] is self.paused_for:
            self.paused_for = None
            gc.enable()


event.register("numba:compile", _CollectorPause())


def kernel(function: Function) -> Function:
    """Compile a loop, cached on disk, free to reorder arithmetic so that it vectorises."""
    if _is_jit_disabled():
        return cast(Function, wraps(function)(lambda *arguments: _refuse_disabled_jit()))
    file = Path(function.__code__.co_filename)
    root = file.parents[function.__module__.count(".")]
    function.__qualname__ += "_" + _digest(file, root)
    try:
        dispatcher = numba.njit(cache=True, nogil=True, **_options())(function)
    except RuntimeError:  # Neither the install folder nor the user's cache folder is writable.
        dispatcher = numba.njit(nogil=True, **_options())(function)
    vars(dispatcher)["compile"] = _guarded(dispatcher.compile, function.__qualname__)
    _ours.add(dispatcher)
    return cast(Function, dispatcher)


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
    if _is_jit_disabled():
        return function
    if not _honours_type_attribute():
        return cast(Function, numba.njit(**_options(), **options)(function))
    compiled = numba.njit(**_options(no_cpython_wrapper=True), **options)(function)
    vars(function).update(compiled=compiled, _numba_type_=numba.typeof(compiled))
    return function


def _guarded(build: Callable[[Any], Any], name: str) -> Callable[[Any], Any]:
    def guarded(signature: Any) -> Any:
        try:
            with ExitStack() as guards:
                for guard in tuple(compile_guards):
                    guards.enter_context(guard(name))
                return build(signature)
        except OSError:
            # The disk is full. Numba keeps the code before it saves it, so this finds it at once.
            return build(signature)

    return guarded


def _options(**shortcuts: bool) -> dict[str, Any]:
    # Without Numba's runtime, compiled code cannot allocate. In return it counts no references to
    # arrays, which is slow both to compile and to run.
    shortcuts |= {"no_cfunc_wrapper": True, "_nrt": False}
    return _DOCUMENTED_OPTIONS | {name: on for name, on in shortcuts.items() if _has_option(name)}


def _has_option(name: str) -> bool:
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return False
    return hasattr(CPUTargetOptions, name)


@cache
def _honours_type_attribute() -> bool:
    """Whether Numba takes a plain function's type from its attribute `_numba_type_`."""

    def probe() -> None: ...

    vars(probe)["_numba_type_"] = numba.int8
    try:
        return bool(numba.typeof(probe) == numba.int8)
    except ValueError:
        return False


def _is_jit_disabled() -> bool:
    return bool(vars(numba.config)["DISABLE_JIT"])


def _refuse_disabled_jit() -> NoReturn:
    raise InputError(
        "NUMBA_DISABLE_JIT is set, and kndrag's solvers run only as compiled code. Unset it."
    )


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
