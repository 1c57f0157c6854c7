"""Binary glTF (GLB): the triangles of its scene.

glTF is nominally in metres, but its exporters write any numbers as they are, so no unit is taken.
"""

import base64
import json
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from meshes.formats.content import Soup, as_floats, damaged
from meshes.formats.streams import BinaryStream
from meshes.formats.surfaces.polygons import polygon_soup, strip_soup
from meshes.formats.surfaces.scenes import Node, flattened
from meshes.support.arrays import Floats
from meshes.support.errors import InputError, ReadError
from meshes.support.limits import require_faces

_TYPES = {5120: "i1", 5121: "u1", 5122: "i2", 5123: "u2", 5125: "u4", 5126: "f4"}
_TRIANGLES, _STRIP, _FAN = 4, 5, 6
_GEOMETRY_EXTENSIONS = ("draco", "meshopt", "instancing")
_Buffers = list[bytes | None]


def read_glb(data: bytes) -> Soup:
    """Materials, textures and animation are ignored."""
    if data[:8] != b"glTF\2\0\0\0":
        raise ReadError("it is not binary glTF of version 2. Export it as GLB again, or as STL.")
    stream = BinaryStream(data, "<", position=12)
    description, chunk = _chunk(stream), b"" if stream.finished() else _chunk(stream)
    require_plain_geometry(description)
    with _reporting_damage():
        tree = json.loads(description)
        roots = tree["scenes"][tree.get("scene", 0)]["nodes"]
        buffers = [_buffer(entry, chunk) for entry in tree.get("buffers", [])]
        return flattened(Node([], _placements(tree, roots)), partial(_node, tree, buffers))


def require_plain_geometry(description: bytes) -> None:
    """Refuse a scene whose vertices are not where they are stored, or that is too large."""
    with _reporting_damage():
        tree = json.loads(description)
        for extension in tree.get("extensionsUsed", []):
            if any(word in extension for word in _GEOMETRY_EXTENSIONS):
                raise ReadError(f"it uses {extension}, which is not read. Export it without that.")
        for node in tree.get("nodes", []):
            mesh = tree["meshes"][node["mesh"]] if "mesh" in node else {}
            if "skin" in node or any(node.get("weights", mesh.get("weights", []))):
                raise ReadError(
                    "morph targets or a skin deform its mesh, and they are not read. "
                    "Apply them before exporting, or export the shape as STL."
                )
        # Any number of primitives may share one array, so count them before copying it.
        parts = [part for mesh in tree.get("meshes", []) for part in mesh["primitives"]]
        require_faces(sum(_size_in_faces(tree, part) for part in parts))


def _size_in_faces(tree: dict[str, Any], part: dict[str, Any]) -> int:
    arrays = (part.get("indices"), part["attributes"].get("POSITION"))
    count = max([0, *(tree["accessors"][k]["count"] for k in arrays if k is not None)])
    return int(count if part.get("mode") in (_STRIP, _FAN) else count // 3)


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        LookupError,
        TypeError,
        ValueError,
        AttributeError,
        RecursionError,
        OverflowError,
    ) as error:
        raise damaged(f"its description of the scene is broken ({error!r})") from error


def _chunk(stream: BinaryStream) -> bytes:
    return stream.take(int(stream.take(2, "u4")[0]), "u1").tobytes()


def _buffer(entry: dict[str, Any], chunk: bytes) -> bytes | None:
    """The file's own chunk, or the bytes in a data URI; None if they lie in another file."""
    if "uri" not in entry:
        return chunk
    scheme, _, text = entry["uri"].partition(";base64,")
    return base64.b64decode(text) if scheme.startswith("data:") and text else None


def _node(tree: dict[str, Any], buffers: _Buffers, key: tuple[str, int]) -> Node:
    kind, index = key
    entry = tree[kind][index]
    if kind == "meshes":
        solid = [part for part in entry["primitives"] if part.get("mode", _TRIANGLES) >= _TRIANGLES]
        return Node([_primitive(tree, buffers, part) for part in solid], [])
    mesh = [(("meshes", entry["mesh"]), np.eye(4))] if "mesh" in entry else []
    return Node([], [*mesh, *_placements(tree, entry.get("children", []))])


def _placements(tree: dict[str, Any], nodes: list[int]) -> list[tuple[Any, Floats]]:
    return [(("nodes", index), _matrix(tree["nodes"][index])) for index in nodes]


def _matrix(node: dict[str, Any]) -> Floats:
    if "matrix" in node:
        return np.array(node["matrix"], float).reshape(4, 4).T
    matrix = np.eye(4)
    if "rotation" in node:
        from scipy.spatial.transform import Rotation

        matrix[:3, :3] = Rotation.from_quat(node["rotation"]).as_matrix()
    matrix[:3, :3] *= node.get("scale", 1)
    matrix[:3, 3] = node.get("translation", 0)
    return matrix


def _primitive(tree: dict[str, Any], buffers: _Buffers, part: dict[str, Any]) -> Soup:
    vertices = as_floats(_accessor(tree, buffers, part["attributes"]["POSITION"], width=3))
    corners = np.arange(len(vertices))
    if "indices" in part:
        corners = _accessor(tree, buffers, part["indices"], width=1).ravel()
    if part.get("mode") == _STRIP:
        return strip_soup(vertices, corners, np.array([len(corners)]))
    if part.get("mode") == _FAN:
        corners = np.column_stack(np.broadcast_arrays(corners[0], corners[1:-1], corners[2:]))
    return polygon_soup(vertices, corners.ravel(), np.full(corners.size // 3, 3))


def _accessor(tree: dict[str, Any], buffers: _Buffers, index: int, width: int) -> NDArray:
    accessor = tree["accessors"][index]
    view = tree["bufferViews"][accessor["bufferView"]]
    if "sparse" in accessor or (buffer := buffers[view["buffer"]]) is None:
        raise ReadError("its geometry is sparse or lies in another file. Export it as plain GLB.")
    kind = np.dtype("<" + _TYPES[accessor["componentType"]])
    start = view.get("byteOffset", 0) + accessor.get("byteOffset", 0)
    stride, count = view.get("byteStride", width * kind.itemsize), accessor["count"]
    if start < 0 or stride < width * kind.itemsize or not 0 <= count <= len(buffer):
        raise damaged("an array lies outside the data")
    values = np.ndarray((count, width), kind, buffer, start, (stride, kind.itemsize)).copy()
    return np.maximum(values / np.iinfo(kind).max, -1) if accessor.get("normalized") else values
