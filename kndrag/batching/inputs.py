"""From the files and folders that the user names to a list of particles."""

import glob
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from kndrag.batching.results import is_result, located
from kndrag.batching.summary import is_summary
from kndrag.support.atomic import FilePath
from meshes.formats.folders import SUFFIXES, particle_files
from meshes.support.errors import InputError


def find_files(
    inputs: FilePath | Iterable[FilePath], out: Path, format: str | None = None
) -> list[Path]:
    """Each file once, in a fixed order, without what a batch itself wrote.

    A path that cannot be read stays in the list, so that the summary names it.
    """
    given = _as_paths(inputs)
    found: dict[Path, Path] = {}
    for path in (match for pattern in given for match in _matches(pattern, out)):
        for file in _shapes_in(path, out, format) if _is_folder(path) else [path]:
            if not (is_summary(file) or is_result(file)):
                found.setdefault(located(file), file)
    if not found:
        raise InputError(
            f"There are no shapes in {', '.join(map(str, given)) or 'an empty list'}. "
            f"Folders are searched for molecules, scans, and files that end in "
            f"{', '.join(sorted(SUFFIXES))}. Name others by a pattern, such as *.inp."
        )
    return list(found.values())


def _matches(pattern: Path, out: Path) -> list[Path]:
    """Expand wildcards, which the shells of Windows leave to the program."""
    if os.path.lexists(pattern):
        return [pattern]
    matches = map(Path, sorted(glob.glob(str(pattern), recursive=True)))  # noqa: PTH207
    return [path for path in matches if os.path.realpath(path) != os.path.realpath(out)] or [
        pattern
    ]


def _shapes_in(folder: Path, out: Path, format: str | None) -> list[Path]:
    paths = [path for path in _search(folder, {os.path.realpath(out)}) if not is_summary(path)]
    closed = {path for path in paths if _is_folder(path)}
    shapes = set(particle_files((path for path in paths if path not in closed), format))
    # A folder of slices takes the place of its files.
    found = [path if path in shapes or path in closed else path.parent for path in paths]
    return [path for path in dict.fromkeys(found) if path in shapes or path in closed]


def _as_paths(inputs: FilePath | Iterable[FilePath]) -> list[Path]:
    try:
        return [Path(inputs)] if isinstance(inputs, str | os.PathLike) else [*map(Path, inputs)]
    except TypeError:
        raise InputError(
            "A batch takes paths of files or folders. Save other shapes to files first."
        ) from None


def _is_folder(path: Path) -> bool:
    try:
        return path.is_dir()
    except OSError:
        return False


def _search(folder: Path, seen: set[str]) -> Iterator[Path]:
    """The files at any depth, and folders that cannot be opened. None is hidden, or found twice."""
    seen.add(os.path.realpath(folder))
    try:
        entries = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError:
        yield folder
        return
    for path in entries:
        if _is_folder(path):
            if os.path.realpath(path) not in seen:
                yield from _search(path, seen)
        else:
            yield path
