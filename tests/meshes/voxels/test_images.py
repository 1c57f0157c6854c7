import gzip

import numpy as np
import pytest
import tifffile

import kndrag
from meshes.formats.options import ReadOptions
from meshes.input.bodies import load_body
from meshes.input.loading import list_bodies, load
from meshes.support.errors import InputError
from meshes.voxels.advice import in_terms_of_voxels
from tests.meshes import particle_files as written
from tests.meshes.files import codes, load_bytes, measures

# On voxels of these sides it is a sphere of radius 12.
SIDES = np.array([1.5, 2, 3])
GRAIN = written.ellipsoid_mask(12 / SIDES)
MIDDLE = (np.array(GRAIN.shape) - 1) / 2
IMAGEJ = {"imagej": True, "resolution": (1 / 1.5, 1 / 2)}
OME = {"axes": "ZYX", "PhysicalSizeX": 1.5, "PhysicalSizeY": 2, "PhysicalSizeZ": 3000}


def assert_is_sphere(loaded):
    volume, area, centroid = measures(loaded)
    assert volume == pytest.approx(GRAIN.sum() * SIDES.prod(), rel=1e-6)
    assert area == pytest.approx(np.cbrt(36 * np.pi * volume**2), rel=0.02)
    assert centroid == pytest.approx(MIDDLE * SIDES, abs=0.05)


@pytest.mark.parametrize(
    ("name", "data", "unit"),
    [
        (
            "imagej.tif",
            written.tiff(GRAIN, **IMAGEJ, metadata={"axes": "ZYX", "spacing": 3, "unit": "micron"}),
            "um",
        ),
        (
            "ome.tif",
            written.tiff(GRAIN, ome=True, metadata=OME | {"PhysicalSizeZUnit": "nm"}),
            "um",
        ),
        ("a.mrc", written.mrc(GRAIN, SIDES), "angstrom"),
        ("turned.map.gz", gzip.compress(written.mrc(GRAIN, SIDES, (3, 1, 2))), "angstrom"),
        ("shape.dat", written.ddscat(GRAIN, "1.5 2 3"), None),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_a_stated_voxel_size_is_applied_along_its_axis(tmp_path, name, data, unit):
    loaded = load_bytes(tmp_path, name, data)
    assert_is_sphere(loaded)
    assert (loaded.unit, loaded.warnings) == (unit, ())


@pytest.mark.parametrize(
    "data",
    [
        written.npy(GRAIN),
        written.npy(np.asfortranarray(255 * GRAIN.astype(">u2"))),
        written.tiff(GRAIN, compression="zlib"),
        written.mrc(GRAIN, [9, 9, 9]),
        written.adda(GRAIN),
        "".join(f"{i} {j} {k}\n" for i, j, k in np.argwhere(GRAIN)),
    ],
    ids=["npy", "fortran", "tiff", "mrc", "adda", "indices"],
)
def test_the_given_voxel_size_is_along_x_y_and_z(tmp_path, data):
    assert_is_sphere(load_bytes(tmp_path, "unnamed", data, voxel_size=SIDES))


def test_pages_written_one_by_one_are_one_stack(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as file:
        for page in GRAIN.T:
            file.write(page.astype(np.uint8))
    assert_is_sphere(load(tmp_path / "a.tif", ReadOptions.checked(voxel_size=SIDES)))


def test_a_series_of_stacks_has_frames(tmp_path):
    data = written.tiff(np.stack([~GRAIN, GRAIN]), imagej=True, metadata={"axes": "TZYX"})
    with pytest.raises(InputError, match="2 frames"):
        load_bytes(tmp_path, "a.tif", data)
    assert_is_sphere(load_bytes(tmp_path, "a.tif", data, frame=1, voxel_size=SIDES))
    assert "image-inverted" in codes(load_bytes(tmp_path, "a.tif", data, frame=0))


@pytest.mark.parametrize(
    "data", [written.tiff(GRAIN), written.mrc(GRAIN, SIDES), written.npy(GRAIN)]
)
def test_a_stack_that_is_cut_short_is_refused(tmp_path, data):
    with pytest.raises(InputError, match="damaged or cut short"):
        load_bytes(tmp_path, "unnamed", data[: len(data) // 2])


def test_a_sphere_of_voxels_is_smooth_and_keeps_its_volume():
    mask = written.ellipsoid_mask([9.3] * 3)
    body, _, _, warnings, *_ = load_body(mask)
    assert 4 / 3 * np.pi * body.frame.scale**3 == pytest.approx(mask.sum(), rel=0.005)
    assert (body.area, warnings) == (pytest.approx(4 * np.pi, rel=0.01), ())


def test_a_particle_at_the_border_is_closed_there():
    cropped = GRAIN[4:, 2:-2, 2:-2]
    loaded = load(cropped)
    assert (measures(loaded)[0], codes(loaded)) == (
        pytest.approx(cropped.sum()),
        ["touches-border"],
    )


@pytest.mark.parametrize("direction", [(1, 0, 0), (1, 1, 0), (1, 1, 1)])
def test_an_arm_one_voxel_thick_keeps_its_length_and_its_volume(direction):
    mask = np.pad(written.ellipsoid_mask([5] * 3), (0, 16))
    mask[tuple((7 + np.outer(np.arange(22), direction)).T)] = True
    loaded = load(mask)
    vertices, _, shells, (centre, scale), _ = loaded.geometry
    assert (shells.max(), loaded.warnings) == (0, ())
    assert (centre + scale * vertices)[:, 0].max() == pytest.approx(28.5, abs=0.6)
    # The arm shifts the centroid by 0.45.
    assert centre == pytest.approx(np.argwhere(mask).mean(axis=0), abs=0.1)


def test_levels_of_grey_need_a_threshold():
    distances = np.linalg.norm(np.indices((24, 24, 24)) - 11.5, axis=0)
    grey = np.clip(128 + 60 * (7 - distances), 0, 255).astype(np.uint8)
    for image in (grey, grey / 255, grey + np.random.default_rng(0).normal(size=grey.shape)):
        with pytest.raises(InputError, match="option threshold"):
            load(image)
    loaded = load(grey, ReadOptions(threshold=127))
    assert measures(loaded)[0] == pytest.approx((grey > 127).sum())


def test_touching_labels_are_told_apart():
    labels = np.zeros((14, 8, 8), np.uint16)
    labels[1:5, 1:7, 1:7], labels[5:13, 1:7, 1:7] = 300, 7
    assert list_bodies(labels) == [7, 300]
    for bodies, volume in (("largest", 288), (300, 144), ("all", 432)):
        assert measures(load(labels, ReadOptions(bodies=bodies)))[0] == pytest.approx(volume)
    assert codes(load(labels)) == ["labels-joined"]


def test_a_sealed_cavity_counts_as_solid():
    hollow = GRAIN.copy()
    hollow[tuple(MIDDLE.astype(int))] = False
    loaded = load(hollow)
    assert (measures(loaded)[0], codes(loaded)) == (pytest.approx(GRAIN.sum()), ["sealed-cavity"])


def test_an_array_with_two_axes_is_a_list_of_spheres():
    written.assert_is_chain(load(np.column_stack([written.CENTRES, written.RADII])))


@pytest.mark.parametrize("length", [1, 6, 100])
def test_a_speck_or_a_thread_keeps_its_volume_when_curved(length):
    body = load_body(np.pad(np.ones((length, 1, 1), bool), 1)).body
    assert 4 / 3 * np.pi * body.frame.scale**3 == pytest.approx(length, rel=0.02)


def test_specks_beside_a_grain_do_not_make_labels_grey():
    labels = np.zeros((12, 9, 9), np.int32)
    labels[1:8, 1:8, 1:8], labels[8, 1, 1], labels[8, 4, 4], labels[7, 2:4, 2] = 1, 2, 5, 7
    assert list_bodies(labels) == [1, 2, 5, 7]


def test_only_a_grain_at_the_border_is_said_to_touch_it():
    labels = np.zeros((12, 6, 6), np.uint8)
    labels[1:5, 1:5, 1:5], labels[7:, 1:5, 1:5] = 1, 2
    inner, outer = (load(labels, ReadOptions(bodies=number)) for number in (1, 2))
    assert (codes(inner), codes(outer)) == ([], ["touches-border"])
    assert measures(outer)[2] == pytest.approx([9, 2.5, 2.5], abs=0.05)


def test_an_inverted_image_is_noticed_although_it_cuts_the_particle():
    assert "image-inverted" in codes(load(~GRAIN[10:]))


def test_an_inverted_palette_does_not_invert_a_packed_mask(tmp_path):
    pages = 255 * GRAIN.T.astype(np.uint8)
    tifffile.imwrite(tmp_path / "a.tif", pages, photometric="miniswhite", compression="lzw")
    assert_is_sphere(load(tmp_path / "a.tif", ReadOptions.checked(voxel_size=SIDES)))


def test_a_threshold_applies_to_the_values_of_listed_sites(tmp_path):
    sites = np.argwhere(np.ones((8, 4, 4)))
    text = "".join(f"{i} {j} {k} {0.9 if i < 5 else 0.2}\n" for i, j, k in sites)
    loaded = load_bytes(tmp_path, "a.txt", text, voxel_size=1, threshold=0.5)
    assert measures(loaded)[0] == pytest.approx(80)


def test_dipoles_may_have_angles_and_a_bare_heading(tmp_path):
    head = "a cube\n64\n1 0 0\n0 1 0\n1 1 1\n0 0 0\nJ JX JY JZ ICOMPX ICOMPY ICOMPZ\n"
    sites = enumerate(np.argwhere(np.ones((4, 4, 4))), 1)
    text = head + "".join(f"{n} {i} {j} {k} 1 1 1 0 0 0\n" for n, (i, j, k) in sites)
    assert measures(load_bytes(tmp_path, "shape.dat", text))[0] == pytest.approx(64)


def test_the_dipoles_of_adda_may_be_oblong(tmp_path):
    text = written.adda(GRAIN).replace("Nmat", "#lattice spacings: 1.5 2 3\nNmat")
    assert_is_sphere(load_bytes(tmp_path, "a.geom", text))


def test_advice_for_an_image_speaks_of_voxels():
    particle = kndrag.analyze(written.ellipsoid_mask([2.2] * 3), refine=False, tol=1e-4)
    advised = in_terms_of_voxels(particle.warnings)
    assert "coarse-mesh" in {each.code for each in advised}
    assert not any("mesh" in each or "xport" in each for each in advised)
    assert all("K0" in each for each in advised if "voxels" in each)
