"""The variational principle, as a quadratic form in the coefficients of the trial functions.

A flight starts with the perturbation o₀ + e₀, odd and even in velocity, and ends where it is
o₁ + e₁. On the way it gains W and V from the odd and the even part of the forcing. With
D = W + o₀ − o₁ and E = V + e₀ − e₁,

    J = ⟨D²/2 − E²/2 + (e₀ + e₁) D − (o₀ + o₁) V + X⟩ + Σ ±(1/κ − 1) ∫ E[ν φ²] dx,

where ⟨·⟩ sums over all flights per unit time, and Σ over the modes φ, with + for the odd ones.
`Gains` defines X. The power μ VᵀK V of a motion is the least J over o of the greatest over e.

Over all flights, e₀ o₀ and e₁ o₁ average to zero. So the two mixed terms equal (e₀ + e₁) W −
(o₀ + o₁) E, the *dual* form. At small Kn, D is small for a motion and E for heat, and each has far
less noise in the form that contains it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kndrag.kinetic.principle import products
from kndrag.kinetic.principle.collisions import CollisionModel, viscosity
from kndrag.kinetic.principle.products import CONTROL, FLIGHT, VOLUME, empty_lanes
from meshes.support.arrays import Bools, Floats, Ints
from meshes.support.lanes import LANES, in_lanes

# Which modes of its order a family of trial functions serves.
FIRST, ALL = range(1), range(99)
# Added to the unit diagonal of the scaled system: just above the rounding of its entries.
_RIDGE = 1e-6
# So many flights' products are summed at a time, so that their values stay in cache.
_BLOCK = 64


class Gains(NamedTuple):
    """What the forcing gives n flights: W (n, c) and V (n, c).

    coupling: (c, c) ⟨X⟩ between every two columns. With w and v for one bounce's gains, X sums
    (ψ_odd before + ψ_odd after) v + w (V of earlier bounces − V of later ones).
    """

    odd: Floats
    even: Floats
    coupling: Floats

    def of_columns(self, columns: slice) -> "Gains":
        return Gains(self.odd[:, columns], self.even[:, columns], self.coupling[columns, columns])


def gas_weights(
    flights: Floats, volumes: Floats | float = 0.0, controls: Floats | float = 0.0
) -> Floats:
    """The weights (5, n) of segments in the gas.

    flights: (n,) the gas that each stands for among those of its length; zero if a wall is in the
        way.
    volumes: (2, n) the gas that each end stands for, where the modes relax.
    controls: (2, n). At one place, e o averages to zero over directions, so it can serve as a
        control variate: it is taken away at each end, with these in place of `flights`.
    """
    weights = np.empty((5, len(flights)), np.float32)
    weights[FLIGHT], weights[CONTROL:VOLUME], weights[VOLUME:] = flights, controls, volumes
    return weights


class Functional:
    """J/μ for one gas and λ. A form (columns, 1 + unknowns, 1 + unknowns) is each column's own.

    The first row belongs to the forcing. An unknown multiplies one of the gas's `modes` by one of
    the `families` of trial functions. Among both unknowns and families, the odd orders come first.
    Values are (2, n, families, LANES), at the start and the end of n flights.
    """

    def __init__(
        self,
        gas: CollisionModel,
        mean_free_path: float,
        orders: Sequence[int],
        served: Sequence[range],
        dual: bool = False,
    ) -> None:
        """For each family: its order, and which of the modes of that order it serves."""
        self._gas, self._viscosity, self.dual = gas, viscosity(mean_free_path), dual
        self.frequency = gas.base_frequency(mean_free_path)
        of_modes = np.array([mode.order for mode in gas.modes])
        ranks = np.arange(len(of_modes)) - np.searchsorted(of_modes, of_modes)
        self._by_parity = np.argsort(-(of_modes % 2), kind="stable")
        pairs = [
            (mode, family)
            for mode in self._by_parity
            for family, order in enumerate(orders)
            if order == of_modes[mode] and ranks[mode] in served[family]
        ]
        self.modes, self.families = np.array(pairs).T.copy()
        self.orders, self.ranks = of_modes[self.modes], ranks[self.modes]
        self._odd_modes, self._odd = int(np.sum(of_modes % 2)), int(np.sum(self.orders % 2))

        losses = np.array([1 / mode.kept - 1 for mode in gas.modes])
        self._relaxation = (2 * (of_modes % 2) - 1) * losses * self.frequency / self._viscosity
        same = self.modes[:, None] == self.modes
        self._relaxing = (same * self._relaxation[self.modes]).astype(np.float32)
        relaxing = self.families[losses[self.modes] > 0]
        low, high = (relaxing.min(), relaxing.max() + 1) if len(relaxing) else (0, 0)
        self._spans = int(sum(order % 2 for order in orders)), int(low), int(high)

        size, places = len(self.modes), np.argsort(self._by_parity)[self.modes]
        self._by_mode = _Combination(self.families, 0 * places, places, len(of_modes))
        self._by_sign = _Combination(self.families, self.modes, self.orders % 2, 2)
        # The two parts of the forcing take the first place and the last.
        self._apart = _Combination(self.families, self.modes, 1 + np.arange(size), size + 2)

    def empty(self, columns: int) -> Floats:
        return np.zeros((columns, 1 + len(self.modes), 1 + len(self.modes)))

    def add_gas_flights(
        self, upper: Floats, values: Floats, weights: Floats, rates: Floats
    ) -> None:
        """Add flights of one length, whose `rates` are a `LengthRule`'s, to an `upper_triangle`."""
        rates = self.frequency / self._viscosity * rates[np.ix_(self.modes, self.modes)]
        unknowns = self.families, rates.astype(np.float32), self._relaxing
        _add_form(values, weights, self._spans, unknowns, upper)

    def add_relaxation(self, upper: Floats, values: Floats, volumes: Floats) -> None:
        """Add the sum over modes alone, from values (n, families, LANES) at single points."""
        weights, rates = (
            gas_weights(0 * volumes, volumes / 2),
            np.zeros(2 * [len(self._relaxation)]),
        )
        self.add_gas_flights(upper, np.array([values, values]), weights, rates)

    def upper_triangle(self, extra: int = 0) -> Floats:
        return np.zeros((len(self.modes) + extra, len(self.modes) + extra, LANES), np.float32)

    def of_gas_flights(self, upper: Floats, columns: int) -> Floats:
        form = self.empty(columns)
        form[:, 1:, 1:] = _symmetric(upper, columns)
        return form

    def of_wall_flights(
        self, values: Floats, speeds: Floats, gains: Gains, rates: Floats
    ) -> Floats:
        """From the speeds (2, n) at both ends, and the rates (n,) of the flights."""
        size, columns = len(self.modes), gains.odd.shape[1]
        ends = self._apart.of(values, np.ones((columns, size)), self._radial(speeds))
        # Each part of the forcing is a function whose ends differ by its gain, and sum to zero.
        for place, gain in ((0, gains.odd), (-1, gains.even)):
            ends[0, :, place, :columns], ends[1, :, place, :columns] = gain / 2, -gain / 2
        rates = rates / self._viscosity
        upper, ones = self.upper_triangle(2), np.ones((size + 2, size + 2), np.float32)
        weights, unknowns = gas_weights(rates, 0.0, 2 * self.dual * rates), np.arange(size + 2)
        _add_form(ends, weights, (1 + self._odd, 0, 0), (unknowns, ones, 0 * ones), upper)
        form, split = _symmetric(upper, columns), 1 + self._odd
        # That leaves out (e₀ + e₁) W from the dual form, and −(o₀ + o₁) V from the other.
        place, gain, rows = (
            (0, gains.odd, slice(split, -1)) if self.dual else (-1, -gains.even, slice(1, split))
        )
        if gain.any():
            sums = ends[0, :, rows, :columns] + ends[1, :, rows, :columns]
            scaled = (rates[:, None] * gain / 2).astype(np.float32)
            form[:, place, rows] = form[:, rows, place] = np.einsum("nc,nac->ca", scaled, sums)
        form[:, 0] += form[:, -1]
        form[:, :, 0] += form[:, :, -1]
        form[:, 0, 0] += np.diag(gains.coupling) / self._viscosity
        return form[:, :-1, :-1]

    def solved_in_gas(self, values: Floats, coefficients: Floats) -> Floats:
        """The solution's field for each mode (2, n, modes, LANES), the odd ones first."""
        return self._by_mode.of(
            values, coefficients[:, 1:], np.ones((*values.shape[:2], 1), np.float32)
        )

    def solved_at_wall(self, values: Floats, speeds: Floats, coefficients: Floats) -> Floats:
        """The solution's e and o (2, n, 2, columns)."""
        parts = self._by_sign.of(values, coefficients[:, 1:], self._radial(speeds))
        return parts[..., : len(coefficients)]

    def conjugates(self, solved: Floats, weights: Floats, rates: Floats) -> Floats:
        """What to multiply any `solved_in_gas` by, for J/μ with this one, but for its symmetry."""
        order, scale = self._by_parity, self.frequency / self._viscosity
        rates = (scale * rates.take(order, 0).take(order, 1)).astype(np.float32)
        relaxation, out = self._relaxation[order].astype(np.float32), np.empty_like(solved)
        products.conjugate(solved, weights, self._odd_modes, rates, relaxation, out)
        return out

    def _radial(self, speeds: Floats) -> Floats:
        return self._gas.radial(speeds).astype(np.float32)


def between_at_wall(
    solved: Floats | None, gains: Gains, rates: Floats, dual: Bools | None = None
) -> Floats:
    """J (c, c) between all columns, from `solved_at_wall`, or for the forcing alone.

    dual: (c,) the columns whose o takes that form.
    """
    (e0, o0), (e1, o1) = np.zeros((2, 2)) if solved is None else solved.transpose(0, 2, 1, 3)
    D, E, rates = gains.odd + o0 - o1, gains.even + e0 - e1, rates[:, None]
    J = (rates * (D / 2 + e0 + e1)).T @ D - (rates * E / 2).T @ E
    J += gains.coupling - (rates * (o0 + o1 + 0 * D)).T @ gains.even
    if dual is not None and dual.any():
        J -= 2 * ((dual * rates * o0).T @ e0 - (dual * rates * o1).T @ e1)
    return (J + J.T) / 2


class Stationary(NamedTuple):
    """Coefficients (columns, 1 + unknowns), and each replicate's J (r, columns) with them.

    bias: (columns,) by how much those miss the J of the best coefficients, for having been fitted
    to the same flights. This is Takeuchi's information criterion.
    spread: (columns,) the standard error that the noise in the coefficients leaves after that. The
    replicates' scatter does not show it, since they share the coefficients.
    """

    coefficients: Floats
    values: Floats
    bias: Floats
    spread: Floats


def saddle_point(forms: Floats, used: Bools | None = None) -> Stationary:
    """Where the mean of the replicates' forms (r, ...) is stationary; in the `used` unknowns."""
    rows = np.arange(1, forms.shape[-1])[slice(None) if used is None else used]
    mean, count = forms.mean(axis=0), len(forms)
    system = mean[:, rows[:, None], rows]
    diagonal = np.einsum("caa->ca", system).copy()
    scale = 1 / np.sqrt(np.abs(diagonal) + 1e-100)
    system *= scale[:, :, None] * scale[:, None]
    np.einsum("caa->ca", system)[...] += np.where(diagonal < 0, -_RIDGE, _RIDGE)
    inverse = np.linalg.inv(system) * scale[:, :, None] * scale[:, None]

    coefficients = np.zeros(mean.shape[:-1])
    coefficients[:, 0], coefficients[:, rows] = 1, -(inverse @ mean[:, rows, :1])[..., 0]
    gradients = (forms @ coefficients[..., None])[..., 0]
    scatter = (gradients - gradients.mean(axis=0))[..., rows].transpose(1, 0, 2)
    pairs, degrees = scatter @ inverse @ scatter.mT, max(count * (count - 1), 1)
    bias = np.einsum("crr->c", pairs) / degrees
    # What is left is the mean over pairs of different replicates: a U-statistic.
    pairs -= (count * bias)[:, None, None] * (np.eye(count) - 1 / count)
    spread = np.sqrt(2 * np.sum(pairs**2, axis=(1, 2))) / degrees
    return Stationary(coefficients, np.sum(gradients * coefficients, axis=-1), bias, spread)


def _add_form(
    values: Floats,
    weights: Floats,
    spans: tuple[int, int, int],
    unknowns: tuple[Ints, Floats, Floats],
    upper: Floats,
) -> None:
    size = values.shape[2]
    room = empty_lanes(2, _BLOCK, size), empty_lanes(2, size, size)
    products.add_form(values, weights, spans, unknowns, room, upper)


class _Combination:
    """Sums of unknowns: each is its family times one of the scales, and goes to one place."""

    def __init__(self, families: Ints, scales: Ints, places: Ints, size: int) -> None:
        self._order = np.argsort(places, kind="stable")
        self._terms = np.column_stack([families, scales])[self._order].astype(np.uint64)
        self._bounds = np.searchsorted(places[self._order], np.arange(size + 1)).astype(np.uint64)

    def of(self, values: Floats, coefficients: Floats, scales: Floats) -> Floats:
        """(2, n, places, LANES), from coefficients (columns, unknowns) and scales (2, n, ·)."""
        count = 2 * values.shape[1]
        out, factors = (
            empty_lanes(count, len(self._bounds) - 1),
            in_lanes(coefficients.T[self._order]),
        )
        flat, scales = (
            values.reshape(count, *values.shape[2:]),
            scales.reshape(count, scales.shape[-1]),
        )
        products.combine(flat, self._bounds, self._terms, factors, scales, out)
        return out.reshape(*values.shape[:2], *out.shape[1:])


def _symmetric(upper: Floats, columns: int) -> Floats:
    form = np.moveaxis(upper[..., :columns], -1, 0).astype(float)
    form += form.mT
    np.einsum("caa->ca", form)[...] /= 2
    return form
