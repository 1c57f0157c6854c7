"""From what a reader returns to sound geometry, by the user's options."""

from typing import NamedTuple

import numpy as np

from meshes.body import Spheres
from meshes.formats.content import Content, Image, Soup, SphereList, placed
from meshes.formats.images.calibration import MOST_ELONGATION
from meshes.formats.options import (
    FOR_IMAGES,
    FOR_MOLECULES,
    FOR_SPHERES,
    ReadOptions,
    chosen_frame,
    refuse_unused,
)
from meshes.polyhedron import Polyhedron
from meshes.repair import Findings, repair
from meshes.repair.balls import checked_list
from meshes.separation import choice, contacts
from meshes.separation.bodies import Bodies, bodies_of, one_body
from meshes.separation.periodic import unwrapped
from meshes.support.arrays import Floats
from meshes.support.errors import LimitError, ReadError
from meshes.support.limits import LENGTH_RANGE, MAX_SPHERE_OVERLAPS
from meshes.support.notices import Notice
from meshes.voxels.segmentation import Segmentation, segmented, solid_of
from meshes.voxels.surface import smooth_surface

# A sphere is buried if it stands out of another by less than this share of its radius.
_PROTRUSION = 0.05
# With fewer spheres than this, all the centres may well lie within one radius.
_FEWEST_CROWDED = 8


class Prepared(NamedTuple):
    """Sound geometry, how its numbers were understood, and how many bodies it has.

    bare: the particle's own spheres, if those of the geometry include a probe or a gas molecule.
    """

    geometry: Polyhedron | Spheres
    reading: str
    bodies: int
    bare: Spheres | None = None


class SoundGeometry(NamedTuple):
    """Sound spheres or a repaired mesh, and its bodies."""

    geometry: Polyhedron | Spheres
    bodies: Bodies
    unit: str | None = None
    reading: str = ""
    bare: Spheres | None = None

    @classmethod
    def of(
        cls, geometry: Polyhedron | Spheres, unit: str | None = None, reading: str = ""
    ) -> "SoundGeometry":
        return cls(geometry, bodies_of(geometry), unit, reading)

    def numbers(self) -> list[int]:
        """Every value of the option `bodies` that names one body."""
        return list(range(1, len(self.bodies.volumes) + 1))

    def chosen(self, bodies: str | int | None, findings: Findings) -> Prepared:
        """The chosen bodies. Without a choice, several get a warning."""
        found, count = self.bodies, len(self.bodies.volumes)
        if bodies is None or bodies == "all":
            if bodies is None and count > 1:
                notice = choice.apart_notice(found.volumes, found.widest_gap(), self.unit)
                findings.note("bodies apart", notice, count)
            return Prepared(self.geometry, self.reading, count, self.bare)
        volumes = dict(enumerate(found.volumes.tolist(), 1))
        number = 1 if bodies == "largest" else choice.chosen_body(volumes, bodies)
        _note(findings, choice.left_out_notice(volumes, bodies))
        geometry = one_body(self.geometry, found, number - 1)
        bare = self.bare and self.bare.select(found.labels == number - 1)
        return Prepared(geometry, _of_body(self.reading, bodies), 1, bare)


class Scan(NamedTuple):
    """A segmented image, with the methods of `SoundGeometry`. Only chosen voxels get a surface."""

    image: Image
    segmentation: Segmentation
    sides: Floats
    reading: str

    def numbers(self) -> list[int]:
        return list(self.segmentation.grains[1])

    def chosen(self, bodies: str | int | None, findings: Findings) -> Prepared:
        mask, corner, warnings = solid_of(self.image, self.segmentation, bodies)
        _note(findings, warnings)
        vertices, faces = smooth_surface(mask)
        matrix = np.eye(4)
        matrix[:3] = np.column_stack([self.image.directions.T * self.sides, self.image.origin])
        soup = placed(Soup(corner + vertices, faces), matrix)
        pieces = SoundGeometry.of(
            repair(soup, findings), self.image.unit, _of_body(self.reading, bodies)
        )
        # The voxels are chosen already, but one label may still be several pieces.
        return pieces.chosen("all" if bodies == "all" else None, findings)


def prepared(content: Content, options: ReadOptions, findings: Findings) -> SoundGeometry | Scan:
    """All the work before a choice of bodies. `findings` gets the reader's doubts too."""
    _note(findings, content.warnings)
    if isinstance(content, Image):
        return _scan(content, options, findings)
    if isinstance(content, SphereList):
        return _sound_spheres(content, options, findings)
    refuse_unused(options, ("columns", *FOR_SPHERES, *FOR_MOLECULES, *FOR_IMAGES), "a mesh")
    chosen_frame(1, options.frame)
    return SoundGeometry.of(repair(content, findings), content.unit)


def _of_body(reading: str, bodies: str | int | None) -> str:
    return "; ".join(filter(None, [reading, f"body {bodies}" * isinstance(bodies, int)]))


def _sound_spheres(listed: SphereList, options: ReadOptions, findings: Findings) -> SoundGeometry:
    refuse_unused(options, FOR_IMAGES, "spheres")
    if not listed.molecular:
        refuse_unused(options, FOR_MOLECULES, "a list without residues")
    listed = checked_list(listed, findings)
    spheres, reading, bare_radii = listed.balls, listed.reading, listed.bare_radii
    _require_few_overlaps(spheres)
    _note_buried(spheres if bare_radii is None else Spheres(spheres.centres, bare_radii), findings)
    if options.probe_radius:
        bare_radii = spheres.radii if bare_radii is None else bare_radii
        spheres = Spheres(spheres.centres, spheres.radii + options.probe_radius)
        reading += f"; {options.probe_radius:g} added to every radius"
        _require_few_overlaps(spheres)
    if listed.box is not None:
        spheres, warnings = unwrapped(spheres, listed.box)
        _note(findings, warnings)
    bare = None if bare_radii is None else Spheres(spheres.centres, bare_radii)
    return SoundGeometry(spheres, bodies_of(spheres), listed.unit, reading, bare)


def _require_few_overlaps(spheres: Spheres) -> None:
    if (pairs := contacts.overlapping_pairs(spheres)) > MAX_SPHERE_OVERLAPS:
        raise LimitError(
            f"about {pairs:,.0f} pairs of its spheres overlap, and the limit is "
            f"{MAX_SPHERE_OVERLAPS:,}. Check that the radii and the centres are in the same unit."
        )


def _note_buried(spheres: Spheres, findings: Findings) -> None:
    centres, radii = spheres
    # Spheres that all but coincide bury each other, though one of them must show.
    count = min(int(contacts.buried(spheres, _PROTRUSION).sum()), len(radii) - 1)
    if 2 * count > len(radii):
        doubt = f"{count:,} of the {len(radii):,} spheres are buried in others"
    elif len(radii) >= _FEWEST_CROWDED and np.ptp(centres, axis=0).max() < radii.min():
        doubt = f"The {len(radii):,} spheres are mostly buried: their centres span under a radius"
    else:
        return
    advice = "Check the columns, and that the radii and the centres are in the same unit"
    findings.note("buried spheres", f"{doubt}. {advice}.", count)


def _scan(image: Image, options: ReadOptions, findings: Findings) -> Scan:
    refuse_unused(options, FOR_SPHERES + FOR_MOLECULES, "voxels")
    if image.cropped:
        refuse_unused(options, ("invert",), "a list of dipoles")
    sides = np.array(options.voxel_size or image.voxel_size or (1.0, 1.0, 1.0))
    if not ((sides > LENGTH_RANGE[0]) & (sides < LENGTH_RANGE[1])).all():
        raise ReadError(f"its voxels measure {sides.tolist()}. Give the option voxel_size.")
    if not np.isfinite(image.origin).all():
        raise ReadError(f"its origin is {list(image.origin)}. Give the option voxel_size.")
    if options.voxel_size is None and sides.max() > MOST_ELONGATION * sides.min():
        message = (
            f"The file's voxels are {sides.max() / sides.min():,.0f} times as long as they are "
            "wide. If it mixes units, give the option voxel_size."
        )
        _note(findings, (Notice("elongated-voxels", message),))
    segmentation = segmented(image.values, options.threshold, bool(options.invert))
    if options.voxel_size or image.voxel_size:
        size = f"voxels of {' × '.join(f'{side:g}' for side in sides)} {image.unit or ''}".strip()
    else:
        size = "lengths in voxels"
    return Scan(image, segmentation, sides, f"{image.reading}; {segmentation.reading}; {size}")


def _note(findings: Findings, warnings: tuple[Notice, ...]) -> None:
    for warning in warnings:
        findings.note("file", warning)
