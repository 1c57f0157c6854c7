"""Lines of text as rows of cells, and rows as spheres. Every reader of a list shares these."""

import csv
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from meshes.body import Spheres
from meshes.formats.content import Label, SphereList
from meshes.formats.options import ReadOptions
from meshes.formats.spheres.columns import ListColumns
from meshes.formats.text import text_at, value_of
from meshes.support.arrays import Floats
from meshes.support.errors import ReadError
from meshes.support.limits import require_spheres
from meshes.support.notices import Notice
from meshes.support.units import metres_per_unit, scaled_unit

# A spreadsheet's error, such as #DIV/0! or #N/A, is a bad value and not a comment.
COMMENT = re.compile(r"\s*\"?(?!#(N/?[AV]|#+|[A-Z/0]+[!?])\"?[,;\t|])(#|%|//|!|```)+")
_SUMMARY = re.compile(r"(?i)(grand )?(totals?|sum|summe|gesamt|mean|average|median)\b")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SHAPE = re.compile(r"(?i)([cvf]_)?(aspherical_?shape|shape(x|\[1\])|blockiness)")
# No header is longer. The patterns that search one would be slow on a line without end.
LONGEST_LINE = 4000

# Titles and comments, by the numbers of their lines.
Notes = dict[int, str]


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, position: int) -> str:
        return text_at(self.cells, position)


def cells_of(line: str, delimiter: str = " ") -> list[str]:
    """The cells before any comment. The delimiter " " stands for any white space."""
    line = re.sub(r"\s(#|//|!).*", "", line)
    if delimiter == " ":
        return [word.strip("\"'") for word in line.split()]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise ReadError(f"it is not a list of spheres ({error}).") from error
    return [cell.strip().strip("'") for cell in cells]


def fortran_cells(line: str) -> list[str]:
    """The cells of Fortran's list-directed input, which spaces or commas divide."""
    cells = cells_of(line.partition("!")[0])
    if "." not in line and len(cells) > 2 and not any(cell.endswith(",") for cell in cells):
        return cells  # Any commas are decimal marks.
    return " ".join(cells).replace(",", " ").split()


def rows_of(lines: Sequence[str], start: int = 0, stop: int | None = None) -> list[Row]:
    """The rows, divided by white space, on those of these lines that hold more than a comment."""
    filled = [
        (index + 1, line)
        for index, line in enumerate(lines[start:stop], start)
        if line.strip() and not COMMENT.match(line)
    ]
    require_spheres(len(filled))
    return [Row(line, cells_of(text)) for line, text in filled]


def require_count(rows: list[Row], count: int, line: int) -> None:
    """Refuse rows that are not as many as line `line` promises."""
    if len(rows) != count:
        raise ReadError(
            f"line {line} promises {count:,} spheres or atoms, but {len(rows):,} follow. "
            "Correct it, or check that the file is complete."
        )
    if not rows:
        raise ReadError("it lists no spheres or atoms. Give at least one.")


def require_round(names: list[str], options: ReadOptions) -> None:
    """Refuse ellipsoids and superquadrics, unless the user asks for spheres in their place."""
    if options.radius is None and any(map(_SHAPE.match, names)):
        raise ReadError(
            "its particles have a shape and an orientation. Only spheres are read: give the option "
            "radius to put one at each centre."
        )


def table_of(rows: list[Row], positions: Sequence[int], delimiter: str = " ") -> Floats:
    """The numbers in some columns of rows that must all be alike."""
    width = len(rows[0].cells)
    least = max(max(positions) + 1, width if delimiter == " " else 0)
    for row in rows:
        if any(map(_SUMMARY.match, row.cells)):
            raise ReadError(f"line {row.line} is a summary of the spheres, not one. Remove it.")
        if len(row.cells) < least or any(row.cells[width:]):
            raise ReadError(
                f"line {row.line} has {len(row.cells)} columns, where {max(width, least)} belong. "
                "Correct it, or start it with # if it is a comment."
            )
    cells = [(row.line, row.cells[p]) for row in rows for p in positions]
    _check_decimal_marks(cells, delimiter)
    values = [value_of(cell) for _, cell in cells]
    if None in values:
        line, cell = cells[values.index(None)]
        raise ReadError(
            f"line {line}: {cell[:40]!r} stands where a number belongs. "
            "Correct it, or start the line with # if it is a comment."
        )
    return np.array(values, float).reshape(len(rows), -1)


def _check_decimal_marks(cells: list[tuple[int, str]], delimiter: str) -> None:
    """Refuse commas that could group thousands as well as mark decimals."""
    commas = [(line, cell) for line, cell in cells if "," in cell]
    if not commas:
        return
    mixed = any("." in cell for _, cell in cells)
    if mixed or (delimiter != ";" and all(_GROUPED.fullmatch(cell) for _, cell in commas)):
        line, cell = commas[0]
        raise ReadError(
            f"line {line}: the comma in {cell[:40]!r} could mark decimals or thousands. "
            "Write all numbers with a decimal point and no grouping."
        )


def spheres_of(
    rows: list[Row],
    columns: ListColumns,
    options: ReadOptions,
    delimiter: str = " ",
    elements: Sequence[str | int] = (),
) -> SphereList:
    """The spheres in rows. The option `radius`, or else `elements`, can stand for their sizes."""
    described = columns.described(len(rows[0].cells))
    if len(columns.positions) == 3 and options.radius is None and not elements:
        raise ReadError(
            f"it gives centres but no sizes, in {described}. Give the option radius, "
            "or name the column of radii or diameters with the option columns."
        )
    used = columns.positions[: 3 if options.common_radius else 4]
    table, unit, warnings = _in_one_unit(table_of(rows, used, delimiter), columns.units)
    sized = len(used) == 4
    radii = table[:, 3] / (2 if columns.is_diameter else 1) if sized else np.ones(len(rows))
    lines = tuple(row.line for row in rows)
    listed = SphereList(Spheres(table[:, :3], radii), unit, warnings, lines, described, sized=sized)
    if elements and not options.common_radius:
        return listed._replace(labels=tuple(map(Label, elements)))
    return with_radius(listed, options)


def with_radius(listed: SphereList, options: ReadOptions) -> SphereList:
    """The spheres with the user's one radius, if one was given."""
    if options.radius is None:
        return listed
    if (radius := options.common_radius) is None:
        raise ReadError("it names no elements, so the option radius must be one number.")
    return listed.with_radii(radius).noting(f"every radius set to {radius:g}")


def in_angstroms(listed: SphereList, factor: float, unit: str, options: ReadOptions) -> SphereList:
    """Atoms whose file counts in `unit`, which is `factor` ångströms."""
    centres, radii = listed.balls
    radii = factor * radii if listed.sized and not options.common_radius else radii
    message = (
        f"The file's {unit} were converted to ångströms. The options radius and probe_radius, "
        "and the results, are in ångströms too."
    )
    given = options.probe_radius or not isinstance(options.radius, str | None)
    listed = listed._replace(balls=Spheres(factor * centres, radii), unit="angstrom")
    doubts = [Notice("scaled", message)] if given else []
    return listed.noting(f"{unit} converted to ångströms", *doubts)


def in_stated_unit(listed: SphereList, count: float, unit: str, options: ReadOptions) -> SphereList:
    """The spheres of a file whose lengths are multiples of `count` `unit`."""
    factor, symbol = scaled_unit(count, unit)
    if factor == 1:
        return listed._replace(unit=symbol)
    centres, radii = listed.balls
    message = f"Multiplied the file's lengths by {factor:g}, since its unit is {factor:g} {symbol}."
    return listed._replace(
        balls=Spheres(factor * centres, radii if options.radius else factor * radii),
        unit=symbol,
        warnings=(*listed.warnings, Notice("scaled", message)),
    )


def _in_one_unit(
    table: Floats, units: tuple[str | None, ...]
) -> tuple[Floats, str | None, tuple[Notice, ...]]:
    """Columns in different units are converted to that of x."""
    stated = [unit for unit in units if unit]
    if not stated:
        return table, None, ()
    if len(stated) == len(units):
        factors = [metres_per_unit(unit) / metres_per_unit(stated[0]) for unit in stated]
        return table * factors[: table.shape[1]], stated[0], ()
    if len(set(stated)) > 1:
        raise ReadError("the columns have different units, and some have none. Give each a unit.")
    message = f"Only some columns name a unit; all were read as {stated[0]}."
    return table, stated[0], (Notice("partial-units", message),)
