"""The command line, from start to exit: warm, and on first use of a read-only install."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import trimesh

import kndrag
from benchmarks.bodies import ellipsoid_mesh
from benchmarks.measuring import best_time
from benchmarks.tables import Row

_PACKAGES = ("bem", "freemolecular", "kndrag", "meshes", "reciprocal")


def run(quick: bool) -> list[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        vertices, faces = ellipsoid_mesh(3)
        vertices[:, 2] += 0.1 * vertices[:, 0] ** 2  # Concave, so that tracing is compiled too.
        mesh = Path(scratch, "grain.stl")
        trimesh.Trimesh(vertices, faces).export(mesh)
        analyze = ["analyze", str(mesh), "--unit", "um"]
        _seconds(analyze)  # Compiles whatever this mesh is the first to need.
        rows = [
            {"command": "kndrag --help", "seconds": _seconds(["--help"])},
            {"command": "kndrag analyze, warm", "seconds": _seconds(analyze)},
        ]
        if quick:
            return rows
        install = _unwritable_copy(Path(scratch, "install"))
        fresh = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
        fresh["XDG_CACHE_HOME"] = str(Path(scratch, "cache"))
        first, second = (_seconds(analyze, install, fresh) for _ in range(2))
        fresh["XDG_CACHE_HOME"] = str(Path(scratch, "another cache"))
        kinetic = ["analyze", "--sample", "ellipsoid", "--unit", "um", "--model", "kinetic"]
        first_kinetic = _seconds(kinetic, install, fresh)
    return [
        *rows,
        {"command": "the sample ellipsoid, kinetic, first compile", "seconds": first_kinetic},
        {"command": "read-only install, first compile", "seconds": first},
        {"command": "read-only install, warm", "seconds": second},
    ]


def _seconds(
    arguments: list[str], folder: Path | None = None, environment: dict[str, str] | None = None
) -> float:
    command = [sys.executable, "-m", "kndrag", *arguments]
    return best_time(
        subprocess.run, command, cwd=folder, env=environment, capture_output=True, check=True
    )[0]


def _unwritable_copy(folder: Path) -> Path:
    """A file stands where each cache folder would go. Unlike permissions, that also stops root."""
    for package in _PACKAGES:
        source = Path(kndrag.__file__).parents[1] / package
        shutil.copytree(source, folder / package, ignore=shutil.ignore_patterns("__pycache__"))
    for module in list(folder.rglob("__init__.py")):
        module.with_name("__pycache__").touch()
    return folder
