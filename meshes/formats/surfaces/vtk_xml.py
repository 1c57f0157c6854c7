"""VTK's XML formats VTP and VTU: text, base64 or appended, compressed or not."""

import base64
import binascii
import lzma
import re
import zlib
from collections.abc import Callable
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from meshes.formats.content import Soup, as_floats, checked_indices, damaged, joined, whole
from meshes.formats.markup import count_in, parse_xml
from meshes.formats.streams import BinaryStream
from meshes.formats.surfaces.cells import vtk_grid_soup
from meshes.formats.surfaces.polygons import polygon_soup, strip_soup
from meshes.formats.text import narrowed, numbers
from meshes.support.arrays import Ints
from meshes.support.errors import ReadError
from meshes.support.limits import require_size

_TYPES = {
    **{"Float32": "f4", "Float64": "f8"},
    **{
        f"{sign}Int{8 * n}": f"{sign.lower() or 'i'}{n}" for sign in ("", "U") for n in (1, 2, 4, 8)
    },
}
_UNPACKERS: dict[str, Callable[[], Any]] = {
    "vtkZLibDataCompressor": zlib.decompressobj,
    "vtkLZMADataCompressor": lzma.LZMADecompressor,
}


def read_vtk_xml(data: bytes) -> Soup:
    """All pieces of the file. Data on the points are read only if there are no faces."""
    arrays = _Arrays.of(narrowed(data))
    grids = [_grid(piece, arrays) for piece in arrays.root.findall("UnstructuredGrid/Piece")]
    surfaces = [
        make(arrays.points(piece), *arrays.cells(piece, name, count))
        for piece in arrays.root.findall("PolyData/Piece")
        for name, make in (("Polys", polygon_soup), ("Strips", strip_soup))
        if (count := count_in(piece, f"NumberOf{name}"))
    ]
    soup = joined(grids + surfaces)
    return soup if len(soup.faces) else _point_cloud(arrays)


def _point_cloud(arrays: "_Arrays") -> Soup:
    pieces = [p for p in arrays.root.findall("*/Piece") if count_in(p, "NumberOfPoints")]
    scalars: dict[str, list[NDArray]] = {}
    for piece in pieces:
        for array in piece.findall("PointData/DataArray"):
            if array.get("type") in _TYPES and count_in(array, "NumberOfComponents") <= 1:
                values = arrays.read(array, count_in(piece, "NumberOfPoints"))
                scalars.setdefault(array.get("Name", ""), []).append(values)
    points = np.concatenate([arrays.points(piece) for piece in pieces] or [np.empty((0, 3))])
    point_data = {name: np.concatenate(parts) for name, parts in scalars.items()}
    return Soup(points, np.empty((0, 3), int), point_data=point_data)


def _grid(piece: Element, arrays: "_Arrays") -> Soup:
    count, points = count_in(piece, "NumberOfCells"), arrays.points(piece)
    nodes, sizes = arrays.cells(piece, "Cells", count)
    types = arrays.read(piece.find("Cells/DataArray[@Name='types']"), count)
    return vtk_grid_soup(points, checked_indices(nodes, len(points)), sizes, types)


class _Arrays(NamedTuple):
    root: Element
    appended: bytes
    raw: bool

    @classmethod
    def of(cls, data: bytes) -> "_Arrays":
        """Raw appended data are not XML, so they are cut off before parsing."""
        if not (found := re.search(rb"<AppendedData([^>]*)>\s*_", data)):
            return cls(parse_xml(data), b"", raw=False)
        root = parse_xml(data[: found.start()] + b"</VTKFile>")
        return cls(root, data[found.end() :], raw=b"raw" in found[1])

    def points(self, piece: Element) -> NDArray:
        values = self.read(piece.find("Points/DataArray"), 3 * count_in(piece, "NumberOfPoints"))
        return as_floats(values).reshape(-1, 3)

    def cells(self, piece: Element, name: str, count: int) -> tuple[Ints, Ints]:
        ends = whole(self.read(piece.find(f"{name}/DataArray[@Name='offsets']"), count))
        nodes = piece.find(f"{name}/DataArray[@Name='connectivity']")
        return whole(self.read(nodes, int(ends.max(initial=0)))), np.diff(ends, prepend=0)

    def read(self, array: Element | None, count: int) -> NDArray:
        if count == 0:
            return np.empty(0, np.float32)
        if array is None or array.get("type") not in _TYPES:
            raise damaged("an array of points or cells is missing, or of no known type")
        if array.get("format", "ascii") == "ascii":
            values = numbers(array.text or "", "")
        else:
            kind = _TYPES[array.attrib["type"]]
            require_size(count * int(kind[1]))
            data = self._unpacked(self._stored(array), count * int(kind[1]))
            values = BinaryStream(data, self._order).take(count, kind)
        if len(values) != count:
            raise damaged(f"an array has {len(values):,} of its {count:,} values")
        return values

    @property
    def _order(self) -> str:
        return ">" if self.root.get("byte_order") == "BigEndian" else "<"

    def _stored(self, array: Element) -> bytes:
        text = (array.text or "").encode()
        if array.get("format") == "appended":
            start = count_in(array, "offset")
            offsets = [count_in(other, "offset") for other in self.root.iter("DataArray")]
            text = self.appended[start : min((o for o in offsets if o > start), default=None)]
            if self.raw:
                return text
        try:  # A header may be encoded, and padded, apart from its data.
            return b"".join(map(base64.b64decode, re.findall(rb"[^=]+=*", text.split(b"<")[0])))
        except binascii.Error as error:
            raise damaged("an array is not valid base64") from error

    def _unpacked(self, stored: bytes, size: int) -> bytes:
        stream = BinaryStream(stored, self._order)
        word = "u8" if self.root.get("header_type") == "UInt64" else "u4"
        if not (compressor := self.root.get("compressor")):
            if stream.integer(word) != size:
                raise damaged("an array's length does not match its count")
            return stored[stream.position :]
        if compressor not in _UNPACKERS:
            raise ReadError(f"{compressor} is not read. Save it with ZLib, or uncompressed.")
        blocks, data = int(stream.take(3, word)[0]), bytearray()
        for length in stream.take(blocks, word).tolist():
            block = stream.take(length, "u1").tobytes()
            try:  # The cap makes a file that unpacks to more than its count harmless.
                data += _UNPACKERS[compressor]().decompress(block, size + 1 - len(data))
            except (zlib.error, lzma.LZMAError) as error:
                raise damaged("an array cannot be unpacked") from error
            if len(data) > size:
                raise damaged("an array's length does not match its count")
        return bytes(data)
