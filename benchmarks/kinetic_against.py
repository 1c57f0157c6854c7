"""The kinetic curve's CPU time and true error, beside another checkout's. The two take turns.

python -m benchmarks.kinetic_against CHECKOUT [--kinetic-tol ERROR] [SHAPE ...]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np

import kndrag
from benchmarks import tables
from benchmarks.kinetic_convergence import TOL, tight_solve, worst_difference
from benchmarks.kinetic_shapes import SHAPES

# Each checkout runs this. It uses only what every release with the kinetic solver has.
_WORKER = """
import json, sys, time, kndrag
from benchmarks.kinetic_shapes import SHAPES
for name in ("cube", "ellipsoid mesh", "helix", "overlapping aggregate of 30"):
    kndrag.analyze(SHAPES[name][0](), tol=0.05, kinetic=name == "cube", kinetic_tol=0.5)
print("compiled", flush=True)
for line in sys.stdin:
    name, path, options = json.loads(line)
    shape, start = SHAPES[name][0](), time.process_time()
    particle = kndrag.analyze(shape, accommodation=SHAPES[name][1], **options)
    seconds = time.process_time() - start
    particle.save(path)
    print(seconds, flush=True)
"""


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.kinetic_against")
    parser.add_argument("checkout", type=Path)
    parser.add_argument("shapes", nargs="*", metavar="SHAPE")
    parser.add_argument("--kinetic-tol", type=float, default=0.01)
    arguments, rows = parser.parse_args(), []
    options = {"kinetic": True, "kinetic_tol": arguments.kinetic_tol, "tol": TOL, "threads": 1}
    with ExitStack() as stack:
        saved = Path(stack.enter_context(tempfile.TemporaryDirectory()), "particle.json")
        folders = {"our": Path(__file__).parents[1], "other's": arguments.checkout.resolve()}
        workers = {who: stack.enter_context(_worker(folder)) for who, folder in folders.items()}
        for name in arguments.shapes or SHAPES:
            row: tables.Row = {"shape": name}
            job = json.dumps([name, str(saved), options | {"seed": list(SHAPES).index(name)}])
            for who, worker in workers.items():
                assert worker.stdout
                print(job, file=worker.stdin, flush=True)
                row[f"{who} seconds"] = float(worker.stdout.readline())
                row[f"{who} error"] = worst_difference(kndrag.load(saved), tight_solve(name))
            rows.append(row | {"speed-up": row["other's seconds"] / row["our seconds"]})
            print(json.dumps(rows[-1]), file=sys.stderr, flush=True)
    means = {key: np.exp(np.mean(np.log([row[key] for row in rows]))) for key in list(rows[0])[1:]}
    print(tables.render([*rows, {"shape": "geometric mean"} | means]))


def _worker(folder: Path) -> "subprocess.Popen[str]":
    worker = subprocess.Popen(
        [sys.executable, "-c", _WORKER],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )
    assert worker.stdout
    worker.stdout.readline()
    return worker


if __name__ == "__main__":
    main()
