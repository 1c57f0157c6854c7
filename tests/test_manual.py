"""The manual's code runs and prints what it says; its links and its lists are true."""

import json
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest

from kndrag.analysis import boltzmann
from kndrag.cli import main
from kndrag.physics.interpolation import ERROR_BOUNDS
from meshes import samples
from tests.meshes import particle_files as written

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


LOOSE = 0.1


@pytest.fixture(autouse=True)
def loose_kinetic_solves(monkeypatch):
    """The manual's calls as they stand, in a tenth of the time."""
    solve = boltzmann.solve

    def loosely(*arguments, **keywords):
        return solve(*arguments, **keywords | {"tol": LOOSE})

    monkeypatch.setattr(boltzmann, "solve", loosely)


def text_of(page):
    return (ROOT / page).read_text("utf-8")


def blocks_of(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", text_of(page), re.M | re.S)


def run_command(words):
    """Run `kndrag`. Installing and testing are what got us here, so only check their targets."""
    words = words[2:] if words[:2] == ["python", "-m"] else words
    if words[0] == "kndrag":
        assert main(words[1:]) == 0, words
    elif words[:2] == ["pip", "install"]:
        project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
        extra = re.fullmatch(r"\.(?:\[(\w+)\])?", words[2])[1]
        assert extra is None or extra in project["optional-dependencies"]
    else:
        assert words == ["pytest"]


@pytest.mark.parametrize("page", ["README.md", "docs/guide.md"])
def test_every_code_block_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("scans").mkdir()
    for name in ("grain.stl", "scans/grain.stl"):
        shutil.copy(samples.path("ellipsoid"), name)
    Path("soot.csv").write_text("x,y,z,radius\n0,0,0,15\n30,0,0,15\n30,27,0,12\n")

    Path("cluster.dat").write_text("15 0 0 0\n15 30 0 0\n")
    Path("protein.pdb").write_text(written.pdb())
    Path("ion.xyz").write_text("3\nwater\nO 0 0 0.12\nH 0 0.76 -0.47\nH 0 -0.76 -0.47\n")
    grain = written.ellipsoid_mask([6, 5, 5])
    Path("scan.tif").write_bytes(written.tiff(np.concatenate([grain, 2 * grain])))

    blocks = [block for block in blocks_of(page) if block[0] != "text"]
    assert {language for language, _ in blocks} == {"sh", "python"}
    names = {}
    for language, code in blocks:
        if language == "python":
            exec(code, names)
        else:
            for command in re.split(r"\n|&&", code.strip()):
                run_command(shlex.split(command, comments=True))


def assert_reads_alike(shown, printed, rel):
    """The same words, and numbers within `rel`. Error estimates change with the solver."""
    estimates, number = r"<?[\d.]+%|\b\d\.\de-\d\d\b", r"\d+\.?\d*(?:e[-+]\d+)?"
    shown, printed = (re.sub(estimates, "", text) for text in (shown, printed))
    assert re.sub(number, "", shown).split() == re.sub(number, "", printed).split()
    values = [[float(each) for each in re.findall(number, text)] for text in (shown, printed)]
    np.testing.assert_allclose(*values, rtol=rel)


def test_the_guides_output_is_what_the_command_prints(capsys, monkeypatch):
    monkeypatch.undo()
    blocks = blocks_of("docs/guide.md")
    command = next(code for _, code in blocks if "--sample" in code)
    solved, interpolated = (code for language, code in blocks if language == "text")
    run_command(command.split())
    printed = capsys.readouterr().out
    assert_reads_alike(solved, printed, rel=0.02)
    (excerpt,) = (code for language, code in blocks_of("README.md") if language == "text")
    assert set(excerpt.splitlines()) < set(solved.splitlines())
    run_command(command.replace("--model kinetic", "").split())
    assert capsys.readouterr().out.endswith(interpolated)


def test_the_tutorial_runs_and_finds_the_published_exponent():
    pytest.importorskip("matplotlib").use("Agg")
    names = {}
    for cell in json.loads(text_of("examples/soot_mass_mobility.ipynb"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]).replace("plt.show()", "figure.canvas.draw()"), names)
            assert all(output["output_type"] != "error" for output in cell["outputs"])
        if "parameters" in cell["metadata"].get("tags", []):
            names |= {"COUNTS": [6, 12, 24], "SAMPLES": 1, "TOLERANCE": LOOSE}
    assert names["laws"]["0.01 atm"] == pytest.approx((1, 0.46), abs=0.07)


def test_the_values_in_the_page_on_gases_are_true(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for _, code in blocks_of("docs/gases.md"):
        exec(code, names)
    claims = re.findall(r"^(\S+)  # ([\d.e-]+) m", text_of("docs/gases.md"), re.M)
    assert claims
    for call, value in claims:
        assert f"{eval(call, names):.3e}" == value


def test_the_bounds_in_the_page_on_models_are_the_codes():
    for model, (peak, low, high) in ERROR_BOUNDS.items():
        assert f'| `"{model}"` | {peak:.0%} | {low:g} | {high:g} |' in text_of("docs/models.md")


def test_the_architecture_has_a_line_for_every_folder():
    folders = [*ROOT.glob("kndrag/*/__init__.py"), *ROOT.glob("meshes/*/__init__.py")]
    page = text_of("docs/architecture.md")
    assert [file.parent.name for file in folders if f"`{file.parent.name}/`" not in page] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
