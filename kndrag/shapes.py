"""Shapes that know their exact surface, ready for `kndrag.analyze`."""

from meshes.shapes import (
    Shape,
    box,
    cylinder,
    ellipsoid,
    fractal_aggregate,
    helix,
    sphere,
    spheres,
    spheroid,
    torus,
)

__all__ = [
    "Shape",
    "box",
    "cylinder",
    "ellipsoid",
    "fractal_aggregate",
    "helix",
    "sphere",
    "spheres",
    "spheroid",
    "torus",
]
