"""How a solved particle changes with its size."""

import dataclasses
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from kndrag.options.analysis import LENGTH_SETTINGS
from kndrag.results.data import MEASURES, TENSORS, ParticleData
from kndrag.results.fields import SurfaceFields
from kndrag.results.responses import RESPONSES
from meshes.support.errors import InputError
from meshes.support.units import canonical_unit, metres_per_unit

Data = TypeVar("Data", bound=ParticleData)

# Products of two volumes must stay well inside the range of a float.
_SMALLEST, _LARGEST = 1e-30, 1e30


def check_diameter(diameter: float) -> None:
    if not _SMALLEST < diameter < _LARGEST:
        raise InputError(f"A diameter of {diameter:.3g} is out of range. Check the size and unit.")


def scaled(particle: Data, factor: float) -> Data:
    """At fixed Kn, resistance grows as a length, times one more length for each rotation index."""
    check_diameter(factor * particle.volume_diameter)
    arms = np.repeat([1.0, factor], 3)
    growth = factor * np.outer(arms, arms)
    return dataclasses.replace(
        particle,
        **{name: growth * getattr(particle, name) for name in TENSORS},
        length=factor * particle.length,
        origin=factor * particle.origin,
        centroid=factor * particle.centroid,
        volume=factor**3 * particle.volume,
        area=factor**2 * particle.area,
        measures={key: factor ** MEASURES[key] * each for key, each in particle.measures.items()},
        responses={
            name: factor ** RESPONSES[name].power * each
            for name, each in particle.responses.items()
        },
        settings=_scaled_settings(particle.settings, factor),
        fields=particle.fields and _scaled_fields(particle.fields, factor),
    )


def resized(particle: Data, diameter: float, unit: str) -> Data:
    """The same shape with this equal-volume diameter."""
    grown = scaled(particle, diameter / particle.volume_diameter)
    return dataclasses.replace(grown, unit=canonical_unit(unit))


def in_metres(particle: Data) -> Data:
    """The same particle measured in metres, without its fields."""
    if particle.unit is None:
        raise InputError(
            f"{particle.name} has no length unit, and results in SI units need one. Give it as "
            'analyze(..., unit="nm") or --unit nm, or without solving again as '
            'particle.with_unit("nm").'
        )
    bare = dataclasses.replace(particle, fields=None, unit="m")
    return scaled(bare, metres_per_unit(particle.unit))


def _scaled_settings(settings: Mapping[str, Any], factor: float) -> dict[str, Any]:
    lengths = (name for name in LENGTH_SETTINGS if settings.get(name) is not None)
    return {**settings, **{name: _scaled_setting(settings[name], factor) for name in lengths}}


def _scaled_setting(value: Any, factor: float) -> Any:
    """A radius may also be one for each element, or the name of a set of them."""
    if isinstance(value, Mapping):
        return {key: factor * each for key, each in value.items()}
    return value if isinstance(value, str) else np.multiply(factor, value)


def _scaled_fields(fields: SurfaceFields, factor: float) -> SurfaceFields:
    stress = np.repeat([1 / factor, 1.0], 3)[:, None]
    return dataclasses.replace(
        fields,
        points=factor * fields.points,
        traction=stress[..., None] * fields.traction,
        shear=stress[..., None] * fields.shear,
        slip_integrand=factor * stress**2 * fields.slip_integrand,
    )
