"""Plots and the ParaView file, checked against the exact flow past a sphere."""

import dataclasses
import subprocess
import sys
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
import trimesh

import kndrag
from kndrag.cli import main
from kndrag.physics.models import MODELS
from kndrag.results.fields import SurfaceFields
from kndrag.results.vtu import write_fields
from meshes.support.arrays import dot, rigid_velocities
from tests.kndrag.batching.files import QUICK_FLAGS, octahedron
from tests.kndrag.particles import kinetic_ellipsoid

matplotlib = pytest.importorskip("matplotlib")
ELLIPSOID = kndrag.analytic.ellipsoid(3, 2, 1).with_unit("um")


@pytest.fixture(scope="module")
def sphere():
    """The unit sphere, whose traction is 3/2 v in translation and 3 ω × x in rotation."""
    mesh = trimesh.creation.icosphere(3)
    points = np.array(mesh.vertices)
    traction = np.moveaxis(rigid_velocities(points) * np.repeat([1.5, 3], 3), 2, 0)
    shear = traction - dot(traction, points)[..., None] * points
    fields = SurfaceFields(points, points, mesh.faces, traction, shear, -1.13 * dot(shear, shear))
    return dataclasses.replace(kndrag.analytic.spheroid(1, 1), fields=fields)


def test_drag_curves_run_from_one_asymptote_to_the_other():
    upper, lower = kndrag.plot.drag(ELLIPSOID).axes
    for i in range(3):
        curve, continuum, free = upper.lines[3 * i : 3 * i + 3]
        kn, drag = curve.get_data()
        assert drag == pytest.approx(ELLIPSOID.resistance(kn)[:, i, i])
        assert drag[0] == pytest.approx(continuum.get_ydata()[0], rel=0.02)
        assert drag[-1] == pytest.approx(free.get_ydata()[-1], rel=0.02)
    assert "µm" in upper.get_ylabel() and "µm" in lower.get_xlabel()


def test_a_kinetic_curve_is_the_default_and_the_formulas_are_drawn_against_it():
    particle = kinetic_ellipsoid()
    axis = particle.principal_axes[:, 0]
    for model, band in [(None, "solver's error"), ("calibrated", "likely error")]:
        upper, lower = kndrag.plot.drag(particle, model=model).axes
        kn, drag = upper.lines[0].get_data()
        K = particle.resistance(kn, model or "kinetic")[:, :3, :3]
        assert drag == pytest.approx(K @ axis @ axis)
        assert any(band in text.get_text() for text in upper.get_legend().get_texts())
        others = {text.get_text() for text in lower.get_legend().get_texts()}
        assert others == set(MODELS) - {model or "kinetic"}
        assert "hard spheres and Maxwell's wall with σ = 0.9" in upper.get_title()


def test_orientation_follows_the_sine_squared_law():
    degrees, ratio = kndrag.plot.orientation(ELLIPSOID, kn=2).axes[0].lines[0].get_data()
    drags = np.diag(ELLIPSOID.resistance(2))[:3]
    expected = drags[0] + (drags[1] - drags[0]) * np.sin(np.radians(degrees)) ** 2
    assert ratio == pytest.approx(expected / drags.mean())


@pytest.mark.parametrize(("motion", "peak"), [(None, 1.5), ("wz", 3.0)])
def test_the_colour_bar_spans_the_shear_on_a_sphere(sphere, motion, peak):
    assert kndrag.plot.shear(sphere, motion=motion).axes[-1].get_xlim() == pytest.approx((0, peak))


def test_a_singular_point_does_not_set_the_colour_range(sphere):
    shear = sphere.fields.shear.copy()
    shear[:, 100] *= 1000
    spiked = dataclasses.replace(sphere, fields=dataclasses.replace(sphere.fields, shear=shear))
    assert kndrag.plot.shear(spiked).axes[-1].get_xlim() == pytest.approx((0, 1.5), rel=0.02)


def test_the_near_side_is_drawn_last_and_is_round(sphere):
    from kndrag.plot.projection import visible_side

    side = visible_side(sphere.fields, np.zeros(3), np.eye(3))
    depths = side.points[side.triangles, 2].mean(axis=1)
    assert depths[0] > -0.01 and depths[-1] > 0.99 and (np.diff(depths) > -1e-12).all()
    assert np.linalg.norm(side.points, axis=1) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(
    ("kind", "name", "shown"),
    [
        ("drag", "a$b_{$.stl", "a$b_{$.stl"),
        ("orientation", "=<b>\x1b\udce9&.stl", r"=<b>\x1b\xe9&.stl"),
        ("shear", "a$b_{.stl", "a$b_{.stl"),
    ],
)
def test_names_stay_text(sphere, tmp_path, kind, name, shown):
    figure = getattr(kndrag.plot, kind)(dataclasses.replace(sphere, name=name))
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        kndrag.plot.save(figure, tmp_path / "a.svg")
    assert shown in ElementTree.parse(tmp_path / "a.svg").getroot().itertext()


def test_the_command_draws_a_shape_or_a_saved_result(tmp_path, capsys):
    shape, saved = str(octahedron(tmp_path / "a.obj")), str(tmp_path / "a.json")
    png, pdf = tmp_path / "a.png", tmp_path / "a.pdf"
    ELLIPSOID.save(saved)
    assert main(["plot", shape, "--kind", "shear", "-o", str(png), *QUICK_FLAGS]) == 0
    assert main(["plot", saved, "--kind", "orientation", "--kn", "1", "-o", str(pdf)]) == 0
    assert png.read_bytes().startswith(b"\x89PNG") and pdf.read_bytes().startswith(b"%PDF")
    for arguments, cause in [
        (["--kind", "shear", "-o", str(png)], "Analyze the shape"),
        (["--tol", "0.1", "-o", str(png)], "already solved"),
        (["--kn", "1", "-o", str(png)], "--kind orientation"),
        (["-o", shape], "picture format"),
    ]:
        assert main(["plot", saved, *arguments]) == 2
        assert cause in capsys.readouterr().err


def test_a_figure_shows_in_a_notebook_without_pyplot():
    assert kndrag.plot.orientation(ELLIPSOID)._repr_png_().startswith(b"\x89PNG")


def test_without_matplotlib_the_message_says_what_to_install():
    code = "import sys, kndrag; sys.modules['matplotlib'] = None; kndrag.plot"
    error = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    assert "pip install matplotlib" in error


def test_the_paraview_file_integrates_to_the_tensors(sphere, tmp_path, capfd):
    write_fields(sphere, tmp_path / "a.vtu")
    assert capfd.readouterr() == ("", "")
    mesh = meshio.read(tmp_path / "a.vtu")
    triangles = mesh.cells_dict["triangle"]
    areas = trimesh.triangles.area(mesh.points[triangles])

    def integral(name):
        return areas @ mesh.point_data[name][triangles].mean(axis=1)

    assert len(mesh.point_data) == 19
    assert integral("traction_vy") == pytest.approx(sphere.K0[:3, 1], rel=0.01, abs=1e-9)
    assert integral("slip_integrand_wz") == pytest.approx(sphere.K1[5, 5], rel=0.01)
    assert (mesh.point_data["shear_wx"] == sphere.fields.shear[3]).all()
