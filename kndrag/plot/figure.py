"""What every picture shares: its frame, its colours, and how it is written."""

import io
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kndrag.particle import Particle
from kndrag.support.atomic import FilePath, replacing
from kndrag.support.formatting import unit_symbol
from kndrag.support.text import one_line
from meshes.support.errors import InputError

FORMATS = ("png", "pdf", "svg", "eps", "jpg", "jpeg", "tif", "tiff")
# From Okabe and Ito's palette, which colour-blind readers can tell apart.
AXIS_COLOURS = ("#0072B2", "#009E73", "#D55E00")
INK = "#333333"

# What journals ask of a bitmap.
_PRINT_DPI = 300
_LONGEST_TITLE = 60


class Picture(Figure):
    """A figure that Jupyter shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=110)
        return image.getvalue()


def new_figure(particle: Particle, width: float, height: float) -> Figure:
    """An empty figure, sized in inches, with the particle's name above it as plain text."""
    name = one_line(particle.name)
    if len(name) > _LONGEST_TITLE:
        name = f"{name[: _LONGEST_TITLE // 2]}…{name[-_LONGEST_TITLE // 2 :]}"
    figure = Picture(figsize=(width, height), layout="constrained")
    figure.suptitle(name, fontsize="medium", fontweight="bold", parse_math=False, usetex=False)
    return figure


def tidy(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.92", linewidth=0.6)
    axes.set_axisbelow(True)


def length_unit(particle: Particle) -> str:
    return unit_symbol(particle.unit) if particle.unit else "shape unit"


def knudsen_label(particle: Particle) -> str:
    return rf"Knudsen number $\lambda/L$, with $L$ = {particle.length:.4g} {length_unit(particle)}"


def picture_format(path: FilePath) -> str:
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in FORMATS:
        raise InputError(
            f"Cannot tell a picture format from {path}. End the name in .{', .'.join(FORMATS)}."
        )
    return suffix


def save(figure: Figure, path: FilePath) -> None:
    """Write a figure whole or not at all, at 300 dpi, in the format that the suffix names."""
    suffix = picture_format(path)
    with replacing(path) as draft:
        figure.savefig(draft, format=suffix, dpi=_PRINT_DPI)
