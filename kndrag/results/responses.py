"""What a particle has only if an option asked for it: its response to fields and to strain.

Checking, scaling and saving all follow from this table.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from kndrag.support.frozen import FrozenDict, frozen_array
from meshes.support import checks
from meshes.support.arrays import Floats, relative_error
from meshes.support.errors import InputError

# Far above rounding, far below any slip in writing a tensor down.
_LARGEST_ASYMMETRY = 1e-6


class Response(NamedTuple):
    """The option that solves it, its array's shape, and the power of length in each entry."""

    option: str
    shape: tuple[int, ...]
    power: int | Floats


RESPONSES = {
    "capacitance": Response("capacitance", (), 1),
    "polarizability": Response("capacitance", (3, 3), 3),
    "strain_coupling": Response("strain", (6, 3, 3), np.repeat([2.0, 3.0], 3)[:, None, None]),
    "intrinsic_viscosity": Response("strain", (), 0),
}


def checked_responses(values: Mapping[str, Any], error: Mapping[str, Any]) -> Mapping[str, Any]:
    """Read-only. Those of one option come together, and each with its error."""
    options = {each.option for name, each in RESPONSES.items() if name in values}
    expected = [name for name, each in RESPONSES.items() if each.option in options]
    for name in sorted({*values, *expected}):
        if name not in values or name not in expected or name not in error:
            raise InputError(f"{name}, or its entry in error, is missing or unknown.")
    return FrozenDict({name: _checked(name, values[name]) for name in expected})


def _checked(name: str, value: Any) -> float | Floats:
    shape = RESPONSES[name].shape
    if len(shape) < 3:
        return checked_tensor(name, value, shape[0]) if shape else checks.positive(name, value)
    wanted = f"{'×'.join(map(str, shape))} finite numbers"
    if (array := checks.finite_array(name, value, wanted)).shape != shape:
        raise checks.refusal(name, wanted, value)
    return frozen_array(array)


def checked_tensor(name: str, values: Any, size: int, sign: int = 1) -> Floats:
    """A read-only square matrix: symmetric, and definite with this sign."""
    tensor = checks.finite_array(name, values, f"{size}×{size} finite numbers")
    if tensor.shape != (size, size):
        raise InputError(f"{name} must be {size}×{size}, not of shape {tensor.shape}.")
    try:
        np.linalg.cholesky(sign * tensor)
    except np.linalg.LinAlgError:
        kind = "positive" if sign > 0 else "negative"
        raise InputError(f"{name} must be {kind} definite, as every real body's is.") from None
    if relative_error(tensor - tensor.T, tensor) > _LARGEST_ASYMMETRY:
        raise InputError(f"{name} must be symmetric, as every real body's is.")
    return frozen_array((tensor + tensor.T) / 2)
