"""Read a file's geometry as it stands. Each format has a module, and one function of bytes."""

from collections.abc import Callable
from pathlib import Path

from meshes.errors import ReadError
from meshes.formats.content import Soup, SphereList
from meshes.formats.obj import read_obj
from meshes.formats.off import read_off
from meshes.formats.stl import read_stl

_READERS: dict[str, Callable[[bytes], Soup | SphereList]] = {
    ".stl": read_stl,
    ".obj": read_obj,
    ".off": read_off,
}
SUFFIXES = frozenset(_READERS)


def read(path: Path) -> Soup | SphereList:
    """The geometry in a file, by its suffix."""
    if path.suffix.lower() not in SUFFIXES:
        raise ReadError("this kind of file is not read.")
    return _READERS[path.suffix.lower()](path.read_bytes())
