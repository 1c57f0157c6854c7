"""From anything that a user calls a shape to a `Body`."""

from typing import Any, NamedTuple

from meshes.body import Body, Spheres
from meshes.edges.thresholds import DEFAULT_CREASE_ANGLE
from meshes.exact.sphere_union import UnionMeasures, union_measures
from meshes.formats.options import CHECKS, DEFAULTS, ReadOptions, refuse_unused
from meshes.input.loading import load, naming
from meshes.input.preparation import SoundGeometry
from meshes.remesh import MeshBody
from meshes.repair import Findings
from meshes.separation.choice import chosen_body
from meshes.shapes import Shape, spheres


class LoadedBody(NamedTuple):
    """A body, its name, the length unit that its file states, and how it was read.

    bare: the measures of the particle's own matter, in the user's unit, if the body is larger by
        a probe or a gas molecule.
    from_voxels: whether its surface was drawn round the voxels of an image.
    """

    body: Body
    name: str
    unit: str | None
    warnings: tuple[str, ...]
    reading: str = ""
    bare: UnionMeasures | None = None
    from_voxels: bool = False


def load_body(
    shape: Any, crease_angle: float = DEFAULT_CREASE_ANGLE, options: ReadOptions = DEFAULTS
) -> LoadedBody:
    """Read, repair and curve a path, a mesh object or arrays; or take an exact shape as it is."""
    if isinstance(shape, Shape):
        return _exact_body(shape, options)
    geometry, unit, name, warnings, reading, bare, from_voxels = load(shape, options)
    if isinstance(geometry, Spheres):
        body = spheres(*geometry).body()
    else:
        body = MeshBody(geometry, crease_angle)
    # The cavities of swollen spheres add nothing to the mass, so they need no warning.
    notices = warnings if bare else (*warnings, *body.warnings)
    return LoadedBody(
        body, name, unit, notices, reading, bare and union_measures(bare), from_voxels
    )


def _exact_body(shape: Shape, options: ReadOptions) -> LoadedBody:
    """Of the options, only `bodies` means something for a shape, if it is made of spheres."""
    unused = tuple(name for name in CHECKS if name != "bodies")
    body, findings = shape.body(), Findings()
    with naming(shape.name):
        refuse_unused(options, unused, "a shape of kndrag.shapes")
        if body.spheres is not None:
            centre, scale = body.frame
            given = Spheres(centre + scale * body.spheres.centres, scale * body.spheres.radii)
            chosen = SoundGeometry.of(given).chosen(options.bodies, findings).geometry
            body = body if chosen is given else spheres(chosen[0], chosen[1]).body()
        elif isinstance(options.bodies, int):
            chosen_body({1: 1.0}, options.bodies)
    return LoadedBody(body, shape.name, None, (*findings.warnings(), *body.warnings))
