"""The saved format: one particle as versioned JSON."""

import dataclasses
import json
import math
import re
from typing import Any

import numpy as np

from kndrag.options.analysis import LENGTH_SETTINGS
from kndrag.physics import conditions
from kndrag.physics.models import KINETIC
from kndrag.physics.solved import MisfitTable
from kndrag.physics.thermal import ThermalTable
from kndrag.results.data import MEASURES, TENSORS, ParticleData
from kndrag.results.responses import RESPONSES
from kndrag.results.warnings import codes
from kndrag.support.version import __version__
from meshes.support import checks
from meshes.support.errors import InputError
from meshes.support.notices import Notice

FORMAT_VERSION = 3

_MISFIT, _THERMAL = "kinetic_misfit", "thermal_table"
_KINDS: dict[str, Any] = {
    "name": str,
    "unit": str | None,
    "length": int | float,
    "volume": int | float,
    "area": int | float,
    "origin": list,
    "centroid": list,
    "K0": list,
    "K1": list,
    "Kinf": list,
    "error": dict,
    "warnings": list,
    "settings": dict,
    "diagnostics": dict,
}
# Strings cannot hold a raw line break, so this matches nothing inside them.
_LIST_OF_NUMBERS = re.compile(r"\[\n[-+.,\de\s]*\]")


def to_record(particle: ParticleData) -> dict[str, Any]:
    """The saved format as plain Python values."""
    record = {key: _plain(getattr(particle, key)) for key in _KINDS}
    record["warning_codes"] = codes(particle.warnings)
    record |= {"reading": particle.reading, **particle.measures, **_plain(particle.responses)}
    for name in (_MISFIT, _THERMAL):
        if table := getattr(particle, name):
            columns = dataclasses.asdict(table).items()
            record[name] = {key: _plain(each) for key, each in columns if each is not None}
    return {"format_version": FORMAT_VERSION, "kndrag_version": __version__, **record}


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(particle: ParticleData, **extras: Any) -> str:
    """ASCII text with one row of a tensor to a line. `load` ignores the `extras`."""
    text = json.dumps(to_record(particle) | _plain(extras), indent=2, allow_nan=False)
    return _LIST_OF_NUMBERS.sub(lambda row: json.dumps(json.loads(row[0])), text) + "\n"


def particle_fields(record: Any) -> dict[str, Any]:
    """What `to_record` was given. Unknown keys are ignored, so later releases may add some."""
    if not isinstance(record, dict) or "format_version" not in record:
        raise InputError("it has no format_version, so kndrag did not write it.")
    version = checks.whole_number("format_version", record["format_version"], low=1)
    if version > FORMAT_VERSION:
        raise InputError(
            f"it has format version {version}, and this kndrag reads up to {FORMAT_VERSION}. "
            "Upgrade kndrag."
        )
    for key, kind in _KINDS.items():
        if key not in record or not isinstance(record[key], kind):
            raise InputError(f"its {key!r} is missing or damaged.")
    _check_settings(record["settings"])
    misfit = _misfit(record)
    responses = {name: record.get(name) for name in RESPONSES if name in record | record["error"]}
    names = [*TENSORS, *[KINETIC] * bool(misfit), *responses]
    error = {name: _error_estimate(record["error"], name) for name in names}
    if not isinstance(reading := record.get("reading", ""), str):
        raise InputError("its 'reading' is not text.")
    return {key: record[key] for key in _KINDS} | {
        "error": error,
        "warnings": _warnings(record),
        _MISFIT: misfit,
        _THERMAL: _thermal(record),
        "reading": reading,
        "responses": responses,
        "measures": {key: record[key] for key in MEASURES if record.get(key) is not None},
    }


def _misfit(record: dict[str, Any]) -> MisfitTable | None:
    """The kinetic curve, which a file that speaks of one must hold."""
    if _MISFIT not in record and KINETIC not in record["error"]:
        return None
    table, keys = record.get(_MISFIT), ("free_paths", "particle", "sphere")
    if not isinstance(table, dict) or not all(key in table for key in keys):
        raise InputError(f"its {_MISFIT!r} is missing or damaged.")
    return MisfitTable(table["free_paths"], table["particle"], table["sphere"], table.get("errors"))


def _thermal(record: dict[str, Any]) -> ThermalTable | None:
    if _THERMAL not in record:
        return None
    table, keys = record[_THERMAL], [each.name for each in dataclasses.fields(ThermalTable)]
    if not isinstance(table, dict) or not all(key in table for key in keys):
        raise InputError(f"its {_THERMAL!r} is missing or damaged.")
    return ThermalTable(*(table[key] for key in keys))


def _warnings(record: dict[str, Any]) -> list[str]:
    for key in ("warnings", "warning_codes"):
        texts = record.get(key, [])
        if not isinstance(texts, list) or not all(isinstance(text, str) for text in texts):
            raise InputError(f"its {key!r} are not all text.")
    warnings, saved_codes = record["warnings"], record.get("warning_codes", [])
    # An early file has no codes, and after an edit by hand they may no longer pair up.
    if len(saved_codes) != len(warnings):
        return warnings
    return list(map(Notice, saved_codes, warnings))


def _check_settings(settings: dict[str, Any]) -> None:
    """Check those that later calculations read."""
    conditions.accommodation(settings.get("accommodation"))
    checks.positive("slip_coefficient", settings.get("slip_coefficient"))
    for name in LENGTH_SETTINGS:
        value = settings.get(name)
        if value is None or (name == "radius" and isinstance(value, str)):
            continue
        lengths = list(value.values()) if isinstance(value, dict) else value
        if (checks.finite_array(name, lengths) < 0).any():
            raise checks.refusal(name, "0 or more", value)


def _error_estimate(error: dict[str, Any], name: str) -> float:
    if name not in error:
        raise InputError(f"its 'error' has no entry for {name}.")
    return math.inf if error[name] is None else checks.in_range(f"error[{name}]", error[name], 0)
