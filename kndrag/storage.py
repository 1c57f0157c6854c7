"""Saved results back into particles. `kndrag.results.saved_format` defines the format."""

import json
from pathlib import Path
from typing import Any

from kndrag.particle import Particle
from kndrag.results.saved_format import particle_fields
from kndrag.support.atomic import FilePath
from meshes.support.errors import InputError, ReadError

# A result takes about 5 kB, or 100 kB with kinetic and thermal curves.
LARGEST_RESULT = 2**24


def from_record(record: Any) -> Particle:
    return Particle(**particle_fields(record))


def load(path: FilePath) -> Particle:
    """Read a particle written by `Particle.save`, `kndrag analyze` or `kndrag batch`."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(LARGEST_RESULT + 1)
        if len(content) > LARGEST_RESULT:
            raise InputError("it is far too large to be a saved particle.")
        # From bytes, json also reads the UTF-16 that PowerShell's `>` writes.
        return from_record(json.loads(content))
    except OSError as error:
        raise ReadError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    except InputError as error:
        raise ReadError(f"Cannot load {path}: {error}") from error
    except (ValueError, RecursionError) as error:
        raise ReadError(
            f"Cannot load {path}: it is not whole, valid JSON ({error}). "
            "To read a shape, use analyze."
        ) from error
