"""The surface of an unstructured grid. Cells are named and ordered as in VTK and meshio."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from meshes.formats.content import Soup, checked_indices, damaged, whole
from meshes.formats.surfaces.polygons import polygon_soup, strip_soup
from meshes.support.arrays import Floats, Ints
from meshes.support.errors import ReadError
from meshes.support.limits import require_faces
from meshes.support.ragged import spread, starts_of

Blocks = list[tuple[str, NDArray]]

# The outward faces of each solid, by corner.
_SIDES: dict[str, list[tuple[int, ...]]] = {
    "tetra": [(0, 2, 1), (0, 1, 3), (1, 2, 3), (0, 3, 2)],
    "pyramid": [(0, 3, 2, 1), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)],
    "wedge": [(0, 2, 1), (3, 4, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)],
    "hexahedron": [
        *[(0, 4, 7, 3), (1, 2, 6, 5), (0, 1, 5, 4)],
        *[(3, 7, 6, 2), (0, 3, 2, 1), (4, 5, 6, 7)],
    ],
}
# The edges that the nodes after the corners bisect, in order.
_EDGES = {
    "tetra": "01 12 02 03 13 23",
    "pyramid": "01 12 23 03 04 14 24 34",
    "wedge": "01 12 02 34 45 35 03 14 25",
    "hexahedron": "01 12 23 03 45 56 67 47 04 15 26 37",
}
# The same in Gmsh's order, and where it keeps the centres of a hexahedron's faces and of itself.
_GMSH_EDGES = {
    "tetra": "01 12 02 03 23 13",
    "pyramid": "01 03 04 12 14 23 24 34",
    "wedge": "01 02 03 12 14 25 34 35 45",
    "hexahedron": "01 03 04 12 15 23 26 37 45 47 56 67",
}
_GMSH_HEXAHEDRON_CENTRES = [22, 23, 21, 24, 20, 25, 26]
CORNERS = {"triangle": 3, "quad": 4, "tetra": 4, "pyramid": 5, "wedge": 6, "hexahedron": 8}
_SECOND_ORDER = {
    *("triangle6", "triangle7", "quad8", "quad9", "tetra10", "pyramid13", "pyramid14"),
    *("wedge15", "wedge18", "hexahedron20", "hexahedron27"),
}
# A second-order face, by its corners and nodes, as flat polygons through all its nodes.
_PIECES: dict[tuple[int, int], list[Sequence[int]]] = {
    (3, 6): [(0, 3, 5), (1, 4, 3), (2, 5, 4), (3, 4, 5)],
    (3, 7): [(0, 3, 6), (3, 1, 6), (1, 4, 6), (4, 2, 6), (2, 5, 6), (5, 0, 6)],
    (4, 8): [(0, 4, 7), (1, 5, 4), (2, 6, 5), (3, 7, 6), (4, 5, 6, 7)],
    (4, 9): [(0, 4, 8, 7), (1, 5, 8, 4), (2, 6, 8, 5), (3, 7, 8, 6)],
}
_VTK_NAMES = {
    **{0: "vertex", 1: "vertex", 2: "vertex", 3: "line", 4: "line", 21: "line", 35: "line"},
    **{5: "triangle", 6: "strip", 7: "polygon", 8: "pixel", 9: "quad", 10: "tetra", 11: "voxel"},
    **{12: "hexahedron", 13: "wedge", 14: "pyramid", 22: "triangle6", 23: "quad8", 28: "quad9"},
    **{24: "tetra10", 25: "hexahedron20", 26: "wedge15", 27: "pyramid13", 29: "hexahedron27"},
    **{32: "wedge18", 34: "triangle7"},
}
_ON_AXES = {"pixel": ("quad", [0, 1, 3, 2]), "voxel": ("hexahedron", [0, 1, 3, 2, 4, 5, 7, 6])}


def vtk_grid_soup(points: Floats, nodes: NDArray, sizes: NDArray, types: NDArray) -> Soup:
    """The surface of cells whose `nodes` are stored end to end, with VTK's type numbers."""
    sizes, types = whole(sizes), whole(types)
    if len(sizes) != len(types) or (sizes < 0).any() or sum(sizes.tolist()) != len(nodes):
        raise damaged("the cells' types, sizes and nodes do not agree")
    blocks: Blocks = []
    for kind in np.unique(types):
        name = _VTK_NAMES.get(int(kind), f"VTK type {kind}")
        for size in np.unique(sizes[types == kind]):
            starts = starts_of(sizes)[(types == kind) & (sizes == size)]
            cells = nodes[spread(starts, np.full(len(starts), size))[1]].reshape(len(starts), size)
            if name in _ON_AXES and size == len(_ON_AXES[name][1]):
                blocks.append((_ON_AXES[name][0], cells[:, _ON_AXES[name][1]]))
            elif name == "strip":
                strips = strip_soup(points, cells.ravel(), np.full(len(cells), size))
                blocks.append(("triangle", strips.faces))
            elif (name, size) == ("wedge", 6):  # VTK alone winds this cell the other way.
                blocks.append((name, cells[:, [2, 1, 0, 5, 4, 3]]))
            else:
                blocks.append((name, cells))
    return grid_soup(points, blocks)


def meshio_soup(points: Floats, blocks: Blocks) -> Soup:
    """The surface of cells as meshio returns them.

    It leaves some second-order cells of a Gmsh file in Gmsh's order of nodes, and keeps the
    repeats that Gmsh 2 makes for physical groups.
    """
    solids: dict[str, list[Ints]] = defaultdict(list)
    others: Blocks = []
    for name, nodes in blocks:
        if _family(name) in _SIDES and len(nodes):
            _checked_family(name, nodes.shape[-1])
            solids[name].append(checked_indices(nodes, len(points)))
        else:
            others.append((name, nodes))
    ordered = [
        (name, _in_vtk_order(points, name, without_repeats(np.vstack(tables))))
        for name, tables in solids.items()
    ]
    return grid_soup(points, ordered + others)


def without_repeats(cells: Ints) -> Ints:
    """The first of each set of cells that have the same nodes."""
    keys = np.sort(cells, axis=1)
    order = np.lexsort(keys.T)
    repeated = (keys[order[1:]] == keys[order[:-1]]).all(axis=1)
    return np.delete(cells, order[1:][repeated], axis=0)


def from_gmsh_order(name: str, size: int) -> list[int]:
    """For each node of a cell in VTK's order, its place in Gmsh's."""
    order, family = list(range(size)), _family(name)
    if family != name and family in _EDGES:
        edges, first = _GMSH_EDGES[family].split(), CORNERS[family]
        order[first : first + len(edges)] = [first + edges.index(e) for e in _EDGES[family].split()]
    return order[:20] + _GMSH_HEXAHEDRON_CENTRES if size == 27 else order


def _in_vtk_order(points: Floats, name: str, cells: Ints) -> Ints:
    """Of the two orders, the right one puts the mid-side nodes nearer the middles of the edges."""
    family = _family(name)
    if family == name:
        return cells
    ends = np.array([[int(corner) for corner in edge] for edge in _EDGES[family].split()])
    middles = CORNERS[family] + np.arange(len(ends))

    def distance(nodes: Ints) -> float:
        return float(np.abs(points[nodes[:, ends]].mean(axis=2) - points[nodes[:, middles]]).sum())

    return min(cells, cells[:, from_gmsh_order(name, cells.shape[1])], key=distance)


def grid_soup(points: Floats, blocks: Blocks) -> Soup:
    """The boundary of the solid cells; or, if there are none, the surface cells."""
    sides: dict[int, list[Ints]] = defaultdict(list)
    surface: list[tuple[int, Ints]] = []
    for name, nodes in blocks:
        if name.startswith(("vertex", "line")) or len(nodes) == 0:
            continue
        family, cells = _checked_family(name, nodes.shape[1]), checked_indices(nodes, len(points))
        if family in _SIDES:
            require_faces(len(cells))
            for index, side in enumerate(_SIDES[family]):
                sides[len(side)].append(cells[:, _side_nodes(family, index, cells.shape[1])])
        else:
            surface.append((CORNERS.get(family) or cells.shape[1], cells))
    if sides:
        # Surface cells on the solids' nodes only label parts of them; others are bodies too.
        in_solid = np.zeros(len(points), bool)
        for faces in (faces for group in sides.values() for faces in group):
            in_solid[faces] = True
        surface = [(n, cells[~in_solid[cells[:, :n]].all(axis=1)]) for n, cells in surface]
        surface += [(n, faces) for n, group in sides.items() for faces in _unshared(group, n)]
    polygons = [
        cells[:, piece]
        for corners, cells in surface
        for piece in _PIECES.get((corners, cells.shape[1]), [range(corners)])
    ]
    sizes = np.concatenate([[], *(np.full(len(block), block.shape[1]) for block in polygons)])
    return polygon_soup(points, np.concatenate([[], *(block.ravel() for block in polygons)]), sizes)


def _family(name: str) -> str:
    return name.rstrip("0123456789")


def _checked_family(name: str, node_count: int) -> str:
    family = _family(name)
    if family == "polygon":
        return family
    if name not in CORNERS and name not in _SECOND_ORDER:
        raise ReadError(
            f"cells of kind {name!r} are not read. "
            "Export the surface, or cells of first or second order."
        )
    if node_count != int(name.removeprefix(family) or CORNERS[family]):
        raise damaged(f"a {name} cell has {node_count} nodes")
    return family


def _side_nodes(family: str, index: int, node_count: int) -> list[int]:
    side = _SIDES[family][index]
    if node_count == CORNERS[family]:
        return list(side)
    edges = [f"{min(pair)}{max(pair)}" for pair in zip(side, side[1:] + side[:1], strict=True)]
    middles = [CORNERS[family] + _EDGES[family].split().index(edge) for edge in edges]
    return [*side, *middles, *([20 + index] if node_count == 27 else [])]


def _unshared(blocks: list[Ints], corners: int) -> list[Ints]:
    """The faces of each block that no other face repeats."""
    keys = np.sort(np.vstack([block[:, :corners] for block in blocks]), axis=1)
    order = np.lexsort(keys.T)
    differs = np.r_[True, (keys[order[1:]] != keys[order[:-1]]).any(axis=1), True]
    alone = np.empty(len(keys), bool)
    alone[order] = differs[1:] & differs[:-1]
    masks = np.split(alone, np.cumsum([len(block) for block in blocks])[:-1])
    return [block[mask] for block, mask in zip(blocks, masks, strict=True)]
