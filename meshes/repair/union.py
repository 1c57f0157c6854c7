"""Unite shells that overlap or share a face, and drop those that the gas cannot reach."""

from typing import TYPE_CHECKING

import numpy as np

from meshes.arrays import Floats, Ints, normalised
from meshes.ragged import spread
from meshes.repair.findings import Findings
from meshes.repair.mesh import Mesh, components

if TYPE_CHECKING:
    from manifold3d import Manifold

# Shells that hide less than this share of the smallest one's area only touch.
_TOUCHING = 1e-7
# Growing shells by a hair shows faces in contact if it hides this share of the area.
_FACE_CONTACT = 1e-3
# A part of a union that is thinner than this, as a share of the shape's size, is debris.
_FILM = 1e-9
# Filling a cavity hides what floats in it, so the union is taken again.
_FILLING_ROUNDS = 4


def unite(mesh: Mesh, gap: float, findings: Findings) -> Mesh:
    """Shells that at most touch at points and edges. Faces within `gap` are in contact."""
    if mesh.patches.max() == 0:
        return mesh
    order = np.argsort(mesh.patches, kind="stable")
    shells = np.split(order, np.cumsum(np.bincount(mesh.patches))[:-1])
    clusters = _clusters(mesh, shells, gap)
    replaced, parts = np.zeros(len(mesh.faces), bool), []
    united: list[Floats] = []
    hidden: list[Floats] = []
    for cluster in np.flatnonzero(np.bincount(clusters) > 1):
        members = [shells[index] for index in np.flatnonzero(clusters == cluster)]
        pieces = [_extracted(mesh, faces) for faces in members]
        if outcome := _union(pieces, gap):
            union, showing, cavities = outcome
            replaced[np.concatenate(members)] = True
            centres = np.array([piece.vertices.mean(axis=0) for piece in pieces])
            hidden += [*centres[~showing], *cavities]
            visible = [piece for piece, shows in zip(pieces, showing, strict=True) if shows]
            if _same_area(visible, union.areas.sum()):
                parts += visible
            else:
                parts.append(union)
                united += list(centres[showing])
    message = "United {count} shell{s} that overlap or share a face, centred {where}."
    findings.add("overlap", message, np.array(united))
    message = "Dropped {count} hidden shell{s} (nested, or round a sealed cavity), {where}."
    findings.add("hidden shell", message, np.array(hidden))
    return _gathered([mesh.without(replaced), *parts]) if parts else mesh


def _clusters(mesh: Mesh, shells: list[Ints], gap: float) -> Ints:
    """Labels of the shells, equal where a chain of overlapping bounding boxes links them."""
    low = np.array([mesh.corners[faces].min(axis=(0, 1)) for faces in shells]) - gap
    high = np.array([mesh.corners[faces].max(axis=(0, 1)) for faces in shells]) + gap
    order = np.argsort(low[:, 0])
    ends = np.searchsorted(low[order, 0], high[order, 0], side="right")
    links = []
    for rank, (shell, end) in enumerate(zip(order, ends, strict=True)):
        others = order[rank:end]
        links.append(others[((low[others] <= high[shell]) & (high[others] >= low[shell])).all(1)])
    ranks, _ = spread(ends, np.array([len(others) for others in links]))
    return components(len(shells), order[ranks], np.concatenate(links))


def _union(pieces: list[Mesh], gap: float) -> tuple[Mesh, np.ndarray, list[Floats]] | None:
    """The union, which pieces show in it, and its cavities' centres; None if they only touch."""
    solids = [_solid(piece) for piece in pieces]
    union, cavities = _filled_union(solids, tolerance=0)
    # Rounding leaves a slit between faces in contact, unless they lie along the axes.
    grown_solids = [_solid(_grown(piece, gap)) for piece in pieces]
    grown, grown_cavities = _filled_union(grown_solids, tolerance=3 * gap)
    smallest = min(solid.surface_area() for solid in solids)
    if union.surface_area() - grown.surface_area() > _FACE_CONTACT * smallest:
        solids, union, cavities = grown_solids, grown, grown_cavities
    elif _same_area(pieces, union.surface_area()):
        return None
    result = union.simplify(gap).to_mesh64()
    lengths = np.diff(result.run_index)
    sources = np.asarray(result.run_original_id)[lengths > 0]
    showing = np.isin([solid.original_id() for solid in solids], sources)
    faces = np.array(result.tri_verts, np.int64)
    return Mesh(np.array(result.vert_properties[:, :3]), faces), showing, cavities


def _filled_union(solids: list["Manifold"], tolerance: float) -> tuple["Manifold", list[Floats]]:
    """The union without features below `tolerance` or cavities; and the cavities' centres."""
    from manifold3d import Manifold, OpType

    cavities = []
    for _ in range(_FILLING_ROUNDS):
        union = Manifold.batch_boolean(solids, OpType.Add)
        # A cavity comes away from the outer shell only once degenerate faces have gone.
        union = (union.simplify(tolerance) if tolerance else union).remove_degenerates()
        parts = union.decompose()
        thicknesses = [part.volume() / max(part.surface_area(), 1e-300) for part in parts]
        solids = [part for part, depth in zip(parts, thicknesses, strict=True) if depth > _FILM]
        cavities += [part for part, depth in zip(parts, thicknesses, strict=True) if depth < -_FILM]
        if len(solids) == len(parts):
            break
    return union, [np.reshape(part.bounding_box(), (2, 3)).mean(axis=0) for part in cavities]


def _same_area(pieces: list[Mesh], area: float) -> bool:
    areas = [piece.areas.sum() for piece in pieces]
    return bool(abs(sum(areas) - area) <= _TOUCHING * min(areas) + 1e-12 * area)


def _solid(shell: Mesh) -> "Manifold":
    from manifold3d import Manifold, Mesh64

    faces = np.ascontiguousarray(shell.faces, np.uint64)
    return Manifold(Mesh64(np.ascontiguousarray(shell.vertices), faces)).as_original()


def _grown(shell: Mesh, distance: float) -> Mesh:
    """The shell with each vertex moved along its normal, weighted by the angles that meet there."""
    sides = normalised(shell.corners[:, [1, 2, 0]] - shell.corners)
    angles = np.arccos(np.clip(-np.einsum("fci,fci->fc", sides, sides[:, [2, 0, 1]]), -1, 1))
    weighted = angles[..., None] * normalised(shell.vector_areas)[:, None]
    normals = np.column_stack(
        [np.bincount(shell.tails, axis) for axis in weighted.reshape(-1, 3).T]
    )
    return Mesh(shell.vertices + distance * normalised(normals), shell.faces)


def _extracted(mesh: Mesh, faces: Ints) -> Mesh:
    used, corners = np.unique(mesh.faces[faces], return_inverse=True)
    return Mesh(mesh.vertices[used], corners.reshape(-1, 3))


def _gathered(parts: list[Mesh]) -> Mesh:
    offsets = np.cumsum([0] + [len(part.vertices) for part in parts])
    faces = [part.faces + offset for part, offset in zip(parts, offsets, strict=False)]
    return Mesh(np.vstack([part.vertices for part in parts]), np.vstack(faces))
