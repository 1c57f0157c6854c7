"""One smooth curve through the noisy solves at a few mean free paths, with its error.

The misfit M of `physics.solved` is kriged, under the `Prior`. The curve thus leans on K⁰ and K∞
where they say more than a noisy solve does, and knows how little it knows between solves.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from kndrag.kinetic.budget import ErrorBudget
from kndrag.kinetic.estimate import KineticEstimate
from kndrag.kinetic.kriging import Kriging
from kndrag.kinetic.prior import Prior, pairs
from kndrag.physics import rigid
from kndrag.physics.correction import from_eigenvalues, symmetric_part
from meshes.support.arrays import Floats

# The worst Kn has about this many times the typical sampling error of any one.
COVERAGE = 1.3
# As σ falls, errors outgrow their estimate by this times (1 − σ)², as a sphere at σ = 0.2 shows.
_SLIPPERY_EXCESS = 0.5
# The correlation between two motions in a solve: of their noise, and of their other errors. They
# set only how the solves are weighed, and not the error that is then found.
_COMMON_NOISE, _COMMON_ERROR = 0.25, 0.5
# The fraction of those other errors that shows off the diagonal.
_COUPLED_ERROR = 0.3


class _Observation(NamedTuple):
    """M (m, m) at one λ; each replicate's departure from it (r, m, m); and other errors (m,).

    kinds: (kinds,) the part that each kind of flight has in the departures' variance.
    """

    misfit: Floats
    departures: Floats
    kinds: Floats
    trial: Floats
    fit: Floats
    floor: Floats


class _Parts(NamedTuple):
    """The errors in M at g free paths.

    weights: (g, m, n, m) from diagonal to diagonal. departures: (g, r, m, m) of the noise.
    between, gaps: (g, m, m) as in `Prediction`. trial, fit, floor, inherited: (g, m).
    """

    weights: Floats
    departures: Floats
    between: Floats
    gaps: Floats
    trial: Floats
    fit: Floats
    floor: Floats
    inherited: Floats


class Regression:
    def __init__(self, prior: Prior, motions: Floats, estimates: Sequence[KineticEstimate]) -> None:
        """The estimates' tensors are for the columns of `motions`."""
        self._prior, self._solves = prior, len(estimates)
        change = np.linalg.solve(motions, prior.basis)
        nodes = [each.mean_free_path for each in estimates]
        seen = [self._observed(each, change) for each in estimates]
        if prior.limits.slope is not None:
            nodes.append(1e-6 * float(np.min(prior.onsets / prior.slopes)))
            seen.append(self._observed_slope(prior.limits.slope, nodes[-1], seen[0]))
        self._nodes = np.array(nodes)
        self._seen = _Observation(*map(np.array, zip(*seen, strict=True)))
        self._envelopes = envelopes = prior.envelope(self._nodes)
        ratios, noises = self._seen.misfit / envelopes, (self._noise(1), self._noise(0))

        scales = np.einsum("nii->ni", envelopes).ravel()
        on, least_on = (block_diag(*each) / np.outer(scales, scales) for each, _ in noises)
        priors = prior.on_diagonal(self._nodes, self._nodes)[0]
        self._on = Kriging(priors, on, least_on, np.einsum("nii->ni", ratios).reshape(1, -1))
        off, least_off = (
            (each / envelopes**2).T[prior.upper][..., None] * np.eye(len(nodes))
            for _, each in noises
        )
        priors = prior.off_diagonal(self._nodes, self._nodes)[0]
        self._off = Kriging(priors, off, least_off, ratios.T[prior.upper])

    def misfit(self, free_paths: Floats) -> Floats:
        """M (g, m, m), in the basis of the Cholesky factor of K⁰."""
        misfit = self._carried(free_paths, self._seen.misfit[:, None])[0][:, 0]
        turn = np.linalg.cholesky(self._prior.limits.K0).T @ self._prior.basis
        return symmetric_part(turn @ misfit @ turn.T)

    def budget(self, free_paths: Floats) -> ErrorBudget:
        """For the worst motion at each free path."""
        parts, solves, seen = self._parts(free_paths), slice(self._solves), self._seen
        # Where the solves are uncertain, the curve leans on the prior, which errs at random too.
        unlearnt = parts.between - parts.gaps
        np.einsum("gii->gi", unlearnt)[...] += parts.fit**2
        signs = np.random.default_rng(0).choice([-1, 1], parts.departures.shape[1:])
        signs = np.triu(signs) + np.triu(signs, 1).mT
        noisy = parts.departures + np.sqrt(unlearnt)[:, None] * signs
        sampling = _worst_variance(parts.departures)

        weights = parts.weights[:, :, solves]
        variances = np.sum(seen.departures[solves] ** 2, axis=(1, 3))
        shares = np.einsum("ginj,nj->gn", weights**2, variances)[..., None] * seen.kinds[solves]
        trials = np.abs(np.einsum("ginj,nj->gin", weights, seen.trial[solves])).max(axis=1)
        budget = ErrorBudget.shared_out(
            free_paths,
            noise=(sampling, shares),
            trial=(np.abs(parts.trial).max(axis=1), trials),
            gaps=COVERAGE * np.sqrt(parts.gaps.sum(axis=2).max(axis=1)),
            fixed=np.hypot(parts.floor, parts.inherited).max(axis=1),
        )
        noise = np.einsum("nrii->nri", seen.departures[solves] ** 2).mean(axis=1).max(axis=1)
        budget = budget.blaming(
            np.maximum(_worst_variance(noisy) - sampling, 0),
            self._nodes[solves],
            noise[:, None] * seen.kinds[solves],
            seen.trial[solves].max(axis=1),
        )
        return budget.scaled(1 + _SLIPPERY_EXCESS * (1 - self._prior.limits.accommodation) ** 2)

    def errors_of_means(self, free_paths: Floats) -> Floats:
        """(g, 2): of the mobilities in translation and in rotation, averaged over orientation."""
        parts = self._parts(free_paths)
        roots = self._prior.basis * np.sqrt(1 + free_paths[:, None, None] * self._prior.slopes)
        centres = [rigid.centre_of_diffusion(root @ root.T) for root in roots]
        roots = (np.array([*map(rigid.motion_at, centres)]) @ roots).reshape(-1, 2, 3, 6)
        # A change in M moves each mean by its sum with these.
        shares = roots.mT @ roots / np.sum(roots**2, axis=(2, 3), keepdims=True)
        noise = np.mean(np.einsum("gqij,grij->gqr", shares, parts.departures) ** 2, axis=2)
        coupled = 2 * np.einsum("gqij,gij->gq", np.triu(shares, 1) ** 2, 2 * parts.between)
        # Every motion is apt to err in the same direction for these reasons.
        between = np.sqrt(np.einsum("gii->gi", parts.between))
        alike = [between, parts.trial, parts.fit, parts.floor, parts.inherited]
        systematic = np.einsum("gqii,kgi->kgq", shares, np.abs(alike))
        return np.sqrt(noise + coupled + np.sum(systematic**2, axis=0))

    def _parts(self, free_paths: Floats) -> _Parts:
        seen, solves = self._seen, slice(self._solves)
        departures, weights, between, gaps = self._carried(free_paths, seen.departures)
        trial, fit, floor = np.einsum("ginj,knj->kgi", weights, [seen.trial, seen.fit, seen.floor])
        # Solves make up for an error in K⁰. Not so in K∞, which is their control variate.
        from_K0, from_Kinf = self._from_limits(free_paths)
        solved = self._from_limits(self._nodes[solves])[0]
        from_K0 -= np.einsum("ginj,nj->gi", weights[:, :, solves], solved)
        inherited = np.maximum(np.abs(from_K0) + from_Kinf, self._prior.limits.geometry)
        return _Parts(weights, departures, between, gaps, trial, fit, floor, inherited)

    def _carried(self, free_paths: Floats, tensors: Floats) -> tuple[Floats, ...]:
        """Tensors (n, r, m, m) kriged to (g, r, m, m); and `weights`, `between` and `gaps`."""
        prior, (count, _, size, _) = self._prior, tensors.shape
        envelopes, (i, j) = prior.envelope(free_paths), prior.upper
        on = self._on.predict(*prior.on_diagonal(self._nodes, free_paths))
        off = self._off.predict(*prior.off_diagonal(self._nodes, free_paths))
        weights = on.weights[0].T.reshape(-1, size, count, size) / np.einsum(
            "nii->ni", self._envelopes
        )
        weights *= np.einsum("gii->gi", envelopes)[..., None, None]
        upper = off.weights * envelopes.T[i, j, None] / self._envelopes.T[i, j, :, None]

        carried = np.zeros((len(free_paths), *tensors.shape[1:]))
        carried[..., i, j] = carried[..., j, i] = np.einsum(
            "eng,nre->gre", upper, tensors[..., i, j]
        )
        np.einsum("grii->gri", carried)[...] = np.einsum("ginj,nrjj->gri", weights, tensors)
        between = self._variances(free_paths, on.between, off.between)
        return carried, weights, between, self._variances(free_paths, on.gaps, off.gaps)

    def _noise(self, reducible: float) -> tuple[Floats, Floats]:
        """For each observation (n, m, m): the covariance of its diagonal, and each variance off it.

        The errors that more flights and sources would reduce are multiplied by `reducible`. A few
        replicates say little of one entry's variance, so each is blended with its row's.
        """
        seen, unit = self._seen, np.eye(len(self._prior.slopes))
        own = reducible * np.mean(seen.departures**2, axis=1)
        # In a random symmetric matrix, the diagonal has twice the variance of the rest.
        noise = (own + (1 + unit) * pairs(np.mean(own / (1 + unit), axis=2))) / 2
        others = reducible * (seen.trial**2 + seen.fit**2) + seen.floor**2
        others[: self._solves] += np.hypot(*self._from_limits(self._nodes[: self._solves])) ** 2
        on = pairs(np.einsum("nii->ni", noise)) * np.maximum(unit, _COMMON_NOISE)
        on += pairs(others) * np.maximum(unit, _COMMON_ERROR)
        off = noise + _COUPLED_ERROR**2 * pairs(others)
        # The slope's error is stated for every entry alike.
        off[self._solves :] = pairs(others[self._solves :])
        return on, off + 1e-100

    def _variances(self, free_paths: Floats, on: Floats, off: Floats) -> Floats:
        """Those (g, m, m) of M, from what `Kriging` gives on the diagonal and off it."""
        envelopes, (i, j) = self._prior.envelope(free_paths), self._prior.upper
        variances = np.zeros_like(envelopes)
        variances[:, i, j] = variances[:, j, i] = off.T
        np.einsum("gii->gi", variances)[...] = on.reshape(len(free_paths), -1)
        return variances * envelopes**2

    def _from_limits(self, free_paths: Floats) -> tuple[Floats, Floats]:
        """The errors (g, m) of Cunningham's formula that come from K⁰, and from K∞."""
        x, limits = free_paths[:, None] * self._prior.slopes, self._prior.limits
        return min(limits.error_K0, 1) / (1 + x), min(limits.error_Kinf, 1) * x / (1 + x)

    def _observed(self, estimate: KineticEstimate, change: Floats) -> _Observation:
        K = estimate.tensor
        change = change * np.sqrt(1 + self._prior.slopes * estimate.mean_free_path)
        values, axes = np.linalg.eigh(change.T @ K @ change)
        # A few flights can give a tensor that is not definite. Their scatter then says so.
        values = np.maximum(values, 0.01)
        whitened = change @ from_eigenvalues(axes, values**-0.5)
        departures = whitened.T @ estimate.departures @ whitened
        kinds = np.sum(departures**2, axis=(1, 2, 3)) + 1e-100
        shares = change**2 / (np.abs(np.diag(K)) @ change**2)
        return _Observation(
            -from_eigenvalues(axes, np.log(values)),
            departures.sum(axis=0),
            kinds / kinds.sum(),
            *(each @ shares for each in (estimate.trial, estimate.fit, estimate.floor)),
        )

    def _observed_slope(self, slope: Floats, free_path: float, like: _Observation) -> _Observation:
        """Near λ = 0, M = (A − B) λ."""
        A = -self._prior.basis.T @ slope @ self._prior.basis
        error = min(self._prior.limits.error_slope, 10) * np.diag(A) * free_path
        misfit = (A - np.diag(self._prior.slopes)) * free_path
        return _Observation(misfit, 0 * like.departures, like.kinds, 0 * error, 0 * error, error)


def _worst_variance(departures: Floats) -> Floats:
    """(g,) for the worst motion, from (g, r, m, m)."""
    return COVERAGE**2 * np.mean(np.abs(np.linalg.eigvalsh(departures)).max(axis=-1) ** 2, axis=1)
