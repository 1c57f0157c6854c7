"""`kndrag batch`: many files in, one result for each and a summary out."""

import argparse
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from kndrag.cli import console, options
from kndrag.physics.models import DEFAULT_MODEL, KINETIC
from kndrag.support.text import one_line

if TYPE_CHECKING:
    from kndrag.batching import BatchEntry

# The summary has the rest.
_FAILURES_SHOWN = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = console.paragraph(
        "--threads and --max-memory are for each particle; by default the workers share the "
        "machine. Run the same command again to carry on after an interruption."
    )
    parser.add_argument(
        "inputs",
        nargs="+",
        metavar="FILE_OR_FOLDER",
        help="folders are searched at any depth, and patterns such as *.stl are expanded",
    )
    parser.add_argument(
        "-o", "--out", required=True, metavar="DIR", help="for the results and summary.csv"
    )
    options.add_common_options(parser)
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="local processes (one a core)")
    where.add_argument(
        "--scheduler", metavar="ADDRESS", help="solve on this Dask cluster, on a trusted network"
    )
    options.add_gas_options(parser)
    options.add_analysis_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from kndrag.batching import batch
    from kndrag.batching.summary import NAME

    with _progress_bar() as progress:
        entries = batch(
            arguments.inputs,
            arguments.out,
            workers=arguments.workers,
            scheduler=arguments.scheduler,
            gas=options.gas_from(arguments),
            model=arguments.model,
            progress=progress,
            **vars(options.experiment_from(arguments)),
            **options.analysis_options(arguments),
        )
    failures = [entry for entry in entries if entry.status == "failed"]
    for entry in failures[:_FAILURES_SHOWN]:
        body = "" if entry.body is None else f", body {entry.body}"
        console.message(one_line(f"failed: {entry.file}{body}: {entry.cause}"))
    is_kinetic = arguments.kinetic or arguments.thermal or arguments.conductivity
    model = arguments.model or (KINETIC if is_kinetic else DEFAULT_MODEL)
    console.warn(_cautions(entries, model))
    reused = sum(entry.reused for entry in entries)
    print(
        f"{len(entries) - reused - len(failures)} solved, {reused} already done, "
        f"{len(failures)} failed. See {one_line(str(Path(arguments.out, NAME)))}"
    )
    return console.FAILURE if failures else 0


def _cautions(entries: list["BatchEntry"], model: str) -> Iterator[str]:
    from kndrag.results.curves import warnings_under

    particles = [entry.particle for entry in entries if entry.particle is not None]
    if count := sum(particle.unit is None for particle in particles):
        yield f"{count} of the results have no unit, so no quantities in a gas. Give --unit."
    if count := sum(bool(warnings_under(particle, model)) for particle in particles):
        yield f"{count} of the results have warnings, in the summary's last column."


@contextmanager
def _progress_bar() -> Iterator[Callable[[int, int], None]]:
    from tqdm import tqdm

    # `disable=None` keeps it out of log files.
    with tqdm(unit="particle", disable=None, leave=False, miniters=1) as bar:

        def show(finished: int, total: int) -> None:
            if finished == 0:
                bar.reset(total)
            bar.update(finished - bar.n)

        yield show
