"""The frames of a plain list: the states of one particle, written one after another."""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from meshes.body import Spheres
from meshes.formats.content import in_length_range
from meshes.formats.spheres.columns import parsed_name
from meshes.formats.spheres.doubts import just_touch, nearest_gaps
from meshes.formats.spheres.rows import COMMENT, Row, cells_of
from meshes.support.arrays import Floats, norm
from meshes.support.limits import require_rows
from meshes.support.notices import Notice

_FRAME_LABEL = re.compile(r"(?i)(step|frame|time|snapshot|iteration|\bt\s*=)\W*\d")
_NUMBER = re.compile(r"[-+]?\d[\d.]*([eEdD][-+]?\d+)?")
_FRAME_COLUMNS = ("frame", "timestep", "snapshot")
# These may also tell when each sphere joined an aggregate.
_TIME_COLUMNS = ("step", "time", "t", "iteration")
# Parts of one particle fit together to within this share of the radii.
_FITTING = 0.05
# Where frames lie in one place, spheres overlap by more than this share of their radii. At least
# the second share of them do.
_CLASHING, _CLASHING_SHARE = 0.2, 0.15
# The fewest spheres that are unlikely to touch by chance in a list where others overlap.
_FEWEST_TOUCHING = 5
# Moves are alike to within this share of a radius.
_ALIKE = 1e-3
# The steps from sphere to sphere are irregular if half of them differ, within these numbers.
_KINDS_OF_STEP = (3, 20)


class Block(NamedTuple):
    """Rows without a break, and the lines since the previous block, which start at `first`."""

    first: int
    above: list[str]
    rows: list[Row]


def blocks_of(lines: list[str], start: int, delimiter: str) -> list[Block]:
    """The rows from `start` on. Comments, empty lines and repeats of a heading divide them."""
    headings = {_form(line) for line in lines[:start] if line.strip()}
    require_rows(len(lines))
    blocks = [Block(0, lines[:start], [])]
    for index, line in enumerate(lines[start:], start):
        cells = [] if COMMENT.match(line) else cells_of(line, delimiter)
        if any(cells) and not (index > start and headings and _form(line) in headings):
            blocks[-1].rows.append(Row(index + 1, cells))
        elif blocks[-1].rows:
            blocks.append(Block(index, [line], []))
        else:
            blocks[-1].above.append(line)
    return [block for block in blocks if block.rows]


def _form(line: str) -> str:
    """A line without its numbers, by which the headings of frames are known to be alike."""
    return " ".join(_NUMBER.sub("0", line).split())


def are_frames(blocks: list[Block]) -> bool:
    """Whether the file itself marks its blocks as frames, by a label or a repeated heading."""
    labelled = sum(any(map(_FRAME_LABEL.search, block.above)) for block in blocks)
    headed = any(
        re.search(r"\w", line) and not COMMENT.match(line) for b in blocks[1:] for line in b.above
    )
    return headed or (labelled > 1 and any(len(block.rows) > 1 for block in blocks))


def common_length(blocks: list[Block]) -> int | None:
    """The length of the blocks, if there are several and they share one, as frames would."""
    lengths = {len(block.rows) for block in blocks}
    return min(lengths) if len(blocks) > 1 and len(lengths) == 1 and min(lengths) > 1 else None


def frames_by_column(rows: list[Row], names: list[str]) -> list[list[Row]]:
    """The rows of each frame, if a column numbers the frames; else all of them as one."""
    for stem, keys in _clock_columns(rows, names):
        frames: dict[str, list[Row]] = {}
        for key, row in zip(keys, rows, strict=True):
            frames.setdefault(key, []).append(row)
        runs = {len(list(run)) for _, run in groupby(keys)}
        if stem in _FRAME_COLUMNS or (len(runs) == 1 and min(runs) > 1) or _ids_recur(rows, names):
            return list(frames.values())
    return [rows]


def _ids_recur(rows: list[Row], names: list[str]) -> bool:
    return any(
        len({row.cell(position) for row in rows}) < len(rows)
        for position, name in enumerate(names)
        if parsed_name(name).stem == "id"
    )


def part_lengths(blocks: list[Block], names: list[str]) -> list[int]:
    """The lengths of the runs of one time in a column, if there is one; or else of the blocks."""
    for _, keys in _clock_columns([row for block in blocks for row in block.rows], names):
        if len(runs := [len(list(run)) for _, run in groupby(keys)]) > 1:
            return runs
    return [len(block.rows) for block in blocks]


def _clock_columns(rows: list[Row], names: list[str]) -> Iterator[tuple[str, list[str]]]:
    for position, name in enumerate(names):
        if (stem := parsed_name(name).stem) in _FRAME_COLUMNS + _TIME_COLUMNS:
            yield stem, [row.cell(position) for row in rows]


def frame_lengths(spheres: Spheres, parts: list[int]) -> list[int]:
    """The lengths of frames that nothing marks as such; one length, if the spheres seem one frame.

    Either the list has parts that do not fit together, or its spheres recur.
    """
    count = len(spheres.radii)
    if not in_length_range(np.column_stack(spheres)) or spheres.radii.max() <= 0:
        return [count]
    if len(parts) > 1 and min(parts) > 1 and not _fit_together(spheres, parts):
        return parts
    length = _period(spheres) or _clashing_period(spheres) or count
    return [length] * (count // length)


def frames_doubt(lengths: list[int]) -> Notice:
    each = " to ".join(f"{length:,}" for length in sorted({min(lengths), max(lengths)}))
    return Notice(
        "repeated-frames",
        f"The list looks like {len(lengths):,} frames of {each} spheres, but all were read as one "
        "particle. If they are frames, choose one with the option frame.",
    )


def _fit_together(spheres: Spheres, parts: list[int]) -> bool:
    """Whether the first part touches the others, and overlaps them no more than it does itself.

    Parts of unequal lengths may also lie apart; or be a core and its coat, if their radii differ.
    """
    length, radii = parts[0], spheres.radii
    own = min(nearest_gaps(spheres.select(np.arange(length))).min(), 0)
    least = _gaps_to_rest(spheres, length).min()
    if len(set(parts)) == 1:
        return bool(own - _FITTING < least < _FITTING)
    shared = min(parts[:2])
    return bool(least > own - _CLASHING or (radii[:shared] != radii[length:][:shared]).any())


def _gaps_to_rest(spheres: Spheres, length: int) -> Floats:
    """The gap from each of the first spheres to the nearest of the rest, over their two radii."""
    centres, radii = spheres
    distances, others = KDTree(centres[length:]).query(centres[:length])
    return distances / (radii[:length] + radii[length:][others]) - 1


def _periods(radii: Floats) -> list[int]:
    """The lengths, shortest first, of the equal parts in which the radii repeat."""
    divisors = np.flatnonzero(len(radii) % np.arange(2, len(radii) // 2 + 1) == 0) + 2
    return [length for length in divisors.tolist() if (radii[length:] == radii[:-length]).all()]


def _period(spheres: Spheres) -> int | None:
    """After how many the spheres recur: barely moved, or all moved alike."""
    centres, radii = spheres
    steps = norm(np.diff(centres, axis=0))
    for length in _periods(radii):
        moves, within = centres[length:] - centres[:-length], steps[: length - 1]
        barely = np.median(norm(moves)) < min(np.median(radii), np.median(within) / 2)
        # The rows of a lattice are moved alike too, but their steps are regular.
        kinds_of_step = len(np.unique((within / radii.max()).round(2)))
        irregular = kinds_of_step > np.clip(length / 2, *_KINDS_OF_STEP)
        alike = np.ptp(moves[:length], axis=0).max() < _ALIKE * radii.max()
        if barely or (irregular and alike):
            return length
    return None


def _clashing_period(spheres: Spheres) -> int | None:
    """The length of equal parts whose spheres just touch, but pass through those of the others."""
    centres, radii = spheres
    longest = None
    for length in (each for each in _periods(radii) if each >= _FEWEST_TOUCHING):
        if nearest_gaps(spheres.select(np.arange(length))).min() < -_FITTING:
            break  # Any longer part holds this one.
        if np.mean(_gaps_to_rest(spheres, length) < -_CLASHING) < _CLASHING_SHARE:
            continue
        spacing = 2 * (np.ptp(centres) + radii.max())
        apart = centres + spacing * (np.arange(len(radii)) // length)[:, None]
        if just_touch(apart, radii) and nearest_gaps(Spheres(apart, radii)).min() > -_FITTING:
            longest = length
    return longest
