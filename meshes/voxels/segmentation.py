"""Which voxels of an image are solid, and which of them are the particle."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy  # It imports ndimage on first use.
from numpy.typing import NDArray

from meshes.formats.content import Image
from meshes.separation.choice import chosen_body, left_out_notice
from meshes.support.arrays import Bools, Ints
from meshes.support.errors import LimitError, ReadError, ShapeError
from meshes.support.limits import MAX_PIECES, require_voxels
from meshes.support.notices import Notice

# Voxels that meet at a face, an edge or a corner are connected, so a slanted arm stays whole.
_CONNECTED = np.ones((3, 3, 3), bool)
# A mask, its labels and the copies made on the way.
_MEMORY_PER_VOXEL = 12
# Pairs of equal neighbours per voxel: 3 deep in a grain, 2 in a cube three voxels wide, and about
# 1 at most in a level of grey.
_LEAST_COHERENCE = 1.8
# Pairs of unequal neighbours per voxel of a typical label, below which the labels lie apart.
_MOST_TOUCHING = 0.3
# The smallest labels, up to this share of the solid, are specks that segmentation left over.
_SPECKS = 0.02
# An image is likely to be inverted if more of its border than this is solid.
_MOST_SOLID_BORDER = 0.9

_Box = tuple[slice, ...]


class Grain(NamedTuple):
    """One body of an image: its label, its count of voxels, and its bounding box."""

    label: int
    size: int
    box: _Box


@dataclass(frozen=True)
class Segmentation:
    """`values` is a mask; or, if `labelled`, has a number for each grain and 0 for the gas."""

    values: NDArray
    labelled: bool
    reading: str

    @cached_property
    def grains(self) -> tuple[NDArray, dict[int, Grain]]:
        """An array of labels that count from 1, and each body by its number.

        The bodies of a labelled image keep its numbers. Others are numbered from the largest down.
        """
        solid = self.values != 0
        given = self.values if self.labelled else scipy.ndimage.label(solid, _CONNECTED)[0]
        voxels = given[solid]
        names, sizes = np.unique(voxels, return_counts=True)
        labels = np.zeros(solid.shape, np.min_scalar_type(len(names)))
        labels[solid] = np.searchsorted(names, voxels) + 1
        boxes = scipy.ndimage.find_objects(labels)
        grains = [Grain(k + 1, size, boxes[k]) for k, size in enumerate(sizes.tolist())]
        if self.labelled:
            return labels, dict(zip(map(int, names), grains, strict=True))
        return labels, dict(enumerate(sorted(grains, key=lambda grain: -grain.size), 1))


class SolidVoxels(NamedTuple):
    """A mask with an empty border, and the index in the image of its first voxel."""

    mask: Bools
    corner: Ints
    warnings: tuple[Notice, ...]


def segmented(values: NDArray, threshold: float | None, invert: bool = False) -> Segmentation:
    """A binary or labelled image as it is; a grey one only with a threshold."""
    require_voxels(values.size, _MEMORY_PER_VOXEL)
    low, high = values.min(), values.max()
    if threshold is not None:
        mask, side = (values <= threshold, "up to") if invert else (values > threshold, "above")
        if not mask.any():
            finite = values[np.isfinite(values)].astype(float)
            found = f"from {finite.min():g} to {finite.max():g}" if finite.size else "not finite"
            raise ShapeError(
                f"no voxel is {side} the threshold {threshold:g}: their values are {found}. "
                f"{'Raise' if invert else 'Lower'} it."
            )
        return Segmentation(mask, False, f"voxels {side} {threshold:g} as solid")
    if not np.isfinite([low, high]).all():
        raise ReadError(
            "some voxels are not finite. Give the option threshold, to count them as gas."
        )
    if low == high and (low == 0) != invert:
        raise ShapeError(f"it is empty: every voxel is {float(low):g}. Check the segmentation.")
    if ((values == low) | (values == high)).all():
        solid = low if (high == 0) != invert else high
        return Segmentation(values == solid, False, f"voxels of value {float(solid):g} as solid")
    if low == 0 and high < 2**53 and _is_labelled(values):
        if invert:
            return Segmentation(values == 0, False, "voxels of value 0 as solid")
        return Segmentation(values, True, "a labelled image, with 0 as gas")
    raise ReadError(
        f"its voxels are levels of grey from {float(low):g} to {float(high):g}, and neither a mask "
        "nor labels on a background of 0. Give the option threshold: voxels above it are solid."
    )


def _is_labelled(values: NDArray) -> bool:
    """Labels are whole numbers that fill regions. Levels of grey lie in thin layers, or scatter."""
    if values.dtype.kind == "f" and (values % 1 != 0).any():
        return False
    names, sizes = np.unique(values[values != 0], return_counts=True)
    equal, unequal = np.zeros(len(names)), 0
    for axis in range(3):
        layers = np.moveaxis(values, axis, 0)
        here, there = layers[1:], layers[:-1]
        both = (here != 0) & (there != 0)
        same = here[both & (here == there)]
        equal += np.bincount(np.searchsorted(names, same), minlength=len(names))
        unequal += int(both.sum()) - len(same)
    order = np.argsort(sizes)
    kept = order[np.cumsum(sizes[order]) > _SPECKS * sizes.sum()]
    # Grains may be tiny if they lie apart: a level of grey always borders on others.
    apart = unequal < _MOST_TOUCHING * np.median(sizes) * len(sizes)
    return bool(apart or np.median(equal[kept] / sizes[kept]) >= _LEAST_COHERENCE)


def solid_of(image: Image, segmentation: Segmentation, bodies: str | int | None) -> SolidVoxels:
    """The voxels of the chosen bodies, with their sealed cavities filled."""
    mask, box, warnings = _chosen(segmentation, bodies)
    _require_few_pieces(mask)
    if not image.cropped:
        warnings += _border_warnings(mask, box, image.values.shape)
    mask = np.pad(mask, 1)
    gas, regions = scipy.ndimage.label(~mask)
    if regions > 1:
        filled = gas != gas[0, 0, 0]
        message = (
            f"Filled {regions - 1:,} sealed cavit{'ies' if regions > 2 else 'y'}, which the gas "
            f"cannot reach: {100 * (1 - mask.sum() / filled.sum()):.2g}% of the volume."
        )
        mask, warnings = filled, (*warnings, Notice("sealed-cavity", message))
    return SolidVoxels(mask, np.array([span.start - 1 for span in box]), warnings)


def _require_few_pieces(mask: Bools) -> None:
    if (count := scipy.ndimage.label(mask, _CONNECTED)[1]) > MAX_PIECES:
        raise LimitError(
            f"its solid voxels are {count:,} separate pieces, and the limit for one particle is "
            f'{MAX_PIECES:,}. Give bodies="largest" or a label; or run kndrag batch --bodies each. '
            "If the pieces are noise, change the threshold or filter the image."
        )


def _chosen(
    segmentation: Segmentation, bodies: str | int | None
) -> tuple[Bools, _Box, tuple[Notice, ...]]:
    """The mask of the chosen bodies within their bounding box, and that box."""
    if bodies is not None and bodies != "all":
        labels, grains = segmentation.grains
        volumes = {number: float(grain.size) for number, grain in grains.items()}
        label, _, box = grains[chosen_body(volumes, bodies)]
        return labels[box] == label, box, left_out_notice(volumes, bodies)
    mask = segmentation.values != 0
    (box,) = scipy.ndimage.find_objects(mask.view(np.uint8))
    if bodies == "all" or not segmentation.labelled:
        return mask[box], box, ()
    count = len(np.unique(segmentation.values[mask]))
    message = (
        f"The image has {count:,} labels, and all were read as one rigid "
        'particle. For one of them give bodies="largest" or its label; for each, kndrag batch '
        "--bodies each. If they are levels of grey, give the option threshold."
    )
    return mask[box], box, (Notice("labels-joined", message),)


def _border_warnings(mask: Bools, box: _Box, shape: tuple[int, ...]) -> tuple[Notice, ...]:
    """`mask` is the part `box` of an image of this shape."""
    solid = sum(
        int(mask.take(end, axis).sum())
        for axis, (span, length) in enumerate(zip(box, shape, strict=True))
        for end, on_border in ((0, span.start == 0), (-1, span.stop == length))
        if on_border
    )
    if not solid:
        return ()
    message = (
        "The particle touches the border of the image. It was closed there, and may be cut off."
    )
    warnings: tuple[Notice, ...] = (Notice("touches-border", message),)
    border = 2 * sum(math.prod(shape) / length for length in shape)
    corners = mask.shape == shape and mask[np.ix_([0, -1], [0, -1], [0, -1])].all()
    # A box drawn tightly round a thread or a rod has its gas at the border, and not within.
    inner = mask[1:-1, 1:-1, 1:-1]
    holds_gas = inner.size and inner.mean() < solid / border
    if (corners or solid > _MOST_SOLID_BORDER * border) and holds_gas:
        message = (
            "The corners of the image, or nearly all its border, are solid. If the particle is "
            "the other phase, change the option invert."
        )
        warnings += (Notice("image-inverted", message),)
    return warnings
