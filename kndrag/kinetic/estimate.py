"""K at one mean free path, and its errors, from the flights so far."""

from typing import NamedTuple

import numpy as np

from kndrag.kinetic.batches import Bundle
from kndrag.kinetic.principle.collisions import CollisionModel
from kndrag.kinetic.principle.functional import Stationary, saddle_point
from kndrag.kinetic.sampler import WALL, Sampler
from kndrag.kinetic.trial.families import FINE, FOR_SLIPPERY_WALLS
from meshes.support.arrays import Bools, Floats

# The trial functions' error, as a fraction of the change in K when the fine level's velocities, or
# its densities, are left out. The first raises K and the second lowers it, so the larger counts.
# Both are round figures that a dozen shapes suggested, against solves with 4 to 64 times the
# sources. Single cases there had between a fifth and three times the error that they give. The
# benchmark `kinetic_levels` repeats that comparison.
_VELOCITY_FRACTION, _DENSITY_FRACTION = 0.1, 0.45
# What twice as many families would still change, by the same comparison.
_FAMILY_ERROR = 1.5e-3
# And on a slippery wall, as a fraction of the change that its own families make.
_SLIPPERY_FRACTION = 0.35
# The modes left out, as a fraction of the change that the highest order makes. That is about what
# a sphere shows.
_MODE_FRACTION = 0.5
# What may be left of the bias of the fit, as a fraction of the correction for it.
_FIT_FRACTION = 0.5


class KineticEstimate(NamedTuple):
    """J/μ between the columns of `KineticProblem.forcing`, which for motions is K.

    parts: (kinds, r, c, c) independent estimates, from flights in the gas and off the wall.
    trial: (c,) each column's own error that a finer level of sources would reduce.
    fit: (c,) the one that more flights would.
    floor: (c,) the one that nothing would: from the families and the modes left out.
    """

    mean_free_path: float
    parts: Floats
    trial: Floats
    fit: Floats
    floor: Floats

    @property
    def sizes(self) -> Floats:
        """(c,) of the diagonal."""
        return np.abs(np.diag(self.tensor))

    @property
    def tensor(self) -> Floats:
        return self.parts.sum(axis=0).mean(axis=0)

    @property
    def departures(self) -> Floats:
        """Of the `parts` from their mean, scaled so that each is as large as the mean's error."""
        replicates = self.parts.shape[1]
        return (self.parts - self.parts.mean(axis=1, keepdims=True)) / np.sqrt(replicates - 1)

    def of_columns(self, columns: slice) -> "KineticEstimate":
        errors = (each[columns] for each in (self.trial, self.fit, self.floor))
        return KineticEstimate(self.mean_free_path, self.parts[..., columns, columns], *errors)


def estimate(sampler: Sampler, control: bool = True) -> KineticEstimate:
    """Without `control`, K∞ is not used to reduce the noise, and so has no part in the result."""
    draws, forms = np.reshape(sampler.draws, (-1, 1, 1)), sampler.mean_forms()
    parts = sampler.tensors / draws[..., None]
    # The diagonal has the benefit of the last fit. That is biased one way on the flights that made
    # it, and as much the other way on later ones.
    diagonal, errors = np.einsum("krii->kri", parts), []
    share = 2 * np.mean(np.divide(sampler.fitted, sampler.draws)) - 1
    for k, (bundle, fit) in enumerate(zip(sampler.bundles, sampler.fits, strict=True)):
        best = fit.coefficients
        values = np.sum((sampler.forms[k] @ best[..., None])[..., 0] * best, axis=-1)
        values -= sampler.diagonals[..., bundle.columns]
        diagonal[..., bundle.columns] += values / draws + share * fit.bias / len(values)
        trial, floor = _truncation_errors(sampler.problem.gas, bundle, forms[k], fit)
        errors.append([trial, np.hypot(_FIT_FRACTION * fit.bias, fit.spread), floor])
    if control:
        alone = np.concatenate([each[:, :, 0, 0].mean(axis=0) for each in forms])
        parts[WALL] -= _control_variate(sampler, diagonal.sum(axis=0).mean(axis=0) / alone)
    return KineticEstimate(sampler.mean_free_path, parts, *np.concatenate(errors, axis=1))


def _truncation_errors(
    gas: CollisionModel, bundle: Bundle, forms: Floats, fit: Stationary
) -> tuple[Floats, Floats]:
    """The errors `trial` and `floor`, from fewer unknowns on the same flights."""

    def without(dropped: Bools) -> Floats:
        _, values, bias, _ = saddle_point(forms, ~dropped)
        return values.mean(axis=0) + bias

    functional = bundle.functional
    orders, ranks = functional.orders, functional.ranks
    # What the forcing drives, and what holds that back: for heat, the temperature and its flux.
    driven, restraining = (orders == 1) & (ranks == 0), (orders == 0) & (ranks == 0)
    if bundle.trial.is_thermal:
        driven, restraining = (orders == 0) & (ranks == 1), (orders == 1) & (ranks > 0)
    families = [bundle.families[each] for each in functional.families]
    # The coarse level has no temperature and no Knudsen layer, so it is not blamed for those.
    fine = np.array([each.scale == FINE for each in families])
    conserved = np.array([gas.modes[each].kept == 1 for each in functional.modes])
    whole = fit.values.mean(axis=0) + fit.bias
    velocities, densities, highest, slippery = (
        np.abs(without(dropped) - whole) if dropped.any() else np.zeros_like(whole)
        for dropped in (
            fine & driven,
            fine & restraining,
            ~conserved & (orders == orders.max()),
            np.array([each in FOR_SLIPPERY_WALLS for each in families]),
        )
    )
    trial = np.maximum(_VELOCITY_FRACTION * velocities, _DENSITY_FRACTION * densities)
    families_left = _FAMILY_ERROR * np.abs(whole) + _SLIPPERY_FRACTION * slippery
    return trial, np.hypot(_MODE_FRACTION * highest, families_left)


def _control_variate(sampler: Sampler, fractions: Floats) -> Floats:
    """The noise (r, c, c) of the flights off the wall that shows in their estimate of K∞.

    Where K is a fraction of its part in W alone, the noise is about that fraction squared of W's.
    The weight is cut further by how little the two scores overlap. It is then within a few percent
    of the best weight's variance.
    """
    known = sampler.problem.free_molecular(sampler.mean_free_path)
    columns, noise = slice(len(known)), np.zeros_like(sampler.collisionless)
    noise[:, columns, columns] = (
        sampler.collisionless[:, columns, columns] / sampler.draws[WALL] - known
    )
    squares, products = sampler.overlap.sum(axis=0)
    # A forcing with both parities can have a J of either sign, whose fraction means nothing.
    mixed = sampler.problem.forcing.gradient.any(axis=0)
    fractions = np.clip(np.where(mixed, fractions[~mixed].mean(), fractions), 0, 1)
    weights = fractions * np.sqrt(np.minimum(products / (squares + 1e-300), 1))
    return np.outer(weights, weights) * noise
