"""The velocity that many point forces induce at each other, in time linear in their number."""

from bem.fmm.stokeslet_sum import StokesletSum, memory_needed

__all__ = ["StokesletSum", "memory_needed"]
