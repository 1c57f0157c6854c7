"""Spheres from the points of a mesh format, such as VTK or PLY, that has no faces."""

import numpy as np

from meshes.body import Spheres
from meshes.formats.content import Soup, SphereList, damaged
from meshes.formats.options import ReadOptions
from meshes.formats.spheres.columns import parsed_name, size_among
from meshes.formats.spheres.rows import with_radius
from meshes.support.errors import ReadError
from meshes.support.limits import require_spheres
from meshes.support.notices import Notice


def spheres_at_points(cloud: Soup, options: ReadOptions) -> SphereList:
    """The sizes come from an array named as a radius or a diameter, or from the user."""
    require_spheres(len(cloud.vertices))
    centres, arrays = cloud.vertices.astype(float), cloud.point_data or {}
    if options.radius is not None:
        listed = SphereList(Spheres(centres, np.ones(len(centres))), cloud.unit, cloud.warnings)
        return with_radius(listed._replace(reading="a sphere at each point"), options)
    # In the output of a simulation, a is the acceleration.
    size = size_among([name if name.lower() != "a" else "_" for name in arrays])
    if not size or np.size(arrays[list(arrays)[size[0]]]) == 3 * len(centres):
        named = f" Its arrays are {', '.join(arrays)[:100]}." if arrays else ""
        raise ReadError(
            "it is a cloud of points without faces or radii. Reconstruct its surface first; or, if "
            f"the points are the centres of spheres, give the option radius.{named}"
        )
    name = list(arrays)[size[0]]
    sizes = np.ravel(arrays[name]).astype(float)
    if len(sizes) != len(centres):
        raise damaged(f"{name[:40]!r} has {len(sizes):,} values for {len(centres):,} points")
    if parsed_name(name).unit:
        raise ReadError(
            f"{name[:40]!r} has a unit, and the points have none. Put both in one unit, and name "
            "the array radius or diameter."
        )
    reading = f"a sphere at each point, with the {'diameter' if size[1] else 'radius'} in {name!r}"
    spheres = Spheres(centres, sizes / 2 if size[1] else sizes)
    message = (
        f"Only its letter says that the array {name!r} holds sizes. If it does not, give radius."
    )
    doubts = (Notice("columns-unnamed", message),) if len(name) == 1 else ()
    return SphereList(spheres, cloud.unit, cloud.warnings + doubts, reading=reading)
