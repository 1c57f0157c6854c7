"""A shape's size, bodies and defects, found without solving."""

from typing import Any, NamedTuple

import numpy as np

from meshes.body import Spheres
from meshes.exact.sphere_union import union_measures
from meshes.formats.content import Content, Image, Soup
from meshes.formats.options import DEFAULTS, ReadOptions
from meshes.input.loading import content_of, reading_of, unit_warnings
from meshes.input.preparation import prepared
from meshes.polyhedron import Polyhedron
from meshes.repair import Finding, Findings
from meshes.repair.mesh import Mesh
from meshes.shapes import spheres
from meshes.support.arrays import Floats
from meshes.support.errors import InputError


class Report(NamedTuple):
    """Lengths are the user's. What a refusal left unknown is None.

    faces, spheres: as many as the file has, with polygons counted as triangles.
    bounds: the least and the greatest x, y and z.
    bodies, volume, area, centroid: after repair, and of the chosen bodies.
    error: why the shape would be refused.
    voxels: the size of an image along x, y and z.
    reading: how the numbers were understood, such as which column gave the radius.
    """

    unit: str | None = None
    faces: int | None = None
    spheres: int | None = None
    bounds: list[list[float]] | None = None
    bodies: int | None = None
    volume: float | None = None
    area: float | None = None
    centroid: list[float] | None = None
    defects: tuple[Finding, ...] = ()
    error: str | None = None
    voxels: list[int] | None = None
    reading: str | None = None


def inspect(shape: Any, options: ReadOptions = DEFAULTS, unit: str | None = None) -> Report:
    """Report on anything that `load` takes, also if it would be refused. `unit` is the user's."""
    report, findings = Report(), Findings()
    try:
        with reading_of(shape):
            content = content_of(shape, options)
            report = _as_given(content)
            geometry, reading, bodies, _ = prepared(content, options, findings).chosen(
                options.bodies, findings
            )
            report = report._replace(reading=reading or None, bodies=bodies)
            if isinstance(geometry, Spheres):
                report = _with_spheres(report._replace(bounds=_sphere_bounds(geometry)), geometry)
            else:
                report = _with_polyhedron(report, geometry)
    except InputError as error:
        report = report._replace(error=str(error))
    for warning in unit_warnings(unit, report.unit):
        findings.note("file", warning)
    return report._replace(unit=unit or report.unit, defects=tuple(findings.found))


def _as_given(content: Content) -> Report:
    if isinstance(content, Soup):
        used = np.bincount(content.faces.ravel(), minlength=len(content.vertices)) > 0
        return Report(content.unit, len(content.faces), bounds=_bounds(content.vertices[used]))
    if isinstance(content, Image):
        return Report(content.unit, voxels=list(content.values.shape), reading=content.reading)
    count, bounds = len(content.balls.radii), _sphere_bounds(content.balls)
    return Report(content.unit, spheres=count, bounds=bounds, reading=content.reading)


def _sphere_bounds(listed: Spheres) -> list[list[float]] | None:
    centres, radii = listed
    return _bounds(np.vstack([centres - radii[:, None], centres + radii[:, None]]))


def _bounds(points: Floats) -> list[list[float]] | None:
    finite = points[np.isfinite(points).all(axis=1)]
    return [finite.min(axis=0).tolist(), finite.max(axis=0).tolist()] if len(finite) else None


def _with_polyhedron(report: Report, polyhedron: Polyhedron) -> Report:
    centre, radius = polyhedron.frame
    return report._replace(
        bounds=_bounds(centre + radius * polyhedron.vertices),
        volume=4 / 3 * np.pi * radius**3,
        area=float(Mesh(polyhedron.vertices, polyhedron.faces).areas.sum()) * radius**2,
        centroid=centre.tolist(),
    )


def _with_spheres(report: Report, listed: Spheres) -> Report:
    spheres(*listed)  # Refuses sizes that lie too far apart.
    volume, area, centroid, _ = union_measures(listed)
    return report._replace(volume=volume, area=area, centroid=centroid.tolist())
