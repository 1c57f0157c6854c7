"""The radii of the elements, in ångströms."""

from functools import cache

from meshes.formats.extras import optional_module

# gemmi's van der Waals radii are mostly those of Bondi (1964) and Mantina et al. (2009). For these
# metals they are under half the distance between neighbours in the solid, so Alvarez's (2013) take
# their place. He gives none for Pm, which has the mean of its neighbours'.
_METALS = {
    **{"V": 2.42, "Cr": 2.45, "Mn": 2.45, "Fe": 2.44, "Co": 2.40, "Zn": 2.39, "Y": 2.75},
    **{"Zr": 2.52, "Nb": 2.56, "Ru": 2.46, "Rh": 2.44, "Cd": 2.49, "La": 2.98, "Ce": 2.88},
    **{"Pr": 2.92, "Nd": 2.95, "Pm": 2.93, "Sm": 2.90, "Eu": 2.87, "Gd": 2.83, "Tb": 2.79},
    **{"Dy": 2.87, "Ho": 2.81, "Er": 2.83, "Tm": 2.79, "Yb": 2.80, "Lu": 2.74, "Hf": 2.63},
    **{"Ta": 2.53, "W": 2.57, "Re": 2.49, "Ir": 2.41, "Hg": 2.45, "Th": 2.93, "Pa": 2.88},
    **{"Pu": 2.81, "Am": 2.83, "Cm": 3.05, "Bk": 3.40, "Cf": 3.05, "Es": 2.70},
}
# The distance from an atom's centre to that of a helium atom in contact, in MOBCAL's exact
# hard-sphere scattering (Shvartsburg and Jarrold 1996).
MOBCAL = {"H": 2.2, **dict.fromkeys(("C", "N", "O", "F"), 2.7)}
MOBCAL |= {"Na": 2.853, "Si": 2.95, "S": 3.5, "Fe": 3.5}


@cache
def van_der_waals_radius(symbol: str) -> float:
    return _METALS.get(symbol) or round(optional_module("gemmi").Element(symbol).vdw_r, 3)


@cache
def covalent_radius(symbol: str) -> float:
    return optional_module("gemmi").Element(symbol).covalent_r
