import dataclasses

import numpy as np
import pytest

from kndrag import Gas, InputError
from kndrag.cli.options import GASES

# (K, µPa s) at 101325 Pa, from the reference correlations in CoolProp 8.1.0.
VISCOSITIES = {
    "air": [(200, 13.33), (296.15, 18.35), (600, 30.77)],
    "nitrogen": [(200, 12.85), (600, 29.42), (1000, 41.47)],
    "argon": [(200, 16.00), (600, 39.00), (1000, 55.69)],
    "helium": [(200, 15.14), (600, 32.22), (1000, 46.16)],
    "carbon_dioxide": [(250, 12.58), (600, 27.88), (1000, 41.18)],
}
# (K, mW/(m K), J/(kg K)) likewise.
THERMAL = {
    "air": [(200, 18.50, 1002.4), (296.15, 26.10, 1004.6), (600, 46.01, 1050.9)],
    "nitrogen": [(200, 18.35, 1039.1), (1000, 69.41, 1167.3)],
    "argon": [(200, 12.54, 520.3), (1000, 43.58, 520.3)],
    "helium": [(200, 117.98, 5193.2), (1000, 360.6, 5193.2)],
    "carbon_dioxide": [(250, 13.05, 791.6), (296.15, 16.48, 841.8), (1000, 70.78, 1234.1)],
}


@pytest.mark.parametrize("name", THERMAL)
def test_conductivity_and_heat_capacity_follow_the_reference_correlations(name):
    for temperature, conductivity, heat_capacity in THERMAL[name]:
        gas = getattr(Gas, name)(temperature)
        assert gas.conductivity * 1e3 == pytest.approx(conductivity, rel=0.02)
        assert gas.heat_capacity == pytest.approx(heat_capacity, rel=0.004)
    assert all(Gas.named(name, extreme).heat_capacity > 0 for extreme in (0.001, 1e4))


def test_a_custom_gas_is_monatomic_unless_it_says_otherwise():
    argon, air = Gas.argon(), Gas.air()
    custom = Gas(viscosity=argon.viscosity, molar_mass=argon.molar_mass)
    assert custom.heat_capacity == pytest.approx(argon.heat_capacity)
    assert custom.conductivity == pytest.approx(argon.conductivity, rel=0.01)
    changed = dataclasses.replace(
        custom, viscosity=air.viscosity, molar_mass=air.molar_mass, heat_capacity=1005
    )
    assert changed.conductivity == pytest.approx(air.conductivity, rel=0.03)


def test_air_at_the_reference_state():
    air = Gas.air(temperature=296.15, pressure=101325)
    assert air == Gas.air()
    assert air.mean_free_path * 1e9 == pytest.approx(66.09, abs=0.005)
    assert air.density == pytest.approx(1.192, abs=5e-4)
    assert Gas.air(pressure=1013.25).mean_free_path / air.mean_free_path == pytest.approx(100)


@pytest.mark.parametrize("name", VISCOSITIES)
def test_viscosity_follows_the_reference_correlation_over_its_range(name):
    for temperature, expected in VISCOSITIES[name]:
        gas = getattr(Gas, name)(temperature)
        assert gas.viscosity * 1e6 == pytest.approx(expected, rel=0.02 if name == "air" else 0.01)
        assert not gas.warnings


def test_densities_at_zero_celsius():
    densities = [Gas.named(name, 273.15).density for name in GASES]
    np.testing.assert_allclose(densities, [1.293, 1.250, 1.784, 0.1785, 1.977], rtol=0.007)


def test_names_and_formulas():
    assert Gas.named("CO2") == Gas.named("Carbon-dioxide") == Gas.carbon_dioxide()
    with pytest.raises(InputError, match="nitrogen"):
        Gas.named("xenon")


def test_a_state_outside_the_range_is_flagged():
    assert "kelvin" in Gas.air(temperature=23).warnings[0]
    assert "extrapolated" in Gas.argon(temperature=1800).warnings[0]
    assert "ideal" in Gas.carbon_dioxide(pressure=1e6).warnings[0]


def test_custom_gas():
    air = Gas.air(400, 2e4)
    custom = Gas(viscosity=air.viscosity, molar_mass=air.molar_mass, temperature=400, pressure=2e4)
    assert custom.mean_free_path == air.mean_free_path


@pytest.mark.parametrize(
    "change",
    [
        {"molar_mass": 29},
        {"viscosity": 18.3},
        {"viscosity": 0},
        {"heat_capacity": 29.1},
        {"conductivity": -1},
        {"temperature": -5},
        {"pressure": np.nan},
        {"pressure": "1 atm"},
    ],
)
def test_impossible_values_and_slips_of_unit_are_refused(change):
    with pytest.raises(InputError, match=next(iter(change))):
        Gas(**{"viscosity": 1.8e-5, "molar_mass": 0.029} | change)
