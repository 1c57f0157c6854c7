"""`kndrag validate`: solve shapes whose answers are known, and compare."""

import argparse
import time
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from kndrag.cli import console
from kndrag.support.formatting import columns

if TYPE_CHECKING:
    from kndrag.validation.comparison import Comparison

_KEY = (
    "Shapes are solved at the default tolerance, with viscosity 1, and σ = 1 unless stated. K1 is "
    "divided by β L, and Kinf multiplied by L. For spheroids and ellipsoids the error is that of "
    "the whole 6×6 tensor, beside its worst diagonal entry. Polarizabilities and kinetic cases "
    "show their worst entry; the latter are for hard spheres or BGK, and Maxwell's wall."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "only", nargs="?", default="", metavar="WORD", help="run only cases with this in their name"
    )
    parser.add_argument("--threads", type=int, metavar="N", help="threads to use (every core)")


def run(arguments: argparse.Namespace) -> int:
    from kndrag.analysis import analyze
    from kndrag.validation import kinetic_cases, response_cases
    from kndrag.validation.cases import Case, cases, compare
    from meshes.support.errors import InputError

    def of_limits(case: Case, threads: int | None) -> Iterator["Comparison"]:
        return compare(case, analyze(case.shape, threads=threads))

    checks: dict[str, response_cases.Check] = {
        case.name: partial(of_limits, case) for case in cases()
    }
    checks |= response_cases.cases() | kinetic_cases.cases()
    chosen = [name for name in checks if arguments.only.lower() in name]
    if not chosen:
        names = "; ".join(checks)
        raise InputError(f"No case has {arguments.only!r} in its name. The cases are: {names}.")

    start = time.perf_counter()
    rows: list[Comparison] = []
    with console.progress() as progress:
        for number, name in enumerate(chosen, start=1):
            progress(f"case {number} of {len(chosen)}: {name}")
            rows += checks[name](arguments.threads)
    print(_report(rows, time.perf_counter() - start))
    return 0 if all(row.passed for row in rows) else 1


def _report(rows: list["Comparison"], seconds: float) -> str:
    from kndrag.validation.references import SOURCES

    header = ["case", "quantity", "reference", "source", "ours", "error", "limit", ""]
    table = columns([header, *map(_cells, rows)], "<<><>>><")
    used = dict.fromkeys(row.source for row in rows)
    sources = "\n".join(console.paragraph(f'"{name}" is {SOURCES[name]}') for name in used)
    passed = sum(row.passed for row in rows)
    verdict = f"{passed} of {len(rows)} within their limits, in {seconds:.0f} s."
    return "\n\n".join([table, console.paragraph(_KEY), sources, verdict])


def _cells(row: "Comparison") -> list[str]:
    return [
        row.case,
        row.quantity,
        f"{row.reference:#.6g}",
        row.source,
        f"{row.ours:#.6g}",
        f"{row.error:.1e}",
        f"{row.limit:.1e}",
        "ok" if row.passed else "MISS",
    ]
