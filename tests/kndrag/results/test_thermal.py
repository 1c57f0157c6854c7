"""Thermal curves through saving, tables, commands, batches and pictures."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import kndrag
from kndrag.cli import main
from kndrag.results.saved_format import to_record
from tests.kndrag.batching.files import QUICK, QUICK_FLAGS, summary
from tests.kndrag.particles import thermal_sphere

pytestmark = pytest.mark.usefixtures("grain_in_this_process", "kinetic_solves")

AIR, SPHERE = kndrag.Gas.air(), thermal_sphere()
TABLE = to_record(SPHERE)["thermal_table"]


def test_copies_are_whole_and_read_only():
    SPHERE.save("a.json")
    for copy in (kndrag.load("a.json"), pickle.loads(pickle.dumps(SPHERE))):
        assert copy == SPHERE and not copy.thermal_table.drift.flags.writeable
        assert copy.in_gas(AIR).heat_conductance == SPHERE.in_gas(AIR).heat_conductance


@pytest.mark.parametrize(
    "table",
    [
        None,
        {key: value for key, value in TABLE.items() if key != "errors"},
        TABLE | {"free_paths": TABLE["free_paths"][::-1]},
        TABLE | {"drift": TABLE["drift"][1:]},
        TABLE | {"drift": (-np.array(TABLE["drift"])).tolist()},
        TABLE | {"polarizability": (-np.array(TABLE["polarizability"])).tolist()},
        TABLE | {"conductance": [0] * len(TABLE["conductance"])},
        "lost",
    ],
)
def test_a_damaged_table_is_named(table):
    record = to_record(SPHERE) | {"thermal_table": table}
    kept = {key: value for key, value in record.items() if value != "lost"}
    Path("a.json").write_text(json.dumps(kept))
    with pytest.raises(kndrag.ReadError, match="thermal"):
        kndrag.load("a.json")


def test_the_command_shows_the_results_with_their_model(capsys, kinetic_solves):
    def printed(*words, status=0):
        assert main(["analyze", *words]) == status
        return " ".join("".join(capsys.readouterr()).split())

    shape = ["in/grain.obj", "--unit", "um", *QUICK_FLAGS]
    assert "heat" not in printed(*shape, "--kinetic", "-o", "plain.json")
    text = printed(*shape, "--thermal", "--kinetic-tol", "0.1", "-o", "a.json")
    assert all(words in text for words in ("heat conductance", "one σ for momentum and energy"))
    assert "inside the solid" in repr(kndrag.load("a.json").in_gas(AIR))
    assert "thermophoretic" not in repr(kndrag.load("a.json").in_liquid(1e-3, 293))
    printed("a.json", "--thermal", "--conductivity", "0.2", "-o", "b.json")
    in_gas, state = (
        json.loads(Path("b.json").read_text())["in_gas"],
        kndrag.load("a.json").in_gas(AIR),
    )
    assert in_gas["thermophoretic_coefficient"] == state.thermophoretic_coefficient(0.2)
    assert in_gas["heat_conductance_W_per_K"] == state.heat_conductance
    assert "--thermal" in printed("plain.json", "--conductivity", "1", status=2)
    assert "below that of helium" in printed(
        *shape, "--conductivity", ".1", "--gas", "he", status=2
    )
    assert [options.thermal for options in kinetic_solves] == [False, True]


def test_a_batch_solves_again_only_for_what_a_result_lacks():
    def reused(**options):
        (entry,) = kndrag.batch("in", "out", unit="um", **QUICK, **options)
        assert entry.status == "done", entry.cause
        return entry.reused

    assert not reused(kinetic=True, capacitance=True)
    assert summary(Path("out"))[0]["heat_conductance_W_per_K"] == ""
    assert not reused(thermal=True)
    assert reused() and reused(kinetic=True) and reused(field=1e4) and reused(conductivity=0.2)
    (row,), state = summary(Path("out")), kndrag.load("out/grain.json").in_gas(AIR)
    assert float(row["thermophoretic_coefficient"]) == state.thermophoretic_coefficient(0.2)
    assert row["model"] == "kinetic" and "inside the solid" in row["thermal_assumptions"]
    assert not reused(thermal=True, kinetic_tol=0.2)
    with pytest.raises(kndrag.InputError, match="below that of air"):
        reused(conductivity=0.01)


def test_the_picture_shows_what_a_table_gives():
    pytest.importorskip("matplotlib")
    upper, lower = kndrag.plot.thermal(SPHERE, conductivity=0.2).axes
    kn, drawn = upper.lines[0].get_xydata()[::20].T
    table = SPHERE.table(AIR, kn=kn, conductivity=0.2)
    np.testing.assert_allclose(drawn, table["thermophoretic_coefficient"])
    assert lower.lines[0].get_ydata()[0] == pytest.approx(0.98, abs=0.005)
    assert main(["plot", "in/grain.obj", "--kind", "thermal", "-o", "a.svg", *QUICK_FLAGS]) == 0
    assert "perfect conductor" in Path("a.svg").read_text("utf-8")
