"""What the readers say of a molecule or an image reaches the result."""

import numpy as np
import pytest

import kndrag
from kndrag.batching.cluster import _contents
from kndrag.batching.job import stamp
from kndrag.results.warnings import codes
from tests.meshes import particle_files as written


@pytest.mark.parametrize(
    "options", [{"radius": {"C": 1.5}, "probe_radius": 1.2}, {"radius": "mobcal"}]
)
def test_the_gas_molecules_size_adds_drag_but_no_mass_and_no_idle_warning(tmp_path, options):
    (tmp_path / "a.xyz").write_text("1\ncarbon\nC 0 0 0\n")
    kndrag.analyze(tmp_path / "a.xyz", tol=0.1, accommodation=0.01, **options).save(
        tmp_path / "a.json"
    )
    ion, own = kndrag.load(tmp_path / "a.json").scaled(2), 2 * (1.5 if len(options) > 1 else 1.7)
    state = ion.with_unit("angstrom").in_gas(kndrag.Gas.helium())
    assert ion.volume_diameter == pytest.approx(4 * 2.7)
    assert state.mass(1e30) == pytest.approx(4 / 3 * np.pi * own**3)
    assert ion.radius_of_gyration == pytest.approx(own * 0.6**0.5)
    assert "slope-clipped" in codes(ion.warnings)
    assert not {"slope-clipped", "molecular-size"} & set(codes(state.warnings))


def test_a_batch_watches_every_slice_of_a_folder(tmp_path):
    tifffile, folder = pytest.importorskip("tifffile"), tmp_path / "scan"
    folder.mkdir()
    slices = written.ellipsoid_mask([6, 5, 5]).astype(np.uint8)
    for number, picture in enumerate(slices):
        tifffile.imwrite(folder / f"slice_{number:03}.tif", picture)

    def run():
        (entry,) = kndrag.batch(folder, tmp_path / "out", tol=0.1, workers=1)
        assert entry.status == "done", entry.cause
        return entry

    assert not run().reused and run().reused
    assert len(_contents(folder)) == len(slices)
    before, middle = stamp(folder), len(slices) // 2
    tifffile.imwrite(folder / f"slice_{middle:03}.tif", slices[middle - 3])
    assert stamp(folder) != before and not run().reused
