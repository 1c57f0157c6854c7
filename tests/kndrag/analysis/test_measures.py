"""Radius of gyration, cross-sections and mass; and the options for reading, end to end."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
import trimesh
from scipy import constants

import kndrag
from freemolecular.shadows import mean_projected_area
from kndrag import shapes
from kndrag.cli import main
from meshes.input.bodies import load_body
from tests.meshes.particle_files import rows

AIR = kndrag.Gas.air()


def test_a_convex_body_has_its_exact_measures():
    particle = kndrag.analyze(shapes.ellipsoid(3, 2, 1).translated([5, 0, 0]), tol=1e-2)
    exact = kndrag.analytic.ellipsoid(3, 2, 1)
    assert exact.radius_of_gyration == pytest.approx(math.sqrt(14 / 5))
    assert particle.radius_of_gyration == pytest.approx(exact.radius_of_gyration, rel=1e-4)
    assert particle.mean_projected_area == pytest.approx(exact.area / 4)


def test_touching_spheres_shadow_each_other():
    particle = kndrag.analyze(shapes.spheres([[0, 0, 0], [2, 0, 0]], 1), tol=3e-3)
    assert particle.radius_of_gyration == pytest.approx(math.sqrt(1 + 3 / 5), rel=1e-4)
    # Two discs whose centres lie 2 sin θ apart, averaged over the sphere of directions.
    assert particle.mean_projected_area == pytest.approx(math.pi + 8 / 3, rel=5e-3)


def test_the_shadow_is_the_same_from_afar(monkeypatch):
    monkeypatch.setattr("meshes.rays.enclosure._CROWDED", 0)
    body = shapes.spheres([[0, 0, 0], [2, 0, 0]], 1).body()
    area = body.frame.scale**2 * mean_projected_area(body, 1e-3, 0)
    assert area == pytest.approx(math.pi + 8 / 3, rel=4e-3)


def test_a_dent_changes_no_shadow():
    cube = trimesh.creation.box().subdivide().subdivide()
    dented = cube.vertices - (cube.vertices == [0, 0, 0.5]).all(axis=1)[:, None] * [0, 0, 0.8]
    body = load_body((dented, cube.faces), crease_angle=0).body
    assert body.area * body.frame.scale**2 > 6.4
    assert body.frame.scale**2 * mean_projected_area(body, 1e-3, 0) == pytest.approx(1.5, rel=4e-3)


def test_the_collision_cross_section_gives_the_mobility_of_mason_and_schamp():
    sphere = kndrag.analytic.spheroid(4, 4, unit="nm", length=7, origin=[1, 2, 3])
    assert sphere.collision_cross_section == pytest.approx(16 * math.pi * (1 + math.pi / 8))
    gas = kndrag.Gas.helium(pressure=10)
    state, energy = sphere.in_gas(gas), constants.k * gas.temperature
    root = math.sqrt(2 * math.pi / (gas.molar_mass / constants.N_A * energy))
    mobility = 3 * constants.e * energy * root / (16 * gas.pressure * state.collision_cross_section)
    assert state.electrical_mobility() == pytest.approx(mobility, rel=1e-4)


def test_effective_density_is_the_true_one_only_for_a_sphere():
    sphere = kndrag.analytic.spheroid(50, 50, unit="nm").in_gas(AIR)
    assert 1e27 * sphere.mass(1800) == pytest.approx(1800 * 4 / 3 * math.pi * 50**3)
    assert sphere.effective_density(1800) == pytest.approx(1800)
    rod = kndrag.analytic.spheroid(200, 20, unit="nm").in_gas(AIR)
    ratio = rod.volume_diameter / rod.mobility_diameter
    assert rod.effective_density(1800) == pytest.approx(1800 * ratio**3)


def test_measures_scale_and_are_saved(tmp_path):
    particle = kndrag.analytic.ellipsoid(3, 2, 1, unit="nm")
    particle.scaled(2).save(tmp_path / "a.json")
    twice = kndrag.load(tmp_path / "a.json")
    assert twice.radius_of_gyration == pytest.approx(2 * particle.radius_of_gyration)
    assert 1e18 * twice.in_gas(AIR).mean_projected_area == pytest.approx(particle.area)


def test_a_result_of_format_1_says_what_it_lacks(capsys):
    path = Path(__file__).parents[1] / "results" / "saved_version_1.json"
    old = kndrag.load(path)
    with pytest.raises(kndrag.InputError, match="Analyze the shape again"):
        _ = old.radius_of_gyration
    assert "radius_of_gyration_m" not in old.table(AIR, kn=[1])
    assert "collision" in repr(old) and "gyration" not in repr(old.in_gas(AIR))
    assert main(["analyze", str(path), "--density", "1000"]) == 0
    assert "effective density" in capsys.readouterr().out


def test_the_options_for_reading_are_flags_and_are_saved(tmp_path, capsys):
    (tmp_path / "a.log").write_text(rows("{r} {x} {y} {z}", np.eye(3)[:2] * 9, np.array([1, 2.0])))
    flags = ["--format", "list", "--columns", "r,x,y,z", "--probe-radius", "1", "--frame", "-1"]
    flags += ["--bodies", "largest"]
    assert main(["check", str(tmp_path / "a.log"), *flags]) == 0
    assert "columns radius, x, y, z" in capsys.readouterr().out
    output = ["--tol", "0.05", "-o", str(tmp_path / "a.json")]
    assert main(["analyze", str(tmp_path / "a.log"), *flags, *output]) == 0
    assert "columns radius, x, y, z" in capsys.readouterr().out
    saved = json.loads((tmp_path / "a.json").read_text())
    assert saved["volume"] == pytest.approx(36 * math.pi)
    wanted = {"format": "spheres", "columns": "r,x,y,z", "probe_radius": 1, "bodies": "largest"}
    assert wanted.items() <= saved["settings"].items()


@pytest.mark.parametrize("size", [["1", "2", "3"], ["1,2,3"]])
def test_three_voxel_sizes_on_the_command_line(tmp_path, capsys, size):
    np.save(tmp_path / "a.npy", np.pad(np.ones((4, 4, 4)), 1))
    assert main(["check", str(tmp_path / "a.npy"), "--json", "--voxel-size", *size]) == 0
    assert json.loads(capsys.readouterr().out)["volume"] == pytest.approx(6 * 64)
