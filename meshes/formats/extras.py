"""Libraries that only some formats need."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType

from meshes.formats.content import damaged
from meshes.support.errors import InputError, ReadError

# Module: (its package, our extra that installs it).
_EXTRAS = {
    "gemmi": ("gemmi", "atoms"),
    "skimage": ("scikit-image", "voxels"),
    "imagecodecs": ("imagecodecs", "voxels"),
    "nibabel": ("nibabel", "voxels"),
    "nrrd": ("pynrrd", "voxels"),
    "tifffile": ("tifffile", "voxels"),
    "mrcfile": ("mrcfile", "voxels"),
}


def optional_module(name: str) -> ModuleType:
    """Import a module of an extra, or say how to install it."""
    package, extra = _EXTRAS[name.partition(".")[0]]
    try:
        return import_module(name)
    except ImportError as error:
        raise ReadError(
            f'reading it needs {package}. Install that with: pip install "kndrag[{extra}]"'
        ) from error


@contextmanager
def reported_as_damage(library: str) -> Iterator[None]:
    """The parsers and codecs of a library raise errors of many types for a damaged file."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        if "imagecodecs" in str(error):  # tifffile finds only now that it needs them.
            optional_module("imagecodecs")
        raise damaged(f"{library} cannot read it ({str(error)[:150].strip()})") from error
