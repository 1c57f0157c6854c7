"""Checks on arguments. Each returns the value in its standard type, or raises InputError."""

import math
import reprlib
from numbers import Integral
from typing import Any

import numpy as np

from meshes.arrays import Floats
from meshes.errors import InputError

# The paper's β for diffuse reflection: an average over kinetic theory's collision models.
DIFFUSE_SLIP_COEFFICIENT = 1.13


def _refusal(name: str, wanted: str, value: Any) -> InputError:
    return InputError(f"{name} must be {wanted}, not {reprlib.repr(value)}.")


def finite_array(name: str, value: Any, wanted: str = "finite numbers") -> Floats:
    """Real, finite numbers in any shape. Text and booleans do not count as numbers."""
    try:
        array = np.asarray(value)
    except (TypeError, ValueError):
        raise _refusal(name, wanted, value) from None
    if array.dtype.kind not in "iuf" or not np.isfinite(array).all():
        raise _refusal(name, wanted, value)
    return array.astype(float)


def number(name: str, value: Any, wanted: str = "a finite number") -> float:
    array = finite_array(name, value, wanted)
    if array.ndim:
        raise _refusal(name, wanted, value)
    return float(array)


def in_range(name: str, value: Any, low: float, high: float = math.inf) -> float:
    """A number with low ≤ value ≤ high."""
    wanted = f"a number from {low:g} to {high:g}" if high < math.inf else f"{low:g} or more"
    if not low <= (result := number(name, value, wanted)) <= high:
        raise _refusal(name, wanted, value)
    return result


def positive(name: str, value: Any) -> float:
    if (result := number(name, value, "a positive number")) <= 0:
        raise _refusal(name, "a positive number", value)
    return result


def whole_number(name: str, value: Any, low: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < low:
        raise _refusal(name, f"a whole number, {low} or more", value)
    return int(value)


def vector(name: str, value: Any) -> Floats:
    array = finite_array(name, value, "three finite numbers")
    if array.shape != (3,):
        raise _refusal(name, "three finite numbers", value)
    return array


def knudsen_numbers(kn: Any) -> Floats:
    """One Knudsen number or an array of them."""
    wanted = "finite, and zero or more"
    array = finite_array("The Knudsen number", kn, wanted)
    if (array < 0).any():
        raise _refusal("The Knudsen number", wanted, float(array.min()))
    return array


def accommodation(value: Any) -> float:
    wanted = "above 0 and at most 1 (it is the share of molecules that reflect diffusely)"
    if not 0 < (sigma := number("accommodation", value, wanted)) <= 1:
        raise _refusal("accommodation", wanted, value)
    return sigma


def default_slip_coefficient(accommodation: float) -> float:
    """β = 1.13 (2 − σ)/σ: the paper's value at σ = 1, scaled as Maxwell did."""
    return DIFFUSE_SLIP_COEFFICIENT * (2 - accommodation) / accommodation


def slip_coefficient(value: Any, accommodation: float) -> float:
    """The given β, or the default for this σ if `value` is None."""
    if value is None:
        return default_slip_coefficient(accommodation)
    return positive("slip_coefficient", value)
