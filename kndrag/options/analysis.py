"""The options of `analyze`, each declared once.

Its signature and docstring, the flags, the saved settings and a batch's reuse all follow from
this table. A new one needs a field here or in `reading.py`, and a row in docs/reference.md.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from kndrag.options import kinds
from kndrag.options.declaration import Option, declared_in, option
from kndrag.options.reading import ReadingOptions
from kndrag.physics.models import COLLISIONS, HARD_SPHERE

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

# Of kinetic_tol. K0's error fades where the kinetic solves begin. Kinf's stays, as it is their
# control variate, and costs less to cut than theirs.
_K0_FRACTION, _KINF_FRACTION = 0.7, 0.25


@dataclass(frozen=True, kw_only=True)
class _SolverOptions:
    unit: str | None = option(
        None,
        kinds.LENGTH_UNIT,
        "the shape's length unit: m, mm, um, nm...; only results in SI units need it",
        otherwise="the one that the file states, if any",
    )
    tol: float = option(
        1e-3,
        # Below 1e-6, the single-precision matrix and the quadrature set the error, not the mesh.
        kinds.between(1e-6, 0.5),
        "the relative error sought in the continuum and free-molecular limits, K0 and Kinf; the "
        "slip correction K1 gets ten times that",
        metavar="ERROR",
        saved=True,
    )
    kinetic: bool = option(
        False,
        kinds.SWITCH,
        'also solve the Boltzmann equation at every Kn, which gives the model "kinetic"',
        saved=True,
    )
    kinetic_tol: float = option(
        1e-2,
        kinds.between(1e-3, 0.5),
        "the relative error sought in the kinetic solution, for the worst motion and Kn",
        metavar="ERROR",
        saved=True,
    )
    collisions: str = option(
        HARD_SPHERE,
        kinds.one_of(*COLLISIONS),
        "how the molecules collide in the Boltzmann equation",
        saved=True,
    )
    capacitance: bool = option(
        False,
        kinds.SWITCH,
        "also solve for the capacitance and the polarizability, which give the uptake of vapour "
        "and the mobility in a strong field",
        saved=True,
    )
    strain: bool = option(
        False,
        kinds.SWITCH,
        "also solve for the response to a straining flow, and the intrinsic viscosity",
        saved=True,
    )
    thermal: bool = option(
        False,
        kinds.SWITCH,
        "also solve for heat transfer and thermophoresis at every Kn, which implies kinetic and "
        "capacitance",
        saved=True,
    )
    accommodation: float = option(
        1.0,
        kinds.ACCOMMODATION,
        "σ in (0, 1], the fraction of molecules that reflect diffusely; 0.9 suits air",
        metavar="SIGMA",
        saved=True,
    )
    slip_coefficient: float | None = option(
        None,
        kinds.POSITIVE,
        "β, the slip length over λ",
        otherwise="1.13 (2 − σ)/σ",
        metavar="BETA",
        saved=True,
    )
    length: float | None = option(
        None,
        kinds.POSITIVE,
        "L in Kn = λ/L",
        otherwise="the radius of the sphere of equal volume",
        metavar="L",
    )
    origin: "ArrayLike | None" = option(
        None,
        kinds.POINT,
        "the point for torques and rotations",
        otherwise="the volume centroid",
        metavar=("X", "Y", "Z"),
    )
    crease_angle: float = option(
        30.0,
        kinds.between(0, 180),
        "mesh edges that turn by fewer degrees are smoothed; 0 takes the polyhedron as given",
        metavar="DEGREES",
        saved=True,
    )
    edge_cutoff: float | None = option(
        None,
        kinds.POSITIVE,
        "K1 averages the shear within this distance of a sharp convex edge",
        otherwise="0.05 of the equal-volume radius",
        metavar="LENGTH",
        saved=True,
        is_length=True,
    )
    refine: bool = option(
        True,
        kinds.SWITCH,
        "remesh until tol is met; if not, solve on the triangles as given",
        saved=True,
    )
    seed: int = option(
        0,
        kinds.whole_number(0),
        "for the random molecules of Kinf and of the kinetic solver, and the capacitance's walks",
        metavar="N",
        saved=True,
    )
    threads: int | None = option(
        None,
        kinds.whole_number(1),
        "how many threads to use",
        otherwise="NUMBA_NUM_THREADS, or every core",
        metavar="N",
        changes_result=False,
    )
    max_elements: int = option(
        100_000,
        kinds.whole_number(1),
        "refinement stops at about this many surface elements",
        metavar="N",
    )
    max_memory: float | None = option(
        None, kinds.POSITIVE, "GiB that a solve may use", otherwise="what is free", metavar="GIB"
    )


# A dataclass lists the fields of its last base first.
@dataclass(frozen=True, kw_only=True)
class Options(ReadingOptions, _SolverOptions):
    """Checked values, with β and the implied solves filled in. A bad one raises InputError."""

    progress: Callable[[str], None] | None = option(
        None, kinds.FUNCTION, "called with a few words as each stage starts", changes_result=False
    )

    def __post_init__(self) -> None:
        from kndrag.physics.conditions import slip_coefficient

        values = vars(self)
        values.update({name: each.checked(name, values[name]) for name, each in OPTIONS.items()})
        values["slip_coefficient"] = slip_coefficient(self.slip_coefficient, self.accommodation)
        if self.thermal:
            values.update(dict.fromkeys(IMPLIED_BY_THERMAL, True))

    @property
    def continuum_tol(self) -> float:
        """The error sought in K0. A kinetic curve tends to it, so it must suit that too."""
        return min(self.tol, _K0_FRACTION * self.kinetic_tol) if self.kinetic else self.tol

    @property
    def free_molecular_tol(self) -> float:
        return min(self.tol, _KINF_FRACTION * self.kinetic_tol) if self.kinetic else self.tol

    @property
    def settings(self) -> dict[str, Any]:
        """What is saved with the result."""
        settings = self._where(lambda each: each.saved)
        return settings if self.kinetic else _without(settings, KINETIC_OPTIONS)

    @property
    def reuse_key(self) -> dict[str, Any]:
        """Those on which the result depends. A default and the same value spelled out agree.

        An option for reading counts only if it is given, and those of `FURTHER_SOLVES` only if
        that is asked for, so results from before they existed hold.
        """
        unset = [name for name, value in self.for_reading.items() if value is None]
        unasked = [switch for switch in FURTHER_SOLVES if not getattr(self, switch)]
        return without_solves(
            _without(self._where(lambda each: each.changes_result), unset), unasked
        )

    @property
    def for_reading(self) -> dict[str, Any]:
        """The keywords for the reader of the shape."""
        return self._where(lambda each: each.for_reading)

    def _where(self, wanted: Callable[[Option], bool]) -> dict[str, Any]:
        return {name: getattr(self, name) for name, each in OPTIONS.items() if wanted(each)}


OPTIONS = declared_in(Options)
LENGTH_SETTINGS = tuple(name for name, each in OPTIONS.items() if each.is_length)
# Those that mean nothing unless `kinetic` is on.
KINETIC_OPTIONS = ("kinetic_tol", "collisions")

# The switches that add to a result, each with the options that only it uses.
FURTHER_SOLVES = {"kinetic": KINETIC_OPTIONS, "capacitance": (), "strain": (), "thermal": ()}
IMPLIED_BY_THERMAL = ("kinetic", "capacitance")


def without_solves(options: dict[str, Any], switches: Iterable[str]) -> dict[str, Any]:
    """Without these of `FURTHER_SOLVES`, and their own options."""
    return _without(options, [name for each in switches for name in (each, *FURTHER_SOLVES[each])])


def _without(options: dict[str, Any], names: Sequence[str]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name not in names}
