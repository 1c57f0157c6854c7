"""The no-slip Stokes problem on a rigid surface: K⁰ and the tractions."""

from bem.solution import Solution
from bem.solver import solve

__all__ = ["Solution", "solve"]
