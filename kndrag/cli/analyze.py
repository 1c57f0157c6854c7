"""`kndrag analyze`: one shape in, a summary or JSON out."""

import argparse
import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kndrag.cli import console, options

if TYPE_CHECKING:
    from kndrag.gas import Gas
    from kndrag.particle import Particle
    from kndrag.transport import Transport
    from kndrag.transport.experiment import Experiment

_KNUDSEN_NUMBERS = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100)
# Far into free-molecular flow, and well short of overflowing the mobility.
_LARGEST_KN = 1e20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_source(parser)
    options.add_common_options(parser)
    parser.add_argument("-o", "--output", type=Path, metavar="OUT.json", help="save the result")
    options.add_gas_options(parser)
    group = parser.add_argument_group("results")
    group.add_argument(
        "--diameter", type=float, help="rescale the result to this equal-volume diameter, in --unit"
    )
    group.add_argument("--kn", type=float, nargs="+", help="the Knudsen numbers to tabulate")
    group.add_argument("--json", action="store_true", help="print the saved format, no summary")
    group.add_argument(
        "--csv", type=Path, metavar="OUT.csv", help="write the gas quantities at each --kn"
    )
    group.add_argument(
        "--fields", type=Path, metavar="OUT.vtu", help="write the surface stresses, for ParaView"
    )
    options.add_analysis_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from kndrag.cli.summary import summary
    from kndrag.results.curves import warnings_under
    from kndrag.results.saved_format import to_json
    from kndrag.results.vtu import write_fields
    from kndrag.support.atomic import write_text
    from kndrag.transport.quantities import all_warnings
    from meshes.support.notices import Notice

    path = options.source_from(arguments)
    gas, experiment = options.gas_from(arguments), options.experiment_from(arguments)
    kn = arguments.kn or _KNUDSEN_NUMBERS
    _check_before_solving(arguments, path)

    if options.is_saved(path):
        particle = _load(path, arguments)
    else:
        particle = options.solve(path, arguments, experiment.solves)
    if arguments.diameter is not None:
        particle = particle.scaled(arguments.diameter / particle.volume_diameter)
    transport = particle.in_gas(gas, arguments.model) if particle.unit else None
    warnings: list[str] = [*warnings_under(particle, arguments.model)]
    if transport:
        warnings = all_warnings(transport, experiment)
    if transport is None and options.asks_for_gas(arguments) and not arguments.csv:
        message = "The gas options had no effect: results in a gas need --unit."
        warnings.append(Notice("no-gas-results", message))

    extras = _gas_results(transport, gas, experiment) if transport else {}
    saved = to_json(particle, **extras)
    if arguments.output:
        write_text(arguments.output, saved)
    if arguments.fields:
        write_fields(particle, arguments.fields)
    if arguments.csv:
        table = particle.table(gas, kn=kn, model=arguments.model, **vars(experiment))
        table.to_csv(arguments.csv)
        warnings += [f"In the CSV: {text}" for text in table.warnings if text not in warnings]

    text = (
        saved if arguments.json else summary(particle, transport, arguments.model, experiment, kn)
    )
    try:
        print(console.printable(text), end="", flush=True)
    finally:
        console.warn(warnings)
    return 0


def _check_before_solving(arguments: argparse.Namespace, source: Path) -> None:
    from meshes.support import checks
    from meshes.support.errors import InputError

    if arguments.diameter is not None:
        checks.positive("--diameter", arguments.diameter)
    if arguments.kn:
        for kn in arguments.kn:
            checks.in_range("--kn", kn, 0, _LARGEST_KN)
        if arguments.csv and 0 in arguments.kn:
            raise InputError("--csv has one row for each size, and Kn = 0 is an infinite size.")
    outputs = {".json": arguments.output, ".csv": arguments.csv, ".vtu": arguments.fields}
    _check_outputs(source, {suffix: path for suffix, path in outputs.items() if path})


def _check_outputs(source: Path, outputs: dict[str, Path]) -> None:
    from kndrag.support.atomic import check_writable
    from meshes.support.errors import InputError

    for suffix, path in outputs.items():
        check_writable(path)
        if path.exists() and source.exists() and path.samefile(source):
            raise InputError(f"{path} is the input, which is never overwritten. Choose another.")
        # `-o *.stl` would otherwise destroy a mesh.
        if path.exists() and path.suffix.lower() not in (suffix, ""):
            raise InputError(f"{path} exists and is not a {suffix} file. Choose another path.")
    if len({path.resolve() for path in outputs.values()}) < len(outputs):
        raise InputError("Two outputs have the same path. Give each its own.")


def _load(path: Path, arguments: argparse.Namespace) -> "Particle":
    from meshes.support.errors import InputError
    from meshes.support.notices import Notice

    saved, given = options.load(path, arguments)
    unit = given.pop("unit", None)
    if flags := [options.flag(name) for name in given] + ["--fields"] * bool(arguments.fields):
        raise InputError(
            f"{path} is a saved result, and {', '.join(flags)} would need a new solve. "
            "Give the shape's own file."
        )
    particle = saved if unit is None else saved.with_unit(unit)
    if saved.unit in (None, particle.unit) or arguments.diameter is not None:
        return particle
    note = f"The result was saved in {saved.unit}; its lengths are now read as {particle.unit}."
    warnings = (*particle.warnings, Notice("unit-overridden", note))
    return dataclasses.replace(particle, warnings=warnings)


def _gas_results(transport: "Transport", gas: "Gas", experiment: "Experiment") -> dict[str, Any]:
    """What the CLI adds to the saved format when the unit is known."""
    from kndrag.results.warnings import codes
    from kndrag.transport.quantities import all_warnings, values

    conditions = {
        "gas": gas.name,
        "temperature_K": gas.temperature,
        "pressure_Pa": gas.pressure,
        **experiment.cells,
        "model": transport.model,
    }
    warnings = all_warnings(transport, experiment)
    notes = {"warnings": warnings, "warning_codes": codes(warnings)}
    return {"in_gas": conditions | values(transport, experiment) | notes}
