"""A curve's error, split by what would reduce it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from meshes.support.arrays import Floats


class ErrorBudget(NamedTuple):
    """Relative errors at g mean free paths, from n solves. The four parts add in quadrature.

    noise: (g, n, kinds) the variance that each solve's flights of each kind leave.
    trial: (g, n) what each solve's trial functions miss. Neighbours err alike, so these add.
    gaps: (g,) what exact solves at the same mean free paths would leave.
    fixed: (g,) from the limits, the geometry and the modes.
    """

    free_paths: Floats
    noise: Floats
    trial: Floats
    gaps: Floats
    fixed: Floats

    @classmethod
    def shared_out(
        cls,
        free_paths: Floats,
        noise: tuple[Floats, Floats],
        trial: tuple[Floats, Floats],
        gaps: Floats,
        fixed: Floats,
    ) -> "ErrorBudget":
        """`noise` and `trial` are each a total (g,), and its parts but for a factor."""
        parts = [
            (shares.T * total / (shares.reshape(len(total), -1).sum(axis=1) + 1e-300)).T
            for total, shares in (noise, trial)
        ]
        return cls(free_paths, parts[0], parts[1], gaps, fixed)

    def blaming(
        self, variances: Floats, nodes: Floats, noise: Floats, trial: Floats
    ) -> "ErrorBudget":
        """With further `variances` (g,), put down to the errors of the solves on either side.

        Those are at `nodes` (n,), with the variances `noise` (n, kinds), and `trial` errors (n,).
        """
        order = np.argsort(nodes)
        places = np.log(self.free_paths), np.log(nodes[order])
        nearness = np.array([np.interp(*places, order == node) for node in range(len(nodes))]).T
        blame = variances[:, None] * nearness / (noise.sum(axis=1) + trial**2 + 1e-300)
        squares = self.squares
        return self.shared_out(
            self.free_paths,
            noise=(squares[0] + blame @ noise.sum(axis=1), self.noise + blame[..., None] * noise),
            trial=(np.sqrt(squares[1] + blame @ trial**2), self.trial + np.sqrt(blame) * trial),
            gaps=self.gaps,
            fixed=self.fixed,
        )

    def scaled(self, factor: float) -> "ErrorBudget":
        free_paths, noise, *others = self
        return ErrorBudget(free_paths, factor**2 * noise, *(factor * each for each in others))

    @classmethod
    def joined(cls, budgets: Sequence["ErrorBudget"]) -> "ErrorBudget":
        return cls(*map(np.concatenate, zip(*budgets, strict=True)))

    @property
    def squares(self) -> Floats:
        """(4, g): of the four parts."""
        noise, trial = self.noise.sum(axis=(1, 2)), self.trial.sum(axis=1)
        return np.array([noise, trial**2, self.gaps**2, self.fixed**2])

    @property
    def total(self) -> Floats:
        return np.sqrt(self.squares.sum(axis=0))
