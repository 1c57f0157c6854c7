"""Lists of spheres as text or CSV: x y z r, or named columns in any order."""

import re

import numpy as np

from meshes.formats.content import SphereList
from meshes.formats.options import ReadOptions, chosen_frame, frame_words
from meshes.formats.spheres import frames, headers
from meshes.formats.spheres.columns import (
    ADVICE,
    ELEMENT_COLUMNS,
    ListColumns,
    given_columns,
    named_columns,
    parsed_name,
)
from meshes.formats.spheres.doubts import column_doubts
from meshes.formats.spheres.layout import Layout, check_count, layout_of
from meshes.formats.spheres.rows import COMMENT, Row, spheres_of, table_of
from meshes.formats.spheres.stated_units import scale_warnings, unit_column, with_stated_units
from meshes.formats.text import count_of, decode
from meshes.support.errors import ReadError
from meshes.support.limits import MAX_SPHERES, require_spheres
from meshes.support.notices import Notice

_NUMERIC = re.compile(r"(?i)[-+.,]*(\d|nan$|inf$)")
_ROW = re.compile(r"\s*[-+.]*\d[^\s,;]*+[\s,;]+[-+.]*\d")
_SYMBOL = re.compile(r"[A-Za-z]{1,2}\d*")
_NO_HEADER, _MSMS = "no header names them", "the xyzrn layout of MSMS"


def read_xyzrn(data: bytes, options: ReadOptions) -> SphereList:
    """The input of MSMS, in which a number and a name may follow x y z r."""
    return read_sphere_list(data, options, labelled=True)


def read_sphere_list(data: bytes, options: ReadOptions, labelled: bool = False) -> SphereList:
    """Above the spheres may stand a title, comments, a count, a header and a row of units.

    `labelled` says that unnamed columns after the fourth are labels.
    """
    lines = decode(data).split("\n")
    if options.frame is None and len(lines) > MAX_SPHERES:  # Refuse it before the slow parsing.
        require_spheres(sum(bool(_ROW.match(line)) for line in lines))
    layout, warnings = _without_column_numbers(layout_of(lines), options)
    rows, which = _chosen_rows(layout, options)
    require_spheres(len(rows))
    names = layout.header.names if layout.header else []
    elements = _elements(rows, names)
    columns, column_warnings = _columns(layout, rows, options, labelled, bool(elements))
    notes = dict(enumerate(layout.above, 1)) | layout.below | unit_column(rows, names)
    columns = with_stated_units(columns, notes, layout.delimiter)
    listed = spheres_of(rows, columns, options, layout.delimiter, elements)
    warnings += column_warnings + listed.warnings + scale_warnings(notes)
    if columns.source in (_NO_HEADER, _MSMS) and len(columns.positions) == 4:
        table = table_of(rows, columns.positions, layout.delimiter)
        counted = len(layout.above) == 2 and count_of(layout.above[0].strip()) is not None
        warnings += column_doubts(table, xyz_layout=counted)
    listed = listed._replace(warnings=warnings + _total_warnings(listed))
    if which:
        return listed.noting(which)
    return _one_unmarked_frame(listed, frames.part_lengths(layout.blocks, names), options)


def _without_column_numbers(
    layout: Layout, options: ReadOptions
) -> tuple[Layout, tuple[Notice, ...]]:
    """pandas heads unnamed columns with 0, 1, 2, 3."""
    first, *others = layout.blocks[0].rows
    cells = [cell for cell in first.cells if cell]
    if layout.header or not others or cells != [str(k) for k in range(max(len(cells), 3))]:
        return layout, ()
    if options.columns is None:
        raise ReadError(
            f"line {first.line}: {' '.join(cells)} could be a sphere or the numbers of the "
            f"columns. If it is a sphere, put a header above it. If not, {ADVICE.lower()}."
        )
    blocks = [layout.blocks[0]._replace(rows=others), *layout.blocks[1:]]
    message = f"Line {first.line} was taken for the numbers of the columns, and not for a sphere."
    return layout._replace(blocks=blocks), (Notice("column-numbers", message),)


def _chosen_rows(layout: Layout, options: ReadOptions) -> tuple[list[Row], str]:
    """The rows of one frame, and which that is; or all rows, if no frames are marked."""
    blocks = layout.blocks
    if frames.are_frames(blocks) or (frames.common_length(blocks) and options.frame is not None):
        index = chosen_frame(len(blocks), options.frame)
        check_count(blocks[index], len(blocks[index].rows), layout.delimiter)
        return blocks[index].rows, frame_words(index, len(blocks))
    rows = [row for block in blocks for row in block.rows]
    check_count(blocks[0], len(rows), layout.delimiter)
    names = options.columns.split(",") if options.columns else []
    groups = frames.frames_by_column(rows, names)
    if len(groups) == 1 and layout.header:
        groups = frames.frames_by_column(rows, layout.header.names)
    if len(groups) > 1:
        index = chosen_frame(len(groups), options.frame)
        return groups[index], frame_words(index, len(groups))
    return rows, ""


def _one_unmarked_frame(listed: SphereList, parts: list[int], options: ReadOptions) -> SphereList:
    """Warn of frames that nothing marks, or take the one that the user chose."""
    lengths = frames.frame_lengths(listed.balls, parts)
    if options.frame is None:
        return listed.noting("", frames.frames_doubt(lengths)) if len(lengths) > 1 else listed
    index = chosen_frame(len(lengths), options.frame)
    frame = listed.select(np.arange(sum(lengths[:index]), sum(lengths[: index + 1])))
    return frame.noting(frame_words(index, len(lengths)))


def _elements(rows: list[Row], names: list[str]) -> list[str]:
    """The column that is named as the elements', or a first one that looks like their symbols."""
    named = [k for k, name in enumerate(names) if name.lower() in ELEMENT_COLUMNS]
    position = named[0] if named else 0
    cells = [row.cell(position) for row in rows]
    return cells if named or all(map(_SYMBOL.fullmatch, cells)) else []


def _columns(
    layout: Layout, rows: list[Row], options: ReadOptions, labelled: bool, atoms: bool
) -> tuple[ListColumns, tuple[Notice, ...]]:
    if options.columns is not None:
        return _given_columns(layout, rows, options.columns)
    headers.check_later_headers(layout.below, layout.header, len(rows[0].cells))
    if layout.header is None and ((labelled and len(rows[0].cells) > 4) or _is_xyzrn(rows)):
        headers.check_prose(layout.above)
        return ListColumns((0, 1, 2, 3), _MSMS), ()
    if layout.header is None:
        return _unnamed_columns(layout.above, rows, atoms or options.radius is not None)
    line, names = layout.header
    columns = named_columns(names, f"line {line}: the header", "as the header names them")
    if len(columns.positions) == 3 and options.radius is None and not atoms:
        colours = {"g", "b"} <= {name.lower() for name in names} or "red" in map(str.lower, names)
        raise ReadError(
            f"line {line}: the header {', '.join(names)[:100]!r} does not name a radius or a "
            f"diameter{'; it is a point cloud with colours' if colours else ''}. Give the option "
            "radius, or name the column of sizes with the option columns."
        )
    return columns, ()


def _given_columns(
    layout: Layout, rows: list[Row], option: str
) -> tuple[ListColumns, tuple[Notice, ...]]:
    """The user's columns, with the units that a header gives them."""
    columns = given_columns(option, len(rows[0].cells))
    if layout.header is None or max(columns.positions) >= len(layout.header.names):
        return columns, ()
    named = [parsed_name(layout.header.names[p]) for p in columns.positions]
    if not any(columns.units):
        columns = columns._replace(units=tuple(name.unit for name in named))
    if all(name.role in (None, role) for name, role in zip(named, columns.roles, strict=False)):
        return columns, ()
    message = f"The option columns overrides the header {', '.join(layout.header.names)[:100]!r}."
    return columns, (Notice("header-overridden", message),)


def _unnamed_columns(
    above: list[str], rows: list[Row], sized_otherwise: bool
) -> tuple[ListColumns, tuple[Notice, ...]]:
    """Four numbers are x y z r, unless something above them suggests otherwise."""
    filled = sorted({index for row in rows for index, cell in enumerate(row.cells) if cell})
    numeric = [i for i in filled if any(_NUMERIC.match(r.cell(i)) for r in rows)]
    if len(numeric) == 3 and sized_otherwise:
        return ListColumns(tuple(numeric), _NO_HEADER), ()
    if len(numeric) != 4:
        remedy = 'Give the option radius if they are centres, or format="dipoles" if voxels'
        raise ReadError(
            f"line {rows[0].line}: there are {len(numeric)} columns of numbers and no header "
            f"that names them all. {remedy if len(numeric) == 3 else ADVICE}."
        )
    headers.check_prose(above)
    if any(re.search(r"[^\W\d_]", text) and not COMMENT.match(text) for text in above):
        message = "No header names the columns; they were read as x, y, z and radius."
        return ListColumns(tuple(numeric), _NO_HEADER), (Notice("columns-unnamed", message),)
    return ListColumns(tuple(numeric), _NO_HEADER), ()


def _is_xyzrn(rows: list[Row]) -> bool:
    """x y z r, a whole number and a name; but not an id, x y z, a whole radius and a name."""
    return any(count_of(row.cells[0]) is None for row in rows) and all(
        len(row.cells) == 6
        and count_of(row.cells[4]) is not None
        and _NUMERIC.match(row.cells[0])
        and re.search(r"[A-Za-z_]", row.cells[5])
        and not re.fullmatch(r"[-+.\d]+[eEdD][-+]?\d+", row.cells[5])
        for row in rows
    )


def _total_warnings(listed: SphereList) -> tuple[Notice, ...]:
    table = np.column_stack(listed.balls)
    if len(table) <= 2 or not np.allclose(table[:-1].sum(axis=0), table[-1], rtol=1e-3, atol=0):
        return ()
    message = f"Line {listed.lines[-1]} is the sum of the others, but was read as a sphere."
    return (Notice("summary-row", message),)
