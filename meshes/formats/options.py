"""What the user can say about how a shape is to be read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np

from meshes.support import checks
from meshes.support.errors import ReadError

RADIUS_SETS = ("vdw", "mobcal")
# The options that apply to one kind of shape alone.
FOR_MOLECULES = ("assembly", "keep_water")
FOR_SPHERES = ("radius", "probe_radius")
FOR_IMAGES = ("voxel_size", "threshold", "invert")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """None leaves a choice to the file. Lengths are in the file's unit.

    format: the name of the format, in place of what the suffix and the content say.
    columns: the meaning of each column of a list, as "r,x,y,z"; "_" skips one.
    radius: the radius of every sphere or atom; one for each element; or the name of a set.
    probe_radius: a length to add to every radius.
    frame: which frame or model to read, counted from 0, or from −1 for the last.
    assembly: build a molecule's first biological assembly.
    keep_water: keep a molecule's water.
    voxel_size: the sides of a voxel along x, y and z.
    threshold: voxels above this value are solid.
    invert: the other voxels are solid.
    axes: "xyz" or "zyx", the order of the axes of an array.
    bodies: "all", "largest", or the number of one body or label.
    """

    format: str | None = None
    columns: str | None = None
    radius: float | str | Mapping[str, float] | None = field(default=None, hash=False)
    probe_radius: float | None = None
    frame: int | None = None
    assembly: bool | None = None
    keep_water: bool | None = None
    voxel_size: Sequence[float] | None = field(default=None, hash=False)
    threshold: float | None = None
    invert: bool | None = None
    axes: str | None = None
    bodies: str | int | None = None

    @property
    def common_radius(self) -> float | None:
        """`radius`, if it is one number for all."""
        return (
            None if self.radius is None or isinstance(self.radius, str | Mapping) else self.radius
        )

    @classmethod
    def checked(cls, **given: Any) -> "ReadOptions":
        """The options in their standard types, or an `InputError`."""
        return cls(**{k: CHECKS[k](k, value) for k, value in given.items() if value is not None})


def _format(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise checks.refusal(name, "the name of a format, such as 'xyz'", value)
    return value.strip().lower().lstrip(".").replace("_", "-").replace(" ", "-")


def _columns(name: str, value: Any) -> str:
    if isinstance(value, list | tuple) and all(isinstance(each, str) for each in value):
        value = ",".join(value)
    if not isinstance(value, str) or not value.strip():
        raise checks.refusal(name, "the names of the columns, such as 'r,x,y,z'", value)
    return value


def _radius(name: str, value: Any) -> float | str | dict[str, float]:
    if isinstance(value, str) and value.strip().lower() in RADIUS_SETS:
        return value.strip().lower()
    if isinstance(value, Mapping) and value:
        radii = {
            str(key).strip(): checks.positive(f"the {name} of {key}", size)
            for key, size in value.items()
        }
        if len({key.lower() for key in radii if key}) == len(value):
            return radii
    sets = " or ".join(map(repr, RADIUS_SETS))
    wanted = f"a positive number, one for each element as in {{'H': 1.1, 'C': 1.7}}, or {sets}"
    if (radius := checks.number(name, value, wanted)) <= 0:
        raise checks.refusal(name, wanted, value)
    return radius


def _switch(name: str, value: Any) -> bool | None:
    """False is the same as leaving it out."""
    if not isinstance(value, bool | np.bool_):
        raise checks.refusal(name, "True or False", value)
    return bool(value) or None


def _axes(name: str, value: Any) -> str:
    if not isinstance(value, str) or value.lower() not in ("xyz", "zyx"):
        raise checks.refusal(name, "'xyz' or 'zyx'", value)
    return value.lower()


def _is_integer(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _frame(name: str, value: Any) -> int:
    if not _is_integer(value):
        raise checks.refusal(name, "a whole number: 0 is the first frame and -1 the last", value)
    return int(value)


def _voxel_size(name: str, value: Any) -> list[float]:
    wanted = "one positive number, or three for x, y and z"
    sides = checks.finite_array(name, value, wanted)
    if sides.shape not in ((), (1,), (3,)) or sides.min() <= 0:
        raise checks.refusal(name, wanted, value)
    return np.broadcast_to(sides, 3).tolist()


def _bodies(name: str, value: Any) -> str | int:
    if _is_integer(value) and value > 0:
        return int(value)
    if isinstance(value, str) and value in ("all", "largest"):
        return value
    wanted = "'all', 'largest' or the number of one body ('each' is for a batch)"
    raise checks.refusal(name, wanted, value)


CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "format": _format,
    "columns": _columns,
    "radius": _radius,
    "probe_radius": lambda name, value: checks.in_range(name, value, 0),
    "frame": _frame,
    "assembly": _switch,
    "keep_water": _switch,
    "voxel_size": _voxel_size,
    "threshold": checks.number,
    "invert": _switch,
    "axes": _axes,
    "bodies": _bodies,
}
DEFAULTS = ReadOptions()


def chosen_frame(count: int, frame: int | None) -> int:
    """The index of the frame to read. A file with several is refused unless one is named."""
    if frame is None and count > 1:
        raise ReadError(
            f"it holds {count:,} frames. Choose one with the option frame: "
            "0 is the first and -1 the last."
        )
    if frame is not None and not -count <= frame < count:
        held = "one frame" if count == 1 else f"{count:,} frames"
        raise ReadError(f"it holds {held}, counted from 0, so there is no frame {frame}.")
    return (frame or 0) % count


def frame_words(index: int, count: int) -> str:
    """Which frame was read, if there was a choice."""
    return f"frame {index} of frames 0 to {count - 1}" if count > 1 else ""


def refuse_unused(options: ReadOptions, names: tuple[str, ...], kind: str) -> None:
    """Refuse options that would have no effect on `kind`, which reads "a mesh"."""
    for name in names:
        value = getattr(options, name)
        if value is not None and value is not False and not (name == "probe_radius" and value == 0):
            raise ReadError(f"the option {name} does not apply to {kind}. Leave it out.")
