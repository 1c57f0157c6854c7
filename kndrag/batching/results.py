"""The output folder: which result belongs to which file, and whether it is still current.

Each result records its own provenance and is written atomically, so there is no index that a
kill could leave out of step.
"""

import hashlib
import json
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from kndrag.batching.job import Job
from kndrag.options.analysis import FURTHER_SOLVES, without_solves
from kndrag.particle import Particle
from kndrag.results.data import is_solved_for
from kndrag.results.saved_format import to_json
from kndrag.storage import LARGEST_RESULT, load
from kndrag.support.atomic import write_text
from kndrag.support.version import __version__
from meshes.support.errors import InputError

# A result that no longer holds is set aside, not deleted: a mistyped option must lose nothing.
_STALE = ".stale"
_DRAFT = re.compile(r"\.[0-9a-f]{32}\.part")
# File systems allow 255, and the tag and suffixes need some.
_LONGEST_STEM = 200


class Provenance(NamedTuple):
    """What a result was computed from. `file` is relative to the result, so both can move."""

    file: str
    sha256: str
    options: dict[str, Any]
    version: str
    body: int | None = None

    @property
    def job(self) -> Job:
        return Job(Path(self.file), self.body)

    @property
    def reuse_key(self) -> str:
        """Equal for two results that differ at most in their `FURTHER_SOLVES`."""
        options = without_solves(self.options, FURTHER_SOLVES)
        common = self._replace(file=Path(self.file).name, options=options)
        return json.dumps(common, sort_keys=True)

    def serves(self, wanted: "Provenance") -> bool:
        """A further solve that is wanted must be the same. One that is not does no harm."""
        unwanted = [switch for switch in FURTHER_SOLVES if not wanted.options.get(switch)]
        ours = self._replace(file=wanted.file, options=without_solves(self.options, unwanted))
        same_solves = json.dumps(ours, sort_keys=True) == json.dumps(wanted, sort_keys=True)
        return same_solves and self.reuse_key == wanted.reuse_key


def located(path: Path) -> Path:
    """An absolute path that is the same however the folder was spelled. A link keeps its name."""
    return Path(os.path.realpath(path.parent), path.name)


def is_result(path: Path) -> bool:
    return _read_provenance(path) is not None


def _read_provenance(path: Path) -> Provenance | None:
    try:
        if not (path.name.endswith((".json", ".json" + _STALE)) and path.is_file()):
            return None
        with path.open("rb") as file:
            provenance = Provenance(**json.loads(file.read(LARGEST_RESULT))["batch"])
    except (OSError, ValueError, TypeError, KeyError, RecursionError):
        return None
    sound = isinstance(provenance.file, str) and isinstance(provenance.body, int | None)
    return provenance if sound and isinstance(provenance.options, dict) else None


class ResultFolder:
    """The results for `digests`, a map from each input to the SHA-256 of its content."""

    def __init__(self, out: Path, digests: Mapping[Job, str], options: dict[str, Any]) -> None:
        self._out = out
        self._wanted = {
            job: Provenance(
                self._relative(job.file), digest, job.options(options), __version__, job.body
            )
            for job, digest in digests.items()
        }
        present = sorted(out.iterdir())
        for draft in (path for path in present if _DRAFT.fullmatch(path.name)):
            draft.unlink()
        self._found = {path.name: found for path in present if (found := _read_provenance(path))}
        self._names = self._inherited_names()
        self._name_the_rest({_folded(path.name.removesuffix(_STALE)) for path in present})

    def path_of(self, job: Job) -> Path:
        return self._out / self._names[job]

    def reuse(self, job: Job) -> Particle | None:
        """The earlier result if it still holds. If not, it is renamed as stale."""
        current, stale = self._both_paths(job)
        wanted = self._wanted[job]
        for path in (current, stale):
            found = self._found.get(path.name)
            if found and found.serves(wanted) and (particle := _load(path, found)):
                self._wanted[job] = wanted._replace(options=found.options)
                if path == stale or found != self._wanted[job]:
                    self.write(job, particle)
                return particle
        if current.name in self._found:
            current.replace(stale)
            self._found[stale.name] = self._found.pop(current.name)
        return None

    def write(self, job: Job, particle: Particle) -> None:
        current, stale = self._both_paths(job)
        write_text(current, to_json(particle, batch=self._wanted[job]._asdict()))
        if stale.name in self._found:
            stale.unlink(missing_ok=True)

    def _both_paths(self, job: Job) -> tuple[Path, Path]:
        return self.path_of(job), self._out / (self._names[job] + _STALE)

    def _relative(self, file: Path) -> str:
        try:
            return Path(os.path.relpath(located(file), os.path.realpath(self._out))).as_posix()
        except ValueError:  # On another drive.
            return located(file).as_posix()

    def _inherited_names(self) -> dict[Job, str]:
        """A file keeps the name that it had; so does one that has only moved."""
        ours = {
            name.removesuffix(_STALE): found
            for name, found in self._found.items()
            if self._may_write(name.removesuffix(_STALE), found)
        }
        by_file = {found.job: name for name, found in ours.items()}
        names = {
            job: by_file.pop(wanted.job)
            for job, wanted in self._wanted.items()
            if wanted.job in by_file
        }
        by_key = {ours[name].reuse_key: name for name in by_file.values()}
        for job, wanted in self._wanted.items():
            if job not in names and wanted.reuse_key in by_key:
                names[job] = by_key.pop(wanted.reuse_key)
        return names

    def _may_write(self, name: str, found: Provenance) -> bool:
        """False for a user's copy of a result, or a name that another file has since taken."""
        ours = re.escape(_folded(_stem(found.job))) + r"(-[0-9a-f]{8})?\.json"
        return bool(re.fullmatch(ours, _folded(name))) and all(
            each in self._found or not os.path.lexists(self._out / each)
            for each in (name, name + _STALE)
        )

    def _name_the_rest(self, taken: set[str]) -> None:
        """`<stem>.json` where nothing else could claim it, else with a tag made from the path."""
        stems = {job: _stem(job) for job in self._wanted}
        claims = Counter(map(_folded, stems.values()))
        for job in (job for job in self._wanted if job not in self._names):
            stem, tag = stems[job], self._wanted[job].file
            name = f"{stem}.json" if claims[_folded(stem)] == 1 else None
            while name is None or _folded(name) in taken:
                tag = hashlib.sha256(os.fsencode(tag)).hexdigest()[:8]
                name = f"{stem}-{tag}.json"
            taken.add(_folded(name))
            self._names[job] = name


def _load(path: Path, provenance: Provenance) -> Particle | None:
    try:
        particle = load(path)
    except InputError:
        return None
    claimed = (switch for switch in FURTHER_SOLVES if provenance.options.get(switch))
    return particle if all(is_solved_for(particle, switch) for switch in claimed) else None


def _stem(job: Job) -> str:
    stem = job.file.stem
    while len(os.fsencode(stem)) > _LONGEST_STEM:
        stem = stem[:-1]
    return stem if job.body is None else f"{stem}-body{job.body}"


def _folded(name: str) -> str:
    """Equal for names that macOS or Windows would take for one file."""
    return unicodedata.normalize("NFD", name).casefold()
