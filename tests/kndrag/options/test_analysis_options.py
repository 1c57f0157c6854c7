"""Everything about an option follows from its one declaration."""

import argparse
import inspect
import json
from pathlib import Path

import numpy as np
import pytest

import kndrag
from kndrag.cli import options as flags
from kndrag.options.analysis import OPTIONS, Options
from meshes.edges.thresholds import DEFAULT_CREASE_ANGLE, DEFAULT_EDGE_CUTOFF

REFERENCE = (Path(__file__).parents[3] / "docs" / "reference.md").read_text("utf-8")


@pytest.mark.parametrize("name", OPTIONS)
def test_an_option_is_in_the_signature_the_docstring_and_the_reference(name):
    parameter = inspect.signature(kndrag.analyze).parameters[name]
    assert (parameter.kind, parameter.default) == (parameter.KEYWORD_ONLY, OPTIONS[name].default)
    assert f"\n    {name}: " in kndrag.analyze.__doc__
    assert f"| `{name}` |" in REFERENCE


def test_every_option_but_progress_is_a_flag():
    parser = argparse.ArgumentParser()
    flags.add_common_options(parser)
    flags.add_analysis_options(parser)
    assert vars(parser.parse_args([])) == dict.fromkeys(OPTIONS.keys() - {"progress"} | {"model"})
    given = parser.parse_args(["--no-refine", "--origin", "1", "2", "3"])
    assert flags.analysis_options(given) == {"refine": False, "origin": [1, 2, 3]}


@pytest.mark.parametrize("name", sorted(OPTIONS.keys() - {"unit"}))
def test_a_bad_value_is_refused_by_name(name):
    with pytest.raises(kndrag.InputError, match=name):
        Options(**{name: object()})


def test_an_unknown_option_is_a_type_error_of_the_function_that_was_called():
    with pytest.raises(TypeError, match=r"analyze\(\) .* 'tolerance'"):
        kndrag.analyze("any.stl", tolerance=0.1)


def test_the_reuse_key_changes_only_with_what_changes_the_result():
    def key(**options):
        return json.dumps(Options(**options).reuse_key)

    assert key() == key(threads=2, progress=print, slip_coefficient=1.13, crease_angle=np.int8(30))
    assert key(origin=np.ones(3), unit="µm") == key(origin=(1, 1, 1), unit="microns") != key()


def test_the_stated_defaults_are_the_engines():
    """The table cannot import them, since `meshes` loads NumPy."""
    assert OPTIONS["crease_angle"].default == DEFAULT_CREASE_ANGLE
    assert OPTIONS["edge_cutoff"].otherwise.startswith(f"{DEFAULT_EDGE_CUTOFF} ")
