import io
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import kndrag
from kndrag.cli import COMMANDS, console, main
from kndrag.cli.examples import EXAMPLES
from kndrag.cli.options import SAMPLES
from kndrag.validation import cases as validation
from kndrag.validation.references import Reference
from meshes import samples

ROOT = Path(__file__).parents[3]


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run a command line in an empty folder that holds `saved.json`, a 200 nm sphere."""
    monkeypatch.chdir(tmp_path)
    kndrag.analytic.spheroid(100, 100, unit="nm").save("saved.json")

    def run(line):
        return main(line.split()), *capsys.readouterr()

    return run


@pytest.fixture
def failing_solver(monkeypatch):
    def fail_with(error):
        def analyze(*_, **__):
            raise error

        monkeypatch.setattr("kndrag.analysis.analyze", analyze)

    return fail_with


def python(*arguments, stdout=subprocess.PIPE, **environment):
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | environment
    command = [sys.executable, *arguments]
    return subprocess.run(
        command, env=environment, stdout=stdout, stderr=subprocess.PIPE, text=True
    )


@pytest.mark.parametrize("command", COMMANDS)
def test_help_begins_with_examples_that_the_command_accepts(command, capsys, monkeypatch):
    assert main([command, "--help"]) == 0
    opening = capsys.readouterr().out.partition("positional arguments")[0]
    monkeypatch.setattr(f"kndrag.cli.{command}.run", lambda arguments: 0)
    for example in EXAMPLES[command].values():
        assert f"kndrag {example}\n" in opening and main(example.split()) == 0


def test_a_sample_can_be_plotted(tmp_path):
    pytest.importorskip("matplotlib")
    assert main(["plot", "--sample", "cube", "--tol", "0.1", "-o", str(tmp_path / "a.svg")]) == 0
    assert "cube.obj" in (tmp_path / "a.svg").read_text("utf-8")
    assert (
        main(["plot", "-o", str(tmp_path / "b.svg"), "--tol", "0.1", str(samples.path("cube"))])
        == 0
    )


def test_help_imports_neither_numpy_nor_numba():
    lines = [["--help"], ["--version"], *([command, "--help"] for command in COMMANDS)]
    code = (
        f"import sys, kndrag.cli; assert not any(map(kndrag.cli.main, {lines}));"
        "assert not {'numpy', 'numba'} & set(sys.modules)"
    )
    result = python("-c", code)
    assert result.returncode == 0, result.stderr
    assert f"kndrag {kndrag.__version__}" in result.stdout


def test_every_export_exists_and_the_version_is_the_projects():
    assert all(getattr(kndrag, name) for name in kndrag.__all__)
    assert f'version = "{kndrag.__version__}"' in (ROOT / "pyproject.toml").read_text("utf-8")


def test_the_samples_are_those_that_are_bundled():
    assert tuple(Path(name).stem for name in samples.NAMES) == SAMPLES


def test_a_sphere_list_in_nanometres_gives_its_mobility_diameter(cli):
    Path("one.csv").write_text("x,y,z,radius\n10,20,30,50\n")
    status, out, _ = cli("analyze one.csv --unit nm --fields one.vtu -o one.json")
    assert status == 0
    found = re.search(r"^Mobility diameter: (\S+) nm in air at 296.15 K", out, re.MULTILINE)
    assert float(found[1]) == pytest.approx(100, rel=1e-3)
    assert kndrag.load("one.json").centroid == pytest.approx([10, 20, 30])
    assert "traction" in Path("one.vtu").read_text()


def test_json_is_the_saved_format_and_all_that_stdout_holds(cli):
    line = "analyze --sample ellipsoid --tol 0.03 --origin -1e-2 0 0 --json -o out.json"
    status, out, _ = cli(line)
    assert (status, out) == (0, Path("out.json").read_text())
    assert set(json.loads(out)) >= {"format_version", "K0", "K1", "Kinf", "length", "error"}
    assert kndrag.load("out.json").origin.tolist() == [-0.01, 0, 0]


def test_a_saved_result_serves_any_gas_and_size_without_solving(cli, failing_solver):
    failing_solver(AssertionError())
    gas = "--gas He --temperature 400 --pressure 5e4 --density 2000 --model calibrated"
    status, out, _ = cli(f"analyze saved.json --diameter 3 --unit um {gas} --json")
    helium = kndrag.Gas.helium(400, 5e4)
    expected = kndrag.analytic.spheroid(1.5, 1.5, unit="um").in_gas(helium, "calibrated")
    speed = json.loads(out)["in_gas"]["settling_velocity_m_per_s"]
    assert (status, speed) == (0, pytest.approx(expected.settling_velocity(2000)))


def test_summary_shows_the_model_spread_beside_the_numerical_error(cli):
    _, out, _ = cli("analyze saved.json --kn 2 --csv table.csv")
    row = next(line.split() for line in out.splitlines() if line.split()[:1] == ["2"])
    assert float(row[1]) == pytest.approx(1 / kndrag.slip.lockerby(2), rel=1e-3)
    calibrated = kndrag.load("saved.json").correction(2, "calibrated")[0, 0]
    assert row[-3:] == ["1.000", "<0.01%", f"{1 - kndrag.slip.lockerby(2) / calibrated:.1%}"]
    knudsen = Path("table.csv").read_text().splitlines()[1].split(",")[0]
    assert float(knudsen) == pytest.approx(2)


def test_a_file_whose_name_starts_like_a_negative_number_is_no_flag(cli):
    assert cli("analyze saved.json -o -5C.json")[0] == cli("analyze -5C.json")[0] == 0


def test_warnings_go_to_stderr(cli):
    kndrag.analytic.spheroid(2, 1).save("bare.json")
    status, out, err = cli("analyze bare.json --gas argon")
    assert (status, "--unit nm" in out, "no effect" in err) == (0, True, True)
    _, _, err = cli("analyze saved.json --unit mm --density 2.6 --temperature 20")
    assert all(cause in err for cause in ("read as mm", "g/cm³", "kelvin", "Reynolds"))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("analyze", "FILE"),
        ("analyse saved.json", "analyze"),
        ("analyze missing.stl", "missing.stl"),
        ("analyze missing.json", "missing.json"),
        ("analyze empty.stl", "empty"),
        ("analyze open.obj", "open.obj"),
        ("analyze nan.obj", "nan.obj"),
        ("analyze --sample cube --accommodation 1.5", "accommodation"),
        ("analyze --sample cube --unit parsec", "parsec"),
        ("analyze --sample cube --tol fine", "--tol"),
        ("analyze saved.json --tol 1e-4", "new solve"),
        ("analyze saved.json --fields out.vtu", "new solve"),
        ("validate teapot", "torus"),
    ],
)
def test_bad_input_gives_one_message(cli, line, cause):
    Path("empty.stl").touch()
    Path("open.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    faces = "f 1 3 2\nf 1 2 4\nf 2 3 4\nf 1 4 3\n"
    Path("nan.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 nan\n" + faces)
    status, out, err = cli(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert err.startswith("kndrag: error: ")
    assert cause in err


@pytest.mark.parametrize(
    "mistake",
    [
        "-o missing/out.json",
        "-o .",
        "-o other.stl",
        "--csv ./in.csv",
        "--csv out --fields out",
        "--csv out.csv --kn 0 1",
        "--kn -1",
        "--gas xenon",
        "--temperature -20",
        "--density 0",
        "--diameter nan",
    ],
)
def test_mistakes_are_caught_before_solving_and_touch_no_file(cli, failing_solver, mistake):
    failing_solver(AssertionError())
    for name in ("in.csv", "other.stl"):
        Path(name).write_text("precious")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert cli(f"analyze in.csv --unit nm {mistake}")[0] == 2
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(
    ("error", "status", "text"),
    [
        (KeyboardInterrupt(), 130, "interrupted"),
        (MemoryError(), 1, "--max-memory"),
        (ZeroDivisionError("oops"), 1, "KNDRAG_TRACEBACK"),
    ],
)
def test_other_failures_have_their_own_status(cli, failing_solver, error, status, text):
    failing_solver(error)
    result, _, err = cli("analyze any.stl")
    assert result == status
    assert text in err


def test_a_console_without_greek_gets_it_spelled_out(cli, monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    monkeypatch.setattr(sys, "stdout", stream)
    assert cli("analyze saved.json")[0] == 0
    assert b"lambda = 66.09 nm" in stream.buffer.getvalue()
    assert b"\\" not in stream.buffer.getvalue()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows reports a closed pipe as EINVAL")
def test_a_closed_pipe_ends_quietly(cli):
    reader, writer = os.pipe()
    os.close(reader)
    result = python("-m", "kndrag", "analyze", "saved.json", stdout=writer)
    os.close(writer)
    assert (result.returncode, result.stderr) == (1, "")


def test_a_module_that_hides_ours_is_named_but_a_data_folder_is_harmless(cli):
    Path("meshes").mkdir()
    assert python("-m", "kndrag", "--version").returncode == 0
    Path("bem.py").touch()
    result = python("-m", "kndrag", "--version")
    assert "bem.py hides kndrag's own package" in result.stderr
    assert "Traceback" not in result.stderr


def test_a_short_compilation_is_not_announced(capsys, monkeypatch):
    import numba

    monkeypatch.setattr(console, "_LONG_COMPILE_SECONDS", 600)
    with console.progress():
        numba.njit(lambda: 1)()
    assert not capsys.readouterr().err


def test_a_long_one_is_announced_once_and_only_when_it_happens(capsys, monkeypatch):
    import numba

    monkeypatch.setattr(console, "_LONG_COMPILE_SECONDS", 1e-3)
    first, second = numba.njit(lambda: 1), numba.njit(lambda: 2)
    for notices in (1, 0):
        with console.progress() as progress:
            progress("not shown, since stderr is no terminal")
            assert first() + second() == 3
        assert capsys.readouterr().err.count("\n") == notices


def test_the_kinetic_stage_has_a_compile_notice_of_its_own(capsys, monkeypatch):
    import numba

    import kndrag.kinetic

    monkeypatch.setattr(console, "_LONG_COMPILE_SECONDS", 1e-3)
    with console.progress():
        with monkeypatch.context() as before_that_stage:
            before_that_stage.delitem(sys.modules, kndrag.kinetic.__name__)
            numba.njit(lambda: 1)()
        numba.njit(lambda: 2)()
        numba.njit(lambda: 3)()
    parts = re.findall("Compiling the (.*) for", capsys.readouterr().err)
    assert parts == ["solver", "kinetic solver"]


def test_progress_on_a_terminal_leaves_a_clean_line(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with console.progress() as progress:
        progress("solving")
    assert capsys.readouterr().err.endswith("solving\r       \r")


def test_validate_passes_the_solver_and_fails_a_wrong_reference(cli, monkeypatch):
    status, out, _ = cli("validate ellipsoid")
    assert (status, out.count(" ok\n")) == (0, 3)

    wrong = Reference(np.full(3, 18.9), "closed form")
    case = validation.Case("sphere", kndrag.shapes.sphere(1), {"K0": wrong})
    monkeypatch.setattr(validation, "cases", lambda: [case])
    monkeypatch.setattr("kndrag.validation.kinetic_cases.cases", dict)
    monkeypatch.setattr("kndrag.validation.response_cases.cases", dict)
    status, out, _ = cli("validate")
    assert (status, out.count("MISS")) == (1, 1)
