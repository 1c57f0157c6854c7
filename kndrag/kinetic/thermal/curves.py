"""The conductance and the drift at every Kn, through the solves, with their errors."""

from collections.abc import Sequence

import numpy as np

from kndrag.kinetic.budget import ErrorBudget
from kndrag.kinetic.estimate import KineticEstimate
from kndrag.kinetic.regression import COVERAGE, Regression
from kndrag.kinetic.thermal.limits import ThermalPrior, mean_drift
from kndrag.kinetic.thermal.response import LINEAR, MOTION, UNIFORM, WARM, ThermalResponse
from kndrag.kinetic.thermal.transition import Span, Transition
from kndrag.physics.correction import from_eigenvalues, symmetric_part
from kndrag.physics.thermal import ThermalTable
from meshes.support.arrays import Floats

_TABLE = np.logspace(-6, 6, 49)
# The amplitudes that the mean drift's departure from its blend and trend may have, for each Λ;
# with less, a torus's was too sure at small Kn. Then those of any other entry's departure.
_MEANS, _ENTRIES = np.array([[0.17, 0.35], [0.06, 0.15]]), np.geomspace(0.6, 0.002, 6)
# The drift's error, over the relative errors of the columns that it joins.
_TRIAL_FACTOR = 1.5
# What the families and the modes leave in the drift: twice what a sphere shows.
_FLOOR = 3e-3
# The drift's noise has long tails, which eight replicates miss: the benchmark `thermal` gave this.
_LONG_TAILS = 1.25
_UNIT = np.eye(6, 3)


class ThermalCurves:
    def __init__(self, prior: ThermalPrior, estimates: Sequence[KineticEstimate]) -> None:
        self._prior, gas = prior, prior.problem.gas
        self._nodes = np.array([each.mean_free_path for each in estimates])
        heats = [_of_heat(each, gas.prandtl_number / 2.5) for each in estimates]
        self._heat = Regression(prior.heat, np.eye(1), heats)

        # A few flights can leave a tensor far from linear in its noise, so the steps are short.
        step = 0.01
        found = [ThermalResponse.of(each.tensor, gas, each.mean_free_path) for each in estimates]
        moved = [
            ThermalResponse.of(each.tensor + step * each.departures, gas, each.mean_free_path)
            for each in estimates
        ]
        drifts = prior.in_units(np.array([each.drift for each in found]))
        changes = prior.in_units(np.array([each.drift for each in moved])) - drifts[:, None, None]
        # (n, 2, 19), and (n, kinds, r, 2, 19).
        self._values = _entries(drifts - prior.blended_drift(self._nodes))
        self._departures = _entries(changes / step)
        self._trial = _TRIAL_FACTOR * np.array([*map(_trial_error, estimates)])
        noise = np.mean(self._departures.sum(axis=1) ** 2, axis=1) + self._trial[:, None, None] ** 2

        def transition(k: int, span: Span, amplitudes: Floats, part: slice) -> Transition:
            values, variances = self._values[:, k, part], noise[:, k, part]
            return Transition(span, amplitudes, self._nodes, values, variances, _FLOOR**2)

        of_means = prior.spans[0]._replace(trend=prior.roughness), prior.spans[1]
        self._means = [transition(k, of_means[k], _MEANS[k], slice(1)) for k in range(2)]
        self._rest = [transition(k, prior.spans[k], _ENTRIES, slice(1, None)) for k in range(2)]

        # The polarizability only blends the two drifts, so its error is not followed.
        whitening = np.linalg.inv(prior.blended_polarizability(self._nodes))
        ratios = whitening @ np.array([each.polarizability for each in found]) @ whitening
        values, axes = np.linalg.eigh(symmetric_part(ratios))
        self._logarithms = from_eigenvalues(axes, np.log(np.maximum(values, 0.1))).reshape(-1, 9)
        noise = np.repeat(np.array([_noise(each, LINEAR) for each in estimates])[:, None], 9, 1)
        self._polarizability = Transition(
            prior.spans[0], _ENTRIES, self._nodes, self._logarithms, noise, _FLOOR**2
        )

    def budgets(self, free_paths: Floats) -> list[ErrorBudget]:
        """For the conductance, and for each mean drift as a fraction of its wider tolerance."""
        scale = 1 / (self._prior.drift_aim * self._prior.free_speed)
        drifts = [self._budget(free_paths, k).scaled(scale) for k in range(2)]
        return [self._heat.budget(free_paths), *drifts]

    def table(self) -> ThermalTable:
        prior, limits = self._prior, self._prior.heat.limits
        conductance = limits.K0.item() / (1 + prior.heat.slopes[0] * _TABLE)
        conductance *= np.exp(-self._heat.misfit(_TABLE).ravel())

        weights = self._polarizability.at(_TABLE)[0]
        logarithms = np.sum(weights * self._logarithms, axis=1).reshape(-1, 3, 3)
        values, axes = np.linalg.eigh(symmetric_part(logarithms))
        roots = prior.axes @ prior.blended_polarizability(_TABLE)
        polarizability = symmetric_part(roots @ from_eigenvalues(axes, np.exp(values)) @ roots.mT)

        drift, worst = prior.blended_drift(_TABLE), np.empty((2, len(_TABLE)))
        means = np.array([self._budget(_TABLE, k).total for k in range(2)])
        for k, entries in enumerate(self._rest):
            of_mean, (weights, between, _) = self._means[k].at(_TABLE)[0], entries.at(_TABLE)
            found = np.sum(np.concatenate([of_mean, weights], axis=2) * self._values[:, k], axis=1)
            drift[:, k] += found[:, :1, None] * _UNIT + found[:, 1:].reshape(-1, 6, 3)
            noise = np.einsum("gnb,nkrb->grb", weights, self._departures[..., k, 1:])
            own = np.mean(np.max(noise**2 + between[:, None], axis=2), axis=1)
            inherited = self._inherited(_TABLE, k, np.abs(weights).max(axis=2))[:, 1]
            worst[k] = np.sqrt(means[k] ** 2 + own + inherited**2)
        errors = np.column_stack([self._heat.budget(_TABLE).total, *means, *worst])
        prandtl_number = prior.problem.gas.prandtl_number
        return ThermalTable(
            _TABLE, conductance, polarizability, prior.in_body(drift), errors, prandtl_number
        )

    def _budget(self, free_paths: Floats, k: int) -> ErrorBudget:
        """The absolute error of one Λ's mean drift."""
        weights, between, gaps = (each[..., 0] for each in self._means[k].at(free_paths))
        variances = np.mean(self._departures[..., k, 0] ** 2, axis=2)
        inherited = self._inherited(free_paths, k, weights)[:, 0]
        budget = ErrorBudget(
            free_paths,
            noise=COVERAGE**2 * weights[..., None] ** 2 * variances,
            trial=np.abs(weights) * self._trial,
            gaps=np.sqrt(gaps),
            fixed=np.hypot(_FLOOR * weights.sum(axis=1), inherited),
        )
        budget = budget.blaming(between - gaps, self._nodes, variances, self._trial)
        return budget.scaled(_LONG_TAILS)._replace(fixed=budget.fixed)

    def _inherited(self, free_paths: Floats, k: int, weights: Floats) -> Floats:
        """What the limits' errors leave (g, 2), in the mean and in the worst entry.

        Solves make up for the continuum's. Not so for the other, which is their control variate.
        """
        here, at_nodes = (self._prior.rarefied(each)[:, k] for each in (free_paths, self._nodes))
        continuum = k * np.abs(1 - here - weights @ (1 - at_nodes))
        errors = self._prior.drift_errors
        return np.hypot(continuum[:, None] * errors[0], here[:, None] * errors[1])


def _entries(drift: Floats) -> Floats:
    """(..., 19) from (..., 6, 3): the mean over orientation, and what each entry has beside it."""
    means = mean_drift(drift)[..., None]
    rest = drift - means[..., None] * _UNIT
    return np.concatenate([means, rest.reshape(*drift.shape[:-2], -1)], axis=-1)


def _of_heat(estimate: KineticEstimate, viscosity_over_conductivity: float) -> KineticEstimate:
    """The conductance over k, as a tensor of one column."""
    mean_free_path, parts, *errors = estimate.of_columns(slice(WARM, WARM + 1))
    scale = viscosity_over_conductivity
    return KineticEstimate(mean_free_path, -scale * parts, *(scale * each for each in errors))


def _trial_error(estimate: KineticEstimate) -> float:
    """Relative, between the translations and the gradients: an entry errs by the product of two."""
    errors, sizes = estimate.trial, estimate.sizes
    of_motion = np.mean(errors[MOTION][:3] / sizes[MOTION][:3])
    of_heat = np.sum(errors[UNIFORM]) / np.sum(sizes[LINEAR] + sizes[UNIFORM])
    return float(np.sqrt(of_motion * of_heat))


def _noise(estimate: KineticEstimate, columns: slice) -> float:
    """The largest relative variance of these columns' own J."""
    own = np.einsum("krii->ri", estimate.departures)[:, columns] / estimate.sizes[columns]
    return float(np.mean(own**2, axis=0).max())
