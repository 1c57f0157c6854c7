"""Solving on a Dask cluster. Files travel as bytes, so workers need no shared disk."""

import queue
import tempfile
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from kndrag.batching.job import (
    Attempt,
    Attempts,
    Job,
    dead_worker,
    files_of,
    solve_file,
    unreadable,
)
from kndrag.batching.local import SOLVER_MEMORY_FRACTION
from kndrag.support.version import __version__
from meshes.support.errors import InputError
from meshes.support.memory import GIB, available_memory

if TYPE_CHECKING:
    from distributed import Client, Future

# One particle being solved and one waiting, so that no thread idles while a file travels.
_TASKS_PER_THREAD = 2
# The scheduler holds every file in flight. Past this many bytes, the next one waits.
_BYTES_IN_FLIGHT = GIB
# How often to look for workers that have joined.
_POLL_SECONDS = 2


@contextmanager
def connected(address: str) -> Iterator["DaskWorkers"]:
    try:
        from distributed import Client
    except ImportError as error:
        raise ImportError(
            'A cluster needs Dask. Install it with: pip install "dask[distributed]"'
        ) from error
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Check the address and that it runs."
        ) from error
    with client:
        yield DaskWorkers(client)


class DaskWorkers(NamedTuple):
    client: "Client"

    def solve(self, jobs: Sequence[Job], options: Mapping[str, Any], alone: bool) -> Attempts:
        waiting = deque(jobs)
        running: dict[Future, tuple[Job, int]] = {}
        finished: queue.SimpleQueue[Future] = queue.SimpleQueue()
        while waiting or running:
            threads = self._threads()
            capacity = 1 if alone else _TASKS_PER_THREAD * max(1, threads)
            while waiting and len(running) < capacity and _bytes_in(running) < _BYTES_IN_FLIGHT:
                job = waiting.popleft()
                try:
                    content = _contents(job.file)
                except OSError as error:
                    yield job, Attempt(cause=unreadable(job.file, error))
                else:
                    future = self._submit(job.file, content, job.options(options), alone)
                    running[future] = job, sum(map(len, content.values()))
                    future.add_done_callback(finished.put)
            try:
                future = finished.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            yield running.pop(future)[0], _attempt(future)

    def _threads(self) -> int:
        """Also the check that the scheduler is still there."""
        if self.client.status == "running":
            with suppress(OSError):
                return sum(self.client.nthreads().values())
        raise _lost_scheduler()

    def _submit(
        self, path: Path, content: dict[str, bytes], options: Mapping[str, Any], alone: bool
    ) -> "Future":
        import dask

        task = _Task(str(path), _name_of(path), content, dict(options), __version__, alone)
        # Scattering would silence this warning too, but its only copy would die with a worker.
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}):
            return self.client.submit(task.solve, pure=False)


def _contents(source: Path) -> dict[str, bytes]:
    """Each file of a particle, by its path from the folder that holds the source."""
    name = _name_of(source)
    return {
        name if file == source else f"{name}/{file.name}": file.read_bytes()
        for file in files_of(source)
    }


def _name_of(source: Path) -> str:
    """A folder may be given as `.` or `..`."""
    return source.resolve().name if source.is_dir() else source.name


def _bytes_in(running: Mapping["Future", tuple[Job, int]]) -> int:
    return sum(size for _, size in running.values())


def _attempt(future: "Future") -> Attempt:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker as error:
        return dead_worker(f"Dask gave up after {error.allowed_failures + 1} workers")
    except Exception as error:
        if future.client.status != "running":
            raise _lost_scheduler() from error
        return Attempt(cause=f"The cluster failed: {type(error).__name__}: {error}", retry=True)
    finally:
        future.release()


def _lost_scheduler() -> ConnectionError:
    return ConnectionError("Lost the Dask scheduler. Run the batch again to carry on.")


class _Task(NamedTuple):
    """All that a worker on another machine needs."""

    path: str
    name: str
    content: dict[str, bytes]
    options: dict[str, Any]
    version: str
    alone: bool

    def solve(self) -> Attempt:
        from distributed import get_worker

        if __version__ != self.version:
            return Attempt(
                cause=f"A worker has kndrag {__version__}, not {self.version}. "
                "Install the same version everywhere."
            )
        worker = get_worker()
        memory = min(worker.memory_manager.memory_limit or float("inf"), available_memory())
        solvers = 1 if self.alone else worker.state.nthreads
        allocation = {"threads": 1, "max_memory": SOLVER_MEMORY_FRACTION * memory / GIB / solvers}
        options = self.options | {
            name: self.options[name] or allocation[name] for name in allocation
        }
        with tempfile.TemporaryDirectory(dir=worker.local_directory) as scratch:
            copy = Path(scratch, self.name)
            for name, content in self.content.items():
                Path(scratch, name).parent.mkdir(exist_ok=True)
                Path(scratch, name).write_bytes(content)
            attempt = solve_file(Job(copy), options)
        return attempt._replace(cause=attempt.cause.replace(str(copy), self.path))
