"""The slip tensor K¹ from no-slip tractions, by the reciprocal theorem."""

from reciprocal.slip import Slip, slip

__all__ = ["Slip", "slip"]
