"""`kndrag check` at the limits of input, and on small files that ask for too much.

Each runs in a process of its own, with 4 GB of address space. That needs Linux.
"""

import gzip
import io
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.tables import Row
from meshes.support.arrays import Floats
from meshes.support.limits import MAX_SPHERES

_CAP_KIB, _PATIENCE_SECONDS = 4_000_000, 60
# A case's name, its file's suffix and content, and the flags.
_Case = tuple[str, str, bytes, list[str]]


def run(quick: bool) -> list[Row]:
    share = 20 if quick else 1
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for cases in (_molecules(MAX_SPHERES // share), _false_headers(), _crowds(share)):
            for name, suffix, data, flags in cases:
                (path := Path(folder, f"shape{suffix}")).write_bytes(data)
                rows.append({"input": name, **_check(path, flags)})
    return rows


def _check(path: Path, flags: list[str]) -> Row:
    limits = f'ulimit -v {_CAP_KIB} -t {_PATIENCE_SECONDS} && exec "$@"'
    command = [sys.executable, "-m", "kndrag", "check", str(path), *flags]
    start = time.perf_counter()
    with tempfile.TemporaryFile("w+", encoding="utf-8") as errors:
        process = subprocess.Popen(
            ["bash", "-c", limits, "bash", *command], stdout=subprocess.DEVNULL, stderr=errors
        )
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        errors.seek(0)
        cause = " ".join(errors.read().split()).partition(f"{path.name}: ")[2]
    outcomes = {0: "read", 2: f"refused: {cause[:60]}"}
    return {
        "seconds": time.perf_counter() - start,
        "CPU seconds": usage.ru_utime + usage.ru_stime,
        "peak GiB": usage.ru_maxrss / 2**20,
        "outcome": outcomes.get(process.returncode, "FAILED"),
    }


def _molecules(count: int) -> Iterator[_Case]:
    chain = _polymer(count)
    pdb = "".join(
        f"HETATM{k % 10**5:5}  C   MOL A{k // 20:4}    {x:8.3f}{y:8.3f}{z:8.3f}{'C':>24}\n"
        for k, (x, y, z) in enumerate(chain.tolist())
    ).encode()
    yield f"{count:,} atoms of a dense polymer", ".pdb", pdb, []
    yield "the same with MOBCAL's radii", ".pdb", pdb, ["--radius", "mobcal"]
    for symbol, bond, remark in (
        ("Pt", 2.77, "a cavity for each"),
        ("Co", 2.5, "42 overlaps each"),
    ):
        lines = (
            f"{symbol} {x:.5f} {y:.5f} {z:.5f}\n" for x, y, z in _crystal(count, bond).tolist()
        )
        text = f"{count}\n\n{''.join(lines)}"
        yield f"{count:,} atoms of {symbol}, {remark}", ".xyz", text.encode(), []


def _polymer(count: int) -> Floats:
    """Random chains of 20 atoms, as densely packed as the heavy atoms of a protein."""
    random = np.random.default_rng(0)
    starts = _crystal(count // 20, 8.0)
    steps = random.normal(size=(len(starts), 21, 3))
    steps = steps[:, 1:] + steps[:, :-1]  # Each bond leans towards the last.
    steps *= 1.5 / np.linalg.norm(steps, axis=2, keepdims=True)
    return (starts[:, None] + np.cumsum(steps, axis=1)).reshape(-1, 3)


def _crystal(count: int, bond: float) -> Floats:
    """A ball cut from the face-centred cubic lattice."""
    reach = int(np.cbrt(count / 2)) + 2
    sites = np.indices((2 * reach + 1,) * 3).reshape(3, -1).T - reach
    sites = sites[sites.sum(axis=1) % 2 == 0]
    return sites[np.argsort((sites**2).sum(axis=1), kind="stable")[:count]] * bond / np.sqrt(2)


def _false_headers() -> Iterator[_Case]:
    import nibabel
    import tifffile

    voxels = np.ones((4, 8, 8), np.uint8)
    mrc = np.zeros(256, "<i4")
    mrc[:3], mrc[23], mrc[52:54] = (8, 8, 4), 2**31 - 1, np.frombuffer(b"MAP DD\0\0", "<i4")
    yield "MRC with a header of 2 GiB", ".mrc", mrc.tobytes() + voxels.tobytes(), []
    tifffile.imwrite(tiff := io.BytesIO(), voxels, ome=True, metadata={"axes": "ZYX"})
    with tifffile.TiffFile(io.BytesIO(tiff.getvalue())) as file:
        promise = str(file.ome_metadata).replace('SizeZ="4"', 'SizeZ="100000000"')
    tifffile.imwrite(
        tiff := io.BytesIO(), voxels, description=promise, metadata=None, photometric="minisblack"
    )
    yield "OME-TIFF of 10⁸ planes", ".tif", tiff.getvalue(), []
    nrrd = b"NRRD0004\ntype: uchar\ndimension: 3\nsizes: 1000 1000 1000\nencoding: gzip\n\n"
    yield "NRRD of 10⁹ voxels", ".nrrd", nrrd + gzip.compress(voxels.tobytes()), []
    nifti = nibabel.Nifti1Header()
    nifti.set_data_shape((1000, 1000, 1000))
    yield "NIfTI of 10⁹ voxels", ".nii", nifti.binaryblock + voxels.tobytes(), []


def _crowds(share: int) -> Iterator[_Case]:
    tags = "group_PDB id type_symbol label_atom_id label_comp_id label_asym_id label_seq_id"
    tags += " Cartn_x Cartn_y Cartn_z occupancy B_iso_or_equiv pdbx_PDB_model_num"
    head = "data_x\nloop_\n" + "".join(f"_atom_site.{tag}\n" for tag in tags.split())
    rows = "".join(
        f"ATOM   {k:<7} C CA  ALA A {k // 8:<5} {x:<8.3f} {y:<8.3f} {z:<8.3f} 1.00 20.00 1\n"
        for k, (x, y, z) in enumerate(_polymer(20_000).tolist())
    )
    # gzip reads members that follow one another as one.
    for copies in (200 // share, 70 // share):
        packed = gzip.compress(head.encode()) + gzip.compress(rows.encode()) * copies
        yield f"packed mmCIF of {20_000 * copies:,} atoms", ".cif.gz", packed, []
    count = 200_000 // share
    labels = np.arange(1, count + 1, dtype=np.int32).reshape(-1, 50, 50)
    for name, side in (("apart", 2), ("that touch", 3)):
        cell = np.pad(np.ones((side,) * 3, np.int32), (0, 3 - side))
        np.save(buffer := io.BytesIO(), np.pad(np.kron(labels, cell), 1))
        yield f"image of {count:,} labels {name}", ".npy", buffer.getvalue(), []
        yield "its largest label", ".npy", buffer.getvalue(), ["--bodies", "largest"]
