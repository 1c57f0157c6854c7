"""Capacitance and strain through scaling, saving, tables, commands and batches."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import kndrag
from kndrag import analytic
from kndrag.cli import main
from kndrag.results.responses import RESPONSES
from kndrag.results.saved_format import to_record
from tests.kndrag.batching.files import QUICK, QUICK_FLAGS, summary
from tests.kndrag.particles import kinetic_ellipsoid

AIR, EXACT = kndrag.Gas.air(), analytic.ellipsoid(300, 200, 100, unit="nm", origin=(50, 0, -20))
VAPOUR = ["--vapour-diffusivity", "2.5e-5", "--vapour-molar-mass", "0.018"]

pytestmark = pytest.mark.usefixtures("grain_in_this_process")


@pytest.mark.parametrize("name", RESPONSES)
def test_scaling_gives_what_a_larger_shape_has(name):
    larger = analytic.ellipsoid(2100, 1400, 700, origin=(350, 0, -140))
    np.testing.assert_allclose(getattr(EXACT.scaled(7), name), getattr(larger, name), atol=1e-3)


def test_copies_are_whole_and_read_only():
    EXACT.save("a.json")
    for copy in (kndrag.load("a.json"), pickle.loads(pickle.dumps(EXACT))):
        assert copy == EXACT and copy.error == EXACT.error
        assert (copy.strain_coupling == EXACT.strain_coupling).all()
        assert not copy.polarizability.flags.writeable


@pytest.mark.parametrize(
    "damage",
    [
        {"capacitance": -1},
        {"polarizability": None},
        {"polarizability": (-EXACT.polarizability).tolist()},
        {"strain_coupling": np.ones((6, 5)).tolist()},
        {"error": {name: 0.1 for name in EXACT.error if name != "intrinsic_viscosity"}},
    ],
)
def test_a_damaged_response_is_named(damage):
    Path("a.json").write_text(json.dumps(to_record(EXACT) | damage))
    with pytest.raises(kndrag.ReadError, match="|".join(RESPONSES)):
        kndrag.load("a.json")


def test_a_table_has_the_field_and_the_vapour_at_each_size():
    table = EXACT.table(
        AIR, diameters=[8e-8], field=9e5, vapour_diffusivity=2.5e-5, vapour_molar_mass=0.018
    )
    state = EXACT.resized(80, "nm").in_gas(AIR)
    expected = {
        "mobility_diameter_in_field_m": state.mobility_diameter_in_field(9e5),
        "uptake_rate_m3_per_s": state.uptake_rate(2.5e-5, 0.018),
        "capacitance_m": state.capacitance,
        "uptake_rate_error": state.error["uptake_rate"],
    }
    np.testing.assert_allclose([table[key][0] for key in expected], list(expected.values()))
    assert "capacitance_m" not in kinetic_ellipsoid().table(AIR, kn=[1])


def test_the_command_solves_and_shows_only_what_is_asked_for(capsys):
    def printed(*words, status=0):
        assert main(["analyze", *words]) == status
        return "".join(capsys.readouterr())

    shape = ["in/grain.obj", "--unit", "um", *QUICK_FLAGS]
    assert "capacitance" not in printed(*shape, "-o", "plain.json")
    text = printed(*shape, "--field", "1e4", *VAPOUR, "-o", "a.json")
    assert all(words in text for words in ("polarizability", "in field", "uptake"))
    assert "viscosity" not in text and "intrinsic viscosity" in printed(*shape, "--strain")
    in_gas = json.loads(
        printed("a.json", "--capacitance", "--field", "1e4", "--json").split("\nw")[0]
    )
    state = kndrag.load("a.json").in_gas(AIR)
    assert in_gas["in_gas"]["mobility_diameter_in_field_m"] == state.mobility_diameter_in_field(1e4)
    assert "--capacitance" in printed("plain.json", "--field", "1e4", status=2)
    assert "new solve" in printed("a.json", "--strain", status=2)
    assert "switched off" in printed(*shape, *VAPOUR, "--no-capacitance", status=2)
    assert "0 or more" in printed("missing.stl", "--field", "-1", status=2)


def test_a_batch_solves_again_only_for_what_a_result_lacks():
    def reused(**options):
        (entry,) = kndrag.batch("in", "out", unit="um", **QUICK, **options)
        assert entry.status == "done", entry.cause
        return entry.reused

    assert not reused() and summary(Path("out"))[0]["capacitance"] == ""
    assert not reused(field=1e4)
    assert not reused(capacitance=True, strain=True)
    assert reused() and reused(strain=True) and reused(field=2e4, permittivity=3)
    (row,), particle = summary(Path("out")), kndrag.load("out/grain.json")
    diameter = particle.in_gas(AIR).mobility_diameter_in_field(2e4, 3)
    assert float(row["mobility_diameter_in_field_m"]) == diameter
    assert float(row["intrinsic_viscosity"]) == particle.intrinsic_viscosity
    assert float(row["error_capacitance"]) == particle.error["capacitance"]


def test_the_picture_runs_from_random_to_aligned():
    pytest.importorskip("matplotlib")
    state, (axes,) = EXACT.in_gas(AIR), kndrag.plot.alignment(EXACT).axes
    ends = state.mobility_diameter, state.mobility_diameter_in_field(1e12)
    assert axes.lines[0].get_ydata()[[0, -1]] == pytest.approx(1e9 * np.array(ends), rel=1e-3)
    line = "plot in/grain.obj --kind alignment --unit nm --permittivity 3 --gas argon -o a.svg"
    assert main([*line.split(), *QUICK_FLAGS]) == 0
    assert "argon" in Path("a.svg").read_text("utf-8")


def test_a_version_3_file_still_loads_whole():
    path = Path(__file__).with_name("saved_version_3.json")
    loaded, saved = kndrag.load(path), json.loads(path.read_text())
    assert all(to_record(loaded)[key] == saved[key] for key in saved if "version" not in key)
    assert set(RESPONSES) == set(loaded.responses)
    assert loaded.kinetic_misfit.errors.tolist() == saved["kinetic_misfit"]["errors"]
    assert loaded.thermal_table.drift.tolist() == saved["thermal_table"]["drift"]
    assert loaded.in_gas(AIR).heat_conductance == pytest.approx(3.2814e-8, rel=1e-4)
    assert loaded.in_gas(AIR).thermophoretic_velocity(1e3) == pytest.approx(-2.1913e-5, rel=1e-4)
    np.testing.assert_allclose(loaded.strain_coupling, EXACT.strain_coupling, rtol=0.01, atol=1e5)
    assert loaded.capacitance == pytest.approx(EXACT.capacitance, rel=0.01)
