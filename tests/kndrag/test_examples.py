import runpy
from pathlib import Path

import numpy as np
import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(name, **options):
        runpy.run_path(str(EXAMPLES / f"{name}.py"))["main"](**options)
        return capsys.readouterr().out

    return run


@pytest.mark.parametrize("name", [path.stem for path in sorted(EXAMPLES.glob("figure*.py"))])
def test_solver_points_lie_on_the_closed_form_curves(run, name):
    matplotlib = pytest.importorskip("matplotlib")
    matplotlib.use("Agg")
    assert float(run(name, tol=0.02).split()[-1]) < 0.02
    assert Path(f"{name}.png").read_bytes().startswith(b"\x89PNG")


def test_the_kinetic_sphere_lies_near_the_measurements(run):
    pytest.importorskip("matplotlib").use("Agg")
    *_, low, _, high = run("sphere_kinetic", kinetic_tol=0.1).splitlines()[1].split()
    assert -5 < float(low) < float(high) < 5
    assert Path("sphere_kinetic.png").read_bytes().startswith(b"\x89PNG")


def test_at_large_kn_soot_drifts_as_a_sphere_does_and_at_kn_1_faster_than_its_mobility_says(
    run,
):
    pytest.importorskip("matplotlib").use("Agg")
    rows = run("thermophoresis", kinetic_tol=0.1, count=8).splitlines()
    soot, _, _, sphere, _ = (np.array(row.split()[-5:], float) for row in rows[2:])
    assert soot[-1] == pytest.approx(sphere[-1], rel=0.1) and soot[2] > sphere[2]
    assert Path("thermophoresis.png").read_bytes().startswith(b"\x89PNG")


def test_soot_has_more_drag_than_its_equal_volume_sphere_at_every_size(run):
    run("soot_aggregate", tol=0.1, count=5)
    table = np.genfromtxt("soot_aggregate.csv", delimiter=",", names=True)
    assert (table["mobility_diameter_m"] > table["volume_diameter_m"]).all()
    assert (table["aerodynamic_diameter_m"] < 1.8 * table["volume_diameter_m"]).all()
    assert (np.abs(table["shape_factor"] - 1.35) < 0.2).all()


def test_a_right_handed_helix_turns_as_a_screw_does_and_its_mirror_image_the_other_way(run):
    rows = run("helix", tol=0.03, turns=1).splitlines()[-2:]
    right, left = (np.array(row.split()[1:], float) for row in rows)
    assert (right > 0.01).all()
    np.testing.assert_allclose(left, -right, atol=0.02)
