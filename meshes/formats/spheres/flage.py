"""The XML of FLAGE, a generator of fractal aggregates. It states no unit."""

import numpy as np

from meshes.body import Spheres
from meshes.formats.content import SphereList, damaged
from meshes.formats.markup import parse_xml
from meshes.formats.options import ReadOptions, chosen_frame, refuse_unused
from meshes.formats.spheres.rows import with_radius
from meshes.formats.text import numbers
from meshes.support.errors import ReadError
from meshes.support.limits import require_spheres


def read_flage(data: bytes, options: ReadOptions) -> SphereList:
    refuse_unused(options, ("columns",), "a file of FLAGE")
    chosen_frame(1, options.frame)
    particles, rows = parse_xml(data).findall(".//{*}particle"), []
    require_spheres(len(particles))
    for number, particle in enumerate(particles, 1):
        if (kind := particle.get("type", "sphere")).lower() != "sphere":
            raise ReadError(f"particle {number} is a {kind[:40]!r}, and only spheres are read.")
        centre = numbers(particle.findtext("{*}position", "").replace(",", " "), "")
        radius = numbers(particle.findtext("{*}radius", ""), "")
        if (len(centre), len(radius)) != (3, 1):
            raise damaged(f"particle {number} does not have a position and a radius")
        rows.append([*centre, *radius])
    table = np.reshape(rows, (-1, 4))
    listed = SphereList(Spheres(table[:, :3], table[:, 3]), reading="the spheres of FLAGE")
    return with_radius(listed, options)
