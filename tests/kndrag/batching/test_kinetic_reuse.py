"""Batches with the kinetic solver: its columns, and which results are solved again."""

import json
import shutil
from pathlib import Path

import pytest

import kndrag
from kndrag.batching import results
from kndrag.cli import main
from tests.kndrag.batching.files import QUICK, QUICK_FLAGS, summary

OUT = Path("out")

pytestmark = pytest.mark.usefixtures("grain_in_this_process", "kinetic_solves")


def batch(**options):
    (entry,) = kndrag.batch("in", OUT, **QUICK | {"unit": "um"} | options)
    assert entry.status == "done", entry.cause
    return entry


@pytest.mark.parametrize("options", [{"model": "kinetic"}, {"kinetic": True}])
def test_the_summary_has_the_solvers_error_and_what_it_assumes(options):
    state = batch(**options).particle.in_gas(kndrag.Gas.air(), "kinetic")
    (row,) = summary(OUT)
    assert (row["model"], float(row["mobility_diameter_m"])) == ("kinetic", state.mobility_diameter)
    assert (row["error_kinetic"], row["mobility_diameter_model_spread"]) == ("0.008", "")
    assert 0.004 < float(row["mobility_diameter_error"]) < 0.008
    assert "hard spheres" in row["kinetic_assumptions"]


def test_the_command_solves_it():
    assert main(["batch", "in", "-o", "out", "--model", "kinetic", *QUICK_FLAGS]) == 0
    assert summary(OUT)[0]["error_kinetic"] == "0.008"


def test_a_curve_is_solved_when_it_is_missing_or_its_options_change():
    assert batch().particle.kinetic_misfit is None
    assert summary(OUT)[0]["error_kinetic"] == ""
    assert not batch(model="kinetic").reused
    assert batch(kinetic=True, kinetic_tol=0.01, model="calibrated").reused
    assert not batch(kinetic=True, kinetic_tol=0.2).reused
    assert not batch(kinetic=True, kinetic_tol=0.2, collisions="bgk").reused


def test_a_curve_outlives_a_run_that_does_not_ask_for_it_even_if_the_file_moves(kinetic_solves):
    first = batch(kinetic=True)
    Path("in/deep").mkdir()
    Path("in/grain.obj").rename("in/deep/grain.obj")
    assert batch().reused
    assert summary(OUT)[0]["model"] == "lockerby"
    assert batch(kinetic=True).particle == first.particle
    assert len(kinetic_solves) == 1


def test_a_result_that_has_lost_its_curve_is_solved_again():
    plain = json.loads(batch().result.read_text())
    path = batch(kinetic=True).result
    path.write_text(json.dumps(plain | {"batch": json.loads(path.read_text())["batch"]}))
    assert not batch(kinetic=True).reused


def test_a_result_of_the_first_release_is_reused_unless_the_curve_is_asked_for(monkeypatch):
    """The options alone must not outdate it. Another version of kndrag does."""
    monkeypatch.setattr(results, "__version__", "0.1.0")
    path = Path("in/grain.obj")
    path.write_bytes(path.read_text().encode())  # Its digest is of these line endings.
    OUT.mkdir()
    shutil.copy(Path(__file__).with_name("released_result.json"), OUT / "grain.json")
    assert batch(unit=None).reused
    assert not batch(unit=None, kinetic=True).reused
