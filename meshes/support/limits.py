"""How large an input may be. Each limit lies well above real use, and is checked beforehand."""

from meshes.support.errors import LimitError
from meshes.support.memory import GIB, require_memory

MAX_FILE_BYTES = 4 * GIB  # An ASCII STL of 15 million faces. Packed data count as unpacked.
MAX_FACES = 20_000_000
MAX_SPHERES = 100_000
MAX_LIST_ROWS = 5_000_000  # In all the frames of a plain list.
MAX_ATOM_LINES = 1_500_000  # Of one model with its water, or of a whole mmCIF file.
# Pairs of spheres that overlap: the most spheres may each overlap a thousand others.
MAX_SPHERE_OVERLAPS = 50_000_000
# Other shells whose bounding boxes overlap that of a mesh's shell, on average.
MAX_SHELL_OVERLAPS = 500
MAX_VOXELS = 2**31  # A cube of 1,290 voxels along each side.
MAX_PIECES = 10_000  # Separate groups of voxels that are given a surface together.
MAX_PARTS = 100_000  # Placed objects in a 3MF or GLB scene.
# Rotational drag goes as the cube of length, and errors as its square: both must fit a float.
LENGTH_RANGE = (1e-50, 1e50)

# Peak memory of parsing text, and of repairing a mesh with defects, with some to spare.
_MEMORY_PER_BYTE = 12
_MEMORY_PER_FACE = 700
_MEMORY_PER_ROW = 600
# A mesh as XML packs to about a tenth of its size. Below `_SMALL_BYTES` any ratio is harmless.
_MOST_PACKING, _SMALL_BYTES = 100, 2**23


def require_size(size: int, memory_per_byte: float | None = None) -> None:
    """Refuse `size` bytes of data if they are past the limit, or too many to parse."""
    if size > MAX_FILE_BYTES:
        raise LimitError(
            f"it holds {size / GIB:.3g} GiB of data, and the limit is {MAX_FILE_BYTES // GIB} GiB. "
            "Save the particle alone; a mesh, decimated or as binary STL or PLY."
        )
    factor = _MEMORY_PER_BYTE if memory_per_byte is None else memory_per_byte
    require_memory(size * factor, "reading it")


def require_packing(unpacked: int, packed: int) -> None:
    """Refuse XML that is too repetitive to be a mesh: it would only take time to parse."""
    if unpacked > max(_SMALL_BYTES, _MOST_PACKING * packed):
        raise LimitError(
            f"it unpacks to {unpacked // packed:,} times its size, and the limit is "
            f"{_MOST_PACKING}. No mesh packs so well: export it again."
        )


def library_seconds(size: int) -> float:
    """How long meshio or trimesh may take on a file; they read megabytes in a second."""
    return 30 + size / 2e5


def require_voxels(count: int, memory_per_voxel: float) -> None:
    """Refuse an image of `count` voxels if they are past the limit, or too many to hold."""
    if count > MAX_VOXELS:
        raise LimitError(
            f"it has {count:,} voxels, and the limit is {MAX_VOXELS:,}. Crop or bin the image."
        )
    require_memory(count * memory_per_voxel, f"an image of {count:,} voxels", "crop or bin it")


def require_faces(count: int, remedy: str = "Decimate the mesh") -> None:
    """Refuse a mesh of `count` faces if they are past the limit, or too many to repair."""
    if count > MAX_FACES:
        raise LimitError(f"it has {count:,} faces, and the limit is {MAX_FACES:,}. {remedy}.")
    require_memory(count * _MEMORY_PER_FACE, f"a surface of {count:,} faces", remedy.lower())


def require_rows(count: int) -> None:
    """Refuse a plain list of `count` lines if they are past the limit, or too many to split."""
    if count > MAX_LIST_ROWS:
        raise LimitError(
            f"it has {count:,} lines, and the limit is {MAX_LIST_ROWS:,}. Save one frame to a file."
        )
    require_memory(count * _MEMORY_PER_ROW, f"a list of {count:,} lines")


def require_atom_lines(count: int) -> None:
    """Refuse a molecule of `count` lines before they are parsed."""
    if count > MAX_ATOM_LINES:
        raise LimitError(
            f"it has {count:,} lines, and the limits are {MAX_ATOM_LINES:,} lines and "
            f"{MAX_SPHERES:,} atoms. Save one model of the particle, without water; or its surface."
        )
    require_memory(count * _MEMORY_PER_ROW, f"a molecule of {count:,} lines")


def require_atoms(count: int) -> None:
    """Refuse a molecule of `count` atoms if they are past the limit."""
    if count > MAX_SPHERES:
        raise LimitError(
            f"it has {count:,} atoms, and the limit is {MAX_SPHERES:,}. Give a mesh or a density "
            "map of its surface, or one bead for each residue with the option radius."
        )


def require_spheres(count: int) -> None:
    """Refuse a list of `count` spheres if they are past the limit."""
    if count > MAX_SPHERES:
        raise LimitError(
            f"it lists {count:,} spheres, and the limit is {MAX_SPHERES:,}. "
            "Give one particle to a file, or a mesh of the particle's surface. "
            'If the rows are several frames, give frame; if they are voxels, format="dipoles".'
        )
