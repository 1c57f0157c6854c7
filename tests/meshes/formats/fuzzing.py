"""A seeded mutation fuzzer: however a file is damaged, reading gives a sound shape or InputError.

    python -m tests.meshes.formats.fuzzing --seconds 600 [--seed 1] [FORMAT ...]

runs each format in a process of its own (on Linux or macOS), and saves every input that breaks the
rule. The test suite runs the first few trials of each.
"""

import argparse
import gzip
import itertools
import random
import re
import signal
import sys
import tempfile
import time
import traceback
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

import imagecodecs
import meshio
import numpy as np

from meshes.body import Spheres
from meshes.formats.options import DEFAULTS, ReadOptions
from meshes.formats.recognition import format_of
from meshes.input.loading import load
from meshes.support.errors import InputError
from meshes.support.memory import capped_memory
from tests.meshes import files, molecule_files
from tests.meshes import particle_files as written

WORDS = [b"", b"-1", b"0", b"1", b"3", b"0.5", b"99999999999", b"9" * 30, b"1e308", b"-1e-320"]
WORDS += [
    b"nan",
    b"inf",
    b"x",
    b"1 1",
    b"1,5",
    b"#",
    b'"',
    b"\n",
    b"\xc2\xb2",
    b"\0",
    b"1e30",
    b"=",
]
INTEGERS = [0, 1, 2, 255, 2**15, 2**31 - 1, 2**32 - 1]
OPTIONS = [
    *[{}] * 12,
    *({"radius": 1}, {"probe_radius": 0.5}, {"frame": -1}, {"bodies": "largest"}, {"bodies": 2}),
    *({"columns": "r,x,y,z"}, {"columns": "_,x,y,z", "radius": 2}, {"columns": "_,_,x,y,z,d"}),
    *({"voxel_size": [1, 2, 3]}, {"threshold": 0.5}, {"invert": True}, {"axes": "zyx"}),
    *({"assembly": True}, {"keep_water": True}, {"radius": "mobcal"}, {"radius": {"H": 1, "1": 2}}),
]
# A trial that takes more processor time than this counts as a hang.
LONGEST_SECONDS = 10


def _volume_meshes():
    mesh = meshio.Mesh(files.POINTS, [("tetra", np.array([[5, 0, 1, 11], [5, 1, 2, 11]]))])
    writers = {
        "binary2.msh": lambda path: meshio.gmsh.write(path, mesh, "2.2"),
        "binary4.msh": lambda path: meshio.gmsh.write(path, mesh),
        "grid.vtk": lambda path: meshio.vtk.write(path, mesh, binary=False),
        "packed.vtu": lambda path: meshio.vtu.write(path, mesh),
        "ascii.vtu": lambda path: meshio.vtu.write(path, mesh, binary=False),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, write in writers.items():
            write(str(Path(folder, name)))
        return {name: Path(folder, name).read_bytes() for name in writers}


@cache
def originals():
    """For each format, its sound files as (name, data, how to pack the damaged data)."""
    grain, rows = written.ellipsoid_mask([2, 1.5, 1.2], margin=0), written.rows
    tilted = "xy xz yz pp pp pp\n-1 9 -1\n0 9 1\n0 9 1"
    texts = {name: text for name, (text, _) in written.SPHERE_FILES.items()} | {
        "commas.txt": "2\n0 0 0 1,5\n2,25 -1 0,001 1\n",
        "units.csv": "# units: nm\n2\nframe;x;y;z;d\n;nm;nm;nm;nm\n0;0;0;0;3\n0;2,25;-1;0;2\n",
        "frames.dat": "".join(f"# step {k}\n" + rows("{x} {y} {z} {r}") for k in range(2)),
        "optics.pos": rows("{r} {x} {y} {z} 1.5 0.1"),
        "atoms.xyz": "2\nwater\nO 0 0 0\nH 0.96 0 0\n",
        "numbers.xyz": "2\nProperties=Z:I:1:pos:R:3 pbc=T\n8 0 0 0\n1 0.96 0 0\n",
        "scaled.txt": written.dump("element xs ys zs ix iy iz", "O 0 0 0 0 0 1\n", tilted),
        "a.pdb": f"CRYST1{'    5.000' * 3}{'  90.00' * 3} P 1\n{written.pdb()}END\n",
        "a.cif": written.mmcif(),
        "a.pqr": written.pqr(),
        "a.geom": written.adda(grain),
        "shape.dat": written.ddscat(grain),
        "assembly.cif": molecule_files.assembly_cif("(1)(1-2)", [np.eye(4)[:3], np.eye(4)[1:]]),
        "assembly.pdb": "REMARK 350 BIOMOLECULE: 1\nREMARK 350 APPLY THE FOLLOWING TO CHAINS: A\n"
        + molecule_files.operator_rows("BIOMT", 1, np.eye(4)[1:])
        + molecule_files.operator_rows("MTRIX", 2, np.eye(4)[1:])
        + f"MODEL 1\n{written.pdb()}ENDMDL\nMODEL 2\n{written.pdb(shift=5)}ENDMDL\n",
        **{f"molecule {name}": text for name, text in molecule_files.MOLECULE_FILES.items()},
    }
    binaries = {
        "a.npy": written.npy(grain * np.arange(1, 4, dtype=np.uint8)[:, None] // 2),
        "rows.npy": written.npy(np.column_stack([written.CENTRES, written.RADII])),
        "a.tif": written.tiff(grain, imagej=True, metadata={"axes": "ZYX", "unit": "nm"}),
        "a.mrc": written.mrc(grain, [1, 2, 3]),
        "ome.tif": written.tiff(grain, ome=True, compression="lzw", metadata={"PhysicalSizeX": 2}),
        "list.tif": written.tiff(grain, compression="zstd", metadata={"spacing": [1, 2, 3]}),
        "a.nrrd": written.nrrd(grain, spacings=[1, 2, 3], units=["nm"] * 3),
        "raw.nrrd": written.nrrd(grain, encoding="raw", **{"space directions": -np.eye(3)}),
        "a.nii": written.nifti(grain, np.diag([1, -2, 3, 1])),
    }
    every = files.FILES | _volume_meshes() | binaries | {k: t.encode() for k, t in texts.items()}
    found = {"gzip": [("a.txt.gz", gzip.compress(every["plain.txt"], mtime=0), bytes)]}
    for name, data in every.items():
        kind = format_of(data, Path(name).suffix.lower(), DEFAULTS)
        found.setdefault(kind, []).append((name, data, bytes))
    found["3mf"].append(("a.3mf", files.model_3mf().encode(), files.zipped_3mf))
    page = grain[:, :, 1].astype(np.uint8)
    found["slices"] = [("slice1.tif", written.tiff(page[..., None]), bytes)]
    for kind in ("png", "bmp"):
        found["slices"].append(
            (f"slice1.{kind}", getattr(imagecodecs, f"{kind}_encode")(page), bytes)
        )
    return found


def damaged(data, chance):
    start = chance.randrange(len(data))
    stop = start + chance.choice([1, 1, 4, 30])
    word = chance.choice([*re.finditer(rb"[\w.]+", data), re.match(b"", data)])
    lines = data.split(b"\n")
    lines[chance.randrange(len(lines))] = chance.choice([b"", *lines])
    reworded = data[: word.start()] + chance.choice(WORDS) + data[word.end() :]
    aligned = start - start % 4
    integer = chance.choice(INTEGERS).to_bytes(4, chance.choice(["little", "big"]))
    return chance.choice(
        [
            data[: start + 1],
            data[:start] + data[stop:] + b" ",
            data[:stop] + data[start:],
            data[:start] + chance.randbytes(stop - start) + data[stop:],
            data[:aligned] + integer + data[aligned + 4 :],
            data.replace(word[0] or b" ", chance.choice(WORDS)) + b" ",
            b"\n".join(lines) + b" ",
            *[reworded + b" "] * 3,
        ]
    )


def trials(kind, seed=0):
    """An endless, repeatable series of (name, data, options)."""
    chance = random.Random(f"{kind} {seed}")
    for name, data, pack in itertools.cycle(originals()[kind]):
        for _ in range(chance.choice([1, 1, 1, 2, 4])):
            data = damaged(data, chance)
        options = chance.choice(OPTIONS if name not in files.FILES else [{}])
        named = {"format": kind} if kind not in ("gzip", "slices") and chance.random() < 0.3 else {}
        yield name, pack(data), options | named


def _loaded(folder, name, data, options):
    """A slice is read with a copy of itself, as a folder of its name."""
    if not name.startswith("slice1"):
        return files.load_bytes(folder, name, data, **options)
    (folder / name).mkdir(exist_ok=True)
    for each in (name, name.replace("1", "2")):
        (folder / name / each).write_bytes(data)
    return load(folder / name, ReadOptions.checked(**options))


def is_read(folder, name, data, options):
    """Whether the file gave a sound shape, and not an InputError. Anything else is raised."""
    try:
        with capped_memory(0.25), warnings.catch_warnings(action="error"):
            loaded = _loaded(folder, name, data, options)
    except InputError as error:
        assert name in str(error)
        return False
    if isinstance(loaded.geometry, Spheres):
        assert np.isfinite(np.column_stack(loaded.geometry)).all()
        assert loaded.geometry.radii.min() > 0
    else:
        assert files.measures(loaded)[0] > 0
    assert all(re.fullmatch("[a-z-]+", warning.code) for warning in loaded.warnings)
    return True


class Hang(BaseException):
    """Not an Exception, so that no reader takes it for damage."""


def _hang(*_):
    raise Hang


def fuzz(kind, seed, seconds, out):
    """The numbers of trials, sound shapes and faults, and the processor time."""
    signal.signal(signal.SIGPROF, _hang)
    counts, places = [0, 0, 0], set()
    end, start = time.monotonic() + seconds, time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        for name, data, options in trials(kind, seed):
            if time.monotonic() > end:
                break
            counts[0] += 1
            signal.setitimer(signal.ITIMER_PROF, LONGEST_SECONDS)
            try:
                counts[1] += is_read(Path(folder), name, data, options)
            except (Exception, Hang) as error:
                counts[2] += 1
                ours = [f for f in traceback.extract_tb(error.__traceback__) if "meshes" in f[0]]
                if (place := f"{ours[-1].filename}:{ours[-1].lineno}") not in places:
                    places.add(place)
                    (path := out / f"{seed}-{kind}-{counts[0]}-{name}").write_bytes(data)
                    print(f"{path} {options}\n  {place}: {error!r:.200}", flush=True)
    signal.setitimer(signal.ITIMER_PROF, 0)
    return *counts, time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description="Fuzz the readers of files.")
    parser.add_argument("formats", nargs="*", default=sorted(originals()))
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path(tempfile.gettempdir(), "kndrag-faults"))
    given = parser.parse_args()
    given.out.mkdir(exist_ok=True)
    with ProcessPoolExecutor(len(given.formats)) as pool:
        runs = [pool.submit(fuzz, k, given.seed, given.seconds, given.out) for k in given.formats]
        results = [run.result() for run in runs]
    print(f"{'format':16}{'trials':>9}{'shapes':>9}{'faults':>9}{'CPU s':>9}")
    for kind, result in zip(given.formats, results, strict=True):
        print(f"{kind:16}" + "".join(f"{value:9.0f}" for value in result))
    return int(any(result[2] for result in results))


if __name__ == "__main__":
    sys.exit(main())
