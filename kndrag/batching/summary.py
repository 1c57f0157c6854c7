"""summary.csv: one row for each particle."""

import csv
import io
import os
import re
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from kndrag.batching.entry import BatchEntry
from kndrag.batching.job import Job
from kndrag.gas import Gas
from kndrag.particle import Particle
from kndrag.physics.models import KINETIC
from kndrag.results.curves import THERMAL_ASSUMPTIONS, kinetic_assumptions, warnings_under
from kndrag.results.data import MEASURES, TENSORS, principal_drags
from kndrag.results.responses import RESPONSES
from kndrag.results.warnings import codes
from kndrag.support.atomic import write_text
from kndrag.support.text import one_line
from kndrag.transport import quantities
from kndrag.transport.experiment import Experiment
from kndrag.transport.in_fluid import errors_of
from meshes.support.errors import InputError
from meshes.support.notices import Notice

NAME = "summary.csv"

_FIRST_COLUMNS = ("file", "status", "cause", "result")
_SHAPE_COLUMNS = (
    *("unit", "volume", "area", "length"),
    *(f"{tensor}_{axis}" for tensor in TENSORS for axis in (1, 2, 3)),
    *(f"error_{tensor}" for tensor in TENSORS),
    *(*MEASURES, "collision_cross_section"),
)
_KINETIC_COLUMNS = ("error_kinetic", "kinetic_assumptions")
_POLARIZABILITY_COLUMNS = tuple(f"polarizability_{axis}" for axis in (1, 2, 3))
_RESPONSE_COLUMNS = (
    *("capacitance", *_POLARIZABILITY_COLUMNS, "intrinsic_viscosity"),
    *(f"error_{name}" for name in RESPONSES),
)
_GAS_COLUMNS = ("gas", "temperature_K", "pressure_Pa", "model")
_UNCERTAINTY_COLUMNS = ("mobility_diameter_numerical_error", "mobility_diameter_model_spread")
# Where a spreadsheet would begin a formula. In much of Europe, it starts a cell at a semicolon.
_FORMULA_START = re.compile(r'(?:^|(?<=;))(?=[\s"]*[=+\-@＝＋－＠])')
# Often enough to watch a batch, seldom enough that a long table costs nothing.
_SECONDS_BETWEEN_WRITES = 10


class SummaryConditions(NamedTuple):
    """What turns tensors into the summary's quantities. Changing it needs no new solve."""

    gas: Gas
    model: str
    experiment: Experiment


def is_summary(path: Path) -> bool:
    header = ",".join(_FIRST_COLUMNS).encode()
    with suppress(OSError):
        if path.name == NAME and path.is_file():
            with path.open("rb") as file:
                return header in file.read(2 * len(header))
    return False


class Summary:
    """The table of a running batch. It starts with every file pending."""

    def __init__(self, out: Path, jobs: Iterable[Job], conditions: SummaryConditions) -> None:
        self._path, self._conditions = out / NAME, conditions
        if os.path.lexists(self._path) and not is_summary(self._path):
            raise InputError(
                f"{self._path} is not a summary as kndrag writes it, so it will not be "
                "overwritten. Move it, or choose another folder."
            )
        self._rows = {
            job: _row(BatchEntry(job.file, "pending", body=job.body), conditions) for job in jobs
        }
        self.write()

    def record(self, entry: BatchEntry) -> None:
        self._rows[Job(entry.file, entry.body)] = _row(entry, self._conditions)
        if time.monotonic() - self._written > _SECONDS_BETWEEN_WRITES:
            # On Windows, a spreadsheet that has the file open forbids it. The solving goes on.
            with suppress(InputError):
                self.write()

    def write(self) -> None:
        text = io.StringIO()
        table = csv.DictWriter(text, _columns(self._conditions.experiment))
        table.writeheader()
        table.writerows(self._rows.values())
        self._written = time.monotonic()
        write_text(self._path, text.getvalue())


def _columns(experiment: Experiment) -> list[str]:
    gas = [*_GAS_COLUMNS, *experiment.cells, *quantities.keys(experiment), *_UNCERTAINTY_COLUMNS]
    shape = ["body", *_SHAPE_COLUMNS, *_KINETIC_COLUMNS, "thermal_assumptions", *_RESPONSE_COLUMNS]
    # The intrinsic viscosity has no unit, so one column serves the shape and the gas.
    columns = dict.fromkeys([*_FIRST_COLUMNS, *shape, *gas])
    return [*columns, "reading", "warning_codes", "warnings"]


def _row(entry: BatchEntry, conditions: SummaryConditions) -> dict[str, Any]:
    first = str(entry.file), entry.status, entry.cause, entry.result.name if entry.result else ""
    cells: dict[str, Any] = dict(zip(_FIRST_COLUMNS, first, strict=True))
    cells["body"] = entry.body
    if entry.particle is not None:
        cells |= _shape_cells(entry.particle) | _response_cells(entry.particle)
        cells["reading"] = entry.particle.reading
        if entry.particle.kinetic_misfit:
            kinetic = entry.particle.error[KINETIC], kinetic_assumptions(entry.particle)
            cells |= dict(zip(_KINETIC_COLUMNS, kinetic, strict=True))
        if entry.particle.thermal_table:
            cells["thermal_assumptions"] = THERMAL_ASSUMPTIONS
        try:
            cells |= _gas_cells(entry.particle, conditions)
        except InputError as error:
            cause = Notice("no-gas-results", str(error))
            cells |= _warning_cells([*warnings_under(entry.particle, conditions.model), cause])
    return {key: _as_text(cell) if isinstance(cell, str) else cell for key, cell in cells.items()}


def _as_text(cell: str) -> str:
    return _FORMULA_START.sub("'", one_line(cell))


def _shape_cells(particle: Particle) -> dict[str, Any]:
    diagonals = [principal_drags(particle, name) for name in TENSORS]
    cells = (
        *(particle.unit, particle.volume, particle.area, particle.length),
        *np.ravel(diagonals).tolist(),
        *(particle.error[name] for name in TENSORS),
        *(*map(particle.measures.get, MEASURES), particle.collision_cross_section),
    )
    return dict(zip(_SHAPE_COLUMNS, cells, strict=True))


def _response_cells(particle: Particle) -> dict[str, Any]:
    cells = {f"error_{name}": particle.error[name] for name in particle.responses}
    cells |= {name: each for name, each in particle.responses.items() if isinstance(each, float)}
    if "polarizability" in particle.responses:
        values = np.linalg.eigvalsh(particle.polarizability).tolist()
        cells |= dict(zip(_POLARIZABILITY_COLUMNS, values, strict=True))
    return cells


def _gas_cells(particle: Particle, conditions: SummaryConditions) -> dict[str, Any]:
    """Raises InputError, which says how to give a unit, if the particle has none."""
    gas, model, experiment = conditions
    transport = particle.in_gas(gas, model)
    state = gas.name, gas.temperature, gas.pressure, transport.model
    diameter = quantities.MOBILITY_DIAMETER
    error = errors_of(transport, numerical_only=True)[diameter.name]
    # The formulas' disagreement says nothing of a solved curve.
    uncertainty = error, None if model == KINETIC else quantities.spread_of(diameter, transport)
    return {
        **dict(zip(_GAS_COLUMNS, state, strict=True)),
        **experiment.cells,
        **quantities.values(transport, experiment),
        **dict(zip(_UNCERTAINTY_COLUMNS, uncertainty, strict=True)),
        **_warning_cells(quantities.all_warnings(transport, experiment)),
    }


def _warning_cells(warnings: list[str]) -> dict[str, str]:
    return {"warning_codes": " | ".join(codes(warnings)), "warnings": " | ".join(warnings)}
