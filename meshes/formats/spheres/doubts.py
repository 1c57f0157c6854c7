"""Signs that four unnamed columns are not x, y, z and radius."""

import numpy as np
from scipy.spatial import KDTree

from meshes.body import Spheres
from meshes.formats.content import in_length_range
from meshes.formats.spheres.columns import ADVICE
from meshes.support.arrays import Floats
from meshes.support.notices import Notice

# Two spheres touch if their distance is the sum of their radii to within this share of it.
_TOUCHING = 0.01
# A reading fits an aggregate if at least this share of the spheres touch their nearest neighbour.
_MOSTLY = 0.8
# Spheres with a gap below this share have merged further than sintering usually goes.
_MERGED = -0.55
# The primary spheres of an aggregate seldom differ by more than this factor.
_SIZE_RATIO = 2
# Fewer rows than this can show a pattern by chance, or by design.
_FEWEST = 8
# A cubic lattice is filled if its sites have this many of their six neighbours, on average.
_FILLED = 2.5


def column_doubts(table: Floats, xyz_layout: bool) -> tuple[Notice, ...]:
    """The first doubt about reading the columns (n, 4) as x, y, z and radius, if there is one.

    `xyz_layout` says that a count and a title stand above them, as in an XYZ file.
    """
    if len(table) < 2 or not in_length_range(table):
        return ()
    read = "It was read as x, y, z and radius"
    if _is_filled_lattice(table):
        message = (
            f"The rows fill an integer lattice, as voxels or dipoles with a material do. {read}. "
            'If they are voxels, give format="dipoles" or voxel_size.'
        )
        return (Notice("columns-lattice", message),)
    if just_touch(table[:, :3], table[:, 3]):  # No other reading would fit as well.
        return ()
    if not (doubt := _first_column_doubt(table, xyz_layout) or _size_doubt(table)):
        return ()
    return (Notice(doubt[0], f"{doubt[1]}. {read}: check the columns. {ADVICE}."),)


def _first_column_doubt(table: Floats, xyz_layout: bool) -> tuple[str, str] | None:
    first, count = table[:, 0], len(table)
    sizes_vary, integers = np.ptp(table[:, 3]) > 0, (first % 1 == 0).all()
    if count > 2 and sizes_vary and first[0] > 0 and np.ptp(first) == 0:
        return "columns-constant", "The first column is constant, as a radius or a type would be"
    counts = integers and first[0] in (0, 1) and (np.diff(first) == 1).all()
    if counts and count > 2 and np.ptp(table[:, 1:], axis=0).any():
        return "columns-counting", "The first column counts the rows, as an index would"
    if integers and first.min() >= 1:
        if xyz_layout:
            return "columns-xyz-layout", "The file has the layout of XYZ: a type, then x, y and z"
        if count >= _FEWEST and sizes_vary and (table[:, 1:] % 1 != 0).any(axis=0).all():
            return "columns-types", "Only the first column has whole numbers, as types or ids are"
    if first.min() > 0 and (just_touch(table[:, 1:], first) or _sintered_if_first(table)):
        return "columns-radius-first", "The spheres would fit better if the radius came first"
    return None


def _sintered_if_first(table: Floats) -> bool:
    """Whether spheres that merge as they are read would be an aggregate with the radius first."""
    first, last = table[:, 0], table[:, 3]
    if last.min() <= 0 or first.max() > _SIZE_RATIO * first.min():
        return False
    as_read = np.median(nearest_gaps(Spheres(table[:, :3], last)))
    turned = np.median(nearest_gaps(Spheres(table[:, 1:], first)))
    return bool(as_read < _MERGED < turned < _TOUCHING)


def _size_doubt(table: Floats) -> tuple[str, str] | None:
    centres, sizes = table[:, :3], table[:, 3]
    if len(table) < _FEWEST or sizes.min() <= 0 or not just_touch(centres, sizes / 2):
        return None
    if np.linalg.matrix_rank(centres - centres[0], tol=1e-3 * sizes.max()) < 2:
        return None  # A rod is often modelled so.
    return "columns-diameter", "The spheres would just touch if the last column were a diameter"


def just_touch(centres: Floats, radii: Floats) -> bool:
    """Whether most of the spheres touch their nearest neighbour without overlapping it."""
    if len(radii) < 2 or radii.min() <= 0 or not in_length_range(centres):
        return False
    return bool(np.mean(np.abs(nearest_gaps(Spheres(centres, radii))) < _TOUCHING) >= _MOSTLY)


def nearest_gaps(spheres: Spheres) -> Floats:
    """Each sphere's least gap to its few nearest neighbours, over the sum of the two radii."""
    centres, radii = spheres
    distances, others = KDTree(centres).query(centres, range(2, min(len(radii), 5) + 1))
    return (distances / (radii[:, None] + radii[others])).min(axis=1) - 1


def _is_filled_lattice(table: Floats) -> bool:
    """Voxels' centres may lie between the integers. Beads on such a lattice have radii under 1."""
    sites = (table[:, :3] - table[0, :3]).round(6)
    if len(table) < _FEWEST or (sites % 1 != 0).any() or table[:, 3].max() < 1:
        return False
    distances = KDTree(sites).query(sites, 7)[0]
    return bool((distances == 1).sum(axis=1).mean() >= _FILLED)
