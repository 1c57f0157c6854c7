"""The batch itself: find the files, keep what still holds, solve the rest."""

import hashlib
import stat
from collections.abc import Callable, Generator, Iterable, Mapping
from contextlib import AbstractContextManager, closing, nullcontext
from functools import lru_cache
from pathlib import Path
from typing import Any

from kndrag.batching.cluster import connected
from kndrag.batching.entry import BatchEntry
from kndrag.batching.inputs import find_files
from kndrag.batching.job import (
    Attempt,
    Attempts,
    Job,
    Workers,
    files_of,
    internal_error,
    stamp,
    unreadable,
)
from kndrag.batching.local import LocalWorkers
from kndrag.batching.locks import sole_use_of
from kndrag.batching.results import ResultFolder
from kndrag.batching.summary import Summary, SummaryConditions
from kndrag.gas import Gas, checked_gas
from kndrag.options.analysis import Options
from kndrag.options.keywords import check_keywords, warn_of_unreachable_tolerance, with_solves
from kndrag.physics.conditions import checked_model
from kndrag.physics.models import DEFAULT_MODEL, KINETIC
from kndrag.storage import from_record
from kndrag.support.atomic import FilePath
from kndrag.transport.experiment import Experiment
from meshes.formats.options import ReadOptions
from meshes.input.loading import list_bodies, naming
from meshes.support import checks
from meshes.support.errors import InputError, ReadError
from meshes.support.limits import require_size
from meshes.support.threads import using_threads


def batch(
    inputs: FilePath | Iterable[FilePath],
    out: FilePath,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    gas: Gas | None = None,
    model: str | None = None,
    density: float | None = None,
    field: float | None = None,
    permittivity: float | None = None,
    vapour_diffusivity: float | None = None,
    vapour_molar_mass: float | None = None,
    sticking: float | None = None,
    conductivity: float | None = None,
    progress: Callable[[int, int], object] | None = None,
    **options: Any,
) -> list[BatchEntry]:
    """Analyze many files into `out`: a `<stem>.json` for each, and `summary.csv`.

    A file that fails raises nothing: its entry has the cause. Running again solves only what is
    missing, or whose content, options or kndrag version changed.

    Args:
        inputs: files, patterns such as `"*.stl"`, and folders to search at any depth.
        out: the folder for the results.
        workers: local processes; by default, as many as the cores and memory allow.
        scheduler: the address of a Dask scheduler, to solve there instead.
        gas: for the summary's quantities; by default air at 296.15 K and 1 atm.
        model: for those too. "kinetic" implies `kinetic=True`, which makes it the default.
        density: adds the columns that it does in `Particle.table`. So do a `field` and a vapour,
            which imply `capacitance=True`, and a `conductivity`, which implies `thermal=True`.
        progress: called with the number of particles finished, and the total.
        **options: those of `analyze`. `threads` and `max_memory` are for each particle.
            `bodies="each"` gives a result, `<stem>-body<number>.json`, for each body or label.
    """
    # A bad option is refused here, once, and not by each of a thousand particles.
    experiment = Experiment(
        density, field, permittivity, vapour_diffusivity, vapour_molar_mass, sticking, conductivity
    )
    options = with_solves(options, experiment.solves, checked_model(model))
    check_keywords("batch", options)
    each = isinstance(options.get("bodies"), str) and options["bodies"] == "each"
    checked = Options(**(options | {"bodies": None} if each else options))
    warn_of_unreachable_tolerance(checked)
    conditions = SummaryConditions(
        Gas.air() if gas is None else checked_gas(gas),
        # One model for every row, even if some reused results have a kinetic curve.
        model or (KINETIC if checked.kinetic else DEFAULT_MODEL),
        experiment,
    )
    experiment.conductivity_ratio(conditions.gas)
    out = Path(out)
    files = find_files(inputs, out, checked.format)
    entries: dict[Job, BatchEntry] = {}
    report = progress or (lambda finished, total: None)
    # Even on a 6×6 matrix, BLAS wakes threads that then spin, and take a core from the workers.
    with using_threads(None), _workers(workers, scheduler) as solvers, sole_use_of(out):
        digests, causes = _jobs(files, checked, each)
        summary = Summary(out, digests, conditions)
        try:
            report(0, len(digests))
            with closing(_entries(digests, causes, out, checked, solvers)) as finished:
                for entry in finished:
                    entries[Job(entry.file, entry.body)] = entry
                    summary.record(entry)
                    report(len(entries), len(digests))
        finally:
            summary.write()
    return [entries[job] for job in digests]


def _workers(count: int | None, scheduler: str | None) -> AbstractContextManager[Workers]:
    if scheduler is None:
        count = None if count is None else checks.whole_number("workers", count, low=1)
        return nullcontext(LocalWorkers(count))
    if count is not None:
        raise InputError("Give workers or scheduler, not both: a cluster has its own workers.")
    return connected(scheduler)


def _jobs(files: list[Path], options: Options, each: bool) -> tuple[dict[Job, str], dict[Job, str]]:
    """The digest of each job's file, and why some jobs have failed already."""
    digests: dict[Job, str] = {}
    causes: dict[Job, str] = {}
    for file in files:
        try:
            digest = _digest(file)
            bodies = list_bodies(file, ReadOptions(**options.for_reading)) if each else [None]
            digests |= {Job(file, body): digest for body in bodies}
        except Exception as error:  # Whatever it is, it fails only this file.
            digests[Job(file)] = ""
            causes[Job(file)] = (
                str(error) if isinstance(error, InputError) else internal_error(error)
            )
    return digests, causes


def _entries(
    digests: dict[Job, str], causes: dict[Job, str], out: Path, options: Options, workers: Workers
) -> Generator[BatchEntry, None, None]:
    results = ResultFolder(out, digests, options.reuse_key)
    # Every stale result is set aside before anything else can be interrupted.
    earlier = {job: results.reuse(job) for job in digests}
    for job, particle in earlier.items():
        if particle is not None:
            yield BatchEntry(job.file, "done", "", results.path_of(job), particle, True, job.body)
        elif job in causes:
            yield BatchEntry(job.file, "failed", causes[job])
    waiting = [job for job in digests if earlier[job] is None and job not in causes]
    with closing(_attempts(waiting, vars(options), workers)) as attempts:
        for job, attempt in attempts:
            yield _stored(job, attempt, digests[job], results)


def _attempts(jobs: list[Job], options: Mapping[str, Any], workers: Workers) -> Attempts:
    """A particle that met a dead worker or ran out of memory gets a second try, on its own."""
    first_tries = {}
    with closing(workers.solve(jobs, options, alone=False)) as attempts:
        for job, attempt in attempts:
            capped_by_user = attempt.record and options["max_memory"]
            if attempt.retry and not capped_by_user:
                first_tries[job] = attempt
            else:
                yield job, attempt
    with closing(workers.solve(list(first_tries), options, alone=True)) as attempts:
        for job, attempt in attempts:
            got_worse = first_tries[job].record and not attempt.record
            yield job, first_tries[job] if got_worse else attempt


def _stored(job: Job, attempt: Attempt, digest: str, results: ResultFolder) -> BatchEntry:
    file, body = job
    if attempt.record is None:
        return BatchEntry(file, "failed", attempt.cause, body=body)
    try:
        if digest != (_digest(file) if body is None else _recent_digest(file, stamp(file))):
            raise ReadError(f"{file} changed while the batch ran. Run the batch again.")
        particle = from_record(attempt.record)
        results.write(job, particle)
    except InputError as error:
        return BatchEntry(file, "failed", str(error), body=body)
    return BatchEntry(file, "done", "", results.path_of(job), particle, body=body)


@lru_cache(maxsize=8)
def _recent_digest(file: Path, stamp: tuple[int, ...]) -> str:
    """Hashing a large scan for each of its grains would take longer than solving them."""
    return _digest(file)


def _digest(source: Path) -> str:
    """Of a file's content, or of the names and contents in a folder of slices."""
    try:
        digests = {file.name: _file_digest(file) for file in files_of(source)}
        if source.is_dir():
            return hashlib.sha256(ascii(digests).encode()).hexdigest()
        return digests[source.name]
    except OSError as error:
        raise ReadError(unreadable(source, error)) from error


def _file_digest(file: Path) -> str:
    status = file.stat()
    # A pipe or a device might never end.
    if not stat.S_ISREG(status.st_mode):
        raise ReadError(f"{file} is a pipe or a device. A batch needs ordinary files.")
    with naming(file):
        require_size(status.st_size, memory_per_byte=0)
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()
