import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest

import kndrag
from kndrag import analytic
from kndrag.results.saved_format import to_record
from tests.kndrag.particles import SAVED_KINETIC, kinetic_ellipsoid, propeller


@pytest.fixture(scope="module")
def particle():
    return dataclasses.replace(
        propeller("µm").scaled(1 / 3),
        name='soot "α"\n[\n1, 2]',
        warnings=["σ is a guess"],
        diagnostics={"elements": np.int64(320), "levels": [{"error": 0.1}]},
    )


def test_round_trip_is_exact(particle, tmp_path):
    particle.save(tmp_path / "a.json")
    loaded = kndrag.load(tmp_path / "a.json")
    assert loaded == particle != particle.scaled(1 + 1e-15)
    assert (loaded.resistance(0.7) == particle.resistance(0.7)).all()
    assert (loaded.name, loaded.unit, loaded.warnings) == (particle.name, "um", ("σ is a guess",))


def test_an_unknown_error_is_saved_as_null(particle, tmp_path):
    path = tmp_path / "a.json"
    dataclasses.replace(particle, error={**particle.error, "K1": np.inf}).save(path)
    assert json.loads(path.read_text())["error"]["K1"] is None
    assert kndrag.load(path).error["K1"] == np.inf


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_reads_what_windows_tools_write(particle, tmp_path, encoding):
    path = tmp_path / "a.json"
    path.write_text(json.dumps(to_record(particle) | {"note": 1}), encoding=encoding)
    assert kndrag.load(path) == particle


def test_a_version_1_file_still_loads():
    loaded = kndrag.load(Path(__file__).with_name("saved_version_1.json"))
    made = analytic.ellipsoid(300, 200, 100, unit="nm", origin=(50, 0, -20))
    np.testing.assert_allclose(loaded.resistance(1), made.resistance(1), atol=1e-6)
    assert loaded.in_gas(kndrag.Gas.air()).mobility_diameter * 1e9 == pytest.approx(385.4, abs=0.05)


def test_a_version_1_file_has_no_kinetic_curve_and_keeps_every_value():
    path = Path(__file__).with_name("saved_version_1.json")
    loaded, saved = kndrag.load(path), json.loads(path.read_text())
    assert (loaded.kinetic_misfit, loaded.in_gas(kndrag.Gas.air()).model) == (None, "lockerby")
    versions = {"format_version": 1, "kndrag_version": "0.1.0"}
    assert to_record(loaded) | saved == to_record(loaded) | versions


def test_a_version_2_file_still_loads_whole(tmp_path):
    loaded, saved = kinetic_ellipsoid(), json.loads(SAVED_KINETIC.read_text())
    assert all(to_record(loaded)[key] == saved[key] for key in saved if "version" not in key)
    assert loaded.in_gas(kndrag.Gas.air()).mobility_diameter * 1e9 == pytest.approx(386.0, abs=0.05)
    loaded.save(tmp_path / "a.json")
    assert (kndrag.load(tmp_path / "a.json").resistance(0.7) == loaded.resistance(0.7)).all()


def with_misfit(record, **changes):
    table = record["kinetic_misfit"]
    changed = {key: np.asarray(how(np.array(table[key]))).tolist() for key, how in changes.items()}
    return record | {"kinetic_misfit": table | changed}


def without(record, key):
    return {name: value for name, value in record.items() if name != key}


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda r: without(r, "kinetic_misfit"), "kinetic_misfit"),
        (lambda r: r | {"error": without(r["error"], "kinetic")}, "no entry for kinetic"),
        (lambda r: without(r, "kinetic_misfit") | {"error": without(r["error"], "kinetic")}, "mis"),
        (lambda r: r | {"error": r["error"] | {"kinetic": -1}}, "kinetic"),
        (lambda r: r | {"settings": without(r["settings"], "collisions")}, "collisions"),
        (lambda r: r | {"kinetic_misfit": without(r["kinetic_misfit"], "sphere")}, "damaged"),
        (lambda r: r | {"kinetic_misfit": r["kinetic_misfit"] | {"errors": [0.1]}}, "three errors"),
        (lambda r: with_misfit(r, sphere=lambda x: x[1:]), "at each free path"),
        (lambda r: with_misfit(r, sphere=lambda x: x * np.nan), "finite"),
        (lambda r: with_misfit(r, sphere=lambda x: x.astype(str)), "sphere"),
        (lambda r: with_misfit(r, free_paths=lambda x: x[::-1]), "increasing"),
        (lambda r: with_misfit(r, free_paths=lambda x: x * 1e-9), "small"),
        (lambda r: with_misfit(r, free_paths=lambda x: x * 1e-315), "small"),
        (lambda r: with_misfit(r, particle=np.tril), "symmetric"),
        (lambda r: with_misfit(r, particle=lambda x: x * 1e300), "small"),
    ],
)
def test_a_damaged_kinetic_curve_names_the_cause(tmp_path, damage, cause):
    (tmp_path / "a.json").write_text(json.dumps(damage(to_record(kinetic_ellipsoid()))))
    with pytest.raises(kndrag.ReadError, match=cause):
        kndrag.load(tmp_path / "a.json")


@pytest.mark.parametrize("has_curve", [False, True])
def test_every_damaged_value_gives_a_particle_that_works_or_an_input_error(
    particle, has_curve, tmp_path
):
    particle = kinetic_ellipsoid() if has_curve else particle
    path, record, refused = tmp_path / "a.json", to_record(particle), 0
    junk = [None, True, -1, 0, 1e308, 10**400, np.nan, "x", [], [[1]], [1e308] * 3, {}, {"K0": "x"}]
    for key in record:
        for damaged in [record | {key: value} for value in junk]:
            path.write_text(json.dumps(damaged))
            try:
                assert np.isfinite(kndrag.load(path).resistance(1)).all()
            except kndrag.ReadError:
                refused += 1
    assert refused > 0.8 * len(junk) * len(record)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda r: json.dumps(r | {"format_version": 99}), "Upgrade"),
        (lambda r: json.dumps(r | {"K0": r["K1"]}), "positive definite"),
        (lambda r: json.dumps(r | {"K0": np.tril(r["K0"]).tolist()}), "symmetric"),
        (lambda r: json.dumps({k: v for k, v in r.items() if k != "unit"}), "'unit'"),
        (lambda r: json.dumps(r)[:500], "valid JSON"),
        (lambda r: "", "valid JSON"),
        (lambda r: "[" * 100_000, "valid JSON"),
        (lambda r: "[1]", "format_version"),
    ],
)
def test_damaged_files_name_the_cause(particle, tmp_path, damage, cause):
    (tmp_path / "a.json").write_text(damage(to_record(particle)))
    with pytest.raises(kndrag.InputError, match=cause):
        kndrag.load(tmp_path / "a.json")


def test_bad_paths_are_input_errors(particle, tmp_path):
    for action in (kndrag.load, particle.save):
        for path in (tmp_path, tmp_path / "missing" / "a.json"):
            with pytest.raises(kndrag.InputError):
                action(path)
