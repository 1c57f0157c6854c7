"""Pictures of a result. Each function returns a matplotlib `Figure`, and needs no display.

For example, `kndrag.plot.save(kndrag.plot.drag(grain), "drag.pdf")`.
"""

try:
    import matplotlib  # noqa: F401
except ImportError as error:
    raise ImportError("Plots need matplotlib. Install it with: pip install matplotlib") from error

from kndrag.plot.curves import drag, orientation
from kndrag.plot.field import alignment
from kndrag.plot.figure import save
from kndrag.plot.heat import thermal
from kndrag.plot.stress import shear

__all__ = ["alignment", "drag", "orientation", "save", "shear", "thermal"]
