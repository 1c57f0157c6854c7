"""Squared stresses on each element: the tensors of which the error estimate is made."""

from typing import NamedTuple

import numpy as np

from bem import Solution
from bem.shear import tangential
from meshes.support.arrays import Floats, Ints
from meshes.support.groups import sum_by


class Stresses(NamedTuple):
    """∫ fᵀf dS, ∫ τᵀτ dS, ∫ τ̄ᵀτ̄ dS and ∫ |f − its mean|² dS over each element, (m, 6, 6).

    τ̄ is the mean shear on the element's parent. Unlike τᵀτ, it does not grow as layers thin.
    """

    traction: Floats
    shear: Floats
    mean_shear: Floats
    variation: Floats

    @classmethod
    def of(cls, solution: Solution, parents: Ints) -> "Stresses":
        _, normals, weights = solution.space.samples
        traction = solution.traction_at(solution.space.rule.points)
        shear = tangential(traction, normals)
        areas = weights.sum(axis=1, keepdims=True)
        forces = sum_by(parents, _integrals(shear, weights).reshape(len(parents), -1))
        means = (forces / np.bincount(parents, areas[:, 0])[:, None]).reshape(
            -1, 1, *shear.shape[2:]
        )
        deviations = traction - _integrals(traction, weights / areas)[:, None]
        return cls(
            element_grams(traction, weights),
            element_grams(shear, weights),
            element_grams(means[parents], areas),
            element_grams(deviations, weights),
        )


def _integrals(field: Floats, weights: Floats) -> Floats:
    return np.einsum("mq,mqik->mik", weights, field)


def element_grams(field: Floats, weights: Floats) -> Floats:
    """∫ fieldᵀ field dS over each element, (m, 6, 6), for a field (m, q, 3, 6)."""
    rows = (field * np.sqrt(weights)[..., None, None]).reshape(len(field), -1, field.shape[-1])
    return np.asarray(rows.transpose(0, 2, 1) @ rows)


def scaled(factors: Floats, tensors: Floats) -> Floats:
    """Each element's tensor times its own factor."""
    return factors[:, None, None] * tensors
