"""What is known in advance of where a mesh must be fine: at sharp tips and along sharp edges."""

from typing import NamedTuple

import numpy as np

from kndrag.continuum.control import SLIP_TOLERANCE_FACTOR, slip_tolerance
from meshes.body import Discretisation
from meshes.edges.layers import FINEST_OFFSETS, WIDEST_IN_BAND, add_layers
from meshes.support.arrays import Floats
from meshes.surface import Subdivision

# On a cube, a last layer of width w leaves errors of about w/40 in K⁰ and √(w/cut-off)/30 in K¹,
# once both are corrected for it. The first widths leave a third of each tolerance, or less.
_WIDTH_FOR_K0 = 8.0
_ROOT_WIDTH_FOR_K1 = 130.0
# For the band's mean, the last layer is at most this many cut-offs wide, per unit of `tol`.
_WIDTH_PER_TOL = 80.0
# Merging a layer's crowded nodes changed K¹ of 18 shapes by up to 2%, and K⁰ by up to 2e-4.
_MERGED_FROM_TOL = 1e-3
# The first mesh may have one layer fewer near the cut-off. Rows: the least `tol`, the least
# thickness in equal-volume radii, and where that layer ends, in cut-offs. On a thinner body the
# faces act on each other, and leaving a layer out doubled the error of K¹.
_SPARSE_LAYERS = (7e-3, 0.4, 0.8), (_MERGED_FROM_TOL, 0.5, 1.2)
# Wider layers leave a plate's rim unresolved, and the estimate blind to it.
_WIDTH_PER_THICKNESS = 0.08
# At a finer tolerance, thinner layers and finer tips gain less than K¹ scatters between meshes.
_FINEST_FOR_BAND = 7e-4
# An element whose normal is off by θ radians is no better than one for a tolerance of this × θ².
_ERROR_PER_TILT = 0.2
# The longest element at a tip is this many cut-offs at the given tolerance, and follows this power
# of the tolerance.
_TIP_SIZE, _TIP_TOL, _TIP_POWER = 1.5, 1e-3, 0.7
# An element that is less than this many times too long is nearer its size than its halves would be.
_TIP_SLACK = 1.3
_MOST_TIP_HALVINGS = 7


class GradedMesh(NamedTuple):
    """A meshing, the width (m,) asked of each element's last layer, and the layered surface."""

    meshing: Discretisation
    widths: Floats
    layered: Subdivision


def first_widths(meshing: Discretisation, tol: float, edge_cutoff: float) -> Floats:
    """The width (m,) of the last layer with which to start."""
    width = _widths_for(np.array(tol), np.array(_for_band(tol)), edge_cutoff)
    width = np.minimum(width, WIDEST_IN_BAND * edge_cutoff)
    return np.minimum(width, _WIDTH_PER_THICKNESS * meshing.surface.thicknesses())


def _for_band(tol: float) -> float:
    """The `tol` at which a smooth body's K¹ would be asked for what a creased one's is."""
    return slip_tolerance(tol, is_rough=True) / SLIP_TOLERANCE_FACTOR


def _widths_for(tol: Floats, band_tol: Floats, edge_cutoff: float) -> Floats:
    """The width of the last layer at a right-angled edge that these tolerances need."""
    band_tol = np.maximum(band_tol, _FINEST_FOR_BAND)
    for_K1 = np.minimum((_ROOT_WIDTH_FOR_K1 * band_tol) ** 2, _WIDTH_PER_TOL * band_tol)
    return np.minimum(_WIDTH_FOR_K0 * tol, edge_cutoff * for_K1)


def has_merged_layers(tol: float) -> bool:
    """Whether the layers' crowded nodes are merged, and a layer may be left out."""
    return tol >= _MERGED_FROM_TOL


def first_offsets(meshing: Discretisation, tol: float) -> tuple[float, ...]:
    """Where the first mesh's layers end near the cut-off, in cut-offs."""
    thickness = meshing.surface.thicknesses().min()
    for least_tol, least_thickness, offset in _SPARSE_LAYERS:
        if tol >= least_tol and thickness >= least_thickness:
            return (offset,)
    return FINEST_OFFSETS


def with_layers(
    meshing: Discretisation,
    widths: Floats,
    tol: float,
    edge_cutoff: float,
    offsets: tuple[float, ...] = FINEST_OFFSETS,
) -> GradedMesh:
    """Add layers along the ridges, but none thinner than the geometric error warrants.

    Coarsening a rough shape makes creases that the true shape does not have.
    """
    attainable = _attainable_tolerance(meshing)
    useful = _widths_for(attainable, attainable, edge_cutoff)
    merge = has_merged_layers(tol)
    layered = add_layers(meshing.surface, np.maximum(widths, useful), edge_cutoff, offsets, merge)
    return GradedMesh(meshing, widths, layered)


def finer_at_tips(meshing: Discretisation, tol: float, edge_cutoff: float) -> Discretisation:
    """Shrink the elements at sharp tips towards the cut-off; layers grade only across edges."""
    for _ in range(_MOST_TIP_HALVINGS):
        tips = meshing.at_sharp_tip
        if not tips.any():
            break
        sought = np.maximum(_attainable_tolerance(meshing), max(_for_band(tol), _FINEST_FOR_BAND))
        sizes = _TIP_SIZE * edge_cutoff * (sought / _TIP_TOL) ** _TIP_POWER
        excess = meshing.surface.edge_lengths().max(axis=1) / sizes
        if not (tips := tips & (excess > _TIP_SLACK)).any():
            break
        meshing = meshing.refined(np.where(tips, 2.0, 1.0))
    return meshing


def _attainable_tolerance(meshing: Discretisation) -> Floats:
    """The tightest tolerance (m,) that each element's tilt, and the typical tilt, allow."""
    tilts = meshing.geometric_error().tilt ** 2
    typical = np.average(tilts, weights=meshing.surface.samples(2).weights.sum(axis=1))
    return np.asarray(_ERROR_PER_TILT * (tilts + typical))
