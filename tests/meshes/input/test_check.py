import json

import numpy as np
import pytest

from kndrag.cli import main
from tests.meshes import files


def check(tmp_path, capsys, name, data, *options):
    (tmp_path / name).write_bytes(data)
    return main(["check", str(tmp_path / name), *options]), *capsys.readouterr()


def test_a_repaired_mesh_is_measured_and_its_defects_are_located(tmp_path, capsys):
    data = files.binary_stl(faces=files.TRIANGLES[[*range(20), 3]])
    status, out, _ = check(tmp_path, capsys, "a.stl", data, "--json")
    report = json.loads(out)
    assert (status, report["faces"], report["bodies"], report["error"]) == (0, 21, 1, None)
    assert (report["volume"], report["area"]) == pytest.approx((files.VOLUME, files.AREA))
    (defect,) = report["defects"]
    assert (defect["kind"], defect["count"]) == ("duplicate", 1)
    centre = files.POINTS[files.TRIANGLES[3]].mean(axis=0)
    assert defect["locations"][0] == pytest.approx(centre, abs=1e-3)


def test_a_refused_mesh_still_gets_its_report(tmp_path, capsys):
    status, out, err = check(tmp_path, capsys, "a.stl", files.binary_stl(faces=files.TRIANGLES[4:]))
    assert status == 2
    assert "2 × 2 × 1.5" in out and "would be refused" in out
    assert "a.stl" in err and "(1.25, -2, 0.5)" in err


def test_touching_spheres_are_one_body(tmp_path, capsys):
    _, out, _ = check(tmp_path, capsys, "a.txt", b"0 0 0 1\n3 0 0 2\n9 0 0 1\n", "--json")
    report = json.loads(out)
    assert (report["spheres"], report["bodies"]) == (3, 2)
    assert report["volume"] == pytest.approx(40 / 3 * np.pi)


def test_the_unit_and_the_radii_can_be_given(tmp_path, capsys):
    flags = ("--json", "--unit", "microns", "--radius", "A=1, B=2")
    _, out, _ = check(tmp_path, capsys, "a.xyz", b"2\n\nA 0 0 0\nB 3 0 0\n", *flags)
    report = json.loads(out)
    assert (report["unit"], report["defects"]) == ("um", [])
    assert report["volume"] == pytest.approx(12 * np.pi)
    _, out, _ = check(tmp_path, capsys, "a.txt", b"# units: nm\n0 0 0 1\n", "--json", "--unit", "m")
    assert [each["code"] for each in json.loads(out)["defects"]] == ["unit-overridden"]
