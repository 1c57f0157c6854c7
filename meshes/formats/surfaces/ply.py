"""The Polygon File Format, as text or in either byte order."""

import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from meshes.formats.content import Soup, as_floats, damaged, whole
from meshes.formats.streams import BinaryStream, Stream, TextStream
from meshes.formats.surfaces.polygons import polygon_soup, strip_soup
from meshes.formats.text import count_of, decode, narrowed
from meshes.support.errors import ReadError
from meshes.support.limits import require_faces
from meshes.support.notices import Notice

_TYPES = {
    **{"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"},
    **{"float": "f4", "double": "f8", "float32": "f4", "float64": "f8"},
    **{f"{sign}int{8 * n}": f"{sign or 'i'}{n}" for sign in ("", "u") for n in (1, 2, 4, 8)},
}
_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}


class Property(NamedTuple):
    """A list has the type of its length, too."""

    name: str
    kind: str
    length_kind: str | None = None


class Element(NamedTuple):
    name: str
    number: int
    properties: list[Property]


# For each property, its values end to end, and how many of them each record has.
Table = dict[str, tuple[NDArray, NDArray]]


def read_ply(data: bytes) -> Soup:
    """Other properties than x, y, z are read only if there are no faces, for their radii."""
    data = narrowed(data)
    end = re.search(rb"(?i)[\r\n][ \t]*end_header[ \t]*(\r\n|\r|\n)", data)
    if not end or data.lstrip()[:3].lower() != b"ply":
        raise damaged("it has no complete PLY header")
    order, elements = _header(decode(data[: end.start()]).lower())
    # Binary data may start with a newline; it is part of the header only if others are.
    start = end.end() - (end[1] == b"\r\n" and b"\r\n" not in data[: end.start()])
    stream = BinaryStream(data, order, start) if order else TextStream(data[start:], data)
    tables = {element.name: _table(stream, element) for element in elements if element.number}
    points = tables.get("vertex", {})
    if not all(axis in points and (points[axis][1] == 1).all() for axis in "xyz"):
        raise damaged("it has no vertices with x, y and z")
    vertices = np.column_stack([points[axis][0] for axis in "xyz"])
    soup = _faces(as_floats(vertices), tables)
    if stream.finished():
        return soup
    warning = Notice("trailing-data", "Ignored data past the counts in the header.")
    return soup._replace(warnings=(warning,), unfinished=True)


def _faces(vertices: NDArray, tables: dict[str, Table]) -> Soup:
    for key in ("vertex_indices", "vertex_index"):
        if key in tables.get("face", {}):
            return polygon_soup(vertices, *tables["face"][key])
        if key in tables.get("tristrips", {}):
            corners, sizes = tables["tristrips"][key]
            corners = np.insert(whole(corners), np.cumsum(sizes), -1)  # −1 ends a strip.
            sizes = np.diff(np.flatnonzero(corners == -1), prepend=-1) - 1
            return strip_soup(vertices, corners[corners != -1], sizes)
    point_data = {name: values for name, (values, _) in tables["vertex"].items()}
    return Soup(vertices, np.empty((0, 3), int), point_data=point_data)


def _header(text: str) -> tuple[str, list[Element]]:
    order, elements = None, []
    for number, line in enumerate(text.split("\n"), 1):
        match line.split():
            case ["format", form, _] if form in _ORDERS:
                order = _ORDERS[form]
            case ["element", name, count] if count_of(count) is not None:
                elements.append(Element(name, int(count), []))
            case ["property", kind, name] if elements and kind in _TYPES:
                elements[-1].properties.append(Property(name, _TYPES[kind]))
            case ["property", "list", length, kind, name] if (
                elements and kind in _TYPES and _TYPES.get(length, "f")[0] != "f"
            ):
                elements[-1].properties.append(Property(name, _TYPES[kind], _TYPES[length]))
            case ["format" | "element" | "property", *_]:
                raise damaged(f"line {number}: {line[:60]!r} is not a valid header line")
    if order is None:
        raise damaged("its header names no format")
    require_faces(sum(element.number for element in elements if element.name == "face"))
    return order, [element for element in elements if element.properties]


def _table(stream: Stream, element: Element) -> Table:
    start = stream.position
    widths = [len(values) for values in _record(stream, element)]
    stream.position = start
    with suppress(ReadError):
        return _uniform_table(stream, element, widths)
    stream.position = start
    if not any(item.length_kind for item in element.properties):
        raise damaged(f"the data end before the {element.number:,} {element.name} entries do")
    records = [_record(stream, element) for _ in range(element.number)]
    return {
        item.name: (np.concatenate(column), np.array([len(values) for values in column]))
        for item, column in zip(element.properties, zip(*records, strict=True), strict=True)
    }


def _uniform_table(stream: Stream, element: Element, widths: list[int]) -> Table:
    """Read all records at once, on the guess that their lists are as long as the first's."""
    types = []
    for item, width in zip(element.properties, widths, strict=True):
        types += [(item.length_kind, 1)] if item.length_kind else []
        types.append((item.kind, width))
    fields, table = iter(stream.records(element.number, types)), {}
    for item, width in zip(element.properties, widths, strict=True):
        if item.length_kind and (next(fields) != width).any():
            raise ReadError("the lists differ in length")
        table[item.name] = (next(fields).ravel(), np.full(element.number, width))
    return table


def _record(stream: Stream, element: Element) -> list[NDArray]:
    return [
        stream.take(stream.integer(item.length_kind) if item.length_kind else 1, item.kind)
        for item in element.properties
    ]
