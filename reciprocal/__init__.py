"""Slip, strain and creep from no-slip tractions, by the reciprocal theorem."""

from reciprocal.slip import Slip, slip

__all__ = ["Slip", "slip"]
