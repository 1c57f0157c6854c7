"""One shape's quantities in a gas, at many sizes."""

import dataclasses
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from kndrag.gas import Gas, checked_gas
from kndrag.results.data import ParticleData
from kndrag.results.scaling import resized
from kndrag.support.atomic import FilePath, write_text
from kndrag.support.frozen import frozen_array
from kndrag.transport import quantities
from kndrag.transport.experiment import Experiment
from kndrag.transport.in_fluid import ParticleInFluid
from meshes.support import checks
from meshes.support.arrays import Floats
from meshes.support.errors import InputError


class Table(Mapping[str, Floats]):
    """Read-only columns by name, in SI units; `pandas.DataFrame(dict(table))` takes them."""

    def __init__(self, rows: list[dict[str, float]], warnings: Iterable[str]) -> None:
        self._columns = {key: frozen_array([row[key] for row in rows]) for key in rows[0]}
        self.warnings = tuple(dict.fromkeys(warnings))

    def __getitem__(self, key: str) -> Floats:
        return self._columns[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __repr__(self) -> str:
        """One line for each quantity, since the names are long."""
        width = max(map(len, self))
        lines = [
            f"{key:{width}}" + "".join(f"{value:11.4g}" for value in column)
            for key, column in self.items()
        ]
        return "\n".join([*lines, *(f"warning: {warning}" for warning in self.warnings)])

    def to_csv(self, path: FilePath) -> None:
        """Write a header, then one row for each size, at full precision."""
        rows = np.column_stack(list(self.values())).tolist()
        write_text(path, "".join(",".join(map(str, row)) + "\n" for row in [list(self), *rows]))


def tabulate(
    particle: ParticleData,
    gas: Gas,
    kn: ArrayLike | None,
    diameters: ArrayLike | None,
    model: str | None,
    experiment: Experiment,
) -> Table:
    if (kn is None) == (diameters is None):
        raise InputError("Give the sizes either as kn=[...] or as diameters=[...], in metres.")
    checked_gas(gas)
    if diameters is None:
        lengths = gas.mean_free_path / _positive_list("kn", kn)
        diameters = lengths * particle.volume_diameter / particle.length
    bare = dataclasses.replace(particle, fields=None)
    states = [
        ParticleInFluid(resized(bare, diameter, "m"), gas, model)
        for diameter in _positive_list("diameters", diameters)
    ]
    warnings = [text for state in states for text in quantities.all_warnings(state, experiment)]
    return Table([quantities.values(state, experiment) for state in states], warnings)


def _positive_list(name: str, values: ArrayLike | None) -> Floats:
    array = np.atleast_1d(checks.finite_array(name, values))
    if array.ndim > 1 or not array.size or (array <= 0).any():
        raise InputError(f"For a table of sizes, {name} must be a list of positive numbers.")
    return array
