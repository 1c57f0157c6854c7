"""Describe the public interface as plain data, to compare it with what was released.

`python -m tests.released.interface` prints today's, in the form of the JSON files beside this one.
"""

import argparse
import ast
import contextlib
import csv
import dataclasses
import inspect
import io
import json
import tempfile
from importlib import import_module
from pathlib import Path

import kndrag
from kndrag import cli
from meshes import samples

PACKAGES = ("bem", "freemolecular", "kndrag", "meshes", "reciprocal")
# A saved result spares the solve.
_SAVED = Path(__file__).parents[1] / "kndrag" / "results" / "saved_version_3.json"
THERMAL = (str(_SAVED), "--conductivity", "1")


def exporting_modules():
    """The name of every module that has an `__all__`."""
    root = Path(kndrag.__file__).parent.parent
    for package in PACKAGES:
        for path in sorted((root / package).rglob("*.py")):
            if any(_assigns_all(node) for node in ast.parse(path.read_bytes()).body):
                yield ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(
                    ".__init__"
                )


def _assigns_all(node):
    return isinstance(node, ast.Assign) and getattr(node.targets[0], "id", "") == "__all__"


def parameters(function):
    """[name, kind, default] of each argument; the default is None where one must be given."""
    try:
        listed = inspect.signature(function).parameters.values()
    except ValueError:  # Exceptions have no signature.
        return []
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in listed
    ]


def members(kind):
    """The public attributes that our own classes give `kind`, with the arguments of methods."""
    ours = [base for base in kind.__mro__ if base.__module__.split(".")[0] in PACKAGES]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    found = {name: getattr(kind, name, None) for name in sorted(names) if name[0] != "_"}
    return {name: parameters(each) if callable(each) else None for name, each in found.items()}


def describe(exported):
    if inspect.isclass(exported):
        bases = [base.__name__ for base in exported.__mro__[1:]]
        return {"arguments": parameters(exported), "members": members(exported), "bases": bases}
    return {"arguments": parameters(exported)} if callable(exported) else {}


def exports():
    """Each exported name, and the same object in the module that defines it."""
    found = {}
    for module in map(import_module, exporting_modules()):
        for name in module.__all__:
            exported = getattr(module, name)
            found[f"{module.__name__}:{name}"] = describe(exported)
            is_defined = inspect.isclass(exported) or inspect.isfunction(exported)
            # An alias, which keeps a released name, is not in the module that defines its object.
            if is_defined and exported.__name__ == name:
                found.setdefault(f"{exported.__module__}:{name}", {})
    return found


def flags():
    """For each command, its flags with how many values they take and their choices."""
    found = {}
    for command in cli.COMMANDS:
        parser = argparse.ArgumentParser()
        import_module(f"kndrag.cli.{command}").add_arguments(parser)
        found[command] = {
            flag: {"values": action.nargs, "choices": action.choices and list(action.choices)}
            for action in parser._actions
            for flag in action.option_strings or ["positional"]
        }
    return found


def output_keys():
    """The JSON keys and CSV columns of each command that writes any."""
    shape = str(samples.path("ellipsoid"))
    physics = ["--unit", "um", "--density", "1000", "--tol", "0.05", "--strain", "--field", "1"]
    physics += ["--vapour-diffusivity", "1e-5", "--vapour-molar-mass", "0.1"]
    with tempfile.TemporaryDirectory() as folder:
        table, summary = Path(folder, "table.csv"), Path(folder, "out", "summary.csv")
        analysis = _printed("analyze", shape, "--json", "--csv", str(table), *physics)
        _printed("batch", shape, "--out", str(summary.parent), *physics)
        return {
            "analyze --json": _keys(json.loads(analysis)),
            "analyze --json, thermal": _keys(json.loads(_printed("analyze", *THERMAL, "--json"))),
            "analyze --csv": _header(table),
            "check --json": _keys(json.loads(_printed("check", shape, "--json"))),
            "batch": _header(summary),
        }


def _printed(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as text:
        assert cli.main(arguments) == 0
    return text.getvalue()


def _header(path):
    return next(csv.reader(path.read_text("utf-8-sig").splitlines()))


def _keys(value, prefix=""):
    if isinstance(value, list):
        return sorted({key for item in value for key in _keys(item, prefix)})
    if not isinstance(value, dict):
        return []
    nested = (_keys(item, f"{prefix}{key}.") for key, item in value.items())
    return [prefix + key for key in value] + [key for keys in nested for key in keys]


if __name__ == "__main__":
    sections = {"exports": exports(), "flags": flags(), "keys": output_keys()}
    rows = (
        f'"{title}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(row)}" for key, row in section.items())
        + "\n}"
        for title, section in sections.items()
    )
    print("{\n" + ",\n".join(rows) + "\n}")
