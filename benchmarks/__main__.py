"""Run the benchmarks, print their tables, and write JSON and plots."""

import argparse
import json
import sys
import time
import traceback
from importlib import import_module
from pathlib import Path
from typing import Any

from benchmarks import machine, plots, tables
from benchmarks.measuring import compile_kernels
from kndrag.support.atomic import replacing

CASES = {
    "ellipsoid": "time against error, beside textbook collocation",
    "beads": "time against error, beside pygrpy's bead shells",
    "far_field": "the sum of Stokeslets, beside fmm3dpy and the processor's peak",
    "size": "time, memory and iterations against faces; fast against dense",
    "real_shapes": "CPU seconds for parts, a scan, molecules and aggregates",
    "thin": "CPU seconds for K0 and K1 of flakes and films",
    "scan": "a scan of a million faces, from its file",
    "threads": "two threads against one",
    "startup": "the command line, warm and on first compile",
    "calibration": "estimated against true errors, on the shapes that tuned the estimator",
    "rough_calibration": "the same against finer solves, on rough shapes that tuned it",
    "held_out": "estimated errors against finer solves, on shapes that did not tune it",
    "strain": "the cost of strain=True, and its estimated errors against finer solves",
    "kinetic_references": "the kinetic curve against DSMC, measurements and a prototype",
    "kinetic_convergence": "the kinetic curve, and the formulas, against a tighter one",
    "kinetic_levels": "the trial functions' error, and the tree's, against the number of sources",
    "kinetic_families": "what each family of trial functions is worth",
    "kinetic_noise": "the noise of the flights against the constants of their sampling",
    "thermal": "heat and thermophoresis: errors against tighter solves, and the cost",
    "kinetic_speed": "the time and memory of the kinetic curve",
    "conductor_speed": "CPU seconds for the capacitance with the polarizability",
    "conductor_held_out": "their errors against tighter solves, on shapes that tuned nothing",
    "conductor_tuning": "the walks' speed as each tuned constant is changed",
    "input_limits": "kndrag check on 100,000 atoms, and on files that ask for too much",
    "voxels": "a voxelised sphere against the sphere",
    "throughput": "batches on one worker and on two",
}


def main(argv: list[str] | None = None) -> int:
    """Exit with 1 if a case could not run."""
    arguments = _parse(argv)
    arguments.out.mkdir(parents=True, exist_ok=True)
    context = {"quick": arguments.quick, "machine": machine.describe()}
    print(tables.render([context["machine"]["hardware"]]), flush=True)
    compile_kernels()
    failed = []
    for case in arguments.cases or CASES:
        print(f"\n## {case}: {CASES[case]}\n", flush=True)
        try:
            _run(case, context, arguments.out)
        except Exception:  # The other cases are still worth their minutes.
            traceback.print_exc()
            failed.append(case)
    if failed:
        print(f"\nCould not run: {', '.join(failed)}.", file=sys.stderr)
    return 1 if failed else 0


def _parse(argv: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description='Needs `pip install ".[bench]"` and a quiet machine.',
        epilog="cases:\n" + "\n".join(f"  {name:21}{text}" for name, text in CASES.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("cases", nargs="*", metavar="CASE", help="by default, all")
    parser.add_argument("--quick", action="store_true", help="small sizes only")
    parser.add_argument("--out", type=Path, default=Path("benchmark-results"), metavar="DIR")
    arguments = parser.parse_args(argv)
    if unknown := set(arguments.cases) - set(CASES):
        parser.error(f"no case {', '.join(sorted(unknown))}; choose from {', '.join(CASES)}")
    return arguments


def _run(case: str, context: dict[str, Any], out: Path) -> None:
    start = time.perf_counter()
    rows = import_module(f"benchmarks.{case}").run(context["quick"])
    record = {"case": case, "seconds": time.perf_counter() - start, **context, "rows": rows}
    print(tables.render(rows), flush=True)
    stem = f"{case}-quick" if context["quick"] else case
    with replacing(out / f"{stem}.json") as draft:
        draft.write_text(json.dumps(record, indent=1, default=lambda number: number.item()))
    plots.draw(case, rows, machine.caption(context["machine"]), out / f"{stem}.png")


if __name__ == "__main__":
    sys.exit(main())
