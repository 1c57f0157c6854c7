"""A program written against any release keeps working."""

import json
import re
from importlib import import_module
from pathlib import Path

import pytest

from tests.released import interface

RELEASES = [json.loads(path.read_bytes()) for path in sorted(Path(__file__).parent.glob("*.json"))]
REFERENCE = Path(__file__).parents[2] / "docs" / "reference.md"


def released(section):
    rows = [row for release in RELEASES for row in release[section].items()]
    return [pytest.param(name, promise, id=name) for name, promise in rows]


def assert_accepts_old_calls(old, new):
    kinds = {name: kind for name, kind, _ in new}
    defaults = {name: default for name, _, default in new}
    for place, (name, kind, default) in enumerate(old):
        assert name in kinds, f"the argument {name} is gone"
        if kind != "KEYWORD_ONLY":
            assert kinds[name] == kind
        if kind.startswith("POSITIONAL"):
            assert new[place][0] == name
        # None may take a default's place, to mean "the usual one for this input".
        assert default is None or defaults[name] in (default, "None")
    for name in defaults.keys() - {name for name, _, _ in old}:
        assert defaults[name] is not None or kinds[name].startswith("VAR"), f"{name} is required"


@pytest.mark.parametrize(("path", "promise"), released("exports"))
def test_released_names_keep_their_arguments_and_members(path, promise):
    module_name, name = path.split(":")
    module = import_module(module_name)
    today = interface.describe(getattr(module, name))
    if promise:
        assert name in module.__all__
        assert_accepts_old_calls(promise["arguments"], today["arguments"])
    assert set(promise.get("bases", [])) <= set(today.get("bases", []))
    for member, arguments in promise.get("members", {}).items():
        assert member in today["members"]
        if arguments is not None:
            assert_accepts_old_calls(arguments, today["members"][member])


@pytest.mark.parametrize(("command", "promise"), released("flags"))
def test_released_flags_remain(command, promise):
    today = interface.flags()[command]
    for flag, old in promise.items():
        became_optional = (flag, old["values"], today[flag]["values"]) == ("positional", None, "?")
        assert today[flag]["values"] == old["values"] or became_optional
        assert set(old["choices"] or []) <= set(today[flag]["choices"] or old["choices"] or [])


def test_released_keys_and_columns_remain():
    today = interface.output_keys()
    for release in RELEASES:
        for output, keys in release["keys"].items():
            assert not set(keys) - set(today[output]), output


def test_a_new_export_is_in_the_reference():
    listed = set(re.findall(r"\w+", " ".join(re.findall(r"`[^`]+`", REFERENCE.read_text("utf-8")))))
    known = {path for release in RELEASES for path in release["exports"]}
    for module in interface.exporting_modules():
        for name in import_module(module).__all__:
            assert f"{module}:{name}" in known or name in listed, f"{module}.{name}"
