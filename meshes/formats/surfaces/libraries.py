"""The other mesh formats that meshio and trimesh know.

On a damaged file their readers may print, exit or loop for ever, so they run in a process of their
own. What they return passes the same checks as any other mesh.
"""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from meshes.formats.content import Soup, as_floats, joined, placed
from meshes.formats.surfaces.cells import meshio_soup
from meshes.formats.surfaces.gltf import require_plain_geometry
from meshes.formats.surfaces.polygons import polygon_soup
from meshes.support.errors import ReadError
from meshes.support.limits import library_seconds, require_faces
from meshes.support.units import scaled_unit

# meshio's name of each format, and its suffixes.
MESHIO_FORMATS = {
    "abaqus": (".inp",),
    "ansys": (),
    "avsucd": (".avs",),
    "cgns": (".cgns",),
    "dolfin-xml": (".xml",),
    "exodus": (".exo", ".ex2", ".e"),
    "flac3d": (".f3grid",),
    "h5m": (".h5m",),
    "hmf": (".hmf",),
    "mdpa": (".mdpa",),
    "med": (".med",),
    "medit": (".mesh", ".meshb"),
    "nastran": (".bdf", ".nas", ".fem"),
    "netgen": (".vol",),
    "permas": (".post", ".dato"),
    "su2": (".su2",),
    "tecplot": (".tec",),
    "tetgen": (".node", ".ele"),
    "ugrid": (".ugrid",),
    "wkt": (".wkt",),
    "xdmf": (".xdmf", ".xmf"),
}
TRIMESH_FORMATS = {name: (f".{name}",) for name in ("gltf", "dae", "zae", "3dxml", "xaml")}

# Features that place or add geometry, and that meshio passes over without a word.
_MISREAD = {
    "abaqus": rb"(?ims)^\*include|^\*instance[^\n]*\n\s*[-+.\d]|^\*(instance|node\s*[,\n]).*^\*\1",
    "nastran": rb"(?im)^(CORD[12][RCS]|INCLUDE)",
}


def read_with_library(name: str, data: bytes, path: Path | None) -> Soup:
    """`path` is None if the data were unpacked; some formats refer to files beside it."""
    if name in _MISREAD and re.search(_MISREAD[name], data):
        raise ReadError(
            "it has several parts, included files or coordinate systems of its own, which are not "
            "read. Export it as one flat mesh, or as STL."
        )
    if name == "gltf":
        require_plain_geometry(data)
    library = "meshio" if name in MESHIO_FORMATS else "trimesh"
    with tempfile.TemporaryDirectory() as folder:
        if path is None:
            suffixes = (MESHIO_FORMATS | TRIMESH_FORMATS)[name]
            (path := Path(folder, "unpacked" + "".join(suffixes[:1]))).write_bytes(data)
        output = Path(folder, "mesh.npz")
        _run([library, name, str(path), str(output)], library_seconds(len(data)))
        with np.load(output) as stored:
            arrays = dict(stored)
    about = json.loads(str(arrays["about"]))
    if library == "meshio":
        cells = [(kind, arrays[f"cells{k}"]) for k, kind in enumerate(about["cells"])]
        return meshio_soup(_points(arrays["points"]), cells)
    return _scene(arrays, about["parts"], about["unit"])


def _run(arguments: list[str], seconds: float) -> None:
    script = Path(__file__).with_name("library_process.py")
    library, name = arguments[:2]
    try:
        done = subprocess.run(
            [sys.executable, "-P", str(script), *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=seconds,
        )
        if done.returncode == 0:
            return
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200]
    except subprocess.TimeoutExpired:
        cause = f"it had not finished after {seconds:.0f} s"
    if missing := re.search(r"No module named '(\w+)", cause):
        package = {"collada": "pycollada", "PIL": "pillow"}.get(missing[1], missing[1])
        raise ReadError(f"reading it needs {package}. Install that with: pip install {package}")
    raise ReadError(f"{library} cannot read it as {name} ({cause}). Export it again, or as STL.")


def _points(points: np.ndarray) -> np.ndarray:
    if points.shape[1:] != (3,):
        raise ReadError("it has no points in three dimensions. Export the particle as a solid.")
    return as_floats(points)


def _scene(arrays: dict[str, np.ndarray], parts: list[int], unit: str | None) -> Soup:
    """`parts` numbers the mesh that each of the scene's matrices places."""
    require_faces(sum(len(arrays[f"faces{k}"]) for k in parts))
    soups = []
    for k, matrix in zip(parts, arrays["matrices"], strict=True):
        faces = arrays[f"faces{k}"]
        soup = polygon_soup(_points(arrays[f"points{k}"]), faces.ravel(), np.full(len(faces), 3))
        soups.append(placed(soup, matrix))
    soup = joined(soups)
    if not unit:
        return soup
    count, _, name = unit.rpartition("*")  # trimesh writes "0.01 * meters".
    factor, symbol = scaled_unit(float(count or 1), name)
    if (factor, symbol) == (1, "m"):  # The default of these formats, whatever the numbers mean.
        return soup
    return soup._replace(vertices=factor * soup.vertices, unit=symbol)
