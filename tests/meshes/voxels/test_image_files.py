"""What the files of images state about size, order and sign."""

import gzip
import io
import sys

import imagecodecs
import nibabel
import numpy as np
import pytest
import tifffile

from kndrag.batching.inputs import find_files
from meshes.formats import read
from meshes.formats.options import ReadOptions
from meshes.input.loading import load
from meshes.support.errors import InputError, LimitError
from tests.meshes.files import codes, load_bytes, measures
from tests.meshes.particle_files import nifti, nrrd, tiff

# Three arms of unequal length, so that any swap or mirroring of the axes moves the centroid.
TRIPOD = np.zeros((11, 9, 7), np.uint8)
TRIPOD[1:10, 1:3, 1:3] = TRIPOD[1:3, 1:8, 1:3] = TRIPOD[1:3, 1:3, 1:6] = 1
CENTROID, SIDES = np.argwhere(TRIPOD).mean(axis=0), np.array([0.5, 0.25, 2])
# Axis 0 runs along y, axis 1 along x, and axis 2 along z: a mirror image.
SWAPPED = np.diag(SIDES)[:, [1, 0, 2]]


def pages(*arrays, **options):
    """A TIFF with a series for each array [z, y, x], and options for each or for all."""
    kind = {"ome": options.pop("ome", None), "byteorder": options.pop("order", None)}
    with tifffile.TiffWriter(buffer := io.BytesIO(), **kind) as file:
        for k, array in enumerate(arrays):
            own = {
                key: each[k] if isinstance(each, list) else each for key, each in options.items()
            }
            file.write(array, photometric="minisblack", **own)
    return buffer.getvalue()


def imagej(text, resolution=(2, 4), unit="NONE"):
    description = f"ImageJ=1.54\nimages=7\nslices=7\n{text}\n"
    return tiff(
        TRIPOD, description=description, metadata=None, resolution=resolution, resolutionunit=unit
    )


def ome(**sizes):
    return {"axes": "ZYX"} | {f"PhysicalSize{axis}": size for axis, size in sizes.items()}


def affine(steps):
    return nibabel.affines.from_matvec(np.transpose(steps))


def read_bytes(folder, data, **options):
    (folder / "unnamed").write_bytes(data)
    return read(folder / "unnamed", ReadOptions.checked(**options))


# Name: (data, the sides of a voxel, their unit, the warnings).
STATED = {
    "cm tag": (imagej("unit=um\nspacing=2", (2e4, 4e4), "CENTIMETER"), SIDES, "um", []),
    "idle cm tag": (imagej("unit=nm\nspacing=2", unit="CENTIMETER"), SIDES, "nm", []),
    "negative": (imagej("unit=um\nspacing=-2"), SIDES, "um", ["handedness"]),
    "one apart": (imagej("unit=um"), (0.5, 0.25, 1), "um", ["slice-distance"]),
    "needles": (imagej("unit=um", (500, 500)), None, None, ["slice-distance"]),
    "dpi": (imagej("unit=inch", (10, 10)), None, None, ["slice-distance"]),
    "cm alone": (imagej("", (20, 20), "CENTIMETER"), None, None, ["slice-distance"]),
    "no y": (tiff(TRIPOD, ome=True, metadata=ome(X=0.5, Z=2)), (0.5, 0.5, 2), "um", ["pixel-size"]),
    "z alone": (tiff(TRIPOD, ome=True, metadata=ome(Z=2)), None, None, ["slice-distance"]),
    "amira": (tiff(TRIPOD, description="BoundingBox 1 6 0 2 0 12", metadata=None), SIDES, None, []),
    "list": (tiff(TRIPOD, metadata={"spacing": [2, 0.25, 0.5], "unit": "nm"}), SIDES, "nm", []),
    "named axes": (pages(TRIPOD, metadata={"axes": "XYZ", "spacing": [*SIDES]}), SIDES, None, []),
    "unread": (tiff(TRIPOD, metadata={"voxel_size": 3}), None, None, ["slice-distance"]),
    "channel": (pages(TRIPOD.T[..., None], metadata={"axes": "ZYXC"}), None, None, []),
    "chunks": (pages(TRIPOD.T[:4], TRIPOD.T[4:6], TRIPOD.T[6]), None, None, ["repeated-frames"]),
    "zstd": (tiff(TRIPOD, compression="zstd"), None, None, []),
    "lzw": (pages(TRIPOD.T.astype("f4"), compression="lzw", order=">"), None, None, []),
    "lzw 64": (pages(TRIPOD.T.astype(np.int64), compression="lzw"), None, None, []),
    "turned": (tiff(TRIPOD, extratags=[(274, 3, 1, 4)]), None, None, ["handedness"]),
    "nrrd": (nrrd(TRIPOD, spacings=SIDES, units=["um"] * 3), SIDES, "um", []),
    "µm": (
        nrrd(TRIPOD, spacings=SIDES, units=["um"] * 3).replace(b'"um"', '"µm"'.encode()),
        SIDES,
        "um",
        [],
    ),
    "bzip2": (nrrd(TRIPOD, encoding="bzip2"), None, None, []),
    "ascii": (nrrd(TRIPOD, encoding="ascii"), None, None, []),
    "nifti 2": (nifti(TRIPOD, affine(np.diag(SIDES)), nibabel.Nifti2Image), SIDES, "um", []),
}


@pytest.mark.parametrize("name", STATED)
def test_what_a_file_states_is_used_or_a_warning_says_that_it_was_not(tmp_path, name):
    data, sides, unit, warnings = STATED[name]
    image = read_bytes(tmp_path, data)
    np.testing.assert_array_equal(image.values, TRIPOD)
    assert image.voxel_size == (None if sides is None else pytest.approx(sides))
    assert (image.unit, codes(image)) == (unit, warnings)


def test_each_image_of_a_file_has_its_own_size(tmp_path):
    sizes = [ome(X=9, Y=9, Z=9), ome(X=0.5, Y=0.25, Z=2)]
    data = pages(TRIPOD.T[:, 1:], TRIPOD.T, ome=True, metadata=sizes)
    with pytest.raises(InputError, match="2 frames"):
        read_bytes(tmp_path, data)
    assert read_bytes(tmp_path, data, frame=1).voxel_size == pytest.approx(SIDES)


def test_voxels_like_needles_get_a_warning(tmp_path):
    assert codes(load_bytes(tmp_path, "a.tif", imagej("unit=um\nspacing=20"))) == [
        "elongated-voxels"
    ]


@pytest.mark.parametrize(
    ("data", "steps"),
    [
        (nifti(TRIPOD, affine(SWAPPED)), SWAPPED),
        (gzip.compress(nifti(TRIPOD, affine(-np.diag(SIDES)))), -np.diag(SIDES)),
        (nrrd(TRIPOD, space="LPS", **{"space directions": SWAPPED}), SWAPPED),
        (nrrd(TRIPOD, space="LAS", **{"space directions": SWAPPED}), SWAPPED * [-1, 1, 1]),
        (nrrd(TRIPOD, spacings=SIDES * [1, 1, -1]), np.diag(SIDES * [1, 1, -1])),
        (
            nrrd(
                TRIPOD[None],
                kinds=["list", "domain", "domain", "domain"],
                **{"space dimension": 3, "space directions": [[np.nan] * 3, *SWAPPED]},
            ),
            SWAPPED,
        ),
    ],
    ids=["nifti", "packed nifti", "nrrd", "left-handed", "negative spacing", "layers"],
)
def test_the_axes_run_as_the_header_directs_them(tmp_path, data, steps):
    loaded = load_bytes(tmp_path, "unnamed", data)
    volume, _, centroid = measures(loaded)
    assert (volume, codes(loaded)) == (pytest.approx(TRIPOD.sum() * SIDES.prod()), [])
    assert centroid @ np.linalg.inv(steps) == pytest.approx(CENTROID, abs=0.1)
    resized = load_bytes(tmp_path, "unnamed", data, voxel_size=2 * SIDES)
    assert measures(resized)[2] == pytest.approx(2 * centroid)


def test_a_detached_header_finds_its_voxels(tmp_path):
    header = "NRRD0004\ntype: uchar\ndimension: 3\nsizes: 11 9 7\nencoding: raw\ndata file: a.raw\n"
    with pytest.raises(InputError, match=r"data file 'a\.raw'"):
        read_bytes(tmp_path, header.encode())
    (tmp_path / "a.raw").write_bytes(TRIPOD.T.tobytes())
    np.testing.assert_array_equal(read_bytes(tmp_path, header.encode()).values, TRIPOD)


def test_the_array_of_a_stack_is_the_stack_if_its_axes_are_named(tmp_path):
    data = tiff(TRIPOD)
    loaded = load(tifffile.imread(io.BytesIO(data)), ReadOptions.checked(axes="zyx"))
    expected = load_bytes(tmp_path, "a.tif", data).geometry.vertices
    np.testing.assert_allclose(loaded.geometry.vertices, expected)
    assert "as z, y, x" in loaded.reading and "as x, y, z" in load(TRIPOD).reading


@pytest.mark.parametrize("suffix", ["tif", "png", "bmp"])
def test_a_folder_of_slices_is_read_in_the_order_of_their_numbers(tmp_path, suffix):
    encode = pages if suffix == "tif" else getattr(imagecodecs, f"{suffix}_encode")
    (folder := tmp_path / "scan").mkdir()
    for k, page in enumerate(TRIPOD.T, 7):
        (folder / f"s2_{k}.{suffix}").write_bytes(encode(np.ascontiguousarray(page)))
    (folder / "s2_preview.png").write_bytes(b"")
    np.testing.assert_array_equal(read(folder).values, TRIPOD)
    assert (
        find_files(tmp_path, tmp_path / "out") == find_files(folder, tmp_path / "out") == [folder]
    )
    (folder / f"s2_9.{suffix}").rename(folder / f"s3_9.{suffix}")
    with pytest.raises(InputError, match="not one series"):
        read(folder)
    (folder / f"s3_9.{suffix}").unlink()
    assert codes(read(folder)) == ["missing-slices"]


def test_numbered_stacks_stay_particles_of_their_own(tmp_path):
    for k in range(2):
        (tmp_path / f"grain{k}.tif").write_bytes(tiff(TRIPOD))
    assert len(find_files(tmp_path, tmp_path / "out")) == 2
    with pytest.raises(InputError, match="a stack, and no slice"):
        read(tmp_path)


def mrc_bytes(**words):
    header = np.zeros(256, "<i4")
    header[:3] = header[7:10] = TRIPOD.shape
    header[52:54] = np.frombuffer(b"MAP DD\0\0", "<i4")
    places = {"mz": 9, "dmin": 19, "dmax": 20, "ispg": 22, "nsymbt": 23, "stamp": 38, "flags": 39}
    for name, value in words.items():
        header.view("<f4" if name[0] == "d" else "<i4")[places[name]] = value
    return header.tobytes() + (10 + 190 * TRIPOD.T).tobytes()


@pytest.mark.parametrize(
    ("words", "grey", "warnings"),
    [
        ({"stamp": 1146047817}, 200, []),
        ({"stamp": 1146047817, "flags": 1}, -56, []),
        ({"dmin": 10, "dmax": 200}, 200, []),
        ({"dmin": -56, "dmax": 10}, -56, []),
        ({}, -56, ["signed-bytes"]),
    ],
)
def test_the_bytes_of_a_map_have_the_sign_that_its_header_shows(tmp_path, words, grey, warnings):
    image = read_bytes(tmp_path, mrc_bytes(**words))
    assert (image.values[1, 1, 1], codes(image)) == (grey, warnings)


@pytest.mark.parametrize(
    "data",
    [
        mrc_bytes(nsymbt=2**31 - 1),
        mrc_bytes(ispg=401, mz=1000),
        tiff(TRIPOD, ome=True, metadata=ome()).replace(b'SizeT="1"', b'SizeT="9"'),
        nrrd(TRIPOD).replace(b"11 9 7", b"11 9 70000"),
        nrrd(TRIPOD).replace(b"11 9 7", b"1 1 1"),
        nifti(TRIPOD, np.eye(4))[:-9],
    ],
    ids=["extended header", "stack", "planes", "nrrd", "nrrd too long", "nifti"],
)
def test_a_header_that_disagrees_with_its_file_is_refused(tmp_path, data):
    with pytest.raises(InputError, match="damaged"):
        read_bytes(tmp_path, data)


def test_a_ring_of_pages_is_refused(tmp_path):
    data = tiff(TRIPOD, metadata=None)
    with tifffile.TiffFile(io.BytesIO(data)) as file:
        link = file.pages.next_page_offset
    with pytest.raises(InputError, match="lead back"):
        read_bytes(tmp_path, data[:link] + data[4:8] + data[link + 4 :])


def test_a_page_that_lacks_strips_is_refused_at_once(tmp_path):
    with tifffile.TiffFile(stream := io.BytesIO(tiff(TRIPOD, compression="lzw"))) as file:
        file.pages.first.tags["ImageLength"].overwrite(10**7)
    with pytest.raises(InputError, match="fewer strips"):
        read_bytes(tmp_path, stream.getvalue())


@pytest.mark.parametrize(("module", "name"), [("nrrd", "nrrd"), ("nibabel", "nifti 2")])
def test_a_missing_library_is_named_with_its_command(tmp_path, monkeypatch, module, name):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=r'pip install "kndrag\[voxels\]"'):
        read_bytes(tmp_path, STATED[name][0])


@pytest.mark.parametrize(
    ("image", "threshold"), [(2 - TRIPOD, None), (TRIPOD == 0, None), (9.5 - 3 * TRIPOD, 7)]
)
def test_invert_takes_the_other_phase(image, threshold):
    assert "image-inverted" in codes(load(image, ReadOptions(threshold=threshold)))
    loaded = load(image, ReadOptions.checked(threshold=threshold, invert=True))
    assert (measures(loaded)[0], codes(loaded)) == (pytest.approx(TRIPOD.sum()), [])


@pytest.mark.parametrize("width", [2, 3, 6])
def test_a_tightly_cropped_thread_is_not_called_inverted(width):
    thread = np.ones((30, width, width), bool)
    thread[5:25:4, 0, 0] = False
    assert codes(load(thread)) == ["touches-border"]


def test_too_many_pieces_are_refused_before_they_get_a_surface():
    specks = np.kron(np.ones((30, 30, 30), bool), np.pad([[[True]]], (0, 1)))
    with pytest.raises(LimitError, match=r"27,000 separate pieces.*largest"):
        load(specks)
