"""XYZ and extended XYZ: for each frame a count, a title, and one line for each particle."""

import re

import numpy as np

from meshes.formats.content import PeriodicBox, SphereList, damaged
from meshes.formats.options import ReadOptions, chosen_frame, frame_words
from meshes.formats.spheres.columns import (
    ELEMENT_COLUMNS,
    ListColumns,
    given_columns,
    named_columns,
)
from meshes.formats.spheres.doubts import just_touch
from meshes.formats.spheres.headers import check_prose, line_names_axes
from meshes.formats.spheres.rows import (
    LONGEST_LINE,
    Row,
    cells_of,
    in_angstroms,
    require_count,
    require_round,
    rows_of,
    spheres_of,
    table_of,
)
from meshes.formats.spheres.stated_units import with_stated_units
from meshes.formats.text import count_of, decode, numbers, value_of
from meshes.support.errors import ReadError
from meshes.support.notices import Notice
from meshes.support.units import ANGSTROMS_PER_BOHR, canonical_unit, metres_per_unit

_KEY = r"(?i)(?<!\S){}\s*=\s*(\"[^\"]*\"|'[^']*'|\[.*?\]\]?|\{{[^}}]*\}}|\S+)"
_POSITIONS = ("pos", "position", "positions")
_MOST_COLUMNS = 10_000
_BRACED_UNIT = re.compile(r"(?i)\b(?:positions?|x_centroid)\s?\{\s*(\w*)\s*\}")
_BOHR = re.compile(
    r"(?i)\bbohrs?\b(?![-_ ]mag)"
    r"|\b(coord\w*|positions?|geometry|lengths?|units?)\W+(in\W+)?(a\.?u\b|atomic[ _]unit)"
)


def is_xyz(lines: list[str], suffix: str, options: ReadOptions) -> bool:
    """Whether these first lines are XYZ, and not a count and a title above x y z r."""
    if len(lines) < 3 or not (count := count_of(lines[0].strip())):
        return False
    if _value("Properties", lines[1]) or _value("Lattice", lines[1]):
        return True
    rows = [cells for line in lines[2 : 2 + count] if (cells := cells_of(line))]
    if not rows or min(map(len, rows)) < 4 or line_names_axes(lines[1]):
        return False
    pattern = [value_of(cell) is not None for cell in rows[0]]
    if not all(pattern[1:4]) or pattern == [value_of(c) is not None for c in cells_of(lines[1])]:
        return False
    if not pattern[0] or (options.columns is not None and suffix == ".xyz"):
        return True
    return _has_numeric_types(rows, suffix, options)


def _has_numeric_types(rows: list[list[str]], suffix: str, options: ReadOptions) -> bool:
    """Whether rows of numbers are a type and x y z, and not x y z r with whole numbers for x."""
    table = np.array([[value_of(cell) or 0.0 for cell in cells[:4]] for cells in rows])
    types, sizes, sized = table[:, 0], table[:, 3], options.radius is not None
    written_whole = all(count_of(cells[0]) is not None for cells in rows)
    if not np.isfinite(table).all() or (types % 1).any() or not (written_whole or sized):
        return False
    scattered = sizes.min() > 0 and 2 * len(np.unique(types)) > max(len(types), 2)
    if types.min() < 0 or (scattered and not sized and len(rows[0]) == 4):
        return False
    if just_touch(table[:, :3], sizes):
        return False
    fractions = bool((table[:, 1:3] % 1).any())
    if len(rows[0]) > 4:
        return fractions and bool(types.all()) and suffix == ".xyz"
    if np.ptp(sizes) == 0 < sizes[0] and not sized:
        return False
    return (fractions and written_whole) or (bool(types.all()) and (suffix == ".xyz" or sized))


def read_xyz(data: bytes, options: ReadOptions) -> SphereList:
    lines = decode(data).split("\n")
    frames = _frames(lines)
    start, count = frames[index := chosen_frame(len(frames), options.frame)]
    rows, title = rows_of(lines, start + 2, start + 2 + count), lines[start + 1]
    require_count(rows, count, start + 1)
    columns, elements, warnings = _columns(rows, title, options)
    columns = with_stated_units(columns, {start + 2: title})
    listed = spheres_of(rows, columns, options, elements=elements)
    listed = listed._replace(warnings=warnings + listed.warnings, box=_box(title))
    listed = listed.noting(frame_words(index, len(frames)))
    return _in_unit_of_title(listed, title, start + 2, options)


def _in_unit_of_title(
    listed: SphereList, title: str, line: int, options: ReadOptions
) -> SphereList:
    """i-PI writes the unit after a quantity's name. Other mentions of Bohr radii are too loose."""
    stated = _BRACED_UNIT.search(title[:LONGEST_LINE])
    if stated and stated[1].lower() in ("atomic_unit", "bohr", "automatic", ""):
        return in_angstroms(listed, ANGSTROMS_PER_BOHR, "Bohr radii", options)
    if stated:
        unit = canonical_unit(stated[1])
        factor = metres_per_unit(unit) / metres_per_unit("angstrom")
        if listed.sized or unit == "angstrom":
            return listed._replace(unit=unit)
        return in_angstroms(listed, factor, f"lengths in {unit}", options)
    if not listed.sized and _BOHR.search(title[:LONGEST_LINE]):
        raise ReadError(f"line {line} speaks of Bohr radii. Save the atoms in ångströms.")
    return listed


def _frames(lines: list[str]) -> list[tuple[int, int]]:
    """The index of each frame's first line, and its number of particles."""
    frames, index = [], 0
    while index < len(lines):
        if not (cells := cells_of(lines[index])) or cells[0].startswith("#"):
            index += 1
            continue
        if len(cells) > 3 or (count := count_of(cells[0])) is None:
            raise ReadError(
                f"line {index + 1}: {lines[index].strip()[:60]!r} stands where the count of a "
                "frame belongs. Check that each count is right."
            )
        if index + 2 + count > len(lines):
            raise damaged(f"line {index + 1} promises {count:,} particles, but fewer follow")
        frames.append((index, count))
        index += 2 + count
    if not frames:
        raise ReadError("it lists no spheres or atoms. Give at least one.")
    return frames


def _columns(
    rows: list[Row], title: str, options: ReadOptions
) -> tuple[ListColumns, list[str] | list[int], tuple[Notice, ...]]:
    """The columns, the elements if a column has them, and any doubts."""
    width = len(rows[0].cells)
    if properties := _value("Properties", title):
        names = _names(properties, width)
        elements = _elements(rows, names)
        if options.columns is None:
            require_round(properties.split(":")[::3], options)
            columns = named_columns(names, "its Properties", "extended XYZ, by its Properties")
            return columns, elements, ()
    else:
        elements = [row.cells[0] for row in rows]
    if options.columns is not None:
        return given_columns(options.columns, width), elements, ()
    plain = ListColumns((1, 2, 3), "XYZ")
    if width <= 4 or options.radius is not None:
        return plain, elements, ()
    if width == 5 and all((value_of(row.cells[-1]) or 0) > 0 for row in rows):
        check_prose(["", title])
        message = (
            "Nothing names the fifth column; it was read as the radius. If it is a diameter, a "
            'mass or a charge, give the option columns: "_,x,y,z,d" or "_,x,y,z,_".'
        )
        return ListColumns((1, 2, 3, 4), "XYZ"), elements, (Notice("columns-unnamed", message),)
    message = "Nothing names the columns after z, and they were left out. See the option columns."
    return plain, elements, (Notice("columns-left-out", message),)


def _names(properties: str, width: int) -> list[str]:
    """One name for each column, from a list such as species:S:1:pos:R:3."""
    fields, names = properties.split(":"), []
    sizes = [count_of(size) or 0 for size in fields[2::3]]
    if len(fields) % 3 or sum(sizes) != width or width > _MOST_COLUMNS:
        raise damaged(f"its Properties {properties[:80]!r} do not describe its {width} columns")
    for name, size in zip(fields[::3], sizes, strict=True):
        if size == 3 and name.lower() in _POSITIONS:
            names += ["x", "y", "z"]
        else:  # Z is the atomic number, and not a coordinate.
            names += [{"z": "number"}.get(name.lower(), name) if size == 1 else "_"] * size
    return names


def _elements(rows: list[Row], names: list[str]) -> list[str] | list[int]:
    for position, name in enumerate(names):
        if name.lower() in ELEMENT_COLUMNS:
            return [row.cell(position) for row in rows]
    if "number" in names:
        atomic_numbers = np.nan_to_num(table_of(rows, [names.index("number")])[:, 0])
        return [int(each) for each in atomic_numbers]
    return []


def _value(key: str, title: str) -> str | None:
    found = re.search(_KEY.format(key), title)
    return found[1].strip("\"'") if found else None


def _box(title: str) -> PeriodicBox | None:
    """A Lattice is periodic along every edge, unless pbc says otherwise."""
    if not (lattice := _value("Lattice", title)):
        return None
    edges = numbers(re.sub(r"[\[\]{}]|,(?!\d+(\s|$))", " ", lattice), "")
    flags = re.findall(r"[a-z01]+", (_value("pbc", title) or "T T T").lower())
    if len(edges) != 9 or len(flags) not in (1, 3):
        raise damaged("its Lattice is not nine numbers, or its pbc not three flags")
    periodic = np.broadcast_to([flag[0] in "t1" for flag in flags], 3)
    return PeriodicBox(edges.reshape(3, 3), periodic)
