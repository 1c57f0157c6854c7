"""Warnings about a surface that was drawn round voxels. Their user has no mesh to export again."""

from collections.abc import Iterable

from meshes.support.notices import Notice

_FINER = "Scan the particle with smaller voxels"
# By a warning's code, what takes the place of the words after its last colon.
_ADVICE = {
    "coarse-mesh": f"the voxels are too large to fix the shape that closely. {_FINER}.",
    "not-refined": "the surface of the voxels was not refined. Use refine=True.",
    "creases-in-curved-region": f"some features are only a few voxels wide. {_FINER}.",
}


def in_terms_of_voxels(warnings: Iterable[str]) -> tuple[str, ...]:
    """The warnings, with advice that suits an image."""
    return tuple(
        Notice(each.code, f"{each.rpartition(': ')[0]}: {_ADVICE[each.code]}")
        if isinstance(each, Notice) and each.code in _ADVICE
        else each
        for each in warnings
    )
