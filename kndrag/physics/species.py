"""The gases that are known by name. Without NumPy, since `--help` lists them."""

import math
from typing import NamedTuple

# The reference state of ISO 15900.
ROOM_TEMPERATURE, ATMOSPHERE = 296.15, 101325.0


class Sutherland(NamedTuple):
    """Sutherland's law, whose exponent 3/2 is left free: Tⁿ/(T + S)."""

    room_value: float
    exponent: float
    constant: float

    def __call__(self, temperature: float) -> float:
        ratio = (ROOM_TEMPERATURE + self.constant) / (temperature + self.constant)
        return self.room_value * (temperature / ROOM_TEMPERATURE) ** self.exponent * ratio


class Species(NamedTuple):
    """Constants in SI units, and the range in which they hold. docs/gases.md has the sources.

    vibrations: the temperature hν/k of each mode of a linear molecule; an atom has none.
    """

    molar_mass: float
    viscosity: Sutherland
    conductivity: Sutherland
    vibrations: tuple[float, ...]
    temperatures: tuple[float, float]
    highest_pressure: float

    def heat_capacity(self, temperature: float) -> float:
        """c_p over k_B/m, of a rigid rotor with harmonic oscillators."""
        quanta = [each / temperature for each in self.vibrations]
        of_rotation = 1 if quanta else 0
        return 2.5 + of_rotation + sum(x**2 * math.exp(-x) / math.expm1(-x) ** 2 for x in quanta)


SPECIES = {
    "air": Species(
        molar_mass=28.965e-3,
        viscosity=Sutherland(1.83245e-5, 1.5, 110.4),
        conductivity=Sutherland(0.02610, 1.673, 62),
        vibrations=(3050,),
        temperatures=(200, 600),
        highest_pressure=5e5,
    ),
    "nitrogen": Species(
        molar_mass=28.0135e-3,
        viscosity=Sutherland(1.767e-5, 1.579, 70),
        conductivity=Sutherland(0.02570, 1.795, 6),
        vibrations=(3352,),
        temperatures=(200, 1000),
        highest_pressure=5e5,
    ),
    "argon": Species(
        molar_mass=39.948e-3,
        viscosity=Sutherland(2.250e-5, 1.590, 96),
        conductivity=Sutherland(0.01765, 1.581, 102),
        vibrations=(),
        temperatures=(200, 1000),
        highest_pressure=5e5,
    ),
    "helium": Species(
        molar_mass=4.0026e-3,
        viscosity=Sutherland(1.975e-5, 1.694, 0),
        conductivity=Sutherland(0.1546, 1.695, 0),
        vibrations=(),
        temperatures=(200, 1000),
        highest_pressure=5e5,
    ),
    "carbon dioxide": Species(
        molar_mass=44.0098e-3,
        viscosity=Sutherland(1.482e-5, 1.539, 229),
        conductivity=Sutherland(0.01648, 1.724, 521),
        vibrations=(960, 960, 1920, 3380),
        temperatures=(250, 1000),
        highest_pressure=2e5,
    ),
}
CHEMICAL_FORMULAS = {"n2": "nitrogen", "ar": "argon", "he": "helium", "co2": "carbon dioxide"}
