"""How every package compiles its loops and spreads them over threads.

Kernels release the GIL and run on plain Python threads. Unlike `prange`, that survives `fork`,
allows concurrent callers, leaves no thread spinning against BLAS, and compiles much sooner.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar, cast

import numba
from threadpoolctl import ThreadpoolController

Function = TypeVar("Function", bound=Callable[..., Any])
Result = TypeVar("Result")

# Everything in fastmath but the promise that no value is NaN or infinite.
_VECTOR_MATH = {"reassoc", "contract", "arcp", "nsz", "afn"}
# Enough chunks that uneven ones even out, few enough that dispatch costs nothing.
_CHUNKS_PER_THREAD = 8

_threads: ContextVar[int | None] = ContextVar("threads", default=None)


def _compile(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # Neither the install folder nor the user's cache folder is writable.
        return cast(Function, numba.njit(**options)(function))


def kernel(function: Function) -> Function:
    """Compile a loop, cached on disk, free to reorder arithmetic so that it vectorises."""
    return _compile(function, fastmath=_VECTOR_MATH)


def inlined(function: Function) -> Function:
    """Compile a small helper that must dissolve into the kernels that call it."""
    return _compile(function, fastmath=_VECTOR_MATH, forceinline=True)


def thread_count() -> int:
    """The threads in use: those of `using_threads`, else NUMBA_NUM_THREADS, else every core."""
    return _threads.get() or int(numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]


@cache
def _thread_pools() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that it is found)

    return ThreadpoolController()


@contextmanager
def using_threads(count: int | None) -> Iterator[None]:
    """Run kernels on `count` threads, and keep BLAS to one so that the two never compete."""
    token = _threads.set(count or thread_count())
    try:
        with _thread_pools().limit(limits=1, user_api="blas"):
            yield
    finally:
        _threads.reset(token)


@contextmanager
def threaded_blas() -> Iterator[None]:
    """Hand the threads to BLAS for one large factorisation or product."""
    with _thread_pools().limit(limits=thread_count(), user_api="blas"):
        yield


def in_parallel(work: Callable[..., Result], count: int, *arguments: Any) -> list[Result]:
    """Call `work(start, stop, *arguments)` on ranges that tile `range(count)`; results in order."""
    threads = thread_count()
    chunks = min(count, threads * _CHUNKS_PER_THREAD)
    ranges = [(count * i // chunks, count * (i + 1) // chunks) for i in range(chunks)]
    if threads == 1 or chunks <= 1:
        return [work(*bounds, *arguments) for bounds in ranges]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(lambda bounds: work(*bounds, *arguments), ranges))
