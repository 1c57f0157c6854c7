"""The dump and data files of LAMMPS and LIGGGHTS, as the LAMMPS manual describes them."""

import re
from itertools import pairwise

import numpy as np

from meshes.formats.content import PeriodicBox, SphereList, damaged
from meshes.formats.options import ReadOptions, chosen_frame, frame_words
from meshes.formats.spheres.columns import (
    ADVICE,
    ListColumns,
    given_columns,
    named_columns,
    names_axes,
    size_among,
)
from meshes.formats.spheres.rows import (
    Row,
    require_count,
    require_round,
    rows_of,
    spheres_of,
    table_of,
)
from meshes.formats.spheres.stated_units import with_stated_units
from meshes.formats.text import count_of, decode, numbers, text_at, value_of
from meshes.support.arrays import Floats
from meshes.support.errors import ReadError

# The unit of length in each style of units. Style lj has none.
_UNITS = {"real": "angstrom", "metal": "angstrom", "si": "m", "cgs": "cm"}
_UNITS |= {"micro": "um", "nano": "nm"}
# The endings of x, y and z in a dump, best first: u is unwrapped, and s scaled to the box.
_ENDINGS = ("u", "su", "", "s")
# Atom style: (the position of x, that of the diameter, the columns before any image flags).
_STYLES: dict[str, tuple[int, int | None, int]] = {
    "atomic": (2, None, 5),
    **dict.fromkeys(("charge", "bond", "angle", "molecular"), (3, None, 6)),
    **dict.fromkeys(("full", "peri"), (4, None, 7)),
    "spin": (2, None, 9),
    **dict.fromkeys(("sphere", "granular"), (4, 2, 7)),
    "bpm/sphere": (5, 3, 8),
    "dipole": (3, None, 9),
}
_ITEM = re.compile(r"(?im)^[ \t]*ITEM:[ \t]*(.*)$")
_ATOMS = re.compile(r"(?i)\s*Atoms\s*(?:#\s*(\S*).*)?$")


def is_dump(lines: list[str]) -> bool:
    return any(re.match(r"(?i)\s*ITEM:\s*NUMBER\s+OF\s+ATOMS", line) for line in lines[:20])


def is_data(lines: list[str]) -> bool:
    head = "\n".join(lines[:100])
    return bool(
        re.search(r"(?im)^\s*\d+\s+atoms\b", head) and re.search(r"(?i)xlo\s+xhi|avec", head)
    )


def read_dump(data: bytes, options: ReadOptions) -> SphereList:
    """A text dump of style atom or custom."""
    text = decode(data)
    items = [(" ".join(item[1].split()), item) for item in _ITEM.finditer(text)]
    ends = [following.start() for _, following in items[1:]] + [len(text)]
    frames = [k for k, (title, _) in enumerate(items) if title.upper().startswith("ATOMS")]
    if not frames:
        raise damaged("it has no ITEM: ATOMS")
    last = frames[index := chosen_frame(len(frames), options.frame)]

    def latest(name: str) -> tuple[list[str], str]:
        """The words after an item's name, and the text under it."""
        for k in range(last, -1, -1):
            if items[k][0].upper().startswith(name):
                return items[k][0][len(name) :].split(), text[items[k][1].end() : ends[k]]
        return [], ""

    names, body = latest("ATOMS")
    line = text.count("\n", 0, items[last][1].start())
    rows = [row._replace(line=row.line + line) for row in rows_of(body.split("\n"))]
    if (count := count_of(latest("NUMBER OF ATOMS")[1].strip())) is None:
        raise damaged("it does not give the NUMBER OF ATOMS")
    require_count(rows, count, line + 1)
    origin, box = _dump_box(*latest("BOX BOUNDS"))
    listed = _dump_spheres(rows, [name.lower() for name in names], origin, box.edges, options)
    listed = _with_units(listed, latest("UNITS")[1])
    return listed._replace(box=box).noting(frame_words(index, len(frames)))


def _dump_spheres(
    rows: list[Row], names: list[str], origin: Floats, edges: Floats, options: ReadOptions
) -> SphereList:
    endings = [e for e in _ENDINGS if {f"x{e}", f"y{e}", f"z{e}"} <= set(names)]
    if options.columns is not None:
        columns = given_columns(options.columns, len(rows[0].cells))
        ending = text_at(names, columns.positions[0]).removeprefix("x")
    elif endings and len(names) == len(rows[0].cells):
        ending = endings[0]
        axes = tuple(names.index(axis + ending) for axis in "xyz")
        size = size_among([re.sub(r"^[cvfdi]_(?=rad|dia)", "", name) for name in names])
        source = f"LAMMPS dump: {' '.join(names)[:100]}"
        columns = (
            ListColumns(axes + size[:1], source, size[1]) if size else ListColumns(axes, source)
        )
    else:
        raise ReadError(f"ITEM: ATOMS does not name its columns, or not x, y and z. {ADVICE}.")
    require_round(names, options)

    centres = table_of(rows, columns.positions[:3])
    centres = origin + centres @ edges if ending in ("s", "su") else centres
    if ending in ("", "s") and {"ix", "iy", "iz"} <= set(names[: len(rows[0].cells)]):
        centres = centres + table_of(rows, [names.index(f"i{axis}") for axis in "xyz"]) @ edges
    kinds = ("element",) if options.radius is None else ("element", "type")
    found = [names.index(kind) for kind in kinds if kind in names[: len(rows[0].cells)]]
    elements = [row.cells[found[0]] for row in rows] if found else []
    return spheres_of(rows, columns, options, elements=elements).with_centres(centres)


def _dump_box(words: list[str], body: str) -> tuple[Floats, PeriodicBox]:
    """The box's corner and edges. A tilted box is given by the bounds of all its corners."""
    values = numbers(body, "")
    if len(values) not in (6, 9, 12):
        raise damaged("its BOX BOUNDS are missing or incomplete")
    table = values.reshape(3, -1)
    flags = [word.lower() == "pp" for word in words if re.fullmatch(r"(?i)[pfsm]{2}", word)]
    periodic = np.array(flags if len(flags) == 3 else [False] * 3)
    if table.shape[1] == 4:
        return table[:, 3], PeriodicBox(table[:, :3], periodic)
    xy, xz, yz = table[:, 2] if table.shape[1] == 3 else np.zeros(3)
    low = table[:, 0] - [min(0, xy, xz, xy + xz), min(0, yz), 0]
    high = table[:, 1] - [max(0, xy, xz, xy + xz), max(0, yz), 0]
    return low, PeriodicBox(_edges(high - low, xy, xz, yz), periodic)


def _edges(sides: Floats, xy: float, xz: float, yz: float) -> Floats:
    return np.array([[sides[0], 0, 0], [xy, sides[1], 0], [xz, yz, sides[2]]])


def read_data(data: bytes, options: ReadOptions) -> SphereList:
    """A data file. It does not say where its box is periodic; LAMMPS assumes everywhere."""
    chosen_frame(1, options.frame)
    lines = decode(data).split("\n")
    headings = [k for k, line in enumerate(lines) if k and re.match(r"\s*[A-Za-z]", line)]
    spans = [span for span in pairwise([*headings, len(lines)]) if _ATOMS.match(lines[span[0]])]
    counts = [(k, n) for k, line in enumerate(lines[:100]) if (n := _before("atoms", line, 1))]
    if len(spans) != 1 or not counts or (count := count_of(counts[-1][1])) is None:
        raise damaged("it lacks the number of atoms, or one Atoms section")
    (start, stop), head = spans[0], lines[: headings[0]]
    rows = rows_of(lines, start + 1, stop)
    require_count(rows, count, counts[-1][0] + 1)
    columns, flagged = _data_columns(rows, lines[start].partition("#")[2].split(), head, options)
    columns = with_stated_units(columns, {1: lines[0]})
    listed, edges = spheres_of(rows, columns, options), _data_edges(head)
    if flagged:
        width = len(rows[0].cells)
        images = table_of(rows, range(width - 3, width))
        listed = listed.with_centres(listed.balls.centres + images @ edges)
    units = re.search(r"(?i)\bunits\s*=?\s*(\w+)", lines[0])
    listed = listed._replace(box=PeriodicBox(edges, np.ones(3, bool)))
    return _with_units(listed, units[1] if units else "")


def _data_columns(
    rows: list[Row], hint: list[str], head: list[str], options: ReadOptions
) -> tuple[ListColumns, bool]:
    """The columns of the Atoms section, and whether image flags end its rows.

    `hint` is the comment on its heading, which names the style or the columns.
    """
    width = len(rows[0].cells)
    integers = all(re.fullmatch(r"[-+]?\d+", cell) for row in rows for cell in row.cells[-3:])
    if options.columns is not None:
        columns = given_columns(options.columns, width)
        return columns, integers and max(columns.positions) < width - 3
    if names_axes(hint) and width - len(hint) in (0, 3):
        return named_columns(hint, "the heading of Atoms", "LAMMPS data"), width > len(hint)
    style = re.sub(r"/(kk|omp|gpu)$", "", hint[0].lower()) if hint else ""
    if style == "hybrid" and options.radius is not None:
        return ListColumns((2, 3, 4), "LAMMPS data"), False
    if not style:  # The styles of each of these widths keep x, y and z in the same place.
        bare = width - 3 if integers and width >= 8 else width
        style = {5: "atomic", 6: "molecular", 7: "full" if options.radius else ""}.get(bare, "")
        if bare == 7 and not _are_types([row.cell(2) for row in rows], head):
            style = "sphere"
    if style not in _STYLES or width - _STYLES[style][2] not in (0, 3):
        raise ReadError(
            f"the style of its Atoms section is {style[:40] or 'not named'}, with {width} columns. "
            'Head it as in "Atoms # sphere", or give the option columns, as in "_,_,d,_,x,y,z".'
        )
    x, diameter, bare = _STYLES[style]
    positions = (x, x + 1, x + 2) if diameter is None else (x, x + 1, x + 2, diameter)
    return ListColumns(positions, "LAMMPS data", is_diameter=True), width > bare


def _are_types(cells: list[str], head: list[str]) -> bool:
    """Where style full has a type, style sphere has a diameter, which can be any number."""
    stated = [count_of(_before("atom types", line, 1)) for line in head]
    most = max(filter(None, stated), default=np.inf)
    values = np.array([value_of(cell) or 0 for cell in cells])
    return "." not in "".join(cells) and not (values % 1).any() and bool(values.max() <= most)


def _data_edges(head: list[str]) -> Floats:
    def stated(keyword: str, count: int) -> Floats | None:
        found = [words for line in head[1:] if (words := _before(keyword, line, count))]
        return numbers(found[0], "") if found else None

    vectors = [stated(f"{name}vec", 3) for name in "abc"]
    if all(vector is not None for vector in vectors):
        return np.array(vectors)
    bounds = [stated(f"{axis}lo {axis}hi", 2) for axis in "xyz"]
    sides = np.array([1.0 if pair is None else pair[1] - pair[0] for pair in bounds])
    tilts = stated("xy xz yz", 3)
    return _edges(sides, *(np.zeros(3) if tilts is None else tilts))


def _before(keyword: str, line: str, count: int) -> str:
    """The `count` words before a keyword that ends a line of the header; else nothing."""
    words = line.partition("#")[0].lower().split()
    return " ".join(words[:count]) if words[count:] == keyword.split() else ""


def _with_units(listed: SphereList, style: str) -> SphereList:
    style = style.strip().lower()
    if style == "electron":
        raise ReadError("its lengths are in Bohr radii. Write it in another style of units.")
    if listed.unit and _UNITS.get(style, listed.unit) != listed.unit:
        raise ReadError(f"its units are {style}, not {listed.unit}. Give the option radius alone.")
    return listed._replace(unit=_UNITS.get(style, listed.unit))
