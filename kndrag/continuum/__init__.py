"""K⁰ and K¹ to a tolerance: solve, estimate the error, refine where it pays, and repeat."""

from kndrag.continuum.adapt import Budget, Outcome, left_of, solve_continuum
from kndrag.continuum.level import Level

__all__ = ["Budget", "Level", "Outcome", "left_of", "solve_continuum"]
