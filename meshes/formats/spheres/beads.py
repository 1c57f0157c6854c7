"""Bead models for hydrodynamics (HYDRO++, GRPY, US-SOMO) and light scattering (DDSCAT, MSTM)."""

import re

from meshes.formats.content import SphereList
from meshes.formats.options import ReadOptions, chosen_frame
from meshes.formats.spheres.columns import (
    ADVICE,
    ListColumns,
    given_columns,
    named_columns,
    names_axes,
)
from meshes.formats.spheres.lists import read_sphere_list
from meshes.formats.spheres.rows import (
    COMMENT,
    Row,
    fortran_cells,
    in_stated_unit,
    require_count,
    rows_of,
    spheres_of,
    table_of,
)
from meshes.formats.spheres.stated_units import with_stated_units
from meshes.formats.text import count_of, decode, leading_numbers, text_at, value_of
from meshes.support.errors import ReadError
from meshes.support.limits import require_spheres
from meshes.support.notices import Notice

# The index of the line with the unit, which the count follows. GRPY has the solvent above it.
_HYDRO_UNIT, _GRPY_UNIT = 0, 6
# In cm. A greater number on the first line is more likely a parameter of some generator.
_LARGEST_UNIT = 1e-2
_SOMO_SCALE = re.compile(r"(?i)model\s+scale.*:\s*(\d{1,2})\s*$")
# x, y, z, the radius, the mass and a colour.
_SOMO_NUMBERS = 6
# The lines above the spheres of a DDSCAT target.
_DDSCAT_HEAD = 5
_COMPLEX = re.compile(r"\(\s*[-+.\deEdD]+\s*,\s*[-+.\deEdD]+\s*\)")


def _leading(lines: list[str], index: int) -> str:
    """The first cell on a line. The rest of a heading's line is a comment."""
    words = text_at(lines, index).partition("!")[0].split()
    return re.sub(r",(?!\d).*", "", words[0]) if words else ""


def _numbers_on(line: str) -> int:
    """How many numbers begin a line."""
    return leading_numbers(fortran_cells(line))


def is_hydro(lines: list[str]) -> bool:
    if len(lines) < 3 or _numbers_on(lines[0]) != 1 or _numbers_on(lines[1]) != 1:
        return False
    is_unit = 0 < (value_of(_leading(lines, 0)) or 0) <= _LARGEST_UNIT or "unit" in lines[0].lower()
    return is_unit and count_of(_leading(lines, 1)) is not None


def is_grpy(lines: list[str]) -> bool:
    heading = lines[1 : _GRPY_UNIT + 2]
    return (
        len(lines) > _GRPY_UNIT + 2
        and all(_numbers_on(line) == 1 for line in heading)
        and count_of(_leading(lines, _GRPY_UNIT + 1)) is not None
    )


def read_hydro(data: bytes, options: ReadOptions) -> SphereList:
    """The structure file of HYDRO++: the unit in cm, the count, and x y z r."""
    return _under_unit_and_count(decode(data).split("\n"), _HYDRO_UNIT, "HYDRO++", options)


def read_grpy(data: bytes, options: ReadOptions) -> SphereList:
    """The input of GRPY. Its solvent and molecular weight are not read."""
    return _under_unit_and_count(decode(data).split("\n"), _GRPY_UNIT, "GRPY", options)


def _under_unit_and_count(
    lines: list[str], index: int, program: str, options: ReadOptions
) -> SphereList:
    unit, count = value_of(_leading(lines, index)), count_of(_leading(lines, index + 1))
    if unit is None or count is None:
        raise ReadError(
            f"{program} has the unit in cm on line {index + 1} and the number of beads on line "
            f"{index + 2}. Correct them."
        )
    rows = _fortran_rows(lines, index + 2)
    require_count(rows, count, index + 2)
    listed = _spheres(rows, ListColumns((0, 1, 2, 3), program), options)
    return in_stated_unit(listed, unit, "cm", options)


def is_somo(lines: list[str]) -> bool:
    first, second = (line.split() for line in [*lines, "", ""][:2])
    if len(first) != 2 or count_of(first[0]) is None or len(second) < 8:
        return False
    # A specific volume follows the count; a mass, a colour and a name follow x y z r.
    marked = value_of(second[6]) is None or 0 < (value_of(first[1]) or 0) < 1
    return marked and _numbers_on(lines[1]) >= 6


def read_somo(data: bytes, options: ReadOptions) -> SphereList:
    """A bead model of US-SOMO. Notes follow the beads, and may give the unit."""
    lines = decode(data).split("\n")
    if (count := count_of(_leading(lines, 0))) is None:
        raise ReadError("US-SOMO has the number of beads on line 1. Correct it.")
    notes = next(
        (k for k in range(1, len(lines)) if re.match(r"\s*[A-Za-z]", lines[k])), len(lines)
    )
    rows = rows_of(lines, 1, notes)
    require_count(rows, count, 1)
    if options.columns is None:  # The names of residues may hold spaces.
        rows = [row._replace(cells=row.cells[:_SOMO_NUMBERS]) for row in rows]
    listed = _spheres(rows, ListColumns((0, 1, 2, 3), "US-SOMO"), options)
    scales = [found[1] for line in lines[notes:] if (found := _SOMO_SCALE.search(line))]
    return in_stated_unit(listed, 10.0 ** -int(scales[0]), "m", options) if scales else listed


def is_ddscat_spheres(lines: list[str]) -> bool:
    head = lines[:_DDSCAT_HEAD]
    if len(lines) <= _DDSCAT_HEAD or _count_line(lines) is None:
        return False
    marked = re.search(r"(?i)=\s*(NS\b|A_?1\s+vector)|ddscat", "\n".join(head))
    wide = _numbers_on(lines[_DDSCAT_HEAD]) == 10 and all(_numbers_on(line) < 10 for line in head)
    return bool(marked or wide) and all(_numbers_on(line) < 4 for line in head[2:])


def _count_line(lines: list[str]) -> int | None:
    return next((k for k in (0, 1) if count_of(_leading(lines, k))), None)


def read_ddscat_spheres(data: bytes, options: ReadOptions) -> SphereList:
    """A target of spheres: x y z a, or Draine's aggregates, whose header says j x y z 2*a."""
    lines = decode(data).split("\n")
    if len(lines) <= _DDSCAT_HEAD or (index := _count_line(lines)) is None:
        raise ReadError("DDSCAT has the number of spheres, and four more lines, above them.")
    rows = _fortran_rows(lines, _DDSCAT_HEAD)
    require_count(rows, int(_leading(lines, index)), index + 1)
    names = lines[_DDSCAT_HEAD - 1].replace(",", " ").lstrip("#! ").split()
    columns = ListColumns((0, 1, 2, 3), "DDSCAT")
    if names_axes(names) and options.columns is None:
        columns = named_columns(names, f"line {_DDSCAT_HEAD}: the header", "DDSCAT, by its header")
    return _spheres(rows, columns, options)


def has_complex_columns(lines: list[str]) -> bool:
    """MSTM writes a refractive index as (1.5,0.01) after a sphere."""
    return any(_COMPLEX.search(line) and _numbers_on(line) >= 4 for line in lines[:20])


def read_mstm(data: bytes, options: ReadOptions) -> SphereList:
    """Positions for MSTM: x y z r from version 4 on, and r x y z before. Optics may follow."""
    lines = decode(data).split("\n")
    bare = [line if COMMENT.match(line) else _COMPLEX.sub(" ", line) for line in lines]
    rows = _fortran_rows(bare, 0)
    named = any(names_axes(re.findall(r"\w+", line)) for line in lines[:20])
    if named or not rows or len(rows[0].cells) <= 4 or _numbers_on(bare[rows[0].line - 1]) < 4:
        return read_sphere_list("\n".join(bare).encode(), options)
    if options.columns is not None:
        return _spheres(rows, ListColumns((), ""), options)
    first, last = table_of(rows, (0, 3)).T
    radius_first = first.min() > 0 and (last.min() <= 0 or first.std() < last.std())
    columns = ListColumns((1, 2, 3, 0) if radius_first else (0, 1, 2, 3), "MSTM")
    columns = with_stated_units(columns, dict(enumerate(lines[: rows[0].line - 1], 1)))
    message = (
        f"Nothing names the columns. The first four were read as "
        f"{'radius, x, y, z' if radius_first else 'x, y, z, radius'}, and the rest as optical "
        "properties. If that is wrong, give the option columns."
    )
    return _spheres(rows, columns, options)._replace(warnings=(Notice("columns-unnamed", message),))


def _fortran_rows(lines: list[str], start: int) -> list[Row]:
    filled = [k for k in range(start, len(lines)) if re.search(r"\w", lines[k])]
    filled = [k for k in filled if not COMMENT.match(lines[k])]
    require_spheres(len(filled))
    return [Row(k + 1, fortran_cells(lines[k])) for k in filled]


def _are_numbered(rows: list[Row]) -> bool:
    """Whether a running number stands before four more."""
    numbers = [row.cells[:1] for row in rows]
    return (
        len(rows) > 2
        and len(rows[0].cells) == 5
        and numbers == [[str(k + 1)] for k in range(len(rows))]
    )


def _spheres(rows: list[Row], columns: ListColumns, options: ReadOptions) -> SphereList:
    chosen_frame(1, options.frame)
    if options.columns is not None:
        columns = given_columns(options.columns, len(rows[0].cells))
    elif columns.positions[0] == 0 and _are_numbered(rows):
        raise ReadError(f"its rows are numbered, which {columns.source} does not do. {ADVICE}.")
    return spheres_of(rows, columns, options)
