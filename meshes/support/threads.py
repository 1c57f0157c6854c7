"""How compiled loops are spread over threads, and how BLAS is kept out of their way.

Kernels release the GIL and run on plain Python threads. Unlike `prange`, that survives `fork`,
allows concurrent callers, leaves no thread spinning against BLAS, and compiles much sooner.
"""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar

import numba
from threadpoolctl import ThreadpoolController

Result = TypeVar("Result")

# Enough chunks that uneven ones even out, few enough that dispatch costs nothing.
_CHUNKS_PER_THREAD = 8

_threads: ContextVar[int | None] = ContextVar("threads", default=None)


def thread_count() -> int:
    """The threads in use: those of `using_threads`, else NUMBA_NUM_THREADS, else every core."""
    return _threads.get() or int(numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]


@cache
def _blas() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that it is found)

    return ThreadpoolController().select(user_api="blas")


class _BlasLimit:
    """BLAS has one thread count for the whole process, and callers may overlap in any order.

    The largest count that is asked for holds, and the last caller to leave restores the original.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._requests: list[int] = []
        self._original: list[dict[str, Any]] = []

    @contextmanager
    def held(self, count: int) -> Iterator[None]:
        with self._lock:
            if not self._requests:
                self._original = _blas().info()
            self._requests.append(count)
            self._apply()
        try:
            yield
        finally:
            with self._lock:
                self._requests.remove(count)
                self._apply()

    def _apply(self) -> None:
        limits = max(self._requests) if self._requests else self._original
        _blas().limit(limits=limits)
        # Since threadpoolctl 3.8, no other thread can set a limit until this one leaves a block.
        with _blas().limit(limits=limits):
            pass


_blas_limit = _BlasLimit()


@contextmanager
def using_threads(count: int | None) -> Iterator[None]:
    """Run kernels on `count` threads, and keep BLAS to one so that the two never compete."""
    token = _threads.set(count or thread_count())
    try:
        with _blas_limit.held(1):
            yield
    finally:
        _threads.reset(token)


def threaded_blas() -> AbstractContextManager[None]:
    """Hand the threads to BLAS for one large factorisation or product."""
    return _blas_limit.held(thread_count())


def in_parallel(work: Callable[..., Result], count: int, *arguments: Any) -> list[Result]:
    """Call `work(start, stop, *arguments)` on ranges that tile `range(count)`; results in order."""
    threads = thread_count()
    chunks = min(count, threads * _CHUNKS_PER_THREAD)
    ranges = [(count * i // chunks, count * (i + 1) // chunks) for i in range(chunks)]
    if threads == 1 or chunks <= 1:
        return [work(*bounds, *arguments) for bounds in ranges]
    waiting, results = deque(enumerate(ranges)), dict[int, Result]()

    def take_turns() -> None:
        try:
            while chunk := _next_of(waiting):
                results[chunk[0]] = work(*chunk[1], *arguments)
        finally:
            waiting.clear()  # After an error or Ctrl-C, the others stop too.

    # The caller works too: handing every chunk over would cost more than small ones take.
    with ThreadPoolExecutor(threads - 1) as pool:
        others = [pool.submit(take_turns) for _ in range(min(threads, chunks) - 1)]
        take_turns()
    for other in others:
        other.result()
    return [results[number] for number in range(chunks)]


def _next_of(waiting: deque[Result]) -> Result | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None
