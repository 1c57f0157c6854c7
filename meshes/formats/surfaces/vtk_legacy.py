"""Legacy VTK: POLYDATA and UNSTRUCTURED_GRID, as text or binary, up to version 5.1."""

import re
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from meshes.formats.content import Soup, as_floats, damaged, whole
from meshes.formats.streams import BinaryStream, TextStream, counted_rows
from meshes.formats.surfaces.cells import vtk_grid_soup
from meshes.formats.surfaces.polygons import polygon_soup, strip_soup
from meshes.formats.text import count_of, narrowed
from meshes.support.arrays import Floats, Ints
from meshes.support.errors import ReadError

_TYPES = {
    **{"float": "f4", "double": "f8", "short": "i2", "int": "i4", "long": "i8", "vtkidtype": "i4"},
    **{"char": "i1", "signed_char": "i1", "unsigned_char": "u1"},
    **{"unsigned_short": "u2", "unsigned_int": "u4", "unsigned_long": "u8"},
    **{f"vtktype{u}int{8 * n}": f"{u or 'i'}{n}" for u in ("", "u") for n in (1, 2, 4, 8)},
}
_CELL_LISTS = ("vertices", "lines", "polygons", "triangle_strips", "cells")
# The number of values that each point has in an attribute of each kind.
_WIDTHS = {"vectors": 3, "normals": 3, "tensors": 9, "global_ids": 1, "pedigree_ids": 1}
_LINE = re.compile(rb"\s*+([^\r\n]*+)(?:\r\n|\r|\n|\Z)")


def read_vtk(data: bytes) -> Soup:
    """Data on the points are read only if there are no faces, for the radii of spheres."""
    data = narrowed(data)
    header = re.search(rb"(?i)[\r\n]\s*(ASCII|BINARY)\s+DATASET\s+(\w+)", data[:4096])
    if not header:
        raise damaged("it has no VTK header")
    if header[2].upper() not in (b"POLYDATA", b"UNSTRUCTURED_GRID"):
        raise ReadError(
            f"it holds {header[2].decode()}, not a surface or an unstructured grid. "
            "Extract the particle's surface first, as with ParaView's Contour or Extract Surface."
        )
    cursor = _Cursor(data, header.end(), binary=header[1].upper() == b"BINARY")
    soup = _geometry(cursor)
    return soup if len(soup.faces) else soup._replace(point_data=_point_data(cursor))


def _geometry(cursor: "_Cursor") -> Soup:
    points: Floats = np.empty((0, 3))
    types, cells = np.empty(0), {}
    while not cursor.next_is(b"point_data", b"cell_data") and (words := cursor.line()):
        match words:
            case "points", int(count), str(kind):
                points = as_floats(cursor.array(3 * count, kind)).reshape(-1, 3)
            case "cell_types", int(count):
                types = cursor.array(count, "int")
            case "field", _, int(count):
                cursor.field(count)
            case name, int(count), int(size) if name in _CELL_LISTS:
                cells[name] = cursor.cells(count, size)
            case name, *_ if name in ("points", "cell_types", *_CELL_LISTS):
                raise damaged(f"{str(name).upper()} lacks its counts")
            case int(), *_:
                raise damaged("a section holds more numbers than it promises")
    if "cells" in cells:
        return vtk_grid_soup(points, *cells["cells"], types)
    none = (np.empty(0, int), np.empty(0, int))
    polygons = polygon_soup(points, *cells.get("polygons", none))
    strips = strip_soup(points, *cells.get("triangle_strips", none))
    return Soup(points, np.vstack([polygons.faces, strips.faces]))


def _point_data(cursor: "_Cursor") -> dict[str, NDArray]:
    """The arrays on the points, by name."""
    on_points: dict[str, NDArray] = {}
    arrays, count = on_points, 0
    while words := cursor.line():
        match words:
            case "point_data" | "cell_data" as place, int(count):
                arrays = on_points if place == "point_data" else {}
            case "scalars", name, str(kind), *rest:
                if cursor.next_is(b"lookup_table"):
                    cursor.line()
                width = rest[0] if rest and isinstance(rest[0], int) else 1
                arrays[unquote(str(name))] = cursor.array(count * width, kind)
            case "field", _, int(number):
                arrays |= cursor.field(number)
            case str(attribute), _, str(kind) if attribute in _WIDTHS:
                cursor.array(count * _WIDTHS[attribute], kind)
            case "color_scalars", _, int(width):
                cursor.array(count * width, "unsigned_char")
            case "lookup_table", _, int(size):
                cursor.array(4 * size, "unsigned_char")
            case "texture_coordinates", _, int(width), str(kind):
                cursor.array(count * width, kind)
            case _:
                raise damaged(f"{' '.join(map(str, words))[:60]!r} does not start an array")
    return on_points


class _Cursor:
    def __init__(self, data: bytes, position: int, binary: bool) -> None:
        self._data, self._position, self._binary = data, position, binary

    def next_is(self, *keywords: bytes) -> bool:
        return (
            self._data[self._position : self._position + 64].lstrip().lower().startswith(keywords)
        )

    def line(self) -> list[str | int]:
        """The words of the next line that has any, in lower case and with counts as integers."""
        found = _LINE.match(self._data, self._position)
        self._position = found.end() if found else len(self._data)
        words = found[1].decode("latin-1").lower().split() if found else []
        return [word if count_of(word) is None else int(word) for word in words]

    def array(self, count: int, kind: str) -> NDArray:
        if kind not in _TYPES:
            raise damaged(f"{kind[:40]!r} is not a type of VTK")
        if self._binary:
            binary = BinaryStream(self._data, ">", self._position)
            values, self._position = binary.take(count, _TYPES[kind]), binary.position
        else:
            end = self._after(rb"\s*+\S++", count)
            text = TextStream(self._data[self._position : end], self._data)
            values, self._position = text.take(count, _TYPES[kind]), end
        self._skip_metadata()
        return values

    def field(self, count: int) -> dict[str, NDArray]:
        """The numeric arrays among the `count` of a FIELD."""
        arrays = {}
        for _ in range(count):
            match self.line():
                case _, int(width), int(length), "string" | "utf8_string":
                    self._skip_strings(width * length)
                case name, int(width), int(length), str(kind):
                    arrays[unquote(str(name))] = self.array(width * length, kind)
                case words if words != ["null_array"]:
                    raise damaged(f"a FIELD lacks some of its {count:,} arrays")
        return arrays

    def cells(self, count: int, size: int) -> tuple[Ints, Ints]:
        """The nodes of the cells end to end, and their sizes."""
        if not self.next_is(b"offsets"):
            return counted_rows(whole(self.array(size, "int")), count)
        offsets = self._named_array("offsets", count)
        return self._named_array("connectivity", size), np.diff(offsets)

    def _named_array(self, name: str, count: int) -> Ints:
        match self.line():
            case found, str(kind) if found == name:
                return whole(self.array(count, kind))
        raise damaged(f"its {name.upper()} are missing")

    def _after(self, pattern: bytes, count: int) -> int:
        """The position after `count` matches of a pattern."""
        possible = count <= min(len(self._data), 2**31)
        repeated = re.compile(rb"(?:%b){%d}+" % (pattern, count)) if possible else None
        if not repeated or not (found := repeated.match(self._data, self._position)):
            raise damaged(f"the data end before the {count:,} promised entries do")
        return found.end()

    def _skip_strings(self, count: int) -> None:
        if not self._binary:
            self._position = self._after(rb"[^\r\n]*+(?:\r\n|\r|\n)", count)
        else:
            stream = BinaryStream(self._data, ">", self._position)
            for _ in range(count):
                # The top two bits say whether the length takes 8, 4, 2 or 1 bytes.
                first = stream.integer("u1")
                rest = stream.take((8 >> (first >> 6)) - 1, "u1").tobytes()
                stream.take(int.from_bytes(bytes([first & 63]) + rest), "u1")
            self._position = stream.position
        self._skip_metadata()

    def _skip_metadata(self) -> None:
        """An array's METADATA end at an empty line."""
        if self.next_is(b"metadata"):
            self.line()
            end = re.compile(rb"\n[ \t\r]*\n|\r[ \t]*\r").search(self._data, self._position - 1)
            self._position = end.end() if end else len(self._data)
