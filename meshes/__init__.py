"""Files and shapes in, a sound curved surface out."""

from meshes.body import Body
from meshes.surface import Surface

__all__ = ["Body", "Surface"]
