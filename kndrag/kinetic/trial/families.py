"""The families of trial functions.

A trial function of order l is a field of position times a spherical harmonic of the molecule's
direction: density and temperature for l = 0, velocity and heat flux for 1, stress for 2. A family
has one such function for each column of the forcing.

The fields are sums over sources on the wall, at two levels of detail. Sources are blind to anything
smaller than their width, and cannot tell the two sides of a thin plate apart. So some families
cling to the wall: a field times a profile in the distance d from it (Kantorovich's method), and
times a harmonic about the direction m away from it.

The lists, with the profiles' reaches, were pruned from longer ones by dropping in turn the family
that changed K least. The benchmark `kinetic_families` shows what each is worth.
"""

from enum import Enum, auto
from itertools import product
from typing import NamedTuple

from kndrag.kinetic.principle.functional import ALL, FIRST
from kndrag.kinetic.trial.potentials import (
    BEAMS,
    BLOB,
    CHARGE,
    DIPOLE,
    FLUX,
    POTENTIAL,
    PRESSURE,
    STOKESLET,
    STRAIN,
    STREAM,
    Kernel,
)
from kndrag.kinetic.trial.strengths import JUMP, LESS_SLIP, MORE_JUMP, MORE_SLIP, SLIP

# The levels of sources. The mean free path is a third scale of length.
FINE, COARSE, FREE_PATH = range(3)
# Below this σ, the families of `FOR_SLIPPERY_WALLS` change K by more than about 0.1%.
_SLIPPERY = 0.75


class Field(NamedTuple):
    """A kernel summed over one level of sources, with one set of strengths (see `strengths_for`).

    A `relative` field is the wall's own velocity or temperature less that sum.
    """

    kernel: Kernel
    level: int = FINE
    strengths: int = SLIP
    relative: bool = False


class Part(Enum):
    """What a family takes of a field: all, or the part along m or across it.

    A tensor field is contracted with m first.
    """

    WHOLE = auto()
    NORMAL = auto()
    TANGENTIAL = auto()


class Profile(NamedTuple):
    """(1 − d/h)³/(1 + d/a)^decay, up to d = h. The body's thickness a is 3 × volume/area.

    h is `reach` times the `scale`: the width of the nearby sources of a level, or λ.
    """

    scale: int
    reach: float
    decay: int = 0


class Family(NamedTuple):
    """`modes` are those of its order that it serves, counted from the best kept."""

    order: int
    field: Field
    part: Part = Part.WHOLE
    profile: Profile | None = None
    modes: range = FIRST

    @property
    def scale(self) -> int:
        """What sets the size of its finest detail: a level of sources, or λ."""
        return self.profile.scale if self.profile else self.field.level


def _whole(
    kernel: Kernel, level: int = FINE, strengths: int = SLIP, modes: range = FIRST
) -> Family:
    return Family(kernel.order, Field(kernel, level, strengths), modes=modes)


def _near_wall(order: int, part: Part, profile: Profile, modes: range = FIRST) -> Family:
    """The gas's velocity relative to the body, which near the wall is its slip."""
    level = COARSE if profile.scale == COARSE else FINE
    return Family(order, Field(STOKESLET, level, relative=True), part, profile, modes)


def _jump(order: int, profile: Profile, modes: range = ALL) -> Family:
    """The wall's temperature less the gas's, which near the wall is its jump."""
    level = COARSE if profile.scale == COARSE else FINE
    return Family(order, Field(POTENTIAL, level, JUMP, relative=True), Part.NORMAL, profile, modes)


def _flux(order: int, part: Part, profile: Profile, modes: range = ALL) -> Family:
    return Family(order, Field(FLUX, strengths=JUMP), part, profile, modes)


_NORMAL, _TANGENTIAL = Part.NORMAL, Part.TANGENTIAL
_THIN, _MIDDLE, _THICK = (Profile(FINE, reach) for reach in (0.4, 1.2, 4.0))
_THICKEST = Profile(COARSE, 4.0)
_KNUDSEN_LAYER, _BEAM, _NARROW_BEAM = (Profile(FREE_PATH, 5.0, decay) for decay in range(3))
_OTHER_SLIPS = MORE_SLIP, LESS_SLIP
# Of order 0, the second mode is the temperature; of order 1, those after the first carry heat.
_TEMPERATURE, _HEAT = range(1, 2), ALL[1:]

_FOR_ANY_WALL = (
    _whole(STOKESLET),
    *(_whole(STOKESLET, COARSE, which) for which in (SLIP, MORE_SLIP)),
    _whole(DIPOLE, COARSE),
    _whole(BLOB),
    _whole(BEAMS[1], modes=ALL),
    _whole(STREAM, COARSE, modes=ALL),
    _whole(BEAMS[1], COARSE),
    _near_wall(1, _NORMAL, _MIDDLE, modes=ALL),
    *(_near_wall(1, _NORMAL, each) for each in (_THICK, _THICKEST, _KNUDSEN_LAYER)),
    *(_near_wall(1, _TANGENTIAL, each) for each in (_THIN, _MIDDLE, _THICK, _THICKEST)),
    _near_wall(1, _TANGENTIAL, _KNUDSEN_LAYER),
    # The slip that differs between the two sides of a plate.
    Family(1, Field(STRAIN), _TANGENTIAL, _MIDDLE),
    _whole(BEAMS[3], COARSE, modes=ALL),
    _near_wall(3, _TANGENTIAL, _NARROW_BEAM, ALL),
    _whole(PRESSURE, modes=ALL),
    *(_whole(PRESSURE, COARSE, which) for which in (SLIP, MORE_SLIP)),
    _whole(BEAMS[0]),
    _whole(BEAMS[0], COARSE, modes=ALL),
    # The jump in pressure across a plate.
    *(_near_wall(0, _NORMAL, each) for each in (_MIDDLE, _THICKEST, _KNUDSEN_LAYER)),
    _whole(STRAIN, modes=ALL),
    _whole(STRAIN, COARSE, MORE_SLIP, ALL),
    _whole(BEAMS[2], COARSE, modes=ALL),
    *(_near_wall(2, part, _MIDDLE, modes=ALL) for part in (_NORMAL, _TANGENTIAL)),
    _near_wall(2, _TANGENTIAL, _BEAM, modes=ALL),
    _near_wall(2, _TANGENTIAL, _THICKEST),
    _near_wall(4, _NORMAL, _KNUDSEN_LAYER),
)
# Where the gas slides freely, the corrections to the first Stokeslet are large. Their own stress
# and pressure must then be there too, or the fit would take the gas to be thinner than it is.
FOR_SLIPPERY_WALLS = (
    *(_whole(kernel, FINE, which) for kernel in (STOKESLET, PRESSURE) for which in _OTHER_SLIPS),
    *(_whole(STRAIN, FINE, which, ALL) for which in _OTHER_SLIPS),
    *(_near_wall(2, _NORMAL, each, modes=ALL) for each in (_THICKEST, _BEAM)),
    _near_wall(2, _TANGENTIAL, _THICK, modes=ALL),
    *(_near_wall(0, _NORMAL, each, modes=ALL) for each in (_THICK, _NARROW_BEAM)),
    Family(0, Field(STRAIN), _NORMAL, _THICK),
)
_FOR_HEAT = (
    *(_whole(POTENTIAL, level, JUMP, _TEMPERATURE) for level in (FINE, COARSE)),
    _whole(POTENTIAL, COARSE, MORE_JUMP, _TEMPERATURE),
    _whole(CHARGE, FINE, JUMP, _TEMPERATURE),
    _whole(BEAMS[0], COARSE, JUMP, ALL),
    *(_jump(0, each) for each in (_MIDDLE, _THICKEST, _KNUDSEN_LAYER)),
    *(_jump(0, each, _TEMPERATURE) for each in (_THIN, _THICK)),
    # The temperature that differs between the two sides of a plate or a sphere.
    *(_flux(0, _NORMAL, each, _TEMPERATURE) for each in (_MIDDLE, _THICK)),
    *(_whole(FLUX, level, JUMP, ALL) for level in (FINE, COARSE)),
    _whole(FLUX, COARSE, MORE_JUMP, _HEAT),
    _whole(BEAMS[1], COARSE, JUMP, ALL),
    *(_jump(1, each) for each in (_MIDDLE, _BEAM)),
    *(_flux(1, part, _MIDDLE) for part in (_NORMAL, _TANGENTIAL)),
    *(_whole(BEAMS[order], COARSE, JUMP, ALL) for order in (2, 3)),
    *(_jump(order, _NARROW_BEAM) for order in (2, 3)),
    _jump(2, _MIDDLE),
    _jump(4, _KNUDSEN_LAYER),
    _flux(2, _TANGENTIAL, _BEAM),
    # The flow that creep drives, and the beams off a wall in a flux of heat.
    *(_whole(STOKESLET, COARSE, which) for which in (SLIP, MORE_SLIP)),
    *(_whole(PRESSURE, COARSE, which, ALL) for which in (SLIP, MORE_SLIP)),
    *(_whole(STRAIN, COARSE, which, ALL) for which in (SLIP, MORE_SLIP)),
    *(_whole(each, COARSE, MORE_SLIP, ALL) for each in (DIPOLE, STREAM, BEAMS[1], BEAMS[3])),
    *(
        Family(order, Field(STOKESLET, COARSE, relative=True), part, _BEAM, ALL)
        for order, part in ((0, _NORMAL), *product((1, 2), (_NORMAL, _TANGENTIAL)))
    ),
)


def families_for(orders: set[int], accommodation: float, thermal: bool) -> list[Family]:
    """Those of these orders: the odd ones first, and those of modes that relax in the middle."""
    wanted = _FOR_ANY_WALL + (FOR_SLIPPERY_WALLS if accommodation < _SLIPPERY else ())
    wanted = _FOR_HEAT if thermal else wanted

    def place(family: Family) -> int:
        relaxes = family.order > 1 or (family.order == 1 and family.modes != FIRST)
        return relaxes if family.order % 2 else 3 - relaxes

    return sorted((each for each in wanted if each.order in orders), key=place)
