"""The error of K⁰ and K¹, element by element, from one solve: a residual-based estimator.

Every source of error is a positive 6×6 tensor on each element. K⁰ errs by the energy of what the
elements miss; K¹ by that energy over the length on which it is missed.

The form of each term is a scaling argument. Its constant is neither derived nor the result of a
fit: it was chosen by trial, to give a few times the true error, and its group below says on what.
After changing one, run the benchmarks `calibration` and `rough_calibration`; never tune on
`held_out`.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from bem import Solution
from bem.space import TractionSpace
from kndrag.continuum.errors import TensorErrors, worst_relative_change
from kndrag.continuum.stresses import Stresses, element_grams, scaled
from meshes.body import GeometricError
from meshes.edges.layers import singularity_strength
from meshes.edges.thresholds import RIDGE_ANGLE, SPLIT_ANGLE
from meshes.elements.quadratic import least_heights, with_middles
from meshes.support.arrays import Bools, Floats, dot
from meshes.surface import Surface
from reciprocal import Slip

# 1. First guesses, from trials that are not recorded. The calibration cases check them, though
# only the cube has creases and none is rough.
# Energy per ∫ residual² dS / width, by points per element: fewer points see less of the residual.
_RESIDUAL_ENERGY = {3: 35.0, 6: 14.0}
# Energy per ∫ traction² dS × width, on an element beside a right-angled crease.
_CREASE_ENERGY = 0.03
# The fraction of an element's roughness that correlates with the shear across it.
_ROUGHNESS_FRACTION = 0.15
# Error in ∫ shear² dS per ∫ tilt² traction² dS.
_SLIP_PER_TILT = 1.0
# K¹'s error over K⁰'s, from geometric uncertainty and from quadrature.
_SLIP_PER_K0_ERROR = 3.0

# 2. Adjusted with the calibration cases at hand, so those are no independent test of them.
# The fraction of Hadamard's correction for an element's offset that may be wrong.
_OFFSET_FRACTION = 0.4
# Error in ∫ shear² dS per unit of the residual's energy over length. Set for fibres and discs.
_SLIP_PER_RESIDUAL = 0.7
# Neighbours that are thinner than this fraction of their span share one residual, which then does
# not vary across them. Set for fibres and discs, and lowered for thin rims.
_LEAST_WIDTH_PER_SPAN = 0.005
# K¹'s error over K⁰'s from the geometric error. It is large because only K⁰ is corrected for
# that. Raised for creased and rough shapes, which have no exact answer.
_SLIP_PER_DISPLACEMENT = 20.0
# The wrong fraction of ∫ shear² dS on an element, per edge on a groove between two spheres. From
# a chain of 20 spheres and a protein of 160.
_SLIP_PER_SEAM = 0.02
# Curved elements hold a pressure only roughly. In a thin wall the rest drives a false shear between
# the two faces, with almost no residual. Relative, per unit of `_thin_bends`; from a cup.
_SLIP_PER_THIN_BEND = 0.3
# A wall is thin for elements over this many times its shell's thickness long.
_THIN_WALL = 2.0
# K¹'s error over what the iteration leaves in the shear. From iterates on a cube and a plate.
_SLIP_PER_SHEAR_ERROR = 0.3

# 3. For K¹ at sharp edges, which no calibration case knows. They rest only on how much K¹ changes
# between our own meshes of cubes, plates and tips; tests/kndrag/test_accuracy.py checks that.
# The fraction of the residual's and the tilt's error that survives the averaging near a ridge.
_AVERAGED_FRACTION = 0.35
# Error per unit of a crease's energy over √(width × cut-off): how the force at the very edge
# divides between its two faces converges only like the square root of the width.
_SLIP_PER_CREASE = 2.6
# The fraction of that which `reciprocal.last_layer` leaves.
_AFTER_CORRECTION = 0.37
# The wrong fraction of the shear at a sharp tip: per cut-off of element length, and at most.
_SLIP_PER_TIP, _MOST_AT_TIP = 0.045, 0.3
# Meshes of one cube differ by this fraction of the part of K¹ that the cut-off governs.
_BAND_SCATTER = 0.013

# An element is a sliver if it is narrower than this many cut-offs. From a plate with pins.
_SLIVER = 0.2
# With merged layers, the fraction of the K¹ within the cut-off by which it may be off, and the
# most of the whole. From a cylinder, a tube and a slender prism.
_MERGED_SCATTER, _MOST_MERGED_SCATTER = 0.1, 0.02
# The shear on one face of a thin wall nearly cancels that on the other, so what long elements miss
# comes out as false shear. Per unit of the traction's squared variation, and per thickness of
# length beyond the first. From a cup and a drilled plate.
_SLIP_PER_THIN_SPAN = 0.1
# In a flat sheet, symmetry keeps the pressure out of the shear, and only this many thicknesses
# count. On discs and plates, the true error was the same for elements 5 and 200 thicknesses long.
_MOST_FLAT_SPAN = 2.0

# 4. For K⁰ of creased and rough bodies, from 14 such shapes against finer solves.
# K⁰ converges from below, and was low by 0.3 to 0.7 of the energy that the terms above give. The
# first fraction of it is added to K⁰, and the second then stands as the error.
_EXTRAPOLATED_FRACTION, _UNCERTAIN_FRACTION = 0.45, 0.4
# The long elements of merged layers left up to this many times the usual error of integration.
_MERGED_QUADRATURE = 4.0
# A body counts as creased or rough once this fraction of K¹ lies within the edge cut-off.
_NOTABLE_EDGE_SHARE = 0.01


def is_rough(slip: Slip) -> bool:
    """Whether the body is creased or rough."""
    return slip.edge_share > _NOTABLE_EDGE_SHARE


class Energies(NamedTuple):
    """Tensors (m, k, k) of what each element cannot represent, for the k motions of a solution.

    residual: the energy of the residual, times the length on which it varies.
    weak_creases, ridges: the energy of the singularities there, which the residual misses.
    spans: (m,) the scale along each element. A thin one's residual varies mostly along it.
    """

    residual: Floats
    weak_creases: Floats
    ridges: Floats
    spans: Floats

    @classmethod
    def of(cls, solution: Solution, stresses: Stresses) -> "Energies":
        space = solution.space
        residual = element_grams(solution.residual, space.samples.weights)
        residual *= _RESIDUAL_ENERGY[len(space.rule.weights)]
        spans = _resolved_scales(space, space.widths * np.maximum(space.stretch / 2, 1))
        return cls(residual, *_crease_energies(solution, stresses), spans)


class Resistance(NamedTuple):
    """A solution's resistance tensor, corrected towards the true shape's, and what may be wrong.

    sources: tensors (m, k, k) for the three reducible parts of `TensorErrors`.
    uncertain: the tensor of the geometric uncertainty.
    """

    solution: Solution
    tensor: Floats
    sources: tuple[Floats, Floats, Floats]
    uncertain: Floats
    scatter: float

    @classmethod
    def of(
        cls,
        solution: Solution,
        stresses: Stresses,
        energies: Energies,
        geometry: GeometricError,
        is_rough: bool,
        is_merged: bool,
    ) -> "Resistance":
        """`geometry` is per element; for `is_merged`, see `grading.has_merged_layers`."""
        residual, weak, ridges, spans = energies
        unresolved = scaled(1 / np.sqrt(solution.space.widths * spans), residual)
        added, kept = (_EXTRAPOLATED_FRACTION, _UNCERTAIN_FRACTION) if is_rough else (0, 1)
        # Hadamard's formula: moving the wall out by δ adds ∫ δ τᵀτ dS to K⁰ (Pironneau 1973,
        # J. Fluid Mech. 59, 117).
        on_true_wall = solution.K0 + np.tensordot(geometry.offset, stresses.shear, 1)
        return cls(
            solution,
            on_true_wall + added * (unresolved + weak + ridges).sum(axis=0),
            (kept * unresolved + _displaced(geometry, stresses), kept * weak, kept * ridges),
            scaled(geometry.uncertainty, stresses.mean_shear).sum(axis=0),
            _MERGED_QUADRATURE * solution.quadrature_error if is_merged and is_rough else 0.0,
        )

    def errors(self, motions: Floats | None = None) -> TensorErrors:
        """For the worst of all motions, or for the sum over the columns of `motions`."""

        def within(tensors: Floats) -> Floats:
            if motions is None:
                return tensors
            return np.tensordot(tensors, motions @ motions.T, 2)[..., None, None]

        tensor = within(self.solution.K0)
        return TensorErrors(
            *_apportion(tensor, *map(within, self.sources)),
            geometric_uncertainty=worst_relative_change(tensor, within(self.uncertain)),
            quadrature=self.solution.quadrature_error,
            scatter=self.scatter,
        )


def slip_errors(
    solution: Solution,
    stresses: Stresses,
    energies: Energies,
    geometry: GeometricError,
    slip: Slip,
    errors_K0: TensorErrors,
    tips: Floats,
    is_merged: bool,
) -> TensorErrors:
    """The errors of K¹, where `slip` is for β L = 1.

    tips: the length of each element's parent, if that touches a sharp tip; otherwise 0.
    """
    space, (residual, weak, ridges, spans) = solution.space, energies
    in_band, lengths, at_tips, scatter = _CutOff.of(space, slip, spans, tips)
    _, misshapen = geometric_sources(geometry, stresses, in_band)
    averaged = np.where(in_band, _AVERAGED_FRACTION, 1)
    slenderness = space.surface.edge_lengths().max(axis=1) / space.surface.thicknesses()
    scales = np.maximum(lengths, _LEAST_WIDTH_PER_SPAN * spans)
    smooth = (
        scaled(_SLIP_PER_RESIDUAL * averaged / scales**2, residual)
        + misshapen
        + scaled(_SLIP_PER_THIN_BEND * _thin_bends(space, slenderness), -slip.K1[None])
        + scaled(at_tips, stresses.mean_shear)
    )
    if is_rough(slip):
        thin_spans = _thin_spans(space, slenderness) * ~in_band
        smooth += scaled(_SLIP_PER_THIN_SPAN * thin_spans, stresses.variation)
    if is_merged:
        scatter = max(scatter, min(_MERGED_SCATTER * slip.edge_share, _MOST_MERGED_SCATTER))
    per_energy = _SLIP_PER_CREASE / np.sqrt(space.widths * lengths)
    # Thinner layers help only where the cut-off applies, and not at a crease that meshing made.
    weak = scaled(per_energy, weak) + scaled(per_energy * ~in_band, ridges)
    # Overlapping spheres meet in grooves that are no shared edges.
    shared = np.bincount(space.edges.half_edges.ravel() // 3, minlength=len(spans))
    weak += scaled(_SLIP_PER_SEAM * (3 - shared), stresses.shear)
    ridges = scaled(_AFTER_CORRECTION * per_energy * in_band, ridges)
    return TensorErrors(
        *_apportion(-slip.K1, smooth, weak, ridges),
        geometric_uncertainty=_SLIP_PER_K0_ERROR * errors_K0.geometric_uncertainty,
        quadrature=_SLIP_PER_K0_ERROR * errors_K0.quadrature
        + _SLIP_PER_SHEAR_ERROR * solution.shear_error,
        scatter=scatter,
    )


def with_slivers_discounted(
    error: GeometricError, surface: Surface, cutoff: float
) -> GeometricError:
    """Along a ridge a sliver's traction is singular, but K¹ sees only its share of the mean."""
    shares = np.minimum(least_heights(surface.nodes[:, :3]) / (_SLIVER * cutoff), 1)
    return error._replace(tilt=error.tilt * np.sqrt(shares))


def geometric_sources(
    geometry: GeometricError, stresses: Stresses, in_band: Bools
) -> tuple[Floats, Floats]:
    """What each element's distance and tilt from the true shape may do to K⁰, and to K¹."""
    displaced = _displaced(geometry, stresses)
    tilted = _SLIP_PER_TILT * np.where(in_band, _AVERAGED_FRACTION, 1) * geometry.tilt**2
    return displaced, _SLIP_PER_DISPLACEMENT * displaced + scaled(tilted, stresses.traction)


def _displaced(geometry: GeometricError, stresses: Stresses) -> Floats:
    displacement = _OFFSET_FRACTION * np.abs(geometry.offset)
    displacement += (_ROUGHNESS_FRACTION + geometry.tilt) * geometry.roughness
    return scaled(displacement, stresses.shear)


class _CutOff(NamedTuple):
    """What the edge cut-off means for each element.

    within: whether the element lies inside the band.
    lengths: the shortest length on which a variation of its shear affects K¹.
    at_tips: the fraction of its mean shear that is wrong because it touches a sharp tip.
    scatter: of the whole K¹; see `TensorErrors`.
    """

    within: Bools
    lengths: Floats
    at_tips: Floats
    scatter: float

    @classmethod
    def of(cls, space: TractionSpace, slip: Slip, spans: Floats, tips: Floats) -> "_CutOff":
        widths, band = _resolved_scales(space, space.widths), slip.band
        if band is None:
            return cls(np.zeros(len(widths), bool), widths, np.zeros(len(widths)), 0.0)
        # Only the mean shear counts, however thin the layers that reach into the band.
        reach = band.cutoff + spans
        distances = band.distance(space.samples.points.mean(axis=1), reach)
        # At a gentle ridge the band holds much of K¹, yet the cut-off changes little of it.
        governed = min(slip.edge_share, 2 * worst_relative_change(-slip.K1, band.change))
        return cls(
            within=distances < band.cutoff,
            lengths=np.maximum(widths, band.cutoff * (distances < reach)),
            at_tips=np.minimum(_SLIP_PER_TIP * tips / band.cutoff, _MOST_AT_TIP),
            scatter=_BAND_SCATTER * governed,
        )


def _thin_spans(space: TractionSpace, slenderness: Floats) -> Floats:
    """Each element's excess length in thicknesses, which is limited as far as the body is flat."""
    _, normals, weights = space.samples
    directions = np.einsum("mq,mqi,mqj->ij", weights / weights.sum(), normals, normals)
    # 1 for a plane; 0 once no direction has over half of the normals, as on a tube.
    flatness = max(2 * np.linalg.eigvalsh(directions)[-1] - 1, 0)
    spans = (slenderness - 1).clip(0)
    return np.asarray(spans - flatness * (spans - _MOST_FLAT_SPAN).clip(0))


def _thin_bends(space: TractionSpace, slenderness: Floats) -> Floats:
    """Each element's fraction of the area × excess length in thicknesses × squared hollow turn.

    Only a wall has a hollow side: a fibre or a disc, however thin, does not.
    """
    surface, lengths = space.surface, space.surface.edge_lengths()
    bulges = (surface.nodes - with_middles(surface.nodes[:, :3]))[:, 3:]
    sags = -dot(bulges, space.samples.normals.mean(axis=1, keepdims=True))
    turns = np.max(8 * sags / np.maximum(lengths, 1e-300), axis=1).clip(0)
    excess = (slenderness - _THIN_WALL).clip(0)
    areas = space.samples.weights.sum(axis=1)
    return areas / areas.sum() * excess * turns**2


def _resolved_scales(space: TractionSpace, sizes: Floats) -> Floats:
    """The scale on which the traction can vary: a lone small element's is its neighbours'."""
    largest = np.zeros(space.size)
    np.maximum.at(largest, space.nodes, sizes[:, None])
    return np.maximum(sizes, largest[space.nodes].min(axis=1) / 2)


def _crease_energies(solution: Solution, stresses: Stresses) -> tuple[Floats, Floats]:
    """The energy of the singularities at weak creases and at ridges; the residual misses it."""
    half_edges, dihedrals = solution.space.edges
    widths = solution.space.widths

    def energy(chosen: Bools, squares: Floats) -> Floats:
        strengths = np.repeat(singularity_strength(dihedrals[chosen]), 2)
        per_element = np.bincount(half_edges[chosen].ravel() // 3, strengths, len(widths))
        return scaled(_CREASE_ENERGY * per_element * widths, squares)

    # Where the unknowns are split, the pressure in a groove is represented exactly.
    grooves, ridges = dihedrals <= -SPLIT_ANGLE, dihedrals > RIDGE_ANGLE
    weak = energy(grooves, stresses.shear) + energy(~grooves & ~ridges, stresses.traction)
    return weak, energy(ridges, stresses.traction)


def _apportion(tensor: Floats, *sources: Floats) -> tuple[Floats, Floats, Floats]:
    """Divide the worst motion's relative error among the three sources and the elements."""
    errors, motions = linalg.eigh(sum(source.sum(axis=0) for source in sources), tensor)
    # Each motion is weighted by its error, so refinement favours the worst but serves them all.
    weights = (motions * errors) @ motions.T
    weights *= errors[-1] / max(float(errors @ errors), 1e-300)
    smooth, weak, ridges = (each.reshape(len(each), -1) @ weights.ravel() for each in sources)
    return smooth, weak, ridges
