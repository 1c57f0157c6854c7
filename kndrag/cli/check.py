"""`kndrag check`: a shape's size, bodies and defects, without solving."""

import argparse
import json
import math
from typing import TYPE_CHECKING, Any

from kndrag.cli import console, options
from kndrag.options.analysis import OPTIONS, Options
from kndrag.support.formatting import columns
from kndrag.support.text import one_line

if TYPE_CHECKING:
    from meshes.input.inspection import Report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="a mesh, spheres, atoms or voxels; or a folder of slices"
    )
    parser.add_argument("--json", action="store_true", help="print the report as JSON")
    parser.add_argument("--unit", help=OPTIONS["unit"].help)
    options.add_reading_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from meshes.formats.options import ReadOptions
    from meshes.input.inspection import inspect

    given = Options(**options.analysis_options(arguments))
    report = inspect(arguments.file, ReadOptions(**given.for_reading), given.unit)
    if arguments.json:
        print(json.dumps(_document(arguments.file, report), indent=2))
    elif report.bounds or report.voxels or report.defects:
        print(console.printable(_summary(arguments.file, report)))
    if report.error:
        console.message(f"kndrag: error: {report.error}")
    return console.BAD_INPUT if report.error else 0


def _document(file: str, report: "Report") -> dict[str, Any]:
    from kndrag.results.warnings import codes

    found = codes([defect.message for defect in report.defects])
    defects = [
        {"kind": kind, "count": count, "message": message, "locations": places, "code": code}
        for (kind, count, message, places), code in zip(report.defects, found, strict=True)
    ]
    return {"file": file, **report._asdict(), "defects": defects}


def _summary(file: str, report: "Report") -> str:
    lines = [file]
    if report.reading:
        lines.append(console.paragraph(f"As read: {one_line(report.reading)}.", "  "))
    lines.append(columns(_facts(report), "<<", indent="  "))
    if report.defects:
        lines += ["", "Defects"]
        lines += [console.paragraph(f"{d.kind}: {d.message}", "  ") for d in report.defects]
    if report.error:
        return "\n".join([*lines, "", "This shape would be refused."])
    verdict = (
        "Ready to analyze, if you accept these."
        if report.defects
        else "No defects found. Ready to analyze."
    )
    return "\n".join([*lines, "", verdict])


def _facts(report: "Report") -> list[tuple[str, str]]:
    counts = {"triangles": report.faces, "spheres": report.spheres, "bodies": report.bodies}
    facts = [(name, f"{count:,}") for name, count in counts.items() if count is not None]
    if report.voxels:
        facts.insert(0, ("voxels", " × ".join(map(str, report.voxels))))
    facts.append(("unit", report.unit or "not stated in the file"))
    if report.bounds:
        low, high = report.bounds
        sides = [b - a for a, b in zip(low, high, strict=True)]
        facts.append(("size", " × ".join(f"{side:.6g}" for side in sides)))
        facts.append(("bounds", f"{_point(low, max(sides))} to {_point(high, max(sides))}"))
    if report.volume and report.area and report.centroid:
        diameter = math.cbrt(6 * report.volume / math.pi)
        facts.append(("centroid", _point(report.centroid, diameter)))
        facts += [("volume", f"{report.volume:.6g}"), ("area", f"{report.area:.6g}")]
        facts.append(("equal-volume diameter", f"{diameter:.6g}"))
    return facts


def _point(point: list[float], size: float) -> str:
    """Coordinates to six digits of the shape's size, however far it lies from the origin."""
    decimals = 5 - math.floor(math.log10(size)) if 0 < size < math.inf else 6
    return "({:.12g}, {:.12g}, {:.12g})".format(*(round(x, decimals) + 0.0 for x in point))
