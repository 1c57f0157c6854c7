"""One particle's work, as any worker does it."""

from collections.abc import Generator, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple, Protocol
from warnings import catch_warnings

from kndrag.analysis import analyze
from kndrag.options.analysis import Options
from kndrag.options.keywords import ToleranceWarning
from kndrag.results.saved_format import to_record
from kndrag.results.warnings import codes
from meshes.formats.options import ReadOptions
from meshes.input.loading import Source
from meshes.support.errors import InputError, LimitError, ReadError


class Job(NamedTuple):
    """One particle: a file, or the body of this number in it."""

    file: Path
    body: int | None = None

    def options(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """The batch's options, for this particle."""
        return {**options} if self.body is None else {**options, "bodies": self.body}


class Attempt(NamedTuple):
    """A particle in the saved format, or the cause of its failure.

    retry: its worker died or memory ran short, which the particles beside it may have caused.
    """

    record: dict[str, Any] | None = None
    cause: str = ""
    retry: bool = False


Attempts = Generator[tuple[Job, Attempt], None, None]


class Workers(Protocol):
    """Somewhere to solve: this machine's processes, or a cluster."""

    def solve(self, jobs: Sequence[Job], options: Mapping[str, Any], alone: bool) -> Attempts:
        """Yield attempts as they come. With `alone`, one particle at a time has all the memory."""


def solve_file(job: Job, options: Mapping[str, Any]) -> Attempt:
    """Analyze one file. An error is returned, so that it fails only this particle."""
    try:
        shape: Path | Source = job.file
        if job.body is not None:
            shape = _source(
                job.file, stamp(job.file), ReadOptions(**Options(**options).for_reading)
            )
        # The batch has given this warning once, for all its particles.
        with catch_warnings(action="ignore", category=ToleranceWarning):
            particle = analyze(shape, **job.options(options))
        return Attempt(to_record(particle), retry="memory-limit" in codes(particle.warnings))
    except MemoryError:
        return Attempt(cause="Out of memory. Lower max_memory, or raise tol.", retry=True)
    except InputError as error:
        return Attempt(cause=str(error), retry=isinstance(error, LimitError))
    except Exception as error:
        return Attempt(cause=internal_error(error))


@lru_cache(maxsize=1)
def _source(file: Path, stamp: tuple[int, ...], options: ReadOptions) -> Source:
    """The bodies of a file come in turn, so a worker reads it once for all that it is given."""
    return Source(file, options)


def stamp(file: Path) -> tuple[int, ...]:
    """Numbers that change whenever the file is written or replaced, or one in the folder is."""
    try:
        found = [each.stat() for each in dict.fromkeys([file, *files_of(file)])]
    except OSError as error:
        raise ReadError(unreadable(file, error)) from error
    fields = ("st_ino", "st_size", "st_mtime_ns", "st_ctime_ns")
    return tuple(getattr(status, name) for status in found for name in fields)


def files_of(source: Path) -> list[Path]:
    """The file itself, or those in a folder of slices."""
    if not source.is_dir():
        return [source]
    return sorted(each for each in source.iterdir() if each.is_file() and each.name[0] != ".")


def internal_error(error: Exception) -> str:
    return f"Internal error in kndrag: {type(error).__name__}: {error}"


def dead_worker(how: str) -> Attempt:
    return Attempt(
        cause=f"The worker died on this particle ({how}). "
        "If memory ran out, lower max_memory or raise tol.",
        retry=True,
    )


def unreadable(path: Path, error: OSError) -> str:
    return f"Cannot read {path}: {error.strerror or error}. Check the path and its permissions."
